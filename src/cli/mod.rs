//! The command line: arguments, files, signals, progress and messages.

mod args;
mod bench;
mod cat;
mod grep;
mod input;
mod ls;
mod message;
mod output;
mod pack;
mod recover;
mod signals;
mod size;
mod stage;
mod stdio;
mod unpack;

use std::process::ExitCode;

use args::Command;

/// Runs the command.
pub fn main() -> ExitCode {
    signals::prepare();
    let cli = args::parse();
    match cli.command {
        None => ExitCode::FAILURE,
        Some(Command::Cat(args)) => cat::run(args),
        Some(Command::Grep(args)) => grep::run(args),
        Some(Command::Recover(args)) => recover::run(args),
        Some(Command::Pack(args)) => pack::run(args),
        Some(Command::Unpack(args)) => unpack::run(args),
        Some(Command::Ls(args)) => ls::run(args),
        Some(Command::Bench(args)) => bench::run(args),
        Some(Command::Stage(args)) => stage::run(args),
    }
}
