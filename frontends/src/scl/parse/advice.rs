//! The commonest slips in SCL, and the forms of KIELER's SCL that Synchro lacks.

use synchro_ir::Diagnostic;

use crate::parse::{Advice, Place};

pub struct SclAdvice;

impl Advice for SclAdvice {
    fn describe(&self, rule: &str) -> Option<&'static str> {
        Some(match rule {
            "data_type" | "long_type" | "c_variables" | "parameter" | "kw_host" | "kw_const" => "a type",
            "call" | "reference" | "ampersand" => "an expression",
            "binding" | "parameter_name" => "a name",
            "parameters" | "bindings" => "`(`",
            "external" => "a declaration",
            "arm" => "a statement",
            _ => return None,
        })
    }

    fn lexical(&self, place: &Place) -> Option<&'static str> {
        place.rest_from_slash().starts_with("/*").then_some("this comment is never closed")
    }

    fn foreign(&self, place: &Place) -> Option<String> {
        let forms = match (place.previous(), place.token) {
            (_, "[") => "arrays",
            (_, "{") if place.expects("an expression") && place.previous() == "=" => "arrays",
            (_, "`") => "pieces of host code between backquotes",
            ("-", ">") => "the operators of dataflow",
            ("const", "input" | "output") => "constant ports",
            (_, "(") if place.expects("`=`") => {
                return Some("methods are not supported in SCL, and a host function is declared `extern`".into());
            }
            (previous, _) => place.suspects().chain([previous]).find_map(lacking)?,
        };
        Some(format!("{forms} are not supported in SCL"))
    }

    fn help(&self, place: &Place, error: Diagnostic) -> Diagnostic {
        if place.line().trim_start().starts_with("extern") {
            return error.help("a host function is declared as in `extern int f(int, bool);`");
        }
        error
    }
}

/// What a keyword of KIELER's SCL stands for, if Synchro lacks that.
fn lacking(word: &str) -> Option<&'static str> {
    Some(match word {
        "signal" | "pure" | "combine" => "signals",
        "static" | "global" => "`static` and `global` variables",
        "class" | "struct" | "public" | "protected" | "private" => "classes and structs",
        "enum" => "enumerations",
        "ref" => "references to modules",
        "schedule" => "scheduling directives",
        "void" | "return" => "methods",
        "fby" | "sfby" => "the operators of dataflow",
        _ => return None,
    })
}
