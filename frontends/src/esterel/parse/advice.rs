//! The commonest slips in Esterel, and the forms of Esterel v7.

use synchro_ir::Diagnostic;

use crate::esterel::KEYWORDS;
use crate::parse::{Advice, Node, Place, lists};

const V7: &str = "Esterel v7, and only v5 is supported";
const V7_WORDS: &str = "interface extends data port mirror always for dopar map assert generic host refine";
const NEEDS_BRACKETS: &str = "a delay on an expression needs brackets, as in `await [A or not B]`";
const TWO_LISTS: &str = "procedures and tasks have two lists, of variables and of values, as in `call p(x)(1)`";

/// The words that open a declaration, and those that open a statement.
const DECLARATION_WORDS: &str = "input output inputoutput sensor relation type constant function procedure task";
const STATEMENT_WORDS: &str = "abort await call emit every exec exit halt if loop nothing pause present repeat run \
                               signal suspend sustain trap var weak";

/// The words that a delay follows.
const DELAY_WORDS: &str = "await when every each watching upto case";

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
        if let Some(opener) = place.opener() {
            let word = opener.text();
            let error = match place.token {
                "=" => place.replace_by(":=", error.help("an assignment is written `x := e`")),
                "(" => error.help(format!("a procedure is called with `call {word}(variables)(values)`")).fix(
                    format!("Call `{word}` with these values"),
                    [(opener.span().before(), "call "), (place.gap(), "()")],
                ),
                _ => error.label(opener.span(), "no keyword, so it starts an assignment"),
            };
            return error.respell(opener.span(), word, keywords());
        }
        advise_on_slip(place, error)
    }
}

/// The words that open a statement or a declaration.
fn keywords() -> impl Iterator<Item = &'static str> {
    STATEMENT_WORDS.split(' ').chain(DECLARATION_WORDS.split(' '))
}

/// The tokens from the last keyword that takes a delay up to here, last first.
fn last_delay<'s>(place: &Place<'_, 's>) -> impl Iterator<Item = &'s str> {
    let tokens = place.before().map(|token| token.text());
    tokens.take_while(|token| !lists(DELAY_WORDS, token) && *token != ";")
}

/// Advises brackets around the delay here. The fix needs a delay that is no more than an expression on signals.
fn add_brackets(place: &Place, error: Diagnostic) -> Diagnostic {
    let error = error.help(NEEDS_BRACKETS);
    let is_part = |token: &Node| {
        let is_word = token.text().starts_with(|first: char| first.is_ascii_alphabetic() || first == '_');
        lists("and or not pre ( )", token.text()) || (is_word && !lists(KEYWORDS, token.text()))
    };
    let start = place.before().find(|token| !is_part(token));
    let start = start.filter(|token| lists(DELAY_WORDS, token.text()) || token.text() == "immediate");
    let parts =
        || start.into_iter().flat_map(|start| place.tree.tokens_from(start.span().bytes().end).take_while(is_part));
    match parts().next().zip(parts().last()) {
        Some((first, last)) => error.fix("Add brackets", [(first.span().before(), "["), (last.span().after(), "]")]),
        None => error,
    }
}

fn advise_on_slip(place: &Place, error: Diagnostic) -> Diagnostic {
    let (token, previous) = (place.token, place.previous());
    let follows_type = place.before().nth(1).is_some_and(|token| token.text() == ":");
    let is_in_delay = place.expects("a signal") && place.expects("an operator");
    let help = match token {
        "abort" | "await" | "exec" | "suspend" if previous == "end" => {
            "`await`, `abort` and `exec` have an `end` only after `do` or `case`, and `suspend` has none"
        }
        "" if previous == "end" && place.expects("`module`") => {
            return error.help("a module ends with `end module`").fix("Add `module`", [(place.gap(), " module")]);
        }
        _ if previous == "end" && place.expects("`module`") => "no statement is open for this `end` to close",
        ":=" | "=" if follows_type => "a value comes before the type, as in `var x := 0 : integer`",
        _ if place.expects("a statement") && lists(DECLARATION_WORDS, token) => {
            "the declarations of a module come before its first statement"
        }
        _ if place.expects("`;`") && (lists(STATEMENT_WORDS, token) || lists(DECLARATION_WORDS, token)) => {
            return place.add_semicolon(error);
        }
        "!" if place.expects("an expression") || place.expects("a signal") => {
            return place.replace_by("not ", error.help("negation is written `not`"));
        }
        ";" | "]" if previous == ";" => {
            let edit = place.before().next().map(|semicolon| (semicolon.span(), ""));
            return error.help("remove the `;` before this").fix("Remove `;`", edit);
        }
        "=" if place.line_has("type") => "a type is only named here, and defined in the C header",
        _ if place.expects("`module`") && lists(DECLARATION_WORDS, token) => "declarations go inside a module",
        _ if is_in_delay && last_delay(place).any(|token| token == "?") => {
            "a delay waits for signals: to wait for a value, test it with `if` in a loop"
        }
        "not" | "(" if previous == "immediate" => return add_brackets(place, error),
        _ if is_in_delay && place.line_has("and or not") => return add_brackets(place, error),
        _ if place.expects("a signal") && previous == ")" => return add_brackets(place, error),
        _ if place.line_has("procedure call task exec") && place.expected == ["`(`"] => TWO_LISTS,
        _ if place.line_has("call exec") && place.expects("`)`") && place.expects("a name") => TWO_LISTS,
        _ if place.expects("a declaration") => return error.respell(place.span, token, keywords()),
        _ => return error,
    };
    error.help(help)
}
