//! Which host declarations a program really uses. The others need no definition.

use std::collections::BTreeSet;

use synchro_ir::Span;
use synchro_ir::data::{BinaryOp, Combine, Type};
use synchro_ir::host::{ConstantId, FunctionId, Host, HostTypeId, ProcedureId, SnippetId, SnippetKind};
use synchro_ir::interface::Interface;
use synchro_ir::kernel::{Declaration, Expr, ExprKind, Object, Program, StmtKind, Test};

/// One thing that host code does for a program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Service {
    /// Giving the value of a constant.
    Constant(ConstantId),
    /// A function.
    Function(FunctionId),
    /// A procedure.
    Procedure(ProcedureId),
    /// Embedded statements, a condition or a count.
    Snippet(SnippetId),
    /// `_T`.
    Assign(HostTypeId),
    /// `_eq_T`.
    Equal(HostTypeId),
    /// `_ne_T`.
    NotEqual(HostTypeId),
    /// `_T_to_text`.
    Print(HostTypeId),
    /// `_text_to_T`.
    Parse(HostTypeId),
}

/// What a [`Service`] takes and gives.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Signature {
    /// The types passed by reference, which come first.
    pub references: Vec<Type>,
    /// The types passed by value.
    pub parameters: Vec<Type>,
    /// The type of the result, if there is one.
    pub result: Option<Type>,
}

impl Service {
    /// Its name in C.
    pub fn name(self, host: &Host) -> String {
        match self {
            Self::Constant(id) => host.constants[id].name.clone(),
            Self::Function(id) => host.functions[id].name.clone(),
            Self::Procedure(id) => host.procedures[id].name.clone(),
            Self::Snippet(id) => format!("sy_{id}"),
            Self::Assign(ty) => format!("_{}", host.types[ty].name),
            Self::Equal(ty) => format!("_eq_{}", host.types[ty].name),
            Self::NotEqual(ty) => format!("_ne_{}", host.types[ty].name),
            Self::Print(ty) => format!("_{}_to_text", host.types[ty].name),
            Self::Parse(ty) => format!("_text_to_{}", host.types[ty].name),
        }
    }

    /// The declaration that calls for it.
    pub(super) fn span(self, host: &Host) -> Span {
        match self {
            Self::Constant(id) => host.constants[id].span,
            Self::Function(id) => host.functions[id].span,
            Self::Procedure(id) => host.procedures[id].span,
            Self::Snippet(id) => host.snippets[id].span,
            Self::Assign(ty) | Self::Equal(ty) | Self::NotEqual(ty) | Self::Print(ty) | Self::Parse(ty) => {
                host.types[ty].span
            }
        }
    }

    /// What it is, in a message.
    pub(super) fn describe(self, host: &Host) -> String {
        let what = match self {
            Self::Constant(_) => "constant",
            Self::Function(_) => "function",
            Self::Procedure(_) => "procedure",
            Self::Snippet(_) => return "embedded C".into(),
            Self::Assign(_) => "assignment procedure",
            Self::Equal(_) | Self::NotEqual(_) => "comparison function",
            Self::Print(_) | Self::Parse(_) => "text conversion",
        };
        format!("the host {what} `{}`", self.name(host))
    }

    /// What it takes and gives.
    pub fn signature(self, host: &Host) -> Signature {
        let (references, parameters, result) = match self {
            Self::Constant(id) => (vec![], vec![], Some(host.constants[id].ty)),
            Self::Function(id) => (vec![], host.functions[id].parameters.clone(), Some(host.functions[id].result)),
            Self::Procedure(id) => {
                (host.procedures[id].references.clone(), host.procedures[id].parameters.clone(), None)
            }
            Self::Snippet(id) => match host.snippets[id].kind {
                SnippetKind::Condition => (vec![], vec![], Some(Type::Boolean)),
                SnippetKind::Count => (vec![], vec![], Some(Type::Integer)),
                SnippetKind::Statement | SnippetKind::Definition => (vec![], vec![], None),
            },
            Self::Assign(ty) => (vec![Type::Host(ty)], vec![Type::Host(ty)], None),
            Self::Equal(ty) | Self::NotEqual(ty) => (vec![], vec![Type::Host(ty); 2], Some(Type::Boolean)),
            Self::Print(ty) => (vec![], vec![Type::Host(ty)], Some(Type::String)),
            Self::Parse(ty) => (vec![Type::Host(ty)], vec![Type::String], None),
        };
        Signature { references, parameters, result }
    }
}

/// The host types and services that some code needs.
#[derive(Clone, Debug, Default)]
pub struct Usage {
    pub(super) types: BTreeSet<HostTypeId>,
    pub(super) services: BTreeSet<Service>,
    /// The types whose `_text_to_T` may be missing, since only the values that a task returns in a trace need it.
    pub(super) seldom_parsed: BTreeSet<HostTypeId>,
    /// Whether a service is neither embedded C nor predefined.
    has_declared_service: bool,
}

impl Usage {
    /// What it takes to run a program on a trace.
    pub fn of(program: &Program) -> Self {
        let mut search = Search { program, usage: Self::default() };
        search.ports();
        search.declarations(&program.globals);
        for stmt in program.preorder() {
            search.stmt(&program.stmts[stmt].kind);
        }
        search.usage.add_returned(&program.interface, &program.host);
        search.usage
    }

    /// Adds what it takes to read the values that tasks return. It comes after the ports.
    pub fn add_returned(&mut self, interface: &Interface, host: &Host) {
        for &ty in interface.returns.iter().flat_map(|(_, types)| types) {
            if let Type::Host(id) = ty
                && !self.services.contains(&Service::Parse(id))
            {
                self.seldom_parsed.insert(id);
                self.add(Service::Parse(id), host);
            }
        }
    }

    /// Adds a service, and the types that it takes and gives.
    pub fn add(&mut self, service: Service, host: &Host) {
        if self.services.insert(service) {
            self.has_declared_service |= match service {
                Service::Snippet(_) => false,
                Service::Function(id) => !host.functions[id].is_predefined,
                _ => true,
            };
            let Signature { references, parameters, result } = service.signature(host);
            references.into_iter().chain(parameters).chain(result).for_each(|ty| self.add_type(ty));
        }
    }

    /// Adds a type, if it is the host's.
    pub fn add_type(&mut self, ty: Type) {
        if let Type::Host(ty) = ty {
            self.types.insert(ty);
        }
    }

    /// The C name of each type and service, with the declaration that calls for it.
    pub fn names<'a>(&'a self, host: &'a Host) -> impl Iterator<Item = (String, Span)> + 'a {
        let types = self.types.iter().map(|&ty| (host.types[ty].name.clone(), host.types[ty].span));
        types.chain(self.services.iter().map(|service| (service.name(host), service.span(host))))
    }

    /// The types that are read from text.
    pub fn parsed(&self) -> impl Iterator<Item = HostTypeId> + '_ {
        self.services.iter().filter_map(|service| if let Service::Parse(ty) = *service { Some(ty) } else { None })
    }

    /// Whether nothing is needed, not even a C compiler.
    pub fn is_empty(&self) -> bool {
        self.types.is_empty() && self.services.is_empty()
    }

    /// Whether anything is needed that the host header declares: more than embedded C and predefined functions.
    pub fn needs_header(&self) -> bool {
        !self.types.is_empty() || self.has_declared_service
    }
}

struct Search<'a> {
    program: &'a Program,
    usage: Usage,
}

impl Search<'_> {
    fn add(&mut self, service: Service) {
        self.usage.add(service, &self.program.host);
    }

    fn add_for(&mut self, ty: Option<Type>, service: fn(HostTypeId) -> Service) {
        if let Some(Type::Host(ty)) = ty {
            self.add(service(ty));
        }
    }

    fn combine(&mut self, combine: Option<Combine>) {
        if let Some(Combine::Function(function)) = combine {
            self.add(Service::Function(function));
        }
    }

    fn ports(&mut self) {
        for port in self.program.interface.inputs.values() {
            self.add_for(port.ty, Service::Parse);
            self.add_for(port.ty, Service::Assign);
            self.combine(port.combine);
        }
        for port in self.program.interface.outputs.values() {
            self.add_for(port.ty, Service::Print);
        }
    }

    fn declarations(&mut self, declarations: &[Declaration]) {
        for declaration in declarations {
            let ty = match declaration.object {
                Object::Signal(signal) => self.program.signals[signal].ty,
                Object::Variable(variable) => Some(self.program.variables[variable].ty),
            };
            ty.into_iter().for_each(|ty| self.usage.add_type(ty));
            declaration.initial.iter().for_each(|value| self.stored(value));
        }
    }

    fn stmt(&mut self, stmt: &StmtKind) {
        stmt.counts().for_each(|count| self.expr(&count.initial));
        match stmt {
            StmtKind::If { test: Test::Data(condition), .. } | StmtKind::Require { condition, .. } => {
                self.expr(condition)
            }
            StmtKind::Scope { declarations, .. } => self.declarations(declarations),
            StmtKind::Emit { signal, value: Some(value) } => {
                self.combine(self.program.signals[*signal].combine);
                self.stored(value);
            }
            StmtKind::Set { value, .. } | StmtKind::Assign { value, .. } => self.stored(value),
            StmtKind::Call { procedure, arguments, .. } => {
                self.add(Service::Procedure(*procedure));
                arguments.iter().for_each(|argument| self.expr(argument));
            }
            StmtKind::Embedded(snippet) => self.add(Service::Snippet(*snippet)),
            StmtKind::Exec { references, arguments, .. } => {
                for &variable in references {
                    self.add_for(Some(self.program.variables[variable].ty), Service::Assign);
                }
                arguments.iter().for_each(|argument| self.stored(argument));
            }
            _ => {}
        }
    }

    fn stored(&mut self, value: &Expr) {
        self.add_for(Some(value.ty), Service::Assign);
        self.expr(value);
    }

    fn expr(&mut self, expr: &Expr) {
        expr.walk(&mut |expr| match &expr.kind {
            ExprKind::Constant(constant) => self.add(Service::Constant(*constant)),
            ExprKind::Call(function, _) => self.add(Service::Function(*function)),
            ExprKind::Embedded(snippet) => self.add(Service::Snippet(*snippet)),
            ExprKind::Binary(BinaryOp::Equal, operands) => self.add_for(Some(operands[0].ty), Service::Equal),
            ExprKind::Binary(BinaryOp::NotEqual, operands) => self.add_for(Some(operands[0].ty), Service::NotEqual),
            _ => {}
        });
    }
}
