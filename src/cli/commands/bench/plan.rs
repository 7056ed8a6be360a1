//! The list of measurements, and making them on one file.

use std::io::{self, Read};
use std::path::Path;
use std::time::Instant;

use indicatif::{ProgressBar, ProgressStyle};

use super::args::Args;
use super::ceilings;
use super::peers::Peer;
use super::process::{Invocation, Track};
use super::row::{Mode, Report, Row, Subject, Trial, distinct};
use crate::cli::files::input::Input;
use crate::cli::terminal::message;
use crate::cli::terminal::message::{About, Failure, Tally};
use crate::{Options, codec, profile};

enum Method {
    Memory(Options),
    Process([Invocation; 2]),
    Stages(u8, usize),
    Ceilings(Options),
}

/// What the runs of one step have given so far.
#[derive(Default)]
struct Runs {
    trials: Vec<Trial>,
    stages: Vec<Vec<profile::Stage>>,
    ceilings: Vec<Vec<(&'static str, Trial)>>,
    failed: bool,
}

pub(super) struct Plan {
    steps: Vec<(Subject, Method)>,
    runs: u16,
    /// The programs that were asked for and are not on `PATH`.
    pub missing: Vec<&'static str>,
}

impl Plan {
    pub(super) fn new(args: &Args) -> Result<Self, Failure> {
        let (peers, missing): (Vec<&Peer>, Vec<&Peer>) =
            args.peers.iter().flat_map(|choice| &choice.0).partition(|peer| peer.is_installed());
        let mut plan =
            Self { steps: Vec::new(), runs: args.runs, missing: distinct(missing.iter().map(|p| p.program())) };
        let racing = !args.peers.is_empty();
        let threads = given_or(args.threads.clone(), if racing { &[0] } else { &[1, 0] });
        let threads: Vec<usize> =
            threads.iter().map(|&count| Options::new().threads(count.into()).thread_count()).collect();

        for level in given_or(args.levels(), &[codec::DEFAULT_LEVEL]) {
            for size in given_or(args.block_sizes.clone(), &[codec::Level::of(level).block_len]) {
                let bwz = |mode, threads| Subject {
                    tool: "bwz".into(),
                    mode,
                    level: Some(level),
                    block_size: Some(size),
                    threads,
                };
                for &count in &threads {
                    let options = Options::new().level(level).block_size(size).threads(count);
                    plan.add(bwz(Mode::Memory, count), Method::Memory(options));
                }
                for &count in threads.iter().filter(|_| racing) {
                    plan.add(bwz(Mode::Process, count), Method::Process(own_invocations(args, level, size, count)?));
                }
                if args.stages {
                    plan.add(bwz(Mode::Stage(""), 1), Method::Stages(level, size));
                }
                if args.ceilings {
                    let options = Options::new().level(level).block_size(size).threads(threads[threads.len() - 1]);
                    plan.add(bwz(Mode::Ceiling(""), options.thread_count()), Method::Ceilings(options));
                }
            }
        }
        for peer in peers {
            for threads in threads.iter().map(|&count| peer.threads(count)) {
                let subject =
                    Subject { tool: peer.name.clone(), mode: Mode::Process, level: None, block_size: None, threads };
                plan.add(subject, Method::Process(peer.invocations(threads)));
            }
        }
        Ok(plan)
    }

    fn add(&mut self, subject: Subject, method: Method) {
        if self.steps.iter().all(|step| step.0 != subject) {
            self.steps.push((subject, method));
        }
    }

    /// Measures one file. A step that fails goes to `tally` and gets no row.
    ///
    /// Each round runs every step once, so that a slow spell of the machine falls on all of them alike.
    pub(super) fn measure(&self, path: &Path, tally: &mut Tally) -> Result<Report, Failure> {
        let mut input = Input::open(path)?;
        let mut data = Vec::new();
        data.try_reserve_exact(input.status.size as usize).about(path)?;
        input.read_to_end(&mut data).about(path)?;

        let style = ProgressStyle::with_template("{pos}/{len} {wide_msg}").expect("the template is valid");
        let status = ProgressBar::new(self.steps.len() as u64 * u64::from(self.runs)).with_style(style);
        let mut all_runs: Vec<Runs> = self.steps.iter().map(|_| Runs::default()).collect();
        let mut track = None;
        for _round in 0..self.runs {
            for ((subject, method), runs) in self.steps.iter().zip(&mut all_runs).filter(|(_, runs)| !runs.failed) {
                status.set_message(format!("{}: {}", message::name(path), subject.label()));
                let outcome = match method {
                    Method::Memory(options) => in_memory(&data, options).map(|trial| runs.trials.push(trial)),
                    Method::Process(pair) => {
                        let track = match &track {
                            Some(track) => track,
                            None => track.insert(Track::new(&data)?),
                        };
                        track.trial(pair).map(|trial| runs.trials.push(trial))
                    }
                    &Method::Stages(level, size) => {
                        profile::stages(&data, level, Some(size)).map(|run| runs.stages.push(run))
                    }
                    Method::Ceilings(options) => ceilings::measure(&data, options).map(|run| runs.ceilings.push(run)),
                };
                if let Err(error) = outcome {
                    runs.failed = true;
                    status.suspend(|| tally.note(Err(Failure::at(path, format_args!("{}: {error}", subject.label())))));
                }
                status.inc(1);
            }
        }
        status.finish_and_clear();

        let bytes = data.len() as u64;
        let finished = self.steps.iter().zip(&all_runs).filter(|(_, runs)| !runs.failed);
        let rows = finished.flat_map(|((subject, method), runs)| match method {
            Method::Memory(_) => vec![Row::new(subject.clone(), bytes, &runs.trials)],
            Method::Process([compress, _]) => {
                vec![Row { command: Some(compress.text()), ..Row::new(subject.clone(), bytes, &runs.trials) }]
            }
            Method::Stages(..) => stage_rows(subject, &runs.stages),
            Method::Ceilings(_) => {
                let row = |nth: usize| {
                    let trials: Vec<Trial> = runs.ceilings.iter().map(|run| run[nth].1).collect();
                    Row::new(
                        Subject { mode: Mode::Ceiling(runs.ceilings[0][nth].0), ..subject.clone() },
                        bytes,
                        &trials,
                    )
                };
                (0..runs.ceilings[0].len()).map(row).collect()
            }
        });
        Ok(Report { path: path.to_owned(), bytes, rows: rows.collect() })
    }
}

fn given_or<T: Clone>(given: Vec<T>, default: &[T]) -> Vec<T> {
    if given.is_empty() { default.to_vec() } else { given }
}

fn own_invocations(args: &Args, level: u8, block_size: usize, threads: usize) -> Result<[Invocation; 2], Failure> {
    let program = args.program.clone().map_or_else(std::env::current_exe, Ok).about("bwz")?;
    Ok([format!("-{level} -b {block_size}"), "-d".into()].map(|way| Invocation {
        program: program.clone(),
        arguments: format!("{way} -T {threads} -c {{IN}}"),
        threads,
    }))
}

fn in_memory(data: &[u8], options: &Options) -> io::Result<Trial> {
    // The path that the command takes, into memory whose pages are there already.
    let (mut compressed, mut restored) = (touched(data.len() / 2), touched(data.len()));
    let start = Instant::now();
    crate::compress_stream(data, &mut compressed, options)?;
    let turn = Instant::now();
    crate::decompress_stream(&compressed[..], &mut restored, options)?;
    Trial { compressed: compressed.len() as u64, times: [turn - start, turn.elapsed()] }.verified(restored == data)
}

fn touched(capacity: usize) -> Vec<u8> {
    let mut buffer = std::hint::black_box(vec![1; capacity]);
    buffer.clear();
    buffer
}

fn stage_rows(subject: &Subject, runs: &[Vec<profile::Stage>]) -> Vec<Row> {
    let row = |(nth, stage): (usize, &profile::Stage)| {
        let trial = |run: &Vec<profile::Stage>| Trial {
            compressed: stage.bytes_out,
            times: [run[nth].encode, run[nth].decode],
        };
        let trials: Vec<Trial> = runs.iter().map(trial).collect();
        Row::new(Subject { mode: Mode::Stage(stage.name), ..subject.clone() }, stage.bytes_in, &trials)
    };
    runs[0].iter().enumerate().map(row).collect()
}
