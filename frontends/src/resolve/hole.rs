//! Tells an editor which names fit a place. The editor writes [`HOLE`] there, and each look-up that meets this name
//! offers what it could have found. For `input I; sensor S : float; await A_hole_for_a_name`, that is `I` and `tick`.

use synchro_ir::interface::PortKind;

use super::Resolver;
use super::names::{Candidate, DefId, Definition, Hole, Kind, UseKind};
use crate::parse::Name;

/// The name whose first use is answered in [`Names::hole`](super::Names::hole).
pub const HOLE: &str = "A_hole_for_a_name";

impl Resolver<'_> {
    /// If `name` is the hole, offers those of the `visible` definitions that allow the `usage`.
    pub fn offer(&mut self, name: Name, usage: UseKind, visible: impl Iterator<Item = DefId>) {
        if self.hole(name, usage).is_some() {
            let fitting = visible.filter(|&id| allows(self.definition(id), usage));
            let fitting: Vec<_> = fitting.map(Candidate::Declared).collect();
            self.hole(name, usage).into_iter().for_each(|hole| hole.candidates.extend(&fitting));
        }
    }

    /// The same for names that need no declaration.
    pub fn offer_predefined(
        &mut self,
        name: Name,
        usage: UseKind,
        kind: Kind,
        names: impl Iterator<Item = &'static str>,
    ) {
        if let Some(hole) = self.hole(name, usage) {
            hole.candidates.extend(names.map(|name| Candidate::Predefined(kind, name)));
        }
    }

    /// The same for the modules. None can run itself.
    pub fn offer_modules(&mut self, name: Name, usage: UseKind) {
        if let Some(hole) = self.hole(name, usage) {
            hole.takes_modules = true;
            let current = self.current;
            self.offer(name, usage, self.modules.outlines.keys().filter(|&id| id != current));
        }
    }

    fn hole(&mut self, name: Name, usage: UseKind) -> Option<&mut Hole> {
        let empty = || Hole { span: name.span, usage, candidates: Vec::new(), takes_modules: false };
        (name.text == HOLE).then(|| self.names.hole.get_or_insert_with(empty)).filter(|hole| hole.span == name.span)
    }
}

fn allows(definition: &Definition, usage: UseKind) -> bool {
    let port = definition.port.map(|(kind, _)| kind);
    match usage {
        // A fragment declares whatever it names.
        _ if definition.name == HOLE => false,
        UseKind::Emission => !matches!(port, Some(PortKind::Sensor | PortKind::Return)),
        UseKind::Test => port != Some(PortKind::Sensor),
        UseKind::Read => definition.ty.is_some() || !matches!(definition.kind, Kind::Signal | Kind::Trap),
        UseKind::Write => definition.kind == Kind::Variable,
        UseKind::Renaming | UseKind::Call | UseKind::Jump | UseKind::Mention => true,
    }
}
