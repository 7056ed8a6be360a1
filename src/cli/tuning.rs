//! The flags that become the library's [`Options`].

use std::sync::LazyLock;

use super::files::bases::{self, BaseFlag};
use super::files::urls::HeaderFlag;
use super::terminal::{message, size};
use crate::Options;
use crate::os::allocator;

const LEVELS: [&str; 9] = ["l1", "l2", "l3", "l4", "l5", "l6", "l7", "l8", "l9"];

/// As in zstd, 0 is the default, and a level out of range is the nearest that there is.
static DEFAULT_LEVEL: LazyLock<Option<u8>> = LazyLock::new(|| {
    let level = variable::<i64>("BWZ_CLEVEL").filter(|&level| level != 0)?;
    let nearest = level.clamp(1, 9);
    if nearest != level {
        message::say(format_args!("BWZ_CLEVEL: there is no level {level}, so {nearest} is used"));
    }
    Some(nearest as u8)
});

static DEFAULT_THREADS: LazyLock<usize> = LazyLock::new(|| variable("BWZ_NBTHREADS").unwrap_or(0));

/// A number from the environment. A bad one is only warned of, since it may have been set far from this command.
fn variable<T: std::str::FromStr>(name: &str) -> Option<T> {
    let text = std::env::var_os(name).filter(|text| !text.is_empty())?;
    let number = text.to_str().and_then(|text| text.parse().ok());
    if number.is_none() {
        message::say(format_args!(
            "{name}={} is ignored: not a valid number",
            message::printable(text.as_encoded_bytes())
        ));
    }
    number
}

/// How to compress.
#[derive(clap::Args)]
#[command(about = None, long_about = None)]
pub(super) struct Tuning {
    /// Fastest, with the quickest seeks; the levels are -1 to -9, and the default is -5 or BWZ_CLEVEL
    #[arg(short = '1', long = "fast", overrides_with_all = LEVELS)]
    l1: bool,
    #[arg(short = '2', hide = true, overrides_with_all = LEVELS)]
    l2: bool,
    #[arg(short = '3', hide = true, overrides_with_all = LEVELS)]
    l3: bool,
    #[arg(short = '4', hide = true, overrides_with_all = LEVELS)]
    l4: bool,
    #[arg(short = '5', hide = true, overrides_with_all = LEVELS)]
    l5: bool,
    #[arg(short = '6', hide = true, overrides_with_all = LEVELS)]
    l6: bool,
    #[arg(short = '7', hide = true, overrides_with_all = LEVELS)]
    l7: bool,
    #[arg(short = '8', hide = true, overrides_with_all = LEVELS)]
    l8: bool,
    /// Smallest
    #[arg(short = '9', long = "best", overrides_with_all = LEVELS)]
    l9: bool,

    /// Block size, up to 1G [default: by level, 16M at -5]
    #[arg(short, long, value_name = "SIZE", value_parser = block_size)]
    block_size: Option<usize>,
    /// Don't split logs, tables, sequences and executables by their structure
    #[arg(long)]
    no_split: bool,
    /// Add a filter of each block's words, so that grep -w skips blocks; at most 12% more bytes
    #[arg(long)]
    index: bool,
    /// Copy repeats from up to SIZE back, for build folders and caches [default SIZE: 2G]
    #[arg(long, value_name = "SIZE", require_equals = true, value_parser = reach)]
    long: Option<Option<u64>>,
    /// Shrink gzip, BGZF, BAM and zip data by its contents, and give the same bytes back; slow
    #[arg(long)]
    pub recompress: bool,
    /// Decode each block as it is written, and compare it with its input
    #[arg(long)]
    pub verify: bool,
    /// Add parity, 5% unless given, from which `bwz recover` repairs damage
    #[arg(long, value_name = "PERCENT", value_parser = percent)]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "5")]
    parity: Option<u8>,

    #[command(flatten)]
    resources: Resources,
}

impl Tuning {
    pub(super) fn options(&self) -> Options {
        let mut options = self.resources.options().split(!self.no_split).index(self.index).verify(self.verify);
        options = options.recompress(self.recompress).parity(self.parity.unwrap_or(0));
        if let Some(reach) = self.long {
            options = options.long(reach.unwrap_or(Options::DEFAULT_LONG));
        }
        let levels = [self.l1, self.l2, self.l3, self.l4, self.l5, self.l6, self.l7, self.l8, self.l9];
        let flagged = (1..).zip(levels).find_map(|(level, chosen)| chosen.then_some(level));
        if let Some(level) = flagged.or_else(|| *DEFAULT_LEVEL) {
            options = options.level(level);
        }
        self.block_size.into_iter().fold(options, Options::block_size)
    }
}

/// How much of the machine to use.
#[derive(clap::Args)]
#[command(about = None, long_about = None)]
pub(super) struct Resources {
    /// Threads; 0 is as many as the CPUs and the memory allow [default: 0, or BWZ_NBTHREADS]
    #[arg(short = 'T', long, value_name = "N")]
    threads: Option<usize>,
    /// Use no more memory than this, by working on fewer blocks at once
    #[arg(long, value_name = "SIZE", value_parser = size::parse)]
    memory: Option<u64>,

    #[command(flatten)]
    _bases: BaseFlag,
    #[command(flatten)]
    _headers: HeaderFlag,
}

impl Resources {
    /// The options, with the allocator set to keep to their cap.
    pub(super) fn options(&self) -> Options {
        if self.memory.is_some() {
            allocator::be_frugal();
        }
        let threads = self.threads.unwrap_or_else(|| *DEFAULT_THREADS);
        self.memory.into_iter().fold(bases::add_to(Options::new()).threads(threads), Options::memory)
    }
}

/// Parses `--long`. As in zstd, a bare number from 10 to 31 is a power of two.
fn reach(text: &str) -> Result<u64, String> {
    let reach = match text.parse::<u32>() {
        Ok(power @ 10..=31) => 1 << power,
        _ => size::parse(text)?,
    };
    Some(reach)
        .filter(|reach| (1 << 10..=Options::MAX_LONG).contains(reach))
        .ok_or_else(|| "it goes from 1K to 1T".into())
}

fn percent(text: &str) -> Result<u8, &'static str> {
    let percent = text.strip_suffix('%').unwrap_or(text).parse().ok();
    percent
        .filter(|percent| (1..=Options::MAX_PARITY).contains(percent))
        .ok_or("parity is a whole number of percent, from 1 to 50")
}

/// Parses `-b`.
pub(super) fn block_size(text: &str) -> Result<usize, String> {
    let size = usize::try_from(size::parse(text)?).ok();
    size.filter(|size| (1..=Options::MAX_BLOCK_SIZE).contains(size)).ok_or_else(|| "blocks go from 1 byte to 1G".into())
}
