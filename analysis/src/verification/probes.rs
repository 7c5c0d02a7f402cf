//! What a name in a formula reads: a port of some program, or a watch that the program gets for it.

use synchro_ir::data::Type;
use synchro_ir::kernel::{Aspect, Expr, ExprKind, Object};
use synchro_ir::{Class, Diagnostic};

use super::part::Source;
use super::wiring::{Checked, Found, Wiring, entries};

/// One input of a monitor.
pub(super) struct Probe {
    pub source: Source,
    /// The type of the value that it reads, unless it reads the presence.
    pub ty: Option<Type>,
    /// Its value until the source is first present.
    pub initial: Option<Expr>,
    /// Whether it is known before the program reacts.
    pub is_given: bool,
}

impl<'a> Wiring<'a> {
    /// The one object that a name fits.
    fn only(&self, name: &str) -> Checked<Found<'a>> {
        let program = self.bench.program;
        let mut fitting = self.candidates(name, self.parts.len());
        // An input of the program is one signal with the port of the environment that drives it.
        if fitting.iter().any(|it| it.part == program && self.parts[program].inputs.contains_key(&it.entry.object)) {
            fitting.retain(|it| it.part >= program);
        }
        match fitting[..] {
            [only] => Ok(only),
            [] => Err(self.missing(name, format!("`{name}` is no signal or variable of `{}`", self.module(program)))),
            _ => {
                Err(self.catalogues[program].ambiguity(name, &entries(&fitting)).help("use one of these names").into())
            }
        }
    }

    /// How a formula sees an object: the value of a variable, and the presence of a signal unless it `wants_value`.
    pub fn probe(&mut self, name: &str, wants_value: bool) -> Checked<Probe> {
        let Found { part, entry } = self.only(name)?;
        let (owner, object) = (&mut self.parts[part], entry.object);
        let refuse = |message: String| Err(Diagnostic::error(Class::Type, message).into());
        let is_variable = matches!(object, Object::Variable(_));
        let ty = match owner.kernel.describe(object).ty {
            None if wants_value => return refuse(format!("`{name}` is a pure signal, so it has no value")),
            _ if !wants_value && !is_variable => None,
            Some(Type::Host(_)) => {
                return refuse(format!("a formula cannot read `{name}`, which has a type of the host"));
            }
            ty => ty,
        };
        let initial = owner.initials.get(&object).copied().filter(|_| ty.is_some());
        if let Some(&input) = owner.inputs.get(&object)
            && !owner.written.contains(&object)
            && initial.is_none_or(|initial| matches!(initial.kind, ExprKind::Literal(_)))
        {
            return Ok(Probe { source: Source::Input(part, input), ty, initial: initial.cloned(), is_given: true });
        }
        let is_truth = !wants_value && owner.is_boolean_variable(object);
        let ty = ty.filter(|_| !is_truth);
        let output = match owner.outputs.get(&object) {
            Some(&output) if !is_truth => output,
            _ => owner.watch(name, object, if ty.is_some() { Aspect::Value } else { Aspect::Status }),
        };
        Ok(Probe { source: Source::Output(part, output), ty, initial: None, is_given: part < self.bench.program })
    }
}
