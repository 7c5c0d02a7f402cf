//! Drivers against the native interface and against Esterel v5's.

use crate::{Folder, text};

const TWO_METERS: &str = "\
a alive Total(6)
b alive Total(150) Large
a alive Total(14)
a failed meter.strl:14: division by zero
a failed meter.strl:14: division by zero
copy alive Total(-2147483635)
b terminated
b terminated
a alive Total(1)
";

#[test]
fn native_instances_run_and_fail_independently() {
    let folder = Folder::with(&["meter.strl", "meter_native.c"]);
    folder.run("synchro compile meter.strl -o meter.c");
    folder.build("meter.c meter_native.c");
    assert_eq!(folder.run("./program"), TWO_METERS);
}

#[test]
fn the_native_header_serves_cpp() {
    let folder = Folder::with(&["meter.strl", "meter_native.c"]);
    if folder.command("c++ --version").output().is_err() {
        return eprintln!("skipped: there is no `c++`");
    }
    folder.run("synchro compile meter.strl -o meter.c");
    folder.run("cc -c meter.c");
    folder.run("c++ -std=c++11 -Wall -Wextra -pedantic -Werror meter.o -x c++ meter_native.c -o program");
    assert_eq!(folder.run("./program"), TWO_METERS);
}

#[test]
fn v5_combines_inputs_reads_sensors_lazily_and_stops_on_errors() {
    let folder = Folder::with(&["meter.strl", "meter_v5.c"]);
    folder.run("synchro compile meter.strl --api v5 -o meter.c");
    assert!(!folder.path("meter.h").exists());
    folder.build("-DSYNCHRO_ON_ERROR=on_error meter.c meter_v5.c");
    let expected = "\
Scale? Total(50) -> 1
-> 1
Scale? Total(110) Large -> 1
meter.strl:14:37: division by zero -> 0
-> 0
-> 1
-> 1
-> 0
-> 0
";
    assert_eq!(folder.run("./program"), expected);
}

#[test]
fn both_interfaces_start_suspend_and_kill_a_task() {
    let expected = "\
: Move(1, none, 11) | start active
: | active
H: | active suspended
H: | active suspended
: | active
D: At(11) Said(moved) Move(11, moved, 21) | start active
C: At(11) Said(moved) Move(11, moved, 21) | start kill active
H: | active suspended
HC: At(11) Said(moved) Move(11, moved, 21) | start kill active
HD: | active suspended
CD: At(11) Said(moved) Move(11, moved, 21) | start active
D: At(21) Said(moved) Move(21, moved, 31) | start active
";
    for api in ["native", "v5"] {
        let driver = format!("robot_{api}.c");
        let folder = Folder::with(&["robot.strl", "robot_script.h", &driver]);
        folder.run(&format!("synchro compile robot.strl --api {api} -o robot.c"));
        folder.build(&format!("robot.c {driver}"));
        assert_eq!(folder.run("./program"), expected, "{api}");
    }
}

#[test]
fn the_generated_header_never_replaces_one_of_the_user() {
    let folder = Folder::with(&["meter.strl", "shapes.strl", "shapes.h"]);
    let host_header = folder.read("shapes.h");
    folder.run("synchro compile shapes.strl -o shapes.c");
    assert_eq!(folder.read("shapes.h"), host_header);
    assert!(folder.read("shapes_api.h").contains("#include \"shapes.h\""));

    folder.write("meter.h", "mine");
    for _ in 0..2 {
        folder.run("synchro compile meter.strl -o meter.c");
    }
    assert!(folder.read("meter.c").contains("#include \"meter_api.h\""));
    folder.write("meter_api.h", "mine too");
    assert!(text(&folder.output("synchro compile meter.strl -o meter.c").stderr).contains("meter_api.h"));
    assert_eq!([folder.read("meter.h"), folder.read("meter_api.h")], ["mine", "mine too"]);
}

#[test]
fn a_module_may_have_a_name_that_c_reserves() {
    let folder = Folder::with(&[]);
    folder.write("m.strl", "module int: nothing end module");
    folder.write("driver.c", "int int_run(void);\nint main(void) { return int_run(); }\n");
    folder.run("synchro compile m.strl --api v5 -o m.c");
    folder.run("synchro compile m.strl -o native.c");
    folder.run(&format!("cc {} -c native.c", crate::STRICT));
    folder.build("m.c driver.c");
    folder.run("./program");
}

#[test]
fn a_task_is_active_in_a_thread_that_has_no_other_state() {
    let folder = Folder::with(&[]);
    folder.write("p.strl", "module P: task T()(); return R; loop exec T()() return R end || halt end module");
    let driver = r#"#include <stdio.h>
        #include "p.h"
        int main(void) {
          P_state state; P_inputs inputs; P_outputs outputs; int instant;
          P_reset(&state);
          for (instant = 0; instant < 4; instant++) {
            inputs.has_R = instant == 2;
            P_tick(&state, &inputs, &outputs);
            printf("%d", outputs.active_R);
          }
          return 0;
        }
"#;
    folder.write("main.c", driver);
    folder.run("synchro compile p.strl -o p.c");
    folder.build("main.c p.c");
    assert_eq!(folder.run("./program"), "1111");
}

#[test]
fn both_interfaces_build_as_c23_and_as_cpp() {
    let folder = Folder::with(&[]);
    let ports = "input nullptr : string, class; return R; output constexpr : string;";
    let body = "emit constexpr(\"text\"); exec T()(?nullptr) return R";
    folder.write("p.strl", format!("module bool: task T()(string); {ports} {body} end module"));
    for (api, cc) in ["native", "v5"].iter().flat_map(|api| crate::compilers().into_iter().map(move |cc| (api, cc))) {
        folder.run(&format!("synchro compile p.strl --api {api} -o p.c"));
        for dialect in ["-std=c2x -Wstrict-prototypes -include stdbool.h", "-x c++"] {
            folder.run(&format!("{cc} {} {dialect} -fsyntax-only p.c", crate::CLEAN));
        }
    }
}

#[test]
fn a_test_that_contradicts_itself_builds_with_no_warning() {
    let folder = Folder::with(&[]);
    let tests = ["not A and (A and C)", "(A or C) or not A", "not (A or C) and A", "(O or P) and not O and not P"];
    let tests = tests.map(|test| format!("present [{test}] then emit V(?X) end; pause")).join("; ");
    let ports = "input A, C, X : integer; output O, P, V : integer;";
    let emitters = "every A do emit O end || every C do emit P end";
    folder.write("p.strl", format!("module M: {ports} {emitters} || loop {tests} end end module"));
    for options in ["", " --no-optimise", " --optimise size"] {
        folder.run(&format!("synchro compile p.strl -o p.c{options}"));
        folder.run("cc -O2 -Wall -Wextra -Werror -c p.c");
    }
}
