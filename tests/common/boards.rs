//! The simulated microcontrollers, and the tools that tests need beside Rust and `cc`.

use std::io::Write as _;
use std::path::Path;
use std::process::{Command, Stdio};

/// The Cortex-M3 board of the example firmware. A reset ends the run.
pub const QEMU: &str = "qemu-system-arm -M mps2-an385 -nic none -display none -serial stdio -no-reboot -kernel";

/// Whether all these programs are there. If not, it says that something is skipped.
pub fn has_tools(tools: &[&str]) -> bool {
    let missing = tools.iter().find(|tool| Command::new(tool).arg("--help").output().is_err());
    // The test runner hides what `eprintln!` prints.
    missing.inspect(|tool| _ = writeln!(std::io::stderr(), "skipped: there is no `{tool}`")).is_none()
}

/// All that a simulator prints, whose command line lacks only the image. A firmware that never halts is stopped.
pub fn simulate(simulator: &str, image: &Path) -> String {
    let mut command = Command::new("timeout");
    let ran = command.arg("120").args(simulator.split(' ')).arg(image).stdin(Stdio::null()).output().unwrap();
    String::from_utf8_lossy(&[ran.stdout, ran.stderr].concat()).into()
}
