//! The parts of Esterel v5's interface that few drivers use: `M_run`, `M_init`, `M_end`, the last error, and the
//! header for tasks.

use synchro_runtime::host::c_text;

use super::lines;
use super::support::{BANNER, EXEC_STATUS_TYPE};
use super::unit::Unit;
use crate::outcome::FIRST_FAULT;

/// A driver may have functions of its own with these names.
const WEAK: &str = "
#if defined __GNUC__ && defined __ELF__
#define SY_WEAK __attribute__((__weak__))
#else
#define SY_WEAK
#endif
";

/// What `exec_status.h` has beside the type.
const TASK_MACROS: &str = r"
/* Stands for a function that a task does not need. */
#define __DUMMY__ sy_do_nothing
static inline void sy_do_nothing(void) {}

/* After a reaction, calls those of four functions that the status of an `exec` asks for. */
#define SY_FOLLOW(status, on_start, on_kill, on_suspend, on_resume) do { \
  if ((status).kill) on_kill(); \
  if ((status).start) ((void (*)(void (*)(void)))(status).pStart)((void (*)(void))on_start); \
  else if ((status).suspended && !(status).prev_suspended) on_suspend(); \
  else if ((status).active && !(status).suspended && (status).prev_suspended) on_resume(); \
} while (0)

/* That for the `exec` of a module whose return signal is `R`. */
#define STD_EXEC(R, M, on_start, on_kill, on_suspend, on_resume) { \
  extern __ExecStatus M##_exec_status_##R; \
  SY_FOLLOW(M##_exec_status_##R, on_start, on_kill, on_suspend, on_resume); \
}

/* That for each `exec` of a task. */
#define STD_EXEC_FOR_TASK(TASK, M, on_start, on_kill, on_suspend, on_resume) { \
  extern __ExecStatus *M##_exec_status_array_of_##TASK[]; \
  __ExecStatus **sy_status = M##_exec_status_array_of_##TASK; \
  for (; *sy_status; sy_status++) SY_FOLLOW(**sy_status, on_start, on_kill, on_suspend, on_resume); \
}
";

/// The header `exec_status.h`, for drivers that run tasks.
pub fn exec_status_header() -> String {
    format!("{BANNER}#ifndef SY_EXEC_STATUS_H\n#define SY_EXEC_STATUS_H\n{EXEC_STATUS_TYPE}{TASK_MACROS}#endif\n")
}

/// The preprocessor's test of whether a name is a keyword, if it is one of C23. Only the compiler can tell.
pub(super) fn keyword_test(name: &str) -> Option<String> {
    const KEYWORDS: &str = "alignas alignof bool constexpr false nullptr static_assert thread_local true typeof_unqual";
    let is_keyword = KEYWORDS.split(' ').any(|keyword| keyword == name);
    is_keyword.then(|| format!("defined {name} || defined __cplusplus || __STDC_VERSION__ > 201710L"))
}

/// The functions, which follow the one named `reaction`. Each is left out if the program or the host has its name.
pub(super) fn functions(unit: &Unit, reaction: &str) -> String {
    let (m, mut text) = (unit.module, String::from(WEAK));
    let has_failed = if unit.frame.faults.is_empty() { "0" } else { "sy_self.sy_failure != 0" };
    let functions = [
        ("int ", "run", "void", format!("return {reaction}();")),
        (
            "int ",
            "init",
            "char **sy_arguments, int (*sy_hook)(void)",
            "(void)sy_arguments; (void)sy_hook; return 1;".into(),
        ),
        ("int ", "end", "int (*sy_hook)(void)", "(void)sy_hook; return 1;".into()),
        ("int ", "getError", "void", format!("return {has_failed};")),
        ("char *", "getErrorMessage", "void", message(unit)),
    ];
    for (result, suffix, parameters, body) in functions {
        let name = format!("{m}_{suffix}");
        if name == reaction || unit.usage.names(&unit.frame.host).any(|(other, _)| other == name) {
            continue;
        }
        let is_reaction = keyword_test(reaction).filter(|_| suffix == "run");
        let is_reaction = is_reaction.map_or(String::new(), |test| format!(" && !({test})"));
        put!(text, "#if !defined {name} && !defined _{name}_DEFINED{is_reaction}");
        let head = format!("SY_WEAK {result}{name}({parameters})");
        if suffix == "run" {
            // As a function of its own it would get a copy of a small reaction.
            put!(text, "#if defined __GNUC__ && defined __ELF__ && !defined __cplusplus && !defined {reaction}");
            put!(text, "{head} __attribute__((__alias__(\"{reaction}\")));");
            put!(text, "#else\n{head} {{\n  {body}\n}}\n#endif\n#endif");
        } else {
            put!(text, "{head} {{\n  {body}\n}}\n#endif");
        }
    }
    text
}

/// The body of `M_getErrorMessage`. Faults mostly have the same message, and then that takes no table.
fn message(unit: &Unit) -> String {
    let message = |text: String| c_text::string_literal(&text[..text.floor_char_boundary(lines::LIMIT)]);
    let messages: Vec<_> = unit.frame.faults.values().map(|fault| message(fault.kind.to_string())).collect();
    let Some(last) = messages.last() else { return "return 0;".into() };
    let mut text = String::from(
        "if (!sy_self.sy_failure) return 0;\n#ifdef SYNCHRO_NO_ERROR_TEXTS\n  return (char *)\"\";\n#else\n",
    );
    for (outcome, message) in (FIRST_FAULT..).zip(&messages).filter(|(_, message)| *message != last) {
        put!(text, "  if (sy_self.sy_failure == {outcome}) return (char *){message};");
    }
    format!("{text}  return (char *){last};\n#endif")
}
