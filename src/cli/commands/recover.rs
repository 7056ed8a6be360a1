//! `bwz recover`.

use std::path::PathBuf;
use std::process::ExitCode;

use crate::cli::files::input::Input;
use crate::cli::files::output::Output;
use crate::cli::terminal::message;
use crate::cli::terminal::message::{About, Failure};
use crate::cli::tuning::Resources;
use crate::{Error, Loss};

#[derive(clap::Args)]
#[command(after_help = "Writes every block that passes its checks, in order and with nothing in place of the others, \
    and lists the byte ranges of the original that are lost. The exit status is 0 only if it is certain that \
    nothing is.\n\nExample:\n  bwz recover app.log.bwz -o app.log")]
pub(super) struct Args {
    /// The damaged archive, or - for standard input
    file: PathBuf,
    /// Write the original data that survives to OUT, or - for standard output
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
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
    message::finish(recover(&args))
}

fn recover(args: &Args) -> Result<(), Failure> {
    let input = Input::open(&args.file)?;
    let mut output = Output::create(&args.output, args.force, &[&input])?;
    let recovery = match crate::recover(input.into(), &mut output, &args.resources.options()) {
        Err(Error::NotBwz { format: None }) => {
            return Err(Failure::at(&args.file, "not in bwz format, and holds no block of it"));
        }
        result => result.about(&args.file)?,
    };
    output.commit()?;

    let about = |text: String| Failure::at(&args.file, text);
    recovery.losses.iter().for_each(|loss| about(describe(loss)).report());
    for range in &recovery.unexplained {
        let (first, last) = (range.start, range.end - 1);
        about(format!("bytes {first}-{last} of the archive are unreadable, and may have held more data")).report();
    }
    recovery.newer.iter().for_each(|newer| about(newer.to_string()).report());
    let plural = if recovery.blocks == 1 { "" } else { "s" };
    let recovered = format!("recovered {} bytes in {} block{plural}", recovery.bytes, recovery.blocks);
    if !recovery.is_complete() {
        let certain = recovery.losses.iter().any(|loss| loss.len.is_some());
        return Err(about(format!(
            "{recovered}; {}",
            if certain { "some data was lost" } else { "there may have been more" }
        )));
    }
    if !args.quiet {
        message::say(about(format!("{recovered}, which is everything")));
    }
    Ok(())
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
