//! What the targets in `fuzz/` run. It is compiled only for them, with every checksum passing.

use std::io::{self, Read, Write};

use crate::codec::kinds::testing::check_split;
use crate::codec::registry::KINDS;
use crate::codec::testing::{payload_as, survives_damage};
use crate::memory::Workspace;
use crate::os::sync::Helpers;
use crate::prefilter::transcode::Transcoded;
use crate::recover::Mended;
use crate::search::{Extent, Query, Regions, Searcher, Syntax};
use crate::source::Span;
use crate::testing::Rng;
use crate::{
    Base, Decoder, Encoder, Error, Options, Reader, Source, TranscodeFormat, codec, compress, decompress, recover,
    repair,
};

/// Choices come from a hash of the input, so that any real file is a seed.
fn choices(data: &[u8]) -> Rng {
    Rng(crc32fast::hash(data).into())
}

/// A short archive may rightly stand for gigabytes, so only this much of it is read.
const MOST_READ: u64 = 1 << 20;

fn frugal() -> Options {
    Options::new().threads(1).memory(48 << 20)
}

/// Reads `archive` in one pass. From the golden archives, this reaches the decoder of every kind and method.
pub fn decoders(archive: &[u8]) {
    let _ = io::copy(&mut Decoder::with_options(archive, &frugal()).take(MOST_READ), &mut io::sink());
}

/// Reads `archive` in one pass, through its index, by recovery and by its summaries.
pub fn container(archive: &[u8]) {
    decoders(archive);
    let options = frugal();
    if let Ok(mut reader) = Reader::tolerant(archive, &options) {
        let _ = reader.read_at(&mut [0; 100], reader.len() / 2);
        let _ = reader.seek_line(reader.line_count() / 2);
        let _ = io::copy(&mut reader.take(MOST_READ), &mut io::sink());
    }
    let _ = recover(Source::seekable(archive.to_vec()), io::sink(), &options);
    let query = Query::new(["error"]).extent(Extent::Word).since("2024-03-18".parse().expect("a time")).limit(9);
    let searcher = Searcher::new(&query, &options).expect("a valid pattern");
    let _ = searcher.search(Source::seekable(archive.to_vec())).and_then(|mut search| search.step(|_| Ok(())));
    let regions = Regions::new(["chr1:100-200".parse().expect("a region")]);
    let _ = regions.copy(Source::seekable(archive.to_vec()), io::sink(), &options);
}

/// Takes a pattern, a time and a region from the first three lines of `data`, and asks them of the rest. An archive
/// that skips blocks by their summaries must answer as one that is scanned.
pub fn questions(data: &[u8]) {
    let mut parts = data.splitn(4, |&byte| byte == b'\n');
    let [pattern, time, region, text] = std::array::from_fn(|_| parts.next().unwrap_or_default());
    let (mut rng, options) = (choices(data), frugal());
    let archive = compress(text, &options.clone().level(3).block_size(2000).index(true)).expect("it compresses");
    let sources = || [Source::seekable(archive.clone()), Source::stream(io::Cursor::new(archive.clone()))];

    let mut query = Query::new([pattern])
        .syntax(rng.pick(&[Syntax::Basic, Syntax::Extended, Syntax::Fixed, Syntax::Perl]))
        .extent(rng.pick(&[Extent::Anywhere, Extent::Word, Extent::Line]))
        .ignore_case(rng.below(4) == 0);
    // An age depends on the clock, but is settled as it is parsed.
    if let Ok(time) = String::from_utf8_lossy(time).parse() {
        query = if rng.below(2) == 0 { query.since(time) } else { query.until(time) };
    }
    if let Ok(searcher) = Searcher::new(&query, &options) {
        let count = |source| searcher.search_any(source).and_then(|search| search.run(|_| Ok(()))).unwrap_or(0);
        let scanned = count(Source::seekable(text.to_vec()));
        // Text that passes for an archive, even a damaged one, or for another compressor's output is not searched as it is.
        let as_archive = Decoder::with_options(text, &options).read(&mut [0]).map_err(Error::from);
        let is_plain = matches!(as_archive, Err(Error::NotBwz { format: None }));
        assert!(!is_plain || sources().map(count) == [scanned; 2]);
    }
    if let Ok(region) = String::from_utf8_lossy(region).parse() {
        let regions = Regions::new([region]);
        let [skipped, scanned] = sources().map(|source| {
            let mut lines = Vec::new();
            regions.copy(source, &mut lines, &options).ok().map(|_| lines)
        });
        assert!(skipped.unwrap_or_default() == scanned.unwrap_or_default());
    }
}

/// Compresses pieces of `data` that repeat far apart, and reads the archive whole and damaged.
pub fn far(data: &[u8]) {
    let mut rng = choices(data);
    let mut input = data.to_vec();
    for _ in 0..8 {
        let start = rng.below(input.len() + 1);
        input.extend_from_within(start..input.len().min(start + rng.below(8000)));
    }
    let options = Options::new().block_size(rng.pick(&[3000, 20_000])).long(rng.pick(&[1, 10_000, 1 << 20]));
    there_and_back(&input, options, &mut rng);
}

/// Looks for deflate streams in `data`, and reads the archive whole and damaged.
pub fn deflate(data: &[u8]) {
    let mut rng = choices(data);
    let options = Options::new().block_size(rng.pick(&[3000, 1 << 20])).recompress(true);
    there_and_back(data, if rng.pick(&[true, false]) { options.long(1 << 20) } else { options }, &mut rng);
}

/// Reads `data` as gzip, zstd, xz or bzip2, whole and in two pieces, which must give the same contents.
pub fn transcode(data: &[u8]) {
    let read = |input: &mut dyn Read| {
        let (ledger, mut contents) = (Options::new().memory(64 << 20).ledger(), Vec::new());
        let text = Transcoded::new(input, TranscodeFormat::ALL, &ledger, Helpers::default());
        text.take(MOST_READ).read_to_end(&mut contents).ok().filter(|&len| (len as u64) < MOST_READ).map(|_| contents)
    };
    let (head, tail) = data.split_at(choices(data).below(data.len() + 1));
    if let (Some(whole), Some(pieced)) = (read(&mut &*data), read(&mut head.chain(tail))) {
        assert!(whole == pieced);
    }
}

/// Compresses an edited `data` with `data` as its base. Reads the archive whole, then damaged, and with a damaged base.
pub fn base(data: &[u8]) {
    let (mut rng, mut edited) = (choices(data), data.to_vec());
    (0..rng.below(20)).for_each(|_| rng.damage(&mut edited));
    let with = |base: &[u8]| Base::from_bytes(base).map(|base| frugal().level(1).base(base));
    // The input may look like an archive that is damaged, and then it can't be a base.
    let Ok(options) = with(data) else { return };
    let writing = options.clone().block_size(rng.pick(&[3000, 1 << 20])).recompress(rng.below(4) == 0);
    let writing = if rng.pick(&[true, false]) { writing.long(1 << 20) } else { writing };
    let Ok(mut archive) = compress(&edited, &writing) else { return };
    let mut decoded = Vec::new();
    Decoder::with_options(&archive[..], &options).read_to_end(&mut decoded).expect("it decompresses");
    assert!(decoded == edited);

    let seek_through = |archive: &[u8], options: &Options| {
        let mut decoded = Vec::new();
        Reader::tolerant(archive, options).ok()?.take(MOST_READ).read_to_end(&mut decoded).ok().map(|_| decoded)
    };
    let mut wrong = data.to_vec();
    rng.damage(&mut wrong);
    let _ = with(&wrong).map(|wrong| seek_through(&archive, &wrong));
    for _ in 0..8 {
        let at = rng.below(archive.len());
        archive[at] ^= 1 << rng.below(8);
        seek_through(&archive, &options);
    }
}

fn there_and_back(data: &[u8], options: Options, rng: &mut Rng) {
    let mut archive = compress(data, &options.level(1).threads(1)).expect("it compresses");
    assert!(decompress(&archive).expect("it decompresses") == data);
    for _ in 0..4 {
        let at = rng.below(archive.len());
        archive[at] ^= 1 << rng.below(8);
        container(&archive);
    }
}

/// Takes the start of `data` as a base, and codes the rest as frames and as a small file. Reads those whole, damaged, and
/// from the state of another base or a damaged one.
pub fn frames(data: &[u8]) {
    let mut rng = choices(data);
    let (sample, text) = data.split_at(rng.below(data.len() + 1));
    let mut stored = compress(sample, &frugal().level(1).block_size(1 << 20)).expect("it compresses");
    let base = Base::from_bytes(stored.clone()).expect("it opens");
    let options = frugal().frames(true).block_size(rng.pick(&[300, 1 << 20])).base(base);
    let mut encoder = Encoder::new(Vec::new(), &options).expect("valid options");
    for piece in text.chunks(rng.pick(&[3, 70, 1000]).max(text.len() / 200)) {
        encoder.write_all(piece).and_then(|()| encoder.flush()).expect("it compresses");
    }
    for mut archive in [encoder.finish(), compress(text, &options)].map(|it| it.expect("it compresses")) {
        let mut decoded = Vec::new();
        Decoder::with_options(&archive[..], &options).read_to_end(&mut decoded).expect("it decompresses");
        assert!(decoded == text);
        for _ in 0..3 {
            rng.damage(&mut archive);
            let _ = io::copy(&mut Decoder::with_options(&archive[..], &options).take(MOST_READ), &mut io::sink());
            let _ = recover(Source::seekable(archive.clone()), io::sink(), &options);
        }
    }

    // A digest keeps a wrong base from the codec, so its state is put there directly.
    let coded = codec::adaptive::TextModel::of_base(sample).encode(text).bytes;
    let _ = codec::adaptive::TextModel::of_base(text).decode(&coded, text.len(), &mut Vec::new());
    rng.damage(&mut stored);
    let _ = Base::from_bytes(stored).and_then(|base| compress(text, &frugal().block_size(1 << 20).base(base)));
}

/// Mends `archive` from its parity. Then gives `archive` parity of its own, and mends a damaged copy of that.
pub fn parity(archive: &[u8]) {
    let (options, mut rng) = (Options::new().threads(1).memory(64 << 20), choices(archive));
    let _ = Mended::of(archive, &mut options.ledger().reservation()).map(|mended| {
        io::copy(&mut Span { source: &mended.archive, offset: 0, end: u64::MAX }, &mut io::sink()).expect("it reads")
    });
    let options = options.level(1).block_size(4000).parity(rng.pick(&[1, 5, 50]));
    let mut damaged = compress(archive, &options).expect("it compresses");
    (0..rng.below(4)).for_each(|_| rng.damage(&mut damaged));
    let _ = repair(Source::seekable(damaged), io::sink(), &options);
}

/// Reads `data` as a tar.
pub fn tar(data: &[u8]) {
    let _ = crate::tar::read_all(data);
}

/// Decodes `data` as a payload. Then codes it as one kind of block, and decodes damaged copies of that.
pub fn block(data: &[u8]) {
    let mut rng = choices(data);
    if let Some((len, payload)) = data.split_first_chunk() {
        let _ = codec::decode(
            payload,
            u16::from_le_bytes(*len).into(),
            Default::default(),
            &mut Workspace::default(),
            &mut Vec::new(),
        );
    }
    let kind = rng.pick(KINDS);
    if let Some(payload) = payload_as(kind, data, rng.pick(&[1, 2, 5, 9])) {
        survives_damage(&payload, data.len(), 6);
    }
}

/// Splits and joins `data` with every splitter, and joins damaged copies of the streams.
pub fn split(data: &[u8]) {
    for &kind in KINDS {
        check_split(kind, data);
    }
}

/// Takes a FASTA file, a zero and a block of reads. Codes the reads against that genome, and reads the archive whole and
/// damaged.
pub fn reference(data: &[u8]) {
    let Some(end) = memchr::memchr(0, data) else { return };
    let (fasta, reads, mut rng) = (&data[..end], &data[end + 1..], choices(data));
    let letters: Vec<u8> = fasta.iter().copied().filter(u8::is_ascii_uppercase).collect();
    codec::reference::testing::check_splits(&letters, reads, 8);

    let Ok(base) = crate::Base::from_bytes(fasta) else { return };
    let options = frugal().level(1).block_size(rng.pick(&[3000, 1 << 20])).base(base);
    // A header may rightly rule the genome out.
    let Ok(mut archive) = compress(reads, &options) else { return };
    let mut restored = Vec::new();
    Decoder::with_options(&archive[..], &options).read_to_end(&mut restored).expect("it decompresses");
    assert!(restored == reads);
    for _ in 0..4 {
        let at = rng.below(archive.len());
        archive[at] ^= 1 << rng.below(8);
        let _ = io::copy(&mut Decoder::with_options(&archive[..], &options).take(MOST_READ), &mut io::sink());
    }
}

/// Compresses and decompresses `data`, or some copies of it.
pub fn round_trip(data: &[u8]) {
    let mut rng = choices(data);
    let data = data.repeat(rng.pick(&[1, 1, 1, 2, 9]));
    let options = Options::new().threads(1).level(rng.pick(&[1, 2, 5, 9])).block_size(rng.pick(&[3000, 1 << 20]));
    assert!(
        decompress(&compress(&data, &options.index(true)).expect("it compresses")).expect("it decompresses") == data
    );
}
