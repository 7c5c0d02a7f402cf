//! The stand-alone simulator reads and prints as `synchro run` does.

use crate::{Folder, text};

/// Checks that the simulator of each interface prints what `run` does for each trace, and ends with the given status.
fn check(folder: &Folder, source: &str, host: &str, traces: &[(&str, i32)]) {
    let (stem, _) = source.split_once('.').unwrap();
    let host_option = if host.is_empty() { String::new() } else { format!("--host {host}") };
    for api in ["native", "v5"] {
        folder.run(&format!("synchro compile {source} --api {api} --with-main -o {stem}.c"));
        folder.build(&format!("{stem}.c {host}"));
        for ((trace, status), format) in traces.iter().flat_map(|trace| [(trace, "text"), (trace, "jsonl")]) {
            folder.write("trace", trace);
            let expected =
                folder.output(&format!("synchro run {source} {host_option} --input trace --format {format}"));
            let actual = folder.output(&format!("./program --input trace --format {format}"));
            assert_eq!(text(&actual.stdout), text(&expected.stdout), "{api}: {trace}");
            let class = |errors: &[u8]| Some(text(errors).split_once("error[")?.1.split_once(']')?.0.to_owned());
            assert_eq!(class(&actual.stderr), class(&expected.stderr), "{api}: {trace}");
            assert_eq!([actual.status.code(), expected.status.code()], [Some(*status); 2], "{api}: {trace}");
        }
    }
}

#[test]
fn it_reads_every_form_of_trace() {
    let folder = Folder::with(&[]);
    let source = "module Echo:
        input A, B, C, I : combine integer with *, T : boolean, F : float, D : double, S : string;
        sensor X : integer;
        output OI : integer, OT : boolean, OF : float, OD : double, OS : string;
        relation A # B, C => A;
        abort
          loop
            present I then emit OI(?X / ?I) end; present T then emit OT(not ?T) end; present F then emit OF(?F) end;
            present D then emit OD(?D / 1.0) end; present S then emit OS(?S) end; pause
          end
        when B
        end module";
    folder.write("echo.strl", source);
    let long = format!("S(\"a{}\");", "é".repeat(60));
    let traces = [
        (
            "\u{feff}! reset;\r\nX=12, I(2) I(-3);% x;\r%{ ; }%;I(4)\u{a0}tick;! trace a\n!RESET\n I(1); A C; B; T(TRUE)",
            0,
        ),
        ("F(1.1f) D(0.1); F(1e16) D(-1.5e-7); F(-0) D(123456789012.0); F(0.0001) D(inf); D(NaN); D(5e-324);. A;", 0),
        ("S(\"a \"\"b\"\" %s; \\ \té\"); S(word) T(0); X(-2147483648) I(-1);", 0),
        (&long, 0),
        ("A; I(0); A;", 3),
        ("A; A B;", 1),
        ("C;", 1),
        ("A A;", 1),
        ("Z;", 1),
        ("A(1);", 1),
        ("I;", 1),
        ("I(2147483648);", 1),
        ("I(1.5);", 1),
        ("F(1e99);", 1),
        ("S(\"open", 1),
        ("; %{ open", 1),
        ("! unknown;", 1),
    ];
    check(&folder, "echo.strl", "", &traces);
}

#[test]
fn it_runs_host_code() {
    let folder = Folder::with(&["shapes.strl", "shapes.h", "shapes_host.c"]);
    check(&folder, "shapes.strl", "shapes_host.c", &[(crate::host::SHAPES_TRACE, 0)]);
}

#[test]
fn it_runs_embedded_c() {
    let folder = Folder::with(&[]);
    folder.write("count.sl", crate::host::EMBEDDED);
    check(&folder, "count.sl", "", &[(";;;;;;", 0)]);
}

#[test]
fn a_text_that_its_check_refuses_is_never_converted() {
    let check_t = "int _check_T(char *text) { return (*text == '#') << 8; }\n";
    let places =
        [(&*format!("static {check_t}"), ""), ("#define _check_T(text) (*(text) == '#')\n", ""), ("", check_t)];
    for (in_header, elsewhere) in places {
        let folder = Folder::with(&[]);
        folder
            .write("p.strl", "module P: type T; input A, I : T; output O; every immediate I do emit O end end module");
        let header = "typedef int T;\n#define _T(to, from) (*(to) = (from))
            #define _text_to_T(to, text) (*(to) = strchr(text, '#')[1])\n";
        folder.write("p.h", [header, in_header].concat());
        folder.write("more.c", ["int more;\n", elsewhere].concat());
        check(&folder, "p.strl", "more.c", &[("I(#1); A I(2);", 1)]);

        folder.run("cc -c more.c");
        folder.run("ar rc more.a more.o");
        folder.write("p.eso", "I(#1); % Output: O\nA I(2); % Output: O\n");
        for command in ["test --backend c", "run --backend interp", "bench"] {
            let output = folder.output(&format!("synchro {command} p.strl --host more.a --input p.eso"));
            let errors = text(&output.stderr);
            assert!(output.status.code() == Some(1) && errors.contains("p.eso:2:3"), "{command}: {errors}");
        }
    }
}
