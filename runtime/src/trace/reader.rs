//! Reads a trace one instant at a time, and refuses what the program's interface does not allow.

use std::fs::File;
use std::io::{self, Read};

use synchro_ir::data::{BinaryOp, Combine, Type};
use synchro_ir::diagnostic::closest;
use synchro_ir::interface::{InputId, Interface, PortKind};

use super::Instant;
use super::item::{self, Item, Ports};
use super::scanner::{Bytes, Excerpt, Mistake, Scanner, TraceError};
use crate::{Machine, Value};

/// The commands of Esterel's simulator and of the prompt that change no reaction.
const HARMLESS: [&str; 8] = ["show", "trace", "untrace", "help", "module", "set", "delete", "why"];

/// How many files may load one another.
/// Traces written by people nest far less, and a file that loads itself must end in an error.
const LOAD_DEPTH: usize = 16;

/// The trace itself, or a file that it loads.
pub(super) enum Stream<R> {
    Given(R),
    Loaded(File),
}

impl<R: Read> Read for Stream<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self {
            Self::Given(input) => input.read(buffer),
            Self::Loaded(file) => file.read(buffer),
        }
    }
}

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
    pub(super) scanner: Scanner<Stream<R>>,
    /// The scanners that wait for a loaded file to end, if files may be loaded.
    loaders: Option<Vec<Scanner<Stream<R>>>>,
    pub(super) interface: &'a Interface,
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
            scanner: Scanner::new(Stream::Given(input)),
            loaders: None,
            interface,
            inputs: Ports::new(&interface.inputs, "input"),
            instant: Instant::new(interface),
            names: Vec::new(),
            extent: 0..0,
            in_command: false,
        }
    }

    /// Lets `! load` read any file that the trace names.
    #[must_use]
    pub fn with_files(self) -> Self {
        Self { loaders: Some(Vec::new()), ..self }
    }

    /// The next event, or nothing at the end of the trace.
    pub fn read(&mut self) -> Result<Option<Event>, TraceError> {
        loop {
            let event = self.event();
            let event = self.scanner.finish(event)?;
            match self.loaders.as_mut().filter(|_| event.is_none()).and_then(Vec::pop) {
                Some(loader) => _ = self.switch_to(loader),
                None => return Ok(event),
            }
            self.in_command = true;
        }
    }

    /// Goes on with another scanner, and gives the one that it replaces.
    fn switch_to(&mut self, mut scanner: Scanner<Stream<R>>) -> Scanner<Stream<R>> {
        scanner.answers = self.scanner.answers.take();
        std::mem::replace(&mut self.scanner, scanner)
    }

    /// The next event for a machine, which must [accept](Machine::accepts) the text of each value of a host type.
    #[inline]
    pub fn read_for(&mut self, machine: Option<&dyn Machine>) -> Result<Option<Event>, TraceError> {
        let event = self.read()?;
        let Some(machine) = machine.filter(|_| event == Some(Event::Instant)) else { return Ok(event) };
        let interface = self.interface;
        let given = self.instant.values.iter().map(|(input, value)| (*input, interface.inputs[*input].ty, value));
        let returned = self.instant.returned.iter().flat_map(|(input, values)| {
            interface.returned(*input).iter().zip(values).map(|(&ty, value)| (*input, Some(ty), value))
        });
        for (input, ty, value) in given.chain(returned) {
            if let (Value::String(text), Some(Type::Host(ty))) = (value, ty)
                && !machine.accepts(ty, text)
            {
                let (port, excerpt) = (&interface.inputs[input], self.scanner.excerpt(self.named(input).as_slice()));
                let mistake = Mistake::new(excerpt, format!("`{}` needs a value of its host type", port.name));
                let help =
                    "the host code's `_check_` function for that type refuses this text, or it lacks `_text_to_`";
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
    #[cold]
    fn full_stop(&mut self) -> Result<(), TraceError> {
        let word = self.scanner.take(|byte| byte.is_ascii_graphic() && byte != b';' && byte != b'%');
        if word.len() > 1 {
            return Err(self.scanner.mistake(word, "expected the name of an input, found `.`").into());
        }
        Ok(())
    }

    /// Reads a command, and tells whether it is a reset.
    #[cold]
    fn command(&mut self) -> Result<bool, TraceError> {
        self.scanner.eat(b'!');
        self.scanner.skip()?;
        self.in_command = true;
        let word = self.scanner.name();
        let command = self.scanner.slice(&word).to_ascii_lowercase();
        if command == "reset" {
            return Ok(true);
        }
        if command == "load" {
            return self.load(word).map(|()| false);
        }
        if command.is_empty() {
            return Err(self.scanner.unexpected("a command, such as `reset`").into());
        }
        if !HARMLESS.contains(&command.as_str()) {
            let help = match closest(&command, HARMLESS.into_iter().chain(["reset", "load"])) {
                Some(other) => format!("did you mean `! {other}`?"),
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

    /// Reads the name of a file, and goes on in that file.
    fn load(&mut self, command: Bytes) -> Result<(), TraceError> {
        self.scanner.skip()?;
        let start = self.scanner.offset();
        let name = if self.scanner.eat(b'"') {
            item::quoted(&mut self.scanner, start)?
        } else {
            let word = self.scanner.take(|byte| byte.is_ascii_graphic() && !b";%".contains(&byte));
            self.scanner.slice(&word).to_owned()
        };
        let refuse = |message: String| self.scanner.mistake(command.start..self.scanner.offset(), message);
        let file = match &self.loaders {
            None => Err(refuse("this trace may not load files".into()).help("put the instants of that file here")),
            Some(_) if name.is_empty() => Err(refuse("`! load` needs the name of a file".into())),
            Some(loaders) if loaders.len() == LOAD_DEPTH => {
                Err(refuse(format!("more than {LOAD_DEPTH} files load one another")).help("no file may load itself"))
            }
            Some(_) => File::open(&name).map_err(|error| refuse(format!("cannot read `{name}`: {error}"))),
        };
        let mut scanner = Scanner::new(Stream::Loaded(file?));
        (scanner.loaded, self.in_command) = (Some(name), false);
        let loader = self.switch_to(scanner);
        self.loaders.get_or_insert_default().push(loader);
        Ok(())
    }

    /// Reads the values that the task of the last input returns. `word` is the `return` before them.
    #[cold]
    fn returned(&mut self, word: Bytes) -> Result<(), TraceError> {
        let is_open = |input: &InputId| {
            self.interface.inputs[*input].kind == PortKind::Return
                && self.instant.returned.iter().all(|(other, _)| other != input)
        };
        let Some(input) = self.names.last().map(|(input, _)| *input).filter(is_open) else {
            return Err(self.scanner.mistake(word, "`return` must follow the return signal of a task").into());
        };
        let values = item::returned(&mut self.scanner, &self.interface.inputs[input], self.interface.returned(input))?;
        self.instant.returned.push((input, values));
        Ok(())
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
                    let name = self.scanner.name();
                    if name.len() == "return".len()
                        && self.scanner.slice(&name) == "return"
                        && !self.inputs.has("return")
                    {
                        self.returned(name)?;
                    } else if let Some(item) = self.inputs.item(&mut self.scanner, name)? {
                        self.extent.end = item.name.end;
                        self.give(item)?;
                    }
                }
            }
        }
        if self.interface.relations.is_empty() { Ok(()) } else { self.check_relations() }
    }

    fn check_relations(&self) -> Result<(), TraceError> {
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
