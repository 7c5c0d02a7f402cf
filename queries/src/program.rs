//! The files that are compiled together with one file.

use std::cell::OnceCell;
use std::rc::Rc;

use synchro_frontends::Dialect;
use synchro_ir::entity::EntityRef;
use synchro_ir::{Sources, Span};

use crate::file::{File, Place};

/// A file, called the root, and those that declare what it needs. Two are equal if they have the same versions of the
/// same files.
pub struct Program {
    /// The root comes first.
    pub files: Vec<Rc<File>>,
    /// The dialect of all the files together.
    pub dialect: Dialect,
    pub(crate) ambiguities: Vec<Ambiguity>,
    sources: OnceCell<Sources>,
}

/// A name that several files declare.
pub(crate) struct Ambiguity {
    /// Where it is needed.
    pub need: Place,
    /// The first is the one that the program has.
    pub declarations: Vec<Place>,
    /// Whether the second is as near as the first.
    pub is_tied: bool,
}

impl Program {
    /// The program of these files, of which there is at least one.
    pub fn new(files: Vec<Rc<File>>, dialect: Dialect) -> Self {
        Self { files, dialect, ambiguities: Vec::new(), sources: OnceCell::new() }
    }

    /// The file that it is the program of.
    pub fn root(&self) -> &Rc<File> {
        &self.files[0]
    }

    /// The root's main module or, if that has no single one, each that could be.
    pub fn mains(&self) -> &[String] {
        &self.root().summary().mains
    }

    /// The texts, as the compiler takes them.
    pub fn sources(&self) -> &Sources {
        self.sources.get_or_init(|| {
            let mut sources = Sources::default();
            self.files.iter().for_each(|file| _ = sources.add(&file.name, &file.text));
            sources
        })
    }

    /// Where a span of [`Self::sources`] is.
    pub(crate) fn place(&self, span: Span) -> Place {
        Place::new(&self.files[span.file.index()], span.bytes())
    }

    /// Its files, and then those of its ambiguities.
    pub(crate) fn involved(&self) -> impl Iterator<Item = &Rc<File>> {
        self.files.iter().chain(self.ambiguities.iter().flat_map(|it| &it.declarations).map(|place| &place.file))
    }
}

impl PartialEq for Program {
    fn eq(&self, other: &Self) -> bool {
        self.involved().map(Rc::as_ptr).eq(other.involved().map(Rc::as_ptr))
    }
}
