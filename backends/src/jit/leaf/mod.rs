//! Reads the machine code of small host functions, so that the JIT can do their work in place, as a C compiler would.
//!
//! A *leaf* is a wrapper that the C compiler has brought down to a few integer instructions in a row. It has no branch,
//! no call and no stack, cannot trap, and touches no memory but that of its arguments. So nobody can tell whether it was
//! called. For `int twice(int n) { return 2 * n; }` the code is `lea eax, [rdi + rdi]; ret`, and the leaf is:
//!
//! ```text
//! node0 = cell 0
//! node1 = node0 + node0, in 32 bits
//! ```
//!
//! At the first instruction that is not known for certain, the reading gives up and the wrapper is called. It also is on
//! any other processor than x86-64.
//!
//! | File | Does |
//! |---|---|
//! | `node.rs` | What a leaf is made of |
//! | `decode.rs` | Bytes to instructions |
//! | `execute.rs` | Instructions to nodes |
//! | `print.rs` | Nodes to Cranelift's instructions |

mod decode;
mod execute;
mod node;
mod print;

use synchro_ir::data::Type;
use synchro_ir::host::Host;
use synchro_runtime::host::{HostCode, Service, abi};

use self::execute::Processor;
pub(super) use self::node::Leaf;

/// The most instructions that a leaf has. A longer one would gain little, and each call of it would add as many.
const MOST_INSTRUCTIONS: usize = 32;

/// Whether wrappers are x86-64 code in the System V convention, and code may be read.
const IS_READABLE: bool = cfg!(all(target_arch = "x86_64", any(target_os = "linux", target_os = "macos")));

impl Leaf {
    /// What a service does, if it is C and a leaf.
    pub fn of(service: Service, declared: &Host, host: &dyn HostCode) -> Option<Self> {
        let signature = service.signature(declared);
        let entry = host.as_library().filter(|_| IS_READABLE)?.entry(service, &signature)?;
        // How many bytes lie behind each cell. The length of a string is not known.
        let behind = |ty: Type| if ty == Type::String { 0 } else { abi::size_of(ty, host) };
        let result = signature.result.filter(|ty| matches!(ty, Type::Host(_)));
        let references = result.iter().chain(&signature.references).map(|&ty| behind(ty));
        let values = signature.parameters.iter().map(|&ty| if abi::is_indirect(ty) { behind(ty) } else { 0 });
        let mut processor = Processor::new(references.chain(values).collect());

        // SAFETY: the library keeps its code loaded. Bytes are read one by one, and only those of instructions that a call
        // would run, since the reading ends at the first jump or return.
        let mut bytes = (0..).map(|index| unsafe { (entry as *const u8).add(index).read() });
        for _ in 0..=MOST_INSTRUCTIONS {
            match decode::instruction(&mut bytes)? {
                decode::Instruction::Return => return Some(processor.finish()),
                instruction => processor.execute(instruction)?,
            }
        }
        None
    }
}
