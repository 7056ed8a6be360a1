//! `--long`: copies across blocks.

use std::io::{self, Write};
use std::sync::Mutex;

use bwz::{BlockInfo, Error, Options, ReadAt, Reader, Source};

use crate::common::{Printed, Sandbox, compress, log_text, noise};

const BLOCK: usize = 64 << 10;

fn options() -> Options {
    Options::new().block_size(BLOCK).long(Options::DEFAULT_LONG)
}

/// With no line ends, so that every block is full.
fn unbroken_noise(seed: u64, len: usize) -> Vec<u8> {
    noise(seed, len).into_iter().map(|byte| if matches!(byte, b'\n' | b'\r') { 0 } else { byte }).collect()
}

/// Eight blocks. The sixth repeats some of the second, and the eighth all of the sixth.
fn repeating() -> Vec<u8> {
    let mut data = unbroken_noise(1, 8 * BLOCK);
    data.copy_within(BLOCK + 1001..BLOCK + 41_001, 5 * BLOCK + 7);
    data.copy_within(5 * BLOCK..6 * BLOCK, 7 * BLOCK);
    data
}

fn blocks_of(archive: &[u8]) -> Vec<BlockInfo> {
    Reader::new(archive).unwrap().blocks().to_vec()
}

#[test]
fn repeats_of_a_few_kib_are_found_at_any_alignment() {
    let mut data = noise(2, 10 * BLOCK);
    for number in 0..100 {
        data.extend_from_within(number * 6007..number * 6007 + 4096);
        data.push(number as u8);
    }
    let archive = bwz::compress(&data, &options().verify(true)).unwrap();
    assert!(archive.len() < 10 * BLOCK + 20_000, "{}", archive.len());
    assert!(bwz::decompress(&archive).unwrap() == data);
}

#[test]
fn copies_reach_as_far_as_is_asked_and_no_farther() {
    let data = noise(3, 5 * BLOCK).repeat(2);
    for (flag, is_found) in [("--long=256K", false), ("--long=18", false), ("--long=330K", true), ("--long", true)] {
        let archive = compress(&data, &["-b64K", flag]);
        assert_eq!(archive.len() < data.len() * 6 / 10, is_found, "{flag}");
        assert!(bwz::decompress(&archive).unwrap() == data);
    }
    assert!(blocks_of(&compress(&data, &["-b64K"])).iter().all(BlockInfo::is_independent));
    for flag in ["--long=0", "--long=2T", "--long=far"] {
        Sandbox::new().bwz(&[flag]).assert().code(2);
    }
    assert!(matches!(bwz::compress(b"", &Options::new().long(0)), Err(Error::InvalidOption { .. })));
}

#[test]
fn the_bytes_depend_on_neither_threads_nor_memory_nor_how_the_input_arrives() {
    let data = [noise(4, 3 << 20), log_text(4, 100_000), vec![0; 200_000]].concat().repeat(2);
    let archive = bwz::compress(&data, &options().threads(1)).unwrap();
    assert!(archive.len() < data.len() / 2);
    assert!(compress(&data, &["-b64K", "--long", "-T5", "--memory=100M"]) == archive);
    let mut encoder = bwz::Encoder::new(Vec::new(), &options().threads(3)).unwrap();
    data.chunks(9973).for_each(|piece| encoder.write_all(piece).unwrap());
    assert!(encoder.finish().unwrap() == archive);

    // Under a cap this goes through the temporary file.
    let dir = Sandbox::new();
    assert!(dir.bwz(&["-d", "--memory=20M"]).write_stdin(archive.clone()).assert().success().bytes() == data);
    let mut without_folder = dir.bwz(&["-d", "--memory=20M"]);
    without_folder.env("TMPDIR", dir.path("none")).write_stdin(archive).assert().code(1).says(&["TMPDIR"]);
}

struct Watched<'a>(&'a [u8], Mutex<Vec<u64>>);

impl ReadAt for Watched<'_> {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        self.1.lock().unwrap().push(offset);
        self.0.read_at(buffer, offset)
    }

    fn size(&self) -> io::Result<u64> {
        self.0.size()
    }
}

/// The blocks that are fetched to read a byte of the last one.
fn fetched_for_last(archive: &[u8], data: &[u8]) -> Vec<u64> {
    let reader = Reader::new(Watched(archive, Mutex::default())).unwrap();
    reader.get_ref().1.lock().unwrap().clear();
    let mut end = [0; 100];
    reader.read_at(&mut end, data.len() as u64 - 100).unwrap();
    assert!(data.ends_with(&end));
    let offsets = reader.get_ref().1.lock().unwrap();
    reader
        .blocks()
        .iter()
        .filter(|block| offsets.contains(&block.compressed_offset))
        .map(|block| block.number)
        .collect()
}

#[test]
fn a_seek_decodes_its_block_and_at_most_32_that_it_copies_from() {
    let mut data = repeating();
    let archive = bwz::compress(&data, &options()).unwrap();
    assert_eq!(fetched_for_last(&archive, &data), [1, 5, 7]);
    let last = blocks_of(&archive)[7];
    let alone = bwz::decode_block(&archive[last.compressed_offset as usize..], 7, 0, &Options::new());
    assert!(!last.is_independent() && last.kind() == "long" && matches!(alone, Err(Error::InvalidOption { .. })));

    data = unbroken_noise(5, 50 << 18);
    (0..50).for_each(|block| data.extend_from_within(block << 18..(block << 18) + 5000));
    assert_eq!(fetched_for_last(&bwz::compress(&data, &options().block_size(1 << 18)).unwrap(), &data).len(), 33);
}

#[test]
fn every_command_reads_copies_from_a_file_and_from_a_pipe() {
    let dir = Sandbox::new();
    dir.write("tree/a", log_text(6, 300_000));
    dir.write("tree/b", [&log_text(6, 300_000)[..], b"\nlast\n"].concat());
    dir.sh("cat tree/a tree/b >log; bwz -b64K --long log; bwz -lv log.bwz | grep long
        bwz pack -b64K --long -o t.bwz tree; bwz unpack -C one t.bwz tree/b; cmp one/tree/b tree/b
        bwz unpack -C all - <t.bwz; diff -r all/tree tree
        bwz cat --tail 500 log.bwz | cmp - <(tail -n 500 log)
        cat log.bwz | bwz cat --tail 500 - | cmp - <(tail -n 500 log)
        bwz grep -n ERROR log.bwz | cmp - <(grep -n ERROR log)
        cp log.bwz two.bwz; bwz -b64K --long=1M -c tree/b >>two.bwz; cat log.bwz >>two.bwz
        bwz -dc two.bwz | cmp - <(cat log tree/b log)
        bwz cat --tail 9000 two.bwz | cmp - <(tail -n 9000 log)")
        .success();
}

#[test]
fn recovery_loses_only_a_damaged_block_and_those_that_copy_from_it() {
    let data = repeating();
    let archive = bwz::compress(&data, &options()).unwrap();
    for (damaged, lost) in [(0, &[0][..]), (1, &[1, 5, 7]), (5, &[5, 7]), (7, &[7])] {
        for place in [0, 40] {
            let (mut archive, mut saved) = (archive.clone(), Vec::new());
            let at = blocks_of(&archive)[damaged].compressed_offset as usize + place;
            archive[at] ^= 1;
            let recovery = bwz::recover(Source::seekable(archive), &mut saved, &Options::new()).unwrap();
            let starts: Vec<usize> = recovery.losses.iter().map(|loss| loss.start as usize / BLOCK).collect();
            assert_eq!(starts, lost);
            let kept = data.chunks(BLOCK).enumerate().filter(|(number, _)| !lost.contains(number));
            assert!(saved == kept.flat_map(|(_, block)| block.to_vec()).collect::<Vec<_>>());
        }
    }
}

#[test]
fn no_copy_crosses_into_the_stream_before() {
    // A stream has 32,768 blocks. The same noise is in its first blocks, and in the two on either side of its end.
    let (data, filler) = (noise(7, 1500), [b'x'; 1500]);
    let original = (0..32_770).map(|number| if number % 32_766 < 4 { &data[..] } else { &filler });
    let original: Vec<u8> = original.collect::<Vec<_>>().concat().iter().map(|byte| byte | 0x10).collect();
    let archive = bwz::compress(&original, &options().level(1).block_size(1500).long(1 << 30)).unwrap();
    let independent: Vec<bool> = blocks_of(&archive)[32_766..].iter().map(BlockInfo::is_independent).collect();
    assert_eq!(independent, [false, false, true, false]);
    assert!(bwz::decompress(&archive).unwrap() == original);
}

/// Runs the commands of each recipe in the docs: in a first job, and then in one that gets only the first one's cache.
#[test]
fn the_cache_recipes_restore_what_was_built() {
    let page = include_str!("../../docs/artifacts.md");
    let recipes: Vec<&str> = page.split("```yaml").skip(1).map(|rest| rest.split("```").next().unwrap()).collect();
    assert_eq!(recipes.len(), 2);
    for recipe in recipes {
        let commands = recipe.lines().map(|line| line.trim_start_matches([' ', '-']).trim_start_matches("run: "));
        let [restore, save] = commands.filter(|line| line.contains("pack -")).collect::<Vec<_>>()[..] else { panic!() };
        let dir = Sandbox::new();
        dir.sh(&format!(
            "mkdir first second; cd first; {restore}; mkdir target; seq 9000 >target/a; cp target/a target/b; {save}
            cp cache.tar.bwz ../second; cd ../second; {restore}; diff -r target ../first/target
            [[ $(stat -c %y target/a) == $(stat -c %y ../first/target/a) ]]; {save}"
        ))
        .success();
    }
}

#[test]
fn the_temporary_file_is_no_longer_than_the_data_in_short_blocks() {
    let dir = Sandbox::new();
    dir.write("a", noise(1, 2 << 20));
    dir.sh("ulimit -f 2500; bwz --long -b4K --memory 200M a; bwz -dc --memory 200M a.bwz | cmp - a").success();
}

#[test]
fn approximate_copies_leave_the_records_of_bam_whole() {
    let dir = Sandbox::new();
    if !dir.has("samtools") {
        return;
    }
    // Reads with the same long tag are alike enough to be copied from each other.
    let sam = concat!(env!("CARGO_MANIFEST_DIR"), "/corpus/samples/alignments.sam");
    dir.sh(&format!(
        "sed \"/^@/!s/$/\\tXL:B:s,$(seq -s, 150)/\" {sam} | samtools view --no-PG -u | gzip -d >a; bwz --long a"
    ))
    .success();
    assert_eq!(Vec::from_iter(blocks_of(&dir.read("a.bwz")).iter().map(BlockInfo::kind)), ["bam"]);
}
