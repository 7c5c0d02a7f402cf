//! Prints a [`Script`]: its table, the loop that follows it, and the C that it enters.
//!
//! The C is all inside that loop. It goes back to the script by `continue`, after setting `sy_at` unless the script goes
//! on right after the instruction that entered.

use std::collections::BTreeSet;
use std::ops::Range;

use synchro_ir::step::SlotId;

use super::printer::Printer;
use super::trace;
use super::unit::Unit;
use crate::script::{Action, Instruction, Item, Script};

/// The variables of the loop.
const VARIABLES: &str = "  unsigned sy_at, sy_kind, sy_operand, sy_cell, sy_number, sy_held = 0;\n";

/// The definition of the table, with a row for each instruction.
fn table(unit: &Unit, script: &Script) -> String {
    let name = |slot: SlotId| trace::harmless(&unit.frame.slots[slot].name);
    let mut text =
        String::from("\n/* The control of a reaction. Each row tells its offset, what it does, and its source. */\n");
    put!(text, "static const unsigned char sy_script[] SY_FLASH = {{");
    let mut at = 0;
    for &(instruction, item) in &script.code.instructions {
        let bytes = instruction.bytes(&script.cells);
        let past = |skip: u32| at + bytes.len() + skip as usize;
        let meaning = match instruction {
            Instruction::Set(slot, value) => format!("{} = {value}", name(slot)),
            Instruction::Hold(slot) => format!("hold {}", name(slot)),
            Instruction::Put(slot, 0) => format!("{} = that", name(slot)),
            Instruction::Put(slot, less) => format!("{} = that - {less}", name(slot)),
            Instruction::Skip(skip) => format!("go to {}", past(skip)),
            Instruction::SetAndSkip(slot, value, skip) => {
                format!("{} = {value}, go to {}", name(slot), past(skip.into()))
            }
            Instruction::SkipIf { slot, limit, truth, skip } => {
                format!("if {} {} {limit} go to {}", name(slot), if truth { "<" } else { ">=" }, past(skip.into()))
            }
            Instruction::Enter(entry) => format!("go to the label sy_{}", script.code.entries[entry as usize]),
        };
        let source = script.items[item].origin.map(|span| format!("; {}", trace::quote(unit.sources, span)));
        let row: String = bytes.iter().map(|byte| format!("{byte:#04x}, ")).collect();
        put!(text, "  {row:18}/* {at}: {meaning}{} */", source.unwrap_or_default());
        at += bytes.len();
    }
    text + "};\n"
}

impl Printer<'_, '_> {
    /// Prints the whole loop.
    pub(super) fn follow(&mut self, script: &Script) {
        self.tables += &table(self.unit, script);
        self.locals += VARIABLES;
        self.line("(void)sy_held;");
        let Range { start, end } = script.cells.cleared;
        self.line(&format!("for (sy_at = {start}; sy_at < {end}; sy_at++) {}sy_cells[sy_at] = 0;", self.unit.this));
        self.line("for (sy_at = 0;;) {");
        self.indent += 1;
        self.interpreter(script);
        self.entered_code(script);
        self.indent -= 1;
        self.line("}");
    }

    /// Performs an instruction. It has a case only for the kinds that the script has.
    fn interpreter(&mut self, script: &Script) {
        let (cell, bits) = (format!("{}sy_cells[sy_cell]", self.unit.this), script.cells.bits());
        let skip = "1 + SY_READ(unsigned, sy_script[sy_at])";
        self.line("sy_kind = SY_READ(unsigned, sy_script[sy_at]);");
        self.line("sy_operand = (sy_kind & 0x1f) << 8 | SY_READ(unsigned, sy_script[sy_at + 1]);");
        self.line(&format!("sy_cell = sy_operand & {:#x};", (1 << bits) - 1));
        self.line(&format!("sy_number = sy_operand >> {bits};"));
        self.line("sy_at += 2;");
        self.line("switch (sy_kind >> 5) {");
        let mut kinds: Vec<_> = script.code.instructions.iter().map(|&(instruction, _)| instruction).collect();
        kinds.sort_by_key(|instruction| instruction.kind());
        kinds.dedup_by_key(|instruction| instruction.kind());
        for instruction in kinds {
            let work = match instruction {
                Instruction::Set(..) => format!("{cell} = (unsigned char)sy_number"),
                Instruction::Hold(_) => format!("sy_held = {cell}"),
                Instruction::Put(..) => format!("{cell} = (unsigned char)(sy_held - sy_number)"),
                Instruction::Skip(_) => "sy_at += sy_operand".into(),
                Instruction::SetAndSkip(..) => format!("sy_at += {skip}; {cell} = (unsigned char)sy_number"),
                Instruction::SkipIf { truth: true, .. } => format!("sy_at += {cell} < sy_number ? {skip} : 1"),
                Instruction::SkipIf { truth: false, .. } => format!("sy_at += {cell} < sy_number ? 1 : {skip}"),
                Instruction::Enter(_) => continue,
            };
            self.line(&format!("case {}: {work}; continue;", instruction.kind()));
        }
        self.line("default: break;");
        self.line("}");
        self.jump_table("sy_operand", &script.code.entries);
    }

    fn jump_table(&mut self, index: &str, targets: &[usize]) {
        self.line(&format!("switch ({index}) {{"));
        for (case, target) in targets.iter().enumerate().skip(1) {
            self.line(&format!("case {case}: {}goto sy_{target};", if case == 1 { "SY_NO_TABLE " } else { "" }));
        }
        self.line(&format!("default: goto sy_{};", targets[0]));
        self.line("}");
    }

    /// Prints the items that are not in the script, and the ways back to those that are.
    fn entered_code(&mut self, script: &Script) {
        // The items that their own instruction enters, and those that control may come to from afar.
        let (mut entered, mut jumped) = (BTreeSet::new(), BTreeSet::new());
        for &(instruction, item) in &script.code.instructions {
            if let Instruction::Enter(entry) = instruction {
                let to = script.code.entries[entry as usize];
                if to == item { &mut entered } else { &mut jumped }.insert(to);
            }
        }
        for (item, _) in script.items.iter().zip(&script.is_scripted).filter(|&(_, &is_scripted)| !is_scripted) {
            jumped.extend(item.action.targets());
        }
        // Whether the C before goes on here, and whether `sy_at` is then sure to be where the script goes on.
        let (mut falls, mut is_in_step) = (false, false);
        for (index, item) in script.items.iter().enumerate() {
            let (is_entered, is_jumped) = (entered.contains(&index), jumped.contains(&index));
            if is_entered || is_jumped {
                self.label(index, item.origin);
                is_in_step = !is_jumped && !falls;
            }
            if !script.is_scripted[index] {
                self.item(item);
            } else if falls && is_in_step {
                self.line("continue;");
            } else if falls || is_jumped {
                self.line(&format!("sy_at = {}; continue;", script.code.address(index)));
            }
            falls = !script.is_scripted[index] && item.action.falls_through();
        }
    }

    fn item(&mut self, Item { action, origin }: &Item) {
        self.trace(*origin);
        let place = |slot: SlotId| self.unit.places[slot].clone();
        let line = match *action {
            Action::Set(slot, value) => format!("{} = {value};", place(slot)),
            Action::Copy { slot, from, less: 0 } => format!("{} = {};", place(slot), place(from)),
            Action::Copy { slot, from, less } => {
                format!("{} = (unsigned char)({} - {less});", place(slot), place(from))
            }
            Action::Below { slot, limit, truth, to } => {
                format!("if ({} {} {limit}) goto sy_{to};", place(slot), if truth { "<" } else { ">=" })
            }
            Action::Goto(to) => format!("goto sy_{to};"),
            Action::Op(op) => return self.ops(std::slice::from_ref(op)),
            Action::Test { condition, truth, to } => format!("if ({}) goto sy_{to};", self.decision(condition, truth)),
            Action::Switch(index, ref targets) => {
                let index = self.selector(index, targets.len());
                return self.jump_table(&index, targets);
            }
            Action::Return(alive) => {
                let alive = self.value(alive).operand();
                return self.finish(&alive);
            }
        };
        self.line(&line);
    }
}
