//! Drives Cranelift, owns the machine code and runs it.

use std::mem::ManuallyDrop;

use cranelift_codegen::ir::{AbiParam, types};
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::FunctionBuilderContext;
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Module, default_libcall_names};
use synchro_ir::{Class, Diagnostic};

use super::calls::Links;
use super::memory::Layout;
use super::translate::Unit;
use crate::plan::{ENTRY_BITS, Plan};

/// One part of a step. It returns a code, as [`crate::plan`] describes.
type Function = unsafe extern "C" fn(memory: *mut u8, inputs: *const u32, outputs: *mut u32, entry: u32) -> i32;

pub(super) struct MachineCode {
    module: ManuallyDrop<JITModule>,
    parts: Vec<Function>,
}

pub(super) fn failure(cause: impl std::fmt::Display) -> Diagnostic {
    let error = Diagnostic::error(Class::Limit, format!("cannot make machine code: {cause}"));
    error.help("try `--backend c` or `--backend interp`")
}

fn this_processor() -> Result<OwnedTargetIsa, Diagnostic> {
    let mut flags = settings::builder();
    let choices = [
        ("opt_level", "speed"),
        ("enable_verifier", if cfg!(debug_assertions) { "true" } else { "false" }),
        ("enable_probestack", "true"),
        ("probestack_strategy", "inline"),
        ("unwind_info", "false"),
    ];
    for (name, value) in choices {
        flags.set(name, value).map_err(failure)?;
    }
    cranelift_native::builder().map_err(failure)?.finish(settings::Flags::new(flags)).map_err(failure)
}

impl MachineCode {
    /// Compiles every part. That takes more room in `layout`, and the code is valid only as long as `links`.
    pub fn compile(plan: &Plan, layout: &mut Layout, links: &mut Links) -> Result<Self, Diagnostic> {
        let module = JITModule::new(JITBuilder::with_isa(this_processor()?, default_libcall_names()));
        let mut code = Self { module: ManuallyDrop::new(module), parts: Vec::new() };
        let module = &mut *code.module;
        let (target, mut signature) = (module.target_config(), module.make_signature());
        let pointer = target.pointer_type();
        signature.params.extend([pointer, pointer, pointer, types::I32].map(AbiParam::new));
        signature.returns.push(AbiParam::new(types::I32));

        let mut unit = Unit::new(plan, layout, links, target);
        let (mut context, mut scratch, mut ids) = (module.make_context(), FunctionBuilderContext::new(), Vec::new());
        for part in 0..plan.parts.len() {
            context.clear();
            context.func.signature = signature.clone();
            unit.translate(part, &mut context.func, &mut scratch);
            let id = module.declare_anonymous_function(&signature).map_err(failure)?;
            module.define_function(id, &mut context).map_err(|error| failure(format!("{error:?}")))?;
            ids.push(id);
        }
        module.finalize_definitions().map_err(failure)?;
        for id in ids {
            // SAFETY: the function was compiled with this signature, in the platform's C calling convention.
            code.parts.push(unsafe { std::mem::transmute::<*const u8, Function>(module.get_finalized_function(id)) });
        }
        Ok(code)
    }

    /// Runs one reaction, and gives its outcome.
    ///
    /// # Safety
    /// `memory` has the layout that the code was compiled for, whose offsets fit an `i32`. It holds a reachable state,
    /// and nothing else uses it meanwhile. `inputs` and `outputs` have a word for every port's flag. The links exist.
    #[inline(always)]
    pub unsafe fn run(&self, memory: *mut u8, inputs: *const u32, outputs: &mut [u32]) -> i32 {
        // SAFETY: the caller promises what the code needs, and the first part starts with its first entry.
        let mut code = unsafe { self.parts[0](memory, inputs, outputs.as_mut_ptr(), 0) };
        while code >= 0 {
            let (part, entry) = (code as usize >> ENTRY_BITS, code as u32 % (1 << ENTRY_BITS));
            // SAFETY: the same, and the last part chose the entry.
            code = unsafe { self.parts[part](memory, inputs, outputs.as_mut_ptr(), entry) };
        }
        !code
    }
}

impl Drop for MachineCode {
    fn drop(&mut self) {
        // SAFETY: the module is taken once, and the pointers to the parts go with it. No part is running, since `run`
        // borrows the code.
        unsafe { ManuallyDrop::take(&mut self.module).free_memory() }
    }
}
