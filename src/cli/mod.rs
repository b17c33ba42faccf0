//! The command line: one small file per subcommand, wiring only.

mod audit;
mod compare;
mod demo;
mod generate;
mod log_args;
mod publish;
mod replay;
mod run;
mod settings_args;
mod state;
mod tail;

use std::process::ExitCode;

use clap::Parser;

#[derive(Debug, Parser)]
#[command(version, about)]
enum Cli {
    Demo(demo::Args),
    Run(run::Args),
    Replay(replay::Args),
    Compare(compare::Args),
    Publish(publish::Args),
    Tail(tail::Args),
    Audit(audit::Args),
    State(state::Args),
    Generate(generate::Args),
}

/// Runs the command that the arguments name.
pub fn main() -> ExitCode {
    let outcome = match Cli::parse() {
        Cli::Demo(args) => demo::run(args),
        Cli::Run(args) => run::run(args),
        Cli::Replay(args) => replay::run(args),
        Cli::Compare(args) => compare::run(args),
        Cli::Publish(args) => publish::run(args),
        Cli::Tail(args) => tail::run(args),
        Cli::Audit(args) => audit::run(args),
        Cli::State(args) => state::run(args),
        Cli::Generate(args) => generate::run(args),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}
