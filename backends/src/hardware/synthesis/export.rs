//! Joins control and datapath in one netlist.
//!
//! Nets are made on demand from the outputs and the faults, so a register that nothing reads is left out. Negations move
//! inwards, which gives back the disjunctions that the and-inverter graph hides.

use rustc_hash::FxHashMap;
use synchro_ir::data::BinaryOp;
use synchro_ir::deep;
use synchro_ir::entity::{PrimaryMap, SecondaryMap};
use synchro_ir::netlist::{Driver, Gate, Net, NetId, Netlist, Register, Width};
use synchro_ir::step::{SlotId, Step, Storage};
use synchro_model::latches::Merged;
use synchro_model::{Aig, Lit, Node, Ports};

use super::datapath::{Datapath, Tap, Word, WordId};
use super::split::Split;

/// What drives an input of the control.
#[derive(Clone)]
enum Source {
    Port(Gate),
    Tap(Tap),
}

/// The next value of a register.
#[derive(Clone, Copy)]
enum Next {
    Bit(Lit),
    Word(WordId),
}

struct Exporter<'a> {
    step: &'a Step,
    aig: &'a Aig,
    datapath: &'a Datapath<Lit>,
    sources: FxHashMap<usize, Source>,
    /// How many gates read each node.
    readers: Vec<u32>,
    bit_names: FxHashMap<Lit, &'a str>,
    word_names: SecondaryMap<WordId, Option<SlotId>>,
    next_words: FxHashMap<SlotId, WordId>,
    nets: PrimaryMap<NetId, Net>,
    gates: FxHashMap<(Gate, Width), NetId>,
    bits: FxHashMap<Lit, NetId>,
    words: SecondaryMap<WordId, Option<NetId>>,
    registers: Vec<(NetId, Next)>,
}

pub(super) fn export(step: &Step, split: &Split, ports: &Ports, merged: &Merged, datapath: &Datapath<Lit>) -> Netlist {
    let mut exporter = Exporter {
        step,
        aig: &merged.aig,
        datapath,
        sources: sources(ports, merged, datapath),
        readers: readers(&merged.aig),
        bit_names: bit_names(step, split, ports, merged),
        word_names: SecondaryMap::new(),
        next_words: datapath.registers.iter().map(|register| (register.slot, register.next)).collect(),
        nets: PrimaryMap::new(),
        gates: FxHashMap::default(),
        bits: FxHashMap::default(),
        words: SecondaryMap::new(),
        registers: Vec::new(),
    };
    datapath.names.iter().rev().for_each(|&(word, slot)| exporter.word_names[word] = Some(slot));
    let outputs = ports.outputs.iter().map(|(output, wire)| {
        let present = exporter.bit(merged.image(wire.present));
        let value = match datapath.outputs[output] {
            Some(word) => Some(exporter.word(word)),
            None => wire.value.as_ref().map(|value| exporter.bit(merged.image(value.bit(0)))),
        };
        Driver { present, value }
    });
    let outputs = outputs.collect();
    let raised = ports.faults.iter().map(|&(fault, raised)| (fault, merged.image(raised)));
    let raised = raised.filter(|&(_, raised)| raised != Lit::FALSE);
    let faults = raised.map(|(fault, raised)| (step.frame.faults[fault].clone(), exporter.bit(raised))).collect();
    let mut registers = Vec::new();
    while let Some(&(current, next)) = exporter.registers.get(registers.len()) {
        let next = match next {
            Next::Bit(lit) => exporter.bit(lit),
            Next::Word(word) => exporter.word(word),
        };
        registers.push(Register { current, next });
    }
    Netlist { interface: step.frame.interface.clone(), nets: exporter.nets, registers, outputs, faults }
}

fn sources(ports: &Ports, merged: &Merged, datapath: &Datapath<Lit>) -> FxHashMap<usize, Source> {
    let mut sources = FxHashMap::default();
    let mut add = |lit, source| sources.insert(merged.image(lit).node(), source);
    for (input, wire) in &ports.inputs {
        add(wire.present, Source::Port(Gate::Given(input)));
        if let Some(value) = &wire.value {
            add(value.bit(0), Source::Port(Gate::Value(input)));
        }
    }
    for &(input, tap) in &datapath.taps {
        add(ports.inputs[input].present, Source::Tap(tap));
    }
    sources
}

fn readers(aig: &Aig) -> Vec<u32> {
    let mut readers = vec![0; aig.nodes.len()];
    for node in &aig.nodes {
        if let Node::And(left, right) = node {
            readers[left.node()] += 1;
            readers[right.node()] += 1;
        }
    }
    readers
}

/// The names of the latches, and of the wires that are the final values of temporary Booleans.
fn bit_names<'a>(step: &'a Step, split: &'a Split, ports: &Ports, merged: &Merged) -> FxHashMap<Lit, &'a str> {
    let temporaries = step.frame.slots.iter().filter(|(_, slot)| {
        slot.storage == Storage::Temporary && slot.ty == synchro_ir::data::Type::Boolean && !slot.name.is_empty()
    });
    let named =
        split.state.iter().map(|(name, probe)| (*probe, name)).chain(temporaries.map(|(id, slot)| (id, &slot.name)));
    named.rev().filter_map(|(slot, name)| Some((merged.image(ports.slots[slot]?), name.as_str()))).collect()
}

impl Exporter<'_> {
    fn gate(&mut self, gate: Gate, width: Width) -> NetId {
        let entry = self.gates.entry((gate, width));
        *entry.or_insert_with_key(|(gate, _)| self.nets.push(Net { gate: gate.clone(), width, name: None }))
    }

    fn register(&mut self, width: Width, name: &str, next: Next) -> NetId {
        let net = self.nets.push(Net { gate: Gate::Register, width, name: Some(name.to_owned()) });
        self.registers.push((net, next));
        net
    }

    /// Whether to build a wire itself, rather than negate its opposite.
    fn is_natural(&self, lit: Lit) -> bool {
        match self.aig.nodes[lit.node()] {
            Node::False => true,
            Node::And(..) if self.bit_names.contains_key(&lit) => true,
            Node::And(..) if self.bit_names.contains_key(&!lit) || self.bits.contains_key(&!lit) => false,
            Node::And(..) if self.readers[lit.node()] <= 1 => true,
            Node::And(left, right) => lit.is_negated() == (left.is_negated() && right.is_negated()),
            _ => !lit.is_negated(),
        }
    }

    fn bit(&mut self, lit: Lit) -> NetId {
        if let Some(&net) = self.bits.get(&lit) {
            return net;
        }
        let name = self.bit_names.get(&lit).copied();
        let net = deep(|| {
            let gate = match self.aig.nodes[lit.node()] {
                _ if !self.is_natural(lit) => Gate::Not(self.bit(!lit)),
                Node::False => Gate::Constant(lit.is_negated().into()),
                Node::And(left, right) if lit.is_negated() => {
                    Gate::Binary(BinaryOp::Or, [self.bit(!left), self.bit(!right)])
                }
                Node::And(left, right) => Gate::Binary(BinaryOp::And, [self.bit(left), self.bit(right)]),
                Node::Latch(latch) => {
                    let next = Next::Bit(self.aig.latches[latch as usize].next);
                    return self.register(Width::Bit, name.unwrap_or("kept"), next);
                }
                Node::Input | Node::Guess => match self.sources[&lit.node()].clone() {
                    Source::Port(gate) => gate,
                    Source::Tap(Tap::Compare(op, both)) => Gate::Binary(op, both.map(|word| self.word(word))),
                    Source::Tap(Tap::Bit(word, place)) => Gate::Extract(self.word(word), place),
                },
            };
            self.gate(gate, Width::Bit)
        });
        self.name(net, name);
        self.bits.insert(lit, net);
        net
    }

    fn word(&mut self, word: WordId) -> NetId {
        if let Some(net) = self.words[word] {
            return net;
        }
        let slots = &self.step.frame.slots;
        let net = deep(|| {
            let gate = match self.datapath.words[word] {
                Word::Constant(value) => Gate::Constant(value),
                Word::Unwritten => Gate::Constant(0),
                Word::Register(slot) => {
                    return self.register(Width::Word, &slots[slot].name, Next::Word(self.next_words[&slot]));
                }
                Word::Under(_, word) => return self.word(word),
                Word::Input(input) => Gate::Value(input),
                Word::Pack(ref bits) => Gate::Pack(bits.iter().map(|&bit| self.bit(bit)).collect()),
                Word::Select(bit, [then, otherwise]) => {
                    Gate::Select([self.bit(bit), self.word(then), self.word(otherwise)])
                }
                Word::Binary(op, both) => {
                    let operands = both.map(|word| self.word(word));
                    self.arithmetic(op, operands)
                }
            };
            self.gate(gate, Width::Word)
        });
        self.name(net, self.word_names[word].map(|slot| slots[slot].name.as_str()));
        self.words[word] = Some(net);
        net
    }

    /// A divider works in every cycle, not only when the program divides, so its result is defined for zero too.
    fn arithmetic(&mut self, op: BinaryOp, operands: [NetId; 2]) -> Gate {
        let nonzero = matches!(self.nets[operands[1]].gate, Gate::Constant(divisor) if divisor != 0);
        if nonzero || !matches!(op, BinaryOp::Divide | BinaryOp::Modulo) {
            return Gate::Binary(op, operands);
        }
        let zero = self.gate(Gate::Constant(0), Width::Word);
        let undefined = self.gate(Gate::Binary(BinaryOp::Equal, [operands[1], zero]), Width::Bit);
        Gate::Select([undefined, zero, self.gate(Gate::Binary(op, operands), Width::Word)])
    }

    fn name(&mut self, net: NetId, name: Option<&str>) {
        let net = &mut self.nets[net];
        if net.name.is_none() && matches!(net.gate, Gate::Binary(..) | Gate::Select(_)) {
            net.name = name.map(str::to_owned);
        }
    }
}
