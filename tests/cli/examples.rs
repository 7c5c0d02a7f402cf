//! Every example reacts as its trace says, on every back end.

use crate::{BACKENDS, Folder};

fn run_all(options: &str) {
    let folder = Folder::new();
    let names = folder.names();
    let mut dialects = Vec::new();
    for stem in names.iter().filter_map(|name| name.strip_suffix(".eso")) {
        let extensions = ["sl", "strl", "catch", "scest", "scl", "lus"].into_iter();
        let dialect = extensions.into_iter().find(|extension| names.contains(&format!("{stem}.{extension}"))).unwrap();
        let host = Some(format!("{stem}_host.c")).filter(|host| names.contains(host));
        let host = host.map_or(String::new(), |host| format!("--host {host}"));
        let nodes = Some(format!("{stem}.lus")).filter(|nodes| dialect != "lus" && names.contains(nodes));
        let files = format!("{stem}.{dialect} {}", nodes.unwrap_or_default());
        assert!(folder.run(&format!("test {files} {host} {options}")).ok().starts_with("ok: "));
        assert_eq!(folder.run(&format!("check {files}")).ok(), "");
        dialects.push(dialect);
    }
    dialects.sort_unstable();
    dialects.dedup();
    assert_eq!(dialects.len(), 6);
}

#[test]
fn on_every_back_end() {
    BACKENDS.iter().for_each(|backend| run_all(&format!("--backend {backend}")));
}

#[test]
fn without_optimisation() {
    run_all("--no-optimise");
}

#[test]
fn with_causality_left_to_run_time() {
    run_all("--causality dynamic");
}
