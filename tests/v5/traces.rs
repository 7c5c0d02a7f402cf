//! What Esterel v5's traces hold beside inputs. Each back end and the stand-alone simulator must read them alike.

use crate::{CC, Folder};

const SOURCE: &str = "module P: type T; task Job(integer, string, T)();
    input A, S : string; return R; output N : integer, Text : string, Own : T;
    every S do emit Text(?S) end
 || var n := 1 : integer, s : string, t : T in await A; exec Job(n, s, t)() return R; emit N(n); emit Text(s); emit Own(t) end
    end module";
const HEADER: &str =
    "typedef int T;\n#define _T(to, from) (*(to) = (from))\n#define _T_to_text(t) ((t) ? \"set\" : \"clear\")\n";
const PARSER: &str = "void _text_to_T(int *to, char *text) { *to = *text == 's'; }\n";

#[test]
fn every_reader_takes_loads_returns_and_encodings() {
    let folder = Folder::with(&[
        ("p.strl", SOURCE),
        ("p.h", HEADER),
        ("parse.c", PARSER),
        ("start", "; A;. A;"),
        ("self", "! load self;"),
    ]);
    for api in ["native", "v5"] {
        folder.run(&format!("synchro compile p.strl -o p.c --with-main --api {api}; {CC} p.c parse.c -o {api}-main"));
    }
    let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect::<Vec<_>>();
    let (started, echo) = ("0: ->\n1: A ->\n", "0: ->\n1: S(\"é€\") -> Text(\"é€\")\n");
    let returned = format!("{started}2: R return(4, \"x\", \"set\") -> N(4) Text(\"x\") Own(\"set\")\n");
    let traces: [(Vec<u8>, &str, i32); _] = [
        ("! load \"start\"; R return (4, \"x\", set);".into(), &returned, 0),
        ("?;! module P\n! load start\nR;".into(), &format!("{started}2: R -> N(1) Text(\"\") Own(\"clear\")\n"), 0),
        (utf16(";\u{2003}S(\"é€\");", u16::to_le_bytes), echo, 0),
        (utf16("\u{FEFF};\r\nS(\"é€\");", u16::to_be_bytes), echo, 0),
        (b";S(\"\xE9\x80\");\x1A".into(), echo, 0),
        ("! load start; R return(4);".into(), started, 1),
        ("A return(4);".into(), "", 1),
        ("! load absent;".into(), "", 1),
        ("! load self;".into(), "", 1),
        ("! module Other;".into(), "", 1),
    ];
    for (index, (trace, reactions, status)) in traces.into_iter().enumerate() {
        folder.write("trace", trace);
        let backends = if index < 2 { &["jit", "c", "interp"][..] } else { &["interp"] };
        let runs = backends.iter().map(|backend| format!("synchro run p.strl --host parse.c --backend {backend}"));
        for line in runs.chain(["./native-main".into(), "./v5-main".into()]) {
            let outcome = folder.shell(&format!("{line} --input trace"));
            assert_eq!(
                (&*outcome.out, outcome.status),
                (reactions, Some(status)),
                "{line} on {index}: {}",
                outcome.errors
            );
        }
    }
}

#[test]
fn only_returned_values_need_a_parser() {
    let folder = Folder::with(&[("p.strl", SOURCE), ("p.h", HEADER), ("more", "\nR return(1, a, b);")]);
    folder.run("echo '; A; R;' | synchro run p.strl");
    folder.says("echo '; A; ! load more;' | synchro run p.strl", 1, "more:2:1");
}

#[test]
fn a_recording_is_a_test() {
    let source = "module P: input A : integer; output O : integer; every A do emit O(?A) end end module";
    let folder =
        Folder::with(&[("p.strl", source), ("p.eso", ";\n% Outputs:\n%\nA(\"2\") ;\n% Outputs: O(\"2\")\n%\n")]);
    assert_eq!(folder.run("synchro test p.strl"), "ok: 2 of 2 reactions as expected\n");
    folder.says("echo '! load p.eso; A=3; % Outputs: O(\"4\")' | synchro test p.strl --input -", 4, "expected: O(4)");
    folder.run("printf '%% Outputs: a remark\\n; %% Output:\\n' | synchro test p.strl --input -");
}
