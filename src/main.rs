//! The `millrace` command.

fn main() -> std::process::ExitCode {
    millrace::cli::main()
}
