//! Rewrites tests, awaits and aborts so that absence can only lead to a pause, as in Boussinot and de Simone, "The SL
//! Synchronous Language".
//!
//! A test goes on at once if the signals already present decide it. Otherwise its thread pauses, and makes the test on
//! `pre` in the next instant. The cases of an await are such tests, made in order in each instant. An abort becomes a
//! kill: a strong abort on `pre` of its triggers. No statement is copied: several ways to one branch meet by a trap.

use std::collections::BTreeMap;

use synchro_ir::Span;
use synchro_ir::kernel::*;

use super::formula::{Past, early, early_value, is_positive, junction, late, waits};

/// Rewrites a program that has no inexpressible construct.
pub(super) fn delay_absence(program: &mut Program) {
    for stmt in program.preorder() {
        let (kind, span) =
            (std::mem::replace(&mut program.stmts[stmt].kind, StmtKind::Nothing), program.stmts[stmt].span);
        let mut builder = Builder { program, span, declarations: Vec::new(), echoes: BTreeMap::new() };
        let kind = match kind {
            StmtKind::If { test: Test::Signals(trigger), then, otherwise } if waits(&trigger.expr) => {
                builder.test(&trigger, then, otherwise)
            }
            StmtKind::Await(cases) if cases.iter().any(|case| waits(&case.trigger.expr)) => builder.wait(cases),
            StmtKind::Abort { body, cases, .. } => builder.kill(body, cases),
            _ => kind,
        };
        program.stmts[stmt].kind = builder.scope(kind);
    }
}

/// Makes the replacement of one statement.
struct Builder<'a> {
    program: &'a mut Program,
    span: Span,
    /// The objects to declare around it.
    declarations: Vec<Declaration>,
    /// For each test of the previous instant, a signal that is emitted when it holds, so that it can be made an instant
    /// later.
    echoes: BTreeMap<Past, SignalId>,
}

impl Builder<'_> {
    fn test(&mut self, trigger: &Trigger, then: StmtId, otherwise: StmtId) -> StmtKind {
        for (wanted, at_once, later) in [(true, then, otherwise), (false, otherwise, then)] {
            if is_positive(&trigger.expr, wanted)
                && matches!(early(&trigger.expr, !wanted), SignalExpr::Constant(false))
            {
                let pause = self.add(StmtKind::Pause(None));
                let otherwise = self.add(StmtKind::Sequence(vec![pause, later]));
                let test = Test::Signals(Trigger { expr: early(&trigger.expr, wanted), span: trigger.span });
                return StmtKind::If { test, then: at_once, otherwise };
            }
        }
        let holds = self.trap();
        let choice = self.choose(&[Arm { trigger, counter: None, fired: holds }], None);
        let body = self.add(StmtKind::Sequence(vec![choice, otherwise]));
        self.handle(body, [(holds, then)])
    }

    fn wait(&mut self, mut cases: Vec<Case>) -> StmtKind {
        if let [case] = &mut cases[..]
            && is_positive(&case.trigger.expr, true)
        {
            case.trigger.expr = early(&case.trigger.expr, true);
            return StmtKind::Await(cases);
        }
        let (mut first, mut all, mut handlers) = (Vec::new(), Vec::new(), Vec::new());
        for case in &cases {
            let mut arm = Arm { trigger: &case.trigger, counter: None, fired: self.trap() };
            match &case.delay {
                Delay::Immediate => first.push(arm),
                Delay::Next => {}
                Delay::Counted(Count { counter, initial }) => {
                    self.declarations
                        .push(Declaration { object: Object::Variable(*counter), initial: Some(initial.clone()) });
                    arm.counter = Some(*counter);
                }
            }
            all.push(arm);
            handlers.push((arm.fired, case.handler));
        }
        let [first, round] = [first, all].map(|arms| {
            let pause = self.add(StmtKind::Pause(None));
            self.choose(&arms, Some(pause))
        });
        let rounds = self.add(StmtKind::Loop(round));
        let body = self.add(StmtKind::Sequence(vec![first, rounds]));
        self.handle(body, handlers)
    }

    /// Tests the arms in order, for the current instant. If all fail at once it runs `failed`; if they fail at the end
    /// of the instant, it terminates in the next.
    fn choose(&mut self, arms: &[Arm<'_>], failed: Option<StmtId>) -> StmtId {
        let done = self.trap();
        let (mut at_once, mut later) = (Vec::new(), Vec::new());
        for arm in arms {
            let (expr, span, undecided) = (&arm.trigger.expr, arm.trigger.span, self.trap());
            let (fire, nothing) = (self.fire(arm), self.add(StmtKind::Nothing));
            let decided = self.branch(early_value(expr), span, fire, nothing);
            let wait = vec![self.add(StmtKind::Pause(None)), self.add(StmtKind::Exit(undecided))];
            let wait = self.add(StmtKind::Sequence(wait));
            at_once.push(self.branch(junction(true, [early(expr, true), early(expr, false)]), span, decided, wait));

            let (held, fire, nothing) = (self.late(expr), self.fire(arm), self.add(StmtKind::Nothing));
            later.push((undecided, self.branch(held, span, fire, nothing)));
        }
        let mut items = self.emit_echoes();
        items.extend(at_once.into_iter().chain(failed).chain([self.add(StmtKind::Exit(done))]));
        let mut body = self.add(StmtKind::Sequence(items));
        for (trap, test) in later {
            let before = self.add(StmtKind::Trap { trap, body });
            body = self.add(StmtKind::Sequence(vec![before, test]));
        }
        self.add(StmtKind::Trap { trap: done, body })
    }

    /// What one occurrence of an arm's trigger does.
    fn fire(&mut self, arm: &Arm<'_>) -> StmtId {
        let then = self.add(StmtKind::Exit(arm.fired));
        let Some(counter) = arm.counter else { return then };
        let otherwise = self.add(StmtKind::Nothing);
        self.add(StmtKind::If { test: Test::Countdown(counter), then, otherwise })
    }

    /// Runs the body, and if that exits one of the traps, its handler.
    fn handle(&mut self, mut body: StmtId, handlers: impl IntoIterator<Item = (TrapId, StmtId)>) -> StmtKind {
        let done = self.trap();
        for (trap, handler) in handlers {
            let leave = self.add(StmtKind::Exit(done));
            let inner = self.add(StmtKind::Sequence(vec![body, leave]));
            let before = self.add(StmtKind::Trap { trap, body: inner });
            body = self.add(StmtKind::Sequence(vec![before, handler]));
        }
        StmtKind::Trap { trap: done, body }
    }

    fn kill(&mut self, body: StmtId, mut cases: Vec<Case>) -> StmtKind {
        // A case that is not immediate ignores what happened in the instant that this signal marks.
        let mut start = None;
        for case in &mut cases {
            case.trigger.expr = self.late(&case.trigger.expr);
            if let Delay::Immediate = case.delay {
                case.delay = Delay::Next;
            } else {
                let started = SignalExpr::Previous(*start.get_or_insert_with(|| self.signal("start")));
                let held = std::mem::replace(&mut case.trigger.expr, SignalExpr::Constant(false));
                case.trigger.expr = junction(false, [held, SignalExpr::Not(Box::new(started))]);
            }
        }
        let mut items: Vec<_> =
            start.map(|signal| self.add(StmtKind::Emit { signal, value: None })).into_iter().collect();
        items.push(self.add(StmtKind::Abort { strength: Strength::Strong, body, cases }));
        let mut echoes = self.emit_echoes();
        if echoes.is_empty() {
            return StmtKind::Sequence(items);
        }
        // The thread that echoes waits for no signal, so an exit may cross this parallel.
        let trap = self.trap();
        items.push(self.add(StmtKind::Exit(trap)));
        echoes.push(self.add(StmtKind::Pause(None)));
        let round = self.add(StmtKind::Sequence(echoes));
        let threads = vec![self.add(StmtKind::Sequence(items)), self.add(StmtKind::Loop(round))];
        StmtKind::Trap { trap, body: self.add(StmtKind::Parallel(threads)) }
    }

    fn late(&mut self, expr: &SignalExpr) -> SignalExpr {
        late(expr, |past| {
            let echo = self.echoes.get(&past).copied().unwrap_or_else(|| self.signal("echo"));
            *self.echoes.entry(past).or_insert(echo)
        })
    }

    /// The statements that emit the echoes that `late` has asked for since the last call.
    fn emit_echoes(&mut self) -> Vec<StmtId> {
        let echoes = std::mem::take(&mut self.echoes).into_iter().map(|(source, signal)| {
            let (emit, nothing) = (self.add(StmtKind::Emit { signal, value: None }), self.add(StmtKind::Nothing));
            self.branch(source.into(), self.span, emit, nothing)
        });
        echoes.collect()
    }

    fn branch(&mut self, expr: SignalExpr, span: Span, then: StmtId, otherwise: StmtId) -> StmtId {
        match expr {
            SignalExpr::Constant(true) => then,
            SignalExpr::Constant(false) => otherwise,
            _ => self.add(StmtKind::If { test: Test::Signals(Trigger { expr, span }), then, otherwise }),
        }
    }

    fn add(&mut self, kind: StmtKind) -> StmtId {
        self.program.stmts.push(Stmt { kind, span: self.span })
    }

    fn trap(&mut self) -> TrapId {
        self.program.traps.push(Name { text: "decided".into(), origin: Origin::Derived, span: self.span })
    }

    fn signal(&mut self, name: &str) -> SignalId {
        let signal = Signal { name: name.into(), ty: None, combine: None, origin: Origin::Derived, span: self.span };
        let signal = self.program.signals.push(signal);
        self.declarations.push(Declaration { object: Object::Signal(signal), initial: None });
        signal
    }

    fn scope(mut self, kind: StmtKind) -> StmtKind {
        if self.declarations.is_empty() {
            return kind;
        }
        StmtKind::Scope { body: self.add(kind), declarations: self.declarations }
    }
}

/// A trigger, and the trap to exit when it holds and its counter, if any, has run out.
#[derive(Clone, Copy)]
struct Arm<'a> {
    trigger: &'a Trigger,
    counter: Option<VariableId>,
    fired: TrapId,
}
