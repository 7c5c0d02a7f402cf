//! Moves statements of a test program into modules.

use synchro_frontends::Dialect::Sl;

use crate::toolchain::errors;
use crate::tree::{Expr, Form, Operator, Program, Renaming, Role, Stmt};

/// Moves every third compound statement into a module, if it can stand alone. Equal ones share a module.
#[derive(Default)]
struct Outliner {
    modules: Vec<Program>,
    seen: usize,
}

impl Outliner {
    /// `around` has a port for each signal that the statement sees.
    fn outline(&mut self, around: &Program, stmt: &mut Stmt) {
        self.seen += usize::from(!stmt.parts.is_empty());
        if !stmt.parts.is_empty()
            && self.seen % 3 == 2
            && let Some(run) = self.run(around, stmt)
        {
            *stmt = run;
            return;
        }
        let mut around = around.clone();
        if let Form::Signal(signals) = &stmt.form {
            around.ports.extend(signals.iter().map(|signal| (Role::Output, signal.clone())));
        }
        stmt.parts.iter_mut().for_each(|part| self.outline(&around, part));
    }

    fn run(&mut self, around: &Program, stmt: &Stmt) -> Option<Stmt> {
        let is_tied =
            |form: &Form| matches!(form, Form::Label(_) | Form::LabelledPause(_) | Form::Catch(_) | Form::Exec(_));
        let mut module = Program { relations: Vec::new(), ..around.with_body(Stmt::leaf(Form::Nothing)) };
        module.ports.retain(|(role, _)| *role != Role::Return);
        module.declarations = Vec::from_iter((module.dialect != Sl).then(|| "constant K : integer;".into()));

        // Two ports in three trade names, so a name that is looked up in the wrong module finds another signal.
        let actuals: Vec<_> = module.ports.iter().map(|(_, port)| port.name.clone()).collect();
        let mut formals = actuals.clone();
        formals.chunks_exact_mut(3).for_each(|names| names.swap(0, 1 + self.seen % 2));
        module.ports.iter_mut().zip(&formals).for_each(|((_, port), formal)| port.name.clone_from(formal));
        let signals: Vec<_> =
            actuals.into_iter().zip(formals).map(|(actual, formal)| Renaming { actual, formal }).collect();
        let constants =
            Vec::from_iter((module.dialect != Sl).then(|| Renaming { actual: "2".into(), formal: "K".into() }));
        let mut body = renamed(stmt.clone(), &[&signals[..], &constants].concat());
        if stmt.has(&is_tied) || !errors(&module.with_body(body.clone())).is_empty() {
            return None;
        }

        self.outline(&module, &mut body);
        module.body = body;
        let known = self.modules.iter().position(|other| (&other.ports, &other.body) == (&module.ports, &module.body));
        let name = format!("Part{}", known.unwrap_or(self.modules.len()));
        self.modules.extend(known.is_none().then(|| Program { name: name.clone(), ..module }));
        Some(Stmt::leaf(Form::Run { module: name, signals, constants }))
    }
}

/// The same program, with some of its statements in modules.
pub fn outlined(program: &Program) -> Program {
    let (mut outliner, mut body) = (Outliner::default(), program.body.clone());
    outliner.outline(program, &mut body);
    Program { modules: outliner.modules, ..program.with_body(body) }
}

/// The statement in the formal names.
fn renamed(stmt: Stmt, renamings: &[Renaming]) -> Stmt {
    let rename = |text: &mut String| {
        let name = text.trim_start_matches("pre(").trim_start_matches('?').trim_end_matches(')');
        if let Some(renaming) = renamings.iter().find(|renaming| renaming.actual == name) {
            let start = text.rfind(name).expect("the name is part of the text");
            text.replace_range(start..start + renaming.actual.len(), &renaming.formal);
        }
    };
    stmt.rewrite(&mut |mut stmt| {
        if let Form::Emit(name) | Form::Sustain(name) | Form::Unemit(name) | Form::Set(name) | Form::Assign(name, _) =
            &mut stmt.form
        {
            rename(name);
        }
        let mut pending: Vec<&mut Expr> = stmt.exprs.iter_mut().collect();
        while let Some(expr) = pending.pop() {
            if let Operator::Atom(text) = &mut expr.operator {
                rename(text);
            }
            pending.extend(&mut expr.operands);
        }
        stmt
    })
}
