use std::io::{self, Read};

use synchro_ir::data::{BinaryOp, Combine, Type};
use synchro_ir::entity::EntityRef;
use synchro_ir::interface::{InputId, Interface, OutputId, Port, PortKind, Relation, RelationKind};
use synchro_ir::{FileId, Span};

use super::*;

/// Inputs `A # B`, `Cause => A`, `N`, `Sum`, `F`, `S` and `Flag`; outputs `O`, `V`, `X` and `T`.
fn interface() -> Interface {
    let span = Span::new(FileId::new(0), 0..0);
    let port = |(name, ty): (&str, Option<Type>)| {
        let combine = (name == "Sum").then_some(Combine::Operator(BinaryOp::Add));
        Port { name: name.into(), kind: PortKind::Signal, ty, combine, span }
    };
    let [integer, float, string, boolean] = [Type::Integer, Type::Float, Type::String, Type::Boolean].map(Some);
    let pure = [("A", None), ("B", None), ("Cause", None)];
    let valued = [("N", integer), ("Sum", integer), ("F", float), ("S", string), ("Flag", boolean)];
    let [a, b, cause] = [0, 1, 2].map(InputId::new);
    let relations = [RelationKind::Exclusion(vec![a, b]), RelationKind::Implication(cause, a)];
    Interface {
        name: "M".into(),
        inputs: pure.into_iter().chain(valued).map(port).collect(),
        outputs: [("O", None), ("V", integer), ("X", float), ("T", string)].into_iter().map(port).collect(),
        relations: relations.map(|kind| Relation { kind, span }).into(),
        returns: Vec::new(),
    }
}

/// Gives one byte at a time.
struct Trickle<'a>(&'a [u8]);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(&mut buffer[..1])
    }
}

/// The events of a trace on one line, then its mistake as `line:column message`.
fn events(input: impl Read) -> String {
    let (interface, mut told) = (interface(), String::new());
    let mut reader = Reader::new(input, &interface);
    loop {
        match reader.read() {
            Ok(None) => return told,
            Ok(Some(Event::Reset)) => told += "reset;",
            Ok(Some(Event::Instant)) => told += &(inputs_text(&interface, reader.instant()) + ";"),
            Err(TraceError::Text(error)) => return format!("{told} {error}"),
            Err(TraceError::Mistake(mistake)) => {
                let before = &mistake.excerpt.text[..mistake.excerpt.marks[0].start];
                let line = mistake.excerpt.line + before.matches('\n').count();
                let column = before.rfind('\n').map_or(mistake.excerpt.column + before.len(), |end| before.len() - end);
                return format!("{told} {line}:{column} {}", mistake.message);
            }
        }
    }
}

#[track_caller]
fn check(trace: &str, expected: &str) {
    assert_eq!(events(trace.as_bytes()), expected);
    assert_eq!(events(Trickle(trace.as_bytes())), expected, "read a byte at a time");
}

#[test]
fn reads_the_simulators_forms() {
    check("! reset;\nA N(3);N=-4, B;\n;", "reset;A N(3);B N(-4);;");
    check(
        "F(1.5f) S(\"a\"\"b; %\") Flag=TRUE;N (\"5\") S=word;",
        "F(1.5) S(\"a\"\"b; %\") Flag(true);N(5) S(\"word\");",
    );
    check("Sum(1) Sum(2) tick;", "Sum(3);");
    check("A % B;\n%{ B; } }%\u{A0}N(1)", "A N(1);");
    check("!reset\n;!trace signals;! module M;\n!show state\nA;! reset\nB;.\nA;", "reset;A;reset;B;");
    check("?;A; % the end", "A;");
}

#[test]
fn locates_mistakes() {
    check("A;\n  Caus;", "A; 2:3 `Caus` is not an input");
    check("A\nA;", " 2:1 `A` is given twice in one instant");
    check("N(1) B A;", " 1:8 a relation forbids `A` and `B` together");
    check("Cause;", " 1:1 a relation forbids `Cause` without `A`");
    check("N(3000000000);", " 1:3 `N` needs a 32-bit integer");
    check("F(1e99);", " 1:3 `F` needs a number");
    check("F(1,5);", " 1:4 expected `)`, found `,`");
    check("N;", " 1:1 `N` needs a 32-bit integer");
    check("A(1);", " 1:1 `A` is a pure signal, and takes no value");
    check("S(\"a);\n", " 1:3 this string does not end on its line");
    check("N(1", " 1:4 expected `)`, found the end of the trace");
    check("%{ A;\n", " 1:1 this comment is never closed");
    check("! rest;", " 1:3 `! rest` is not a known command");
    check("! load \"more.esi\";", " 1:3 this trace may not load files");
    check("A return(1);", " 1:3 `return` must follow the return signal of a task");
    check("! module Other;", " 1:3 the main module is `M`");
    check("é", " 1:1 expected the name of an input, found `é`");
}

#[test]
fn positions_outlast_the_buffer() {
    let trace = "A;\n".repeat(50_000) + &";".repeat(100_000) + "Q;";
    assert!(events(trace.as_bytes()).ends_with("; 50001:100001 `Q` is not an input"));
}

#[test]
fn an_instant_cut_short_by_a_failure_is_not_given() {
    assert!(events(b"A; B".chain(&b"\0;"[..])).starts_with("A; it holds NUL bytes"));
    assert_eq!(events(io::repeat(b'A')), " 1:1 this instant is longer than 16 MiB");
}

const ANSWERED: &str =
    "A % Output: O V(-2) X(0.1) T(\"a \"\"b\"\"\")\n;\nN(7) % Output:\n;\n! reset;\nB % Output: O\n;\n";

fn written(format: Format) -> String {
    let (interface, mut out) = (interface(), Vec::new());
    let mut writer = Writer::new(&mut out, &interface, format).unwrap();
    for expectation in Test::read(ANSWERED.as_bytes(), &interface).unwrap().expectations {
        if expectation.after_reset {
            writer.reset().unwrap();
        }
        writer.reaction(&expectation.instant, &expectation.outputs).unwrap();
    }
    writer.finish().unwrap();
    String::from_utf8(out).unwrap()
}

#[test]
fn writes_lines() {
    assert_eq!(written(Format::Eso), ANSWERED);
    assert_eq!(written(Format::Text), "0: A -> O V(-2) X(0.1) T(\"a \"\"b\"\"\")\n1: N(7) ->\n! reset\n0: B -> O\n");
    let first = r#"{"instant":0,"outputs":{"O":true,"V":-2,"X":0.1,"T":"a \"b\""},"terminated":false}"#;
    assert_eq!(written(Format::Jsonl).lines().next(), Some(first));
}

#[test]
fn writes_a_dump_that_parses() {
    let text = written(Format::Vcd);
    let mut parser = vcd::Parser::new(text.as_bytes());
    let header = parser.parse_header().unwrap();
    let [o, t] = ["O", "T_value"].map(|name| header.find_var(&["M", "outputs", name]).unwrap().code);
    let changes = parser.filter_map(|command| match command.unwrap() {
        vcd::Command::Timestamp(time) => Some(format!("#{time}")),
        vcd::Command::ChangeScalar(code, value) if code == o => Some(value.to_string()),
        vcd::Command::ChangeString(code, text) if code == t => Some(text),
        _ => None,
    });
    assert_eq!(changes.collect::<Vec<_>>(), ["#0", "1", "a\\040\"b\"", "#1", "0", "#2", "1", "#3"]);
}

#[test]
fn a_diagram_breaks_at_its_width_and_at_resets() {
    let headings = |columns| written(Format::Diagram(columns)).matches("instant").count();
    assert_eq!((headings(80), headings(19)), (2, 3));
}

#[test]
fn answers_pair_with_instants_in_order() {
    let interface = interface();
    let test = Test::read(&b"A; % Output: X(0.333333)\nB;\n% Output:"[..], &interface).unwrap();
    let mut reaction = Reaction::new(&interface);
    assert!(!test.expectations[0].is_met_by(&reaction) && test.expectations[1].is_met_by(&reaction));
    reaction.reported.insert(OutputId::new(2));
    for (value, met) in [(1.0 / 3.0, true), (0.3334, false)] {
        reaction.values = vec![(OutputId::new(2), Value::Float(value))];
        assert_eq!(test.expectations[0].is_met_by(&reaction), met);
    }
    for wrong in ["A; B; % Output:", "% Output:\n% Output:\n;", "% Output: A\n;"] {
        assert!(Test::read(wrong.as_bytes(), &interface).is_err(), "{wrong}");
    }
}

#[test]
fn how_a_stream_is_cut_changes_nothing() {
    let pieces: Vec<_> =
        "A|N|S|F|Sum(2)|(|)|=|\"|;|;|,|!|reset|show|.|?|%|%{|}%|% Output:|O|1|-|é|\u{A0}| |\n|\r".split('|').collect();
    let (interface, mut seed) = (interface(), 1u64);
    let mut piece = || {
        seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        pieces[(seed >> 33) as usize % pieces.len()]
    };
    for length in (1..12).cycle().take(5000) {
        let trace: String = std::iter::repeat_with(&mut piece).take(length).collect();
        let bytes = trace.as_bytes();
        assert_eq!(events(bytes), events(Trickle(bytes)), "{trace:?}");
        assert_eq!(Test::read(bytes, &interface).is_ok(), Test::read(Trickle(bytes), &interface).is_ok(), "{trace:?}");
    }
}
