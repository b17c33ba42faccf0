//! The command line: a small module for each subcommand, wiring only.

mod audit;
mod centre_args;
mod compare;
mod completions;
mod console;
mod demo;
mod generate;
mod heap;
mod inspect;
mod left_out;
mod log_args;
mod logging;
mod mapping_args;
mod memory;
mod next_command;
mod publish;
mod replay;
mod resend;
mod run;
mod settings_args;
mod state;
mod tail;
mod usage;

use std::io;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

#[doc(hidden)]
pub use memory::Allocator;
use usage::is_usage;

#[derive(Debug, Parser)]
#[command(name = "millrace", version, about, max_term_width = 100)]
#[command(after_help = "\
Examples:
  millrace demo
  millrace replay orders.csv --machines 4 --report report.html
  millrace run --brokers kafka:9092 --config millrace.toml

Exit status: 0 for success, 1 for failure, 2 for a wrong flag or setting.")]
struct Cli {
    #[command(subcommand)]
    command: Subcommand,
    #[command(flatten)]
    logging: logging::LoggingArgs,
}

#[derive(Debug, clap::Subcommand)]
#[allow(clippy::large_enum_variant, reason = "a process makes only one")]
enum Subcommand {
    Demo(demo::Args),
    Run(run::Args),
    Replay(replay::Args),
    Compare(compare::Args),
    Inspect(inspect::Args),
    Publish(publish::Args),
    Tail(tail::Args),
    Resend(resend::Args),
    Audit(audit::Args),
    State(state::Args),
    Generate(generate::Args),
    Completions(completions::Args),
}

/// Runs the command that the arguments name.
pub fn main() -> ExitCode {
    let Cli { command, logging } = Cli::parse();
    logging.start();
    let outcome = match command {
        Subcommand::Demo(args) => demo::run(args),
        Subcommand::Run(args) => run::run(args),
        Subcommand::Replay(args) => replay::run(args),
        Subcommand::Compare(args) => compare::run(args),
        Subcommand::Inspect(args) => inspect::run(args),
        Subcommand::Publish(args) => publish::run(args),
        Subcommand::Tail(args) => tail::run(args),
        Subcommand::Resend(args) => resend::run(&args),
        Subcommand::Audit(args) => audit::run(args),
        Subcommand::State(args) => state::run(args),
        Subcommand::Generate(args) => generate::run(args),
        Subcommand::Completions(args) => completions::run(args, Cli::command()),
    };
    let error = match outcome {
        Err(error) if !error.chain().any(is_closed_pipe) => error,
        _ => return ExitCode::SUCCESS,
    };
    if logging.is_json() {
        tracing::error!("{error:#}");
    } else {
        console::note(format_args!("error: {error:#}"));
    }
    ExitCode::from(if error.chain().any(is_usage) { 2 } else { 1 })
}

/// A reader such as `head` that has seen enough is no failure.
fn is_closed_pipe(cause: &(dyn std::error::Error + 'static)) -> bool {
    cause.downcast_ref::<io::Error>().map(io::Error::kind) == Some(io::ErrorKind::BrokenPipe)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_two_flags_of_a_command_clash() {
        Cli::command().debug_assert();
    }
}
