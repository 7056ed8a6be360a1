//! `bwz grep`.

mod args;
mod digits;
mod printer;
mod walk;

use std::io;
use std::path::Path;
use std::process::ExitCode;

pub(super) use args::Args;
use args::Report;
pub(super) use digits::spell_out_context;
use printer::Printer;

use super::question::{self, FOLLOWS_ONE_FILE};
use crate::cli::files::input;
use crate::cli::files::stdio::Stdout;
use crate::cli::terminal::message::{self, About, Failure};
use crate::search::{Search, Searcher};
use crate::{Error, Source};

const SELECTED: u8 = 0;
const NONE_SELECTED: u8 = 1;
const TROUBLE: u8 = 2;

pub(super) fn run(args: Args) -> ExitCode {
    ExitCode::from(search_files(&args).inspect_err(Failure::report).unwrap_or(TROUBLE))
}

/// Gives the exit status. It carries on past a bad archive, and fails for what would go wrong with every one.
fn search_files(args: &Args) -> Result<u8, Failure> {
    if args.scope.follow && args.walk.may_find_several(&args.files()) {
        return Err(Failure::new(FOLLOWS_ONE_FILE));
    }
    let searcher = args.searcher()?;
    // grep then opens no file and prints no count.
    if args.limit() == 0 && args.report() != Report::FilesWithout {
        return Ok(NONE_SELECTED);
    }
    let out = Stdout::open()?;
    let layout = args.layout(out.is_terminal());
    let mut printer = Printer::new(out, layout, &searcher);
    let (mut any_selected, mut any_failed) = (false, false);
    for found in args.walk.files(&args.files()) {
        let failure = match found.and_then(|path| Ok((args.scope.open(&path)?, path))) {
            Ok((source, path)) => {
                let name = if input::is_standard(&path) {
                    Path::new("(standard input)").into()
                } else {
                    message::public(&path)
                };
                printer.name = name.as_os_str().as_encoded_bytes().to_vec();
                let (selected, ending) = search(start(args, &searcher, source, &path), &mut printer).about(&path)?;
                summarise(args.report(), selected, ending.is_ok(), &mut printer).about(&path)?;
                any_selected |= selected > 0;
                ending.err().map(|error| explain(&error, &path, args))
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

fn start(args: &Args, searcher: &Searcher, source: Source, path: &Path) -> Result<Search, Error> {
    // Were an archive with a ruined start taken for text, nothing would be found in it, and nothing said.
    let may_be_text = args.walk.is_recursive() && path.extension().is_none_or(|extension| extension != "bwz");
    let search = if may_be_text { searcher.search_any(source) } else { searcher.search(source) }?;
    if !args.no_messages {
        question::warn(path, search.warnings());
    }
    Ok(search)
}

fn explain(error: &Error, path: &Path, args: &Args) -> Failure {
    match (Failure::blaming(path, error), error) {
        (failure, Error::NotBwz { format: None | Some("gzip" | "tar") }) if !args.walk.is_recursive() => {
            Failure::new(format_args!("{failure}; -r searches plain and gzip files too"))
        }
        (failure, _) => failure,
    }
}

/// Gives the number of lines selected, and whether the archive could be read as far as was needed. It fails if the
/// output does.
fn search(search: Result<Search, Error>, printer: &mut Printer) -> io::Result<(u64, Result<(), Error>)> {
    let mut search = match search {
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
