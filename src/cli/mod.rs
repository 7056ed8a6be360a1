//! The command line: arguments, files, signals, progress and messages.

mod args;
mod bench;
mod cat;
mod convert;
mod escape;
mod file_list;
mod generate;
mod grep;
mod input;
mod list;
mod ls;
mod message;
mod output;
mod pack;
mod progress;
mod recover;
mod signals;
mod size;
mod stage;
mod stdio;
mod tuning;
mod unpack;

use std::process::ExitCode;

use args::{Cli, Command};
use message::Failure;

/// Runs the command.
pub fn main() -> ExitCode {
    crate::os::allocator::prepare();
    crate::pipeline::reuse_threads();
    signals::prepare();
    let cli = args::parse();
    // To grep, 1 means that nothing was found.
    let trouble = if matches!(cli, Ok(Cli { command: Some(Command::Grep(_)), .. })) { 2 } else { 1 };
    let status = cli.map_or_else(|text| message::finish(stdio::print_help(&text)), run);
    stdio::close().inspect_err(Failure::report).map_or(ExitCode::from(trouble), |()| status)
}

fn run(cli: Cli) -> ExitCode {
    match cli.command {
        None => cli.generate.map_or_else(|| convert::run(&cli), |product| message::finish(generate::run(product))),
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
