//! What `editors/` holds, against the compiler and in a real Neovim.

use std::path::Path;
use std::process::{Command, Stdio};

use synchro_frontends::Dialect;

fn read(path: &str) -> String {
    std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(path)).unwrap()
}

#[test]
fn each_editor_knows_each_dialect_and_the_grammars_each_keyword() {
    let settings =
        ["vscode/package.json", "neovim/synchro.lua", "helix/languages.toml"].map(|it| read(&format!("editors/{it}")));
    let grammar = |name: &str| read(&format!("editors/vscode/syntaxes/{name}.json"));
    for dialect in Dialect::ALL {
        assert!(settings.iter().all(|text| text.contains(&format!("{}\"", dialect.extension()))), "{dialect:?}");
        assert!(read("editors/vscode/src/extension.ts").contains(&format!("\"{}\"", dialect.name())), "{dialect:?}");
        let own = grammar(dialect.name());
        let whole = if own.contains("source.esterel") { own + &grammar("esterel") } else { own };
        // SL has `[lL]oop`.
        let whole = whole.replace(|it: char| it == '[' || it == ']' || it.is_ascii_uppercase(), "");
        let words: Vec<_> = whole.split(['(', '|', ')']).collect();
        assert_eq!(dialect.keywords().find(|keyword| !words.contains(keyword)), None, "{dialect:?}");
    }
}

#[test]
fn neovim_gets_diagnostics_and_jumps_and_renames_and_formats() {
    if Command::new("nvim").arg("--version").output().is_err() {
        return eprintln!("skipped: there is no `nvim`");
    }
    let (folder, repository) = (tempfile::tempdir().unwrap(), Path::new(env!("CARGO_MANIFEST_DIR")));
    let main = "module Main: output Alarm;\n%{ 😀 }% emit Alram;   run Part\nend module\n";
    std::fs::write(folder.path().join("main.strl"), main).unwrap();
    std::fs::write(folder.path().join("part.strl"), "\nmodule Part: output Alarm; emit Alarm end module\n").unwrap();

    let commands = Path::new(env!("CARGO_BIN_EXE_synchro")).parent().unwrap().to_owned();
    let inherited = std::env::var_os("PATH").unwrap();
    let path = std::env::join_paths([commands].into_iter().chain(std::env::split_paths(&inherited))).unwrap();
    let mut neovim = Command::new("nvim");
    neovim.args(["--headless", "-n", "-i", "NONE", "-u"]).arg(repository.join("editors/neovim/synchro.lua"));
    neovim.arg("-S").arg(repository.join("tests/lsp/neovim.lua")).current_dir(&folder).stdin(Stdio::null());
    let homes = ["XDG_CACHE_HOME", "XDG_STATE_HOME", "XDG_DATA_HOME", "XDG_CONFIG_HOME"].map(|it| (it, folder.path()));
    let output = neovim.env("PATH", path).envs(homes).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));

    let saved = |name| std::fs::read_to_string(folder.path().join(name)).unwrap();
    let renamed = main.replace("Alarm", "Bell").replace("Alram", "Bell");
    assert_eq!(saved("main.strl"), synchro_frontends::format(&renamed, Dialect::Esterel).unwrap());
    assert_eq!(saved("part.strl"), "\nmodule Part: output Bell; emit Bell end module\n");
}
