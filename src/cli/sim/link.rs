//! A worker process, and the connection to it.
//!
//! Host code may print and read, so the messages do not take the standard streams. The worker reads a port and a secret
//! from its standard input, and connects there. What it prints goes to the server's standard error.

use std::io::{self, BufRead, BufReader, ErrorKind, Write};
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use serde::Serialize;
use serde::de::DeserializeOwned;
use synchro_ir::Class;

use super::orders::Job;
use super::problem::Problem;

/// How often a wait looks up from the connection.
const GLANCE: Duration = Duration::from_millis(100);
/// How long a process may take to connect, and to end once it has closed the connection.
const GRACE: Duration = Duration::from_secs(30);

/// 128 random bits, as text.
pub fn new_secret() -> io::Result<String> {
    let mut bytes = [0; 16];
    getrandom::fill(&mut bytes).map_err(|error| io::Error::other(error.to_string()))?;
    Ok(format!("{:032x}", u128::from_le_bytes(bytes)))
}

/// Compares in a time that does not tell how much of the guess is right.
pub fn is_secret(guess: &str, secret: &str) -> bool {
    guess.len() == secret.len() && guess.bytes().zip(secret.bytes()).fold(0, |wrong, (a, b)| wrong | (a ^ b)) == 0
}

pub fn write_message(mut stream: &TcpStream, message: &impl Serialize) -> io::Result<()> {
    let mut line = serde_json::to_vec(message)?;
    line.push(b'\n');
    stream.write_all(&line)
}

/// The worker's end of the connection.
pub fn connect_to_server() -> io::Result<TcpStream> {
    let (port, secret): (u16, String) = serde_json::from_reader(io::stdin())?;
    let mut stream = TcpStream::connect((Ipv4Addr::LOCALHOST, port))?;
    stream.set_nodelay(true)?;
    stream.write_all(format!("{secret}\n").as_bytes()).map(|()| stream)
}

/// Why a worker gives no answer. It is of no further use then.
pub enum Loss {
    Ended(ExitStatus),
    TimedOut(Duration),
    Cancelled,
    Broken(io::Error),
}

impl From<io::Error> for Loss {
    fn from(error: io::Error) -> Self {
        Self::Broken(error)
    }
}

impl Loss {
    /// The error, which blames host code if there is any.
    pub fn problem(&self, has_host_code: bool) -> Problem {
        let culprit = if has_host_code { "host code" } else { "the interpreter" };
        let message = match self {
            Self::Ended(status) if status.code().is_some() => format!("{culprit} ended the process ({status})"),
            Self::Ended(status) => format!("{culprit} crashed ({status})"),
            Self::TimedOut(limit) => {
                format!("{culprit} did not return within {} s, and may be in an endless loop", limit.as_secs())
            }
            Self::Cancelled => "you stopped it".into(),
            Self::Broken(error) => format!("cannot reach the process that runs the program: {error}"),
        };
        Problem::new(Class::Runtime, message)
    }
}

/// A process that is killed when this is dropped.
struct Process(Child);

impl Drop for Process {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

impl Process {
    /// Tries something until it succeeds, the process ends or the grace is over.
    fn poll<T>(&mut self, mut attempt: impl FnMut() -> Option<T>) -> Result<T, Loss> {
        let start = Instant::now();
        while start.elapsed() < GRACE {
            match (attempt(), self.0.try_wait()?) {
                (Some(result), _) => return Ok(result),
                (None, Some(status)) => return Err(Loss::Ended(status)),
                (None, None) => thread::sleep(Duration::from_millis(2)),
            }
        }
        Err(Loss::TimedOut(GRACE))
    }

    /// Why the connection has closed.
    fn fate(&mut self) -> Loss {
        let Err(loss) = self.poll(|| None::<std::convert::Infallible>);
        loss
    }
}

pub struct Link {
    process: Process,
    stream: BufReader<TcpStream>,
}

impl Link {
    pub fn start(job: &Job) -> Result<Self, Loss> {
        let (listener, secret) = (TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?, new_secret()?);
        listener.set_nonblocking(true)?;
        let mut command = Command::new(std::env::current_exe()?);
        let mut process =
            Process(command.args(["sim", "--worker"]).stdin(Stdio::piped()).stdout(io::stderr()).spawn()?);
        let input = process.0.stdin.take().expect("it is piped");
        serde_json::to_writer(input, &(listener.local_addr()?.port(), &secret)).map_err(io::Error::from)?;
        let stream = process.poll(|| {
            let (mut stream, mut greeting) = (listener.accept().ok()?.0, vec![0; secret.len() + 1]);
            stream.set_nonblocking(false).and_then(|()| stream.set_read_timeout(Some(GRACE))).ok()?;
            io::Read::read_exact(&mut stream, &mut greeting).ok()?;
            is_secret(String::from_utf8_lossy(&greeting).trim_end(), &secret).then_some(stream)
        })?;
        stream.set_nodelay(true)?;
        stream.set_read_timeout(Some(GLANCE))?;
        let mut link = Self { process, stream: BufReader::new(stream) };
        link.send(job).map(|()| link)
    }

    pub fn send(&mut self, message: &impl Serialize) -> Result<(), Loss> {
        write_message(self.stream.get_ref(), message).map_err(|error| match self.process.0.try_wait() {
            Ok(Some(status)) => Loss::Ended(status),
            _ => Loss::Broken(error),
        })
    }

    /// The next answer. While there is none, `gives_up` is told how long the wait has been.
    pub fn receive<T: DeserializeOwned>(&mut self, gives_up: impl Fn(Duration) -> Option<Loss>) -> Result<T, Loss> {
        let (mut line, start) = (Vec::new(), Instant::now());
        loop {
            match self.stream.read_until(b'\n', &mut line) {
                Ok(_) if line.ends_with(b"\n") => return Ok(serde_json::from_slice(&line).map_err(io::Error::from)?),
                Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut) => {
                    gives_up(start.elapsed()).map_or(Ok(()), Err)?;
                }
                _ => return Err(self.process.fate()),
            }
        }
    }
}
