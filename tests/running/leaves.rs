//! The JIT reads the machine code of small host functions, and does their work in place. The interpreter calls them, so
//! the two must agree on whatever a C compiler makes of random functions.

use std::sync::Arc;

use fastrand::Rng;
use synchro_backends::jit::specialise;
use synchro_frontends::Dialect;
use synchro_ir::Sources;
use synchro_pipeline::{Causality, Program, Tuning};
use synchro_runtime::host::{HostFiles, Library};

use crate::{Folder, compilers, each, printed};

const EDGES: [i32; 12] = [0, 1, -1, 2, 7, 13, 127, -128, 255, 256, i32::MAX, i32::MIN];

fn number(random: &mut Rng) -> i32 {
    if random.u8(..4) == 0 { random.i32(..) } else { EDGES[random.usize(..EDGES.len())] }
}

/// An `int` expression whose behaviour is defined.
fn expression(random: &mut Rng, atoms: &[&str], depth: u32) -> String {
    if depth == 0 {
        return if random.u8(..5) == 0 {
            format!("(int){}", number(random))
        } else {
            atoms[random.usize(..atoms.len())].into()
        };
    }
    let [a, b, c] = [(); 3].map(|()| {
        let depth = random.u32(..depth);
        expression(random, atoms, depth)
    });
    let pick = |random: &mut Rng, choices: &[&'static str]| choices[random.usize(..choices.len())];
    let cast = pick(random, &["(int)", "(unsigned)", "(int)", "(unsigned)", "(signed char)", "(unsigned char)"]);
    let test = format!("{cast}{a} {} {cast}{b}", pick(random, &["<", "<=", "==", "!=", ">", ">="]));
    let text = match random.u8(..9) {
        0..3 => format!("(unsigned){a} {} (unsigned){b}", pick(random, &["+", "-", "*", "&", "|", "^"])),
        3 => format!("{cast}{a} {} {}", pick(random, &["/", "%"]), random.u32(2..20)),
        4 => format!(
            "{}{a} {}",
            pick(random, &["(unsigned)", "(unsigned long long)"]),
            pick(random, &["<< 1", "<< 3", "* 5"])
        ),
        5 => format!("{}{a} * {b} >> {}", pick(random, &["(long long)", "(unsigned long long)"]), random.u32(1..64)),
        6 => format!("{}(unsigned){cast}{a}", pick(random, &["-", "~", "!", "1u + "])),
        7 => test,
        _ => format!("{test} ? {c} : {}", [atoms[0], "0", "1", "-1"][random.usize(..4)]),
    };
    format!("((int)({text}))")
}

/// Writes `m.strl`, its header and a trace, with so many random functions of each kind.
fn write_case(folder: &Folder, random: &mut Rng, count: usize) {
    let mut header = String::from(
        "typedef struct { int x, y; signed char c; int z, w; } T;
        #define _T(to, from) (*(to) = (from))
        static T make(int a, int b) { T t = {a, b, (signed char)a, 3, 4}; return t; }
        static int sum(T t) { return (int)(t.x + 3u * t.y + 5u * t.c + 7u * t.z + 11u * t.w); }\n",
    );
    let (mut declarations, mut body) = (String::new(), String::new());
    for n in 0..count {
        let numbers = expression(random, &["a", "b", "c", "e", "f"], 3);
        let logic = expression(random, &["a", "b", "c"][..1 + n % 3], 3);
        let fields = expression(random, &["t->x", "t->y", "t->c", "t->w", "*r", "u.z", "u.x", "a"], 2);
        let (field, booleans) = (["x", "c", "z", "w"][n % 4], each(1 + n % 3, ", ", |_| "boolean".into()));
        header += &format!(
            "static int f{n}(int a, int b, int c, int d, int e, int f) {{ return {numbers}; }}
            #define g{n}({}) {logic}
            static void p{n}(T *t, int *r, T u, int a) {{ t->{field} = {fields}; *r = t->y; }}\n",
            ["a", "a, b", "a, b, c"][n % 3]
        );
        declarations += &format!(
            "function f{n}(integer, integer, integer, integer, integer, integer): integer, g{n}({booleans}): boolean;
            procedure p{n}(T, integer)(T, integer);
            output F{n}: integer, K{n}: integer, G{n}: boolean, P{n}: integer;\n"
        );
        body += &format!(
            "emit F{n}(f{n}(?A, ?B, ?C, 0, ?B, ?A)); emit K{n}(f{n}(1, 2, 3, 4, 5, 6)); emit G{n}(g{n}({}));
            u := t; call p{n}(t, r)(u, ?C); emit P{n}(sum(t) + r);\n",
            each(1 + n % 3, ", ", |place| format!("?{} > 1", ["A", "B", "C"][place]))
        );
    }
    folder.write("m.h", header);
    folder.write(
        "m.strl",
        format!(
            "module M: type T; function make(integer, integer): T, sum(T): integer;
            input A: integer, B: integer, C: integer; {declarations}
            loop var t := make(?A, ?B) : T, u : T, r := ?B : integer in {body} end; pause end end module"
        ),
    );
    let instant = |_| format!("A({}) B({}) C({});\n", number(random), number(random), number(random));
    folder.write("m.esi", (0..60).map(instant).collect::<String>());
}

#[test]
fn random_functions_give_what_their_calls_give() {
    let cases = std::env::var("SYNCHRO_CASES").map_or(1, |cases| cases.parse().unwrap());
    for (seed, compiler) in (0..cases).flat_map(|_| compilers()).enumerate() {
        let folder = Folder::empty();
        write_case(&folder, &mut Rng::with_seed(seed as u64), 40);
        let compiler = [compiler, ["", " -fcf-protection"][seed / 2 % 2]].concat();
        let [jit, interpreter] = ["jit", "interp"].map(|backend| {
            let mut command = folder.synchro(&format!("run m.strl -i m.esi --backend {backend}"));
            printed(command.env("CC", &compiler).env("SYNCHRO_CACHE", folder.path("cache")))
        });
        let difference = jit.split(' ').zip(interpreter.split(' ')).find(|(one, other)| one != other);
        assert!(jit == interpreter, "seed {seed}, {compiler}: {difference:?}\n{}", folder.read("m.h"));
    }
}

const EFFECTS: [&str; 2] = [
    "module M:
    constant LIMIT: integer, VARYING: integer;
    function nand(boolean, boolean): boolean, square(integer): integer, next(): integer, late(boolean): boolean;
    procedure ignore()(integer), bump()();
    input A: boolean; output X: boolean, Y: boolean, N: integer;
    loop
      call ignore()(1); call ignore()(next()); call bump()();
      emit X(nand(?A, true)); emit Y(late(true)); emit N(square(LIMIT) + VARYING); pause
    end end module",
    "static int count;
    #define LIMIT 10
    #define VARYING count
    static int nand(int a, int b) { return !(a & b); }
    static int square(int n) { return n * n; }
    static int next(void) { return ++count; }
    static int late(int a) { return a & (count > 2); }
    static void ignore(int n) {}
    static void bump(void) { count++; }",
];

#[test]
fn a_constant_that_is_zero_divides_with_a_fault() {
    let folder = Folder::empty();
    let body = "emit O(?A / MINUS); pause; present A then emit O(?A mod ZERO) else emit O(1 / ZERO) end";
    let declarations = "constant ZERO: integer, MINUS: integer; input A: integer; output O: integer;";
    folder.write("m.strl", format!("module M: {declarations} {body} end module"));
    folder.write("m.h", "#define ZERO 0\n#define MINUS (-1)\n");
    for last in ["A(1);", ";"] {
        folder.write("m.esi", format!("A(-2147483648); {last}"));
        let output = folder.synchro("run m.strl -i m.esi").output().unwrap();
        assert_eq!(output.stdout, b"0: A(-2147483648) -> O(-2147483648)\n");
        assert!(String::from_utf8_lossy(&output.stderr).contains("division by zero"));
    }
}

#[test]
fn only_what_has_no_effect_is_folded() {
    let folder = Folder::empty();
    folder.write("m.strl", EFFECTS[0]);
    folder.write("m.h", EFFECTS[1]);
    folder.write("m.esi", "A(true); A(false);");
    let expected = "0: A(true) -> X(false) Y(false) N(102)\n1: A(false) -> X(true) Y(true) N(104)\n";
    assert_eq!(printed(&mut folder.synchro("run m.strl -i m.esi")), expected);

    let mut sources = Sources::default();
    sources.add(folder.path("m.strl").to_str().unwrap(), EFFECTS[0].to_owned());
    let program = Program::new(Arc::new(sources), Dialect::Esterel, None, None).unwrap();
    let library = Library::build(&program.kernel, &program.sources, &HostFiles::default()).unwrap();
    let checked = program.check(Causality::Static, Default::default(), &mut |_| ()).ok().unwrap();
    let mut step = checked.step(Tuning::default());
    specialise(&mut step, &library);
    let text = step.to_string();
    assert!(["next(", "bump(", "late(", "VARYING"].iter().all(|name| text.contains(name)), "{text}");
    if cfg!(all(target_arch = "x86_64", target_os = "linux")) {
        assert!(["nand(", "square(", "ignore()(1)", "LIMIT"].iter().all(|name| !text.contains(name)), "{text}");
    }
}
