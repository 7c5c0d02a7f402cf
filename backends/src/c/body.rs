//! Prints the control flow and the operations of a step.

use rustc_hash::FxHashMap;
use synchro_ir::data::{BinaryOp, Type, UnaryOp};
use synchro_ir::entity::EntityRef;
use synchro_ir::step::{Expr, Op, Role, SlotId, Storage, WORD_BITS};
use synchro_runtime::host::Service;

use super::api::Api;
use super::flags::mask;
use super::printer::Printer;
use super::support::Helper;
use super::target::SURE_INT_MAX;
use super::trace;
use super::unit::Unit;
use crate::outcome;
use crate::plan::{ENTRY_BITS, End, Leaning, PieceId};

/// A reaction, for an interface to wrap.
pub(super) struct Body {
    /// Functions and tables that come before the interface's function.
    pub parts: String,
    /// The declarations of that function's variables.
    pub locals: String,
    /// Statements that need the flags of the inputs, and set those of the outputs and `sy_outcome`. Flags are in words, or
    /// in the cells of a script.
    pub code: String,
}

pub(super) fn body(unit: &mut Unit) -> Body {
    let (plan, mut locals, mut code) = (unit.plan, String::new(), String::new());
    put!(locals, "  {} sy_outcome;", if plan.is_split() { "SY_INTEGER" } else { "int" });
    let has_words = unit.script.is_none();
    for port in unit.frame.interface.outputs.keys().step_by(WORD_BITS as usize).filter(|_| has_words) {
        put!(code, "  {} = 0;", unit.word(port));
    }
    for &slot in unit.frame.execs.iter().flat_map(|exec| &exec.references) {
        unit.mend(slot).into_iter().for_each(|statement| put!(code, "  {statement}"));
    }
    if !plan.is_split() {
        let printer = Printer::print(unit, 0);
        for word in printer.unit.word_names().into_iter().filter(|_| has_words) {
            put!(locals, "  SY_INTEGER {word} = 0;");
            if word.starts_with("sy_in") {
                put!(code, "  (void){word};");
            }
        }
        code.extend([&printer.code, "sy_done:\n"]);
        return Body { parts: printer.tables, locals: locals + &printer.locals, code };
    }

    let (state, argument, unused) = match unit.api {
        Api::Native => (format!("{}_state *sy_self, ", unit.module), "sy_self, ", "(void)sy_self; "),
        Api::V5 => Default::default(),
    };
    let mut parts =
        String::from("\n/* Each part returns the next part and its entry, or the outcome's complement. */\n");
    for part in 0..plan.parts.len() {
        let Printer { tables, locals, code, .. } = Printer::print(unit, part);
        put!(parts, "{tables}static SY_INTEGER sy_part{part}({state}int sy_entry) {{");
        put!(parts, "{locals}  {unused}(void)sy_entry;\n{code}}}\n");
    }
    put!(parts, "static SY_INTEGER (*const sy_parts[])({state}int) SY_FLASH = {{");
    (0..plan.parts.len()).for_each(|part| put!(parts, "  sy_part{part},"));
    put!(parts, "}};");
    let (part, entry) = (format!("sy_outcome >> {ENTRY_BITS}"), mask((1 << ENTRY_BITS) - 1));
    unit.helper(Helper::Flash);
    put!(code, "  for (sy_outcome = 0; sy_outcome >= 0;)");
    put!(code, "    sy_outcome = SY_READ_POINTER(sy_parts[{part}])({argument}(int)(sy_outcome & {entry}));");
    put!(code, "  sy_outcome = ~sy_outcome;");
    Body { parts, locals, code }
}

impl<'a, 'u> Printer<'a, 'u> {
    fn print(unit: &'a mut Unit<'u>, part: usize) -> Self {
        let (plan, mut printer) = (unit.plan, Self::new(unit, part));
        for &slot in &printer.unit.locals[part] {
            let name = &printer.unit.places[slot];
            // A host type has no zero, and its temporary is always written before it is read.
            let start = if matches!(printer.unit.frame.slots[slot].ty, Type::Host(_)) { "" } else { " = 0" };
            put!(printer.locals, "  {}{start};", printer.unit.declare_slot(slot, name));
            if !plan.uses[slot].read {
                put!(printer.code, "  (void){name};");
            }
        }
        match printer.unit.script {
            Some(script) => {
                printer.unit.helper(Helper::Flash);
                printer.follow(script);
            }
            None => printer.pieces(),
        }
        printer.own_lines();
        printer
    }

    fn pieces(&mut self) {
        let (plan, part) = (self.unit.plan, &self.unit.plan.parts[self.part]);
        if part.entries.len() > 1 {
            self.switch("sy_entry", &part.entries);
        }
        // The label of a loop comes before its `goto`.
        for id in part.pieces() {
            self.labelled.extend(plan[id].end.targets().iter().filter(|&&target| target <= id));
        }
        for id in part.pieces() {
            let piece = &plan[id];
            if self.labelled.contains(&id) {
                self.label(id.index(), piece.traced_ops().find_map(|(_, origin)| origin).or(piece.end_origin));
            }
            for (op, origin) in piece.traced_ops() {
                if let Op::Store(slot, _) = op
                    && let Role::Index(legend) = &self.unit.frame.slots[*slot].role
                {
                    trace::add_legend(&mut self.code, "  ", self.unit.sources, legend, None);
                }
                self.trace(origin);
                self.ops(std::slice::from_ref(op));
            }
            self.trace(piece.end_origin.filter(|_| matches!(piece.end, End::Branch(..) | End::Switch(..))));
            self.end(id, &piece.end);
        }
    }

    /// A statement that goes on with a piece.
    fn go(&mut self, target: PieceId) -> String {
        if self.unit.plan[target].part != self.part {
            return format!("return {};", mask(self.unit.plan.code(target) as u32));
        }
        self.labelled.insert(target);
        ["goto sy_", itoa::Buffer::new().format(target.index()), ";"].concat()
    }

    pub(super) fn finish(&mut self, outcome: &str) {
        if self.unit.plan.is_split() {
            self.line(&format!("return -1 - {outcome};"));
        } else {
            self.line(&format!("sy_outcome = {outcome}; goto sy_done;"));
        }
    }

    fn end(&mut self, piece: PieceId, end: &End) {
        let (plan, part) = (self.unit.plan, self.part);
        let follows = |target: PieceId| target.index() == piece.index() + 1 && plan[target].part == part;
        let last = match *end {
            End::Jump(target) => target,
            End::Branch(condition, [then, otherwise]) => {
                let (taken, last) = if follows(then) { (otherwise, then) } else { (then, otherwise) };
                let (test, go) = (self.decision(condition, !follows(then)), self.go(taken));
                let test = match Leaning::of(condition, self.unit.frame).map(Leaning::percent) {
                    Some(percent) => self.unit.with_odds(test, if follows(then) { 100 - percent } else { percent }),
                    None => test,
                };
                self.line(&["if (", &test, ") ", &go].concat());
                last
            }
            End::Switch(index, ref targets) => {
                let index = self.selector(index, targets.len());
                return self.switch(&index, targets);
            }
            End::Return(alive) => {
                let alive = self.value(alive).operand();
                return self.finish(&alive);
            }
        };
        if !follows(last) {
            let go = self.go(last);
            self.line(&go);
        }
    }

    /// The expression of a `switch` with so many cases.
    pub(super) fn selector(&mut self, index: &Expr, cases: usize) -> String {
        format!("({}){}", if cases > SURE_INT_MAX as usize { "SY_INTEGER" } else { "int" }, self.value(index).operand())
    }

    /// A test of whether a condition has the `wanted` truth.
    pub(super) fn decision(&mut self, condition: &Expr, wanted: bool) -> String {
        let is_plain = |expr: &Expr| expr.operands().is_empty() && expr.ty(self.unit.frame) == Type::Integer;
        match condition {
            _ if wanted => self.condition(condition).code,
            Expr::Unary(UnaryOp::Not, opposite) => self.condition(opposite).code,
            Expr::Binary(op, both) if let Some(opposite) = opposite(*op).filter(|_| both.iter().all(is_plain)) => {
                self.condition(&Expr::Binary(opposite, both.clone())).code
            }
            _ => format!("!{}", self.condition(condition).operand()),
        }
    }

    /// The targets in other parts come from a table. Without any, the default is the most common target.
    fn switch(&mut self, index: &str, targets: &[PieceId]) {
        let (plan, part) = (self.unit.plan, self.part);
        let is_near = |target: PieceId| plan[target].part == part;
        let (mut index, mut common) = (index.to_owned(), None);
        let default = if targets.iter().all(|&target| is_near(target)) {
            let mut counts = FxHashMap::<PieceId, usize>::default();
            targets.iter().for_each(|&target| *counts.entry(target).or_default() += 1);
            common = targets.iter().copied().max_by_key(|target| counts[target]);
            self.go(common.expect("a switch has a target"))
        } else {
            let variable = self.fresh(Type::Integer);
            let table = format!("{variable}_codes{part}");
            let codes: Vec<_> = targets.iter().map(|&to| if is_near(to) { 0 } else { plan.code(to) as u32 }).collect();
            self.tables += &self.unit.table(&table, &codes);
            index = format!("{variable} = {index}");
            format!("return SY_READ(SY_INTEGER, {table}[{variable}]);")
        };
        self.line(&format!("switch ({index}) {{"));
        self.unit.helper(Helper::Flash);
        let mut guard = "SY_NO_TABLE ";
        for (case, &target) in targets.iter().enumerate().filter(|&(_, &to)| is_near(to) && Some(to) != common) {
            let go = self.go(target);
            self.line(&format!("case {case}: {}{go}", std::mem::take(&mut guard)));
        }
        self.line(&format!("default: {default}"));
        self.line("}");
    }

    pub(super) fn ops(&mut self, ops: &[Op]) {
        for op in ops {
            match op {
                Op::Store(slot, value) => self.store(*slot, value),
                Op::Call { procedure, references, arguments } => {
                    let references_text = references.iter().map(|&slot| self.unit.reference(slot)).collect();
                    self.call(Service::Procedure(*procedure), references_text, arguments);
                    for statement in references.iter().filter_map(|&slot| self.unit.mend(slot)).collect::<Vec<_>>() {
                        self.line(&statement);
                    }
                }
                Op::Embedded(snippet) => self.call(Service::Snippet(*snippet), Vec::new(), &[]),
                Op::When(condition, body) => {
                    let test = self.decision(condition, true);
                    self.line(&format!("if ({test}) {{"));
                    self.indent += 1;
                    self.ops(body);
                    self.indent -= 1;
                    self.line("}");
                }
                Op::Repeat { body, again, .. } => {
                    self.line("do {");
                    self.indent += 1;
                    self.ops(body);
                    let test = self.decision(again, true);
                    self.indent -= 1;
                    self.line(&format!("}} while ({test});"));
                }
                Op::Fail(fault) => self.finish(&outcome::of(*fault).to_string()),
            }
        }
    }

    /// Calls something that has no result. As a macro it may be any statement.
    fn call(&mut self, service: Service, references: Vec<String>, arguments: &[Expr]) {
        let arguments = self.values(arguments);
        let (mut statements, arguments) = self.arguments(arguments);
        statements.push(self.unit.call(service, &[references, arguments].concat()));
        self.statements(statements);
    }

    fn store(&mut self, slot: SlotId, expr: &Expr) {
        let (place, ty) = (self.unit.places[slot].clone(), self.unit.frame.slots[slot].ty);
        if let Some(ty) = self.unit.frame.slots[slot].assigned_as() {
            return self.call(Service::Assign(ty), vec![self.unit.reference(slot)], std::slice::from_ref(expr));
        }
        if ty == Type::String
            && let Some(statement) = self.unit.store_sized(slot, expr)
        {
            return self.line(&statement);
        }
        self.name_raised(slot, expr);
        // Without a cast, compilers may warn of an overflow that the bound rules out.
        let value = match self.unit.frame.slots[slot].bound.filter(|_| !expr.operands().is_empty()) {
            _ if let Some(bits) = expr.as_integer().filter(|_| self.unit.is_word(slot)) => mask(bits as u32),
            Some(..=0xff) => ["(unsigned char)", &self.value(expr).operand()].concat(),
            Some(..=0xffff) => format!("(unsigned short){}", self.value(expr).operand()),
            _ => self.value(expr).code,
        };
        let statement = match (self.flag(slot), expr.as_integer()) {
            (Some(bit), Some(0)) => format!("{place} &= {};", mask(!(1 << bit))),
            (Some(bit), Some(_)) => format!("{place} |= {};", mask(1 << bit)),
            (Some(bit), None) => format!("{place} = ({place} & {}) | SY_SHL({value}, {bit});", mask(!(1 << bit))),
            (None, _) if matches!(ty, Type::Host(_)) => format!("{place} = {value};"),
            (None, _) => self.unit.assign(ty, &place, &value),
        };
        self.line(&statement);
    }

    /// Adds their names to the comment on a store that raises several outputs, for it quotes only one emission.
    fn name_raised(&mut self, slot: SlotId, expr: &Expr) {
        if let Storage::Output(first) = self.unit.frame.slots[slot].storage
            && let Expr::Binary(BinaryOp::BitOr, both) = expr
            && let Some(bits) = both[1].as_integer().filter(|bits| bits.count_ones() > 1)
        {
            let ports = self.unit.frame.interface.outputs.values().skip(first.index());
            let raised = ports.zip(0..WORD_BITS).filter(|(_, bit)| bits >> bit & 1 != 0).map(|(port, _)| &*port.name);
            self.remark += &format!("; raises {}", trace::harmless(&Vec::from_iter(raised).join(", ")));
        }
    }
}

/// The comparison of integers that holds when this one does not.
fn opposite(op: BinaryOp) -> Option<BinaryOp> {
    use BinaryOp::*;
    let pairs = [(Less, GreaterOrEqual), (LessOrEqual, Greater), (Equal, NotEqual)];
    pairs.into_iter().flat_map(|(one, other)| [(one, other), (other, one)]).find(|pair| pair.0 == op).map(|pair| pair.1)
}
