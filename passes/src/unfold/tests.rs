//! What is copied many times either stays small or meets a limit before it is built.

use synchro_frontends::{Dialect, lower};
use synchro_ir::Sources;
use synchro_ir::graph::{Graph, NodeKind};

use super::{Limits, unfold_within};

const LIMITS: Limits = Limits { nodes: 5_000, terms: 5_000 };

/// The graph of a module, or the message of its error and the text that this points at.
fn unfolded(module: &str) -> Result<Graph, String> {
    let mut sources = Sources::default();
    sources.add("test", format!("module M: input I : integer; output O : combine integer with +; {module} end module"));
    let result = unfold_within(&lower(&sources, Dialect::Catch, None).unwrap(), &[], LIMITS);
    result.map(|(graph, _)| graph).map_err(|error| format!("{}: {}", error.message, sources.text(error.labels[0].span)))
}

#[test]
fn copies_of_an_expression_count() {
    let restarted = |loops| {
        let (open, close) = ("loop trap T in [pause; exit T || ".repeat(loops), "] end end".repeat(loops));
        unfolded(&format!("{open} sustain O(0{}) {close}", " + ?I".repeat(200)))
    };
    assert!(restarted(2).is_ok());
    assert!(restarted(20).unwrap_err().contains("5000 operators and operands"));
}

#[test]
fn what_jumps_enter_and_leave_counts() {
    let jumps = "present I then gotopause L end;".repeat(100);
    let deep_target = format!("{} L: pause {}", "var x : integer in ".repeat(100), " end".repeat(100));
    assert!(unfolded(&format!("[{jumps} || nothing]; {deep_target}")).unwrap_err().ends_with(": gotopause L"));
    assert!(unfolded(&format!("{jumps} {}", deep_target.replace("var x : integer", "signal S"))).is_err());
    let deep_start = format!("{} {jumps} {}", "[".repeat(100), " || emit O(1)]".repeat(100));
    assert!(unfolded(&format!("{deep_start}; L: pause")).unwrap_err().contains("operators and operands"));
}

#[test]
fn nested_tasks_share_the_tests_of_their_parallels() {
    const DEPTH: usize = 60;
    let returns: String = (0..DEPTH).map(|n| format!("return R{n};")).collect();
    let execs: String = (0..DEPTH).map(|n| format!("[exec T()() return R{n} || ")).collect();
    let graph = unfolded(&format!("task T()(); {returns} {execs} nothing {}", "]".repeat(DEPTH))).unwrap();
    let mut terms = 0;
    for node in graph.nodes.values() {
        let NodeKind::Action(ops) = &node.kind else { continue };
        ops.iter().flat_map(|op| op.exprs()).for_each(|expr| expr.walk(&mut |_| terms += 1));
    }
    assert!((DEPTH..80 * DEPTH).contains(&terms), "{terms}");
}
