//! The prompt on a pseudo-terminal, where lines arrive faster than they are run.
#![cfg(unix)]

use std::fs::File;
use std::io::{Read, Write};
use std::sync::mpsc;
use std::time::Duration;

use nix::pty::{Winsize, openpty};

use crate::Folder;

/// The reactions shown once the prompt is up and all the `keys` have come at once. The last key must end the session.
fn reactions(keys: String) -> Vec<String> {
    let source = "module M: input N: integer; output O: integer; every immediate N do emit O(?N) end end module";
    let folder = Folder::new().with("m.strl", source);
    let pty = openpty(&Winsize { ws_row: 24, ws_col: 80, ws_xpixel: 0, ws_ypixel: 0 }, None).unwrap();
    let (mut screen, terminal) = (File::from(pty.master), || pty.slave.try_clone().unwrap());
    let mut keyboard = screen.try_clone().unwrap();
    let mut command = folder.command("run m.strl");
    command.env("TERM", "xterm").stdin(terminal()).stdout(terminal()).stderr(terminal());
    let mut child = command.spawn().unwrap();
    drop((command, pty.slave));

    let (sender, chunks) = mpsc::channel();
    std::thread::spawn(move || {
        let mut chunk = [0; 4096];
        while let Ok(length @ 1..) = screen.read(&mut chunk) {
            _ = sender.send(String::from_utf8_lossy(&chunk[..length]).into_owned());
        }
    });
    // A prompt that has lost `quit` would wait for ever.
    let (mut text, mut keys) = (String::new(), Some(keys));
    while let Ok(chunk) = chunks.recv_timeout(Duration::from_secs(60)) {
        text += &chunk;
        if let Some(keys) = keys.take_if(|_| text.contains("M> ")) {
            keyboard.write_all(keys.as_bytes()).unwrap();
        }
    }
    _ = child.kill().and_then(|()| child.wait());
    text.lines().filter_map(|line| Some(line.split_once(" ->")?.1.trim().to_owned())).collect()
}

#[test]
fn lines_that_are_typed_ahead_all_run() {
    let keys = (0..300).map(|number| format!("N({number})\r")).collect::<String>() + "quit\r";
    assert_eq!(reactions(keys), (0..300).map(|number| format!("O({number})")).collect::<Vec<_>>());
}

#[test]
fn each_line_of_a_bracketed_paste_is_a_line() {
    let keys = "\x1b[200~N(1)\r\rN(2)\r! undo\rWrong\rN(3)\r\x1b[201~\rN(4)\rquit\r";
    assert_eq!(reactions(keys.to_owned()), ["O(1)", "", "O(2)", "O(3)", "O(4)"]);
}
