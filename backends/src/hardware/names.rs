//! The names of ports and nets, which are all different.

use rustc_hash::FxHashSet;
use synchro_ir::entity::PrimaryMap;
use synchro_ir::interface::{InputId, OutputId, Port};
use synchro_ir::netlist::{Gate, Net, Netlist};
use synchro_ir::text::Namer;

/// The one or two ports of a signal.
pub(super) struct Pins {
    pub present: String,
    pub value: Option<String>,
}

pub(super) struct Names {
    pub inputs: PrimaryMap<InputId, Pins>,
    pub outputs: PrimaryMap<OutputId, Pins>,
    namer: Namer,
    anonymous: usize,
}

impl Names {
    /// Names the ports. `clk` and `rst` come first, then the names that the user wrote, and then those made from them.
    pub fn new(netlist: &Netlist) -> Self {
        let (inputs, outputs) = (&netlist.interface.inputs, &netlist.interface.outputs);
        let mut namer = Namer::default();
        let mut taken = FxHashSet::default();
        let written = inputs.values().chain(outputs.values()).map(|port| port.name.as_str());
        let own: Vec<bool> = (["clk", "rst"].into_iter().chain(written))
            .map(|name| taken.insert(name) && namer.unique(name) == name)
            .skip(2)
            .collect();
        let mut own = own.into_iter();
        let mut pins = |port: &Port, suffix: &str| {
            let keeps = own.next() == Some(true);
            let present = if keeps { port.name.clone() } else { namer.unique(&format!("{}{suffix}", port.name)) };
            Pins { value: port.ty.map(|_| namer.unique(&format!("{present}_value"))), present }
        };
        let inputs = inputs.values().map(|port| pins(port, "_in")).collect();
        let outputs = outputs.values().map(|port| pins(port, "_out")).collect();
        Self { inputs, outputs, namer, anonymous: 0 }
    }

    /// The port that drives a net, or else a new name for it.
    pub fn net(&mut self, net: &Net) -> String {
        match (&net.gate, &net.name) {
            (Gate::Given(input), _) => self.inputs[*input].present.clone(),
            (Gate::Value(input), _) => self.inputs[*input].value.clone().expect("the input is valued"),
            (Gate::Register, Some(name)) => self.fresh(&format!("{name}_reg")),
            (_, Some(name)) => self.fresh(name),
            (_, None) => {
                self.anonymous += 1;
                self.fresh(&format!("n{}", self.anonymous))
            }
        }
    }

    /// A new identifier that resembles any text.
    pub fn fresh(&mut self, hint: &str) -> String {
        let words: Vec<_> = hint.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty()).collect();
        let name = words.join("_");
        let prefix = if name.starts_with(|c: char| c.is_ascii_alphabetic()) { "" } else { "n" };
        self.namer.unique(&format!("{prefix}{name}"))
    }
}
