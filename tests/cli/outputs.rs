//! The files that commands write: whole or not at all, and never over what the program needs.

use std::process::Command;

use crate::{Folder, Outcome};

#[test]
fn compile_writes_the_files_of_its_interface() {
    let folder = Folder::new();
    let before = folder.names();
    for arguments in ["abro.strl -o native.c", "abro.strl --api v5 -o v5.c", "meter.strl -o meter.c", "abro.strl -o -"]
    {
        folder.run(&format!("compile {arguments}")).ok();
    }
    let new: Vec<_> = folder.names().into_iter().filter(|name| !before.contains(name)).collect();
    assert_eq!(new, ["meter.c", "meter_api.h", "native.c", "native.h", "v5.c"]);
    assert_eq!(folder.read("meter.h"), Folder::new().read("meter.h"));
}

#[test]
fn c_under_the_name_of_hardware_gets_a_note() {
    Folder::new().run("compile abro.strl -o abro.v").says(0, &["note", "`--emit verilog`"]);
}

#[test]
fn c_on_standard_output_holds_its_header() {
    let code = Folder::new().run("compile abro.strl --with-main -o -").ok();
    let folder = Folder::new().with("whole.c", code);
    Outcome::of(Command::new("cc").args(["whole.c", "-o", "whole"]).current_dir(&folder.0), b"").ok();
    let trace = "; A; B; ! reset; ; A B;";
    let simulated = Outcome::of(&mut Command::new(folder.path("whole")), trace.as_bytes()).ok();
    assert_eq!(simulated.matches('O').count(), 2, "{simulated}");
}

#[test]
fn nothing_is_written_over_a_source_a_trace_or_the_host_header() {
    let folder = Folder::new();
    for (command, file) in [
        ("compile abro.strl -o ./abro.strl", "abro.strl"),
        ("compile meter.strl -o meter.h", "meter.h"),
        ("check fallback.strl --witness fallback.strl", "fallback.strl"),
        ("run fallback.strl --input abro.eso --witness abro.eso", "abro.eso"),
    ] {
        folder.run(command).says(2, &["would overwrite", file]);
        assert_eq!(folder.read(file), Folder::new().read(file));
    }
    assert_eq!(folder.names(), Folder::new().names());
}

#[test]
fn a_failure_leaves_the_old_files_and_no_new_one() {
    let folder = Folder::new().with("old.c", "old");
    std::fs::create_dir(folder.path("folder.c")).unwrap();
    let before = folder.names();
    folder.run("compile fallback.strl -o old.c").says(1, &["error[causality]"]);
    folder.run("compile abro.strl -o folder.c").says(2, &["cannot write `folder.c`"]);
    folder.run("compile abro.strl -o absent/abro.c").says(2, &["cannot write `absent/abro.c`"]);
    assert_eq!((folder.read("old.c").as_str(), folder.names()), ("old", before));
}

#[test]
#[cfg(unix)]
fn a_link_stays_a_link_and_permissions_are_the_usual_ones() {
    let folder = Folder::new().with("real.c", "old");
    std::os::unix::fs::symlink("real.c", folder.path("link.c")).unwrap();
    folder.run("compile abro.strl -o link.c").ok();
    assert!(folder.path("link.c").is_symlink() && folder.read("real.c").contains("ABRO_tick"));
    let [new, usual] = ["link.h", "real.c"].map(|name| folder.path(name).metadata().unwrap().permissions());
    assert_eq!(new, usual);
}

#[test]
fn pictures_need_graphviz_only_for_svg() {
    let folder = Folder::new();
    for stage in ["graph", "step"] {
        let show = |format| {
            let mut command = folder.command(&format!("show abro.strl --stage {stage} --format {format}"));
            Outcome::of(command.env("PATH", folder.0.path()), b"")
        };
        assert!(show("dot").ok().starts_with("digraph"));
        show("svg").says(2, &["Graphviz"]);
    }
    if Command::new("dot").arg("-V").output().is_ok() {
        assert!(folder.run("show abro.strl --stage graph --format svg").ok().contains("<svg"));
    }
    folder.run("show abro.strl --stage kernel --format dot").says(2, &["picture"]);
}

#[test]
fn completions_know_the_options() {
    for shell in ["bash", "zsh", "fish"] {
        assert!(Folder::new().run(&format!("completions {shell}")).ok().contains("witness"), "{shell}");
    }
    let zsh = Folder::new().run("completions zsh").ok();
    assert!(zsh.contains("'*:files") && !zsh.contains("'*::"), "zsh would complete no option after a file");
}
