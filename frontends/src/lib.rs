//! Synchro's front ends: from text to the kernel, in three stages.
//!
//! | Stage | Function | Gives | On a mistake |
//! |---|---|---|---|
//! | Parse | [`parse()`] | A [`Tree`] with every token and comment | An error node, and parsing goes on |
//! | Resolve | [`resolve()`] | The [`Names`] of each module, with their types | An error, and the rest is resolved |
//! | Expand | [`lower`] | The kernel, from the main module | It runs only if there was none |
//!
//! Each function runs the stages before its own. Instantaneous loops, incompatible jumps and shared variables are left
//! to the checks on the kernel.
//!
//! ```
//! use synchro_frontends::{Dialect, lower};
//!
//! let mut sources = synchro_ir::Sources::default();
//! sources.add("echo.strl", "module Echo: input I; output O; every I do emit O end end module");
//! let program = lower(&sources, Dialect::Esterel, None).unwrap();
//! assert_eq!(program.interface.name, "Echo");
//! ```

mod expand;
mod format;
mod language;
pub mod limits;
mod parse;
mod report;
mod resolve;
mod stages;
mod wording;

use self::language::Language;
pub use self::parse::{Node, NodeId, Tree};
pub use self::resolve::{
    Binding, Candidate, DefId, Definition, Direction, HOLE, Hole, Kind, Missing, Names, Ty, Use, UseKind,
};
pub use self::stages::{
    Lowered, MainModule, Module, Parsed, Resolved, format, lower, lower_separately, lower_with_warnings, modules,
    parse, resolve,
};

mod catch;
mod esterel;
mod lustre;
mod scest;
mod scl;
mod sl;

/// The table of dialects. It hands its entries to the macro `$then`, so that each enum of dialects is made from it.
#[doc(hidden)]
#[macro_export]
macro_rules! with_dialects {
    ($then:ident) => {
        $then! {
            /// SL, by Boussinot and de Simone, in `.sl` files.
            Sl {
                name: "sl", title: "SL", extension: "sl", extends: None,
                keywords: sl::KEYWORDS, stages: sl::stages, style: sl::STYLE,
            }
            /// Esterel v5, with the syntax of 1992, in `.strl` files.
            Esterel {
                name: "esterel", title: "Esterel", extension: "strl", extends: None,
                keywords: esterel::KEYWORDS, stages: esterel::stages, style: esterel::STYLE,
            }
            /// Esterel with `catch` and `gotopause`, by Tardieu and Edwards, in `.catch` files.
            Catch {
                name: "catch", title: "the catch dialect", extension: "catch", extends: Some("esterel"),
                keywords: catch::KEYWORDS, stages: catch::stages, style: esterel::STYLE,
            }
            /// Sequentially Constructive Esterel, by Smyth et al., in `.scest` files.
            Scest {
                name: "scest", title: "SCEst", extension: "scest", extends: Some("esterel"),
                keywords: scest::KEYWORDS, stages: scest::stages, style: esterel::STYLE,
            }
            /// The Sequentially Constructive Language, in `.scl` files.
            Scl {
                name: "scl", title: "SCL", extension: "scl", extends: None,
                keywords: scl::KEYWORDS, stages: scl::stages, style: scl::STYLE,
            }
            /// Lustre, the dataflow language, in `.lus` files.
            Lustre {
                name: "lustre", title: "Lustre", extension: "lus", extends: None,
                keywords: lustre::KEYWORDS, stages: lustre::stages, style: lustre::STYLE,
            }
        }
    };
}

macro_rules! define_dialect {
    ($($(#[$doc:meta])* $variant:ident $entry:tt)*) => {
        /// A source language.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Dialect {
            $($(#[$doc])* $variant,)*
        }

        impl Dialect {
            /// All dialects.
            pub const ALL: [Self; [$(Self::$variant),*].len()] = [$(Self::$variant),*];

            fn language(self) -> Language {
                match self {
                    $(Self::$variant => Language $entry,)*
                }
            }
        }
    };
}
with_dialects!(define_dialect);

impl Dialect {
    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        self.language().name
    }

    /// The extension of its files, without the dot.
    pub fn extension(self) -> &'static str {
        self.language().extension
    }

    /// Its keywords, with those of the dialect that it extends.
    pub fn keywords(self) -> impl Iterator<Item = &'static str> {
        std::iter::successors(Some(self), |it| it.base()).flat_map(|it| it.language().keywords.split(' '))
    }

    /// The dialect of a program with files of both, if they may be mixed: if one is the other, extends it, or
    /// [runs its nodes](Self::runs_nodes).
    pub fn mixed_with(self, other: Self) -> Option<Self> {
        let takes = |&(a, b): &(Self, Self)| a == b || a.base() == Some(b) || (a.runs_nodes() && b == Self::Lustre);
        [(self, other), (other, self)].into_iter().find(takes).map(|(wider, _)| wider)
    }

    /// Whether its modules can run the nodes of Lustre. A `.lus` file beside one of its own is then read as Lustre.
    pub fn runs_nodes(self) -> bool {
        self == Self::Esterel || self.base() == Some(Self::Esterel)
    }

    /// The dialect that the extension of a file's name stands for.
    pub fn of_file(name: &std::path::Path) -> Option<Self> {
        let extension = name.extension()?;
        Self::ALL.into_iter().find(|dialect| extension.eq_ignore_ascii_case(dialect.extension()))
    }

    fn base(self) -> Option<Self> {
        Self::ALL.into_iter().find(|base| self.language().extends == Some(base.name()))
    }

    /// The title of the dialect that `word` comes from, if it is no keyword of this one. Of several, that is the one
    /// with the most keywords, and the first of those.
    fn home_of(self, word: &str) -> Option<&'static str> {
        let homes = Self::ALL.into_iter().filter(|home| parse::lists(home.language().keywords, word));
        let home = homes.rev().max_by_key(|home| home.keywords().count())?;
        self.keywords().all(|own| own != word).then(|| home.language().title)
    }
}
