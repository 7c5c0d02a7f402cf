//! The files of a program: their texts as the page shows them, and whether they have changed.

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;
use std::time::SystemTime;

use anyhow::Result;
use serde_json::{Value as Json, json};
use synchro_frontends::Dialect;
use synchro_ir::entity::EntityRef;
use synchro_ir::{Sources, Span};
use synchro_pipeline::Semantics;
use synchro_runtime::host::HostFiles;

use super::orders::Setup;
use crate::cli::options::read_sources;

/// Which program is to be simulated.
#[derive(Clone)]
pub struct Project {
    pub files: Vec<PathBuf>,
    pub dialect: Option<Dialect>,
    pub main: Option<String>,
    pub semantics: Option<Semantics>,
    pub host: HostFiles,
}

/// The sources as they were at one time.
pub struct Version {
    pub setup: Setup,
    /// Each file's name, text and tokens.
    pub listing: Json,
}

/// The time and the size of each file that exists.
pub type Stamps = Vec<Option<(SystemTime, u64)>>;

impl Project {
    pub(super) fn read(&self) -> Result<Version> {
        let (sources, dialect) = read_sources(&self.files, self.dialect)?;
        let setup = Setup {
            files: sources.iter().map(|(_, file)| (file.name.clone(), file.text.clone())).collect(),
            dialect: dialect.name().into(),
            main: self.main.clone(),
            semantics: self.semantics.map(|semantics| semantics.to_string()),
            host_files: self.host.files.clone(),
            include_folders: self.host.include_folders.clone(),
        };
        Ok(Version { setup, listing: listing(&sources, dialect) })
    }

    /// Those of the sources, of the host files, and of whatever may be the host header.
    pub(super) fn stamps(&self) -> Stamps {
        let beside: Vec<_> = self.files.iter().map(|file| file.with_extension("h")).collect();
        let names = || beside.iter().filter_map(|header| header.file_name());
        let included = self.host.include_folders.iter().flat_map(|folder| names().map(|name| folder.join(name)));
        let stamp = |path: PathBuf| path.metadata().and_then(|file| Ok((file.modified()?, file.len()))).ok();
        self.files.iter().chain(&self.host.files).chain(&beside).cloned().chain(included).map(stamp).collect()
    }
}

/// A token is `[start, end, kind]`. For a name, the file and the start of its declaration follow.
fn listing(sources: &Sources, dialect: Dialect) -> Json {
    let (resolved, keywords) = (synchro_frontends::resolve(sources, dialect, None), dialect.keywords());
    let (definitions, keywords) = (&resolved.names.definitions, HashSet::<&str>::from_iter(keywords));
    let uses = resolved.names.uses.iter().map(|each| (each.span, definitions[each.definition].span));
    let declarations: HashMap<Span, Span> = definitions.values().map(|it| (it.span, it.span)).chain(uses).collect();
    let token = |span: Span| {
        let kind = match (declarations.get(&span), sources.text(span)) {
            (Some(at), _) => return Some((span, json!([span.start, span.end, "name", at.file.index(), at.start]))),
            (_, text) if keywords.contains(text) => "keyword",
            (_, text) if text.starts_with(|first: char| first == '"' || first.is_ascii_digit()) => "literal",
            _ => return None,
        };
        Some((span, json!([span.start, span.end, kind])))
    };
    let files = sources.iter().map(|(id, file)| {
        let mut tokens = Vec::new();
        if let Some(tree) = resolved.trees.get(id.index()) {
            tokens.extend(tree.root().tokens().filter_map(|node| token(node.span())));
            tokens.extend(tree.comments().iter().map(|&span| (span, json!([span.start, span.end, "comment"]))));
        }
        tokens.sort_by_key(|&(span, _)| span);
        json!({"name": file.name, "text": file.text, "tokens": Json::from_iter(tokens.into_iter().map(|it| it.1))})
    });
    files.collect()
}
