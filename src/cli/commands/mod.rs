//! The arguments, and a module for each command.
//!
//! It may use the rest of `cli`.

mod args;
mod bench;
mod cat;
mod convert;
mod generate;
mod grep;
mod list;
mod ls;
mod pack;
mod question;
mod recover;
mod region;
mod stage;
mod unpack;

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;

use args::{Cli, Command};

use super::files::{bases, stdio, urls};
use super::terminal::message::{self, Failure};
use crate::os::signal;

/// Does what the command line `words` ask.
pub(super) fn run(words: Vec<OsString>, program: Option<PathBuf>) -> ExitCode {
    let cli = signal::postpone_during(|| args::parse(words).inspect(|(cli, _)| convert::prepare_for_signals(cli)));
    // To grep, 1 means that nothing was found.
    let trouble = if matches!(cli, Ok((Cli { command: Some(Command::Grep(_)), .. }, _))) { 2 } else { 1 };
    let start = |(cli, matches)| {
        let opened = urls::read_headers(&matches).and_then(|()| bases::open(&matches));
        opened.inspect_err(Failure::report).map_or(ExitCode::from(trouble), |()| dispatch(cli, program))
    };
    let status = cli.map_or_else(|text| message::finish(stdio::print_help(&text)), start);
    stdio::close().inspect_err(Failure::report).map_or(ExitCode::from(trouble), |()| status)
}

fn dispatch(cli: Cli, program: Option<PathBuf>) -> ExitCode {
    match cli.command {
        None => cli.generate.map_or_else(|| convert::run(&cli), |product| message::finish(generate::run(product))),
        Some(Command::Cat(args)) => cat::run(args),
        Some(Command::Grep(args)) => grep::run(args),
        Some(Command::Recover(args)) => recover::run(args),
        Some(Command::Pack(args)) => pack::run(args),
        Some(Command::Unpack(args)) => unpack::run(args),
        Some(Command::Ls(args)) => ls::run(args),
        Some(Command::Bench(mut args)) => {
            args.program = program;
            bench::run(args)
        }
        Some(Command::Stage(args)) => stage::run(args),
    }
}
