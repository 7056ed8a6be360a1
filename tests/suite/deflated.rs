//! `--transcode` and `--recompress`.

use std::io::{ErrorKind, Write};

use bwz::{Error, Options, Reader};
use flate2::write::DeflateEncoder;
use flate2::{Compression, GzBuilder};

use crate::common::{Printed, Sandbox, compress, log_text, noise};

fn member(builder: GzBuilder, text: &[u8], level: u32) -> Vec<u8> {
    let mut encoder = builder.write(Vec::new(), Compression::new(level));
    encoder.write_all(text).unwrap();
    encoder.finish().unwrap()
}

fn gzip(text: &[u8], level: u32) -> Vec<u8> {
    member(GzBuilder::new().filename("name").comment("comment"), text, level)
}

const END_MARKER_LEN: usize = 28;

fn bgzf(text: &[u8]) -> Vec<u8> {
    let with_len = |text| {
        let mut bytes = member(GzBuilder::new().extra(*b"BC\x02\0\0\0"), text, 6);
        let len = (bytes.len() as u16 - 1).to_le_bytes();
        bytes[16..18].copy_from_slice(&len);
        bytes
    };
    text.chunks(60_000).chain([&[][..]]).flat_map(with_len).collect()
}

/// An entry of a zip, as a writer that streams starts it.
fn zip_entry(text: &[u8]) -> Vec<u8> {
    let header = [&b"PK\x03\x04\x14\0\x08\0\x08\0"[..], &[0; 16], b"\x01\0\0\0n"].concat();
    let mut encoder = DeflateEncoder::new(header, Compression::default());
    encoder.write_all(text).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn transcoding_gives_the_archive_of_the_contents() {
    let (text, options) = (log_text(1, 400_000), Options::new().level(1).block_size(100_000));
    let expected = bwz::compress(&text, &options).unwrap();
    let members = [gzip(&text[..9], 1), bgzf(&text[9..200_000]), gzip(b"", 6), gzip(&text[200_000..], 0), vec![0; 99]];
    for input in [gzip(&text, 6), bgzf(&text), members.concat(), text.clone()] {
        assert!(compress(&input, &["--transcode", "-1", "-b100000"]) == expected);
        let mut encoder = bwz::Encoder::new(Vec::new(), &options.clone().transcode(true)).unwrap();
        input.chunks(777).for_each(|piece| encoder.write_all(piece).unwrap());
        assert!(encoder.finish().unwrap() == expected);
    }
    for input in [&b""[..], b"\x1F"] {
        assert_eq!(bwz::decompress(&compress(input, &["--transcode"])).unwrap(), input);
    }
}

#[test]
fn a_cut_or_damaged_source_is_an_error_and_is_kept() {
    let (dir, text) = (Sandbox::new(), log_text(2, 200_000));
    let (plain, blocked) = (gzip(&text, 6), bgzf(&text));
    let flipped = |bytes: &[u8], from_end: usize| {
        let mut bytes = bytes.to_vec();
        *bytes.iter_mut().nth_back(from_end).unwrap() ^= 1;
        bytes
    };
    for (input, phrase) in [
        (plain[..plain.len() - 1].to_vec(), "cut short"),
        (plain[..2].to_vec(), "cut short"),
        (flipped(&plain, 6), "damaged gzip"),
        (flipped(&plain, 1), "damaged gzip"),
        ([&plain[..], b"more"].concat(), "not gzip data"),
        (blocked[..blocked.len() - 100].to_vec(), "cut short"),
        (blocked[..blocked.len() - END_MARKER_LEN].to_vec(), "end marker"),
        (flipped(&blocked, END_MARKER_LEN + 6), "damaged gzip"),
        (flipped(&blocked, END_MARKER_LEN + 3), "damaged gzip"),
    ] {
        dir.write("a.gz", &input);
        dir.bwz(&["--transcode", "--rm", "a.gz"]).assert().code(1).says(&["a.gz", phrase]);
        assert_eq!(dir.names(""), ["a.gz"]);
        let error = bwz::compress(&input, &Options::new().transcode(true)).unwrap_err();
        assert!(
            matches!(error, Error::Io(it) if matches!(it.kind(), ErrorKind::InvalidData | ErrorKind::UnexpectedEof))
        );
    }
}

#[test]
fn a_folder_moves_over_and_no_output_replaces_another() {
    let dir = Sandbox::new();
    for name in ["a.log.3.gz", "b.tgz", "c.bam", "d.gz"] {
        dir.write(format!("old/{name}"), gzip(name.as_bytes(), 6));
    }
    dir.write("old/d", "plain");
    dir.write("old/e.gz", "misnamed");
    dir.bwz(&["--transcode", "--rm", "-rf", "old"]).assert().code(1).says(&["d.gz", "same name"]);
    assert_eq!(dir.names("old"), ["a.log.3.bwz", "b.tar.bwz", "c.bam.bwz", "d.bwz", "d.gz", "e.gz.bwz"]);
    dir.bwz(&["-dcr", "old"]).assert().success().stdout("a.log.3.gzb.tgzc.bamplainmisnamed");
}

fn recompressed(input: &[u8], options: Options) -> Vec<u8> {
    let archive = bwz::compress(input, &options.level(1).recompress(true)).unwrap();
    assert!(bwz::decompress(&archive).unwrap() == input);
    archive
}

#[test]
fn streams_come_back_exactly_and_shrink_wherever_they_are() {
    let text = log_text(3, 200_000);
    let entries = text.chunks(20_000).flat_map(zip_entry).collect();
    for stream in [gzip(&text, 2), gzip(&text, 6), gzip(&text, 9), bgzf(&text), entries] {
        let input = [&noise(3, 333)[..], &stream, b"PK\x03\x04\x1F\x8B"].concat();
        let archive = recompressed(&input, Options::new().verify(true));
        assert!(archive.len() < input.len() * 9 / 10, "{} of {}", archive.len(), input.len());
    }
}

#[test]
fn a_long_member_is_cut_into_blocks_that_decode_alone() {
    let dir = Sandbox::new();
    dir.write("log", log_text(4, 3 << 20));
    let input = dir.sh("gzip -1 <log").success().bytes();
    let archive = recompressed(&input, Options::new().block_size(1 << 20).threads(3));
    assert!(compress(&input, &["-1", "--recompress", "-b1M", "-T1"]) == archive);
    let blocks = Reader::new(&archive).unwrap().blocks().to_vec();
    assert!(blocks.len() > 2 && blocks.iter().all(|block| block.kind() == "recompressed"), "{blocks:?}");
    assert!(archive.len() < input.len() / 2, "a piece was kept as it is: {blocks:?}");
    for block in blocks {
        let alone = bwz::decode_block(&archive[block.compressed_offset as usize..], 0, 0, &Options::new()).unwrap();
        assert!(alone == input[block.offset as usize..][..block.len as usize]);
    }
}

#[test]
fn what_is_damaged_does_not_pay_or_inflates_too_far_is_kept_as_it_is() {
    let good = gzip(&log_text(5, 50_000), 6);
    let mut damaged = good.clone();
    damaged[30..60].fill(0xFF);
    let nested = gzip(&good, 6);
    for input in [&damaged[..], &good[..3000], &nested, &gzip(&noise(5, 50_000), 6), &gzip(&vec![0; 3 << 20], 9)] {
        let archive = recompressed(input, Options::new().block_size(1 << 20));
        assert_ne!(Reader::new(&archive).unwrap().blocks()[0].kind(), "recompressed");
    }
}

#[test]
fn repeats_are_found_in_the_inflated_contents() {
    let letters: Vec<u8> = noise(6, 300_000).into_iter().map(|byte| b'a' + byte % 26).collect();
    let input = [gzip(&letters, 6), letters.clone(), letters.chunks(30_000).flat_map(zip_entry).collect()].concat();
    let options = Options::new().block_size(250_000).long(Options::DEFAULT_LONG).verify(true);
    let archive = recompressed(&input, options);
    assert!(archive.len() < gzip(&letters, 6).len() * 3 / 2, "{}", archive.len());
    let mut end = [0; 1000];
    Reader::new(&archive).unwrap().read_at(&mut end, input.len() as u64 - 1000).unwrap();
    assert!(input.ends_with(&end));
}

#[test]
fn short_lines_from_gzip_need_next_to_no_corrections() {
    let sandbox = Sandbox::new();
    let reads = std::fs::read(concat!(env!("CARGO_MANIFEST_DIR"), "/corpus/samples/reads.fq")).unwrap();
    sandbox.write("reads", &reads);
    sandbox.sh("gzip reads").success();
    let (archive, plain) = (recompressed(&sandbox.read("reads.gz"), Options::new()), compress(&reads, &["-1"]));
    assert!(archive.len() < plain.len() + 300, "{} against {}", archive.len(), plain.len());
}

/// A gzip member that is flushed after every `step` bytes, as a logger's is.
fn flushed(text: &[u8], step: usize) -> Vec<u8> {
    let mut encoder = GzBuilder::new().write(Vec::new(), Compression::default());
    text.chunks(step).for_each(|piece| encoder.write_all(piece).and_then(|()| encoder.flush()).unwrap());
    encoder.finish().unwrap()
}

#[test]
fn flushed_streams_shrink() {
    let input = flushed(&log_text(7, 400_000), 2000);
    for options in [Options::new(), Options::new().block_size(input.len() * 2 / 3)] {
        let archive = recompressed(&input, options);
        assert!(archive.len() < input.len() * 9 / 10, "{} of {}", archive.len(), input.len());
    }
}

#[test]
fn tiny_blocks_are_not_cut_still_smaller() {
    for input in [flushed(&log_text(8, 100_000), 200), b"\x1F\x8B\x08\x08".repeat(5000)] {
        let archive = recompressed(&input, Options::new().block_size(300));
        let blocks = Reader::new(&archive).unwrap().blocks().len();
        assert!(blocks < input.len() / 100, "{blocks} blocks for {} bytes", input.len());
    }
}

/// The golden archives hold streams of many compressors, and deflate blocks too long for 16-bit counts.
#[test]
fn unusual_streams_are_inflated_without_a_word_on_stderr() {
    for name in ["recompressed-long-block", "recompressed-hashes"] {
        let golden = std::fs::read(format!("{}/tests/golden/{name}.bwz", env!("CARGO_MANIFEST_DIR"))).unwrap();
        let (input, sandbox) = (bwz::decompress(&golden).unwrap(), Sandbox::new());
        let archive = sandbox.bwz(&["--recompress"]).write_stdin(&input[..]).assert().success().stderr("").bytes();
        assert!(bwz::decompress(&archive).unwrap() == input);
        assert!(archive.len() < golden.len() * 11 / 10, "{name}: {} against {}", archive.len(), golden.len());
    }
}

#[test]
fn changed_streams_come_back_exactly() {
    let good = [gzip(&log_text(9, 3000), 6), gzip(&log_text(9, 3000), 1)].concat();
    for (at, bits) in noise(9, good.len()).into_iter().enumerate().step_by(5) {
        let mut input = good.clone();
        input[at] ^= 1 << (bits % 8);
        recompressed(&input, Options::new().threads(1));
    }
}
