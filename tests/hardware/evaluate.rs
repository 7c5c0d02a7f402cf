//! A plain evaluator of netlists.

use synchro_ir::entity::SecondaryMap;
use synchro_ir::netlist::{Gate, NetId, Netlist, Width};
use synchro_ir::step::Fault;
use synchro_runtime::Value;
use synchro_runtime::trace::{Instant, Reaction};

/// What a value port carries while its input is not given, and a divider gives for zero.
const NOISE: i32 = 0x5a5a_5a5b;

pub struct Evaluator<'a> {
    netlist: &'a Netlist,
    values: SecondaryMap<NetId, i32>,
}

impl<'a> Evaluator<'a> {
    /// The circuit after a reset.
    pub fn new(netlist: &'a Netlist) -> Self {
        Self { netlist, values: SecondaryMap::new() }
    }

    /// Runs one clock cycle, and adds its outputs to an empty reaction.
    pub fn cycle(&mut self, instant: &Instant, reaction: &mut Reaction) -> Result<(), Fault> {
        let (netlist, values) = (self.netlist, &mut self.values);
        for (id, net) in &netlist.nets {
            assert!(net.gate.operands().iter().all(|&operand| operand < id), "{id} is on a combinational cycle");
            let value = match net.gate {
                Gate::Constant(value) => value,
                Gate::Given(input) => instant.given.contains(input).into(),
                Gate::Value(input) => match instant.value(input) {
                    Some(&Value::Boolean(value)) => value.into(),
                    Some(&Value::Integer(value)) => value,
                    _ => NOISE,
                },
                Gate::Register => values[id],
                Gate::Not(bit) => !values[bit],
                Gate::Binary(op, [left, right]) => op.apply(values[left], values[right]).unwrap_or(NOISE),
                Gate::Select([bit, then, otherwise]) => values[if values[bit] == 1 { then } else { otherwise }],
                Gate::Pack(ref bits) => bits.iter().rev().fold(0, |high, &bit| high << 1 | values[bit]),
                Gate::Extract(word, place) => values[word] >> place,
            };
            values[id] = if net.width == Width::Bit { value & 1 } else { value };
        }
        for (output, driver) in netlist.outputs.iter().filter(|(_, driver)| values[driver.present] == 1) {
            reaction.reported.insert(output);
            reaction.values.extend(driver.value.map(|net| match netlist.nets[net].width {
                Width::Bit => (output, Value::Boolean(values[net] == 1)),
                Width::Word => (output, Value::Integer(values[net])),
            }));
        }
        if let Some((fault, _)) = netlist.faults.iter().find(|&&(_, raised)| values[raised] == 1) {
            return Err(fault.clone());
        }
        let nexts: Vec<_> = netlist.registers.iter().map(|register| values[register.next]).collect();
        netlist.registers.iter().zip(nexts).for_each(|(register, next)| values[register.current] = next);
        Ok(())
    }
}
