//! The cache of host builds is used when nothing has changed, and never otherwise.

use std::fs::{self, File};
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::time::SystemTime;

use crate::{Folder, compilers, printed};

struct Project(Folder);

impl Project {
    /// A program that emits `f()`, with this header.
    fn new(header: &str) -> Self {
        let folder = Folder::empty();
        folder.write("m.strl", "module M: function f(): integer; output O: integer; emit O(f()) end module");
        folder.write("m.h", header);
        Self(folder)
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = self.0.synchro(&format!("run m.strl -n 1 {arguments}"));
        command.env("SYNCHRO_CACHE", self.0.path("cache")).env_remove("CC");
        command
    }

    /// The entries with their inodes. An entry that is written again has another.
    fn entries(&self) -> Vec<(PathBuf, u64)> {
        let files = fs::read_dir(self.0.path("cache")).into_iter().flatten().flatten();
        let mut entries: Vec<_> = files.map(|file| (file.path(), file.metadata().unwrap().ino())).collect();
        entries.sort();
        entries
    }

    /// Checks that a command builds and gives a value, and that it then gives the same from the cache.
    #[track_caller]
    fn builds_once(&self, command: &mut Command, expected: i32) {
        let before = self.entries();
        gives(command, expected);
        let after = self.entries();
        assert_ne!(before, after, "nothing is written");
        gives(command, expected);
        assert_eq!(after, self.entries(), "the entry is not used");
    }

    fn script(&self, name: &str, body: &str) {
        // A file that this process had open for writing could be busy in a child of another test.
        self.0.write("script.txt", format!("#!/bin/sh\n{body}\n"));
        printed(&mut self.0.launch("install", &format!("script.txt {name}")));
    }
}

#[track_caller]
fn gives(command: &mut Command, expected: i32) {
    assert_eq!(printed(command), format!("0: -> O({expected}) [terminated]\n"));
}

#[test]
fn a_header_that_changes_or_shadows_another_is_seen() {
    for compiler in compilers() {
        let project = Project::new("#include \"sub/a.h\"\n#if __has_include(<more.h>)\n#include <more.h>\n#endif\n");
        let (folder, mut run) = (&project.0, project.command("-I first -I second"));
        run.env("CC", compiler);
        folder.write("second/sub/a.h", "#define NAME \"b $#.h\"\n#include NAME\n");
        folder.write("second/b $#.h", "#define f() 1\n");
        project.builds_once(&mut run, 1);

        let header = File::open(folder.path("second/b $#.h")).unwrap();
        let time = header.metadata().unwrap().modified().unwrap();
        folder.write("second/b $#.h", "#define f() 2\n");
        header.set_modified(time).unwrap();
        gives(&mut run, 2);
        let shadows = ["first/b $#.h", "second/sub/b $#.h", "sub/a.h", "first/more.h"];
        for (value, shadow) in (3..).zip(shadows) {
            folder.write(shadow, format!("#undef f\n#define f() {value}\n"));
            gives(&mut run, value);
        }
        fs::remove_file(folder.path("first/more.h")).unwrap();
        gives(&mut run, 5);
    }
}

#[test]
fn sources_and_libraries_are_followed() {
    let project = Project::new("");
    let folder = &project.0;
    let archive = |path: &str, value: i32| {
        folder.write(path, "");
        fs::remove_file(folder.path(path)).unwrap();
        folder.write("g.c", format!("int g(void) {{ return {value}; }}"));
        printed(&mut folder.launch("cc", "-c -fPIC g.c"));
        printed(&mut folder.launch("ar", &format!("rc {path} g.o")));
    };
    // The old C only builds in the last dialect.
    folder.write("f.c", "#include \"f.h\"\nf() { int restrict = g(); return restrict + MORE; }");
    folder.write("f.h", "#define MORE 10");
    folder.write("link.ld", "INPUT(-lg)");
    archive("second/libg.a", 1);
    let mut run = project.command("--host f.c --host link.ld");
    run.env("CC", "cc -Lfirst -Lsecond");
    project.builds_once(&mut run, 11);
    folder.write("f.h", "#define MORE 20");
    gives(&mut run, 21);
    archive("second/libg.a", 2);
    gives(&mut run, 22);
    archive("first/libg.a", 3);
    gives(&mut run, 23);
}

#[test]
fn the_compiler_its_flags_and_its_environment_count() {
    let project = Project::new("#ifndef V\n#include <v.h>\n#endif\n#define f() V\n");
    let folder = &project.0;
    for value in [1, 2] {
        folder.write(&format!("{value}/v.h"), format!("#define V {value}\n"));
        gives(project.command("").env("CPATH", value.to_string()), value);
        gives(project.command("").env("CC", format!("cc -DV={value}")), value);
    }
    project.script("wrapper", "exec cc -DV=$(cat value) \"$@\"");
    for value in [3, 4] {
        folder.write("value", value.to_string());
        project.builds_once(project.command("").env("CC", "./wrapper"), value);
    }
    // Another assembler comes first on the path.
    fs::create_dir(folder.path("bin")).unwrap();
    let path = format!("{}:{}", folder.path("bin").display(), std::env::var("PATH").unwrap());
    let mut run = project.command("-I 1");
    project.builds_once(run.env("PATH", path), 1);
    symlink(printed(Command::new("sh").args(["-c", "command -v as"])).trim(), folder.path("bin/as")).unwrap();
    project.builds_once(&mut run, 1);
}

#[test]
fn what_cannot_be_traced_is_not_kept() {
    for header in ["#define f() (__TIME__[2] == ':')", "#define H <no.h>\n#if !__has_include(H)\n#define f() 1\n#endif"]
    {
        let project = Project::new(header);
        gives(&mut project.command(""), 1);
        assert_eq!(project.entries(), []);
    }
    // The header changes as soon as the compiler has read it.
    let project = Project::new("#define f() 1");
    project.script("late", "cc \"$@\" && echo '#define f() 2' > m.h");
    project.script("wrapper", "case \"$*\" in *-###*) exec cc \"$@\";; *) exec ./late \"$@\";; esac");
    gives(project.command("").env("CC", "./wrapper"), 1);
    gives(project.command("").env("CC", "./wrapper"), 2);
    // This compiler cannot tell what it reads.
    project.script("wrapper", "case \"$*\" in *-MD*) exit 1;; *) exec cc \"$@\";; esac");
    gives(project.command("").env("CC", "./wrapper"), 2);
    assert_eq!(project.entries(), []);
}

#[test]
fn a_damaged_or_foreign_entry_is_built_again() {
    let project = Project::new("#define f() 1");
    let mut run = project.command("");
    project.builds_once(&mut run, 1);
    let entry = &project.entries()[0].0;
    let sound = fs::read(entry).unwrap();
    let mut flipped = sound.clone();
    flipped[sound.len() - 5000] ^= 1;
    for damaged in [&flipped[..], &sound[..sound.len() / 2], &[]] {
        fs::write(entry, damaged).unwrap();
        project.builds_once(&mut run, 1);
    }
    fs::set_permissions(entry, fs::Permissions::from_mode(0o666)).unwrap();
    project.builds_once(&mut run, 1);
}

#[test]
fn runs_at_once_share_the_folder_and_keep_it_small() {
    let project = Project::new("#define f() 1");
    for name in ["cache/old.synchro-host", "cache/notes.txt"] {
        project.0.write(name, "");
        let file = File::options().write(true).open(project.0.path(name)).unwrap();
        file.set_len(32 << 20).and_then(|()| file.set_modified(SystemTime::UNIX_EPOCH)).unwrap();
    }
    for run in [(); 4].map(|()| project.command("").stdout(Stdio::piped()).spawn().unwrap()) {
        assert_eq!(run.wait_with_output().unwrap().stdout, b"0: -> O(1) [terminated]\n");
    }
    assert_eq!(project.entries().len(), 2);
    assert!(project.0.path("cache/notes.txt").exists() && !project.0.path("cache/old.synchro-host").exists());
}

#[test]
fn the_folder_may_be_the_usual_one_or_none() {
    let project = Project::new("#define f() 1");
    let mut run = project.command("");
    run.env("XDG_CACHE_HOME", project.0.path("usual"));
    gives(run.env("SYNCHRO_CACHE", "m.h/below"), 1);
    gives(run.env("SYNCHRO_CACHE", "off"), 1);
    assert!(!project.0.path("off").exists() && !project.0.path("usual").exists());
    gives(run.env_remove("SYNCHRO_CACHE"), 1);
    assert_eq!(fs::read_dir(project.0.path("usual/synchro")).unwrap().count(), 1);
}

#[test]
fn each_machine_has_its_own_static_data() {
    let project = Project::new("static int count;\n#define f() (++count)");
    project.0.write("m.esi", ";");
    for _ in 0..2 {
        let mut compare = project.0.synchro("compare m.strl --semantics esterel,scest,sl --input m.esi");
        let table = printed(compare.env("SYNCHRO_CACHE", project.0.path("cache")));
        assert!(table.contains("O(1)") && !table.contains("O(2)"), "{table}");
    }
    assert_eq!(project.entries().len(), 1);
}
