//! The example firmware, the dependency file and the CMake function.

use crate::Folder;
use crate::boards::{QEMU, has_tools, simulate};

/// Builds the example by a command, and runs it. Then it does so again after an edit of the program.
fn counts_down(board: &str, build: &str, simulator: &str, image: &str) {
    let (folder, board) = (Folder::empty(), format!("examples/firmware/{board}"));
    folder.copy(&["examples/firmware", "cmake"]);
    for expected in
        [["300 ms", "200 ms", "100 ms", "0 ms", "launch"], ["70300 ms", "70200 ms", "70100 ms", "70000 ms", "launch"]]
    {
        folder.run(&format!("cd {board} && {build}"));
        let printed = simulate(simulator, &folder.path(&format!("{board}/{image}")));
        let rest = expected.iter().try_fold(&*printed, |rest, line| Some(rest.split_once(line)?.1));
        assert!(rest.is_some(), "{printed}");
        let source = "examples/firmware/countdown.strl";
        folder.write(source, folder.read(source).replace(":= 300", ":= 70300"));
    }
}

#[test]
fn the_firmware_for_an_atmega328p() {
    if has_tools(&["make", "avr-gcc", "simavr"]) {
        counts_down("atmega328p", "make && make -q", "simavr -m atmega328p -f 16000000", "countdown.elf");
    }
}

#[test]
fn the_firmware_for_a_cortex_m() {
    if has_tools(&["make", "cmake", "arm-none-eabi-gcc", "qemu-system-arm"]) {
        counts_down("cortex-m", "cmake -B build && cmake --build build", QEMU, "build/countdown.elf");
    }
}

#[test]
fn make_reads_the_dependencies_of_odd_names() {
    let folder = Folder::with_program("module P: output O; run Q end module");
    folder.write("a b#$:.strl", "module Q: output O; emit O end module");
    folder.write("Makefile", "out.c:\n\tsynchro compile *.strl -o out.c --depfile out.d\n-include out.d\n");
    if has_tools(&["make"]) {
        folder.run("make && make -q && touch -t 200001010000 out.c p.strl && ! make -q && make && make -q");
    }
    folder.run("synchro compile p.strl a*.strl -o out.c --depfile out.d");
    assert!(folder.read("out.d").starts_with("out.c out.h: p.strl a\\ b\\#$$\\:.strl\np.strl:\n"));
}

#[test]
fn no_extra_file_replaces_another() {
    let folder = Folder::with_program("module P: output O; emit O end module");
    folder.write("mine.h", "int mine;");
    for (options, complaint) in [
        ("-o out.c --depfile p.strl", "would overwrite `p.strl`"),
        ("-o out.c --depfile ./out.h", "named for two"),
        ("-o out.c --header ./out.c", "named for two"),
        ("-o out.c --header mine.h", "would overwrite `mine.h`"),
        ("-o out.c --header out.h --api v5", "only to a C file with the native interface"),
        ("-o - --depfile out.d", "needs an output that is a file"),
        ("-o a=b.c --depfile out.d", "cannot name"),
        ("-o out.v --emit verilog --optimise size", "only to `--emit c`"),
    ] {
        let refusal = folder.refusal(&format!("synchro compile p.strl {options}"));
        assert!(refusal.contains(complaint), "{options}: {refusal}");
    }
    assert_eq!(folder.run("ls"), "mine.h\np.strl\n");
}
