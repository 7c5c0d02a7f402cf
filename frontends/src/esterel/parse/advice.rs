//! The commonest slips in Esterel, and the forms of Esterel v7.

use synchro_ir::Diagnostic;

use crate::parse::{Advice, Place, lists};

const V7: &str = "Esterel v7, and only v5 is supported";
const V7_WORDS: &str = "interface extends data port mirror always for dopar map assert generic host refine";
const NEEDS_BRACKETS: &str = "a delay on an expression needs brackets, as in `await [A or not B]`";
const TWO_LISTS: &str = "procedures and tasks have two lists, of variables and of values, as in `call p(x)(1)`";

/// The words that open a declaration, and those that open a statement.
const DECLARATION_WORDS: &str = "input output inputoutput sensor relation type constant function procedure task";
const STATEMENT_WORDS: &str = "abort await call emit every exec exit halt if loop nothing pause present repeat run \
                               signal suspend sustain trap var weak";

pub struct EsterelAdvice;

impl Advice for EsterelAdvice {
    fn describe(&self, rule: &str) -> Option<&'static str> {
        Some(match rule {
            "event" | "signal_prefix" | "signal_operand" | "signal_expression" => "a signal",
            "signal_operator" | "c_or" => "an operator",
            "references" | "type_list" => "`(`",
            "renamings" => "`[`",
            "renaming_list" | "function_list" => "`signal`, `type`, `constant`, `function`, `procedure` or `task`",
            _ => return None,
        })
    }

    fn lexical(&self, place: &Place) -> Option<&'static str> {
        let is_open = place.rest().starts_with("%{") || place.rest_from_slash().starts_with("/*");
        is_open.then_some("this comment is never closed")
    }

    fn foreign(&self, place: &Place) -> Option<String> {
        let previous = place.previous();
        let form = match (previous, place.token) {
            (_, "main") => return Some("`main module` belongs to SL and Esterel v7".into()),
            ("emit" | "sustain", "{" | "?") => "this form of emission".into(),
            ("weak", "suspend") | ("if", "case") => format!("`{previous} {}`", place.token),
            ("next" | "reg" | "temp" | "signed" | "unsigned", _) => format!("`{previous}`"),
            (_, "[") if place.line().ends_with(|last: char| last.is_ascii_alphanumeric()) => "an array".into(),
            _ => format!("`{}`", place.suspects().find(|word| lists(V7_WORDS, word))?),
        };
        Some(format!("{form} belongs to {V7}"))
    }

    fn help(&self, place: &Place, error: Diagnostic) -> Diagnostic {
        let keywords = || STATEMENT_WORDS.split(' ').chain(DECLARATION_WORDS.split(' '));
        if let Some(opener) = place.opener() {
            let word = opener.text();
            let error = match place.token {
                "=" => error.help("an assignment is written `x := e`"),
                "(" => error.help(format!("a procedure is called with `call {word}(variables)(values)`")),
                _ => error.label(opener.span(), "no keyword, so it starts an assignment"),
            };
            return error.suggest(word, keywords());
        }
        match slip(place) {
            Some(help) => error.help(help),
            None if place.expects("a declaration") => error.suggest(place.token, keywords()),
            None => error,
        }
    }
}

/// The tokens from the last keyword that takes a delay up to here, last first.
fn last_delay<'s>(place: &Place<'_, 's>) -> impl Iterator<Item = &'s str> {
    let tokens = place.before().map(|token| token.text());
    tokens.take_while(|token| !lists("await when every each watching upto case ;", token))
}

fn slip(place: &Place) -> Option<&'static str> {
    let (token, previous) = (place.token, place.previous());
    let follows_type = place.before().nth(1).is_some_and(|token| token.text() == ":");
    let is_in_delay = place.expects("a signal") && place.expects("an operator");
    Some(match token {
        "abort" | "await" | "exec" | "suspend" if previous == "end" => {
            "`await`, `abort` and `exec` have an `end` only after `do` or `case`, and `suspend` has none"
        }
        "" if previous == "end" && place.expects("`module`") => "a module ends with `end module`",
        _ if previous == "end" && place.expects("`module`") => "no statement is open for this `end` to close",
        ":=" | "=" if follows_type => "a value comes before the type, as in `var x := 0 : integer`",
        _ if place.expects("a statement") && lists(DECLARATION_WORDS, token) => {
            "the declarations of a module come before its first statement"
        }
        _ if place.expects("`;`") && (lists(STATEMENT_WORDS, token) || lists(DECLARATION_WORDS, token)) => {
            "a `;` is missing before this"
        }
        "!" if place.expects("an expression") || place.expects("a signal") => "negation is written `not`",
        ";" | "]" if previous == ";" => "remove the `;` before this",
        "=" if place.line_has("type") => "a type is only named here, and defined in the C header",
        _ if place.expects("`module`") && lists(DECLARATION_WORDS, token) => "declarations go inside a module",
        _ if is_in_delay && last_delay(place).any(|token| token == "?") => {
            "a delay waits for signals: to wait for a value, test it with `if` in a loop"
        }
        "not" | "(" if previous == "immediate" => NEEDS_BRACKETS,
        _ if is_in_delay && place.line_has("and or not") => NEEDS_BRACKETS,
        _ if place.expects("a signal") && previous == ")" => NEEDS_BRACKETS,
        _ if place.line_has("procedure call task exec") && place.expected == ["`(`"] => TWO_LISTS,
        _ if place.line_has("call exec") && place.expects("`)`") && place.expects("a name") => TWO_LISTS,
        _ => return None,
    })
}
