//! From SCL's parse tree to the syntax tree: declarations, with those that KIELER's spellings only imply.
//!
//! `host "T" x` declares the type `T`, and a call `extern f(x)` the function `f`. Like the `g` of `extern "name" g`, that
//! has no types until it is resolved, and is a procedure if the module calls it as a statement.

use rustc_hash::FxHashSet;
use synchro_ir::{Class, Diagnostic, Span};

use super::expression::{check_order, expression, reference_of_function};
use super::grammar::{Node, Rule};
use crate::esterel::ast::{Declaration, Ident, Routine, Variable};
use crate::esterel::parse::c_type;
use crate::parse::{Complaints, Name};
use crate::resolve::{BUILT_IN_TYPES, Direction};

pub fn of_module<'s>(module: Node<'_, 's>, complaints: &mut Complaints) -> Vec<Declaration<'s>> {
    let calls = || module.descendants().filter(|node| node.is(Rule::call));
    let statements = calls().filter(|call| call.parent().is_some_and(|it| it.is(Rule::statement)));
    let procedures: FxHashSet<_> = statements.map(|call| call.get(Rule::name).text()).collect();
    let untyped = |name: Name<'s>, symbol| Declaration::Untyped {
        name: name.into(),
        symbol,
        is_procedure: procedures.contains(name.text),
    };

    let mut all = host_types(module, complaints);
    let externals = module.all(Rule::declaration).filter_map(|declaration| declaration.find(Rule::external));
    let mut known: FxHashSet<_> = externals.flat_map(|external| external.all(Rule::name)).map(Node::text).collect();
    let implied = calls().filter_map(|call| call.after(Rule::kw_extern)).filter(|name| known.insert(name.text()));
    all.extend(implied.map(|name| untyped(name.name(), name.text())));

    for declaration in module.all(Rule::declaration) {
        match declaration.find(Rule::external) {
            Some(node) if let Some(symbol) = node.find(Rule::string) => {
                let symbol = c_name(symbol, complaints).text;
                all.extend(node.all(Rule::name).map(|name| untyped(name.name(), symbol)));
            }
            Some(node) if node.has(Rule::kw_const) => {
                let ty = type_name(node.get(Rule::data_type));
                let constant = |name| Declaration::Constant(Variable { name, ty, initial: None, is_constant: true });
                all.extend(idents(node).into_iter().map(constant));
            }
            Some(node) => all.push(prototype(node, complaints)),
            None if declaration.has(Rule::kw_relation) => all.extend(declaration.all(Rule::relation).map(relation)),
            None => all.extend(ports_or_variables(declaration, complaints)),
        }
    }
    all
}

fn idents<'s>(node: Node<'_, 's>) -> Vec<Ident<'s>> {
    node.all(Rule::name).map(|name| name.name().into()).collect()
}

fn relation<'s>(node: Node<'_, 's>) -> Declaration<'s> {
    match idents(node) {
        names if node.has(Rule::implies) => Declaration::Implication(names[0], names[1]),
        names => Declaration::Exclusion(names),
    }
}

fn ports_or_variables<'s>(node: Node<'_, 's>, complaints: &mut Complaints) -> Vec<Declaration<'s>> {
    let list = node.get(Rule::c_variables);
    let declared = variables(list, complaints).into_iter();
    let direction = match (node.has(Rule::kw_input), node.has(Rule::kw_output)) {
        (true, true) => Direction::InputOutput,
        (true, false) => Direction::Input,
        (false, true) => Direction::Output,
        (false, false) => return declared.map(Declaration::Variable).collect(),
    };
    if let Some(word) = list.find(Rule::kw_const) {
        complaints
            .add(Diagnostic::error(Class::Syntax, "constant ports are not supported in SCL").label(word.span(), ""));
    }
    declared.map(|variable| variable.into_port(direction)).collect()
}

/// The variables or the constants of one declaration.
pub fn variables<'s>(node: Node<'_, 's>, complaints: &mut Complaints) -> Vec<Variable<'s>> {
    let (ty, is_constant) = (type_name(node.get(Rule::data_type)), node.has(Rule::kw_const));
    let variable = |item: Node<'_, 's>| {
        let initial = item.find(Rule::expression).map(|value| expression(value, complaints));
        if is_constant && initial.is_none() {
            let error = Diagnostic::error(Class::Syntax, format!("constant `{}` needs a value", item.text()));
            complaints.add(error.label(item.span(), "").help("a constant of the host is declared `extern const`"));
        }
        Variable { name: item.first().name().into(), ty, initial, is_constant }
    };
    node.all(Rule::variable).map(variable).collect()
}

fn prototype<'s>(node: Node<'_, 's>, complaints: &mut Complaints) -> Declaration<'s> {
    let (name, all) = (node.get(Rule::name).name().into(), || node.get(Rule::parameters).all(Rule::parameter));
    let [references, parameters] = [true, false].map(|is_reference| -> Vec<_> {
        all().filter(|it| it.has(Rule::ampersand) == is_reference).map(|it| type_name(it.first())).collect()
    });
    let Some(result) = node.find(Rule::data_type) else {
        check_order(all(), complaints);
        return Declaration::Routine { kind: Routine::Procedure, name, references, parameters };
    };
    if let Some(reference) = references.first() {
        complaints.add(reference_of_function(reference.span));
    }
    let parameters = [references, parameters].concat();
    Declaration::Function { name, parameters, result: type_name(result), combines: node.has(Rule::kw_combine) }
}

/// A declaration of each host type, where the module first names it.
fn host_types<'s>(module: Node<'_, 's>, complaints: &mut Complaints) -> Vec<Declaration<'s>> {
    let mut known: FxHashSet<_> = BUILT_IN_TYPES.iter().map(|&(name, _)| name).collect();
    let types = module.descendants().filter(|node| node.is(Rule::data_type)).filter_map(|node| node.find(Rule::string));
    let names = types.map(|string| c_type(c_name(string, complaints)));
    names.filter(|name| known.insert(name.text)).map(|name| Declaration::Type(name.into())).collect()
}

fn type_name<'s>(node: Node<'_, 's>) -> Name<'s> {
    c_type(node.find(Rule::string).map_or(node.name(), unquoted))
}

fn unquoted<'s>(string: Node<'_, 's>) -> Name<'s> {
    let Name { text, span } = string.name();
    Name { text: &text[1..text.len() - 1], span: Span { start: span.start + 1, end: span.end - 1, ..span } }
}

/// The name in a string, which must be one of C.
fn c_name<'s>(string: Node<'_, 's>, complaints: &mut Complaints) -> Name<'s> {
    let name = unquoted(string);
    let is_word = name.text.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    if !is_word || name.text.bytes().next().is_none_or(|first| first.is_ascii_digit()) {
        let error = Diagnostic::error(Class::Syntax, "this string must hold one name of C").label(string.span(), "");
        complaints.add(error.help("give it a name in the host header, with `typedef` or `#define`"));
    }
    name
}
