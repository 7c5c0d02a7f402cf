//! Declarations and calls of the host code, which `host.rs` and `host.h` define.

use super::{Generator, Scope};
use crate::print::{esterel_type, listed};
use crate::tree::Type::{self, Boolean, Double, Float, Integer, Pair, String as Text};
use crate::tree::{Expr, Form, Operator, Stmt};

const CONSTANTS: [(&str, Type); 4] = [("LIMIT", Integer), ("SCALE", Double), ("NAME", Text), ("ORIGIN", Pair)];

/// The name, the parameters and the result.
const FUNCTIONS: [(&str, &[Type], Type); 10] = [
    ("mix", &[Integer, Integer], Integer),
    ("seven", &[], Integer),
    ("choose", &[Boolean, Integer, Integer], Integer),
    ("is_odd", &[Integer], Boolean),
    ("narrow", &[Double], Float),
    ("weigh", &[Integer, Float, Integer, Integer, Integer, Double, Integer, Integer, Integer], Double),
    ("length", &[Text], Integer),
    ("join", &[Text, Text], Text),
    ("couple", &[Integer, Integer], Pair),
    ("second", &[Pair], Integer),
];

/// The function that combines integers.
pub const COMBINER: &str = "larger";

/// The name, the references and the other parameters.
const PROCEDURES: [(&str, &[Type], &[Type]); 7] = [
    ("note", &[], &[Integer]),
    ("stir", &[Integer], &[Integer]),
    ("swap", &[Integer, Integer], &[]),
    ("toggle", &[Boolean], &[]),
    ("add", &[Double], &[Float]),
    ("append", &[Text], &[Text]),
    ("flip", &[Pair], &[]),
];

pub fn declarations() -> Vec<String> {
    let list = |types: &[Type]| listed(types.iter().copied().map(esterel_type));
    let mut lines = vec!["type pair;".into(), format!("function {COMBINER}(integer, integer) : integer;")];
    lines.extend(CONSTANTS.map(|(name, ty)| format!("constant {name} : {};", esterel_type(ty))));
    lines.extend(FUNCTIONS.map(|(name, from, to)| format!("function {name}({}) : {};", list(from), esterel_type(to))));
    lines.extend(
        PROCEDURES.map(|(name, changed, read)| format!("procedure {name}({})({});", list(changed), list(read))),
    );
    lines
}

impl Generator {
    /// A constant or a call of a function.
    pub(super) fn host_value(&mut self, scope: &Scope, ty: Type, depth: usize) -> Expr {
        if let Some((name, _)) = CONSTANTS.into_iter().find(|&(_, other)| other == ty)
            && self.chance(15)
        {
            return Expr::atom(ty, name);
        }
        let (name, parameters, _) = self.pick(&Vec::from_iter(FUNCTIONS.into_iter().filter(|&(.., to)| to == ty)));
        Expr::new(ty, Operator::Call(name), self.arguments(scope, parameters, depth - 1))
    }

    /// A call of a procedure for whose references there are variables.
    pub(super) fn procedure_call(&mut self, scope: &Scope) -> Stmt {
        let (name, references, parameters) = self.pick(&PROCEDURES);
        let variable = |&ty| Some(self.object(&scope.variables, |variable| variable.ty == ty)?.name);
        let Some(variables) = references.iter().map(variable).collect() else { return self.procedure_call(scope) };
        Stmt::new(Form::Call(name, variables), self.arguments(scope, parameters, 1), [])
    }

    fn arguments(&mut self, scope: &Scope, parameters: &[Type], depth: usize) -> Vec<Expr> {
        parameters.iter().map(|&ty| self.value(scope, ty, depth)).collect()
    }
}
