//! The step as text and as DOT. A slot prints as its name, a dot and its number, since names are not unique.

use std::fmt::{self, Display, Formatter, from_fn};

use super::*;
use crate::data::UnaryOp;
use crate::entity::EntityRef;
use crate::text::{DotString, Indent, joined};

impl Display for Step {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "step {}\n{}", self.frame.interface.name, self.frame)?;
        for (id, table) in &self.tables {
            writeln!(f, "  {id} = [{}]", joined(table, ", "))?;
        }
        for (id, block) in &self.blocks {
            write!(f, "{id}:\n{}", lines(&block.ops, &self.frame, 1))?;
            writeln!(f, "  {}", block.exit.display(&self.frame))?;
        }
        Ok(())
    }
}

impl Step {
    /// The control-flow graph in Graphviz's DOT.
    pub fn dot(&self) -> impl Display {
        from_fn(|f| {
            writeln!(f, "digraph {} {{", DotString(&self.frame.interface.name))?;
            writeln!(f, "  node [shape=box, fontname=monospace, fontsize=15];\n  edge [fontname=monospace];")?;
            for (id, block) in &self.blocks {
                let mut label = format!("{id}:\n{}", lines(&block.ops, &self.frame, 0));
                match &block.exit {
                    Exit::Jump(_) => {}
                    Exit::Branch(test, _) => label += &format!("if {}\n", test.display(&self.frame)),
                    Exit::Switch(index, _) => label += &format!("switch {}\n", index.display(&self.frame)),
                    Exit::Return(_) => label += &format!("{}\n", block.exit.display(&self.frame)),
                }
                writeln!(f, "  {id} [label={}];", DotString(label))?;
                for (index, target) in block.exit.targets().iter().enumerate() {
                    match (&block.exit, index) {
                        (Exit::Branch(..), 0) => writeln!(f, "  {id} -> {target} [label=then];")?,
                        (Exit::Branch(..), _) => writeln!(f, "  {id} -> {target} [label=else, style=dashed];")?,
                        (Exit::Switch(..), _) => writeln!(f, "  {id} -> {target} [label={index}];")?,
                        _ => writeln!(f, "  {id} -> {target};")?,
                    }
                }
            }
            writeln!(f, "}}")
        })
    }
}

/// Prints a line for each slot, valued port, `exec` and fault.
impl Display for Frame {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Self { interface, .. } = self;
        for (id, slot) in &self.slots {
            let storage = match slot.storage {
                Storage::State => "state",
                Storage::Temporary => "temporary",
                Storage::Input(_) => "input",
                Storage::Output(_) => "output",
            };
            write!(f, "  {storage} {}: {}", self.slot_name(id), self.host.type_name(slot.ty))?;
            slot.bound.iter().try_for_each(|bound| write!(f, " in 0..={bound}"))?;
            match slot.storage {
                Storage::Input(input) => writeln!(f, " at flag {}", input.index())?,
                Storage::Output(output) => writeln!(f, " at flag {}", output.index())?,
                Storage::State | Storage::Temporary => writeln!(f)?,
            }
        }
        let inputs = interface.inputs.values().zip(self.input_values.values()).map(|port| ("input", port));
        let outputs = interface.outputs.values().zip(self.output_values.values()).map(|port| ("output", port));
        for (direction, (port, slot)) in inputs.chain(outputs) {
            if let Some(slot) = slot {
                writeln!(f, "  value of {direction} {} in {}", port.name, self.slot_name(*slot))?;
            }
        }
        for exec in &self.execs {
            let (task, returns) = (&self.host.tasks[exec.task].name, &interface.inputs[exec.returns].name);
            let (references, arguments) = (self.slot_names(&exec.references), self.slot_names(&exec.arguments));
            let flags = exec.flags();
            writeln!(f, "  exec {task}({references})({arguments}) return {returns} by {}", self.slot_names(&flags))?;
        }
        self.faults.iter().try_for_each(|(id, fault)| writeln!(f, "  {id}: {}", fault.kind))
    }
}

impl Frame {
    /// The name under which a slot is printed.
    pub fn slot_name(&self, slot: SlotId) -> impl Display {
        from_fn(move |f| write!(f, "{}.{}", self.slots[slot].name, slot.index()))
    }

    fn slot_names(&self, slots: &[SlotId]) -> impl Display {
        joined(slots.iter().map(|&slot| self.slot_name(slot)), ", ")
    }
}

fn lines(ops: &[Op], frame: &Frame, depth: usize) -> impl Display {
    from_fn(move |f| {
        ops.iter().try_for_each(|op| {
            Indent(depth).fmt(f)?;
            crate::deep(|| op.write(f, frame, depth))?;
            writeln!(f)
        })
    })
}

fn list(exprs: &[Expr], frame: &Frame) -> impl Display {
    joined(exprs.iter().map(|expr| expr.display(frame)), ", ")
}

impl Exit {
    /// Its text.
    pub fn display(&self, frame: &Frame) -> impl Display {
        from_fn(move |f| match self {
            Self::Jump(target) => write!(f, "jump {target}"),
            Self::Branch(test, [then, otherwise]) => {
                write!(f, "if {} then {then} else {otherwise}", test.display(frame))
            }
            Self::Switch(index, targets) => write!(f, "switch {} [{}]", index.display(frame), joined(targets, ", ")),
            Self::Return(alive) => write!(f, "return {}", alive.display(frame)),
        })
    }
}

impl Op {
    /// Its text, with no final line end. One that holds other operations takes several lines.
    pub fn display(&self, frame: &Frame) -> impl Display {
        from_fn(move |f| self.write(f, frame, 0))
    }

    fn write(&self, f: &mut Formatter<'_>, frame: &Frame, depth: usize) -> fmt::Result {
        let block = |body| from_fn(move |f| write!(f, "{{\n{}{}}}", lines(body, frame, depth + 1), Indent(depth)));
        match self {
            Self::Store(slot, value) => write!(f, "{} = {}", frame.slot_name(*slot), value.display(frame)),
            Self::Call { procedure, references, arguments } => {
                let name = &frame.host.procedures[*procedure].name;
                write!(f, "call {name}({})({})", frame.slot_names(references), list(arguments, frame))
            }
            Self::Embedded(snippet) => write!(f, "-[{}]-", frame.host.snippets[*snippet].code),
            Self::When(test, body) => write!(f, "when {} {}", test.display(frame), block(body)),
            Self::Repeat { body, again, rounds } => {
                write!(f, "repeat at most {rounds} {} while {}", block(body), again.display(frame))
            }
            Self::Fail(fault) => write!(f, "fail {fault}"),
        }
    }
}

impl Expr {
    /// Its text.
    pub fn display(&self, frame: &Frame) -> impl Display {
        from_fn(move |f| crate::deep(|| self.write(f, frame)))
    }

    fn write(&self, f: &mut Formatter<'_>, frame: &Frame) -> fmt::Result {
        let operand = |index: usize| {
            from_fn(move |f| match &self.operands()[index] {
                inner @ (Self::Binary(..) | Self::Select(_)) => write!(f, "({})", inner.display(frame)),
                inner => inner.display(frame).fmt(f),
            })
        };
        match self {
            Self::Literal(literal) => literal.fmt(f),
            Self::Constant(constant) => f.write_str(&frame.host.constants[*constant].name),
            Self::Load(slot) => frame.slot_name(*slot).fmt(f),
            Self::Unary(UnaryOp::Not, _) => write!(f, "!{}", operand(0)),
            Self::Unary(UnaryOp::Negate, _) => write!(f, "-{}", operand(0)),
            Self::Binary(op, _) => write!(f, "{} {} {}", operand(0), op.symbol(), operand(1)),
            Self::Select(_) => write!(f, "{} ? {} : {}", operand(0), operand(1), operand(2)),
            Self::Call(function, arguments) => {
                write!(f, "{}({})", frame.host.functions[*function].name, list(arguments, frame))
            }
            Self::Embedded(snippet) => write!(f, "-[{}]-", frame.host.snippets[*snippet].code),
            Self::Lookup(table, index) => write!(f, "{table}[{}]", index.display(frame)),
        }
    }
}
