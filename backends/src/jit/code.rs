//! Drives Cranelift, owns the machine code and runs it.

use std::mem::ManuallyDrop;

use cranelift_codegen::ir::{AbiParam, types};
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::FunctionBuilderContext;
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Module, default_libcall_names};
use synchro_ir::step::WORD_BITS;
use synchro_ir::{Class, Diagnostic};

use super::calls::Links;
use super::entry::Answer;
use super::memory::Layout;
use super::translate::Unit;
use crate::plan::{ENTRY_BITS, Plan};

/// One part of a step. It takes the flags of the near inputs, and the *progress*: those of the near outputs so far, and
/// above them the number of an entry.
type Function = unsafe extern "C" fn(memory: *mut u8, given: u64, progress: u64) -> Answer;

pub(super) struct MachineCode {
    module: ManuallyDrop<JITModule>,
    parts: Vec<Function>,
    /// The first part, or [`shut`].
    first: Function,
}

/// Stands in for the first part of a machine that has failed, so that no reaction has to ask whether it has.
extern "C" fn shut(_: *mut u8, _: u64, _: u64) -> Answer {
    Answer::UNUSUAL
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
        let mut code = Self { module: ManuallyDrop::new(module), parts: Vec::new(), first: shut };
        let module = &mut *code.module;
        let (target, mut signature) = (module.target_config(), module.make_signature());
        let pointer = target.pointer_type();
        signature.params.extend([pointer, types::I64, types::I64].map(AbiParam::new));
        signature.returns.push(AbiParam::new(types::I64));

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
        code.set_shut(false);
        Ok(code)
    }

    /// Keeps reactions from running, or lets them again.
    pub fn set_shut(&mut self, is_shut: bool) {
        self.first = if is_shut { shut } else { self.parts[0] };
    }

    /// Runs the first part of a reaction, which mostly is all of it.
    ///
    /// # Safety
    /// `memory` has the layout that the code was compiled for, whose offsets fit an `i32`. Unless the code is shut, it
    /// holds a reachable state, and nothing else uses it meanwhile. The links exist.
    #[inline(always)]
    pub unsafe fn start(&self, memory: *mut u8, given: u64) -> Answer {
        // SAFETY: the caller promises what the code needs, and the first part starts with its first entry.
        unsafe { (self.first)(memory, given, 0) }
    }

    /// Runs the other parts.
    ///
    /// # Safety
    /// The same, and the first part has just given this `answer`.
    pub unsafe fn go_on(&self, memory: *mut u8, given: u64, mut answer: Answer) -> Answer {
        while let Ok(code) = u64::try_from(answer.code()) {
            let (part, entry) = (code >> ENTRY_BITS, code % (1 << ENTRY_BITS));
            // SAFETY: the caller promises what the code needs, and the last part chose the entry.
            answer =
                unsafe { self.parts[part as usize](memory, given, entry << WORD_BITS | u64::from(answer.flags())) };
        }
        answer
    }
}

impl Drop for MachineCode {
    fn drop(&mut self) {
        // SAFETY: the module is taken once, and the pointers to the parts go with it. No part is running, since a
        // reaction borrows the code.
        unsafe { ManuallyDrop::take(&mut self.module).free_memory() }
    }
}
