//! Prints the table of a program's run-time errors.

use synchro_runtime::host::c_text;

use super::lines;
use super::support::Helper;
use super::target::{ERROR_TEXTS, SURE_INT_MAX};
use super::unit::Unit;

impl Unit<'_> {
    /// For each fault, the initialiser of its message, file, line and column.
    pub fn fault_rows(&self) -> String {
        self.rows_of_faults(|text| text)
    }

    /// The definition of `sy_errors`, whose elements have such a type. It stays in flash, and a macro drops its texts.
    pub fn error_table(&mut self, ty: &str) -> String {
        self.helper(Helper::Flash);
        let rows = self.rows_of_faults(|text| format!("SY_TEXT({text})"));
        format!("{ERROR_TEXTS}static const {ty} sy_errors[] SY_FLASH = {{\n{rows}}};\n")
    }

    fn rows_of_faults(&self, mark: fn(String) -> String) -> String {
        let number = |n: usize| format!("{}{n}", if n > SURE_INT_MAX as usize { "(int)" } else { "" });
        let mut rows = String::new();
        for fault in self.frame.faults.values() {
            let (message, at) = (fault.kind.to_string(), self.sources.position(fault.span));
            let message = c_text::string_literal(&message[..message.floor_char_boundary(lines::LIMIT)]);
            let [message, file] = [message, c_text::string_literal(at.file)].map(mark);
            put!(rows, "  {{{message}, {file}, {}, {}}},", number(at.line), number(at.column));
        }
        rows
    }
}
