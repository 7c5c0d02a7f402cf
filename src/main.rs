//! The `synchro` command.

fn main() -> std::process::ExitCode {
    synchro::cli::main()
}
