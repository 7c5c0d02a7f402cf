//! What hardware cannot hold.

use synchro_ir::data::{Combine, Type};
use synchro_ir::host::Host;
use synchro_ir::kernel::{Expr, ExprKind, Program, StmtKind};
use synchro_ir::{Class, Diagnostic, Span};

use super::Language;

/// An error for the first use of each thing that the language cannot hold: host code, a type other than `boolean` and
/// `integer`, and in BLIF a valued port. Host declarations that nothing uses do no harm.
pub fn unsupported(program: &Program, language: Language) -> Vec<Diagnostic> {
    let mut survey = Survey { host: &program.host, errors: Vec::new() };
    for signal in program.signals.values() {
        signal.ty.into_iter().for_each(|ty| survey.ty(ty, signal.span));
        if let Some(Combine::Function(function)) = signal.combine {
            survey.host_code(format!("the function `{}`", program.host.functions[function].name), signal.span);
        }
    }
    program.variables.values().for_each(|variable| survey.ty(variable.ty, variable.span));
    program.globals.iter().flat_map(|declaration| &declaration.initial).for_each(|initial| survey.expr(initial));
    for stmt in program.preorder().into_iter().map(|stmt| &program.stmts[stmt]) {
        stmt.kind.exprs().for_each(|expr| survey.expr(expr));
        let what = match stmt.kind {
            StmtKind::Call { procedure, .. } => format!("the procedure `{}`", program.host.procedures[procedure].name),
            StmtKind::Exec { task, .. } => format!("the task `{}`", program.host.tasks[task].name),
            StmtKind::Embedded(_) => "embedded C".to_owned(),
            _ => continue,
        };
        survey.host_code(what, stmt.span);
    }

    let mut errors = survey.errors;
    let mut ports = program.interface.inputs.values().chain(program.interface.outputs.values());
    if let Some(port) = ports.find(|port| port.ty.is_some()).filter(|_| language == Language::Blif && errors.is_empty())
    {
        let error = Diagnostic::error(Class::Type, format!("BLIF has no port for the value of `{}`", port.name));
        errors.push(error.label(port.span, "this is not a pure signal").help("Verilog holds Booleans and integers"));
    }
    let mut seen = rustc_hash::FxHashSet::default();
    errors.sort_by_key(|error| error.labels[0].span);
    errors.retain(|error| seen.insert(error.message.clone()));
    errors
}

struct Survey<'a> {
    host: &'a Host,
    errors: Vec<Diagnostic>,
}

impl Survey<'_> {
    fn ty(&mut self, ty: Type, span: Span) {
        if !matches!(ty, Type::Boolean | Type::Integer) {
            let message = format!("hardware cannot hold a value of type `{}`", self.host.type_name(ty));
            self.errors
                .push(Diagnostic::error(Class::Type, message).label(span, "").note("it holds Booleans and integers"));
        }
    }

    fn host_code(&mut self, what: String, span: Span) {
        let error = Diagnostic::error(Class::Host, format!("hardware cannot hold {what}, which is host code"));
        self.errors.push(error.label(span, "").help("write it in the program, or exchange its data through ports"));
    }

    fn expr(&mut self, expr: &Expr) {
        expr.walk(&mut |expr| {
            let what = match expr.kind {
                ExprKind::Constant(constant) => format!("the constant `{}`", self.host.constants[constant].name),
                ExprKind::Call(function, _) => format!("the function `{}`", self.host.functions[function].name),
                ExprKind::Embedded(_) => "embedded C".to_owned(),
                _ => return self.ty(expr.ty, expr.span),
            };
            self.host_code(what, expr.span);
        });
    }
}
