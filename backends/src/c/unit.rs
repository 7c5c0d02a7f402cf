//! One C file in the making: where each slot lives, and what the code has asked for so far.

use std::collections::{BTreeMap, BTreeSet};

use synchro_ir::data::{STRING_BYTES, Type};
use synchro_ir::entity::{EntityRef, SecondaryMap};
use synchro_ir::interface::{InputId, OutputId, PortKind};
use synchro_ir::step::{Exec, Frame, SlotId, Storage, TableId, WORD_BITS};
use synchro_ir::{Class, Diagnostic, Sources};
use synchro_runtime::host::{Service, Usage, abi, c_text};

use super::api::Api;
use super::lines;
use super::support::{BANNER, END_OF_NO_FUSION, Helper, NO_FUSION, OPENING};
use crate::plan::{Budget, Plan};

/// One function keeps its temporaries in registers, so a step stays whole as long as C compilers bear it. Beyond that,
/// larger parts take longer to compile, and smaller ones make a reaction pass through more calls.
pub(super) const BUDGET: Budget = Budget { whole: 40_000, part: 2_000 };

/// How much of a slot's name goes into C: enough to recognise it, and well within the 63 characters that count in C99.
const NAME_LENGTH: usize = 24;

pub(super) struct Unit<'a> {
    pub plan: &'a Plan<'a>,
    pub frame: &'a Frame,
    pub sources: &'a Sources,
    pub api: Api,
    /// The name of the main module, which starts every public name.
    pub module: &'a str,
    /// What precedes the name of a field of the state.
    pub this: &'static str,
    /// Each slot as an lvalue. A flag's is its word.
    pub places: SecondaryMap<SlotId, String>,
    /// For each part, the temporaries that are its local variables.
    pub locals: Vec<Vec<SlotId>>,
    /// The declarations of the fields of the state, each with its size if that is less than an `int`'s.
    fields: Vec<(usize, String)>,
    /// In Esterel v5's interface, the slots that are filled when they are read, and whether they ever are.
    pub sensors: BTreeMap<SlotId, (InputId, bool)>,
    /// Whether the native header includes the host header, for a host type or for `STRLEN`.
    pub needs_host_header: bool,
    has_strings: bool,
    pub usage: Usage,
    pub tables: BTreeSet<TableId>,
    helpers: BTreeSet<Helper>,
}

impl<'a> Unit<'a> {
    pub fn new(plan: &'a Plan, sources: &'a Sources, api: Api) -> Self {
        let frame = &plan.step.frame;
        let sensors = frame.interface.inputs.iter().filter(|(_, port)| api == Api::V5 && port.kind == PortKind::Sensor);
        let results = frame.host.functions.values().map(|function| function.result);
        let mut types = frame.slots.values().map(|slot| slot.ty).chain(results);
        let mut unit = Self {
            plan,
            frame,
            sources,
            api,
            module: &frame.interface.name,
            this: if api == Api::Native { "sy_self->" } else { "sy_self." },
            places: SecondaryMap::new(),
            locals: vec![Vec::new(); plan.parts.len()],
            fields: Vec::new(),
            sensors: sensors.filter_map(|(input, _)| Some((frame.input_values[input]?, (input, false)))).collect(),
            needs_host_header: false,
            has_strings: types.any(|ty| ty == Type::String),
            usage: Usage::default(),
            tables: BTreeSet::new(),
            helpers: BTreeSet::new(),
        };
        unit.place_slots();
        unit.needs_host_header = !unit.usage.is_empty();
        unit
    }

    fn place_slots(&mut self) {
        let (frame, plan) = (self.frame, self.plan);
        let mut exposed = SecondaryMap::<SlotId, bool>::new();
        let mut addressed = exposed.clone();
        frame.exposed().for_each(|slot| exposed[slot] = true);
        frame.execs.iter().flat_map(|exec| &exec.references).for_each(|&slot| addressed[slot] = true);
        for (id, slot) in frame.slots.iter().filter(|&(id, _)| plan.uses[id].count > 0 || exposed[id]) {
            let uses = &plan.uses[id];
            let letters = slot.name.chars().take(NAME_LENGTH).map(|c| if c.is_ascii_alphanumeric() { c } else { '_' });
            let name = format!("sy_{}_{}", id.index(), letters.collect::<String>());
            self.usage.add_type(slot.ty);
            self.places[id] = match slot.storage {
                Storage::Input(input) => self.word(input),
                Storage::Output(output) => self.word(output),
                Storage::Temporary if !uses.shared && !abi::is_indirect(slot.ty) => {
                    self.locals[uses.part].push(id);
                    name
                }
                _ => {
                    let bound = if slot.ty == Type::Boolean { Some(1) } else { slot.bound };
                    self.fields.push(match bound.filter(|_| !uses.referenced && !addressed[id]) {
                        Some(..=0xff) => (1, format!("unsigned char {name}")),
                        Some(..=0xffff) => (2, format!("unsigned short {name}")),
                        _ if slot.ty == Type::String => (0, self.declare(slot.ty, &name)),
                        _ => (usize::MAX, self.declare(slot.ty, &name)),
                    });
                    format!("{}{name}", self.this)
                }
            };
        }
        if plan.is_split() {
            self.word_names().iter().for_each(|word| self.add_field(word));
        }
        self.add_field("sy_failure");
    }

    /// Adds an `int` to the state.
    pub fn add_field(&mut self, name: &str) {
        self.fields.push((usize::MAX, format!("int {name}")));
    }

    /// The fields of the state, the widest first, so that none is padded.
    pub fn fields(&self) -> String {
        let mut fields: Vec<_> = self.fields.iter().collect();
        fields.sort_by_key(|(size, _)| std::cmp::Reverse(*size));
        fields.into_iter().flat_map(|(_, field)| ["  ", field, ";\n"]).collect()
    }

    /// Whether the native interface sizes strings by `STRLEN`: the program has some, and host code that may set it.
    pub fn follows_strlen(&self) -> bool {
        self.has_strings && self.frame.host.declares_names()
    }

    /// A declaration of `name` with room for a value.
    pub fn declare(&self, ty: Type, name: &str) -> String {
        match ty {
            Type::String if self.api == Api::V5 => format!("char {name}[STRLEN]"),
            Type::String if self.follows_strlen() => format!("char {name}[{}_STRLEN]", self.frame.interface.name),
            Type::String => format!("char {name}[{STRING_BYTES}]"),
            _ => format!("{} {name}", c_text::value_type(ty, &self.frame.host)),
        }
    }

    /// The word that holds the flag of a port during a reaction.
    pub fn word<P: PortId>(&self, port: P) -> String {
        [if self.plan.is_split() { self.this } else { "" }, &word_name(port)].concat()
    }

    /// The names of all such words.
    pub fn word_names(&self) -> Vec<String> {
        let (interface, stride) = (&self.frame.interface, WORD_BITS as usize);
        let inputs = interface.inputs.keys().step_by(stride).map(word_name);
        inputs.chain(interface.outputs.keys().step_by(stride).map(word_name)).collect()
    }

    /// The name of a helper, which the file will define.
    pub fn helper(&mut self, helper: Helper) -> &'static str {
        self.helpers.insert(helper);
        helper.name()
    }

    /// An expression that is rounded to its type, if that is a real one.
    pub fn round(&mut self, ty: Type, code: String) -> String {
        match ty {
            Type::Float => format!("{}({code})", self.helper(Helper::RoundFloat)),
            Type::Double => format!("{}({code})", self.helper(Helper::RoundDouble)),
            _ => code,
        }
    }

    /// A call of host code, which the file will declare. Each argument is a name or is in brackets.
    pub fn call(&mut self, service: Service, arguments: &[String]) -> String {
        self.usage.add(service, &self.frame.host);
        let call = c_text::call(service, &self.frame.host, arguments);
        match service.signature(&self.frame.host).result {
            Some(ty) => self.round(ty, call),
            None => call,
        }
    }

    /// A statement that stores a value. For a host type, the value is a name or is in brackets.
    pub fn assign(&mut self, ty: Type, place: &str, value: &str) -> String {
        match ty {
            Type::String => format!("{}({place}, {value}, (int)sizeof {place} - 1);", self.helper(Helper::CopyString)),
            Type::Host(ty) => self.call(Service::Assign(ty), &[format!("&{place}"), value.into()]) + ";",
            _ => format!("{place} = {value};"),
        }
    }

    /// A statement that stores a value from the environment, whose Booleans may be any integer.
    pub fn receive(&mut self, ty: Type, place: &str, value: &str) -> String {
        if ty == Type::Boolean { format!("{place} = {value} != 0;") } else { self.assign(ty, place, value) }
    }

    /// A slot as a reference argument.
    pub fn reference(&self, slot: SlotId) -> String {
        [if self.frame.slots[slot].ty == Type::String { "" } else { "&" }, &self.places[slot]].concat()
    }

    /// A statement that makes a slot valid again after host code has had its address, if that takes one.
    pub fn mend(&self, slot: SlotId) -> Option<String> {
        let place = &self.places[slot];
        match self.frame.slots[slot].ty {
            Type::Boolean => Some(format!("{place} = {place} != 0;")),
            Type::String => Some(format!("{place}[sizeof {place} - 1] = 0;")),
            _ => None,
        }
    }

    /// The name of an `exec`: that of its return signal, which no other has.
    pub fn exec_name(&self, exec: &Exec) -> &'a str {
        &self.frame.interface.inputs[exec.returns].name
    }

    /// For each fault, the initialiser of its message, file, line and column.
    pub fn fault_rows(&self) -> String {
        let mut rows = String::new();
        for fault in self.frame.faults.values() {
            let (message, at) = (fault.kind.to_string(), self.sources.position(fault.span));
            let message = c_text::string_literal(&message[..message.floor_char_boundary(lines::LIMIT)]);
            put!(rows, "  {{{message}, {}, {}, {}}},", c_text::string_literal(at.file), at.line, at.column);
        }
        rows
    }

    /// What host code needs first, then the line that includes the host header.
    pub fn host_head(&self, include: Option<&str>) -> String {
        if self.usage.is_empty() {
            return String::new();
        }
        c_text::preamble(&self.frame.host, &self.usage) + include.unwrap_or_default()
    }

    /// The whole C file: `early` comes before the headers in `head`, and `code` after them.
    pub fn file(&self, early: &str, head: &str, code: &str) -> Result<String, Diagnostic> {
        self.check_names()?;
        let (host, usage) = (&self.frame.host, &self.usage);
        // Host code may compute with reals, whatever its types are.
        let has_reals = !usage.is_empty() || self.helpers.iter().any(|helper| helper.is_rounding());
        let [start, end] = if has_reals { [NO_FUSION, END_OF_NO_FUSION] } else { [""; 2] };
        let mut text = [BANNER, OPENING, c_text::allow_redeclarations(host, usage), start].concat();
        self.helpers.iter().for_each(|helper| text.extend(["\n", &helper.definition()]));
        text.extend([early, "\n", head, &c_text::declarations(host, usage)?]);
        for &table in &self.tables {
            text += &array(&format!("sy_{table}"), &self.plan.step.tables[table]);
        }
        text += code;
        Ok(lines::fold(&text) + &c_text::snippets(host, usage, self.sources) + end)
    }

    /// Refuses a port that C cannot name, and a host name that the interface needs for itself.
    fn check_names(&self) -> Result<(), Diagnostic> {
        let interface = &self.frame.interface;
        let ports =
            interface.inputs.values().chain(interface.outputs.values()).map(|port| (&*port.name, Some(port.span)));
        if let Some((name, span)) = ports.chain([(self.module, None)]).find(|(name, _)| name.contains('.')) {
            let error = Diagnostic::error(Class::Host, format!("`{name}` cannot be part of a name in C"));
            return Err(span.into_iter().fold(error, |error, span| error.label(span, "")).help("remove the `.`"));
        }
        let suffixes: &[&str] = match self.api {
            Api::Native => &["reset", "tick", "state", "inputs", "outputs", "status", "error", "last_error"],
            Api::V5 => &["reset"],
        };
        for (name, span) in self.usage.names(&self.frame.host) {
            let suffix = name.strip_prefix(self.module).and_then(|rest| rest.strip_prefix('_'));
            if suffix.is_some_and(|suffix| suffixes.contains(&suffix)) {
                let message = format!("`{name}` is also a name in the C interface of the module `{}`", self.module);
                return Err(Diagnostic::error(Class::Host, message).label(span, "").help("rename one of the two"));
            }
        }
        Ok(())
    }
}

/// An input or an output.
pub(super) trait PortId: EntityRef {
    /// What the names of its words start with.
    const WORDS: &str;
}

impl PortId for InputId {
    const WORDS: &str = "sy_in";
}

impl PortId for OutputId {
    const WORDS: &str = "sy_out";
}

fn word_name<P: PortId>(port: P) -> String {
    format!("{}{}", P::WORDS, port.index() / WORD_BITS as usize)
}

/// The place of a port's flag in its word.
pub(super) fn bit(port: impl EntityRef) -> u32 {
    port.index() as u32 % WORD_BITS
}

/// Some bits as an `int`.
pub(super) fn mask(bits: u32) -> String {
    if bits >> 31 == 0 { format!("{bits:#x}") } else { format!("~{:#x}", !bits) }
}

/// The definition of a constant array, of the narrowest type.
pub(super) fn array(name: &str, entries: &[u32]) -> String {
    let ty = match entries.iter().max() {
        None | Some(..=0xff) => "unsigned char",
        Some(..=0xffff) => "unsigned short",
        _ => "unsigned",
    };
    let mut text = format!("static const {ty} {name}[] = {{\n");
    for row in if entries.is_empty() { &[0] } else { entries }.chunks(16) {
        put!(text, "  {},", row.iter().map(u32::to_string).collect::<Vec<_>>().join(", "));
    }
    text + "};\n"
}
