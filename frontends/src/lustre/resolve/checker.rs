//! The state of the walk: what can be named, and the node that is being built.

use rustc_hash::{FxHashMap, FxHashSet};
use synchro_ir::data::{BinaryOp, Literal, Type};
use synchro_ir::text::counted;
use synchro_ir::{Class, Diagnostic, Span};

use crate::limits;
use crate::lustre::node::{Clock, ClockId, FlowId, FlowType, Library, Node, Role, Term, TermId, TermKind};
use crate::lustre::parse::Syntax;
use crate::parse::Name;
use crate::resolve::{DefId, Kind, Resolver, Scope, Ty, UseKind};

pub const BOOL: Ty = Ty::Plain(Type::Boolean);
pub const INT: Ty = Ty::Plain(Type::Integer);
pub const REAL: Ty = Ty::Plain(Type::Double);

/// The types that need no declaration.
pub const PREDEFINED_TYPES: [(&str, Ty); 4] = [("bool", BOOL), ("int", INT), ("real", REAL), ("float", REAL)];

/// The components of an expression. One with an error has no tuple, so that the error has no echo.
pub struct Tuple {
    pub terms: Vec<TermId>,
    pub span: Span,
}

/// What is known of a declared type or constant.
#[derive(Clone)]
pub enum Global<'t, 's> {
    /// Its declaration, which has yet to be read.
    Pending(Syntax<'t, 's>),
    /// Its declaration is being read.
    Open,
    Type(FlowType),
    Constant(TermKind, Ty),
    /// It has an error.
    Faulty,
}

pub struct Checker<'a, 't, 's> {
    pub resolver: &'a mut Resolver<'s>,
    /// All nodes but the one at hand.
    pub library: Library<'s>,
    pub types: Scope<'s>,
    pub constants: Scope<'s>,
    pub imports: Scope<'s>,
    pub globals: FxHashMap<DefId, Global<'t, 's>>,
    /// The words in the syntax errors outside nodes, any of which may have been declared there.
    pub lost: FxHashSet<&'s str>,
    pub node: Node<'s>,
    /// The flows of that node. A constant expression has none.
    pub flows: Option<Scope<'s>>,
    pub flow_ids: FxHashMap<DefId, FlowId>,
}

impl<'a, 's> Checker<'a, '_, 's> {
    pub fn new(resolver: &'a mut Resolver<'s>) -> Self {
        let (library, types, constants, imports, globals, lost, node, flows, flow_ids) = Default::default();
        Self { resolver, library, types, constants, imports, globals, lost, node, flows, flow_ids }
    }

    /// Reports an error, and gives no result.
    pub fn refuse<T>(&mut self, error: Diagnostic) -> Option<T> {
        self.resolver.add(error);
        None
    }

    /// The same for an error of types with one place.
    pub fn ill_typed<T>(&mut self, span: Span, message: impl Into<String>) -> Option<T> {
        self.refuse(Diagnostic::error(Class::Type, message).label(span, ""))
    }

    /// If `name` is the hole, offers what can be defined or read in its place.
    pub fn offer_values(&mut self, name: Name, usage: UseKind) {
        let is_allowed = |id: &DefId| usage != UseKind::Write || self.node.flows[self.flow_ids[id]].role != Role::Input;
        self.resolver.offer(name, usage, self.flows.iter().flat_map(Scope::visible).filter(is_allowed));
        if usage == UseKind::Read {
            self.resolver.offer(name, usage, self.constants.visible().chain(self.imports.visible()));
            self.resolver.offer_modules(name, usage);
        }
    }

    /// Reports a name that stands for no flow and no constant.
    pub fn unknown_value(&mut self, name: Name<'s>) {
        if !self.lost.contains(name.text) {
            let kind = if self.flows.is_some() { Kind::Variable } else { Kind::Constant };
            let known = self.flows.iter().flat_map(Scope::names).chain(self.constants.names());
            self.resolver.unknown(Class::Name, kind, name, known);
        }
    }

    /// A type as Lustre spells it.
    pub fn type_name(&self, ty: Ty) -> &str {
        let predefined = PREDEFINED_TYPES.iter().find(|(_, other)| *other == ty);
        predefined.map_or_else(|| self.resolver.names.type_name(ty), |(name, _)| name)
    }

    /// The names of the values of a type, if it is an enumeration.
    pub fn enumeration(&self, ty: Ty) -> Option<&[&'s str]> {
        let Ty::Declared(id) = ty else { return None };
        self.library.enumerations.get(&id).map(Vec::as_slice)
    }

    /// Adds a term, unless it is too deep.
    pub fn term(&mut self, kind: TermKind, ty: Ty, clock: ClockId, span: Span) -> Option<TermId> {
        let terms = &self.node.terms;
        let depth = 1 + kind.operands().iter().map(|&operand| terms[operand].depth).max().unwrap_or(0);
        if depth > limits::nesting() {
            return self.refuse(limits::too_deep(span));
        }
        let divides = matches!(kind, TermKind::Binary(BinaryOp::Divide | BinaryOp::Modulo, _)) && ty == INT;
        let can_fail = divides || kind.operands().iter().any(|&operand| terms[operand].can_fail);
        let clock = self.node.settled(clock);
        Some(self.node.terms.push(Term { kind, ty, clock, span, depth, can_fail }))
    }

    /// Adds a term that has the type and the clock of another.
    pub fn term_like(&mut self, kind: TermKind, model: TermId, span: Span) -> Option<TermId> {
        self.term(kind, self.node.terms[model].ty, self.node.terms[model].clock, span)
    }

    /// Adds a term that has no operand, and suits any clock.
    pub fn constant_term(&mut self, kind: TermKind, ty: Ty, span: Span) -> Option<TermId> {
        let clock = self.node.clocks.push(Clock::Open);
        self.term(kind, ty, clock, span)
    }

    pub fn literal(&mut self, value: Literal, span: Span) -> Option<TermId> {
        let ty = Ty::Plain(value.ty());
        self.constant_term(TermKind::Literal(value), ty, span)
    }

    /// The only component of a tuple.
    pub fn single(&mut self, tuple: &Tuple) -> Option<TermId> {
        match tuple.terms[..] {
            [only] => Some(only),
            _ => {
                self.ill_typed(tuple.span, format!("expected one value, found {}", counted(tuple.terms.len(), "value")))
            }
        }
    }

    /// Requires that a term has a type.
    pub fn expect(&mut self, term: TermId, wanted: Ty) -> Option<TermId> {
        let Term { ty, span, .. } = self.node.terms[term];
        if ty.agrees(wanted) {
            return Some(term);
        }
        let message = format!("expected type `{}`, found `{}`", self.type_name(wanted), self.type_name(ty));
        let error = Diagnostic::error(Class::Type, message).label(span, "");
        self.refuse(self.advise_on_literal(error, term, wanted))
    }

    /// Adds advice if an integer literal stands where a real is wanted.
    pub fn advise_on_literal(&self, error: Diagnostic, term: TermId, wanted: Ty) -> Diagnostic {
        match self.node.terms[term] {
            Term { kind: TermKind::Literal(Literal::Integer(number)), ty: INT, .. } if wanted == REAL => {
                let (real, span) = (format!("{number}.0"), self.node.terms[term].span);
                error.help(format!("a real has a point: `{real}`")).fix(format!("Change to `{real}`"), [(span, &*real)])
            }
            _ => error,
        }
    }

    /// The only component of a tuple, which must be a Boolean.
    pub fn condition(&mut self, tuple: &Tuple) -> Option<TermId> {
        let term = self.single(tuple)?;
        self.expect(term, BOOL)
    }
}
