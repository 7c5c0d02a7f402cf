//! A netlist as a machine, which evaluates every gate in each instant.

use synchro_ir::entity::SecondaryMap;
use synchro_ir::interface::{InputId, OutputId};
use synchro_ir::netlist::{Gate, NetId, Netlist, Width};
use synchro_ir::step::Fault;
use synchro_runtime::{Flags, Machine, Snapshot, Status, Value};

/// What a value port carries while its input is not given, and a divider gives for zero.
const NOISE: i32 = 0x5a5a_5a5b;

pub struct Evaluator<'a> {
    netlist: &'a Netlist,
    offered: SecondaryMap<InputId, i32>,
    /// What each register holds for the next cycle.
    state: SecondaryMap<NetId, i32>,
    /// What each net carried in the last cycle.
    values: SecondaryMap<NetId, i32>,
}

impl<'a> Evaluator<'a> {
    /// The circuit after a reset.
    pub fn new(netlist: &'a Netlist) -> Self {
        Self { netlist, offered: SecondaryMap::new(), state: SecondaryMap::new(), values: SecondaryMap::new() }
    }
}

impl Machine for Evaluator<'_> {
    fn reset(&mut self) {
        self.state.clear();
    }

    fn set(&mut self, input: InputId, value: &Value) {
        self.offered[input] = match *value {
            Value::Boolean(value) => value.into(),
            Value::Integer(value) => value,
            _ => panic!("hardware holds Booleans and integers"),
        };
    }

    /// Runs one clock cycle. A circuit does not tell whether it has terminated.
    fn react(&mut self, given: &Flags<InputId>, reported: &mut Flags<OutputId>) -> Result<Status, Fault> {
        let (netlist, values) = (self.netlist, &mut self.values);
        for (id, net) in &netlist.nets {
            assert!(net.gate.operands().iter().all(|&operand| operand < id), "{id} is on a combinational cycle");
            let value = match net.gate {
                Gate::Constant(value) => value,
                Gate::Given(input) => given.contains(input).into(),
                Gate::Value(input) if given.contains(input) => self.offered[input],
                Gate::Value(_) => NOISE,
                Gate::Register => self.state[id],
                Gate::Not(bit) => !values[bit],
                Gate::Binary(op, [left, right]) => op.apply(values[left], values[right]).unwrap_or(NOISE),
                Gate::Select([bit, then, otherwise]) => values[if values[bit] == 1 { then } else { otherwise }],
                Gate::Pack(ref bits) => bits.iter().rev().fold(0, |high, &bit| high << 1 | values[bit]),
                Gate::Extract(word, place) => values[word] >> place,
            };
            values[id] = if net.width == Width::Bit { value & 1 } else { value };
        }
        reported.clear();
        for (output, _) in netlist.outputs.iter().filter(|(_, driver)| values[driver.present] == 1) {
            reported.insert(output);
        }
        netlist.registers.iter().for_each(|register| self.state[register.current] = values[register.next]);
        let raised = netlist.faults.iter().find(|&&(_, raised)| values[raised] == 1);
        raised.map_or(Ok(Status::Alive), |(fault, _)| Err(fault.clone()))
    }

    fn get(&self, output: OutputId) -> Value {
        let net = self.netlist.outputs[output].value.expect("the output is valued");
        match self.netlist.nets[net].width {
            Width::Bit => Value::Boolean(self.values[net] == 1),
            Width::Word => Value::Integer(self.values[net]),
        }
    }

    fn save(&self) -> Snapshot {
        Box::new(self.state.clone())
    }

    fn restore(&mut self, snapshot: &Snapshot) -> bool {
        snapshot.downcast_ref().map(|state| self.state.clone_from(state)).is_some()
    }
}
