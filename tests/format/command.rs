//! The command: its files, its streams and its exit statuses.

use std::fs::{self, File};

use crate::folder::{Folder, SYNCHRO};

const UNTIDY: &str = "% caf\u{E9}\nwait A ;emit  B";
const TIDY: &str = "% caf\u{E9}\nwait A;\nemit B\n";

/// The exit status, the output and the errors of `synchro fmt`, whose standard input is `p.sl`.
fn fmt(folder: &Folder, arguments: &str) -> (i32, String, String) {
    let mut command = folder.launch(SYNCHRO, &format!("fmt {arguments}"));
    let output = command.stdin(File::open(folder.path("p.sl")).unwrap()).output().unwrap();
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    (output.status.code().unwrap(), text(&output.stdout), text(&output.stderr))
}

#[test]
fn a_check_and_a_stream_write_no_file() {
    let folder = Folder::empty();
    folder.write("p.sl", UNTIDY);
    folder.write("q.sl", TIDY);
    assert_eq!(fmt(&folder, "--check q.sl p.sl"), (4, "p.sl\n".into(), String::new()));
    assert_eq!(fmt(&folder, "--check q.sl").0, 0);
    assert_eq!(fmt(&folder, "--dialect sl -"), (0, TIDY.into(), String::new()));
    assert_eq!(fmt(&folder, "-").0, 2);
    assert_eq!(folder.read("p.sl"), UNTIDY);
}

#[test]
fn a_file_with_an_error_is_left_and_the_others_are_formatted() {
    let folder = Folder::empty();
    folder.write("p.sl", UNTIDY);
    folder.write("wrong.sl", "wait A;\n   emit ;");
    let (status, _, errors) = fmt(&folder, "wrong.sl p.sl");
    assert!(status == 1 && errors.contains("wrong.sl:2:"), "{errors}");
    assert_eq!([folder.read("wrong.sl"), folder.read("p.sl")], ["wait A;\n   emit ;", TIDY]);
    assert_eq!(fmt(&folder, "absent.sl wrong.sl").0, 2);
}

#[test]
fn a_file_keeps_its_encoding_and_its_line_ends() {
    fn utf16(text: &str, order: fn(u16) -> [u8; 2]) -> Vec<u8> {
        text.encode_utf16().flat_map(order).collect()
    }
    fn latin(text: &str) -> Vec<u8> {
        text.chars().map(|character| character as u8).collect()
    }
    let ways: [fn(&str) -> Vec<u8>; 7] = [
        |text| format!("\u{FEFF}{}", text.replace('\n', "\r\n")).into(),
        |text| text.replace('\n', "\r").into(),
        |text| format!("{text}\x1A").into(),
        latin,
        |text| ["% \u{E9}\n".into(), latin(text)].concat(),
        |text| utf16(&format!("\u{FEFF}{}", text.replace('\n', "\r\n")), u16::to_be_bytes),
        |text| utf16(text, u16::to_le_bytes),
    ];
    let folder = Folder::empty();
    for save in ways {
        folder.write("p.sl", save(UNTIDY));
        assert_eq!(fmt(&folder, "p.sl").0, 0);
        assert_eq!(fs::read(folder.path("p.sl")).unwrap(), save(TIDY));
    }
    let malformed = [utf16("%", u16::to_le_bytes), vec![0, 0xD8], utf16(UNTIDY, u16::to_le_bytes)].concat();
    folder.write("p.sl", &malformed);
    assert_eq!(fmt(&folder, "p.sl").0, 2);
    assert_eq!(fs::read(folder.path("p.sl")).unwrap(), malformed);
}
