//! Where the undefined first value of a memory can go.
//!
//! It assumes a system with all calls copied in. As in Colaço and Pouzet's initialisation analysis, it tells the first
//! instant of a clock from the later ones, and nothing finer. Each flow is two vertices of a graph, with an edge to
//! each value that it may be computed from:
//!
//! ```text
//! y = 0 -> pre x      (y, first) needs nothing       (y, later) needs (pre x, later), which needs x in any instant
//! z = pre y           (z, first) needs (pre y, first), which is undefined
//! ```
//!
//! If no path leads from a value to the first instant of a memory, that value is the same whatever the memories start
//! with. Proofs rely on this, so every doubt adds an edge.

use rustc_hash::{FxHashMap, FxHashSet};
use synchro_ir::data::{BinaryOp, Literal, Type, UnaryOp};
use synchro_ir::kernel::{Expr, ExprKind, Origin, Program, Unknown, VariableId};
use synchro_ir::{Class, Diagnostic, Span, deep};

use super::system::{Action, ClockId, Memory, System};
use crate::report::Report;

/// How many operators and definitions are followed to find what a condition is in the first instant. The idioms, such
/// as `first = true -> false`, take a few, and the bound keeps the analysis linear.
const MOST_STEPS: u32 = 12;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Phase {
    First,
    Later,
}

/// A variable in the first instant of its clock, or in the later ones.
type Vertex = (VariableId, Phase);
/// A vertex, and the place that reads it.
type Need = (Vertex, Span);

/// Some instants of a clock.
#[derive(Clone, Copy)]
struct Instants {
    clock: ClockId,
    first: bool,
    later: bool,
}

impl Instants {
    fn all(clock: ClockId) -> Self {
        Self { clock, first: true, later: true }
    }

    fn only(clock: ClockId, phase: Phase) -> Self {
        Self { clock, first: phase == Phase::First, later: phase == Phase::Later }
    }
}

/// What the analysis finds.
pub struct Findings {
    pub unknowns: Vec<Unknown>,
    /// The values that may be undefined.
    pub undefined: FxHashSet<Vertex>,
}

/// Analyses a system, and warns of each undefined value that can have an effect.
pub fn analyse(system: &System, program: &Program, report: &mut Report) -> Findings {
    let graph = Graph::new(system);
    let mut search = Search { graph: &graph, seen: FxHashSet::default(), unknowns: Vec::new() };
    let mut warn_of = |needs: Vec<Need>, what: &str, span: Span| {
        search.visit(needs, false, |memory, at| report.add(warning(memory, at, what, span)));
    };
    for &output in &system.outputs {
        let span = program.variables[output].span;
        warn_of(vec![((output, Phase::First), span), ((output, Phase::Later), span)], "this output", span);
    }
    for equation in &system.equations {
        let (what, is_observed) = match equation.action {
            Action::Require(..) => ("this assertion", true),
            Action::Claim(..) => ("this property", true),
            _ => ("a divisor here", false),
        };
        let instants = Instants::all(equation.clock);
        warn_of(graph.needs(equation.action.exprs(), instants, is_observed), what, equation.span);
    }
    // What decides whether a division or a procedure is reached matters too, though it is rarely the user's mistake.
    for equation in &system.equations {
        if matches!(equation.action, Action::Call { .. }) || equation.action.exprs().iter().any(can_fail) {
            search.visit(graph.needs(equation.action.exprs(), Instants::all(equation.clock), true), false, |_, _| {});
        }
    }
    for clock in system.clocks.keys() {
        search.visit(graph.needs(&[], Instants::all(clock), true), false, |_, _| {});
    }
    for &flow in system.flows.iter().filter(|&&flow| program.variables[flow].origin == Origin::Declared) {
        let span = program.variables[flow].span;
        search.visit(vec![((flow, Phase::First), span), ((flow, Phase::Later), span)], true, |_, _| {});
    }
    Findings { unknowns: search.unknowns, undefined: graph.undefined() }
}

fn warning(memory: &Memory, at: Span, what: &str, span: Span) -> Diagnostic {
    let (message, help) = if memory.is_for_current {
        (
            "this `current` has no value until its clock is first true",
            "use `merge`, as in `merge c x ((0 fby y) when not c)`",
        )
    } else {
        ("this `pre` has no value in the first instant", "give it one with `->`, as in `0 -> pre x`")
    };
    Diagnostic::warning(Class::Uninitialised, message)
        .label(at, "")
        .label(span, format!("that can reach {what}"))
        .note("it runs as zero or false, and a proof must hold for any value")
        .help(help)
}

/// The divisor of an integer division, unless it is a literal other than zero.
fn divisor(expr: &Expr) -> Option<&Expr> {
    let ExprKind::Binary(BinaryOp::Divide | BinaryOp::Modulo, operands) = &expr.kind else { return None };
    let is_safe = matches!(operands[1].kind, ExprKind::Literal(Literal::Integer(number)) if number != 0);
    (expr.ty == Type::Integer && !is_safe).then(|| &operands[1])
}

fn can_fail(expr: &Expr) -> bool {
    let mut found = false;
    expr.walk(&mut |expr| found |= divisor(expr).is_some());
    found
}

struct Graph<'a> {
    system: &'a System,
    /// The clock of each flow and memory that the system writes.
    clocks: FxHashMap<VariableId, ClockId>,
    definitions: FxHashMap<VariableId, &'a Expr>,
    memories: FxHashMap<VariableId, &'a Memory>,
    /// The clock that each `started` is about.
    starts: FxHashMap<VariableId, ClockId>,
    edges: FxHashMap<Vertex, Vec<Need>>,
}

impl<'a> Graph<'a> {
    fn new(system: &'a System) -> Self {
        let memories = system.memories.iter().map(|memory| (memory.variable, memory)).collect();
        let starts = system.clocks.iter().filter_map(|(id, clock)| Some((clock.started?, id))).collect();
        let clocks = system.memories.iter().map(|memory| (memory.variable, memory.clock)).collect();
        let (definitions, edges) = Default::default();
        let mut graph = Self { system, clocks, definitions, memories, starts, edges };
        for equation in &system.equations {
            graph.clocks.extend(equation.action.defined().iter().map(|&flow| (flow, equation.clock)));
            if let Action::Assign(flow, value) = &equation.action {
                graph.definitions.insert(*flow, value);
            }
        }
        for equation in &system.equations {
            for phase in [Phase::First, Phase::Later] {
                let needs = graph.needs(equation.action.exprs(), Instants::only(equation.clock, phase), true);
                graph.edges.extend(equation.action.defined().iter().map(|&flow| ((flow, phase), needs.clone())));
            }
        }
        for &Memory { variable, source, clock, span, .. } in &system.memories {
            let mut needs = graph.needs(&[], Instants::all(clock), true);
            graph.read(source, span, Instants::all(clock), &mut needs);
            graph.edges.insert((variable, Phase::Later), needs);
        }
        graph
    }

    /// What some expressions and their clock need. Unless their values are observed, only their divisors count.
    fn needs(&self, exprs: &[Expr], instants: Instants, is_observed: bool) -> Vec<Need> {
        let mut needs = Vec::new();
        if let Some(ticks) = &self.system.clocks[instants.clock].ticks {
            self.walk(ticks, Instants::all(ClockId::base()), is_observed, &mut needs);
        }
        exprs.iter().for_each(|expr| self.walk(expr, instants, is_observed, &mut needs));
        needs
    }

    /// The instants of another clock that may be among the given ones.
    fn convert(&self, Instants { clock: from, first, later }: Instants, clock: ClockId) -> Instants {
        let any = first || later;
        // The first instant of a faster clock can only be the first of a slower one, but the reverse does not hold.
        Instants {
            clock,
            first: if self.system.is_within(from, clock) { first } else { any },
            later: if self.system.is_within(clock, from) { later } else { any },
        }
    }

    fn read(&self, variable: VariableId, span: Span, instants: Instants, needs: &mut Vec<Need>) {
        if let Some(&clock) = self.clocks.get(&variable) {
            let Instants { first, later, .. } = self.convert(instants, clock);
            needs.extend(first.then_some(((variable, Phase::First), span)));
            needs.extend(later.then_some(((variable, Phase::Later), span)));
        }
    }

    fn walk(&self, expr: &Expr, instants: Instants, is_observed: bool, needs: &mut Vec<Need>) {
        // The instants in which an operand counts, given that it does not if a condition has some value.
        let unless = |condition: &Expr, value: bool| {
            let is_ruled_out = self.at_first(condition, instants.clock, &mut { MOST_STEPS }) == Some(value);
            Instants { first: instants.first && !is_ruled_out, ..instants }
        };
        let mut walk = |operand: &Expr, instants: Instants, is_observed: bool| {
            deep(|| self.walk(operand, instants, is_observed, needs));
        };
        match (&expr.kind, expr.operands()) {
            (&ExprKind::Variable(variable), _) if is_observed => self.read(variable, expr.span, instants, needs),
            (ExprKind::Select(_), [Expr { kind: ExprKind::Variable(started), .. }, later, first])
                if let Some(&clock) = self.starts.get(started) =>
            {
                let instants = self.convert(instants, clock);
                walk(first, Instants { later: false, ..instants }, is_observed);
                walk(later, Instants { first: false, ..instants }, is_observed);
            }
            (ExprKind::Select(_), [condition, then, otherwise]) => {
                walk(condition, instants, is_observed);
                walk(then, unless(condition, false), is_observed);
                walk(otherwise, unless(condition, true), is_observed);
            }
            (&ExprKind::Binary(op @ (BinaryOp::And | BinaryOp::Or), _), [left, right]) => {
                // The left operand is evaluated even if the right one decides.
                let is_harmless = matches!(left.kind, ExprKind::Variable(_));
                walk(left, if is_harmless { unless(right, op == BinaryOp::Or) } else { instants }, is_observed);
                walk(right, unless(left, op == BinaryOp::Or), is_observed);
            }
            (_, [dividend, _]) if let Some(divisor) = divisor(expr) => {
                walk(dividend, instants, is_observed);
                walk(divisor, instants, true);
            }
            (_, operands) => operands.iter().for_each(|operand| walk(operand, instants, is_observed)),
        }
    }

    /// What a condition is in the first instant of a clock, if that is plain.
    fn at_first(&self, condition: &Expr, clock: ClockId, steps: &mut u32) -> Option<bool> {
        *steps = steps.checked_sub(1)?;
        let mut value = |operand: &Expr| self.at_first(operand, clock, steps);
        match (&condition.kind, condition.operands()) {
            (&ExprKind::Literal(Literal::Boolean(truth)), _) => Some(truth),
            (ExprKind::Variable(started), _) if self.starts.get(started) == Some(&clock) => Some(false),
            (ExprKind::Variable(flow), _) if self.clocks.get(flow) == Some(&clock) => {
                value(self.definitions.get(flow)?)
            }
            (ExprKind::Unary(UnaryOp::Not, _), [operand]) => value(operand).map(|truth| !truth),
            (ExprKind::Select(_), [condition, then, otherwise]) => {
                let chosen = if value(condition)? { then } else { otherwise };
                value(chosen)
            }
            (&ExprKind::Binary(op @ (BinaryOp::And | BinaryOp::Or), _), [left, right]) => {
                let (decisive, both) = (Some(op == BinaryOp::Or), [value(left), value(right)]);
                if both.contains(&decisive) { decisive } else { both[0].and(both[1]) }
            }
            _ => None,
        }
    }

    /// The vertices from which a path leads to the first instant of a memory.
    fn undefined(&self) -> FxHashSet<Vertex> {
        let mut users: FxHashMap<Vertex, Vec<Vertex>> = FxHashMap::default();
        for (&user, needs) in &self.edges {
            needs.iter().for_each(|&(needed, _)| users.entry(needed).or_default().push(user));
        }
        let mut pending: Vec<Vertex> = self.memories.keys().map(|&memory| (memory, Phase::First)).collect();
        let mut found = FxHashSet::default();
        while let Some(vertex) = pending.pop() {
            found.insert(vertex);
            pending.extend(users.remove(&vertex).unwrap_or_default());
        }
        found
    }
}

struct Search<'a> {
    graph: &'a Graph<'a>,
    seen: FxHashSet<Vertex>,
    unknowns: Vec<Unknown>,
}

impl Search<'_> {
    /// Follows the edges that no earlier visit has, and tells `found` of each read of an undefined value.
    fn visit(&mut self, mut pending: Vec<Need>, stays_local: bool, mut found: impl FnMut(&Memory, Span)) {
        while let Some((vertex @ (variable, phase), span)) = pending.pop() {
            let is_new = self.seen.insert(vertex);
            if let Some(&memory) = self.graph.memories.get(&variable).filter(|_| phase == Phase::First) {
                found(memory, span);
                self.unknowns.extend(is_new.then_some(Unknown {
                    variable,
                    span,
                    choices: memory.choices,
                    stays_local,
                }));
            } else if is_new {
                pending.extend(self.graph.edges.get(&vertex).into_iter().flatten());
            }
        }
    }
}
