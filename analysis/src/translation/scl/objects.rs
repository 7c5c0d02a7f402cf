//! Signals and variables as variables of SCL (Smyth et al., sections 5.2 and 5.4).
//!
//! A signal `S` is a Boolean `S` and, if it has a value, `S_val`. Making it absent is an initialisation and emitting it
//! an update, so concurrent threads see them in that order:
//!
//! | | Pure | With `combine integer with +` |
//! |---|---|---|
//! | Each instant starts with | `S = false` | and `if (pre(S)) _S_last = pre(S_val); S_val = 0` |
//! | `emit S(e)` | `S \|= true` | and `S_val += e` |
//! | `?S` | | `S ? S_val : _S_last` |

use rustc_hash::{FxHashMap, FxHashSet};
use synchro_frontends::Direction;
use synchro_ir::data::{BinaryOp, Combine, Literal, Type};
use synchro_ir::deep;
use synchro_ir::kernel::{
    Declaration, Expr, ExprKind, Object, Origin, Program, SignalExpr, SignalId, StmtKind, VariableId,
};

use super::code::{Code, Module, Stmt};
use super::outline::walk_exprs;
use crate::translation::target::Target;
use crate::translation::term::{Term, VarId};

/// The variables of a signal.
#[derive(Clone, Copy)]
pub struct Signal {
    pub status: VarId,
    pub value: Option<Value>,
    /// Whether its scope had an earlier instant, if a `pre` has to know.
    has_past: Option<VarId>,
    /// The environment makes an input absent.
    is_input: bool,
    is_global: bool,
    is_written: bool,
}

#[derive(Clone, Copy)]
pub struct Value {
    pub current: VarId,
    /// The value that it had when this instant began, where `current` does not tell.
    last: Option<VarId>,
    merge: Merge,
    is_unemitted: bool,
}

/// What an emission does to the value.
#[derive(Clone, Copy)]
enum Merge {
    Replace,
    /// It updates a value that starts each instant at the operator's neutral element.
    Update(BinaryOp),
    /// It combines with the value if the flag tells of an earlier one. That is no update, but needs no neutral element.
    Fold(Combine, VarId),
}

/// The uses that decide how a signal is represented.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Use {
    Emit,
    Unemit,
    Set,
    Value,
    PreviousValue,
    Previous,
    PreviouslyAbsent,
}

fn uses(program: &Program) -> FxHashSet<(SignalId, Use)> {
    let mut uses = FxHashSet::default();
    for kind in program.preorder().into_iter().map(|stmt| &program.stmts[stmt].kind) {
        uses.extend(match *kind {
            StmtKind::Emit { signal, .. } => Some((signal, Use::Emit)),
            StmtKind::Unemit(signal) => Some((signal, Use::Unemit)),
            StmtKind::Set { signal, .. } => Some((signal, Use::Set)),
            _ => None,
        });
        for expr in kind.exprs() {
            expr.walk(&mut |expr| match expr.kind {
                ExprKind::Value(signal) => _ = uses.insert((signal, Use::Value)),
                ExprKind::PreviousValue(signal) => _ = uses.insert((signal, Use::PreviousValue)),
                _ => {}
            });
        }
        for trigger in kind.triggers() {
            trigger.expr.walk(&mut |expr| match *expr {
                SignalExpr::Previous(signal) => _ = uses.insert((signal, Use::Previous)),
                SignalExpr::PreviouslyAbsent(signal) => _ = uses.insert((signal, Use::PreviouslyAbsent)),
                _ => {}
            });
        }
    }
    uses
}

/// The names of the host constants that a program reads. A variable of such a name would hide one.
pub fn constants_read(program: &Program) -> FxHashSet<&str> {
    let mut names = FxHashSet::default();
    walk_exprs(program, &mut |expr| {
        if let ExprKind::Constant(constant) = expr.kind {
            names.insert(&*program.host.constants[constant].name);
        }
    });
    names
}

/// A module with the variables that stand for the objects of a program.
pub struct Objects<'a> {
    program: &'a Program,
    pub module: Module,
    pub signals: FxHashMap<SignalId, Signal>,
    pub variables: FxHashMap<VariableId, VarId>,
}

impl<'a> Objects<'a> {
    pub fn new(program: &'a Program) -> Self {
        let (module, signals, variables) = Default::default();
        let (mut this, uses) = (Self { program, module, signals, variables }, uses(program));
        let mut ports: FxHashMap<_, _> = program.inputs.values().map(|&object| (object, Direction::Input)).collect();
        for &object in program.outputs.values() {
            ports.entry(object).and_modify(|both| *both = Direction::InputOutput).or_insert(Direction::Output);
        }
        let port_names = program.interface.inputs.values().chain(program.interface.outputs.values());
        let mut namer = Target::Scl.namer(port_names.map(|port| &*port.name).chain(constants_read(program)));
        for Declaration { object, initial } in &program.globals {
            let (port, first) = (ports.get(object).copied(), this.module.variables.next_key());
            let initial = initial.as_ref().map(|initial| this.term(initial));
            let (status, value, last) = match *object {
                Object::Variable(id) => (None, Some(this.add_variable(id)), None),
                Object::Signal(id) => {
                    let Signal { status, value, .. } = this.add_signal(id, true, port, &uses);
                    (Some(status), value.map(|it| it.current), value.and_then(|it| it.last))
                }
            };
            let variables = &mut this.module.variables;
            variables.iter_mut().skip(first.as_u32() as usize).for_each(|(_, variable)| variable.is_global = true);
            status.into_iter().chain(value).for_each(|id| variables[id].port = port);
            value.into_iter().chain(last).for_each(|id| variables[id].initial = initial.clone());
            if let (Some(_), Some(_), Some(value)) = (port, status, value) {
                variables[value].name = namer.unique(&variables[value].name);
            }
        }
        for id in program.signals.keys() {
            if !this.signals.contains_key(&id) {
                this.add_signal(id, false, None, &uses);
            }
        }
        for id in program.variables.keys() {
            if !this.variables.contains_key(&id) {
                this.add_variable(id);
            }
        }
        this
    }

    fn add_variable(&mut self, id: VariableId) -> VarId {
        let variable = &self.program.variables[id];
        let own = self.module.variable(hint(&variable.name, variable.origin), variable.ty, variable.origin);
        self.variables.insert(id, own);
        own
    }

    fn add_signal(
        &mut self,
        id: SignalId,
        is_global: bool,
        port: Option<Direction>,
        uses: &FxHashSet<(SignalId, Use)>,
    ) -> Signal {
        let (signal, has) = (&self.program.signals[id], |kind| uses.contains(&(id, kind)));
        let (name, is_input) = (hint(&signal.name, signal.origin), port.is_some_and(|it| it != Direction::Output));
        let module = &mut self.module;
        let status = module.variable(&name, Type::Boolean, signal.origin);
        let current = signal.ty.map(|ty| (module.variable(format!("{name}_val"), ty, signal.origin), ty));
        let mut helper = |role, ty| module.variable(format!("_{}_{role}", signal.name), ty, Origin::Derived);
        let value = current.map(|(current, ty)| {
            let is_unemitted = has(Use::Unemit);
            let merge = match signal.combine.filter(|_| has(Use::Emit)) {
                None => Merge::Replace,
                Some(Combine::Operator(op)) if !is_input && !is_unemitted && !has(Use::Set) => Merge::Update(op),
                Some(combine) => {
                    Merge::Fold(combine, if is_unemitted { helper("given", Type::Boolean) } else { status })
                }
            };
            let needs_last = match merge {
                Merge::Update(_) => has(Use::Value) || has(Use::PreviousValue),
                _ => is_unemitted || (has(Use::PreviousValue) && !is_global),
            };
            Value { current, last: needs_last.then(|| helper("last", ty)), merge, is_unemitted }
        });
        let needs_past = has(Use::PreviouslyAbsent) || (has(Use::Previous) && !is_global);
        let has_past = needs_past.then(|| helper("has_past", Type::Boolean));
        let is_written = has(Use::Emit) || has(Use::Unemit) || has(Use::Set);
        let signal = Signal { status, value, has_past, is_input, is_global, is_written };
        self.signals.insert(id, signal);
        signal
    }

    /// All the variables of an object.
    pub fn variables_of(&self, object: Object) -> Vec<VarId> {
        let Signal { status, value, has_past, .. } = match object {
            Object::Variable(variable) => return vec![self.variables[&variable]],
            Object::Signal(signal) => self.signals[&signal],
        };
        let given = value.and_then(|it| if let Merge::Fold(_, given) = it.merge { Some(given) } else { None });
        let others =
            [value.map(|it| it.current), value.and_then(|it| it.last), given.filter(|&it| it != status), has_past];
        [status].into_iter().chain(others.into_iter().flatten()).collect()
    }

    /// Starts a local object afresh. That is all that reincarnation needs, since the old incarnation comes first in
    /// sequence.
    pub fn declare(&self, Declaration { object, initial }: &Declaration) -> Code {
        let is_harmless = initial.as_ref().is_none_or(Expr::is_harmless);
        let initial = |variable: VarId| match initial {
            Some(initial) => Some(self.term(initial)),
            None => Literal::zero(self.module.variables[variable].ty).map(Term::Literal),
        };
        let start = |variable| initial(variable).map(|value| Stmt::assign(variable, value));
        let id = match *object {
            Object::Variable(variable) => return Vec::from_iter(start(self.variables[&variable])),
            Object::Signal(id) => id,
        };
        let (signal, mut code) = (self.signals[&id], Code::new());
        match signal.value {
            Some(Value { last: Some(last), current, merge, is_unemitted }) => {
                code.extend(start(last));
                code.extend((!is_unemitted && !matches!(merge, Merge::Update(_))).then(|| Stmt::assign(current, last)));
            }
            // Nothing reads this initial value, so it is evaluated only if that may fail or call the host.
            Some(Value { merge: Merge::Update(_), .. }) if is_harmless => {}
            None => {}
            Some(Value { current, .. }) => code.extend(start(current)),
        }
        code.extend(self.clear(id));
        code.extend(signal.has_past.map(|flag| Stmt::assign(flag, false)));
        code
    }

    /// Notes what a signal was, at the start of each instant but its first.
    pub fn recall(&self, signal: SignalId) -> Code {
        let Signal { status, value, has_past, .. } = self.signals[&signal];
        let keep = |last, current| Stmt::when(Term::Previous(status), [Stmt::assign(last, Term::Previous(current))]);
        let kept = value.and_then(|value| Some(keep(value.last?, value.current)));
        has_past.map(|flag| Stmt::assign(flag, true)).into_iter().chain(kept).collect()
    }

    /// Makes a signal absent, at the start of each instant.
    pub fn clear(&self, signal: SignalId) -> Code {
        let Signal { status, value, is_input, .. } = self.signals[&signal];
        let mut code = Vec::from_iter((!is_input).then(|| Stmt::assign(status, false)));
        let Some(Value { current, last, merge, is_unemitted }) = value else { return code };
        let is_given = || if is_input { status.into() } else { Term::from(false) };
        match merge {
            Merge::Update(op) => code.push(Stmt::assign(current, neutral(op, self.module.variables[current].ty))),
            Merge::Fold(_, given) if given != status => code.push(Stmt::assign(given, is_given())),
            _ => {}
        }
        if let Some(last) = last.filter(|_| is_unemitted) {
            let restore = Stmt::assign(current, last);
            code.push(if is_input { Stmt::when(!is_given(), [restore]) } else { restore });
        }
        code
    }

    /// Whether only one thread may start the instant of a signal, because that writes more than literals.
    pub fn needs_one_thread(&self, signal: SignalId) -> bool {
        self.signals[&signal].value.is_some_and(|value| value.last.is_some())
    }

    /// Whether that must even be the thread of its emissions, which write the same variable and are no updates.
    pub fn needs_own_thread(&self, signal: SignalId) -> bool {
        self.signals[&signal].value.is_some_and(|value| value.is_unemitted)
    }

    /// `emit`, or `set` if the value `replaces` what was emitted before.
    pub fn emit(&self, id: SignalId, expr: Option<&Expr>, replaces: bool) -> Code {
        let raise = |flag| Stmt::Assign(flag, Some(BinaryOp::BitOr), true.into());
        let Signal { status, value, .. } = self.signals[&id];
        let (Some(Value { current, merge, .. }), Some(expr)) = (value, expr) else { return vec![raise(status)] };
        let (new, mut flags) = (self.term(expr), vec![status]);
        let write = match merge {
            Merge::Replace => Stmt::assign(current, new),
            Merge::Update(op) => Stmt::Assign(current, Some(op), new),
            Merge::Fold(combine, given) => {
                flags.extend((given != status).then_some(given));
                let combined = match combine {
                    Combine::Operator(op) => Term::binary(op, current, new.clone()),
                    Combine::Function(function) => Term::Call(
                        self.program.host.functions[function].name.clone(),
                        vec![current.into(), new.clone()],
                    ),
                };
                Stmt::assign(current, if replaces { new } else { Term::select(given, combined, new) })
            }
        };
        // A signal is present even while its value waits, so the flags go first unless the value reads them.
        let mut reads_flag = false;
        write.reads(&mut |variable| reads_flag |= flags.contains(&variable));
        let mut code: Code = flags.into_iter().map(raise).collect();
        code.insert(if reads_flag { 0 } else { code.len() }, write);
        code
    }

    pub fn term(&self, expr: &Expr) -> Term {
        let value = |signal| self.signals[&signal].value.expect("only a valued signal has a value");
        Term::of(expr, &self.program.host, &|kind| match *kind {
            ExprKind::Variable(variable) => self.variables[&variable].into(),
            ExprKind::Value(signal) => match value(signal) {
                Value { merge: Merge::Update(_), last: Some(last), current, .. } => {
                    Term::select(self.signals[&signal].status, current, last)
                }
                Value { current, .. } => current.into(),
            },
            ExprKind::PreviousValue(signal) => {
                value(signal).last.map_or(Term::Previous(value(signal).current), Term::from)
            }
            _ => unreachable!("SCL lacks embedded C"),
        })
    }

    /// A condition on signals. If it is tested where control `has_paused` in their scopes, they all have a past.
    pub fn condition(&self, expr: &SignalExpr, has_paused: bool) -> Term {
        let chain = |op, operands: &[SignalExpr]| {
            let terms = operands.iter().map(|operand| deep(|| self.condition(operand, has_paused)));
            terms.reduce(|left, right| Term::binary(op, left, right)).unwrap_or((op == BinaryOp::BitAnd).into())
        };
        match expr {
            SignalExpr::Constant(value) => (*value).into(),
            SignalExpr::Present(signal) => self.signals[signal].status.into(),
            SignalExpr::Previous(signal) | SignalExpr::PreviouslyAbsent(signal) => {
                let (Signal { status, has_past, is_global, .. }, was) =
                    (self.signals[signal], matches!(expr, SignalExpr::Previous(_)));
                let past = if was { Term::Previous(status) } else { !Term::Previous(status) };
                match has_past {
                    Some(flag) if !(has_paused || was && is_global) => Term::binary(BinaryOp::BitAnd, flag, past),
                    _ => past,
                }
            }
            SignalExpr::Not(operand) => !deep(|| self.condition(operand, has_paused)),
            SignalExpr::And(operands) => chain(BinaryOp::BitAnd, operands),
            SignalExpr::Or(operands) => chain(BinaryOp::BitOr, operands),
        }
    }

    /// Whether a test of a condition may have to wait for a write.
    pub fn may_wait(&self, condition: &SignalExpr) -> bool {
        let mut may_wait = false;
        condition.walk(&mut |expr| may_wait |= matches!(expr, SignalExpr::Present(it) if self.signals[it].is_written));
        may_wait
    }
}

/// As in the paper, what the user did not write starts with an underscore.
pub fn hint(name: &str, origin: Origin) -> String {
    if origin == Origin::Derived { format!("_{name}") } else { name.into() }
}

fn neutral(op: BinaryOp, ty: Type) -> Term {
    let is_product = op == BinaryOp::Multiply;
    Term::Literal(match ty {
        Type::Boolean => Literal::Boolean(op == BinaryOp::BitAnd),
        // Adding a positive zero would change a negative one.
        Type::Float => Literal::Float(if is_product { 1.0 } else { -0.0 }),
        Type::Double => Literal::Double(if is_product { 1.0 } else { -0.0 }),
        _ => Literal::Integer(if op == BinaryOp::BitAnd { -1 } else { is_product.into() }),
    })
}
