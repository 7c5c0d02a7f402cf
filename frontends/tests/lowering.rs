//! What the file tests in `tests/files` cannot see: spans, the host's tables, and mistakes that reach the end of a file.

mod common;

use common::{accept, module, refuse};
use synchro_frontends::Dialect::{Esterel, Scl, Sl};
use synchro_ir::Class::Syntax;
use synchro_ir::host::SnippetKind;
use synchro_ir::kernel::StmtKind;

#[test]
fn spans_are_tight() {
    let text = module("loop % why\n present I and J then emit W(1) % value\n end; pause end");
    let program = accept(Esterel, &text);
    let shown = |wanted: fn(&StmtKind) -> bool| {
        let stmt = program.stmts.values().find(|stmt| wanted(&stmt.kind)).unwrap();
        &text[stmt.span.bytes()]
    };
    assert_eq!(shown(|kind| matches!(kind, StmtKind::Loop(_))), "loop");
    assert_eq!(shown(|kind| matches!(kind, StmtKind::If { .. })), "present I and J");
    assert_eq!(shown(|kind| matches!(kind, StmtKind::Emit { .. })), "emit W(1)");
}

#[test]
fn sl_needs_c_only_for_what_is_not_a_decimal_literal() {
    let text = "-[ int n; ]- module M:
        repeat -[ 2 ]- times if -[ n % 2 ]- then -[ a[n]++; ]- end; stop end; repeat -[010]- times stop end
        end module";
    let kinds: Vec<_> = accept(Sl, text).host.snippets.values().map(|snippet| snippet.kind).collect();
    assert_eq!(kinds, [SnippetKind::Definition, SnippetKind::Condition, SnippetKind::Statement, SnippetKind::Count]);
}

#[test]
fn what_is_never_closed_is_shown_where_it_opens() {
    refuse(Esterel, &module("halt %{ open"), Syntax, "%", "never closed");
    refuse(Scl, "module M pause /* open", Syntax, "/*", "never closed");
    refuse(Sl, "module M: -[ n++; end module", Syntax, "-", "never closed");
}

#[test]
fn a_module_needs_its_whole_end() {
    refuse(Esterel, "module M: halt end", Syntax, "", "a module ends with `end module`");
}
