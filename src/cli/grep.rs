//! `bwz grep`.

mod args;
mod printer;

use std::io::{self, ErrorKind};
use std::os::unix::ffi::OsStrExt;
use std::process::ExitCode;
use std::sync::Arc;

pub(super) use args::Args;
use args::Report;
use printer::Printer;

use super::input;
use super::input::Input;
use super::message::{About, Failure};
use super::stdio::Stdout;
use crate::pipeline::Blocks;
use crate::search::{Matcher, Query, Search, Sink};
use crate::{Error, Options};

const SELECTED: u8 = 0;
const NONE_SELECTED: u8 = 1;
const TROUBLE: u8 = 2;

pub(super) fn run(args: Args) -> ExitCode {
    ExitCode::from(search_files(&args).inspect_err(Failure::report).unwrap_or(TROUBLE))
}

/// Gives the exit status. It carries on past a bad archive, and fails for what would go wrong with every one.
fn search_files(args: &Args) -> Result<u8, Failure> {
    let matcher = Matcher::new(&args.patterns()?).map_err(Failure::new)?;
    let query = Arc::new(Query { matcher, limit: args.limit(), show: args.surroundings() });
    // grep then opens no file and prints no count.
    if query.limit == 0 && args.report() != Report::FilesWithout {
        return Ok(NONE_SELECTED);
    }
    let out = Stdout::open()?;
    let layout = args.layout(out.is_terminal());
    let mut printer = Printer::new(out, layout, &query.matcher);
    let (mut any_selected, mut any_failed) = (false, false);
    for path in args.files() {
        printer.name = if input::is_standard(path) { b"(standard input)" } else { path.as_os_str().as_bytes() };
        let failure = match Input::open(path) {
            Ok(input) => {
                let (selected, ending) = search(input, &query, &args.resources.options(), &mut printer).about(path)?;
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

/// Gives the number of lines selected, and whether the archive could be read as far as was needed.
///
/// A file is streamed like a pipe: the search starts at the front in any case, so the index has nothing to add.
fn search(
    input: Input,
    query: &Arc<Query>,
    options: &Options,
    printer: &mut Printer,
) -> io::Result<(u64, Result<(), Error>)> {
    let shared = query.clone();
    let mut blocks = match Blocks::from_pipe(input, options, move |_, bytes| shared.scan(bytes)) {
        Ok(blocks) => blocks,
        Err(error) => return Ok((0, Err(error))),
    };
    let mut search = Search::new(query, printer);
    while !search.is_done() {
        let fault = match blocks.next_block() {
            Ok(None) => break,
            Ok(Some((_, bytes, findings))) => match search.feed(bytes, findings) {
                Ok(()) => continue,
                Err(error) if error.kind() == ErrorKind::OutOfMemory => error.into(),
                Err(error) => return Err(error),
            },
            Err(fault) => fault,
        };
        return Ok((search.finish()?, Err(fault)));
    }
    Ok((search.finish()?, Ok(())))
}

fn summarise(report: Report, selected: u64, was_read: bool, printer: &mut Printer) -> io::Result<()> {
    match report {
        // A file that could not be read is not known to lack the pattern.
        Report::Count if was_read || selected > 0 => printer.count(selected)?,
        Report::FilesWithout if was_read && selected == 0 => printer.file_name()?,
        Report::FilesWith if selected > 0 => printer.file_name()?,
        _ => {}
    }
    printer.pause()
}
