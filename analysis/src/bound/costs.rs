//! What each thing that a reaction does counts as.

use rustc_hash::FxHashMap;
use synchro_ir::data::BinaryOp;
use synchro_ir::host::Host;
use synchro_ir::interface::{Interface, Port};
use synchro_ir::{Class, Diagnostic};
use synchro_runtime::host::Service;

/// The name that stands for every piece of embedded C.
const EMBEDDED: &str = "embedded";
/// The operators that a small processor does in software.
const OPERATORS: [(&str, BinaryOp); 3] =
    [("*", BinaryOp::Multiply), ("/", BinaryOp::Divide), ("mod", BinaryOp::Modulo)];

/// The costs that differ from the default ones.
#[derive(Clone, Debug, Default)]
pub struct Costs {
    /// Those of host code and of operators.
    code: FxHashMap<String, u32>,
    ports: FxHashMap<String, u32>,
}

impl Costs {
    /// Gives a cost to some names of a program. Of two costs for one name, the later counts.
    pub fn new(host: &Host, interface: &Interface, given: &[(String, u32)]) -> Result<Self, Diagnostic> {
        let of_types =
            host.types.keys().flat_map(|ty| [Service::Assign(ty), Service::Equal(ty), Service::NotEqual(ty)]);
        let services = (host.functions.keys().map(Service::Function))
            .chain(host.procedures.keys().map(Service::Procedure))
            .chain(host.constants.keys().map(Service::Constant))
            .chain(host.snippets.keys().take(1).map(Service::Snippet))
            .chain(of_types);
        let mut code: Vec<String> = services.map(|service| name(service, host)).collect();
        code.extend(OPERATORS.map(|(name, _)| name.to_owned()));
        let ports = || interface.inputs.values().chain(interface.outputs.values()).map(|port| port.name.as_str());
        let mut costs = Self::default();
        for (name, cost) in given {
            if code.contains(name) {
                costs.code.insert(name.clone(), *cost);
            } else if ports().any(|port| port == name) {
                costs.ports.insert(name.clone(), *cost);
            } else {
                let is_task = host.tasks.values().any(|task| task.name == *name);
                let note = match is_task {
                    true => "a task runs between reactions, and so is no part of their work",
                    false => "a cost is for host code that a reaction calls, for a port, or for `*`, `/` or `mod`",
                };
                let error = Diagnostic::error(Class::Name, format!("`{name}` is nothing that can be given a cost"));
                return Err(error.note(note).suggest(name, code.iter().map(String::as_str).chain(ports())));
            }
        }
        Ok(costs)
    }

    /// What was given for some host code, if anything was.
    pub(super) fn host_code(&self, name: &str) -> Option<u64> {
        self.code.get(name).map(|&cost| cost.into())
    }

    pub(super) fn operator(&self, op: BinaryOp) -> u64 {
        let named = OPERATORS.iter().find(|&&(_, other)| other == op);
        named.and_then(|(name, _)| self.code.get(*name)).map_or(1, |&cost| cost.into())
    }

    /// The cost of a port that is present. By default that is the copy of its value.
    pub(super) fn port(&self, port: &Port) -> u64 {
        self.ports.get(&port.name).map_or(port.ty.is_some().into(), |&cost| cost.into())
    }
}

/// The name by which host code is given its cost.
pub(super) fn name(service: Service, host: &Host) -> String {
    if matches!(service, Service::Snippet(_)) { EMBEDDED.into() } else { service.name(host) }
}
