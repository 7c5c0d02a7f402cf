//! The C that meets the user's C, by Esterel v5's conventions. The wrappers and the C back end both print it.
//!
//! Every name that generated code makes up starts with `sy_` or `SY_`, out of the way of the host's macros.

use std::fmt::Write;
use std::path::Path;

use synchro_ir::data::Type;
use synchro_ir::host::{Host, HostTypeId, Snippet, SnippetKind, TO_DOUBLE, TO_INTEGER};
use synchro_ir::{Class, Diagnostic, Sources};

use super::{Service, Signature, Usage, standard};

/// The definitions that Esterel v5 gives to host code. A file whose `integer` is not `int` defines `SY_INT` first.
pub const BASICS: &str = "\
#ifndef STRLEN
#define STRLEN 81
#endif
#ifndef SY_INT
#define SY_INT int
#endif
#ifndef BASIC_TYPES_DEFINED
#define BASIC_TYPES_DEFINED
typedef int boolean;
typedef SY_INT integer;
typedef char *string;
#endif
#define _true 1
#define _false 0
#ifndef _COND
#define _COND(test, then, otherwise) ((test) ? (then) : (otherwise))
#endif
";

/// A bare target may have a compiler that calls itself hosted, and yet no C library.
const STANDARD_HEADERS: &str = "\
#if defined __STDC_HOSTED__ && !__STDC_HOSTED__
#define SY_FREESTANDING
#elif defined __has_include
#if !__has_include(<stdio.h>)
#define SY_FREESTANDING
#endif
#endif
#ifndef SY_FREESTANDING
#include <stdio.h>
#include <string.h>
#endif
";

/// What host code may take for granted.
pub fn preamble(host: &Host, usage: &Usage) -> String {
    standard_headers(host, usage) + BASICS
}

/// Includes `<stdio.h>` and `<string.h>` on a hosted target. A name that the program has another use for is renamed within them.
pub fn standard_headers(host: &Host, usage: &Usage) -> String {
    let (mut before, mut after) = (String::new(), String::new());
    for name in usage.services.iter().filter(|&&service| standard::clashes(service, host)).map(|it| it.name(host)) {
        _ = writeln!(before, "#undef {name}\n#define {name} sy_standard_{name}");
        _ = writeln!(after, "#undef {name}");
    }
    before + STANDARD_HEADERS + &after
}

/// Lets the file declare the names of the C library with other types, if it has such names. It precedes the host header.
pub fn allow_redeclarations(host: &Host, usage: &Usage) -> &'static str {
    const PRAGMAS: &str = r#"
/* The program has its own use for a name of the C library. */
#if defined __clang__
#pragma clang diagnostic ignored "-Wincompatible-library-redeclaration"
#elif defined __GNUC__ && __GNUC__ >= 7
#pragma GCC diagnostic ignored "-Wbuiltin-declaration-mismatch"
#endif
"#;
    if usage.names(host).any(|(name, _)| standard::is_built_in(&name)) { PRAGMAS } else { "" }
}

const KEYWORDS: &str = "asm auto break case char const continue default do double else enum extern float for goto if \
    inline int long register restrict return short signed sizeof static struct switch typedef typeof union unsigned \
    void volatile while";

/// Whether C keeps this word for itself.
pub fn is_keyword(name: &str) -> bool {
    KEYWORDS.split(' ').any(|keyword| keyword == name)
}

/// A string literal with these very bytes, and no trigraph.
pub fn string_literal(text: &str) -> String {
    let mut literal = String::from('"');
    for byte in text.bytes() {
        match byte {
            b'"' | b'\\' => literal.extend(['\\', byte.into()]),
            b'?' if literal.ends_with('?') => literal.push_str("\\?"),
            b' '..=b'~' => literal.push(byte.into()),
            _ => _ = write!(literal, "\\{byte:03o}"),
        }
    }
    literal + "\""
}

/// The type in which C passes a value.
pub fn value_type(ty: Type, host: &Host) -> &str {
    match ty {
        Type::Boolean | Type::Integer => "int",
        Type::String => "char *",
        _ => host.type_name(ty),
    }
}

/// The same after the [`preamble`], on any target.
fn host_type(ty: Type, host: &Host) -> &str {
    if ty == Type::Integer { "SY_INT" } else { value_type(ty, host) }
}

/// The type in which C passes a reference.
pub fn reference_type(ty: Type, host: &Host) -> String {
    if ty == Type::String { "char *".into() } else { format!("{} *", value_type(ty, host)) }
}

/// The name of the host header: that of the main source, with the extension `.h`.
pub fn header_name(host: &Host, sources: &Sources) -> String {
    let stem = host.main_file.and_then(|file| Path::new(&sources[file].name).file_stem());
    format!("{}.h", stem.unwrap_or("host".as_ref()).to_string_lossy())
}

/// The line that includes a header. C has no escapes there, so it fails for some names.
pub fn include(header: &str) -> Result<String, Diagnostic> {
    let trigraph = header.as_bytes().windows(3).any(|three| three[..2] == *b"??" && b"=/'()!<>-".contains(&three[2]));
    if trigraph || header.contains(['"', '\n', '\r']) {
        let message = format!("C cannot include a header named {header:?}");
        return Err(Diagnostic::error(Class::Host, message).help("rename the file"));
    }
    Ok(format!("#include \"{header}\"\n"))
}

/// A service applied to arguments, each of which is a name or is in brackets. Its result is converted to the declared
/// type, which a macro does not do by itself.
pub fn call(service: Service, host: &Host, arguments: &[String]) -> String {
    call_by(None, service, host, arguments)
}

/// The same, perhaps through a macro that takes the name and the arguments in their brackets.
pub fn call_by(through: Option<&str>, service: Service, host: &Host, arguments: &[String]) -> String {
    let (signature, mut arguments) = (service.signature(host), arguments.to_vec());
    for (argument, _) in arguments.iter_mut().zip(&signature.references).filter(|(_, ty)| **ty == Type::Boolean) {
        *argument = format!("((boolean *){argument})");
    }
    let call = match (service, through) {
        (Service::Constant(_), _) => service.name(host),
        (_, None) => format!("{}({})", service.name(host), arguments.join(", ")),
        (_, Some(through)) => format!("{through}({}, ({}))", service.name(host), arguments.join(", ")),
    };
    match signature.result {
        None => call,
        Some(Type::Boolean) => format!("(({call}) != 0)"),
        Some(Type::Host(_)) => format!("({call})"),
        Some(ty) => format!("({})({call})", host_type(ty, host)),
    }
}

/// Declares the services in use, to follow the host header. As in Esterel v5, a declaration is left out if its name is
/// a macro, or if `_NAME_DEFINED` or one of the `_NO_..._DEFINITIONS` is.
///
/// A function that is named like one of the C library is called through a pointer that the compiler cannot see through.
pub fn declarations(host: &Host, usage: &Usage) -> Result<String, Diagnostic> {
    let mut text: String = usage.seldom_parsed.iter().map(|&ty| optional_parser(ty, host)).collect();
    for &service in &usage.services {
        let name = service.name(host);
        if is_keyword(&name) {
            let message = format!("{} cannot be defined: its name is a keyword of C", service.describe(host));
            return Err(Diagnostic::error(Class::Host, message).label(service.span(host), "").help("rename it"));
        } else if let Some(definition) = conversion(&name) {
            _ = writeln!(text, "#ifndef SY_HOST_{name}\n#define SY_HOST_{name}\n{definition}\n#endif");
            continue;
        }
        let Signature { references, parameters, result } = service.signature(host);
        // Some headers define `boolean` as a macro for `bool`, and their functions then take and give that.
        let value = |ty| if ty == Type::Boolean { "boolean" } else { host_type(ty, host) };
        let reference = |ty| if ty == Type::String { reference_type(ty, host) } else { format!("{} *", value(ty)) };
        let references = references.iter().map(|&ty| reference(ty));
        let all: Vec<_> = references.chain(parameters.iter().map(|&ty| value(ty).into())).collect();
        let list = if all.is_empty() { "(void)".into() } else { format!("({})", all.join(", ")) };
        let result = result.map_or("void", value);
        let (group, list) = match service {
            Service::Snippet(_) => {
                _ = writeln!(text, "static {result} {name}(void);");
                continue;
            }
            Service::Constant(_) => ("CONSTANT", ""),
            Service::Procedure(_) | Service::Assign(_) | Service::Parse(_) => ("PROCEDURE", &*list),
            _ => ("FUNCTION", &*list),
        };
        let is_wanted = format!(
            "!defined _NO_EXTERN_DEFINITIONS && !defined _NO_{group}_DEFINITIONS && !defined _{name}_DEFINED \
             && !defined {name}"
        );
        let unless_standard = if standard::is_declared(service, host) { "defined SY_FREESTANDING && " } else { "" };
        _ = writeln!(text, "#if {unless_standard}{is_wanted}\nextern {result} {name}{list};\n#endif");
        if !list.is_empty() && standard::is_built_in(&name) {
            // A header may count on a declaration that has been hidden, and then there is none.
            let is_declared = if standard::clashes(service, host) { is_wanted } else { format!("!defined {name}") };
            _ = writeln!(
                text,
                "#if defined __GNUC__ && !defined __cplusplus && {is_declared}
#ifndef SY_HOST_{name}
#define SY_HOST_{name}
static __typeof__({name}) *const volatile sy_host_{name} = {name};
#endif
#define {name} (*sy_host_{name})
#endif"
            );
        }
    }
    Ok(text)
}

/// The definition of a predefined function that the C library lacks. A bare cast out of range would be undefined.
fn conversion(name: &str) -> Option<String> {
    match name {
        TO_DOUBLE => Some(format!("static double {name}(SY_INT sy_n) {{ return (double)sy_n; }}")),
        TO_INTEGER => Some(format!(
            "static SY_INT {name}(double sy_x) {{
  if (sy_x >= 2147483647.0) return (SY_INT)2147483647L;
  if (sy_x > -2147483648.0) return (SY_INT)sy_x;
  return sy_x < 0 ? (SY_INT)(-2147483647L - 1) : 0;
}}"
        )),
        _ => None,
    }
}

/// Makes `_text_to_T` a macro that links even if nothing defines that name, and `SY_PARSES_TY` tell whether anything does.
fn optional_parser(ty: HostTypeId, host: &Host) -> String {
    let (parse, reference) = (Service::Parse(ty).name(host), reference_type(Type::Host(ty), host));
    format!(
        r#"#if defined {parse}
#define SY_PARSES_{ty} 1
#elif defined __GNUC__ && defined __ELF__ && !defined __cplusplus
static void sy_weak_parser_{ty}({reference}, char *) __attribute__((__weakref__("{parse}")));
static void (*const volatile sy_parser_{ty})({reference}, char *) = sy_weak_parser_{ty};
#define {parse}(to, text) sy_parser_{ty}(to, text)
#define SY_PARSES_{ty} (sy_parser_{ty} != 0)
#else
#define {parse}(to, text) (void)0
#define SY_PARSES_{ty} 0
#endif
"#
    )
}

/// The name of the function that tells whether a text is a value of a type.
pub(super) fn check_name(ty: HostTypeId, host: &Host) -> String {
    format!("_check_{}", host.types[ty].name)
}

/// Defines `int sy_accepts_TY(char *)`, where `TY` is the id of the type, to follow the host header. It is `_check_T`
/// if that is defined anywhere, and else always true.
///
/// C has no test for a function, but a weak reference to a missing one is null. In C++ any overload beats `...`.
pub fn text_check(ty: HostTypeId, host: &Host, usage: &Usage) -> String {
    let check = check_name(ty, host);
    let parses = if usage.seldom_parsed.contains(&ty) { format!("SY_PARSES_{ty} && ") } else { String::new() };
    format!(
        r#"#if defined {check}
#elif defined __cplusplus
inline int {check}(...) {{ return 1; }}
#elif defined __GNUC__ && defined __ELF__
static boolean sy_weak_{ty}(char *) __attribute__((__weakref__("{check}")));
static boolean (*const volatile sy_check_{ty})(char *) = sy_weak_{ty};
#define {check}(text) (!sy_check_{ty} || sy_check_{ty}(text))
#else
#define {check}(text) 1
#endif
static int sy_accepts_{ty}(char *sy_text) {{ (void)sy_text; return {parses}({check}(sy_text)) != 0; }}
"#
    )
}

/// The embedded C in use, each piece as a function, after all embedded definitions. It must end its file: it changes
/// the line numbers, and may define any macro.
pub fn snippets(host: &Host, usage: &Usage, sources: &Sources) -> String {
    let mut functions = String::new();
    for (id, snippet) in &host.snippets {
        let (name, code) = (Service::Snippet(id).name(host), located(snippet, sources));
        _ = match snippet.kind {
            SnippetKind::Definition => continue,
            _ if !usage.services.contains(&Service::Snippet(id)) => continue,
            SnippetKind::Statement => writeln!(functions, "static void {name}(void) {{\n{code};}}"),
            SnippetKind::Condition => writeln!(functions, "static int {name}(void) {{ return (\n{code}) != 0; }}"),
            SnippetKind::Count => writeln!(functions, "static SY_INT {name}(void) {{ return (SY_INT)(\n{code}); }}"),
        };
    }
    if functions.is_empty() { functions } else { definitions(host, sources) + &functions }
}

/// All embedded definitions.
pub fn definitions(host: &Host, sources: &Sources) -> String {
    let definitions = host.snippets.values().filter(|snippet| snippet.kind == SnippetKind::Definition);
    definitions.map(|snippet| located(snippet, sources)).collect()
}

/// Embedded C, after a directive that gives it its place in the source.
fn located(snippet: &Snippet, sources: &Sources) -> String {
    let position = sources.position(snippet.span);
    format!("#line {} {}\n{}\n", position.line, string_literal(position.file), snippet.code)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn strings_stay_text() {
        assert_eq!(string_literal("a\"\\???/é1\n"), r#""a\"\\?\?\?/\303\2511\012""#);
    }

    #[test]
    fn a_header_name_cannot_end_its_directive() {
        assert_eq!(include("my file?.h").unwrap(), "#include \"my file?.h\"\n");
        assert!(["a\"b.h", "a\nb.h", "a??=.h"].iter().all(|name| include(name).is_err()));
    }
}
