//! What the random programs of the differential tests do not reach.

use std::rc::Rc;

use synchro_frontends::{Dialect, lower};
use synchro_ir::Sources;
use synchro_ir::step::FaultKind;
use synchro_runtime::{Flags, Machine};

use super::Interpreter;

#[test]
fn initialisations_are_confluent_if_their_literals_decide_one_value() {
    for (value, confluent) in [
        ("1 < 0", true),
        ("y && false", true),
        ("false && y", true),
        ("!(y || true)", true),
        ("y ? false : false", true),
        ("true ? false : y", true),
        ("false ? y : false", true),
        ("y && true", false),
        ("y ? true : false", false),
        ("y || true", false),
    ] {
        let mut sources = Sources::default();
        sources.add("test", format!("module M bool x, y; fork x = {value} par x = false join"));
        let mut interpreter = Interpreter::new(Rc::new(lower(&sources, Dialect::Scl, None).unwrap()), None);
        let failure = interpreter.react(&Flags::new(0), &mut Flags::new(0)).err().map(|fault| fault.kind);
        assert_eq!(failure, (!confluent).then(|| FaultKind::Stuck(vec!["x".into()])), "{value}");
    }
}
