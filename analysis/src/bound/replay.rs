//! Runs a metered step as machine code, and reads its work.

use std::rc::Rc;

use synchro_backends::jit::Jit;
use synchro_ir::Diagnostic;
use synchro_ir::data::{Literal, Type};
use synchro_ir::host::{ConstantId, FunctionId, Host, HostTypeId, ProcedureId, SnippetId};
use synchro_ir::interface::OutputId;
use synchro_runtime::host::HostCode;
use synchro_runtime::trace::Instant;
use synchro_runtime::{Flags, Machine, Value};

use super::meter::Metered;

/// A run from the initial state.
#[derive(Clone, Debug, Default)]
pub struct Witness {
    /// What it is given. That obeys the relations, and no reaction before the last one fails.
    pub inputs: Vec<Instant>,
    /// The work of its last reaction.
    pub work: u64,
}

pub(super) struct Replayer<'a> {
    pub metered: &'a Metered,
    pub machine: Jit,
    reported: Flags<OutputId>,
    /// How many reactions it has run.
    pub reactions: u64,
}

impl<'a> Replayer<'a> {
    pub fn new(metered: &'a Metered, host: Rc<dyn HostCode>) -> Result<Self, Diagnostic> {
        let reported = Flags::new(metered.step.frame.interface.outputs.len());
        Ok(Self { metered, machine: Jit::new(&metered.step, host)?, reported, reactions: 0 })
    }

    /// Reacts from the present state, up to any failure. It gives the greatest work, and how many instants lead to it.
    pub fn run(&mut self, inputs: &[Instant]) -> (u64, usize) {
        let Metered { reading, inputs: input_costs, outputs: output_costs, .. } = self.metered;
        let mut heaviest = (0, 0);
        for (index, instant) in inputs.iter().enumerate() {
            self.reactions += 1;
            instant.values.iter().for_each(|(input, value)| self.machine.set(*input, value));
            let has_failed = self.machine.react(&instant.given, &mut self.reported).is_err();
            let Value::Double(counted) = self.machine.get(*reading) else { unreachable!("the counter is a double") };
            let given = instant.given.iter().map(|input| input_costs[input]);
            let reported = self.reported.iter().filter(|_| !has_failed).map(|output| output_costs[output]);
            let work = counted as u64 + given.chain(reported).sum::<u64>();
            if work > heaviest.0 {
                heaviest = (work, index + 1);
            }
            if has_failed {
                break;
            }
        }
        heaviest
    }

    /// Reacts from the initial state, and keeps the inputs up to the heaviest reaction.
    pub fn replay(&mut self, mut inputs: Vec<Instant>) -> Witness {
        self.machine.reset();
        let (work, instants) = self.run(&inputs);
        inputs.truncate(instants);
        Witness { inputs, work }
    }
}

/// Host code that does nothing and gives zeros.
pub(super) struct StandIn(pub Host);

fn zero(ty: Type) -> Value {
    Literal::zero(ty).as_ref().map_or(Value::Opaque([0].into()), Value::from)
}

impl HostCode for StandIn {
    fn constant(&self, constant: ConstantId) -> Value {
        zero(self.0.constants[constant].ty)
    }

    fn function(&self, function: FunctionId, _: &[Value]) -> Value {
        zero(self.0.functions[function].result)
    }

    fn procedure(&self, _: ProcedureId, _: &mut [Value], _: &[Value]) {}

    fn snippet(&self, _: SnippetId) -> i32 {
        0
    }

    fn zero(&self, ty: HostTypeId) -> Value {
        zero(Type::Host(ty))
    }

    fn assign(&self, _: HostTypeId, _: &mut Value, _: &Value) {}

    fn equal(&self, _: HostTypeId, _: &Value, _: &Value) -> bool {
        true
    }

    fn not_equal(&self, _: HostTypeId, _: &Value, _: &Value) -> bool {
        false
    }

    fn print(&self, _: HostTypeId, _: &Value) -> String {
        String::new()
    }

    fn parse(&self, ty: HostTypeId, _: &str) -> Value {
        self.zero(ty)
    }
}
