//! Types, constants and imported functions, which all nodes see.
//!
//! A subrange may name a constant, and a constant a type, so each declaration is read when it is first needed.

use std::mem;

use synchro_ir::data::{BinaryOp, Literal, UnaryOp};
use synchro_ir::host::Mathematical;
use synchro_ir::{Class, Diagnostic, deep};

use super::checker::{Checker, Global, INT, PREDEFINED_TYPES};
use crate::lustre::node::{FlowType, Function, Node, TermId, TermKind};
use crate::lustre::parse::{Rule, Syntax};
use crate::parse::Name;
use crate::resolve::{Block, DefId, Kind, Ty, UseKind};

impl<'t, 's> Checker<'_, 't, 's> {
    /// Reads all that stands outside nodes.
    pub(super) fn globals(&mut self, items: &[Syntax<'t, 's>]) {
        let parts = || items.iter().flat_map(|item| item.children());
        let errors = items.iter().copied().chain(parts()).filter(|part| part.is_error());
        self.lost = errors.flat_map(Syntax::tokens).map(Syntax::text).collect();
        let mut declared = Vec::new();
        for declaration in parts().filter(|part| part.is(Rule::named_type) || part.is(Rule::constant)) {
            declared
                .extend(declaration.all(Rule::name).filter_map(|name| self.declare_global(name.name(), declaration)));
        }
        for id in declared {
            self.global(id, self.resolver.definition(id).as_name());
        }
        items.iter().filter(|item| item.is(Rule::import)).for_each(|&import| self.import(import));
    }

    fn declare_global(&mut self, name: Name<'s>, declaration: Syntax<'t, 's>) -> Option<DefId> {
        let is_type = declaration.is(Rule::named_type);
        if is_type && PREDEFINED_TYPES.iter().any(|&(predefined, _)| predefined == name.text) {
            let error = Diagnostic::error(Class::Name, format!("type `{}` is predefined", name.text));
            return self.refuse(error.label(name.span, ""));
        }
        let id = self.resolver.define(name, if is_type { Kind::Type } else { Kind::Constant }, None);
        self.resolver.declare(if is_type { &mut self.types } else { &mut self.constants }, Block::default(), id);
        self.globals.insert(id, Global::Pending(declaration));
        if let Some(enumeration) = declaration.find(Rule::enumeration) {
            for (value, name) in (0..).zip(enumeration.all(Rule::name)) {
                let constant = self.resolver.define(name.name(), Kind::Constant, Some(Ty::Declared(id)));
                self.resolver.declare(&mut self.constants, Block::default(), constant);
                let value = TermKind::Literal(Literal::Integer(value));
                self.globals.insert(constant, Global::Constant(value, Ty::Declared(id)));
            }
            self.library.enumerations.insert(id, enumeration.all(Rule::name).map(Syntax::text).collect());
        }
        Some(id)
    }

    /// What a type or a constant means, for its use at `name`.
    pub(super) fn global(&mut self, id: DefId, name: Name) -> Global<'t, 's> {
        let meaning = match self.globals[&id] {
            Global::Pending(declaration) => {
                self.globals.insert(id, Global::Open);
                deep(|| self.read_global(id, declaration)).unwrap_or(Global::Faulty)
            }
            Global::Open => {
                self.resolver.error(Class::Name, name.span, format!("`{}` is defined by itself", name.text));
                return Global::Faulty;
            }
            ref known => return known.clone(),
        };
        self.globals.insert(id, meaning.clone());
        meaning
    }

    fn read_global(&mut self, id: DefId, declaration: Syntax<'t, 's>) -> Option<Global<'t, 's>> {
        let stated = declaration.find(Rule::flow_type).map(|ty| self.flow_type(ty));
        if declaration.is(Rule::named_type) {
            return Some(Global::Type(stated.unwrap_or(Ty::Declared(id).into())));
        }
        self.resolver.names.definitions[id].ty = Some(stated.map_or(Ty::Unknown, |stated| stated.ty));
        let (value, ty) = match declaration.find(Rule::expression) {
            Some(value) => self.constant_expression(value, stated.unwrap_or(Ty::Unknown.into()))?,
            None => (TermKind::Constant(id), stated?.ty),
        };
        self.resolver.names.definitions[id].ty = Some(ty);
        (ty != Ty::Unknown).then_some(Global::Constant(value, ty))
    }

    pub(super) fn flow_type(&mut self, syntax: Syntax<'_, 's>) -> FlowType {
        let name = syntax.get(Rule::name).name();
        self.resolver.offer(name, UseKind::Mention, self.types.visible());
        self.resolver.offer_predefined(name, UseKind::Mention, Kind::Type, PREDEFINED_TYPES.iter().map(|it| it.0));
        if syntax.has(Rule::kw_subrange) {
            return self.subrange(syntax, name).unwrap_or(Ty::Unknown.into());
        } else if let Some(&(_, ty)) = PREDEFINED_TYPES.iter().find(|&&(predefined, _)| predefined == name.text) {
            return ty.into();
        } else if let Some(id) = self.types.get(name.text) {
            self.resolver.record(name, id, UseKind::Mention);
            if let Global::Type(ty) = self.global(id, name) {
                return ty;
            }
        } else if !self.lost.contains(name.text) {
            let known = PREDEFINED_TYPES.iter().map(|&(predefined, _)| predefined).chain(self.types.names());
            self.resolver.unknown(Class::Name, Kind::Type, name, known);
        }
        Ty::Unknown.into()
    }

    fn subrange(&mut self, syntax: Syntax<'_, 's>, of: Name) -> Option<FlowType> {
        let bound = |bound: Syntax<'_, 's>| match self.constant_expression(bound, INT.into())? {
            (TermKind::Literal(Literal::Integer(value)), _) => Some(value),
            _ => self.ill_typed(bound.span(), "the bound of a subrange cannot be left to the host"),
        };
        let bounds: Vec<_> = syntax.all(Rule::expression).map(bound).collect();
        let (least, greatest) = (bounds[0]?, bounds[1]?);
        if of.text != "int" {
            self.ill_typed(of.span, "a subrange is of `int`")
        } else if least > greatest {
            self.ill_typed(syntax.span(), format!("this subrange is empty: {least} is above {greatest}"))
        } else {
            Some(FlowType { ty: INT, bounds: Some([least, greatest]) })
        }
    }

    /// The value of an expression that names no flow, with its type.
    fn constant_expression(&mut self, syntax: Syntax<'_, 's>, wanted: FlowType) -> Option<(TermKind, Ty)> {
        let around = (mem::take(&mut self.node), self.flows.take());
        let term = self.expression(syntax).and_then(|tuple| self.single(&tuple));
        let term = term.and_then(|term| self.expect(term, wanted.ty));
        let node = mem::replace(&mut self.node, around.0);
        self.flows = around.1;
        let ty = node.terms[term?].ty;
        if let constant @ TermKind::Constant(_) = &node.terms[term?].kind {
            return Some((constant.clone(), ty));
        }
        match (evaluate(&node, term?), wanted.bounds) {
            (Some(Literal::Integer(value)), Some([least, greatest])) if !(least..=greatest).contains(&value) => {
                self.ill_typed(syntax.span(), format!("{value} is outside the subrange from {least} to {greatest}"))
            }
            (Some(value), _) => Some((TermKind::Literal(value), ty)),
            (None, _) => self.refuse(
                Diagnostic::error(Class::Type, "the compiler cannot compute this constant")
                    .label(syntax.span(), "")
                    .note(
                        "a constant is made of literals, constants that have a value, and operators that do not fail",
                    ),
            ),
        }
    }

    /// A function without a body. With other than one result, it is a procedure that writes its results.
    fn import(&mut self, syntax: Syntax<'_, 's>) {
        let [parameters, results] = [Rule::inputs, Rule::outputs].map(|side| {
            let mut types = Vec::new();
            for flows in syntax.get(side).all(Rule::flows) {
                if let Some(sampling) = flows.find(Rule::sampling) {
                    self.resolver.error(
                        Class::Type,
                        sampling.span(),
                        "the ports of an imported function have one clock",
                    );
                }
                for group in flows.all(Rule::group) {
                    let ty = self.flow_type(group.get(Rule::flow_type)).ty;
                    types.extend(group.all(Rule::name).map(|_| ty));
                }
            }
            types
        });
        let name = syntax.get(Rule::name).name();
        let (kind, result, references) = match results[..] {
            [only] => (Kind::Function, Some(only), Vec::new()),
            _ => (Kind::Procedure, None, results),
        };
        let id = self.resolver.define(name, kind, result);
        let definition = &mut self.resolver.names.definitions[id];
        (definition.parameters, definition.references) = (parameters, references);
        self.resolver.declare(&mut self.imports, Block::default(), id);
        if let Some(node) = self.resolver.modules.find_node(name.text) {
            self.resolver.repeated(Class::Name, "function", name, node);
        }
    }
}

/// The value of a term that is made of literals, unless it divides by zero or is no finite number.
fn evaluate(node: &Node, term: TermId) -> Option<Literal> {
    use Literal::{Boolean, Double, Integer};
    let value = |term| deep(|| evaluate(node, term));
    Some(match node.terms[term].kind {
        TermKind::Literal(ref literal) => literal.clone(),
        TermKind::If([condition, then, otherwise]) => {
            value(if value(condition)? == Boolean(true) { then } else { otherwise })?
        }
        TermKind::Unary(op, operand) => match (op, value(operand)?) {
            (UnaryOp::Not, Boolean(truth)) => Boolean(!truth),
            (UnaryOp::Negate, Integer(number)) => Integer(number.wrapping_neg()),
            (UnaryOp::Negate, Double(number)) => Double(-number),
            _ => return None,
        },
        TermKind::Function(Function::Predefined(_, function), ref arguments) => {
            match (function, value(arguments[0])?) {
                (Mathematical::ToDouble, Integer(number)) => Double(number.into()),
                (Mathematical::ToInteger, Double(number)) => Integer(number as i32),
                _ => return None,
            }
        }
        TermKind::Binary(op, [left, right]) => match (value(left)?, value(right)?) {
            (Boolean(left), Boolean(right)) => Boolean(op.apply(left.into(), right.into())? != 0),
            (Integer(left), Integer(right)) if op.is_comparison() => Boolean(op.apply(left, right)? != 0),
            (Integer(left), Integer(right)) => Integer(op.apply(left, right)?),
            (Double(left), Double(right)) => Double(
                match op {
                    BinaryOp::Add => Some(left + right),
                    BinaryOp::Subtract => Some(left - right),
                    BinaryOp::Multiply => Some(left * right),
                    BinaryOp::Divide => Some(left / right),
                    _ => return Some(Boolean(op.apply(left.partial_cmp(&right)? as i32, 0)? != 0)),
                }
                .filter(|number| number.is_finite())?,
            ),
            _ => return None,
        },
        _ => return None,
    })
}
