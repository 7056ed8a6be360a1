//! `bwz bench`: size and speed on the user's own files.

mod args;
mod ceilings;
mod export;
mod peers;
mod plan;
mod plot;
mod process;
mod row;
mod svg;
mod table;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

pub(super) use args::Args;
use plan::Plan;

use crate::cli::files::input::{Input, is_standard};
use crate::cli::files::output::Output;
use crate::cli::files::stdio;
use crate::cli::terminal::message::{self, About, Failure, Tally};
use crate::os::file::status_at;
use crate::os::status::Status;

pub(super) fn run(args: Args) -> ExitCode {
    if args.plot.as_deref().is_some_and(is_standard) {
        return message::usage("--plot needs a file, because the results go to standard output");
    }
    let plan = match Plan::new(&args) {
        Ok(plan) => plan,
        Err(failure) => return message::finish(Err(failure)),
    };
    let mut tally = Tally::default();
    let printed = measure_and_print(&args, &plan, &mut tally);
    tally.note(printed);
    tally.status()
}

fn measure_and_print(args: &Args, plan: &Plan, tally: &mut Tally) -> Result<(), Failure> {
    // Opened first, so that a bad name does not cost a long run.
    let plot = args.plot.as_deref().map(|path| create_plot(path, args)).transpose()?;
    if !plan.missing.is_empty() {
        message::say(format_args!("not found on PATH: {}", plan.missing.join(", ")));
    }
    if args.csv {
        stdio::print(export::csv_header())?;
    }
    let mut reports = Vec::new();
    for path in &args.files {
        match plan.measure(path, tally) {
            Ok(report) => {
                if !args.json {
                    stdio::print(if args.csv { export::csv(&report) } else { table::of_file(&report) })?;
                }
                reports.push(report);
            }
            Err(failure) => tally.note(Err(failure)),
        }
    }
    if args.json {
        stdio::print(export::json(&reports, args.runs, &plan.missing))?;
    } else if !args.csv && !reports.is_empty() {
        stdio::print(table::ending(&reports, args.runs))?;
    }
    let Some(mut output) = plot.filter(|_| !reports.is_empty()) else { return Ok(()) };
    output.write_all(plot::draw(&reports).as_bytes()).about(&output.path)?;
    output.commit()
}

fn create_plot(path: &Path, args: &Args) -> Result<Output, Failure> {
    // Only a plain file can be the plot's own path, and opening a FIFO twice would lose its data.
    let target = status_at(path).ok().filter(Status::is_file);
    let is_target = |file: &&PathBuf| status_at(file).ok().zip(target).is_some_and(|(a, b)| a.is_same_file(&b));
    let source = args.files.iter().find(is_target).map(|file| Input::open(file)).transpose()?;
    Output::create(path, args.force, source.as_ref().as_slice())
}
