//! Takes bytes through the decoder, the trace reader and the writers.

use std::io::{self, Read};
use std::sync::LazyLock;

use synchro_frontends::{Dialect, lower};
use synchro_ir::Sources;
use synchro_ir::interface::Interface;
use synchro_runtime::trace::{Event, Format, Instant, Reaction, Reader, Test, TraceError, Writer, trace_text};

/// A port of each kind and type, with the names that the examples use.
const PROGRAM: &str = "
    module Main:
    type T;
    input A, B, R, Cause, Start: integer, Sum: combine integer with +, All: combine boolean with and;
    input F: float, D: combine double with *, Name: string, Flag: boolean, Host: T;
    sensor Level: integer;
    inputoutput Both: integer;
    return Done;
    relation A # R, Cause => B;
    output O, Display: integer, X: float, Y: double, Text: string, On: boolean;
    halt
    end module";

static INTERFACE: LazyLock<Interface> = LazyLock::new(|| {
    let mut sources = Sources::default();
    sources.add("main.strl", PROGRAM);
    lower(&sources, Dialect::Esterel, None).expect("the program is valid").interface
});

/// Reads `bytes` as a trace and as a test. The instants must not depend on how a pipe cuts the bytes up, and must be
/// read back from the text that is written for them.
pub fn read_trace(bytes: &[u8]) {
    let interface = &*INTERFACE;
    let whole = instants(bytes);
    let text = trace_text(interface, &whole);
    // The first read holds the two bytes that tell UTF-16.
    let (start, rest) = bytes.split_at(bytes.len().min(2));
    let pieces = instants(start.chain(Pieces(rest, 1 + bytes.len() % 7)));
    // A NUL spoils the whole piece that holds it.
    if synchro_runtime::read_text(bytes, usize::MAX).is_ok() {
        assert_eq!(trace_text(interface, &pieces), text);
    }
    assert_eq!(trace_text(interface, &instants(text.as_bytes())), text);

    let lines = match Test::read(bytes, interface) {
        Ok(test) => test.expectations.into_iter().map(|line| (line.instant, line.outputs)).collect(),
        Err(error) => {
            locate(&error);
            whole.into_iter().map(|instant| (instant, Reaction::new(interface))).collect::<Vec<_>>()
        }
    };
    let formats = [Format::Text, Format::Jsonl, Format::Eso, Format::Vcd, Format::Diagram(bytes.len() % 101)];
    let mut writer = Writer::new(io::sink(), interface, formats[bytes.len() % formats.len()]).unwrap();
    lines.iter().for_each(|(instant, reaction)| writer.reaction(instant, reaction).unwrap());
    writer.finish().unwrap();
}

/// The instants before the first mistake.
fn instants(input: impl Read) -> Vec<Instant> {
    let (mut reader, mut instants) = (Reader::new(input, &INTERFACE), Vec::new());
    while let Ok(Some(event)) = reader.read().inspect_err(locate) {
        if event == Event::Instant {
            reader.excerpt();
            instants.push(reader.instant().clone());
        }
    }
    instants
}

/// Panics unless every mark covers whole characters of its excerpt.
fn locate(error: &TraceError) {
    if let TraceError::Mistake(mistake) = error {
        assert!(mistake.excerpt.marks.iter().all(|mark| mistake.excerpt.text.get(mark.clone()).is_some()));
    }
}

/// Gives so many bytes at a time.
struct Pieces<'a>(&'a [u8], usize);

impl Read for Pieces<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(&mut buffer[..self.1])
    }
}
