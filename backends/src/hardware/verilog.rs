//! Synthesisable Verilog-2001. A net that has no name and one reader is written inside that reader's expression.

use std::fmt::{self, Display, Formatter, from_fn};

use synchro_ir::Sources;
use synchro_ir::data::{BinaryOp, Type};
use synchro_ir::entity::SecondaryMap;
use synchro_ir::netlist::{Gate, NetId, Netlist, Register, Width};
use synchro_ir::text::joined;

use super::names::Names;

/// The most operands that one expression has before a part of it gets a wire of its own. With more, lines grow too
/// long to read; with fewer, most lines only name a wire.
const EXPRESSION_SIZE: usize = 6;

/// The reserved words of Verilog, SystemVerilog and Icarus Verilog.
const KEYWORDS: &str = "\
    accept_on alias always always_comb always_ff always_latch and assert assign assume automatic before begin bind bins \
    binsof bit bool break buf bufif0 bufif1 byte case casex casez cell chandle checker class clocking cmos config const \
    constraint context continue cover covergroup coverpoint cross deassign default defparam design disable dist do edge \
    else end endcase endchecker endclass endclocking endconfig endfunction endgenerate endgroup endinterface endmodule \
    endpackage endprimitive endprogram endproperty endsequence endspecify endtable endtask enum event eventually expect \
    export extends extern final first_match for force foreach forever fork forkjoin function generate genvar global \
    highz0 highz1 if iff ifnone ignore_bins illegal_bins implements implies import incdir include initial inout input \
    inside instance int integer interconnect interface intersect join join_any join_none large let liblist library local \
    localparam logic longint macromodule matches medium modport module nand negedge nettype new nexttime nmos nor \
    noshowcancelled not notif0 notif1 null or output package packed parameter pmos posedge primitive priority program \
    property protected pull0 pull1 pulldown pullup pulsestyle_ondetect pulsestyle_onevent pure rand randc randcase \
    randsequence rcmos real realtime ref reg reject_on release repeat restrict return rnmos rpmos rtran rtranif0 \
    rtranif1 s_always s_eventually s_nexttime s_until s_until_with scalared sequence shortint shortreal showcancelled \
    signed small soft solve specify specparam static string strong strong0 strong1 struct super supply0 supply1 \
    sync_accept_on sync_reject_on table tagged task this throughout time timeprecision timeunit tran tranif0 tranif1 tri \
    tri0 tri1 triand trior trireg type typedef union unique unique0 unsigned until until_with untyped use uwire var \
    vectored virtual void wait wait_order wand weak weak0 weak1 while wildcard wire with within wone wor wreal xnor xor";

/// The text of a netlist. The sources give the positions in the messages of run-time errors.
pub fn verilog(netlist: &Netlist, sources: &Sources) -> impl Display {
    from_fn(move |f| {
        let printer = Printer::new(netlist);
        printer.header(f)?;
        printer.logic(f)?;
        printer.state(f)?;
        printer.faults(f, sources)?;
        writeln!(f, "endmodule")
    })
}

struct Printer<'a> {
    netlist: &'a Netlist,
    names: Names,
    keywords: rustc_hash::FxHashSet<&'static str>,
    /// The identifier of each net that has one.
    wires: SecondaryMap<NetId, Option<String>>,
}

fn declaration(width: Width) -> &'static str {
    if width == Width::Word { " signed [31:0]" } else { "" }
}

fn constant(value: i32, width: Width) -> String {
    match (width, value) {
        (Width::Bit, _) => format!("1'b{value}"),
        (Width::Word, 0..) => format!("32'sd{value}"),
        (Width::Word, i32::MIN) => "32'sh80000000".to_owned(),
        (Width::Word, _) => format!("(-32'sd{})", -value),
    }
}

/// Text inside the format string of a `$display`.
fn quoted(text: &str) -> impl Display {
    from_fn(move |f| {
        text.bytes().try_for_each(|byte| match byte {
            b'%' => f.write_str("%%"),
            b'"' | b'\\' | b'`' | ..b' ' | 0x7f.. => write!(f, "\\{byte:03o}"),
            _ => write!(f, "{}", char::from(byte)),
        })
    })
}

impl<'a> Printer<'a> {
    fn new(netlist: &'a Netlist) -> Self {
        let mut readers = SecondaryMap::<NetId, usize>::new();
        let outputs = netlist.outputs.values().flat_map(|driver| driver.value.into_iter().chain([driver.present]));
        let nexts = netlist.registers.iter().map(|register| register.next);
        outputs.chain(nexts).chain(netlist.faults.iter().map(|&(_, raised)| raised)).for_each(|net| readers[net] += 1);
        for net in netlist.nets.values() {
            // Only an identifier can be indexed.
            let weight = if matches!(net.gate, Gate::Extract(..)) { 2 } else { 1 };
            net.gate.operands().iter().for_each(|&operand| readers[operand] += weight);
        }
        let (mut names, mut wires) = (Names::new(netlist), SecondaryMap::<_, Option<String>>::new());
        let mut sizes = SecondaryMap::<NetId, usize>::with_default(1);
        for (id, net) in &netlist.nets {
            let size: usize = net.gate.operands().iter().map(|&operand| sizes[operand]).sum();
            let inline = match net.gate {
                Gate::Constant(_) => true,
                Gate::Given(_) | Gate::Value(_) | Gate::Register => false,
                Gate::Not(_) if size == 1 => true,
                _ => net.name.is_none() && readers[id] == 1 && size < EXPRESSION_SIZE,
            };
            if inline {
                sizes[id] = size.max(1);
            } else {
                wires[id] = Some(names.net(net));
            }
        }
        Self { netlist, names, keywords: KEYWORDS.split(' ').collect(), wires }
    }

    /// A name as it is, or escaped if it is a keyword or not a plain identifier. The two spellings mean the same.
    fn identifier(&self, name: &str) -> String {
        let plain = name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
            && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
        if plain && !self.keywords.contains(name) { name.to_owned() } else { format!("\\{name} ") }
    }

    fn header(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let interface = &self.netlist.interface;
        writeln!(
            f,
            "// Generated by Synchro. One cycle of clk is one instant, and rst is synchronous and active high."
        )?;
        writeln!(f, "// The outputs of an instant follow from its inputs within the same cycle.")?;
        write!(f, "module {} (\n  input wire clk,\n  input wire rst", self.identifier(&interface.name))?;
        let inputs = interface.inputs.values().zip(self.names.inputs.values()).map(|port| ("input", port));
        let outputs = interface.outputs.values().zip(self.names.outputs.values()).map(|port| ("output", port));
        for (direction, (port, pins)) in inputs.chain(outputs) {
            write!(f, ",\n  {direction} wire {}", self.identifier(&pins.present))?;
            if let Some(value) = &pins.value {
                let width = if port.ty == Some(Type::Integer) { Width::Word } else { Width::Bit };
                write!(f, ",\n  {direction} wire{} {}", declaration(width), self.identifier(value))?;
            }
        }
        writeln!(f, "\n);")
    }

    fn logic(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Netlist { nets, registers, outputs, .. } = self.netlist;
        for &Register { current, .. } in registers {
            let width = nets[current].width;
            writeln!(f, "  reg{} {} = {};", declaration(width), self.value(current), constant(0, width))?;
        }
        writeln!(f)?;
        for (id, net) in nets {
            if self.wires[id].is_some() && !net.gate.operands().is_empty() {
                let gate = from_fn(|f| self.gate(f, id));
                writeln!(f, "  wire{} {} = {gate};", declaration(net.width), self.value(id))?;
            }
        }
        writeln!(f)?;
        for (driver, pins) in outputs.values().zip(self.names.outputs.values()) {
            for (pin, net) in [(&pins.present, driver.present)].into_iter().chain(pins.value.iter().zip(driver.value)) {
                writeln!(f, "  assign {} = {};", self.identifier(pin), self.value(net))?;
            }
        }
        Ok(())
    }

    fn state(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Netlist { nets, registers, .. } = self.netlist;
        if registers.is_empty() {
            return Ok(());
        }
        writeln!(f, "\n  always @(posedge clk)\n    if (rst) begin")?;
        for &Register { current, .. } in registers {
            writeln!(f, "      {} <= {};", self.value(current), constant(0, nets[current].width))?;
        }
        writeln!(f, "    end else begin")?;
        for &Register { current, next } in registers {
            writeln!(f, "      {} <= {};", self.value(current), self.value(next))?;
        }
        writeln!(f, "    end")
    }

    fn faults(&self, f: &mut Formatter<'_>, sources: &Sources) -> fmt::Result {
        if self.netlist.faults.is_empty() {
            return Ok(());
        }
        writeln!(f, "\n`ifndef SYNTHESIS\n  // After a run-time error, the outputs mean nothing until a reset.")?;
        writeln!(f, "  always @(posedge clk)\n    if (!rst)\n      case (1'b1)")?;
        for (fault, raised) in &self.netlist.faults {
            let message = format!("error[runtime]: {}, at {}", fault.kind, sources.position(fault.span));
            writeln!(f, "        {}: $display(\"{}\");", self.operand(*raised, None), quoted(&message))?;
        }
        writeln!(f, "        default: ;\n      endcase\n`endif")
    }

    /// The identifier of a net, or else its expression.
    fn value(&self, net: NetId) -> impl Display {
        from_fn(move |f| match &self.wires[net] {
            Some(name) => f.write_str(&self.identifier(name)),
            None => self.gate(f, net),
        })
    }

    /// The value, in brackets unless it is simple or continues a chain of the given operator.
    fn operand(&self, net: NetId, chain: Option<BinaryOp>) -> impl Display {
        from_fn(move |f| match self.netlist.nets[net].gate {
            Gate::Binary(op, _) if Some(op) == chain => self.value(net).fmt(f),
            Gate::Binary(..) | Gate::Select(_) if self.wires[net].is_none() => write!(f, "({})", self.value(net)),
            _ => self.value(net).fmt(f),
        })
    }

    fn gate(&self, f: &mut Formatter<'_>, net: NetId) -> fmt::Result {
        let nets = &self.netlist.nets;
        let operand = |net: &NetId| self.operand(*net, None);
        match &nets[net].gate {
            Gate::Constant(value) => f.write_str(&constant(*value, nets[net].width)),
            Gate::Given(_) | Gate::Value(_) | Gate::Register => self.value(net).fmt(f),
            Gate::Not(bit) => write!(f, "~{}", operand(bit)),
            Gate::Binary(op @ (BinaryOp::And | BinaryOp::Or), both) => {
                let symbol = if *op == BinaryOp::And { " & " } else { " | " };
                joined(both.iter().map(|&bit| self.operand(bit, Some(*op))), symbol).fmt(f)
            }
            Gate::Binary(op, [left, right]) => write!(f, "{} {} {}", operand(left), op.symbol(), operand(right)),
            Gate::Select([bit, then, otherwise]) => {
                write!(f, "{} ? {} : {}", operand(bit), operand(then), operand(otherwise))
            }
            Gate::Pack(bits) => {
                let zeros = if bits.len() < 32 { format!("{}'b0, ", 32 - bits.len()) } else { String::new() };
                write!(f, "$signed({{{zeros}{}}})", joined(bits.iter().rev().map(operand), ", "))
            }
            Gate::Extract(word, place) => match nets[*word].gate {
                Gate::Constant(value) => f.write_str(&constant(value >> place & 1, Width::Bit)),
                _ => write!(f, "{}[{place}]", self.value(*word)),
            },
        }
    }
}
