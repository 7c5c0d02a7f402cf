//! Guesses the cause of a syntax error from the text around it.

use synchro_ir::{Diagnostic, FileId, Span};

use super::nesting::innermost_open;
use crate::Dialect::{self, Catch, Scest, Scl, Sl};

const ESTEREL_FAMILY: &[Dialect] = &[Dialect::Esterel, Catch, Scest];
const V7: &str = "Esterel v7, and only v5 is supported";
const LACKS_END: &str = "a statement before this lacks its `end`";
const NEEDS_BRACKETS: &str = "a delay on an expression needs brackets, as in `await [A or not B]`";
const TWO_LISTS: &str = "procedures and tasks have two lists, of variables and of values, as in `call p(x)(1)`";

/// Another language, the dialects that lack its words, and those words.
const FOREIGN_WORDS: &[(&str, &[Dialect], &str)] = &[
    ("SL", &[Dialect::Esterel, Catch, Scest, Scl], "stop wait kill extern"),
    ("the catch dialect", &[Sl, Dialect::Esterel, Scest, Scl], "catch gotopause"),
    ("SCEst", &[Sl, Dialect::Esterel, Catch, Scl], "unemit set"),
    ("SCEst", &[Sl, Dialect::Esterel, Catch], "goto"),
    ("SCL", &[Sl, Dialect::Esterel, Catch, Scest], "fork par join while"),
    ("Esterel", &[Sl], "pause exec relation sensor inputoutput"),
    ("Esterel", &[Scl], "emit await loop signal halt run"),
    ("Esterel", &[Sl, Scl], "present abort every trap exit suspend sustain var watching each upto"),
    (V7, ESTEREL_FAMILY, "interface extends data port mirror always for dopar finalize map assert generic host refine"),
];

/// The words that open a declaration of Esterel, and those that open a statement.
const DECLARATION_WORDS: &str = "input output inputoutput sensor relation type constant function procedure task";
const STATEMENT_WORDS: &str = "abort await call emit every exec exit halt if loop nothing pause present repeat run \
                               signal suspend sustain trap var weak";

/// The words that end or divide a statement of Esterel.
const CLOSING_WORDS: &str = "] case each else elsif end handle module upto watching when";

fn lists(words: &str, word: &str) -> bool {
    words.split(' ').any(|listed| listed == word)
}

pub fn is_word_char(char: char) -> bool {
    char.is_ascii_alphanumeric() || char == '_'
}

/// Where a parser has stopped.
pub struct Place<'a> {
    pub dialect: Dialect,
    pub file: FileId,
    pub text: &'a str,
    pub at: usize,
    /// The word or the sign there.
    pub token: &'a str,
    /// What would have done instead, as users read it.
    pub expected: &'a [String],
}

impl Place<'_> {
    pub fn expects(&self, description: &str) -> bool {
        self.expected.iter().any(|expected| expected == description)
    }

    /// The line up to here.
    fn line(&self) -> &str {
        self.text[..self.at].rsplit('\n').next().unwrap_or_default()
    }

    /// The word just before, if there is one.
    fn previous(&self) -> &str {
        let before = self.text[..self.at].trim_end();
        &before[before.trim_end_matches(is_word_char).len()..]
    }

    /// The word just before, if the parser took it for the start of an assignment.
    fn opener(&self) -> Option<&str> {
        let assigns = self.expects("`:=`") || self.expects("`=`");
        (assigns && !self.expects("`,`")).then(|| self.previous())
    }

    /// Whether the parser has taken the `0` of a `0x` for a number, and stops at the rest or just after it.
    fn is_at_hexadecimal(&self) -> bool {
        let previous = self.previous();
        previous.starts_with("0x") || (previous == "0" && self.line().ends_with('0') && self.token.starts_with('x'))
    }

    /// A fault that no list of expected tokens would explain.
    pub fn lexical(&self) -> Option<&'static str> {
        let (text, rest, c_comments) = (self.text, &self.text[self.at..], self.dialect == Scl);
        // A slash is an operator, so the parser may get one character into a C comment.
        let from_slash = if self.line().ends_with('/') { &text[self.at - 1..] } else { rest };
        Some(if text.trim().is_empty() {
            "the file is empty: expected a module"
        } else if text.contains('\0') {
            "this is a binary file, not a program"
        } else if rest.starts_with('#') && self.line().trim().is_empty() {
            "C preprocessor lines are not supported: run the preprocessor first"
        } else if (!c_comments && rest.starts_with("%{")) || (c_comments && from_slash.starts_with("/*")) {
            "this comment is never closed"
        } else if !c_comments && (from_slash.starts_with("//") || from_slash.starts_with("/*")) {
            "comments start with `%`: `//` and `/*` belong to C and Esterel v7"
        } else if rest.starts_with('"') && !rest[1..].lines().next().is_some_and(|line| line.contains('"')) {
            "this string is not closed on its line"
        } else if rest.starts_with(['\u{201C}', '\u{201D}', '\u{201E}']) {
            "this is a typographic quote: a string stands between plain ones, as in `\"text\"`"
        } else if rest.starts_with(|first: char| first.is_alphabetic() && !first.is_ascii()) {
            "this letter is not ASCII, so it can stand only in a string or a comment"
        } else if self.line().trim_end_matches('[').ends_with('\u{1B}') {
            "this is a terminal's escape code, such as a colour: remove it from the file"
        } else if self.is_at_hexadecimal() {
            "numbers are decimal: hexadecimal is not supported"
        } else if rest.starts_with("-[") && self.dialect == Sl && !rest.contains("]-") {
            "this C code is never closed by `]-`"
        } else {
            return None;
        })
    }

    /// The other language that the text here comes from.
    pub fn foreign(&self) -> Option<String> {
        if ESTEREL_FAMILY.contains(&self.dialect) {
            let previous = self.previous();
            let form = match (previous, self.token) {
                (_, "main") => return Some("`main module` belongs to SL and Esterel v7".into()),
                ("emit" | "sustain", "{" | "?") => "this form of emission".into(),
                ("weak", "suspend") | ("if", "case") => format!("`{previous} {}`", self.token),
                ("next" | "reg" | "temp" | "signed" | "unsigned", _) => format!("`{previous}`"),
                (_, "[") if self.line().ends_with(is_word_char) => "an array".into(),
                _ => String::new(),
            };
            if !form.is_empty() {
                return Some(format!("{form} belongs to {V7}"));
            }
        }
        self.opener().into_iter().chain([self.token]).find_map(|word| {
            let mut languages = FOREIGN_WORDS.iter().filter(|(_, guests, _)| guests.contains(&self.dialect));
            languages.find(|(.., words)| lists(words, word)).map(|(home, ..)| format!("`{word}` belongs to {home}"))
        })
    }

    /// Adds advice on the commonest slips.
    pub fn advise(&self, error: Diagnostic) -> Diagnostic {
        let (token, is_esterel) = (self.token, ESTEREL_FAMILY.contains(&self.dialect));
        if let (Some(word), true) = (self.opener(), is_esterel) {
            let end = self.text[..self.at].trim_end().len();
            let error = match token {
                _ if word.is_empty() => error,
                "=" => error.help("an assignment is written `x := e`"),
                "(" => error.help(format!("a procedure is called with `call {word}(variables)(values)`")),
                _ => error.label(Span::new(self.file, end - word.len()..end), "no keyword, so it starts an assignment"),
            };
            return error.suggest(word, STATEMENT_WORDS.split(' ').chain(DECLARATION_WORDS.split(' ')));
        }
        let error = self.point_at_open_statement(error);
        match is_esterel.then(|| self.esterel_slip()).flatten() {
            Some(help) => error.help(help),
            None if (self.previous(), token) == ("end", "module") => error.help(LACKS_END),
            None if self.expects("a name") && token.starts_with(|first: char| first.is_ascii_lowercase()) => {
                error.note(format!("`{token}` is a keyword, and cannot be a name"))
            }
            None => error,
        }
    }

    /// Shows what should have been closed, if something else is closed here.
    fn point_at_open_statement(&self, error: Diagnostic) -> Diagnostic {
        let before = self.text[..self.at].trim_end();
        let before = match self.previous() {
            // The C-style statements of SCEst have no `end`.
            _ if !matches!(self.dialect, Dialect::Esterel | Catch) => return error,
            "end" if self.is_misnamed_end() => &before[..before.len() - "end".len()],
            _ if self.expects("`;`") && (self.token.is_empty() || lists(CLOSING_WORDS, self.token)) => before,
            _ => return error,
        };
        let Some(opener) = innermost_open(before) else { return error };
        let label = format!("this `{}` is still open", &self.text[opener.clone()]);
        error.label(Span::new(self.file, opener), label)
    }

    /// Whether a keyword follows `end` on its line, as if to name what that closes.
    fn is_misnamed_end(&self) -> bool {
        self.line().trim_end().ends_with("end") && (self.token == "module" || lists(STATEMENT_WORDS, self.token))
    }

    /// The text from the last keyword that takes a delay up to here.
    fn last_delay(&self) -> &str {
        let before = &self.text[..self.at];
        let start = "await when every each watching upto case".split(' ').filter_map(|word| before.rfind(word)).max();
        &before[start.unwrap_or(self.at)..]
    }

    fn esterel_slip(&self) -> Option<&'static str> {
        let (token, previous) = (self.token, self.previous());
        let line_has = |words| self.line().split(|char| !is_word_char(char)).any(|word| lists(words, word));
        let follows_type = self.line().trim_end().trim_end_matches(is_word_char).trim_end().ends_with(':');
        Some(match token {
            "abort" | "await" | "exec" | "suspend" if previous == "end" && self.is_misnamed_end() => {
                "`await`, `abort` and `exec` have an `end` only after `do` or `case`, and `suspend` has none"
            }
            "" if previous == "end" && self.expects("`module`") => "a module ends with `end module`",
            _ if previous == "end" && self.expects("`module`") => "no statement is open for this `end` to close",
            _ if previous == "end" && self.is_misnamed_end() => LACKS_END,
            ":=" | "=" if follows_type => "a value comes before the type, as in `var x := 0 : integer`",
            _ if self.expects("a statement") && lists(DECLARATION_WORDS, token) => {
                "the declarations of a module come before its first statement"
            }
            _ if self.expects("`;`") && (lists(STATEMENT_WORDS, token) || lists(DECLARATION_WORDS, token)) => {
                "a `;` is missing before this"
            }
            "!" if self.expects("an expression") || self.expects("a signal") => "negation is written `not`",
            ";" | "]" if self.text[..self.at].trim_end().ends_with(';') => "remove the `;` before this",
            "=" if line_has("type") => "a type is only named here, and defined in the C header",
            _ if self.expects("`module`") && lists(DECLARATION_WORDS, token) => "declarations go inside a module",
            _ if self.expects("a signal") && self.expects("an operator") && self.last_delay().contains('?') => {
                "a delay waits for signals: to wait for a value, test it with `if` in a loop"
            }
            "not" | "(" if previous == "immediate" => NEEDS_BRACKETS,
            _ if self.expects("a signal") && self.expects("an operator") && line_has("and or not") => NEEDS_BRACKETS,
            _ if self.expects("a signal") && self.last_delay().trim_end().ends_with(')') => NEEDS_BRACKETS,
            _ if line_has("procedure call task exec") && self.expected == ["`(`"] => TWO_LISTS,
            _ if line_has("call exec") && self.expects("`)`") && self.expects("a name") => TWO_LISTS,
            _ => return None,
        })
    }
}
