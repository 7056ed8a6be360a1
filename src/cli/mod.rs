//! The command line: arguments, files, signals, progress and messages.

mod allocator;
mod args;
mod bench;
mod cat;
mod convert;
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
mod sources;
mod stage;
mod stdio;
mod tuning;
mod unpack;

use std::process::ExitCode;

use args::{Cli, Command, Mode};

/// Runs the command.
pub fn main() -> ExitCode {
    allocator::prepare();
    signals::prepare();
    let cli = args::parse();
    match cli.command {
        None => work_on_files(&cli),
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

/// The main command.
fn work_on_files(cli: &Cli) -> ExitCode {
    if let Some(product) = cli.generate {
        return message::finish(generate::run(product));
    }
    let mut tally = message::Tally::default();
    let paths = sources::collect(cli, &mut tally);
    let writes = matches!(cli.mode(), Mode::Compress | Mode::Decompress);
    let is_stream = |path: &std::path::Path| input::is_standard(path) || path.as_os_str() == "/dev/null";
    if writes && paths.len() > 1 && cli.output.as_deref().is_some_and(|output| !is_stream(output)) {
        return message::usage("-o takes one input; to join several, use -c and redirect, or bwz pack");
    }
    if cli.mode() == Mode::List {
        list::run(cli, &paths, &mut tally);
    } else {
        paths.iter().for_each(|path| tally.note(convert::run(cli, path)));
    }
    tally.status()
}
