//! Types, constants, functions, procedures and tasks.
//!
//! Unless a `run` around renames it, such a name means one thing in the whole program, so all modules that declare it
//! must agree.

use rustc_hash::FxHashMap;
use synchro_ir::data::{BinaryOp, Combine, Type, UnaryOp};
use synchro_ir::host::{self, FunctionId, HostType, ProcedureId, TaskId};
use synchro_ir::kernel::{Expr, ExprKind};
use synchro_ir::{Class, Diagnostic, Span};

use super::expr::{binary_result, unary_result};
use super::{Lowerer, unknown_type};
use crate::common::Name;
use crate::common::scope::{Block, Scope};
use crate::esterel::ast::{self, Callee, Routine};
use crate::esterel::parse::operators;

const BUILT_IN_TYPES: [(&str, Type); 5] = [
    ("integer", Type::Integer),
    ("boolean", Type::Boolean),
    ("float", Type::Float),
    ("double", Type::Double),
    ("string", Type::String),
];

pub fn built_in_type(name: &str) -> Option<Type> {
    BUILT_IN_TYPES.iter().find(|(spelling, _)| *spelling == name).map(|&(_, ty)| ty)
}

/// What a call computes.
#[derive(Clone, Copy)]
pub enum Operation {
    Host(FunctionId),
    /// An operator that a function is renamed to. A minus has both forms.
    Operator(Option<UnaryOp>, Option<BinaryOp>),
}

#[derive(Clone)]
pub struct Function {
    pub operation: Operation,
    /// Those of an operator are known only once a declaration takes it up.
    pub parameters: Vec<Type>,
    pub result: Type,
}

#[derive(Clone, Copy)]
pub enum RoutineId {
    Procedure(ProcedureId),
    Task(TaskId),
}

/// The name spaces of data. The span of a constant's expression is where it got its meaning.
#[derive(Default)]
pub struct Data<'s> {
    pub types: Scope<'s, Type>,
    pub constants: Scope<'s, Expr>,
    pub functions: Scope<'s, Function>,
    /// By [`Routine`].
    pub routines: [Scope<'s, RoutineId>; 2],
}

/// The first declaration of each name that is not renamed.
#[derive(Default)]
pub struct Globals<'s> {
    types: FxHashMap<&'s str, Type>,
    /// With whether the program gives the value.
    constants: FxHashMap<&'s str, (Expr, bool)>,
    functions: FxHashMap<&'s str, FunctionId>,
    routines: [FxHashMap<&'s str, RoutineId>; 2],
}

impl Routine {
    pub fn noun(self) -> &'static str {
        match self {
            Self::Procedure => "procedure",
            Self::Task => "task",
        }
    }
}

/// Whether two types are the same, as far as errors let one tell.
pub fn agree(one: Type, other: Type) -> bool {
    one == other || one == unknown_type() || other == unknown_type()
}

fn all_agree(some: &[Type], others: &[Type]) -> bool {
    some.len() == others.len() && some.iter().zip(others).all(|(&one, &other)| agree(one, other))
}

impl<'s> Lowerer<'_, 's> {
    pub(super) fn type_named(&mut self, name: Name) -> Type {
        built_in_type(name.text).or(self.names.data.types.get(name.text).copied()).unwrap_or_else(|| {
            let built_in = BUILT_IN_TYPES.iter().map(|&(spelling, _)| spelling);
            self.report.unknown(Class::Name, "type", name, built_in.chain(self.names.data.types.names()));
            unknown_type()
        })
    }

    pub(super) fn type_name(&self, ty: Type) -> &str {
        if ty == unknown_type() { "unknown" } else { self.builder.program.host.type_name(ty) }
    }

    fn types_named(&mut self, names: &[Name]) -> Vec<Type> {
        names.iter().map(|&name| self.type_named(name)).collect()
    }

    /// Reports a declaration that does not fit what its name already means.
    fn conflict(&mut self, kind: &str, name: Name, other: Option<Span>, difference: &str) {
        let error = Diagnostic::error(Class::Type, format!("{kind} `{}` {difference}", name.text)).label(name.span, "");
        let error = other.into_iter().fold(error, |error, other| error.label(other, "it stands for this"));
        self.report.add(error.note(format!("a {kind} is the same in all modules, unless `run` renames it")));
    }

    pub(super) fn declare_type(&mut self, name: Name<'s>) {
        if built_in_type(name.text).is_some() {
            return self.report.error(Class::Name, name.span, format!("type `{}` is predefined", name.text));
        }
        let ty = self.renamed.types.get(name.text).copied().unwrap_or_else(|| {
            let types = &mut self.builder.program.host.types;
            let new = || Type::Host(types.push(HostType { name: name.text.into(), span: name.span }));
            *self.globals.types.entry(name.text).or_insert_with(new)
        });
        self.report.declare("type", &mut self.names.data.types, Block::default(), name, ty);
    }

    pub(super) fn declare_constant(&mut self, constant: &ast::Variable<'s>) {
        let (name, ty) = (constant.name, self.type_named(constant.ty));
        let given = constant.initial.as_ref().map(|value| self.constant(value)).map(|value| self.fit(value, ty));
        let (meaning, is_given) = match self.renamed.constants.get(name.text) {
            Some(actual) => (actual.clone(), false),
            None => {
                let constants = &mut self.builder.program.host.constants;
                let mut of_host = || {
                    ExprKind::Constant(constants.push(host::Constant { name: name.text.into(), ty, span: name.span }))
                };
                let first = || {
                    let kind = given.as_ref().map_or_else(&mut of_host, |value| value.kind.clone());
                    (Expr { kind, ty, span: name.span }, given.is_some())
                };
                self.globals.constants.entry(name.text).or_insert_with(first).clone()
            }
        };
        let is_first = self.names.data.constants.get(name.text).is_none();
        if is_first && !agree(meaning.ty, ty) {
            self.conflict("constant", name, Some(meaning.span), "has two types");
        } else if is_first && given.is_some() != is_given {
            let difference = match (is_given, self.renamed.constants.get(name.text)) {
                (_, Some(_)) => "has a value, so it cannot be renamed",
                (true, _) => "is declared without a value here, and with one in another module",
                (false, _) => "is declared with a value here, and without one in another module",
            };
            self.conflict("constant", name, Some(meaning.span), difference);
        } else if is_first && given.is_some_and(|value| !same_constant(&value, &meaning)) {
            self.conflict("constant", name, Some(meaning.span), "has two values");
        }
        self.report.declare("constant", &mut self.names.data.constants, Block::default(), name, Expr { ty, ..meaning });
    }

    pub(super) fn declare_function(&mut self, name: Name<'s>, parameters: &[Name], result: Name) {
        let (parameters, result) = (self.types_named(parameters), self.type_named(result));
        let functions = &mut self.builder.program.host.functions;
        let operation = self.renamed.functions.get(name.text).map(|actual| actual.operation).unwrap_or_else(|| {
            let new = || {
                let parameters = parameters.clone();
                functions.push(host::Function { name: name.text.into(), parameters, result, span: name.span })
            };
            Operation::Host(*self.globals.functions.entry(name.text).or_insert_with(new))
        });
        let (actual_result, place) = match (operation, &parameters[..]) {
            (Operation::Host(id), _) => {
                let actual = &functions[id];
                (all_agree(&actual.parameters, &parameters).then_some(actual.result), Some(actual.span))
            }
            (Operation::Operator(Some(op), _), &[operand]) => (unary_result(op, operand), None),
            (Operation::Operator(_, Some(op)), &[left, right]) if agree(left, right) => (binary_result(op, left), None),
            _ => (None, None),
        };
        if !actual_result.is_some_and(|actual| agree(actual, result))
            && self.names.data.functions.get(name.text).is_none()
        {
            let difference =
                if place.is_some() { "has two signatures" } else { "does not fit the operator it is renamed to" };
            self.conflict("function", name, place, difference);
        }
        let function = Function { operation, parameters, result };
        self.report.declare("function", &mut self.names.data.functions, Block::default(), name, function);
    }

    pub(super) fn declare_routine(&mut self, kind: Routine, name: Name<'s>, references: &[Name], parameters: &[Name]) {
        let (references, parameters) = (self.types_named(references), self.types_named(parameters));
        let declared = host::Procedure { name: name.text.into(), references, parameters, span: name.span };
        let id = self.renamed.routines[kind as usize].get(name.text).copied().unwrap_or_else(|| {
            let host = &mut self.builder.program.host;
            *self.globals.routines[kind as usize].entry(name.text).or_insert_with(|| match kind {
                Routine::Procedure => RoutineId::Procedure(host.procedures.push(declared.clone())),
                Routine::Task => RoutineId::Task(host.tasks.push(declared.clone())),
            })
        });
        let actual = self.routine(id);
        let fits =
            all_agree(&actual.references, &declared.references) && all_agree(&actual.parameters, &declared.parameters);
        if !fits && self.names.data.routines[kind as usize].get(name.text).is_none() {
            self.conflict(kind.noun(), name, Some(actual.span), "has two signatures");
        }
        self.report.declare(kind.noun(), &mut self.names.data.routines[kind as usize], Block::default(), name, id);
    }

    pub(super) fn routine(&self, id: RoutineId) -> &host::Procedure {
        match id {
            RoutineId::Procedure(id) => &self.builder.program.host.procedures[id],
            RoutineId::Task(id) => &self.builder.program.host.tasks[id],
        }
    }

    pub(super) fn callee(&mut self, callee: Callee) -> Option<Function> {
        match callee {
            Callee::Function(name) => self.report.find("function", &self.names.data.functions, name),
            Callee::Operator(sign) => {
                let unary = operators::prefix(sign.text).map(|(op, _)| op);
                let operation = Operation::Operator(unary, operators::infix(sign.text).map(|(op, _)| op));
                Some(Function { operation, parameters: Vec::new(), result: unknown_type() })
            }
        }
    }

    /// How `callee` combines values of type `ty`.
    pub(super) fn combine(&mut self, callee: Callee, ty: Type) -> Option<Combine> {
        let (function, Callee::Function(name) | Callee::Operator(name)) = (self.callee(callee)?, callee);
        let fits = matches!(callee, Callee::Operator(_))
            || (all_agree(&function.parameters, &[ty, ty]) && agree(function.result, ty));
        let combine = match function.operation {
            Operation::Host(id) => Some(Combine::Function(id)),
            Operation::Operator(_, op) => match op.filter(|&op| binary_result(op, ty).is_some()) {
                Some(op @ (BinaryOp::Add | BinaryOp::Multiply)) => Some(Combine::Operator(op)),
                Some(BinaryOp::And) => Some(Combine::Operator(BinaryOp::BitAnd)),
                Some(BinaryOp::Or) => Some(Combine::Operator(BinaryOp::BitOr)),
                _ => None,
            },
        };
        if !fits || combine.is_none() {
            let message = format!("`{}` cannot combine values of type `{}`", name.text, self.type_name(ty));
            let note =
                "numbers combine with `+` or `*`, Booleans with `and` or `or`, and a type T with a function (T, T) : T";
            self.report.add(Diagnostic::error(Class::Type, message).label(name.span, "").note(note));
        }
        combine
    }

    /// An expression that must be a literal or a constant, under any number of `-` or `not`.
    pub(super) fn constant(&mut self, value: &ast::Expr<'s>) -> Expr {
        let mut plain = value;
        while let ast::ExprKind::Unary(_, operand) = &plain.kind {
            plain = operand;
        }
        match plain.kind {
            ast::ExprKind::Literal(_) | ast::ExprKind::WideInteger { .. } => {}
            ast::ExprKind::Name(name) if self.names.values.get(name.text).is_none() => {}
            _ => self.report.error(Class::Type, value.span, "expected a literal or a constant"),
        }
        self.expression(value)
    }
}

fn same_constant(one: &Expr, other: &Expr) -> bool {
    match (&one.kind, &other.kind) {
        (ExprKind::Literal(one), ExprKind::Literal(other)) => one == other,
        (ExprKind::Constant(one), ExprKind::Constant(other)) => one == other,
        _ => false,
    }
}
