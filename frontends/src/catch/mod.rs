//! What Tardieu and Edwards add to Esterel in "Instantaneous Transitions in Esterel": `catch`, labelled pauses and
//! `gotopause`. Each copy of a module has its own labels, and sees only its own traps.

use synchro_ir::kernel::{self, Origin, StmtKind};
use synchro_ir::{Class, Diagnostic, Span};

use crate::Dialect;
use crate::common::scope::Block;
use crate::common::{Name, Parsed};
use crate::esterel::ast;
use crate::esterel::lower::Lowerer;
use crate::esterel::parse::{Node, Reader, Rule};

impl<'s> Reader<'s> {
    pub fn catch_statement(&mut self, node: Node<'_, 's>) -> Parsed<ast::StmtKind<'s>> {
        self.require(Dialect::Catch, &format!("`{}`", node.first().text()), node)?;
        self.jumps.has_catch |= node.has(Rule::kw_catch);
        Ok(match node.find(Rule::label) {
            Some(label) => ast::StmtKind::GotoPause(label.name()),
            None => ast::StmtKind::Catch(node.get(Rule::name).name()),
        })
    }

    /// A label, and the statement after it, which must be a pause.
    pub fn labelled_pause(&mut self, label: Node<'_, 's>, next: Option<Node>) -> Parsed<ast::Stmt<'s>> {
        let Some(pause) = next.filter(|next| next.has(Rule::kw_pause)) else {
            let error = Diagnostic::error(Class::Syntax, "a label that is not on a `pause` belongs to SCEst");
            return Err(error.label(label.span(), "").into());
        };
        self.require(Dialect::Catch, "a labelled `pause`", label)?;
        let name = label.first().name();
        self.jumps.labels.push(name);
        Ok(ast::Stmt { kind: ast::StmtKind::LabelledPause(name), span: label.span().to(pause.span()) })
    }
}

impl<'s> Lowerer<'_, 's> {
    pub fn declare_pause_labels(&mut self, labels: &[Name<'s>]) {
        for &name in labels {
            let label = kernel::Name { text: name.text.into(), origin: Origin::Declared, span: name.span };
            let label = self.builder.program.labels.push(label);
            if let Some(first) = self.names.pauses.declare(Block::default(), name, label) {
                self.report.repeated(Class::Jump, "label", name, first);
            }
        }
    }

    pub fn labelled_pause(&mut self, name: Name) -> StmtKind {
        StmtKind::Pause(self.names.pauses.get(name.text).copied())
    }

    pub fn goto_pause(&mut self, name: Name) -> StmtKind {
        let Some(&label) = self.names.pauses.get(name.text) else {
            self.report.unknown(Class::Jump, "label", name, self.names.pauses.names());
            return StmtKind::Nothing;
        };
        StmtKind::GotoPause(label)
    }

    pub fn catch(&mut self, name: Name, span: Span) -> StmtKind {
        let Some(trap) = self.names.traps.get_mut(name.text) else {
            self.report.unknown(Class::Jump, "trap", name, self.names.traps.names());
            return StmtKind::Nothing;
        };
        match trap.taken_by {
            Some(first) => {
                let error = Diagnostic::error(Class::Jump, format!("trap `{}` is caught twice", name.text));
                let error = error.label(span, "caught here").label(first, "and here");
                self.report.add(error.note("a trap has at most one `catch`, and then no handler"));
            }
            None => trap.taken_by = Some(span),
        }
        StmtKind::Catch(trap.id)
    }
}
