//! Where the codec's time and bytes go, for `bwz bench --stages` and the benchmarks.

use std::hint::black_box;
use std::io;
use std::time::{Duration, Instant};

use crate::codec;
use crate::codec::{Context, Settings};
use crate::memory::Workspace;

/// What one stage cost over all the blocks of an input.
#[derive(Clone, Copy, Debug, Default)]
pub struct Stage {
    /// What it does, in a word or two.
    pub name: &'static str,
    /// Its time when compressing.
    pub encode: Duration,
    /// Its time when decompressing.
    pub decode: Duration,
    /// Bytes into it when compressing.
    pub bytes_in: u64,
    /// Bytes out of it.
    pub bytes_out: u64,
}

/// Codes `data` both ways on one thread, so that the times add up, and gives each stage's cost.
///
/// `block_size` defaults to that of `level`. Both must be valid [`Options`](crate::Options).
pub fn stages(data: &[u8], level: u8, block_size: Option<usize>) -> io::Result<Vec<Stage>> {
    let block_size = block_size.unwrap_or_else(|| codec::Level::of(level).block_len);
    let settings = Settings { block_size, ..Settings::of_level(level) };
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().map_err(io::Error::other)?;
    let (mut totals, mut rest) = (Vec::<Stage>::new(), data);
    let mut checksums = Stage { name: "checksums", ..Stage::default() };
    while !rest.is_empty() {
        let len = if rest.len() > block_size { codec::cut_point(&rest[..block_size]) } else { rest.len() };
        let input;
        (input, rest) = rest.split_at(len);
        let costs = pool.install(|| codec::profile(input, settings));
        let costs = costs.map_err(|fault| io::Error::other(format!("a block does not round-trip: {fault:?}")))?;
        totals.resize(costs.len(), Stage::default());
        for (total, cost) in totals.iter_mut().zip(costs) {
            total.name = cost.name;
            total.encode += cost.encode;
            total.decode += cost.decode;
            total.bytes_in += cost.bytes_in;
            total.bytes_out += cost.bytes_out;
        }
        let mut payload = Vec::new();
        pool.install(|| codec::encode(input, settings, Context::default(), &mut Workspace::default(), &mut payload));
        checksums.add_checksums(input, &payload);
    }
    totals.push(checksums);
    Ok(totals)
}

impl Stage {
    /// The container sums a block's original bytes and its payload, once each way.
    fn add_checksums(&mut self, input: &[u8], payload: &[u8]) {
        for total in [&mut self.encode, &mut self.decode] {
            let start = Instant::now();
            black_box(black_box([input, payload]).map(crc32fast::hash));
            *total += start.elapsed();
        }
        self.bytes_in += (input.len() + payload.len()) as u64;
        self.bytes_out += 2 * size_of::<u32>() as u64;
    }
}
