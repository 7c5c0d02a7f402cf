//! Generated C computes with reals as `run` does, whatever the compiler would like to fuse or to keep wider.

use crate::{CLEAN, Folder, compilers};

/// Each output is 0 if products are rounded, and not if they are fused or kept wide.
const PROGRAM: &str = "module P:
    constant TENTH : double;
    function multiply(double, double) : double, minus(double, double) : double, rest(double, double) : double;
    function square_less(double, double) : double, far_product(double, double) : double;
    procedure square(double)(double);
    input X : double, Y : double, A : float, B : float;
    output Direct : double, Single : float, Stored : double, Macro : double, Passed : double, Inside : double,
      Linked : double, Changed : double, Folded : double, Literal : boolean,
      Sum : combine double with +, Combined : combine double with square_less;
    var product := ?X * ?X : double, changed : double in
      emit Direct(?X * ?X - ?Y); emit Single(?A * ?A - ?B); emit Stored(product - ?Y);
      emit Macro(multiply(?X, ?X) - ?Y); emit Passed(minus(?X * ?X, ?Y)); emit Inside(rest(?X, ?Y));
      emit Linked(far_product(?X, ?X) - ?Y); call square(changed)(?X); emit Changed(changed - ?Y);
      emit Folded(TENTH * TENTH - 0.010000000000000002); emit Literal(?A <> 0.1f);
      emit Sum(?X * ?X); emit Sum(-?Y); emit Combined(?X); emit Combined(?X)
    end
    end module";

const HEADER: &str = "#define TENTH 0.1
#define multiply(a, b) ((a) * (b))
static double minus(double a, double b) { return a - b; }
static double rest(double a, double b) { double product = a * a; return product - b; }
static double square_less(double a, double b) { return a * b - 0.010000000000000002; }
static void square(double *to, double x) { *to = x * x; }
";

const FAR: &str = "double far_product(double a, double b) { return a * b; }\n";

/// The flag that lets the compiler fuse. Other targets than x86 need none.
fn fusing() -> &'static str {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("fma") {
        return "-mfma";
    }
    ""
}

/// Checks that each build of the simulator prints what `run` does, and returns that.
fn agrees(folder: &Folder, source: &str, builds: &[String]) -> String {
    folder.write("far.c", FAR);
    folder.write("trace", if source == "p.sl" { ";" } else { "X(0.1) Y(0.010000000000000002) A(0.1) B(0.010000001);" });
    let expected = folder.run(&format!("synchro run {source} --host far.c --input trace"));
    folder.run(&format!("synchro compile {source} --with-main -o out.c"));
    for build in builds {
        folder.run(&format!("{build} {CLEAN} out.c far.c -o program"));
        assert_eq!(folder.run("./program --input trace"), expected, "{build}");
    }
    expected
}

#[test]
fn nothing_is_fused() {
    let folder = Folder::with(&[]);
    folder.write("p.strl", PROGRAM);
    folder.write("p.h", HEADER);
    let flags = |cc| ["-O2", "-O3 -flto", "-O2 -x c++"].map(|flags| format!("{cc} {} {flags}", fusing()));
    let printed = agrees(&folder, "p.strl", &compilers().into_iter().flat_map(flags).collect::<Vec<_>>());
    assert!(printed.matches("(0.0)").count() == 11 && printed.contains("Literal(false)"), "{printed}");
}

#[test]
fn embedded_c_is_not_fused() {
    let folder = Folder::with(&[]);
    let test = "if -[ x * x - 0.010000000000000002 == 0 ]- then emit Zero end";
    folder.write("p.sl", format!("-[ volatile double x = 0.1; ]- main module P: output Zero; {test} end module"));
    let builds: Vec<_> = compilers().iter().map(|cc| format!("{cc} -O2 {}", fusing())).collect();
    assert!(agrees(&folder, "p.sl", &builds).contains("Zero"));
}

#[test]
#[cfg(all(target_arch = "x86_64", target_os = "linux"))]
fn wide_registers_change_nothing() {
    let folder = Folder::with(&[]);
    let body = "emit D(?X * ?X - ?Y); emit F(?A * ?A - ?B); emit L(?A = 0.1f and ?X = 0.1)";
    let ports = "input X : double, Y : double, A : float, B : float; output D : double, F : float, L : boolean;";
    folder.write("p.strl", format!("module P: {ports} {body} end module"));
    if folder.command("gcc --version").output().is_err() {
        return eprintln!("skipped: there is no `gcc`");
    }
    let printed = agrees(&folder, "p.strl", &["gcc -O2 -mfpmath=387".into(), "gcc -mfpmath=387 -std=c99".into()]);
    assert!(printed.contains("D(0.0) F(0.0) L(true)"), "{printed}");
}

#[test]
fn the_code_of_the_user_is_compiled_as_before() {
    let folder = Folder::with(&[]);
    folder.write("p.strl", "module P: input X : double; output O : double; emit O(?X * ?X + 1.0) end module");
    folder.run("synchro compile p.strl -o p.c");
    let main = "#include <stdio.h>
        volatile double x = 0.1, y = 0.010000000000000002;
        int main(void) { double a = x, b = y; printf(\"%g\", a * a - b); return 0; }\n";
    for cc in compilers() {
        let [alone, with_header, with_source] = ["", "#include \"p.h\"\n", "#include \"p.c\"\n"].map(|first| {
            folder.write("main.c", [first, main].concat());
            folder.run(&format!("{cc} -O2 {} main.c -o program", fusing()));
            folder.run("./program")
        });
        assert_eq!([&with_header, &with_source], [&alone; 2], "{cc}");
    }
}

#[test]
fn the_odds_of_tests_build_under_any_rounding_mode() {
    let folder = Folder::with(&[]);
    folder.write("p.strl", "module P: input A : integer; output O : integer; every A do emit O(?A) end end module");
    folder.run("synchro compile p.strl -o p.c");
    assert!(std::fs::read_to_string(folder.path("p.c")).unwrap().contains("if (SY_ODDS("));
    folder.run("cc -O2 -frounding-math -c p.c");
}
