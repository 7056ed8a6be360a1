//! `Reader` against the original bytes, and how little of an archive it reads.

use std::io::{self, BufRead, Cursor, ErrorKind, Read, Seek, SeekFrom};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use bwz::{Error, Options, ReadAt, Reader};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use rayon::prelude::*;

use crate::common::{log_text, noise};

fn archive(data: &[u8], block_size: usize) -> Vec<u8> {
    bwz::compress(data, &Options::new().level(1).block_size(block_size)).unwrap()
}

/// A source that notes where it is read, and fails on demand.
#[derive(Default)]
struct Watched {
    bytes: Vec<u8>,
    reads: Mutex<Vec<u64>>,
    failing: AtomicBool,
}

impl ReadAt for Watched {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        if self.failing.load(Ordering::Relaxed) {
            return Err(ErrorKind::TimedOut.into());
        }
        self.reads.lock().unwrap().push(offset);
        self.bytes.read_at(buffer, offset)
    }

    fn size(&self) -> io::Result<u64> {
        self.bytes.size()
    }
}

/// A reader of 100 blocks of 1000 bytes, and those bytes.
fn watched() -> (Reader<Watched>, Vec<u8>) {
    let data: Vec<u8> = noise(1, 100_000).into_iter().map(|byte| byte | 0x80).collect();
    let source = Watched { bytes: archive(&data, 1000), ..Watched::default() };
    (Reader::with_options(source, &Options::new().threads(2)).unwrap(), data)
}

/// The blocks that have been fetched since the last call.
fn fetched(reader: &Reader<Watched>) -> Vec<usize> {
    let reads = std::mem::take(&mut *reader.get_ref().reads.lock().unwrap());
    let holding = |offset: &u64| {
        let mut blocks = reader.blocks().iter();
        blocks.position(|block| {
            (block.compressed_offset..block.compressed_offset + block.compressed_len).contains(offset)
        })
    };
    reads.iter().filter_map(holding).collect()
}

#[derive(Clone, Debug)]
enum Step {
    Seek(SeekFrom),
    Read(u64),
    ReadLine,
    ReadAt(u64, usize),
    SeekLine(usize),
}

fn steps() -> impl Strategy<Value = Vec<Step>> {
    let step = prop_oneof![
        (0..7000u64).prop_map(|to| Step::Seek(SeekFrom::Start(to))),
        (-3000..3000i64).prop_map(|by| Step::Seek(SeekFrom::Current(by))),
        (-7000..50i64).prop_map(|by| Step::Seek(SeekFrom::End(by))),
        (0..2500u64).prop_map(Step::Read),
        Just(Step::ReadLine),
        (0..7000u64, 0..2500usize).prop_map(|(offset, len)| Step::ReadAt(offset, len)),
        (0..200usize).prop_map(Step::SeekLine),
    ];
    prop::collection::vec(step, 0..40)
}

fn take(source: &mut impl Read, len: u64) -> Vec<u8> {
    let mut bytes = Vec::new();
    source.take(len).read_to_end(&mut bytes).unwrap();
    bytes
}

proptest! {
    #![proptest_config(Config { cases: 150, rng_seed: RngSeed::Fixed(4), failure_persistence: None, ..Config::default() })]

    #[test]
    fn any_seeks_and_reads_match_the_same_on_the_original(
        streams in prop::collection::vec((any::<u64>(), 0..3000usize, 16..700usize), 1..4),
        threads in 1..4usize,
        steps in steps(),
    ) {
        let (mut data, mut joined) = (Vec::new(), Vec::new());
        for (seed, len, block_size) in streams {
            let part = [log_text(seed, len), noise(seed, len), vec![b'\n'; len % 90], vec![]][seed as usize % 4].clone();
            joined.extend(archive(&part, block_size));
            data.extend(part);
        }
        let lines: Vec<&[u8]> = data.split_inclusive(|&byte| byte == b'\n').collect();
        let mut reader = Reader::with_options(&joined[..], &Options::new().threads(threads)).unwrap();
        prop_assert_eq!((reader.len(), reader.line_count()), (data.len() as u64, lines.len() as u64));
        let mut model = Cursor::new(&data[..]);
        for step in steps {
            match step {
                Step::Seek(to) => prop_assert_eq!(reader.seek(to).ok(), model.seek(to).ok()),
                Step::Read(len) => prop_assert_eq!(take(&mut reader, len), take(&mut model, len)),
                Step::ReadLine => prop_assert_eq!(reader.skip_until(b'\n').unwrap(), model.skip_until(b'\n').unwrap()),
                Step::ReadAt(offset, len) => {
                    let mut buffer = vec![0; len];
                    let filled = reader.read_at(&mut buffer, offset).unwrap();
                    let mut rest = data.get(offset as usize..).unwrap_or_default();
                    prop_assert_eq!(&buffer[..filled], take(&mut rest, len as u64));
                }
                Step::SeekLine(line) => {
                    model.set_position(lines.iter().take(line).map(|line| line.len() as u64).sum());
                    prop_assert_eq!(reader.seek_line(line as u64).unwrap(), model.position());
                }
            }
            prop_assert_eq!(reader.stream_position().unwrap(), model.position());
        }
    }
}

#[test]
fn a_read_fetches_only_the_blocks_that_it_touches() {
    let (mut reader, _) = watched();
    fetched(&reader);
    reader.read_at(&mut [0; 100], 50_500).unwrap();
    reader.read_at(&mut [0; 100], 50_100).unwrap();
    assert_eq!(fetched(&reader), [50]);
    reader.read_at(&mut [0; 10_000], 10_000).unwrap();
    assert_eq!(fetched(&reader), Vec::from_iter(10..20));
    reader.seek(SeekFrom::Start(70_990)).unwrap();
    reader.read_exact(&mut [0; 20]).unwrap();
    assert_eq!(fetched(&reader), [70, 71]);
}

#[test]
fn reading_on_fetches_ahead_and_each_block_once_and_keeps_few() {
    let (mut reader, data) = watched();
    fetched(&reader);
    let mut read = take(&mut reader, 3000);
    let mut blocks = fetched(&reader);
    assert!((4..20).contains(&blocks.len()), "{blocks:?}");
    reader.read_to_end(&mut read).unwrap();
    blocks.extend(fetched(&reader));
    assert_eq!((blocks, read), (Vec::from_iter(0..100), data));
    reader.read_at(&mut [0], 80_000).unwrap();
    assert_eq!(fetched(&reader), [80]);
}

#[test]
fn many_threads_read_at_once_even_from_the_callers_pool() {
    let (reader, data) = watched();
    let pool = rayon::ThreadPoolBuilder::new().num_threads(8).build().unwrap();
    pool.install(|| {
        (0..2000usize).into_par_iter().for_each(|turn| {
            let (offset, mut buffer) = (turn * 7919 % 97_000, vec![0; turn]);
            assert_eq!(reader.read_at(&mut buffer, offset as u64).unwrap(), turn);
            assert_eq!(buffer, data[offset..offset + turn]);
        });
    });
}

#[test]
fn a_read_that_failed_can_be_tried_again() {
    let (mut reader, data) = watched();
    reader.get_ref().failing.store(true, Ordering::Relaxed);
    assert_eq!(reader.read(&mut [0; 5000]).unwrap_err().kind(), ErrorKind::TimedOut);
    reader.get_ref().failing.store(false, Ordering::Relaxed);
    assert_eq!(take(&mut reader, u64::MAX), data);
}

#[test]
fn damage_fails_only_the_reads_that_touch_it() {
    let (reader, data) = watched();
    let bad = reader.blocks()[5];
    let mut bytes = reader.into_inner().bytes;
    bytes[(bad.compressed_offset + bad.compressed_len / 2) as usize] ^= 1;
    let mut reader = Reader::new(bytes).unwrap();
    let mut read = Vec::new();
    let error = Error::from(reader.read_to_end(&mut read).unwrap_err());
    assert!(matches!(error, Error::Damaged { block: Some(5), .. }), "{error}");
    assert_eq!(read, data[..5000]);
    assert!(reader.read_at(&mut [0; 2], 4999).is_err());
    reader.seek(SeekFrom::Start(6000)).unwrap();
    assert_eq!(take(&mut reader, u64::MAX), data[6000..]);
}

#[test]
fn an_unfinished_archive_is_refused_or_gives_its_whole_blocks_and_then_the_fault() {
    let (reader, data) = watched();
    let cut = &reader.get_ref().bytes[..reader.blocks()[7].compressed_offset as usize + 100];
    assert!(matches!(Reader::new(cut), Err(Error::Unfinished { .. })));
    let mut reader = Reader::tolerant(cut, &Options::new()).unwrap();
    assert!(matches!(reader.fault(), Some(Error::Unfinished { block: 7, .. })));
    let mut read = Vec::new();
    assert!(matches!(reader.read_to_end(&mut read).unwrap_err().into(), Error::Unfinished { .. }));
    assert_eq!(read, data[..7000]);
    assert_eq!(reader.read_at(&mut [0; 10], 6995).unwrap(), 5);
    assert!(reader.read_at(&mut [0; 10], 7000).is_err());
}

#[test]
fn the_largest_offsets_and_lines_are_just_past_the_end() {
    let (mut reader, _) = watched();
    assert_eq!(reader.read_at(&mut [0; 10], u64::MAX).unwrap(), 0);
    assert_eq!(reader.line_offset(u64::MAX).unwrap(), reader.len());
    reader.seek(SeekFrom::Start(u64::MAX)).unwrap();
    assert_eq!(reader.read(&mut [0; 10]).unwrap(), 0);
    assert_eq!(reader.seek(SeekFrom::Current(1)).unwrap_err().kind(), ErrorKind::InvalidInput);
}
