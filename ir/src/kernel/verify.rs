//! The kernel's verifier. A front end's result obeys these rules:
//!
//! - The statements under the body form a tree, and every id is in its table.
//! - Each port has an object of its kind and type, which is declared among the globals.
//! - No object is declared twice, and each is used only within its scope. A counter is used by its count alone.
//! - A trap belongs to one statement, which encloses its exits and its catch, if it has one. It has no second catch.
//! - A label belongs to one pause, and each `gotopause` has a target.
//! - Expressions, writes, tests and calls are well typed, and only valued signals combine.
//! - Nothing writes a sensor, and an update has one of the listed operators and does not read its variable.
//!   A combination reads it once.
//!
//! Instantaneous loops, incompatible jumps and shared variables are the user's errors, and are not looked for here.

use std::collections::{HashMap, HashSet};

use super::*;
use crate::data::UnaryOp;
use crate::host::{Procedure, SnippetKind};
use crate::interface::{Port, PortKind};
use crate::verify::{Verdict, ensure, entry};

impl Program {
    /// Checks the invariants of the kernel, and tells the first that is broken.
    pub fn verify(&self) -> Result<(), String> {
        let mut verifier = Verifier { program: self, seen: Seen::default() };
        verifier.declare(&self.globals)?;
        verifier.ports()?;
        verifier.stmt(self.body)?;
        let Seen { labels, targets, .. } = &verifier.seen;
        targets.iter().try_for_each(|label| {
            ensure!(labels.contains(label), "no pause has {label}");
            Ok(())
        })
    }
}

struct Verifier<'a> {
    program: &'a Program,
    seen: Seen,
}

#[derive(Default)]
struct Seen {
    stmts: HashSet<StmtId>,
    /// Whether each declared object is in scope.
    objects: HashMap<Object, bool>,
    /// Whether each trap encloses the current statement.
    traps: HashMap<TrapId, bool>,
    catches: HashSet<TrapId>,
    labels: HashSet<LabelId>,
    targets: Vec<LabelId>,
    sensors: HashSet<Object>,
}

impl Verifier<'_> {
    fn ports(&mut self) -> Verdict {
        let Program { interface, inputs, outputs, .. } = self.program;
        ensure!(inputs.len() == interface.inputs.len(), "the inputs and their ports differ in number");
        ensure!(outputs.len() == interface.outputs.len(), "the outputs and their ports differ in number");
        let ports = interface.inputs.values().chain(interface.outputs.values());
        for (Port { name, kind, ty, .. }, &object) in ports.zip(inputs.values().chain(outputs.values())) {
            let signal = matches!(kind, PortKind::Signal | PortKind::Return);
            ensure!(signal == matches!(object, Object::Signal(_)), "the port `{name}` has the wrong kind of object");
            ensure!(self.type_of(object)? == *ty, "the port `{name}` and its object differ in type");
            if *kind == PortKind::Sensor {
                self.seen.sensors.insert(object);
            }
        }
        Ok(())
    }

    /// The type of an object, which must be in scope.
    fn type_of(&self, object: Object) -> Result<Option<Type>, String> {
        ensure!(self.seen.objects.get(&object) == Some(&true), "{object:?} is not in scope");
        Ok(match object {
            Object::Signal(signal) => entry(&self.program.signals, signal)?.ty,
            Object::Variable(variable) => Some(entry(&self.program.variables, variable)?.ty),
        })
    }

    fn declare(&mut self, declarations: &[Declaration]) -> Verdict {
        for Declaration { object, initial } in declarations {
            let initial = initial.as_ref().map(|initial| self.expr(initial)).transpose()?;
            ensure!(self.seen.objects.insert(*object, true).is_none(), "{object:?} is declared twice");
            let ty = self.type_of(*object)?;
            ensure!(initial.is_none() || initial == ty, "the initial value of {object:?} has the wrong type");
            if let Object::Signal(signal) = *object {
                ensure!(ty.is_some() || self.program.signals[signal].combine.is_none(), "the pure {signal} combines");
            }
        }
        Ok(())
    }

    fn stmt(&mut self, id: StmtId) -> Verdict {
        let stmt = entry(&self.program.stmts, id)?;
        ensure!(self.seen.stmts.insert(id), "{id} is in the tree twice");
        self.enter(stmt).map_err(|fault| format!("{id}, at byte {}: {fault}", stmt.span.start))?;
        stmt.kind.children().try_for_each(|child| crate::deep(|| self.stmt(child)))?;
        match &stmt.kind {
            StmtKind::Scope { declarations, .. } => {
                self.seen.objects.extend(declarations.iter().map(|declaration| (declaration.object, false)));
            }
            StmtKind::Trap { trap, .. } => _ = self.seen.traps.insert(*trap, false),
            _ => {}
        }
        Ok(())
    }

    fn enter(&mut self, stmt: &Stmt) -> Verdict {
        let host = &self.program.host;
        match &stmt.kind {
            StmtKind::Pause(Some(label)) => {
                entry(&self.program.labels, *label)?;
                ensure!(self.seen.labels.insert(*label), "{label} is on two pauses");
            }
            StmtKind::GotoPause(label) => self.seen.targets.push(*label),
            StmtKind::If { test: Test::Data(test), .. } => self.expect(test, Type::Boolean)?,
            StmtKind::Require { condition, .. } => self.expect(condition, Type::Boolean)?,
            StmtKind::If { test: Test::Countdown(counter), .. } => self.holds(*counter, Type::Integer)?,
            StmtKind::Scope { declarations, .. } => self.declare(declarations)?,
            StmtKind::Trap { trap, .. } => {
                entry(&self.program.traps, *trap)?;
                ensure!(self.seen.traps.insert(*trap, true).is_none(), "{trap} belongs to two statements");
            }
            kind @ (StmtKind::Exit(trap) | StmtKind::Catch(trap)) => {
                ensure!(self.seen.traps.get(trap) == Some(&true), "{trap} does not enclose it");
                ensure!(matches!(kind, StmtKind::Exit(_)) || self.seen.catches.insert(*trap), "{trap} is caught twice");
            }
            StmtKind::Emit { signal, .. } | StmtKind::Set { signal, .. } => {
                let given = stmt.kind.exprs().next().map(|value| self.expr(value)).transpose()?;
                ensure!(self.type_of(Object::Signal(*signal))? == given, "{signal} is given the wrong type");
            }
            StmtKind::Assign { variable, class, value } => {
                self.holds(*variable, self.expr(value)?)?;
                let mut reads = 0;
                value.walk(&mut |expr| {
                    reads += usize::from(matches!(expr.kind, ExprKind::Variable(it) if it == *variable))
                });
                if let WriteClass::Combination(_) = class {
                    ensure!(reads == 1, "a combination reads {variable} {reads} times");
                }
                if let WriteClass::Update(op) = *class {
                    use BinaryOp::*;
                    ensure!(matches!(op, Add | Subtract | Multiply | BitAnd | BitOr | BitXor), "{op:?} is no update");
                    ensure!(op.accepts(value.ty), "{op:?} does not apply to {:?}", value.ty);
                    ensure!(reads == 0, "an update of {variable} reads it");
                }
            }
            StmtKind::Call { procedure, references, arguments } => {
                self.call(entry(&host.procedures, *procedure)?, references, arguments)?;
            }
            StmtKind::Exec { task, references, arguments, returns } => {
                self.call(entry(&host.tasks, *task)?, references, arguments)?;
                let returns = Object::Signal(*returns);
                ensure!(self.program.inputs.values().any(|&input| input == returns), "{returns:?} is no input");
            }
            StmtKind::Embedded(snippet) => {
                ensure!(entry(&host.snippets, *snippet)?.kind == SnippetKind::Statement, "{snippet} is no statement");
            }
            _ => {}
        }
        for Count { counter, initial } in stmt.kind.counts() {
            self.expect(initial, Type::Integer)?;
            ensure!(entry(&self.program.variables, *counter)?.ty == Type::Integer, "{counter} is no integer");
            ensure!(self.seen.objects.insert(Object::Variable(*counter), false).is_none(), "{counter} is reused");
        }
        let mut verdict = Ok(());
        stmt.accesses(|access| {
            if let Err(fault) = self.type_of(access.object) {
                verdict = Err(fault);
            } else if access.mode != Mode::Read && self.seen.sensors.contains(&access.object) {
                verdict = Err(format!("the sensor {:?} is written", access.object));
            }
        });
        verdict
    }

    fn holds(&self, variable: VariableId, ty: Type) -> Verdict {
        ensure!(self.type_of(Object::Variable(variable))? == Some(ty), "{variable} is not of type {ty:?}");
        Ok(())
    }

    fn call(&self, callee: &Procedure, references: &[VariableId], arguments: &[Expr]) -> Verdict {
        ensure!(references.len() == callee.references.len(), "a call has the wrong number of references");
        references.iter().zip(&callee.references).try_for_each(|(&variable, &ty)| self.holds(variable, ty))?;
        self.arguments(arguments, &callee.parameters)
    }

    fn arguments(&self, arguments: &[Expr], parameters: &[Type]) -> Verdict {
        ensure!(arguments.len() == parameters.len(), "a call has the wrong number of arguments");
        arguments.iter().zip(parameters).try_for_each(|(argument, &ty)| self.expect(argument, ty))
    }

    fn expect(&self, expr: &Expr, ty: Type) -> Verdict {
        ensure!(self.expr(expr)? == ty, "the expression at byte {} is {:?}, not {ty:?}", expr.span.start, expr.ty);
        Ok(())
    }

    fn expr(&self, expr: &Expr) -> Result<Type, String> {
        let ty = crate::deep(|| self.infer(expr))?;
        ensure!(ty == Some(expr.ty), "the expression at byte {} is ill typed", expr.span.start);
        Ok(expr.ty)
    }

    fn infer(&self, expr: &Expr) -> Result<Option<Type>, String> {
        let host = &self.program.host;
        Ok(match &expr.kind {
            ExprKind::Literal(literal) => Some(literal.ty()),
            ExprKind::Constant(constant) => Some(entry(&host.constants, *constant)?.ty),
            ExprKind::Variable(variable) => self.type_of(Object::Variable(*variable))?,
            ExprKind::Value(signal) | ExprKind::PreviousValue(signal) => self.type_of(Object::Signal(*signal))?,
            ExprKind::Unary(UnaryOp::Not, operand) => Some(self.expr(operand)?).filter(|&ty| ty == Type::Boolean),
            ExprKind::Unary(UnaryOp::Negate, operand) => {
                Some(self.expr(operand)?).filter(|&ty| BinaryOp::Subtract.accepts(ty))
            }
            ExprKind::Binary(BinaryOp::ShiftLeft | BinaryOp::ShiftRight, _) => None,
            ExprKind::Binary(op, operands) => {
                let ty = self.expr(&operands[0])?;
                self.expect(&operands[1], ty)?;
                op.accepts(ty).then_some(if op.is_comparison() { Type::Boolean } else { ty })
            }
            ExprKind::Intrinsic(intrinsic, operands) => {
                self.arguments(&operands[..], &[expr.ty; 2])?;
                intrinsic.accepts(expr.ty).then_some(expr.ty)
            }
            ExprKind::Select(operands) => {
                self.arguments(&operands[..], &[Type::Boolean, expr.ty, expr.ty])?;
                Some(expr.ty)
            }
            ExprKind::Call(function, arguments) => {
                let function = entry(&host.functions, *function)?;
                self.arguments(arguments, &function.parameters)?;
                Some(function.result)
            }
            ExprKind::Embedded(snippet) => match entry(&host.snippets, *snippet)?.kind {
                SnippetKind::Condition => Some(Type::Boolean),
                SnippetKind::Count => Some(Type::Integer),
                SnippetKind::Definition | SnippetKind::Statement => None,
            },
        })
    }
}
