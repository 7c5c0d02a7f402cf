//! Messages on standard input and output. After any mistake in the input, reading goes on at the next header.

use std::io::{self, BufRead, Read, Write};

use lsp_server::{ErrorCode, Message, Notification, Request, RequestId, Response};
use lsp_types::notification::ShowMessage;
use lsp_types::{MessageType, ShowMessageParams};
use serde_json::{Value, json};

/// Ten times the largest program. A longer message is skipped unread.
const LONGEST_MESSAGE: u64 = 64 << 20;
/// How much of the end of a line is kept. A header is shorter.
const LONGEST_HEADER: usize = 256;

/// What cannot be taken as a message.
pub struct Malformed {
    /// That of the request, or else null.
    id: Value,
    code: ErrorCode,
    reason: String,
}

impl Malformed {
    fn unreadable(reason: impl ToString) -> Self {
        Self { id: Value::Null, code: ErrorCode::ParseError, reason: reason.to_string() }
    }

    /// Tells the client.
    pub fn refuse(self) {
        let error = json!({ "code": self.code as i32, "message": self.reason });
        let body = json!({ "jsonrpc": "2.0", "id": self.id, "error": error }).to_string();
        let mut output = io::stdout().lock();
        _ = write!(output, "Content-Length: {}\r\n\r\n{body}", body.len()).and_then(|()| output.flush());
    }
}

/// The next message, or `None` at the end of the input.
pub fn receive(input: &mut impl BufRead) -> Option<Result<Message, Malformed>> {
    let (mut length, mut has_header) = (None, false);
    loop {
        let line = end_of_line(input)?.to_ascii_lowercase();
        // What is left of a message that was longer than it said stands before the next header, on its line.
        if let Some((_, number)) = line.rsplit_once("content-length:") {
            length = number.trim().parse::<u64>().ok();
        }
        if line.trim().is_empty() && has_header {
            break;
        }
        has_header |= !line.trim().is_empty();
    }
    Some(match length {
        None => Err(Malformed::unreadable("the header has no proper `Content-Length`")),
        Some(length) if length > LONGEST_MESSAGE => {
            Err(Malformed::unreadable(format!("a message may take at most {} MiB", LONGEST_MESSAGE >> 20)))
        }
        Some(length) => {
            let mut body = Vec::new();
            input.take(length).read_to_end(&mut body).ok()?;
            decode(&body)
        }
    })
}

fn end_of_line(input: &mut impl BufRead) -> Option<String> {
    let mut line = Vec::new();
    while !line.ends_with(b"\n") {
        input.take(1 << 16).read_until(b'\n', &mut line).ok().filter(|&count| count > 0)?;
        line.drain(..line.len().saturating_sub(LONGEST_HEADER));
    }
    Some(String::from_utf8_lossy(&line).into_owned())
}

fn decode(body: &[u8]) -> Result<Message, Malformed> {
    let value: Value = serde_json::from_slice(body).map_err(Malformed::unreadable)?;
    let id = value.get("id").filter(|id| id.is_number() || id.is_string()).cloned().unwrap_or_default();
    match value.is_object().then(|| serde_json::from_value(value)) {
        // A request whose id is of no use would otherwise never be answered.
        Some(Ok(message)) if id.is_null() || !matches!(message, Message::Notification(_)) => Ok(message),
        _ => {
            Err(Malformed { id, code: ErrorCode::InvalidRequest, reason: "this is no message of the protocol".into() })
        }
    }
}

/// A client that has stopped reading also ends the input, and with that the server.
fn send(message: impl Into<Message>) {
    _ = message.into().write(&mut io::stdout().lock());
}

pub fn respond(response: Response) {
    send(response);
}

pub fn notify<N: lsp_types::notification::Notification>(parameters: N::Params) {
    send(Notification::new(N::METHOD.to_owned(), parameters));
}

pub fn ask<R: lsp_types::request::Request>(id: RequestId, parameters: R::Params) {
    send(Request::new(id, R::METHOD.to_owned(), parameters));
}

/// Shows the user a warning.
pub fn warn(message: String) {
    notify::<ShowMessage>(ShowMessageParams { typ: MessageType::WARNING, message });
}
