//! The web server: one request to a connection, and only from the page itself.
//!
//! Every path starts with a secret, which keeps out the other users of the machine. A wrong `Host` is refused, since
//! that is how another site comes in once its name resolves to this machine, and so is a wrong `Origin`. No path names
//! a file: the page is in the binary, and the program's text comes through `api`.

use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::Result;

use super::link::{is_secret, new_secret};

/// The most bytes before the body. Cookies of other servers on this machine come along, whatever their port.
const HEAD_BYTES: usize = 64 << 10;
/// The most bytes in a body. The largest is a trace that the user loads.
const BODY_BYTES: usize = 64 << 20;
const MOST_HEADERS: usize = 100;
/// A browser opens six at most.
const MOST_CONNECTIONS: usize = 64;
/// How long a client may take over the head of its request, or stay silent after that.
const PATIENCE: Duration = Duration::from_secs(20);

/// With these, the browser runs only the page's own scripts, and tells the address to no one.
const PROTECTION: &str = "\
Content-Security-Policy: default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; \
base-uri 'none'; form-action 'none'; frame-ancestors 'none'\r\n\
Referrer-Policy: same-origin\r\n\
X-Content-Type-Options: nosniff\r\n\
Cache-Control: no-store\r\n";

macro_rules! page {
    ($($name:literal)*) => { [$(($name, include_str!(concat!("page/", $name)))),*] };
}

const PAGE: &[(&str, &str)] = &page!(
    "index.html" "icon.svg" "style.css" "actions.js" "api.js" "automaton.js" "dom.js" "inputs.js" "keys.js" "main.js"
    "notices.js" "playing.js" "signals.js" "source.js" "state.js" "toolbar.js" "waves.js"
    "why.js"
);

/// Answers the JSON of a request with JSON.
type Handler<'a> = &'a (dyn Fn(&[u8]) -> String + Sync);

/// The status line of a refusal, and its reason.
struct Refusal(&'static str, &'static str);

const MALFORMED: Refusal = Refusal("400 Bad Request", "This is no complete request.");

/// What a request that has passed the checks asks for.
enum Target {
    File { kind: &'static str, text: &'static str },
    Api { length: usize },
}

pub struct Server {
    listener: TcpListener,
    port: u16,
    secret: String,
}

impl Server {
    pub fn new(listener: TcpListener) -> Result<Self> {
        Ok(Self { port: listener.local_addr()?.port(), listener, secret: new_secret()? })
    }

    pub fn address(&self) -> String {
        format!("http://127.0.0.1:{}/{}/", self.port, self.secret)
    }

    pub fn run(&self, handler: Handler) -> ! {
        let open = &AtomicUsize::new(0);
        thread::scope(|scope| {
            loop {
                let Ok((stream, _)) = self.listener.accept() else {
                    // The process may be out of descriptors until a connection ends.
                    thread::sleep(Duration::from_millis(50));
                    continue;
                };
                let converse = move || {
                    if open.fetch_add(1, Ordering::Relaxed) < MOST_CONNECTIONS {
                        _ = self.converse(stream, handler);
                    }
                    open.fetch_sub(1, Ordering::Relaxed);
                };
                _ = thread::Builder::new().spawn_scoped(scope, converse);
            }
        })
    }

    fn converse(&self, mut stream: TcpStream, handler: Handler) -> io::Result<()> {
        stream.set_read_timeout(Some(PATIENCE))?;
        stream.set_write_timeout(Some(PATIENCE))?;
        let (status, kind, body) = match self.respond(&mut stream, handler) {
            Ok((kind, body)) => ("200 OK", kind, body),
            Err(Refusal(status, reason)) => (status, "text/plain", format!("{reason}\n")),
        };
        let head = format!("Content-Type: {kind}; charset=utf-8\r\nContent-Length: {}\r\n", body.len());
        stream
            .write_all(format!("HTTP/1.1 {status}\r\n{head}{PROTECTION}Connection: close\r\n\r\n{body}").as_bytes())?;
        // To close with bytes unread would reset the connection, and the client might not see why it is refused.
        stream.shutdown(Shutdown::Write)?;
        stream.set_read_timeout(Some(Duration::from_secs(1)))?;
        io::copy(&mut stream.take(2 * BODY_BYTES as u64), &mut io::sink()).map(drop)
    }

    /// Reads a request, and gives the media type and the body of its answer.
    fn respond(&self, stream: &mut TcpStream, handler: Handler) -> Result<(&'static str, String), Refusal> {
        let (mut bytes, mut filled, start) = (vec![0; HEAD_BYTES], 0, Instant::now());
        let (target, head) = loop {
            let count = stream.read(&mut bytes[filled..]).ok().filter(|&count| count > 0 && start.elapsed() < PATIENCE);
            filled += count.ok_or(MALFORMED)?;
            let mut headers = [httparse::EMPTY_HEADER; MOST_HEADERS];
            let mut request = httparse::Request::new(&mut headers);
            match request.parse(&bytes[..filled]).map_err(|_| MALFORMED)? {
                httparse::Status::Complete(head) => break (self.admit(&request)?, head),
                httparse::Status::Partial if filled < HEAD_BYTES => {}
                httparse::Status::Partial => {
                    return Err(Refusal("431 Request Header Fields Too Large", "The head is too large."));
                }
            }
        };
        match target {
            Target::File { kind, text } => Ok((kind, text.into())),
            Target::Api { length } => {
                let mut body = Vec::new();
                let read = bytes[head..filled].chain(stream).take(length as u64).read_to_end(&mut body);
                read.ok().filter(|&count| count == length).ok_or(MALFORMED)?;
                Ok(("application/json", handler(&body)))
            }
        }
    }

    fn admit(&self, request: &httparse::Request) -> Result<Target, Refusal> {
        let header = |name: &str| {
            let found = request.headers.iter().find(|header| header.name.eq_ignore_ascii_case(name));
            found.map(|header| String::from_utf8_lossy(header.value))
        };
        let is_ours = |host: &str| {
            let (name, port) = host.split_once(':').unwrap_or((host, "80"));
            ["127.0.0.1", "localhost"].contains(&name) && port == self.port.to_string()
        };
        if !header("Host").is_some_and(|host| is_ours(&host))
            || header("Origin").is_some_and(|origin| !origin.strip_prefix("http://").is_some_and(is_ours))
        {
            return Err(Refusal("403 Forbidden", "The simulator answers only its own page."));
        }
        let path = request.path.and_then(|path| path.split('?').next()?.strip_prefix('/')?.split_once('/'));
        let Some((_, name)) = path.filter(|(secret, _)| is_secret(secret, &self.secret)) else {
            return Err(Refusal("403 Forbidden", "Open the whole address that `synchro sim` has printed."));
        };
        let name = if name.is_empty() { "index.html" } else { name };
        match (request.method, PAGE.iter().find(|(other, _)| *other == name)) {
            (Some("GET"), Some((_, text))) => Ok(Target::File { kind: media_type(name), text }),
            (Some("POST"), _) if name == "api" => match header("Content-Length").map(|length| length.parse()) {
                Some(Ok(length @ ..=BODY_BYTES)) => Ok(Target::Api { length }),
                Some(_) => Err(Refusal("413 Content Too Large", "A request may take 64 MiB.")),
                None => Err(Refusal("411 Length Required", "A request must tell its length.")),
            },
            _ => Err(Refusal("404 Not Found", "There is no such thing here.")),
        }
    }
}

fn media_type(name: &str) -> &'static str {
    match name.rsplit('.').next() {
        Some("html") => "text/html",
        Some("css") => "text/css",
        Some("svg") => "image/svg+xml",
        _ => "text/javascript",
    }
}
