//! Reads a trace one instant at a time, and refuses what the program's interface does not allow.

use std::io::Read;

use synchro_ir::data::{BinaryOp, Combine, Type};
use synchro_ir::diagnostic::closest;
use synchro_ir::interface::{InputId, Interface};

use super::Instant;
use super::item::{Item, Ports};
use super::scanner::{Bytes, Excerpt, Mistake, Scanner, TraceError};
use crate::{Machine, Value};

/// The commands of Esterel's simulator that change no reaction.
const HARMLESS: [&str; 7] = ["show", "trace", "untrace", "help", "module", "set", "delete"];

/// What comes next in a trace.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Event {
    /// An instant, which [`Reader::instant`] gives.
    Instant,
    /// `! reset`.
    Reset,
}

/// Reads the trace of one program from a stream. It reads nothing past the `;` of an instant before returning it.
pub struct Reader<'a, R> {
    pub(super) scanner: Scanner<R>,
    interface: &'a Interface,
    inputs: Ports<'a, InputId>,
    instant: Instant,
    /// Where the inputs of the instant are named.
    names: Vec<(InputId, Bytes)>,
    /// The text of the instant.
    extent: Bytes,
    /// A command came last, and has not had its `;`.
    in_command: bool,
}

impl<'a, R: Read> Reader<'a, R> {
    /// Starts to read `input`, in any of the encodings that people save text in.
    pub fn new(input: R, interface: &'a Interface) -> Self {
        Self {
            scanner: Scanner::new(input),
            interface,
            inputs: Ports::new(&interface.inputs, "input"),
            instant: Instant::new(interface),
            names: Vec::new(),
            extent: 0..0,
            in_command: false,
        }
    }

    /// The next event, or nothing at the end of the trace.
    pub fn read(&mut self) -> Result<Option<Event>, TraceError> {
        let event = self.event();
        self.scanner.finish(event)
    }

    /// The next event for a machine, which must [accept](Machine::accepts) the text of each value of a host type.
    #[inline]
    pub fn read_for(&mut self, machine: Option<&dyn Machine>) -> Result<Option<Event>, TraceError> {
        let event = self.read()?;
        let Some(machine) = machine.filter(|_| event == Some(Event::Instant)) else { return Ok(event) };
        for (input, value) in &self.instant.values {
            let port = &self.interface.inputs[*input];
            if let (Value::String(text), Some(Type::Host(_))) = (value, port.ty)
                && !machine.accepts(*input, text)
            {
                let excerpt = self.scanner.excerpt(self.named(*input).as_slice());
                let mistake = Mistake::new(excerpt, format!("`{}` needs a value of its host type", port.name));
                let help = "the host code's `_check_` function for that type refuses this text";
                return Err(mistake.against(port.span, "declared here").help(help).into());
            }
        }
        Ok(event)
    }

    /// All the remaining instants, with `None` for a reset.
    pub fn read_all(self) -> Result<Vec<Option<Instant>>, TraceError> {
        self.read_all_for(None)
    }

    /// The same, as [`read_for`](Self::read_for) reads them.
    pub fn read_all_for(mut self, machine: Option<&dyn Machine>) -> Result<Vec<Option<Instant>>, TraceError> {
        let mut events = Vec::new();
        while let Some(event) = self.read_for(machine)? {
            events.push((event == Event::Instant).then(|| self.instant.clone()));
        }
        Ok(events)
    }

    /// The instant that was just read.
    pub fn instant(&self) -> &Instant {
        &self.instant
    }

    /// Where the instant that was just read is written. Call it only after [`Event::Instant`].
    pub fn excerpt(&self) -> Excerpt {
        self.scanner.around(self.extent.clone())
    }

    fn event(&mut self) -> Result<Option<Event>, TraceError> {
        loop {
            self.scanner.release();
            let first = self.scanner.skip()?;
            self.scanner.keep();
            if std::mem::take(&mut self.in_command) && self.scanner.eat(b';') {
                continue;
            }
            match first {
                None => return Ok(None),
                Some(b'.') => return self.full_stop().map(|()| None),
                Some(b'?') => self.in_command = self.scanner.eat(b'?'),
                Some(b'!') if self.command()? => return Ok(Some(Event::Reset)),
                Some(b'!') => {}
                Some(_) => return self.items().map(|()| Some(Event::Instant)),
            }
        }
    }

    /// A `.` ends the trace, as it ends a simulation.
    fn full_stop(&mut self) -> Result<(), TraceError> {
        let word = self.scanner.take(|byte| byte.is_ascii_graphic() && byte != b';' && byte != b'%');
        if word.len() > 1 {
            return Err(self.scanner.mistake(word, "expected the name of an input, found `.`").into());
        }
        Ok(())
    }

    /// Reads a command, and tells whether it is a reset.
    fn command(&mut self) -> Result<bool, TraceError> {
        self.scanner.eat(b'!');
        self.scanner.skip()?;
        self.in_command = true;
        let word = self.scanner.name();
        let command = self.scanner.slice(&word).to_ascii_lowercase();
        if command == "reset" {
            return Ok(true);
        }
        if command.is_empty() {
            return Err(self.scanner.unexpected("a command, such as `reset`").into());
        }
        if !HARMLESS.contains(&command.as_str()) {
            let help = match closest(&command, HARMLESS.into_iter().chain(["reset"])) {
                Some(other) => format!("did you mean `! {other}`?"),
                None if command == "load" => "put the instants of that file here".to_owned(),
                None => "`! reset;` starts the program again".to_owned(),
            };
            return Err(self.scanner.mistake(word, format!("`! {command}` is not a known command")).help(help).into());
        }
        let rest = self.scanner.take(|byte| !b";\n%".contains(&byte));
        let (argument, main) = (self.scanner.slice(&rest).trim(), &self.interface.name);
        if command == "module" && !argument.is_empty() && argument != main {
            let mistake = self.scanner.mistake(word.start..rest.end, format!("the main module is `{main}`"));
            return Err(mistake.help(format!("to run the other one, pass `--main {argument}`")).into());
        }
        Ok(false)
    }

    fn items(&mut self) -> Result<(), TraceError> {
        self.instant.clear();
        self.names.clear();
        self.extent = self.scanner.offset()..self.scanner.offset();
        loop {
            match self.scanner.skip()? {
                None => break,
                Some(b';') => {
                    self.scanner.eat(b';');
                    self.extent.end = self.scanner.offset();
                    break;
                }
                Some(b',') => _ = self.scanner.eat(b','),
                Some(b'!') => {
                    return Err(self.scanner.unexpected("`;`").help("end the instant before the command").into());
                }
                Some(_) => {
                    if let Some(item) = self.inputs.item(&mut self.scanner)? {
                        self.extent.end = item.name.end;
                        self.give(item)?;
                    }
                }
            }
        }
        match self.instant.breach(self.interface) {
            None => Ok(()),
            Some(breach) => {
                let marks: Vec<_> = breach.inputs.iter().filter_map(|&input| self.named(input)).collect();
                let mistake = Mistake::new(self.scanner.excerpt(&marks), breach.message);
                Err(mistake.against(breach.relation, "the relation").into())
            }
        }
    }

    fn named(&self, input: InputId) -> Option<Bytes> {
        self.names.iter().find(|(other, _)| *other == input).map(|(_, name)| name.clone())
    }

    #[inline]
    fn give(&mut self, item: Item<InputId>) -> Result<(), TraceError> {
        if self.instant.given.contains(item.port) {
            return self.give_again(item);
        }
        self.instant.give(item.port, item.value);
        self.names.push((item.port, item.name));
        Ok(())
    }

    /// The values of a combined signal are combined. Any other input comes once in an instant.
    #[cold]
    fn give_again(&mut self, Item { port: input, value, name }: Item<InputId>) -> Result<(), TraceError> {
        let port = &self.interface.inputs[input];
        if let (Some(Combine::Operator(op)), Some(old), Some(new)) = (port.combine, self.instant.value(input), &value)
            && let Some(combined) = combine(op, old, new)
        {
            self.instant.give(input, Some(combined));
            return Ok(());
        }
        let marks: Vec<_> = std::iter::once(name).chain(self.named(input)).collect();
        let help = match port.combine {
            Some(_) => "its values combine by a host function: give the combined value once",
            None => "if these are two instants, put a `;` between them",
        };
        let message = format!("`{}` is given twice in one instant", port.name);
        Err(Mistake::new(self.scanner.excerpt(&marks), message).help(help).into())
    }
}

fn combine(op: BinaryOp, old: &Value, new: &Value) -> Option<Value> {
    Some(match (op, old, new) {
        (_, &Value::Boolean(old), &Value::Boolean(new)) => Value::Boolean(op.apply(old.into(), new.into())? != 0),
        (_, &Value::Integer(old), &Value::Integer(new)) => Value::Integer(op.apply(old, new)?),
        (BinaryOp::Add, Value::Float(old), Value::Float(new)) => Value::Float(old + new),
        (BinaryOp::Add, Value::Double(old), Value::Double(new)) => Value::Double(old + new),
        (BinaryOp::Multiply, Value::Float(old), Value::Float(new)) => Value::Float(old * new),
        (BinaryOp::Multiply, Value::Double(old), Value::Double(new)) => Value::Double(old * new),
        _ => return None,
    })
}
