//! The one definition of the command line, from which the help, the man page and the completions are made.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand, ValueEnum};

use super::{bench, cat, grep, ls, pack, recover, stage, unpack};
use crate::cli::files::urls;
use crate::cli::tuning::Tuning;
use crate::{Options, TranscodeFormat};

const EXAMPLES: &str = "\
Examples:
  bwz app.log                      make app.log.bwz and keep app.log
  bwz -d app.log.bwz               get app.log back
  bwz -9 --rm reads.fq             smallest; verify, then remove reads.fq
  bwz --parity reads.fq            5% larger, and `bwz recover` can repair it
  bwz -dc app.log.bwz | less       decompress into a pipe
  bwz -l -v app.log.bwz            show each block and how it was coded
  bwz cat app.log.bwz --tail 20    the last 20 lines, read through the index
  bwz grep -i error app.log.bwz    search in parallel
  bwz pack -o out.tar.bwz target   pack a folder; `tar -I bwz` works too
  tail -f app.log | bwz --flush-every 5 > app.log.bwz

Only the first argument can be a command: `bwz ./cat` compresses a file.
Sizes take K, M and G, as powers of 1024.
BWZ_CLEVEL and BWZ_NBTHREADS set the default level and number of threads.
Exit status: 0 done, 1 failed, 2 wrong usage.";

const MODES: [&str; 4] = ["compress", "decompress", "test", "list"];

/// A parallel block-sorting compressor with a seekable container
#[derive(Parser)]
#[command(name = "bwz", version, args_conflicts_with_subcommands = true, disable_help_subcommand = true)]
#[command(args_override_self = true, max_term_width = 100, after_help = EXAMPLES)]
pub(super) struct Cli {
    #[command(subcommand)]
    pub command: Option<Command>,

    /// Files to work on, or with -d, -t and -l also URLs; none, or -, is standard input to standard output
    #[arg(value_name = "FILE")]
    pub files: Vec<PathBuf>,

    /// Compress FILE to FILE.bwz (the default)
    #[arg(short = 'z', long, overrides_with_all = MODES)]
    compress: bool,
    /// Decompress FILE.bwz to FILE
    #[arg(short, long, alias = "uncompress", overrides_with_all = ["compress"])]
    decompress: bool,
    /// Decode and check everything, and write nothing
    #[arg(short, long, overrides_with_all = ["compress", "list"])]
    test: bool,
    /// Show sizes from the index; with -v, each block too
    #[arg(short, long, overrides_with_all = ["compress", "test"])]
    list: bool,
    /// With -l, print JSON
    #[arg(long, requires = "list")]
    pub json: bool,

    /// Write to standard output
    #[arg(short = 'c', long, alias = "to-stdout", conflicts_with = "output")]
    pub stdout: bool,
    /// Write to this file
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Write each output into DIR, under its file name alone
    #[arg(long, value_name = "DIR", overrides_with = "output_dir_mirror")]
    pub output_dir_flat: Option<PathBuf>,
    /// Write each output under DIR, at the path that its source has
    #[arg(long, value_name = "DIR", overrides_with = "output_dir_flat")]
    pub output_dir_mirror: Option<PathBuf>,
    /// Overwrite files, follow all symbolic links, and allow compressed data on a terminal
    #[arg(short, long)]
    pub force: bool,
    /// Keep the source (the default)
    #[arg(short, long, overrides_with = "remove")]
    keep: bool,
    /// Remove the source once the output is verified and on disk
    #[arg(long = "rm", overrides_with = "keep")]
    pub remove: bool,
    /// Work on the files inside folders
    #[arg(short, long)]
    pub recursive: bool,
    /// Also work on the files that FILE names, one on each line; - is standard input
    #[arg(long, value_name = "FILE")]
    pub filelist: Vec<PathBuf>,
    /// With --filelist, a NUL ends each name, as from find -print0
    #[arg(long, requires = "filelist")]
    pub null: bool,
    /// Skip files whose extension, such as .gz or .jpg, says that they are compressed
    #[arg(long)]
    pub exclude_compressed: bool,
    /// Compress the contents of gzip, BGZF and BAM input: FILE.gz becomes FILE.bwz; FORMATS is all, or some of
    /// gzip,zstd,xz,bzip2
    #[arg(long, value_name = "FORMATS", value_parser = formats, conflicts_with = "flush_every")]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "gzip")]
    transcode: Option<Box<[TranscodeFormat]>>,
    /// With -d, write BGZF, which samtools and tabix index: FILE.vcf.bwz becomes FILE.vcf.gz
    #[arg(long, requires = "decompress", conflicts_with = "pass_through")]
    bgzf: bool,
    /// With -d, copy what is no archive as it is
    #[arg(long, overrides_with = "no_pass_through")]
    pub pass_through: bool,
    /// With -d, refuse what is no archive (the default)
    #[arg(long, overrides_with = "pass_through")]
    no_pass_through: bool,
    /// With -d, write runs of zeros as holes, even on standard output [default: in new files]
    #[arg(long, overrides_with = "no_sparse")]
    pub sparse: bool,
    /// With -d, write every zero
    #[arg(long, overrides_with = "sparse")]
    pub no_sparse: bool,
    /// Write out each line within this time, as a small frame, for live logs
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub flush_every: Option<Duration>,

    /// Print errors only
    #[arg(short, long, overrides_with = "verbose")]
    pub quiet: bool,
    /// Print the sizes of each file
    #[arg(short, long, overrides_with = "quiet")]
    pub verbose: bool,
    /// Print the man page, or the completions for a shell
    #[arg(long, value_name = "WHAT", exclusive = true)]
    pub generate: Option<Product>,

    #[command(flatten)]
    pub tuning: Tuning,
}

/// What `--generate` prints.
#[derive(Clone, Copy, ValueEnum)]
pub(super) enum Product {
    Man,
    Bash,
    Zsh,
    Fish,
}

/// What the main command does to each file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    Compress,
    Decompress,
    Test,
    List,
}

impl Cli {
    /// Beside -d, -t and -l win in either order, as in gzip: `bwz -t -d` must not write a file.
    pub(super) fn mode(&self) -> Mode {
        match self {
            Self { list: true, .. } => Mode::List,
            Self { test: true, .. } => Mode::Test,
            Self { decompress: true, .. } => Mode::Decompress,
            _ => Mode::Compress,
        }
    }

    /// Whether the mode has any output.
    pub(super) fn writes(&self) -> bool {
        matches!(self.mode(), Mode::Compress | Mode::Decompress)
    }

    /// Whether what is decompressed is written as BGZF.
    pub(super) fn writes_bgzf(&self) -> bool {
        self.bgzf && self.mode() == Mode::Decompress
    }

    /// Whether each file gets an output of its own, named after it.
    pub(super) fn writes_files(&self) -> bool {
        self.writes() && !self.stdout && self.output.is_none()
    }

    /// A source is removed only if its archive was verified.
    pub(super) fn options(&self) -> Options {
        self.tuning.options().verify(self.tuning.verify || self.remove).transcode_formats(self.transcoded())
    }

    /// The formats that are taken off the input.
    pub(super) fn transcoded(&self) -> &[TranscodeFormat] {
        self.transcode.as_deref().unwrap_or_default()
    }

    pub(super) fn transcodes(&self) -> bool {
        self.transcode.is_some()
    }

    /// Prints a warning or a note about a file, unless told to be quiet.
    pub(super) fn warn(&self, path: &std::path::Path, text: impl std::fmt::Display) {
        if !self.quiet {
            crate::cli::terminal::message::Failure::at(path, text).report();
        }
    }
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// Print a range of bytes, lines or times, or a genomic region, decoding only the blocks that hold it
    Cat(cat::Args),
    /// Search compressed files in parallel
    Grep(grep::Args),
    /// Repair a damaged archive from its parity, or save all the data that survives
    Recover(recover::Args),
    /// Pack files and folders into a compressed tar
    Pack(pack::Args),
    /// Extract all of a compressed tar, or the members named
    Unpack(unpack::Args),
    /// List the members of a compressed tar
    Ls(ls::Args),
    /// Measure size and speed on your own files
    Bench(bench::Args),
    /// Run one textbook stage as a filter
    Stage(stage::Args),
}

/// Parses the command line. Wrong usage ends the process with status 2, so the error is the help or the version.
pub(super) fn parse(mut words: Vec<OsString>) -> Result<(Cli, clap::ArgMatches), clap::Error> {
    let command = Cli::command();
    let names_command = words.get(1).is_some_and(|word| command.find_subcommand(word).is_some());
    if (!names_command || words[1] == "pack")
        && let Some(word) = words.iter().take_while(|word| *word != "--").find(|word| is_level_past_nine(word))
    {
        // Read as a cluster of flags, zstd's -19 would quietly be -9 and its -11 would be -1.
        let problem = format!("there is no level {}; levels go from -1 to -9", word.display());
        command.clone().error(clap::error::ErrorKind::InvalidValue, problem).exit();
    }
    if let Some(grep) = command.find_subcommand("grep").filter(|_| names_command && words[1] == "grep") {
        words = grep::spell_out_context(words, grep);
    }
    match command.try_get_matches_from(&words).and_then(|matches| Ok((Cli::from_arg_matches(&matches)?, matches))) {
        // clap quotes the word that it refuses, so the error is made again from words that are safe to show.
        Err(error) if error.use_stderr() => {
            Cli::command().try_get_matches_from(urls::safe_to_show(&words)).err().unwrap_or(error).exit()
        }
        parsed => parsed,
    }
}

fn is_level_past_nine(word: &OsString) -> bool {
    matches!(word.as_encoded_bytes(), [b'-', b'1'..=b'9', b'0'..=b'9', ..])
}

fn formats(list: &str) -> Result<Box<[TranscodeFormat]>, crate::Error> {
    TranscodeFormat::parse_list(list).map(Vec::into)
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    const YEAR: Duration = Duration::from_secs(365 * 24 * 3600);
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    let duration = duration.filter(|duration| !duration.is_zero()).map(|duration| duration.min(YEAR));
    duration.ok_or("expected a number of seconds above 0, such as 5 or 0.5")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_definition_is_consistent() {
        Cli::command().debug_assert();
    }
}
