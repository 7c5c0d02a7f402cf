//! From sorted equations to the statements of the kernel.
//!
//! ```text
//! y = 0 -> pre y + x                loop { y = started ? pre_y + x : 0;
//! z = y when c                             if (c) { z = y; }
//!                                          pre_y = y; started = true; pause; }
//! ```

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::mem;

use rustc_hash::FxHashMap;
use synchro_ir::Span;
use synchro_ir::data::Literal;
use synchro_ir::kernel::{
    Declaration, Expr, ExprKind, Object, Origin, SignalId, StmtId, StmtKind, Test, Trigger, VariableId, WriteClass,
};

use super::order::dependencies;
use super::system::{Action, ClockId, Equation, Memory, System, read, rewrite};
use super::threads;
use crate::expand::{Builder, literal};
use crate::parse::Name;

fn declaration(object: Object) -> Declaration {
    Declaration { object, initial: None }
}

/// The variables that outlast an instant.
pub fn state(system: &System) -> Vec<Declaration> {
    let memories = system.memories.iter().map(|memory| memory.variable);
    let starts = system.clocks.values().filter_map(|clock| clock.started);
    memories.chain(starts).map(|variable| declaration(Object::Variable(variable))).collect()
}

/// The loop that takes one step of a system in each instant. It has threads only if that is `among_threads`.
pub fn steps(builder: &mut Builder, mut system: System, among_threads: bool, span: Span) -> StmtId {
    let (places, carriers) = if among_threads { share_out(builder, &system) } else { Default::default() };
    let (mut threads, mut rest): (BTreeMap<usize, Vec<Equation>>, _) = (BTreeMap::new(), Vec::new());
    for (index, equation) in mem::take(&mut system.equations).into_iter().enumerate() {
        places
            .get(index)
            .copied()
            .flatten()
            .map_or(&mut rest, |thread| threads.entry(thread).or_default())
            .push(equation);
    }
    rest.extend(updates(builder, &mut system, span));

    let mut writer = Writer { builder, system: &system, carriers: &carriers, thread: None };
    let branches: Vec<_> = threads.into_iter().map(|(thread, own)| writer.sequence(Some(thread), own, span)).collect();
    let rest = writer.sequence(None, rest, span);
    let mut step = Vec::from_iter((!branches.is_empty()).then(|| builder.parallel(branches, span)));
    step.extend([rest, builder.pause(span)]);
    let step = builder.sequence(step, span);
    let mut signals: Vec<_> = carriers.values().map(|carrier| Object::Signal(carrier.signal)).collect();
    signals.sort();
    let locals = system.flows.iter().map(|&flow| Object::Variable(flow)).chain(signals);
    let step = builder.scope(locals.map(declaration).collect(), step, span);
    builder.add(StmtKind::Loop(step), span)
}

/// What the end of an instant does for the next.
fn updates(builder: &Builder, system: &mut System, span: Span) -> Vec<Equation> {
    for Memory { variable, source, clock, span, .. } in mem::take(&mut system.memories) {
        system.add(Action::Assign(variable, read(builder, source, span)), clock, span);
    }
    for clock in system.clocks.keys() {
        if let Some(started) = system.clocks[clock].started {
            system.add(Action::Assign(started, literal(Literal::Boolean(true), span)), clock, span);
        }
    }
    // The slower clocks go first, since the last equation may be on one of them.
    system.equations.sort_by_key(|update| Reverse(update.clock));
    mem::take(&mut system.equations)
}

/// The signal that takes a flow from the thread that defines it to the others.
struct Carrier {
    signal: SignalId,
    thread: Option<usize>,
}

/// The thread of each equation, and the carriers that this needs.
fn share_out(builder: &mut Builder, system: &System) -> (Vec<Option<usize>>, FxHashMap<VariableId, Carrier>) {
    let dependencies = dependencies(system);
    let (places, mut carriers) = (threads::assign(system, &dependencies), FxHashMap::default());
    for (reads, place) in dependencies.iter().zip(&places).filter(|(_, place)| place.is_some()) {
        for read in reads.iter().filter(|read| places[read.equation] != *place) {
            carriers.entry(read.flow).or_insert_with(|| {
                let flow = builder.program.variables[read.flow].clone();
                let name = Name { text: &flow.name, span: flow.span };
                Carrier {
                    signal: builder.signal(name, Some(flow.ty), None, Origin::Derived),
                    thread: places[read.equation],
                }
            });
        }
    }
    (places, carriers)
}

struct Writer<'a> {
    builder: &'a mut Builder,
    system: &'a System,
    carriers: &'a FxHashMap<VariableId, Carrier>,
    /// The thread that is being written.
    thread: Option<usize>,
}

impl Writer<'_> {
    /// Neighbours on one clock share its test.
    fn sequence(&mut self, thread: Option<usize>, equations: Vec<Equation>, span: Span) -> StmtId {
        self.thread = thread;
        let mut groups: Vec<(ClockId, Span, Vec<StmtId>)> = Vec::new();
        for equation in equations {
            let (clock, span, statement) = (equation.clock, equation.span, self.equation(equation));
            match groups.last_mut() {
                Some((last, _, statements)) if *last == clock => statements.push(statement),
                _ => groups.push((clock, span, vec![statement])),
            }
        }
        let guarded = |(clock, span, statements): (ClockId, Span, Vec<StmtId>)| {
            let body = self.builder.sequence(statements, span);
            let Some(mut ticks) = self.system.clocks[clock].ticks.clone() else { return body };
            self.fetch(&mut ticks);
            self.builder.branch(Test::Data(ticks), Some(body), None, span)
        };
        let items = groups.into_iter().map(guarded).collect();
        self.builder.sequence(items, span)
    }

    /// Lets an expression read the flows of other threads from their carriers.
    fn fetch(&self, expr: &mut Expr) {
        if self.thread.is_some() {
            rewrite(expr, &mut |expr| {
                if let ExprKind::Variable(flow) = expr.kind
                    && let Some(carrier) = self.carriers.get(&flow).filter(|carrier| carrier.thread != self.thread)
                {
                    expr.kind = ExprKind::Value(carrier.signal);
                }
            });
        }
    }

    fn equation(&mut self, Equation { mut action, span, .. }: Equation) -> StmtId {
        action.exprs_mut().iter_mut().for_each(|expr| self.fetch(expr));
        let carried = action.defined().iter().filter_map(|flow| Some((*flow, self.carriers.get(flow)?.signal)));
        let carried: Vec<_> = carried.collect();
        let mut items = vec![self.action(action, span)];
        for (flow, signal) in carried {
            let value = Some(read(self.builder, flow, span));
            items.push(self.builder.add(StmtKind::Emit { signal, value }, span));
        }
        self.builder.sequence(items, span)
    }

    fn action(&mut self, action: Action, span: Span) -> StmtId {
        let builder = &mut *self.builder;
        let assign = |variable, value| StmtKind::Assign { variable, class: WriteClass::Init, value };
        let kind = match action {
            Action::Assign(flow, value) | Action::Receive(flow, value) => assign(flow, value),
            Action::Detect(flow, expr) => {
                let [then, otherwise] =
                    [true, false].map(|truth| builder.add(assign(flow, literal(Literal::Boolean(truth), span)), span));
                StmtKind::If { test: Test::Signals(Trigger { expr, span }), then, otherwise }
            }
            Action::Call { procedure, arguments, results } => {
                StmtKind::Call { procedure, references: results, arguments }
            }
            Action::Require(condition, promise) => StmtKind::Require { condition, promise },
            Action::Send(signal, value) if builder.program.signals[signal].ty.is_some() => {
                StmtKind::Emit { signal, value: Some(value) }
            }
            Action::Send(signal, condition) => {
                let emission = builder.add(StmtKind::Emit { signal, value: None }, span);
                return builder.branch(Test::Data(condition), Some(emission), None, span);
            }
            Action::Claim(signal, condition) => {
                let emission = builder.add(StmtKind::Emit { signal, value: None }, span);
                return builder.branch(Test::Data(condition), None, Some(emission), span);
            }
        };
        builder.add(kind, span)
    }
}
