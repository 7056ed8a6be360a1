//! What the targets in `fuzz/` run. It is compiled only for them, with every checksum passing.

use std::io::{self, Read};

use crate::codec::Workspace;
use crate::codec::kinds::testing::check_split;
use crate::codec::registry::KINDS;
use crate::codec::testing::{payload_as, survives_damage};
use crate::testing::Rng;
use crate::{Decoder, Options, Reader, Source, codec, compress, decompress, recover};

/// Choices come from a hash of the input, so that any real file is a seed.
fn choices(data: &[u8]) -> Rng {
    Rng(crc32fast::hash(data).into())
}

/// Reads `archive` in one pass, through its index and by recovery.
pub fn container(archive: &[u8]) {
    // A short archive may rightly stand for gigabytes.
    let (options, most) = (Options::new().threads(1).memory(28 << 20), 1 << 20);
    let _ = io::copy(&mut Decoder::with_options(archive, &options).take(most), &mut io::sink());
    if let Ok(mut reader) = Reader::tolerant(archive, &options) {
        let _ = reader.read_at(&mut [0; 100], reader.len() / 2);
        let _ = reader.seek_line(reader.line_count() / 2);
        let _ = io::copy(&mut reader.take(most), &mut io::sink());
    }
    let _ = recover(Source::seekable(archive.to_vec()), io::sink(), &options);
}

/// Reads `data` as a tar.
pub fn tar(data: &[u8]) {
    let _ = crate::tar::read_all(data);
}

/// Decodes `data` as a payload. Then codes it as one kind of block, and decodes damaged copies of that.
pub fn block(data: &[u8]) {
    let mut rng = choices(data);
    if let Some((len, payload)) = data.split_first_chunk() {
        let _ = codec::decode(payload, u16::from_le_bytes(*len).into(), &mut Workspace::default(), &mut Vec::new());
    }
    let kind = rng.pick(KINDS);
    if let Some(payload) = payload_as(kind, data, rng.pick(&[1, 5, 9])) {
        survives_damage(&payload, data.len(), 6);
    }
}

/// Splits and joins `data` with every splitter, and joins damaged copies of the streams.
pub fn split(data: &[u8]) {
    for &kind in KINDS {
        check_split(kind, data);
    }
}

/// Compresses and decompresses `data`, or some copies of it.
pub fn round_trip(data: &[u8]) {
    let mut rng = choices(data);
    let data = data.repeat(rng.pick(&[1, 1, 1, 2, 9]));
    let options = Options::new().threads(1).level(rng.pick(&[1, 5, 9])).block_size(rng.pick(&[3000, 1 << 20]));
    assert!(decompress(&compress(&data, &options).expect("it compresses")).expect("it decompresses") == data);
}
