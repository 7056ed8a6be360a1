//! `bwz grep`.

mod args;
mod printer;

use std::io;
use std::os::unix::ffi::OsStrExt;
use std::process::ExitCode;

pub(super) use args::Args;
use args::Report;
use printer::Printer;

use crate::Error;
use crate::cli::files::input;
use crate::cli::files::input::Input;
use crate::cli::files::stdio::Stdout;
use crate::cli::terminal::message::{About, Failure};
use crate::search::Searcher;

const SELECTED: u8 = 0;
const NONE_SELECTED: u8 = 1;
const TROUBLE: u8 = 2;

pub(super) fn run(args: Args) -> ExitCode {
    ExitCode::from(search_files(&args).inspect_err(Failure::report).unwrap_or(TROUBLE))
}

/// Gives the exit status. It carries on past a bad archive, and fails for what would go wrong with every one.
fn search_files(args: &Args) -> Result<u8, Failure> {
    let searcher = args.searcher()?;
    // grep then opens no file and prints no count.
    if args.limit() == 0 && args.report() != Report::FilesWithout {
        return Ok(NONE_SELECTED);
    }
    let out = Stdout::open()?;
    let layout = args.layout(out.is_terminal());
    let mut printer = Printer::new(out, layout, &searcher);
    let (mut any_selected, mut any_failed) = (false, false);
    for path in args.files() {
        printer.name = if input::is_standard(path) { b"(standard input)" } else { path.as_os_str().as_bytes() };
        let failure = match Input::open(path) {
            Ok(input) => {
                let (selected, ending) = search(input, &searcher, &mut printer).about(path)?;
                summarise(args.report(), selected, ending.is_ok(), &mut printer).about(path)?;
                any_selected |= selected > 0;
                ending.about(path).err()
            }
            Err(failure) => Some(failure),
        };
        if any_selected && args.report() == Report::Nothing {
            return Ok(SELECTED);
        }
        any_failed |= failure.is_some();
        failure.filter(|_| !args.no_messages).inspect(Failure::report);
    }
    Ok(match (any_failed, any_selected) {
        (true, _) => TROUBLE,
        (false, true) => SELECTED,
        (false, false) => NONE_SELECTED,
    })
}

/// Gives the number of lines selected, and whether the archive could be read as far as was needed. It fails if the
/// output does.
fn search(input: Input, searcher: &Searcher, printer: &mut Printer) -> io::Result<(u64, Result<(), Error>)> {
    let mut search = match searcher.search(input.into()) {
        Ok(search) => search,
        Err(error) => return Ok((0, Err(error))),
    };
    loop {
        let mut output_failed = false;
        match search.step(|lines| printer.lines(lines).inspect_err(|_| output_failed = true)) {
            Ok(true) => printer.flush()?,
            Err(error) if output_failed => return Err(error.into()),
            ending => return Ok((search.selected(), ending.map(drop))),
        }
    }
}

fn summarise(report: Report, selected: u64, was_read: bool, printer: &mut Printer) -> io::Result<()> {
    match report {
        // A file that could not be read is not known to lack the pattern.
        Report::Count if was_read || selected > 0 => printer.count(selected)?,
        Report::FilesWithout if was_read && selected == 0 => printer.file_name()?,
        Report::FilesWith if selected > 0 => printer.file_name()?,
        _ => {}
    }
    printer.flush()
}
