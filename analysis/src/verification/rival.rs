//! Sets a second program against the one on a bench, port by port.
//!
//! Ports match by name. A pure signal also matches a Boolean variable that is true exactly while it is present.

use rustc_hash::FxHashMap;
use synchro_ir::data::Type;
use synchro_ir::entity::{EntityRef, PrimaryMap};
use synchro_ir::interface::{Interface, OutputId, Port, PortKind};
use synchro_ir::kernel::{Aspect, Watch};
use synchro_ir::{Class, Diagnostic};
use synchro_pipeline::Program;

use super::bench::{Bench, Question, Topic};
use super::part::{Conversion, Role, Source, same_type};
use super::system::{HostCalls, Property};
use super::wiring::Checked;

/// What a comparison leaves out.
#[derive(Clone, Copy)]
pub struct Ignored<'a> {
    /// These outputs, which either program may lack.
    pub outputs: &'a [String],
    /// The calls of procedures, tasks and embedded C.
    pub calls: bool,
}

/// Two ports of one name, and the side of the Boolean variable if the other is a pure signal.
struct Match<Id> {
    ids: [Id; 2],
    variable: Option<usize>,
}

/// For each port of the first program, the port of the second with the same name, which must be all of them.
fn match_ports<Id: EntityRef>(
    programs: [&Program; 2],
    role: &str,
    ports: impl Fn(&Interface) -> &PrimaryMap<Id, Port>,
    ignored: &[String],
) -> Checked<Vec<Match<Id>>> {
    let ports = programs.map(|program| {
        ports(&program.kernel.interface).iter().filter(|(_, port)| !ignored.contains(&port.name)).collect::<Vec<_>>()
    });
    let by_name = ports.each_ref().map(|ports| ports.iter().map(|&it| (&*it.1.name, it)).collect::<FxHashMap<_, _>>());
    for (side, has, lacks) in [(0, "first", "second"), (1, "second", "first")] {
        if let Some((_, port)) = ports[side].iter().find(|(_, port)| !by_name[1 - side].contains_key(&*port.name)) {
            let message = format!("`{}` is an {role} of the {has} program, but not of the {lacks}", port.name);
            let mut error =
                Diagnostic::error(Class::Name, message).note("only programs with the same ports are compared");
            let signal = port.name.strip_suffix("_val").and_then(|name| by_name[1 - side].get(name));
            if signal.is_some_and(|(_, signal)| signal.kind == PortKind::Signal && signal.ty.is_some()) {
                error = error.note(
                    "two variables cannot stand for a valued `inputoutput` signal, nor for any in a program with relations",
                );
            }
            error.helps.extend((role == "output").then(|| format!("leave it out with `--ignore {}`", port.name)));
            return Err(error.into());
        }
    }
    let pair = |&(id, port): &(Id, &Port)| -> Checked<Match<Id>> {
        let (other_id, other) = by_name[1][&*port.name];
        let both = [port, other];
        let is_boolean = |port: &Port| (port.kind, port.ty) == (PortKind::Variable, Some(Type::Boolean));
        let variable = (0..2).find(|&side| is_boolean(both[side]) && both[1 - side].ty.is_none());
        if variable.is_none() {
            let kernels = programs.map(|program| &program.kernel);
            same_type(&port.name, [0, 1].map(|side| (&kernels[side].interface, &kernels[side].host, both[side].ty)))?;
        }
        Ok(Match { ids: [id, other_id], variable })
    };
    ports[0].iter().map(pair).collect()
}

/// One more output, which is present while a Boolean output variable is true.
fn truth_of(program: &mut Program, output: OutputId) -> OutputId {
    let (name, object) = (program.kernel.interface.outputs[output].name.clone(), program.kernel.outputs[output]);
    program.watches.push(Watch { name, object, aspect: Aspect::Status });
    OutputId::new(program.kernel.outputs.len() + program.watches.len() - 1)
}

/// Adds a program that is given the same inputs as the verified one, and the question whether the two react alike.
pub fn add_rival(bench: &mut Bench, programs: &mut Vec<Program>, mut rival: Program, ignored: Ignored) -> Checked<()> {
    let (first, own) = (bench.program, programs.len());
    let both = [&programs[first], &rival];
    let names = || both.into_iter().flat_map(|it| it.kernel.interface.outputs.values().map(|port| &*port.name));
    if let Some(name) = ignored.outputs.iter().find(|name| names().all(|other| other != *name)) {
        let error = Diagnostic::error(Class::Name, format!("`{name}` is an output of neither program"));
        return Err(error.suggest(name, names()).into());
    }
    let mut inputs = match_ports(both, "input", |interface| &interface.inputs, &[])?;
    let outputs = match_ports(both, "output", |interface| &interface.outputs, ignored.outputs)?;

    inputs.sort_by_key(|input| input.ids[1]);
    for &Match { ids, variable } in &inputs {
        if let Some(side) = variable {
            bench.conversions.insert(([first, own][side], ids[side]), Conversion::ToValue);
            bench.conversions.extend((side == 0).then_some(((own, ids[1]), Conversion::ToPresence)));
        }
    }
    bench.sources.push(inputs.iter().map(|input| Source::Input(first, input.ids[0])).collect());
    bench.roles.push(Role::Rival);
    let compared = |Match { mut ids, variable }: Match<OutputId>| {
        if let Some(side) = variable {
            ids[side] = truth_of(if side == 0 { &mut programs[first] } else { &mut rival }, ids[side]);
        }
        ids
    };
    let host = if ignored.calls { HostCalls::Ignored } else { HostCalls::Compared };
    let property = Property::Alike { outputs: outputs.into_iter().map(compared).collect(), host };
    bench.questions.push(Question { topic: Topic::Alike, own: Some(own), property, premises: Vec::new() });
    programs.push(rival);
    Ok(())
}
