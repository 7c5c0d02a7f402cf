//! One item of an instant or of an expected reaction: `NAME`, `NAME(value)` or `NAME=value`; and the values
//! that a task returns.

use std::io::Read;
use std::str::FromStr;

use rustc_hash::FxHashMap;
use synchro_ir::data::Type;
use synchro_ir::diagnostic::closest;
use synchro_ir::entity::{EntityRef, PrimaryMap};
use synchro_ir::interface::Port;

use super::scanner::{Bytes, Mistake, Scanner, TraceError};
use crate::Value;

/// How many ports a message lists. More would bury the mistake.
const LISTED: usize = 12;

pub(super) struct Item<Id> {
    pub(super) port: Id,
    pub(super) value: Option<Value>,
    pub(super) name: Bytes,
}

/// The inputs or the outputs of a program, by name.
pub(super) struct Ports<'a, Id: EntityRef> {
    ports: &'a PrimaryMap<Id, Port>,
    by_name: FxHashMap<&'a str, Id>,
    /// `input` or `output`.
    role: &'static str,
}

impl<'a, Id: EntityRef> Ports<'a, Id> {
    pub(super) fn new(ports: &'a PrimaryMap<Id, Port>, role: &'static str) -> Self {
        Self { ports, by_name: ports.iter().map(|(id, port)| (port.name.as_str(), id)).collect(), role }
    }

    /// Whether a port has this name.
    pub(super) fn has(&self, name: &str) -> bool {
        self.by_name.contains_key(name)
    }

    /// Reads the rest of an item, and what follows up to the next word. `tick` is always present, and is no item.
    #[inline]
    pub(super) fn item(&self, scanner: &mut Scanner<impl Read>, name: Bytes) -> Result<Option<Item<Id>>, TraceError> {
        let Some(&id) = self.by_name.get(scanner.slice(&name)) else {
            return if scanner.slice(&name) == "tick" { Ok(None) } else { Err(self.unknown(scanner, name).into()) };
        };
        let port = &self.ports[id];
        let value = match (port.ty, scanner.skip()?) {
            (Some(ty), Some(b'(' | b'=')) => Some(value(scanner, port, ty)?),
            (Some(ty), _) => {
                let mistake = scanner.mistake(name, format!("`{}` needs {}", port.name, describe(ty).0));
                return Err(advise(mistake, port, ty).into());
            }
            (None, Some(b'(' | b'=')) => {
                let mistake = scanner.mistake(name, format!("`{}` is a pure signal, and takes no value", port.name));
                let help = "write its name alone if it is present, and leave it out if it is absent";
                return Err(mistake.against(port.span, "declared here").help(help).into());
            }
            (None, _) => None,
        };
        Ok(Some(Item { port: id, value, name }))
    }

    #[cold]
    fn unknown(&self, scanner: &mut Scanner<impl Read>, name: Bytes) -> Mistake {
        let (text, role) = (scanner.slice(&name), self.role);
        if text.is_empty() {
            return scanner.unexpected(&format!("the name of an {role}"));
        }
        let names = || self.ports.values().map(|port| port.name.as_str());
        let help = match closest(text, names()) {
            Some(other) => format!("did you mean `{other}`?"),
            None if text == "reset" => "to start again, write `! reset;`".to_owned(),
            None if self.ports.is_empty() => format!("the program has no {role}s"),
            None => {
                let more = if self.ports.len() > LISTED { ", ..." } else { "" };
                format!("the {role}s are {}{more}", names().take(LISTED).collect::<Vec<_>>().join(", "))
            }
        };
        let shown = &text[..text.len().min(80)];
        scanner.mistake(name, format!("`{shown}` is not an {role}")).help(help)
    }
}

/// What a value of a type is called, and an example.
fn describe(ty: Type) -> (&'static str, &'static str) {
    match ty {
        Type::Boolean => ("`true` or `false`", "true"),
        Type::Integer => ("a 32-bit integer", "42"),
        Type::Float | Type::Double => ("a number", "1.5"),
        Type::String => ("a string", "\"text\""),
        Type::Host(_) => ("the text of a value of its host type", "\"text\""),
    }
}

fn advise(mistake: Mistake, port: &Port, ty: Type) -> Mistake {
    mistake.against(port.span, "declared here").help(format!("write it like `{}({})`", port.name, describe(ty).1))
}

/// Reads `(value, ...)` after the `return` that follows a return signal, with one value of each type.
pub(super) fn returned(
    scanner: &mut Scanner<impl Read>,
    port: &Port,
    types: &[Type],
) -> Result<Vec<Value>, TraceError> {
    let advise = |mistake: Mistake| {
        let examples: Vec<_> = types.iter().map(|&ty| describe(ty).1).collect();
        let help = format!("give a value for each reference of its task, as in `return({})`", examples.join(", "));
        mistake.against(port.span, "declared here").help(help)
    };
    let expect = |scanner: &mut Scanner<_>, sign: u8| -> Result<(), TraceError> {
        scanner.skip()?;
        if scanner.eat(sign) { Ok(()) } else { Err(advise(scanner.unexpected(&format!("`{}`", sign as char))).into()) }
    };
    expect(scanner, b'(')?;
    let mut values = Vec::new();
    for &ty in types {
        if !values.is_empty() {
            expect(scanner, b',')?;
        }
        values.push(literal(scanner, port, ty, advise)?);
    }
    expect(scanner, b')').map(|()| values)
}

/// Reads a value for a port, in quotes or not.
#[inline]
fn literal(
    scanner: &mut Scanner<impl Read>,
    port: &Port,
    ty: Type,
    advise: impl Fn(Mistake) -> Mistake,
) -> Result<Value, TraceError> {
    scanner.skip()?;
    let start = scanner.offset();
    let value = if scanner.eat(b'"') {
        parse(&quoted(scanner, start)?, ty)
    } else {
        let word = scanner.take(|byte| byte.is_ascii_graphic() && !b"();,%\"".contains(&byte));
        if word.is_empty() {
            return Err(advise(scanner.unexpected(describe(ty).0)).into());
        }
        parse(scanner.slice(&word), ty)
    };
    let message = || format!("`{}` needs {}", port.name, describe(ty).0);
    value.ok_or_else(|| advise(scanner.mistake(start..scanner.offset(), message())).into())
}

/// Reads `(value)` or `=value`.
fn value(scanner: &mut Scanner<impl Read>, port: &Port, ty: Type) -> Result<Value, TraceError> {
    let bracketed = !scanner.eat(b'=') && scanner.eat(b'(');
    let value = literal(scanner, port, ty, |mistake| advise(mistake, port, ty))?;
    if bracketed {
        scanner.skip()?;
        if !scanner.eat(b')') {
            return Err(advise(scanner.unexpected("`)`"), port, ty).into());
        }
    }
    Ok(value)
}

/// Reads the rest of a string, in which `""` stands for one quote.
pub(super) fn quoted(scanner: &mut Scanner<impl Read>, start: usize) -> Result<String, TraceError> {
    let mut text = String::new();
    loop {
        let piece = scanner.take(|byte| byte != b'"' && byte != b'\n');
        text.push_str(scanner.slice(&piece));
        if !scanner.eat(b'"') {
            return Err(scanner.mistake(start..piece.end, "this string does not end on its line").into());
        }
        if !scanner.eat(b'"') {
            return Ok(text);
        }
        text.push('"');
    }
}

fn parse(text: &str, ty: Type) -> Option<Value> {
    match ty {
        Type::Boolean if text == "1" || text.eq_ignore_ascii_case("true") => Some(Value::Boolean(true)),
        Type::Boolean if text == "0" || text.eq_ignore_ascii_case("false") => Some(Value::Boolean(false)),
        Type::Boolean => None,
        Type::Integer => text.parse().ok().map(Value::Integer),
        Type::Float => number(text).map(Value::Float),
        Type::Double => number(text).map(Value::Double),
        Type::String | Type::Host(_) => Some(Value::String(text.to_owned())),
    }
}

/// A number, which may end in `f` as Esterel's floats do. Digits that overflow the type are no number.
fn number<T: FromStr + Copy + Into<f64>>(text: &str) -> Option<T> {
    let number: T = text.parse().ok().or_else(|| text.strip_suffix(['f', 'F'])?.parse().ok())?;
    (number.into().is_finite() || !text.contains(|character: char| character.is_ascii_digit())).then_some(number)
}
