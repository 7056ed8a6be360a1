//! `bwz grep`.

mod args;
mod digits;
mod printer;
mod walk;

use std::io;
use std::process::ExitCode;

pub(super) use args::Args;
use args::Report;
pub(super) use digits::spell_out_context;
use printer::Printer;
pub(super) use walk::Walk;

use super::question::{FOLLOWS_ONE_FILE, Inquiry, Output};
use crate::cli::files::stdio::Stdout;
use crate::cli::terminal::message::{About, Failure};

const SELECTED: u8 = 0;
const NONE_SELECTED: u8 = 1;
const TROUBLE: u8 = 2;

pub(super) fn run(args: Args) -> ExitCode {
    ExitCode::from(search_files(&args).inspect_err(Failure::report).unwrap_or(TROUBLE))
}

/// Gives the exit status. It carries on past a bad archive, and fails for what would go wrong with every one.
fn search_files(args: &Args) -> Result<u8, Failure> {
    if args.scope.follow && !args.scope.merge && args.walk.may_find_several(&args.files()) {
        return Err(Failure::new(FOLLOWS_ONE_FILE));
    }
    if args.scope.follow && args.scope.merge && args.report() != Report::Lines {
        return Err(Failure::new("--merge with --follow prints lines, so it can't be used with -c, -l, -L or -q"));
    }
    let searcher = args.searcher()?;
    // grep then opens no file and prints no count.
    if args.limit() == 0 && args.report() != Report::FilesWithout {
        return Ok(NONE_SELECTED);
    }
    let out = Stdout::open()?;
    let layout = args.layout(out.is_terminal());
    let mut printer = Printer::new(out, layout, &searcher);
    let inquiry = Inquiry {
        searcher: &searcher,
        scope: &args.scope,
        is_recursive: args.walk.is_recursive(),
        hides_faults: args.no_messages,
    };
    // Counts and names of files have no times to be merged by.
    if args.scope.merge && args.report() == Report::Lines {
        let (selected, all_read) = inquiry.merge(args.walk.files(&args.files()), &mut printer)?;
        return Ok(status(!all_read, selected > 0));
    }
    let (mut any_selected, mut any_failed) = (false, false);
    for found in args.walk.files(&args.files()) {
        let failure = match found.and_then(|path| Ok((args.scope.open(&path)?, path))) {
            Ok((source, path)) => {
                let (selected, ending) = inquiry.search(&path, source, &mut printer).about(&path)?;
                summarise(args.report(), selected, ending.is_ok(), &mut printer).about(&path)?;
                any_selected |= selected > 0;
                ending.err().map(|error| inquiry.explain(&path, &error))
            }
            Err(failure) => Some(failure),
        };
        if any_selected && args.report() == Report::Nothing {
            return Ok(SELECTED);
        }
        any_failed |= failure.is_some();
        failure.filter(|_| !args.no_messages).inspect(Failure::report);
    }
    Ok(status(any_failed, any_selected))
}

fn status(any_failed: bool, any_selected: bool) -> u8 {
    match (any_failed, any_selected) {
        (true, _) => TROUBLE,
        (false, true) => SELECTED,
        (false, false) => NONE_SELECTED,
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
