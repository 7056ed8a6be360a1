//! Damaged archives: the library detects every fault, and `bwz recover` saves the rest.

use std::io::Read;
use std::ops::Range;

use bwz::{Decoder, Error, Options, compress, decompress, decompress_stream};

use crate::common::{Printed, Sandbox, log_text, noise};

const HEADER_LEN: usize = 9;
const FOOTER_LEN: usize = 12;

/// An archive of blocks that all have the same length, and where its records are.
struct Sample {
    data: Vec<u8>,
    archive: Vec<u8>,
    block_len: usize,
    frames: Vec<Range<usize>>,
}

impl Sample {
    /// Four blocks, of which the last does not compress.
    fn new(seed: u64, block_len: usize) -> Self {
        let mut data = [log_text(seed, 3 * block_len), noise(seed, block_len)].concat();
        data.iter_mut().skip(block_len - 1).step_by(block_len).for_each(|byte| *byte = b'\n');
        Self::of(data, block_len)
    }

    fn of(data: Vec<u8>, block_len: usize) -> Self {
        let archive = compress(&data, &Options::new().block_size(block_len)).unwrap();
        let reader = bwz::Reader::new(&archive[..]).unwrap();
        let frame = |block: &bwz::BlockInfo| {
            block.compressed_offset as usize..(block.compressed_offset + block.compressed_len) as usize
        };
        let frames = reader.blocks().iter().map(frame).collect();
        drop(reader);
        Self { data, archive, block_len, frames }
    }

    fn index_start(&self) -> usize {
        self.frames.last().unwrap().end
    }

    /// The archive with `blocks` in place of its own.
    fn with_frames(&self, blocks: &[usize]) -> Vec<u8> {
        let frames = blocks.iter().flat_map(|&block| &self.archive[self.frames[block].clone()]);
        self.archive[..HEADER_LEN].iter().chain(frames).chain(&self.archive[self.index_start()..]).copied().collect()
    }

    fn spliced(&self, range: Range<usize>, bytes: &[u8]) -> Vec<u8> {
        [&self.archive[..range.start], bytes, &self.archive[range.end..]].concat()
    }

    fn flipped(&self, at: usize, bits: u8) -> Vec<u8> {
        self.spliced(at..at + 1, &[self.archive[at] ^ bits])
    }

    fn data_of(&self, blocks: &[usize]) -> Vec<u8> {
        blocks.iter().flat_map(|&block| self.data.chunks(self.block_len).nth(block).unwrap()).copied().collect()
    }

    fn blocks_before(&self, offset: usize) -> usize {
        self.frames.iter().filter(|frame| frame.end <= offset).count()
    }
}

/// What comes out before the error, and the error, on which every way of decoding must agree.
fn failure(archive: &[u8]) -> (Vec<u8>, Error) {
    let mut data = Vec::new();
    let error = decompress_stream(archive, &mut data, &Options::new().threads(3)).unwrap_err();
    let (mut decoder, mut pulled) = (Decoder::with_options(archive, &Options::new().threads(1)), Vec::new());
    for _ in 0..2 {
        assert_eq!(decoder.read_to_end(&mut pulled).unwrap_err().to_string(), error.to_string());
    }
    assert_eq!(pulled, data);
    (data, error)
}

fn seek_all(archive: &[u8]) -> Result<Vec<u8>, Error> {
    let mut data = Vec::new();
    bwz::Reader::new(archive)?.read_to_end(&mut data)?;
    Ok(data)
}

/// Changes the head at `start`, and gives it the checksum that a writer would have.
fn reseal(archive: &mut Vec<u8>, start: usize, change: impl FnOnce(&mut Vec<u8>)) {
    let end = start + 6 + usize::from(archive[start + 4]);
    let mut head = archive[start..end].to_vec();
    change(&mut head);
    head[4] = head.len() as u8 - 6;
    head[5] = !head[4];
    head.extend(crc32fast::hash(&head).to_le_bytes());
    archive.splice(start..end + 4, head);
}

#[test]
fn a_cut_anywhere_gives_the_whole_blocks_and_says_unfinished() {
    let sample = Sample::new(1, 150);
    for len in 0..sample.archive.len() {
        let whole = sample.blocks_before(len);
        let (data, error) = failure(&sample.archive[..len]);
        assert_eq!(data, sample.data[..whole * 150]);
        assert!(
            matches!(error, Error::Unfinished { block, offset, .. } if (block, offset) == (whole as u64, len as u64))
        );
        assert!(matches!(seek_all(&sample.archive[..len]), Err(Error::Unfinished { .. })), "{len}");
    }
}

#[test]
fn a_changed_byte_anywhere_is_called_damage_and_placed() {
    let sample = Sample::new(2, 150);
    for at in 0..sample.archive.len() {
        for bits in [1, 0x20, 0x80, sample.archive[at].max(1)] {
            let archive = sample.flipped(at, bits);
            let (data, error) = failure(&archive);
            let whole = sample.blocks_before(at);
            assert_eq!(data, sample.data[..whole * 150]);
            let Error::Damaged { block, offset, .. } = error else { panic!("{at}: {error}") };
            assert!(offset <= at as u64);
            if let Some(frame) = sample.frames.get(whole).filter(|frame| frame.start + 4 <= at) {
                assert_eq!((block, offset), (Some(whole as u64), frame.start as u64));
            }
            assert!(matches!(seek_all(&archive), Err(Error::Damaged { .. })), "{at}");
        }
    }
}

#[test]
fn a_byte_inserted_or_removed_anywhere_is_detected() {
    let sample = Sample::new(3, 100);
    for at in 0..sample.archive.len() {
        for archive in [sample.spliced(at..at, b"x"), sample.spliced(at..at + 1, b"")] {
            assert!(sample.data.starts_with(&failure(&archive).0));
            assert!(seek_all(&archive).is_err(), "{at}");
        }
    }
}

#[test]
fn dropped_repeated_swapped_and_foreign_blocks_are_detected() {
    let sample = Sample::new(4, 150);
    for (blocks, good) in [(&[1, 2, 3][..], 0), (&[0, 1, 2], 3), (&[], 0), (&[0, 1, 1, 2, 3], 2), (&[0, 2, 1, 3], 1)] {
        let archive = sample.with_frames(blocks);
        let (data, error) = failure(&archive);
        assert!(data == sample.data[..good * 150] && matches!(error, Error::Damaged { .. }), "{blocks:?}");
        assert!(seek_all(&archive).is_err());
    }
    let other = Sample::new(5, 150);
    let archive = sample.spliced(sample.frames[3].clone(), &other.archive[other.frames[3].clone()]);
    assert!(matches!(failure(&archive).1, Error::Damaged { .. }) && seek_all(&archive).is_err());
}

#[test]
fn trailing_bytes_give_all_the_data_and_then_an_error() {
    let sample = Sample::new(6, 150);
    for padding in [0, 70_000] {
        let (data, error) = failure(&[&sample.archive, &vec![0; padding][..], b"junk"].concat());
        let end = (sample.archive.len() + padding) as u64;
        assert!(data == sample.data && matches!(error, Error::TrailingBytes { offset, .. } if offset == end));
    }
}

#[test]
fn other_formats_are_named() {
    let starts: [(&[u8], _); 6] = [
        (b"\x1f\x8b\x08\0", Some("gzip")),
        (b"BZh91AY&SY", Some("bzip2")),
        (b"\xfd7zXZ\0\0\x04", Some("xz")),
        (b"\x28\xb5\x2f\xfd\x24", Some("zstd")),
        (b"plain text", None),
        (&[0; 100], None),
    ];
    for (start, name) in starts {
        assert!(matches!(failure(start).1, Error::NotBwz { format, .. } if format == name));
        assert!(matches!(seek_all(start), Err(Error::NotBwz { format, .. }) if format == name));
    }
}

#[test]
fn a_newer_version_or_record_is_not_called_damage() {
    let sample = Sample::new(7, 150);
    let header = [&b"\x89BWZ\x02"[..], &crc32fast::hash(b"\x89BWZ\x02").to_le_bytes()].concat();
    let newer_version = sample.spliced(0..HEADER_LEN, &header);
    let mut newer_record = sample.archive.clone();
    reseal(&mut newer_record, sample.frames[1].start, |head| head[3] = b'Q');
    for archive in [newer_version, newer_record] {
        assert!(matches!(failure(&archive).1, Error::Newer { .. }));
        assert!(matches!(seek_all(&archive), Err(Error::Newer { .. })));
    }
}

#[test]
fn sizes_past_the_limits_are_refused_before_they_are_believed() {
    const TERABYTE: [u8; 6] = [0x80, 0x80, 0x80, 0x80, 0x80, 0x20];
    let sample = Sample::of(b"abc".to_vec(), 100);
    // Every number in this archive is one byte: the body's length is at 6, and a block's original length at 13.
    for (start, field) in [(HEADER_LEN, 6), (HEADER_LEN, 13), (sample.index_start(), 6)] {
        let mut archive = sample.archive.clone();
        reseal(&mut archive, start, |head| drop(head.splice(field..=field, TERABYTE)));
        for error in [decompress(&archive).unwrap_err(), seek_all(&archive).unwrap_err()] {
            assert!(error.to_string().contains("past the format's limits"), "{error}");
        }
    }
}

#[test]
fn a_block_that_misstates_its_lines_or_checksum_is_not_output() {
    let sample = Sample::of(b"a\nb".to_vec(), 100);
    for field in [14, 16] {
        let mut archive = sample.archive.clone();
        reseal(&mut archive, HEADER_LEN, |head| head[field] ^= 1);
        assert!(matches!(failure(&archive), (data, Error::Damaged { block: Some(0), .. }) if data.is_empty()));
    }
}

/// Runs `bwz recover`, checks its output and status, and gives what it said.
#[track_caller]
fn recovers(archive: &[u8], data: &[u8], status: i32) -> String {
    let sandbox = Sandbox::new();
    sandbox.write("in.bwz", archive);
    let run = sandbox.bwz(&["recover", "in.bwz", "-o", "out"]).assert().code(status);
    let said = String::from_utf8_lossy(&run.output().stderr).into_owned();
    assert!(sandbox.read("out") == data, "{said}");
    said
}

#[test]
fn recover_loses_only_the_block_that_a_changed_byte_is_in() {
    let sample = Sample::new(8, 40);
    for at in 0..sample.archive.len() {
        let hit = sample.frames.iter().position(|frame| frame.contains(&at));
        let kept: Vec<usize> = (0..4).filter(|&block| Some(block) != hit).collect();
        let said = recovers(&sample.flipped(at, 0x55), &sample.data_of(&kept), i32::from(hit.is_some()));
        let lost = |block| format!("lost bytes {}-{} of the original", block * 40, block * 40 + 39);
        assert!(said.contains(&hit.map_or("which is everything".into(), lost)), "{at}: {said}");
    }
}

#[test]
fn recover_finds_blocks_that_have_moved() {
    let sample = Sample::new(9, 3000);
    let (second, all) = (sample.frames[1].clone(), &sample.data);
    let inside = second.start + 50;
    recovers(&sample.spliced(second.start..second.start, &noise(1, 200)), all, 0);
    // This much may have been the rest of the archive, others, and the start of a second copy.
    assert!(recovers(&sample.spliced(second.start..second.start, &noise(1, 2 << 20)), all, 1).contains("unreadable"));
    recovers(&sample.spliced(0..HEADER_LEN, b""), all, 0);
    recovers(&sample.with_frames(&[0, 2, 1, 1, 3]), all, 0);
    for archive in [
        sample.spliced(inside..inside, b"more"),
        sample.spliced(inside..second.end, b""),
        sample.with_frames(&[0, 2, 3]),
    ] {
        assert!(recovers(&archive, &sample.data_of(&[0, 2, 3]), 1).contains("lost bytes 3000-5999"));
    }
}

#[test]
fn recover_cannot_vouch_for_an_archive_without_its_end() {
    let sample = Sample::new(10, 3000);
    let said = recovers(&sample.archive[..sample.index_start()], &sample.data, 1);
    assert!(said.contains("from offset 12000"), "{said}");
    let middle = &sample.archive[sample.frames[0].end - 5..sample.frames[3].end - 5];
    assert!(recovers(middle, &sample.data_of(&[1, 2]), 1).contains("lost bytes 0-2999"));
    recovers(
        &sample.spliced(sample.frames[3].start..sample.archive.len() - FOOTER_LEN, b""),
        &sample.data_of(&[0, 1, 2]),
        1,
    );
}

#[test]
fn recover_keeps_concatenated_archives_apart() {
    let (first, second) = (Sample::new(11, 3000), Sample::new(12, 3000));
    let both = [&first.data[..], &second.data].concat();
    recovers(&[&first.archive[..], &[0; 999], &second.archive, &[0; 9]].concat(), &both, 0);
    recovers(&first.archive.repeat(2), &first.data.repeat(2), 0);

    let said = recovers(
        &[first.archive.clone(), second.with_frames(&[1, 2, 3])].concat(),
        &[&first.data[..], &second.data[3000..]].concat(),
        1,
    );
    assert!(said.contains("lost bytes 12000-14999 of the original"), "{said}");
    let killed = &first.archive[..first.frames[2].end - 9];
    recovers(&[killed, &second.archive].concat(), &[&first.data[..6000], &second.data].concat(), 1);

    // The halves fit together, but are of different files.
    let halves = [&first.archive[..first.frames[2].start], &second.archive[second.frames[2].start..]].concat();
    recovers(&halves, &[&first.data[..6000], &second.data[6000..]].concat(), 1);
    // An archive of which nothing, or only the footer, is left.
    for kept in [0, FOOTER_LEN] {
        let wiped = second.spliced(0..second.archive.len() - kept, &[0xEE; 500]);
        recovers(&[&first.archive[..first.archive.len() - kept], &wiped].concat(), &first.data, 1);
    }
    recovers(&[&[0; 500], &first.archive[..]].concat(), &first.data, 1);
}

#[test]
fn recover_is_not_misled_by_archives_inside_the_archive() {
    let pack = |data: &[u8], block_len| compress(data, &Options::new().block_size(block_len)).unwrap();
    let inner = pack(&noise(13, 20_000), 5000);
    let inner = [pack(&inner, 1 << 20), inner].concat();
    let sample = Sample::of([&inner[..], &noise(14, 60_000)].concat(), 50_000);
    assert!(decompress(&sample.archive).unwrap() == sample.data);
    let rest = &sample.data[bwz::Reader::new(&sample.archive[..]).unwrap().blocks()[1].offset as usize..];
    recovers(&sample.spliced(0..HEADER_LEN + 20, b""), rest, 1);
    recovers(&sample.archive[HEADER_LEN + 20..sample.index_start()], rest, 1);
}

#[test]
fn recover_reads_pipes_and_harms_no_file() {
    let (sandbox, sample) = (Sandbox::new(), Sample::new(15, 3000));
    let piped = sandbox.bwz(&["recover", "-q", "-", "-o", "-"]).write_stdin(&sample.archive[3..]).assert();
    assert!(piped.success().stderr("").bytes() == sample.data);
    sandbox.write("in.bwz", &sample.archive);
    sandbox.write("text", "not an archive");
    sandbox.bwz(&["recover", "in.bwz", "-o", "text"]).assert().code(1).says(&["already exists"]);
    sandbox.bwz(&["recover", "in.bwz", "-fo", "in.bwz"]).assert().code(1).says(&["both the input and the output"]);
    sandbox.bwz(&["recover", "text", "-o", "out"]).assert().code(1).says(&["not in bwz format"]);
    assert_eq!(sandbox.names("."), ["in.bwz", "text"]);
    assert!(sandbox.read("in.bwz") == sample.archive && sandbox.read("text") == b"not an archive");
}
