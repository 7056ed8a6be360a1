//! Small files that go on from the archive of a like file, and their lean framing.

use std::io::{Read, Write};
use std::path::Path;

use bwz::{Base, Error, Listing, Options, Reader, Source, compress};

use crate::common::{Printed, Sandbox, log_text, noise};

/// One of the project's samples, as all but its last lines, and those.
fn sample(name: &str) -> (Vec<u8>, Vec<u8>) {
    let mut text = std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus/samples").join(name)).unwrap();
    let rest = text.split_off(text[..text.len() - 2000].iter().rposition(|&byte| byte == b'\n').unwrap() + 1);
    (text, rest)
}

fn going_on_from(text: &[u8]) -> Options {
    Options::new().threads(1).base(Base::from_bytes(compress(text, &Options::new()).unwrap()).unwrap())
}

fn decompress(archive: &[u8], options: &Options) -> Result<Vec<u8>, Error> {
    let mut text = Vec::new();
    bwz::decompress_stream(archive, &mut text, options).map(|_| text)
}

#[test]
fn logs_documents_tables_and_prose_all_gain() {
    for name in ["service.log", "access.log", "events.jsonl", "readings.csv", "prose.txt"] {
        let (earlier, text) = sample(name);
        let options = going_on_from(&earlier).verify(true);
        let (archive, alone) = (compress(&text, &options).unwrap(), compress(&text, &Options::new()).unwrap());
        assert!(archive.len() * 10 < alone.len() * 9, "{name}: {} and {}", archive.len(), alone.len());
        assert_eq!(decompress(&archive, &options).unwrap(), text);

        let (mut reader, mut read) = (Reader::with_options(&archive, &options).unwrap(), Vec::new());
        reader.read_to_end(&mut read).unwrap();
        let block = reader.blocks()[0];
        assert_eq!((block.kind(), read), ("continued", text.clone()));
        assert_eq!(bwz::decode_block(&archive[block.compressed_offset as usize..], 0, 9, &options).unwrap(), text);
        assert_eq!(block.compressed_offset + block.compressed_len, archive.len() as u64, "it has no index");
    }
}

#[test]
fn a_base_of_another_kind_costs_no_more_than_its_name() {
    let bases =
        [sample("prose.txt").0, sample("readings.csv").0, noise(1, 9000), Vec::new()].map(|it| going_on_from(&it));
    for text in [sample("service.log").1, sample("genomes.fa").0, log_text(1, 200_000), noise(2, 3000), b"x".into()] {
        let alone = compress(&text, &Options::new()).unwrap();
        for options in &bases {
            let archive = compress(&text, options).unwrap();
            assert!(archive.len() <= alone.len() + 40, "{} and {}", archive.len(), alone.len());
            assert!(decompress(&archive, options).unwrap() == text);
        }
    }
}

#[test]
fn a_missing_or_wrong_base_is_named_and_a_damaged_one_gives_no_bytes() {
    let (earlier, text) = sample("service.log");
    let archive = compress(&text, &going_on_from(&earlier)).unwrap();
    let listing = Listing::read(Source::seekable(archive.clone()), &Options::new()).unwrap();
    let [name] = listing.bases() else { panic!("{listing:?}") };
    let mut stored = compress(&earlier, &Options::new()).unwrap();
    assert_eq!((name.role(), name.size()), ("archive", stored.len() as u64));
    assert!(name.digest().len() == 16 && blake3::hash(&stored).to_hex().starts_with(&name.digest()));

    let plain = Options::new().base(Base::from_bytes(earlier.clone()).unwrap());
    for options in [Options::new(), going_on_from(&earlier[1..]), plain] {
        let error = decompress(&archive, &options).unwrap_err();
        assert!(matches!(error, Error::Base { .. }) && error.to_string().contains(&name.digest()), "{error}");
    }
    stored[200] ^= 1;
    let damaged = Options::new().base(Base::from_bytes(stored).unwrap());
    let error = decompress(&archive, &damaged).unwrap_err();
    assert!(matches!(error, Error::Base { .. }), "{error}");
    assert!(compress(&text, &damaged).is_err());
}

#[test]
fn lean_framing_shows_every_cut_and_every_changed_byte() {
    let (earlier, text) = sample("access.log");
    let options = going_on_from(&earlier);
    let archive = compress(&text, &options).unwrap();
    for at in 0..archive.len() {
        assert!(matches!(decompress(&archive[..at], &options), Err(Error::Unfinished { .. })), "{at}");
        assert!(Reader::with_options(&archive[..at], &options).is_err(), "{at}");
        let mut damaged = archive.clone();
        damaged[at] ^= 1 << (at % 8);
        assert!(matches!(decompress(&damaged, &options), Err(Error::Damaged { .. })), "{at}");
    }
    assert!(matches!(
        decompress(&[&archive[..], b"and more bytes"].concat(), &options),
        Err(Error::TrailingBytes { .. })
    ));
}

#[test]
fn only_a_small_whole_archive_with_nothing_to_list_is_lean() {
    let (earlier, text) = sample("service.log");
    let options = going_on_from(&earlier);
    let has_footer = |archive: Vec<u8>| decompress(&archive, &options).is_ok() && archive.ends_with(b"\x89BWE");
    let mut encoder = bwz::Encoder::new(Vec::new(), &options).unwrap();
    encoder.write_all(&text).and_then(|()| encoder.flush()).unwrap();
    assert!(has_footer(encoder.finish().unwrap()));
    for options in [Options::new(), options.clone().parity(5), options.clone().block_size(1000)] {
        assert!(has_footer(compress(&text, &options).unwrap()));
    }
    assert!(has_footer(compress(&log_text(1, 200_000), &options).unwrap()));
    assert!(has_footer(compress(b"", &options).unwrap()));
}

#[test]
fn a_folder_a_pipe_and_the_library_give_the_same_archives_which_join_and_recover() {
    let (sandbox, (earlier, text)) = (Sandbox::new(), sample("events.jsonl"));
    sandbox.write("sample.log", &earlier);
    for (name, piece) in ["a", "b", "c"].into_iter().zip(text.chunks(text.len().div_ceil(3))) {
        sandbox.write(format!("objects/{name}"), piece);
    }
    sandbox.write("all", &text);
    sandbox.sh("bwz sample.log; bwz --base sample.log.bwz -r objects/").success();
    sandbox.sh("cat objects/b | bwz -D sample.log.bwz -T3 | cmp - objects/b.bwz").success();
    assert_eq!(sandbox.read("objects/b.bwz"), compress(&sandbox.read("objects/b"), &going_on_from(&earlier)).unwrap());

    let joins = "cat objects/*.bwz >joined.bwz; { cat objects/a.bwz; bwz <objects/b; cat objects/c.bwz; } >mixed.bwz";
    sandbox.sh(&format!("{joins}; cp joined.bwz padded.bwz; head -c 40000 /dev/zero >>padded.bwz")).success();
    for command in ["-dc", "cat --offset 0", "cat --follow", "cat --tail 99", "recover -o -"] {
        for file in ["joined.bwz", "mixed.bwz", "padded.bwz"] {
            sandbox.sh(&format!("BWZ_BASE_PATH=. timeout 60 bwz {command} {file} | cmp - all")).success();
        }
    }
    sandbox.sh("bwz -t objects/a.bwz").code(1).says(&["needs a base", "--base"]);

    let mut damaged = sandbox.read("joined.bwz");
    damaged[sandbox.read("objects/a.bwz").len() + 55] ^= 1;
    let mut saved = Vec::new();
    let recovery = bwz::recover(Source::seekable(damaged), &mut saved, &going_on_from(&earlier)).unwrap();
    let [a, b, c] = ["a", "b", "c"].map(|name| sandbox.read(format!("objects/{name}")));
    assert_eq!((recovery.losses[0].start, recovery.losses[0].len), (a.len() as u64, Some(b.len() as u64)));
    assert_eq!(saved, [a, c].concat());
}

#[test]
fn threads_share_one_handle() {
    let (options, texts) = (going_on_from(&log_text(1, 100_000)), [2, 3, 4, 5].map(|seed| log_text(seed, 2000)));
    let archives = std::thread::scope(|scope| {
        texts.each_ref().map(|text| scope.spawn(|| compress(text, &options).unwrap())).map(|it| it.join().unwrap())
    });
    for (text, archive) in texts.iter().zip(archives) {
        assert_eq!(archive, compress(text, &going_on_from(&log_text(1, 100_000))).unwrap());
    }
}

#[test]
fn a_new_version_of_the_base_is_left_to_copies() {
    let old = log_text(1, 100_000);
    let archive = compress(&[&old[..50_000], b"an edit", &old[50_000..]].concat(), &going_on_from(&old)).unwrap();
    assert_eq!(Listing::read(Source::seekable(archive), &Options::new()).unwrap().bases()[0].role(), "bytes");

    // So is every block of a long input, and then the base's contents will do in its place.
    let new = log_text(2, 25_000);
    let archive = compress(&new, &going_on_from(&old).block_size(10_000)).unwrap();
    assert_eq!(decompress(&archive, &Options::new().base(Base::from_bytes(old).unwrap())).unwrap(), new);
}

#[test]
fn the_golden_archives_go_on_from_their_base() {
    let (sandbox, golden) = (Sandbox::new(), Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/golden"));
    let script = r#"for archive in "$GOLDEN"/continued/*.bwz; do
            bwz $COMMAND -D "$GOLDEN"/continued-base.bwz "$archive" >"$(basename "$archive" .bwz)"
        done
        sha256sum -c "$GOLDEN"/continued/SHA256SUMS"#;
    for (command, portable) in [("-dc", "0"), ("-dc", "1"), ("cat --offset 0", "0")] {
        let mut bash = sandbox.process("bash");
        bash.env("GOLDEN", &golden).env("COMMAND", command).env("BWZ_PORTABLE", portable).args(["-ec", script]);
        assert_eq!(bash.output().unwrap().stdout, b"lone: OK\nframed: OK\n", "{command}");
    }
}

#[test]
fn a_sample_is_not_removed_before_a_later_file_needs_it() {
    let sandbox = Sandbox::new();
    sandbox.write("k/sample", log_text(1, 300_000));
    sandbox.write("k/z", log_text(2, 5000));
    let script = "bwz -b 100K --rm k/sample; bwz --rm --base k/sample.bwz k/z; BWZ_BASE_PATH=k bwz -T1 -d --rm -r k";
    sandbox.sh(script).success().says(&["sample.bwz: is in use as a base"]);
    assert_eq!(sandbox.names("k"), ["sample", "sample.bwz", "z"]);
    let script = "rm k/sample; bwz --base k/sample.bwz k/z; BWZ_BASE_PATH=k bwz -d --rm k/sample.bwz k/z.bwz";
    sandbox.sh(script).code(1).says(&["already exists", "keeps every source"]);
    assert!(sandbox.path("k/sample.bwz").exists());
    sandbox.sh("cat k/z | bwz --base /dev/stdin").code(1).says(&["can't be the input too"]);
}
