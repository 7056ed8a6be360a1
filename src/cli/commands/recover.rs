//! `bwz recover`.

use std::ops::Range;
use std::path::PathBuf;
use std::process::ExitCode;

use crate::cli::files::input::Input;
use crate::cli::files::output::Output;
use crate::cli::terminal::message;
use crate::cli::terminal::message::{About, Failure};
use crate::cli::tuning::Resources;
use crate::recover::assess;
use crate::{Error, Loss, Options, Source};

#[derive(clap::Args)]
#[command(after_help = "Repairs what it can, if the archive was made with --parity. Then writes every block that \
    passes its checks, in order and with nothing in place of the others, and lists the byte ranges of the original \
    that are lost. The exit status is 0 only if the output is shown to be exactly the original.\n\nExamples:\n  \
    bwz recover app.log.bwz -o app.log\n  bwz recover app.log.bwz --archive -o repaired.bwz")]
pub(super) struct Args {
    /// The damaged archive, or - for standard input
    file: PathBuf,
    /// Write the original data that survives to OUT, or - for standard output
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// Write the repaired archive, byte for byte as it was, and not its data
    #[arg(long)]
    archive: bool,
    /// Overwrite OUT if it exists
    #[arg(short, long)]
    force: bool,
    /// Say nothing if nothing is lost
    #[arg(short, long)]
    quiet: bool,
    #[command(flatten)]
    resources: Resources,
}

pub(super) fn run(args: Args) -> ExitCode {
    message::finish(Input::open(&args.file).and_then(|input| {
        let output = Output::create(&args.output, args.force, &[&input])?;
        if args.archive { repair(&args, input, output) } else { recover(&args, input, output) }
    }))
}

/// The failure for an `error` in decoding `input`. If that is damage to a file, it says what parity can do about it.
pub(super) fn diagnose(input: &Input, error: &Error, options: &Options) -> Failure {
    let may_be_mended =
        error.is_damage() && !matches!(error, Error::NotBwz { format: Some(_) } | Error::TrailingBytes { .. });
    let copy = input.file.try_clone().ok().filter(|_| may_be_mended && input.status.is_file());
    let advice = match copy.map(|file| assess(Source::seekable(file), options)) {
        Some(Ok(Some(repair))) if repair.fault.is_none() && !repair.is_complete() => {
            "its parity can repair what is left, but there may have been more; `bwz recover FILE -o OUT` says where"
        }
        Some(Ok(Some(repair))) if repair.fault.is_none() => {
            "its parity can repair it: `bwz recover FILE -o OUT` gives the data, or with --archive the archive"
        }
        Some(Ok(Some(_))) => "its parity cannot repair all of it; `bwz recover FILE -o OUT` saves what survives",
        Some(Ok(None)) if !matches!(error, Error::NotBwz { .. }) => {
            "no parity was found, so it cannot be repaired; `bwz recover FILE -o OUT` saves what survives"
        }
        _ => return Failure::blaming(&input.path, error),
    };
    match error {
        Error::NotBwz { .. } => Failure::at(&input.path, format_args!("damaged at its start; {advice}")),
        _ => Failure::at(&input.path, format_args!("{error}; {advice}")),
    }
}

fn repair(args: &Args, input: Input, mut output: Output) -> Result<(), Failure> {
    output.refuse_terminal()?;
    let repair = crate::repair(input.into(), &mut output, &args.resources.options()).about(&args.file)?;
    let about = |text: &str| Failure::at(&args.file, text);
    if let Some(fault) = &repair.fault {
        let why = if repair.has_parity { "its parity cannot repair all of it" } else { "no parity was found" };
        return Err(about(&format!(
            "{fault}; {why}, so nothing was written. Without --archive, what survives is saved"
        )));
    }
    output.commit()?;
    report_doubts(args, &repair.unexplained, &repair.retries);
    if !repair.is_complete() {
        return Err(about("the rest of the archive is whole, and was written"));
    }
    if !args.quiet {
        message::say(about(if repair.repaired { "repaired from its parity" } else { "intact, and copied as it is" }));
    }
    Ok(())
}

fn recover(args: &Args, input: Input, mut output: Output) -> Result<(), Failure> {
    let recovery = match crate::recover(input.into(), &mut output, &args.resources.options()) {
        Err(Error::NotBwz { format: None }) => {
            return Err(Failure::at(&args.file, "not in bwz format, and holds no block of it"));
        }
        result => result.about(&args.file)?,
    };
    output.commit()?;

    let about = |text: String| Failure::at(&args.file, text);
    recovery.losses.iter().for_each(|loss| about(describe(loss)).report());
    report_doubts(args, &recovery.unexplained, &recovery.retries);
    recovery.newer.iter().for_each(|newer| about(newer.to_string()).report());
    let plural = if recovery.blocks == 1 { "" } else { "s" };
    let how = if recovery.repaired { "made repairs from its parity, and " } else { "" };
    let recovered = format!("{how}recovered {} bytes in {} block{plural}", recovery.bytes, recovery.blocks);
    if !recovery.is_complete() {
        let certain = recovery.losses.iter().any(|loss| loss.len.is_some());
        let verdict = match (certain, recovery.retries.is_empty()) {
            (true, _) => "some data was lost",
            (false, true) => "there may have been more",
            (false, false) => "some of it may be there twice",
        };
        return Err(about(format!("{recovered}; {verdict}")));
    }
    if !args.quiet {
        message::say(about(format!("{recovered}, which is everything")));
    }
    Ok(())
}

fn report_doubts(args: &Args, unexplained: &[Range<u64>], retries: &[u64]) {
    for range in unexplained {
        let text = match (range.start, range.end - 1) {
            (first, last) if first == last => {
                format!("the archive is broken at byte {first}, and may have held more data there")
            }
            (first, last) => format!("bytes {first}-{last} of the archive are unreadable, and may have held more data"),
        };
        Failure::at(&args.file, text).report();
    }
    for offset in retries {
        let text = format!(
            "an archive lacks its end, and earlier data starts again at offset {offset} of the output; if a copy was \
             interrupted and its retry appended, keep only the output from there on"
        );
        Failure::at(&args.file, text).report();
    }
}

fn describe(&Loss { origin, start, len, output_offset, .. }: &Loss) -> String {
    let whole = match origin {
        0 => "the original".to_owned(),
        _ => format!("the data from concatenated archive {} on", origin + 1),
    };
    match len {
        Some(len) => {
            let last = start.saturating_add(len - 1);
            format!(
                "lost bytes {start}-{last} of {whole} ({len} bytes, missing at offset {output_offset} of the output)"
            )
        }
        None => format!("an archive's end is missing: lost any bytes that it held from offset {start} of {whole}"),
    }
}
