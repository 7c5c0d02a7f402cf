//! The declarations of host code. A name is declared once, even if files in two languages declare it.

use synchro_ir::data::Type;
use synchro_ir::host::{Constant, ConstantId, Function, FunctionId, HostType, Procedure, ProcedureId};

use super::Builder;
use crate::parse::Name;

impl Builder {
    pub fn host_type(&mut self, Name { text, span }: Name) -> Type {
        let new = || self.program.host.types.push(HostType { name: text.into(), span });
        Type::Host(*self.host_names.types.entry(text.into()).or_insert_with(new))
    }

    pub fn host_constant(&mut self, Name { text, span }: Name, ty: Type) -> ConstantId {
        let new = || self.program.host.constants.push(Constant { name: text.into(), ty, span });
        *self.host_names.constants.entry((text.into(), ty)).or_insert_with(new)
    }

    /// The first function of this name, which may have another signature.
    pub fn host_function(&mut self, function: Function) -> FunctionId {
        let (functions, is_predefined) = (&mut self.program.host.functions, function.is_predefined);
        let id = *self.host_names.functions.entry(function.name.clone()).or_insert_with(|| functions.push(function));
        functions[id].is_predefined &= is_predefined;
        id
    }

    /// The first procedure of this name, which may have another signature.
    pub fn host_procedure(&mut self, procedure: Procedure) -> ProcedureId {
        let procedures = &mut self.program.host.procedures;
        *self.host_names.procedures.entry(procedure.name.clone()).or_insert_with(|| procedures.push(procedure))
    }
}
