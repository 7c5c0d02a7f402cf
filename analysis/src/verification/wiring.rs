//! Connects a program to its environment and its observers: what each input reads, and which outputs are bad.
//!
//! Names are resolved here, on the kernels. Where no port tells what an input has to see, as for a local signal, the
//! program that owns the object gets a [`Watch`], which is one more output. So the rest of the verification knows only
//! ports. For instance, an observer with `input Bad` of an SCL program with `output bool Bad` does not read that port,
//! which is reported in every instant, but a watch that is present when the variable is true.

use std::cmp::Ordering;

use synchro_ir::data::Type;
use synchro_ir::interface::{InputId, OutputId, Port, PortKind};
use synchro_ir::kernel::{Aspect, Expr, ExprKind, Object};
use synchro_ir::{Class, Diagnostic};

use super::bench::{Bench, Forbidden};
use super::objects::{Objects, READ_ITS_VALUE};
use super::part::{Source, same_type};
use crate::names::{Catalogue, Entry, Kind};

pub(super) type Checked<T> = Result<T, Box<Diagnostic>>;

/// An object of one of the programs.
#[derive(Clone, Copy)]
pub(super) struct Found<'a> {
    pub part: usize,
    pub entry: Entry<'a>,
}

pub(super) fn entries<'a>(found: &[Found<'a>]) -> Vec<Entry<'a>> {
    found.iter().map(|found| found.entry).collect()
}

pub(super) struct Wiring<'a> {
    /// Inputs, each with the name of what it reads in place of its namesake.
    pub connections: &'a [(String, String)],
    pub catalogues: &'a [Catalogue<'a>],
    /// The environment, the program and the observers.
    pub parts: Vec<Objects<'a>>,
    pub bench: Bench,
    /// The initial values that inputs get in place of their own.
    pub initials: Vec<(usize, Object, Option<Expr>)>,
}

impl<'a> Wiring<'a> {
    pub fn connect(&mut self) -> Checked<()> {
        let program = self.bench.program;
        self.check_connections()?;
        for part in 0..self.parts.len() {
            let inputs = self.parts[part].kernel.inputs.keys();
            let source = |input| match part.cmp(&program) {
                Ordering::Less => self.environment_input(input),
                Ordering::Equal => self.program_input(input),
                Ordering::Greater => self.observer_input(part, input),
            };
            let sources = inputs.map(source).collect::<Checked<_>>()?;
            self.bench.sources.push(sources);
        }
        let drives = |port: &Port| self.port(0, &port.name).is_some_and(|it| self.is_output(it));
        if program == 1 && !self.parts[1].kernel.interface.inputs.values().any(drives) {
            let [environment, program] = [0, 1].map(|part| self.module(part));
            let message = format!("no output of the environment `{environment}` is an input of `{program}`");
            return Err(Diagnostic::error(Class::Name, message).into());
        }
        Ok(())
    }

    fn check_connections(&self) -> Checked<()> {
        let readers = self.parts.iter().enumerate().filter(|&(part, _)| part != self.bench.program);
        let inputs = || readers.clone().flat_map(|(_, part)| part.kernel.interface.inputs.values().map(|it| &*it.name));
        for (index, (input, _)) in self.connections.iter().enumerate() {
            if !inputs().any(|name| name == input) {
                let message = format!("`{input}` is no input of an observer or of the environment");
                return Err(Diagnostic::error(Class::Name, message).suggest(input, inputs()).into());
            } else if self.connections[..index].iter().any(|(earlier, _)| earlier == input) {
                return Err(Diagnostic::error(Class::Name, format!("`{input}` is connected twice")).into());
            }
        }
        Ok(())
    }

    pub fn module(&self, part: usize) -> &'a str {
        &self.parts[part].kernel.interface.name
    }

    /// The name of an input, and the other name that it is connected to, if there is one.
    fn names(&self, part: usize, input: InputId) -> (&'a str, Option<&'a str>) {
        let own = &*self.parts[part].kernel.interface.inputs[input].name;
        (own, self.connections.iter().find(|(input, _)| input == own).map(|(_, name)| &**name))
    }

    fn fits(&self, part: usize, name: &str) -> impl Iterator<Item = Found<'a>> + use<'a> {
        self.catalogues[part].fits(name).into_iter().map(move |entry| Found { part, entry })
    }

    fn port(&self, part: usize, name: &str) -> Option<Found<'a>> {
        self.fits(part, name).find(|found| found.entry.kind == Kind::Port)
    }

    fn is_output(&self, found: Found) -> bool {
        self.parts[found.part].outputs.contains_key(&found.entry.object)
    }

    /// Whether this is an output or a free input of the environment.
    fn is_offered(&self, found: Found) -> bool {
        let is_free = |input: &InputId| self.bench.sources[0][*input] == Source::Free;
        self.is_output(found) || self.parts[0].inputs.get(&found.entry.object).is_some_and(is_free)
    }

    /// The objects of the verified program that a name fits, and the ports that the first `parts` offer beside it.
    pub fn candidates(&self, name: &str, parts: usize) -> Vec<Found<'a>> {
        let program = self.bench.program;
        let is_visible = |&it: &Found| if it.part < program { self.is_offered(it) } else { self.is_output(it) };
        let others = (0..parts).filter(|&part| part != program).filter_map(|part| self.port(part, name));
        self.fits(program, name).chain(others.filter(is_visible)).collect()
    }

    /// The candidates that hide the others: a port of the program, else its local signals and the outputs beside it,
    /// else an input of the environment, else local variables. It is an error if a local object has a rival.
    fn foremost(&self, name: &str, candidates: &[Found<'a>], help: String) -> Checked<Vec<Found<'a>>> {
        let rank = |found: &Found| match found.entry.kind {
            Kind::Port if found.part == self.bench.program => 0,
            Kind::Port if !self.is_output(*found) => 2,
            Kind::Port | Kind::LocalSignal => 1,
            Kind::LocalVariable => 3,
        };
        let best = candidates.iter().map(rank).min();
        let chosen: Vec<Found> = candidates.iter().copied().filter(|found| Some(rank(found)) == best).collect();
        if chosen.len() > 1 && chosen.iter().any(|found| found.entry.kind != Kind::Port) {
            return Err(self.catalogues[self.bench.program].ambiguity(name, &entries(&chosen)).help(help).into());
        }
        Ok(chosen)
    }

    /// Warns if a name fits more than was chosen, or if it joins an output of the program with one of another module.
    fn warn(&mut self, name: &str, chosen: &[Found<'a>], candidates: &[Found<'a>]) {
        let program = self.bench.program;
        // An input of the program is one signal with the port of the environment that drives it.
        let is_driven = |it: &Found| it.part == program && self.parts[program].inputs.contains_key(&it.entry.object);
        let is_link = |it: &Found| candidates.iter().any(is_driven) && (it.part < program || is_driven(it));
        let is_same =
            |a: &Found, b: &Found| (a.part, a.entry.object) == (b.part, b.entry.object) || is_link(a) && is_link(b);
        let others: Vec<Found> =
            candidates.iter().copied().filter(|it| !chosen.iter().any(|own| is_same(it, own))).collect();
        let is_joined = chosen.iter().any(|own| own.part == program && chosen.iter().any(|it| !is_same(it, own)));
        if is_joined || !others.is_empty() {
            let warning = self.catalogues[program].hiding(name, &entries(chosen), &entries(&others));
            self.bench.warnings.extend((!self.bench.warnings.contains(&warning)).then_some(warning));
        }
    }

    pub fn missing(&self, name: &str, message: String) -> Box<Diagnostic> {
        let outputs = self.parts.iter().flat_map(|part| part.kernel.interface.outputs.values().map(|port| &*port.name));
        self.catalogues[self.bench.program].advise(Diagnostic::error(Class::Name, message), name, outputs).into()
    }

    /// Connects an input to the foremost of the candidates for its name.
    fn read(&mut self, part: usize, input: InputId, candidates: &[Found<'a>]) -> Checked<Source> {
        let (own, connected) = self.names(part, input);
        let name = connected.unwrap_or(own);
        let help = format!("say which one `{}` reads, with `--connect {own}=NAME`", self.module(part));
        let Some(&found) = self.foremost(name, candidates, help)?.first() else {
            let role = if part < self.bench.program { "environment" } else { "observer" };
            let message =
                format!("the {role} `{}` reads `{name}`, which is no signal of the program", self.module(part));
            return Err(self.missing(name, message));
        };
        self.warn(name, &[found], candidates);
        self.link(name, found, part, input)
    }

    fn observer_input(&mut self, part: usize, input: InputId) -> Checked<Source> {
        let (own, connected) = self.names(part, input);
        self.read(part, input, &self.candidates(connected.unwrap_or(own), part))
    }

    /// Unless it is connected, an input of the environment reads the output of its name. Any other is a choice, which an
    /// input of the program may share. To tie it to a local signal that happens to have its name would rule out runs,
    /// and so give a false proof.
    fn environment_input(&mut self, input: InputId) -> Checked<Source> {
        let (own, connected) = self.names(0, input);
        let mut candidates = self.candidates(connected.unwrap_or(own), 0);
        let port = self.port(1, own);
        if connected.is_some() || port.is_some_and(|port| self.is_output(port)) {
            return self.read(0, input, &candidates);
        }
        candidates.retain(|it| it.entry.kind == Kind::LocalSignal);
        if port.is_none() && !candidates.is_empty() {
            let message = format!("the input `{own}` of the environment is free, although a local signal has its name");
            let help = format!("to read that signal, say `--connect {own}={}`", candidates[0].entry.full_name());
            let warning = Diagnostic::warning(Class::Name, message).help(help);
            self.bench.warnings.push(self.catalogues[1].list(warning, &entries(&candidates)));
        }
        Ok(Source::Free)
    }

    fn program_input(&mut self, input: InputId) -> Checked<Source> {
        let (program, (name, _)) = (self.bench.program, self.names(self.bench.program, input));
        match (program == 1).then(|| self.port(0, name)).flatten().filter(|&found| self.is_offered(found)) {
            Some(found) => self.link(name, found, program, input),
            None => Ok(Source::Free),
        }
    }

    /// How an object becomes what an input expects, unless it is that already. A pure signal and a Boolean variable
    /// stand for each other, and a pure input may read the presence of any other signal or port.
    fn conversion(&self, found: Found, reader: usize, input: InputId) -> Checked<Option<Aspect>> {
        let (owner, reader, object) = (&self.parts[found.part], self.parts[reader].kernel, found.entry.object);
        let (port, described) = (&reader.interface.inputs[input], owner.kernel.describe(object));
        match (port.ty, described.ty) {
            (None, _) if owner.is_boolean_variable(object) => Ok(Some(Aspect::Status)),
            (None, _) if found.entry.kind == Kind::LocalVariable => {
                Err(owner.has_no_status(described.name, object).into())
            }
            (None, _) => Ok(None),
            (Some(Type::Boolean), None) if matches!(port.kind, PortKind::Variable | PortKind::Sensor) => {
                Ok(Some(Aspect::StatusAsValue))
            }
            _ => {
                let sides = [(owner.kernel, described.ty), (reader, port.ty)];
                same_type(&port.name, sides.map(|(kernel, ty)| (&kernel.interface, &kernel.host, ty)))?;
                Ok(None)
            }
        }
    }

    /// The port, or else the watch, through which an input sees how an object ends the instant.
    fn link(&mut self, name: &str, found: Found, reader: usize, input: InputId) -> Checked<Source> {
        let (conversion, object) = (self.conversion(found, reader, input)?, found.entry.object);
        let (is_driven, ty) = (reader == self.bench.program, self.parts[reader].kernel.interface.inputs[input].ty);
        let owner = &mut self.parts[found.part];
        let is_as_given = match (ty, object) {
            (None, Object::Variable(_)) => true,
            (None, Object::Signal(_)) => !owner.written.contains(&object),
            (Some(_), _) => !owner.written.contains(&object) && !owner.initials.contains_key(&object),
        };
        let output = match (conversion, owner.outputs.get(&object), owner.inputs.get(&object)) {
            (Some(aspect), ..) => return Ok(Source::Output(found.part, owner.watch(name, object, aspect))),
            (None, Some(&output), _) => output,
            (None, _, Some(&given)) if found.part < reader && (is_driven || is_as_given) => {
                return Ok(Source::Input(found.part, given));
            }
            _ if ty.is_some() => owner.watch(name, object, Aspect::Value),
            _ if matches!(object, Object::Variable(_)) => return Err(owner.has_no_status(name, object).into()),
            _ => owner.watch(name, object, Aspect::Status),
        };
        if !is_driven && ty.is_some_and(|ty| !matches!(ty, Type::Host(_))) {
            self.share_value(found, reader, input);
        }
        Ok(Source::Output(found.part, output))
    }

    /// Lets an input see the value of its source in every instant, unless only the input has an initial value.
    fn share_value(&mut self, found: Found, reader: usize, input: InputId) {
        let object = self.parts[reader].kernel.inputs[input];
        let theirs = self.parts[found.part].initials.get(&found.entry.object).copied();
        let own = self.parts[reader].initials.get(&object).copied();
        if theirs.is_some() || own.is_none() {
            self.bench.lasting.insert((reader, input));
            // An initial value would overwrite the shared one, so it is kept only for the first `pre(?S)`.
            let literal = theirs.filter(|initial| matches!(initial.kind, ExprKind::Literal(_)));
            let initial =
                literal.map(|it| Expr { span: self.parts[reader].kernel.describe(object).span, ..it.clone() });
            let is_needed = self.parts[reader].remembered.contains(&object);
            self.initials.push((reader, object, initial.or(own.cloned()).filter(|_| is_needed)));
        }
    }

    /// What a name that must never be present stands for. Outputs of several modules count as one signal.
    pub fn forbid(&mut self, name: &str) -> Checked<Vec<(Forbidden, (usize, OutputId))>> {
        let candidates = self.candidates(name, self.parts.len());
        let mut chosen = self.foremost(name, &candidates, "give `--never` one of these names".into())?;
        if chosen.is_empty() {
            let owners: Vec<&str> = (0..self.parts.len()).map(|part| self.module(part)).collect();
            return Err(
                self.missing(name, format!("`{name}` is no output or local signal of `{}`", owners.join("` or `")))
            );
        } else if candidates.iter().any(|&found| self.is_output(found)) {
            chosen = candidates.iter().copied().filter(|&found| self.is_output(found)).collect();
        }
        self.warn(name, &chosen, &candidates);
        let mut forbidden = Vec::new();
        for Found { part, entry: Entry { object, .. } } in chosen {
            let owner = &mut self.parts[part];
            let output = match (object, owner.outputs.get(&object)) {
                (Object::Signal(_), Some(&output)) => output,
                _ if matches!(object, Object::Signal(_)) || owner.is_boolean_variable(object) => {
                    owner.watch(name, object, Aspect::Status)
                }
                (_, Some(&output)) => {
                    let message =
                        format!("the variable `{name}` is no Boolean, so it counts as emitted whenever it is reported");
                    self.bench.warnings.push(Diagnostic::warning(Class::Type, message).help(READ_ITS_VALUE));
                    output
                }
                (_, None) => return Err(owner.has_no_status(name, object).into()),
            };
            let event = if owner.is_boolean_variable(object) { Forbidden::Truth } else { Forbidden::Emission };
            forbidden.push((event, (part, output)));
        }
        Ok(forbidden)
    }
}
