//! One C file in the making: where each slot lives, and what the code has asked for so far.

use std::collections::{BTreeMap, BTreeSet};

use synchro_ir::data::{STRING_BYTES, Type};
use synchro_ir::entity::{EntityRef, SecondaryMap};
use synchro_ir::interface::{InputId, OutputId, PortKind};
use synchro_ir::step::{Exec, Frame, Role, SlotId, Storage, TableId, WORD_BITS};
use synchro_ir::{Class, Diagnostic, Sources, Span};
use synchro_runtime::host::{Service, Usage, c_text};

use super::api::Api;
use super::arrays::array_in;
use super::field::{Content, Field};
use super::flags::{PortId, bit, mask, word_name};
use super::style::{Goal, Style};
use super::support::{BANNER, END_OF_NO_FUSION, END_OF_NO_PADDING, Helper, NO_FUSION, NO_PADDING, OPENING};
use super::target::{self, SURE_INT_MAX};
use super::{lines, trace};
use crate::plan::{Budget, Plan};
use crate::script::Script;

/// One function keeps its temporaries in registers, so a step stays whole as long as C compilers bear it. Beyond that,
/// larger parts take longer to compile, and smaller ones make a reaction pass through more calls.
pub(super) const BUDGET: Budget = Budget { whole: 40_000, part: 2_000 };

/// How much of a slot's name goes into C: enough to recognise it, and well within the 63 characters that count in C99.
const NAME_LENGTH: usize = 24;

/// The comment on a word of registers.
const ROW: &str = "  /* A bit for each of these registers, from the lowest on. Their threads have one shape. */\n";

pub(super) struct Unit<'a> {
    pub plan: &'a Plan<'a>,
    pub frame: &'a Frame,
    pub sources: &'a Sources,
    pub api: Api,
    pub goal: Goal,
    pub line_directives: bool,
    /// The script that the reaction follows, if it does.
    pub script: Option<&'a Script<'a>>,
    /// The name of the main module, which starts every public name.
    pub module: &'a str,
    /// What precedes the name of a field of the state.
    pub this: &'static str,
    /// Each slot as an lvalue. A flag's is its word.
    pub places: SecondaryMap<SlotId, String>,
    /// For each part, the temporaries that are its local variables.
    pub locals: Vec<Vec<SlotId>>,
    /// The fields of the state, the widest first, so that none is padded.
    pub fields: Vec<Field>,
    /// In Esterel v5's interface, the slots that are filled when they are read, and whether they ever are.
    pub sensors: BTreeMap<SlotId, (InputId, bool)>,
    /// Whether the native header includes the host header, for a host type or for `STRLEN`.
    pub needs_host_header: bool,
    /// Whether every file that includes the native header is sure to see the same `STRLEN`.
    pub shares_strlen: bool,
    has_strings: bool,
    pub usage: Usage,
    pub tables: BTreeSet<TableId>,
    helpers: BTreeSet<Helper>,
    /// In Esterel v5's interface, the numbers that some `int` is too narrow for, each with a place that has it.
    large_numbers: BTreeMap<i32, Option<Span>>,
}

impl<'a> Unit<'a> {
    pub fn new(plan: &'a Plan, sources: &'a Sources, api: Api) -> Self {
        Self::styled(plan, sources, api, Style::default(), None)
    }

    pub fn styled(plan: &'a Plan, sources: &'a Sources, api: Api, style: Style, script: Option<&'a Script>) -> Self {
        let frame = &plan.step.frame;
        let sensors = frame.interface.inputs.iter().filter(|(_, port)| api == Api::V5 && port.kind == PortKind::Sensor);
        let results = frame.host.functions.values().map(|function| function.result);
        let mut types = frame.slots.values().map(|slot| slot.ty).chain(results);
        let mut unit = Self {
            plan,
            frame,
            sources,
            api,
            goal: style.goal,
            line_directives: style.line_directives,
            script,
            module: &frame.interface.name,
            this: if api == Api::Native { "sy_self->" } else { "sy_self." },
            places: SecondaryMap::new(),
            locals: vec![Vec::new(); plan.parts.len()],
            fields: Vec::new(),
            sensors: sensors.filter_map(|(input, _)| Some((frame.input_values[input]?, (input, false)))).collect(),
            needs_host_header: false,
            shares_strlen: false,
            has_strings: types.any(|ty| ty == Type::String),
            usage: Usage::default(),
            tables: BTreeSet::new(),
            helpers: BTreeSet::new(),
            large_numbers: BTreeMap::new(),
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
        let mut cell_registers = String::new();
        for (id, slot) in frame.slots.iter().filter(|&(id, _)| plan.uses[id].count > 0 || exposed[id]) {
            let uses = &plan.uses[id];
            let letters = slot.name.chars().take(NAME_LENGTH).map(|c| if c.is_ascii_alphanumeric() { c } else { '_' });
            let letters: String = letters.collect();
            let name = ["sy_", itoa::Buffer::new().format(id.index()), "_", &letters].concat();
            let comment = match &slot.role {
                Role::Register(states) => trace::register(self.sources, &slot.name, states),
                Role::Bits if slot.storage == Storage::State => ROW.into(),
                _ => String::new(),
            };
            slot.bound.into_iter().for_each(|bound| self.note_number(bound as i32, None));
            let is_local = slot.storage == Storage::Temporary && !uses.shared && slot.ty != Type::String;
            if !is_local {
                self.usage.add_type(slot.ty);
            }
            self.places[id] = match slot.storage {
                _ if let Some(cell) = self.script.and_then(|script| script.cells.of(id)) => {
                    cell_registers += &comment;
                    format!("{}sy_cells[{cell} /* {letters} */]", self.this)
                }
                Storage::Input(input) => self.word(input),
                Storage::Output(output) => self.word(output),
                _ if is_local => {
                    self.locals[uses.part].push(id);
                    name
                }
                _ => {
                    let bound = if slot.ty == Type::Boolean { Some(1) } else { slot.bound };
                    let (content, field) = match bound.filter(|_| !uses.referenced && !addressed[id]) {
                        Some(..=0xff) => (Content::Bytes(1), ["unsigned char ", &name].concat()),
                        Some(..=0xffff) => (Content::Short, format!("unsigned short {name}")),
                        _ => (Content::Value(slot.ty), self.declare_slot(id, &name)),
                    };
                    self.fields.push(Field { content, declaration: comment + "  " + &field });
                    [self.this, &name].concat()
                }
            };
        }
        if let Some(script) = self.script {
            let (count, content) = (script.cells.count, Content::Bytes(script.cells.count as usize));
            self.fields
                .push(Field { content, declaration: format!("{cell_registers}  unsigned char sy_cells[{count}]") });
        }
        let words = if plan.is_split() { self.word_names() } else { Vec::new() };
        let integers = words.iter().map(|word| format!("  SY_INTEGER {word}")).chain(["  int sy_failure".into()]);
        self.fields.extend(integers.map(|declaration| Field { content: Content::Value(Type::Integer), declaration }));
        self.fields.sort_by_key(|field| field.content.rank());
    }

    /// The declarations of the fields of the state.
    pub fn fields(&self) -> String {
        self.fields.iter().flat_map(|field| [&field.declaration, ";\n"]).collect()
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
            Type::Integer if self.api == Api::Native => format!("SY_INTEGER {name}"),
            _ => format!("{} {name}", c_text::value_type(ty, &self.frame.host)),
        }
    }

    /// The same for a slot, which may need fewer bits than its type has, or more.
    pub fn declare_slot(&self, id: SlotId, name: &str) -> String {
        let slot = &self.frame.slots[id];
        match (&slot.role, slot.bound) {
            (Role::Bits, _) => format!("SY_INTEGER {name}"),
            (Role::Index(_), _) | (_, Some(..=SURE_INT_MAX)) if !self.plan.uses[id].referenced => format!("int {name}"),
            _ => self.declare(slot.ty, name),
        }
    }

    /// Whether a slot holds bits of the compiler's own, of which there are 32 in either interface.
    pub fn is_word(&self, slot: SlotId) -> bool {
        let slot = &self.frame.slots[slot];
        let is_flags = matches!(slot.storage, Storage::Input(_) | Storage::Output(_)) && slot.ty == Type::Integer;
        is_flags || matches!(slot.role, Role::Bits)
    }

    /// Notes a number that the program's integers must hold.
    pub fn note_number(&mut self, number: i32, origin: Option<Span>) {
        if self.api == Api::V5 && i16::try_from(number).is_err() {
            let known = self.large_numbers.entry(number).or_default();
            *known = known.or(origin);
        }
    }

    /// Directives that stop the C compiler if one of those numbers does not fit.
    fn number_checks(&self) -> String {
        let mut text = String::new();
        for (&number, origin) in &self.large_numbers {
            let place = origin.map_or(String::new(), |span| trace::place(self.sources, span) + ": ");
            put!(text, "#if SY_INT_MAX < {}", number.max(!number));
            put!(
                text,
                "#error \"{place}{number} does not fit in an int of this target; use the native interface\"\n#endif"
            );
        }
        text
    }

    /// The definition of a table, which stays in flash and is read by `SY_READ`.
    pub fn table(&mut self, name: &str, entries: &[u32]) -> String {
        self.helper(Helper::Flash);
        array_in("SY_FLASH ", name, entries)
    }

    /// The word that holds the flag of a port during a reaction.
    pub fn word<P: PortId>(&self, port: P) -> String {
        [if self.plan.is_split() { self.this } else { "" }, &word_name(port)].concat()
    }

    /// The cell that holds that flag instead, if the reaction follows a script.
    pub fn cell<P: PortId>(&self, port: P) -> Option<String> {
        self.script.map(|script| format!("{}sy_cells[{}]", self.this, P::first_cell(&script.cells) + port.index()))
    }

    /// An expression that is not zero if the reaction has reported an output.
    pub fn reported(&self, output: OutputId) -> String {
        self.cell(output).unwrap_or_else(|| format!("{} & {}", self.word(output), mask(1 << bit(output))))
    }

    /// The names of all the words of flags.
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

    /// A test with a hint of how likely it is to hold. That lays the code out for speed, which is lost where size is the goal, and
    /// on a step that outgrows the caches.
    pub fn with_odds(&mut self, test: String, percent: u32) -> String {
        if self.goal == Goal::Size || self.plan.is_split() {
            return test;
        }
        format!("{}({percent}, {test})", self.helper(Helper::Odds))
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
        let (signature, mut arguments, mut through) = (service.signature(&self.frame.host), arguments.to_vec(), None);
        // A variable or a sum is an `integer` already. A literal, or a choice of literals, may be a narrower `int`.
        for (argument, &ty) in arguments.iter_mut().skip(signature.references.len()).zip(&signature.parameters) {
            if self.api == Api::Native && ty == Type::Integer && !argument.starts_with(['s', 'S']) {
                *argument = format!("SY_WIDE({argument})");
                through = Some(self.helper(Helper::Widen));
            }
        }
        let call = c_text::call_by(through, service, &self.frame.host, &arguments);
        match signature.result {
            Some(ty) => self.round(ty, call),
            None => call,
        }
    }

    /// A statement that stores a value. For a host type, the value is a name or is in brackets.
    pub fn assign(&mut self, ty: Type, place: &str, value: &str) -> String {
        match ty {
            Type::String => format!("{}({place}, {value}, (int)sizeof {place} - 1);", self.helper(Helper::CopyString)),
            Type::Host(ty) => self.call(Service::Assign(ty), &[format!("&{place}"), value.into()]) + ";",
            _ => [place, " = ", value, ";"].concat(),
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

    /// What host code needs first, then the line that includes the host header.
    pub fn host_head(&self, include: Option<&str>) -> String {
        if self.usage.is_empty() {
            return String::new();
        }
        c_text::preamble(&self.frame.host, &self.usage) + include.unwrap_or_default()
    }

    /// The whole C file: `early` comes before the headers in `head`, and `code` after them.
    pub fn file(&self, early: &str, head: &str, mut code: String) -> Result<String, Diagnostic> {
        self.check_names()?;
        let (host, usage) = (&self.frame.host, &self.usage);
        // Host code may compute with reals, whatever its types are.
        let has_reals = !usage.is_empty() || self.helpers.iter().any(|helper| helper.is_rounding());
        let [start, end] = if has_reals { [NO_FUSION, END_OF_NO_FUSION] } else { [""; 2] };
        let target = target::arithmetic(self.api) + &self.number_checks();
        let mut text =
            [BANNER, OPENING, &target, c_text::allow_redeclarations(host, usage), NO_PADDING, start].concat();
        self.helpers.iter().for_each(|helper| text.extend(["\n", &helper.definition()]));
        text.extend([early, "\n", head, &c_text::declarations(host, usage)?]);
        // The code may take most of the memory, so it stays where it is.
        code.insert_str(0, &(text + &self.table_definitions()));
        Ok(lines::fold(code) + &c_text::snippets(host, usage, self.sources) + end + END_OF_NO_PADDING)
    }

    /// The step's tables that the code reads, each after what it decides.
    fn table_definitions(&self) -> String {
        let (mut comments, mut text) = (SecondaryMap::<TableId, String>::new(), String::new());
        for slot in self.frame.slots.values() {
            let Role::Index(legend) = &slot.role else { continue };
            for table in BTreeSet::from_iter(legend.results.iter().filter_map(|&(_, table)| table)) {
                trace::add_legend(&mut comments[table], "", self.sources, legend, Some(table));
            }
        }
        for &table in &self.tables {
            text.extend([
                "\n",
                &comments[table],
                &array_in("SY_FLASH ", &format!("sy_{table}"), &self.plan.step.tables[table]),
            ]);
        }
        text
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
