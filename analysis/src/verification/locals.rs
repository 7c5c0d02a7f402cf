//! Local signals as outputs, so that a property or an automaton can speak of them.

use std::collections::{HashMap, HashSet};

use synchro_ir::interface::{Port, PortKind};
use synchro_ir::kernel::{Declaration, Object, Origin, Program, Signal, Stmt, StmtKind};

/// For each of the `names` that is no port but that of local signals, adds a pure output which is emitted with them.
/// Nothing tests that output, so the program's reactions and its causality stay as they are.
pub fn expose<'a>(program: &mut Program, names: impl IntoIterator<Item = &'a str>) {
    let mut names: HashSet<&str> = names.into_iter().collect();
    for port in program.interface.inputs.values().chain(program.interface.outputs.values()) {
        names.remove(&*port.name);
    }
    let is_wanted = |signal: &Signal| signal.origin == Origin::Declared && names.contains(&*signal.name);
    let locals: Vec<_> = program.signals.iter().filter(|(_, signal)| is_wanted(signal)).map(|(id, _)| id).collect();
    let (mut by_name, mut echoes) = (HashMap::new(), HashMap::new());
    for local in locals {
        let Signal { name, span, .. } = program.signals[local].clone();
        let echo = *by_name.entry(name).or_insert_with_key(|name| {
            let (ty, combine) = (None, None);
            let echo = program.signals.push(Signal { name: name.clone(), ty, combine, origin: Origin::Derived, span });
            program.interface.outputs.push(Port { name: name.clone(), kind: PortKind::Signal, ty, combine, span });
            program.outputs.push(Object::Signal(echo));
            program.globals.push(Declaration { object: Object::Signal(echo), initial: None });
            echo
        });
        echoes.insert(local, echo);
    }
    for stmt in program.preorder() {
        if let StmtKind::Emit { signal, .. } | StmtKind::Set { signal, .. } = &program.stmts[stmt].kind
            && let Some(&echo) = echoes.get(signal)
        {
            let own = program.stmts[stmt].clone();
            let echo = Stmt { kind: StmtKind::Emit { signal: echo, value: None }, span: own.span };
            program.stmts[stmt].kind = StmtKind::Sequence([echo, own].map(|stmt| program.stmts.push(stmt)).into());
        }
    }
}
