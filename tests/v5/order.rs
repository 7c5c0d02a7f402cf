//! The warning for host calls that nothing orders.

use crate::Folder;

#[test]
fn only_calls_that_can_meet_in_either_order_are_reported() {
    let folder = Folder::with(&[]);
    for (body, warnings) in [
        ("call put()() || call get()()", 1),
        ("every A do call put()() end || loop if full() then emit O end; pause end", 1),
        ("run N || run N", 1),
        ("call put()(); call get()()", 0),
        ("call put()() || pause; call get()()", 0),
        ("every A do call put()() end || every B do call get()() end", 0),
        ("call put()(); emit O || present O then call get()() end", 0),
        ("loop [call put()(); pause || pause; call get()()]; pause end", 0),
        ("emit V(1) || emit V(2)", 0),
    ] {
        let source = format!(
            "module M: procedure put()(), get()(); function full() : boolean, add(integer, integer) : integer;
            input A, B; relation A # B; output O, V : combine integer with add; {body} end module
            module N: procedure put()(); call put()() end module"
        );
        folder.write("m.strl", source);
        let count = |option| {
            folder.run(&format!("synchro check m.strl --main M {option} 2>&1")).matches("warning[order]").count()
        };
        assert_eq!([count("--warn-order"), count("")], [warnings, 0], "{body}");
    }
}
