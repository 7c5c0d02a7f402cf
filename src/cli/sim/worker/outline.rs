//! What the page knows of a program before any instant.

use std::collections::HashSet;

use serde_json::{Value as Json, json};
use synchro_ir::data::Type;
use synchro_ir::interface::Port;
use synchro_ir::kernel::Object;

use super::run::{Run, is_lasting};
use crate::cli::sim::problem::{Place, Problem};

pub fn of(run: &Run) -> Json {
    let (kernel, interface) = (&run.program.kernel, run.interface());
    let type_name = |ty: Type| kernel.host.type_name(ty);
    let port = |port: &Port, returned: &[Type]| {
        json!({
            "name": port.name,
            "type": port.ty.map(type_name),
            "isLasting": is_lasting(port),
            "returned": Json::from_iter(returned.iter().copied().map(type_name)),
        })
    };
    let ports: HashSet<_> = kernel.inputs.values().chain(kernel.outputs.values()).collect();
    let objects = kernel.instances.iter().flat_map(|(id, copy)| copy.objects.iter().map(move |object| (id, object)));
    let objects = objects.map(|(instance, &object)| {
        json!({
            "name": run.explainer.name(object),
            "place": Place::from(kernel.describe(object).span),
            "copy": run.copy(instance),
            "isPort": ports.contains(&object),
            "isSignal": matches!(object, Object::Signal(_)),
        })
    });
    json!({
        "name": interface.name,
        "isDataflow": kernel.specification.is_dataflow,
        "inputs": Json::from_iter(interface.inputs.iter().map(|(id, input)| port(input, interface.returned(id)))),
        "outputs": Json::from_iter(interface.outputs.values().map(|output| port(output, &[]))),
        "objects": Json::from_iter(objects),
        "copies": Json::from_iter(kernel.instances.keys().filter_map(|instance| run.copy(instance))),
        "warnings": Problem::all(&run.program.warnings()),
    })
}
