//! What an editor asks about source files. It does no I/O, and knows no protocol.
//!
//! Each answer comes from the trees and tables of the front end's `parse` and `resolve`, so it is there for a text with
//! errors too. A [`Workspace`] holds the texts. A query gathers the [`Program`] of a file and resolves that afresh:
//! only what each file declares and needs is kept from one query to the next.
//!
//! ```
//! use synchro_frontends::Dialect;
//! use synchro_queries::{File, Workspace, definitions};
//!
//! let mut workspace = Workspace::default();
//! workspace.insert(File::new("part.strl", Dialect::Esterel, "module Part: halt end module"));
//! let main = workspace.insert(File::new("main.strl", Dialect::Esterel, "module Main: run Part end module"));
//! let found = definitions(&workspace, &main, "module Main: run P".len());
//! assert_eq!((found[0].file.name.as_str(), found[0].text()), ("part.strl", "Part"));
//! ```
#![expect(clippy::mutable_key_type, reason = "what a file caches has no part in the order of its places")]

mod analysis;
mod colours;
mod completion;
mod description;
mod file;
mod outline;
mod problems;
mod program;
mod references;
mod rename;
mod summary;
mod web;
mod workspace;

pub use self::analysis::Role;
pub use self::colours::{Colour, Coloured, colours};
pub use self::completion::{Completion, completions};
pub use self::description::{Description, describe};
pub use self::file::{Edit, File, Place, Position};
pub use self::outline::{Symbol, outline};
pub use self::problems::{Fix, Problem, problems};
pub use self::program::Program;
pub use self::references::{definitions, highlights, references};
pub use self::rename::{Renaming, rename};
pub use self::web::Reference;
pub use self::workspace::Workspace;
