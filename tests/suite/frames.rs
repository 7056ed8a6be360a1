//! Flushes that add frames to an open block.

use std::io::{Cursor, Read, Write};

use bwz::{Base, Decoder, Encoder, Error, Excerpt, Listing, Options, Reader, Source};

use crate::common::{Printed, Sandbox, log_text, noise};

fn framing() -> Options {
    Options::new().frames(true).threads(1)
}

/// The archive of `pieces` with a flush after each, and its length at each flush.
fn flushed<'a>(pieces: impl IntoIterator<Item = &'a [u8]>, options: &Options) -> (Vec<u8>, Vec<usize>) {
    let (mut encoder, mut ends) = (Encoder::new(Vec::new(), options).unwrap(), Vec::new());
    for piece in pieces {
        encoder.write_all(piece).and_then(|()| encoder.flush()).unwrap();
        ends.push(encoder.get_ref().len());
    }
    (encoder.finish().unwrap(), ends)
}

fn lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split_inclusive(|&byte| byte == b'\n')
}

fn kinds(archive: &[u8]) -> Vec<&'static str> {
    Reader::new(archive).unwrap().blocks().iter().map(|block| block.kind()).collect()
}

/// What one pass gives, and its error.
fn in_one_pass(archive: &[u8]) -> (Vec<u8>, Option<Error>) {
    let mut text = Vec::new();
    let outcome = Decoder::with_options(archive, &framing()).read_to_end(&mut text);
    (text, outcome.err().map(Error::from))
}

/// What the list of blocks gives, and its error.
fn by_listing(archive: &[u8]) -> (Vec<u8>, Option<Error>) {
    let mut text = Vec::new();
    let outcome = Excerpt::Bytes(0..u64::MAX).copy(Source::seekable(archive.to_vec()), &mut text, &framing());
    (text, outcome.err())
}

fn recovered(archive: &[u8]) -> (Vec<u8>, bwz::Recovery) {
    let mut text = Vec::new();
    let recovery = bwz::recover(Source::seekable(archive.to_vec()), &mut text, &framing()).unwrap();
    (text, recovery)
}

#[test]
fn flushes_share_one_block_and_cost_far_less_than_blocks() {
    let text = log_text(1, 60_000);
    let (framed, _) = flushed(text.chunks(300), &framing().verify(true));
    let (ended, _) = flushed(text.chunks(300), &Options::new());
    assert_eq!((kinds(&framed), kinds(&ended).len()), (vec!["framed"], 200));
    assert!(framed.len() * 2 < ended.len(), "{} and {}", framed.len(), ended.len());
    assert_eq!(bwz::decompress(&framed).unwrap(), text);
    assert_eq!(flushed(text.chunks(300), &framing().threads(3).memory(200 << 20)).0, framed);
}

#[test]
fn with_no_flush_the_option_changes_nothing() {
    let text = log_text(1, 5000);
    assert_eq!(bwz::compress(&text, &framing()).unwrap(), bwz::compress(&text, &Options::new()).unwrap());
}

#[test]
fn any_bytes_in_any_pieces_come_back() {
    let inner = bwz::compress(&noise(9, 300), &Options::new()).unwrap();
    let samples = [
        noise(1, 9000),
        vec![0; 9000],
        vec![b'\n'; 9000],
        b"x".repeat(9000),
        b"0123456789abcdefghijklmnopqrstuvwxyz,,,,,,,,,,,,,,,,,,,,,,,,,,,,,,,,,,,,,,,,".repeat(90),
        "\u{feff}größe=1 日志 ошибка\r\n".repeat(200).into(),
        [log_text(2, 3000), noise(2, 700), inner.clone(), inner, log_text(2, 3000)].concat(),
    ];
    for (sample, len) in samples.iter().flat_map(|sample| [1, 7, 33, 700, 9000].map(|len| (sample, len))) {
        let (archive, _) = flushed(sample.chunks(len), &framing().verify(true));
        assert!(bwz::decompress(&archive).unwrap() == *sample && by_listing(&archive).0 == *sample, "{len}");
        let (text, recovery) = recovered(&archive);
        assert!(text == *sample && recovery.is_complete(), "{len}: {recovery:?}");
    }
}

#[test]
fn a_block_outlives_the_reach_of_its_model() {
    let text: Vec<u8> =
        (0..700_000u32).flat_map(|n| [b"abcdefg"[(n % 1009 % 7) as usize], b"\n, "[n as usize % 3]]).collect();
    let (archive, _) = flushed(text.chunks(100_000), &framing());
    assert_eq!(kinds(&archive), ["framed"]);
    assert!(bwz::decompress(&archive).unwrap() == text);
}

#[test]
fn a_block_ends_at_its_size_and_a_long_flush_is_an_ordinary_block() {
    let text = log_text(3, 700_000);
    let (archive, _) = flushed(text[..10_000].chunks(1000), &framing().block_size(4000));
    let lens: Vec<u64> = Reader::new(&archive).unwrap().blocks().iter().map(|block| block.len).collect();
    assert_eq!(lens, [4000, 4000, 2000]);

    let (archive, _) = flushed([&text[..100], &text[100..200], &text[200..699_000], &text[699_000..]], &framing());
    let is_framed: Vec<bool> = kinds(&archive).iter().map(|&kind| kind == "framed").collect();
    assert_eq!(is_framed, [true, false, true]);
    assert!(bwz::decompress(&archive).unwrap() == text);
}

#[test]
fn flushes_of_one_byte_stay_within_the_limit_on_overhead() {
    let text = log_text(4, 150_000);
    let (archive, _) = flushed(text.chunks(1), &framing());
    assert!(kinds(&archive).len() <= 3 && by_listing(&archive).0 == text);
}

#[test]
fn far_copies_keep_flushes_as_blocks() {
    let text = log_text(5, 3000);
    let (archive, _) = flushed(text.chunks(1000), &framing().long(1 << 20));
    assert!(kinds(&archive).len() == 3 && bwz::decompress(&archive).unwrap() == text);
}

#[test]
fn a_listed_block_decodes_alone_whether_or_not_the_archive_is_finished() {
    let text = log_text(6, 9000);
    let (archive, ends) = flushed(lines(&text), &framing().block_size(2000));
    for archive in [&archive[..], &archive[..ends[ends.len() - 3] + 5]] {
        let listing = Listing::read(Source::seekable(archive.to_vec()), &framing()).unwrap();
        let piped = Listing::read(Source::stream(Cursor::new(archive.to_vec())), &framing()).unwrap();
        assert!(listing.blocks() == piped.blocks() && listing.blocks().len() == 5);
        for block in listing.blocks() {
            let bytes = &archive[block.compressed_offset as usize..][..block.compressed_len as usize];
            let decode = |bytes| bwz::decode_block(bytes, block.number, block.compressed_offset, &framing());
            assert_eq!(decode(bytes).unwrap(), text[block.offset as usize..][..block.len as usize]);
            assert!(block.is_independent() && matches!(decode(&bytes[..bytes.len() - 1]), Err(Error::Damaged { .. })));
        }
    }
}

#[test]
fn a_cut_at_any_byte_gives_every_whole_frame() {
    let text = log_text(7, 700);
    let (archive, ends) = flushed(text.chunks(100), &framing().block_size(400));
    for cut in 9..archive.len() {
        let expected = &text[..100 * ends.iter().filter(|&&end| end <= cut).count()];
        for (text, error) in [in_one_pass(&archive[..cut]), by_listing(&archive[..cut])] {
            assert!(text == expected && matches!(error, Some(Error::Unfinished { .. })), "{cut}: {error:?}");
        }
        assert_eq!(recovered(&archive[..cut]).0, expected, "{cut}");
    }
}

#[test]
fn any_changed_byte_is_damage_and_costs_only_the_rest_of_its_block() {
    let text = log_text(8, 900);
    let (archive, ends) = flushed(text.chunks(100), &framing().block_size(300));
    for (at, flip) in (9..archive.len()).flat_map(|at| [(at, 1), (at, 0xC0)]) {
        let mut damaged = archive.clone();
        damaged[at] ^= flip;
        let whole = ends.iter().filter(|&&end| end <= at).count();
        let (read, error) = in_one_pass(&damaged);
        assert!(read == text[..100 * whole] && matches!(error, Some(Error::Damaged { .. })), "{at}: {error:?}");

        let lost = 100 * whole..text.len().min(300 * (whole / 3 + 1));
        let (saved, recovery) = recovered(&damaged);
        assert_eq!(saved, [&text[..lost.start], &text[lost.end..]].concat(), "{at}");
        if !lost.is_empty() {
            let losses: Vec<_> = recovery.losses.iter().map(|loss| (loss.start, loss.len)).collect();
            assert_eq!(losses, [(lost.start as u64, Some(lost.len() as u64))], "{at}");
        }
    }
}

#[test]
fn frames_that_are_dropped_repeated_or_swapped_are_noticed() {
    let (archive, ends) = flushed([&b"one\n"[..], b"two\n", b"six\n", b"ten\n"], &framing());
    let part = |number: usize| &archive[ends[number - 1]..*ends.get(number).unwrap_or(&archive.len())];
    for order in [&[2, 3][..], &[1, 2], &[1, 1, 2, 3], &[2, 1, 3], &[1, 2, 3, 3]] {
        let mut changed = archive[..ends[0]].to_vec();
        order.iter().chain(&[4]).for_each(|&number| changed.extend(part(number)));
        assert!(matches!(in_one_pass(&changed).1, Some(Error::Damaged { .. })), "{order:?}");
        assert!(matches!(by_listing(&changed).1, Some(Error::Damaged { .. })), "{order:?}");
        let (saved, recovery) = recovered(&changed);
        assert_eq!(recovery.is_complete(), saved == b"one\ntwo\nsix\nten\n", "{order:?}");
    }
}

#[test]
fn a_restart_after_a_kill_loses_no_whole_frame() {
    let (first, ends) = flushed([&b"one\n"[..], b"two\n", b"six\n"], &framing());
    let (second, _) = flushed([&b"ten\n"[..]], &framing());
    let (text, error) = in_one_pass(&[&first[..ends[1]], &second].concat());
    assert!(text == b"one\ntwo\nten\n" && matches!(error, Some(Error::Unfinished { .. })));
    for cut in ends[1]..ends[2] {
        assert_eq!(recovered(&[&first[..cut], &second].concat()).0, b"one\ntwo\nten\n");
    }
}

#[test]
fn parity_mends_frames() {
    let (archive, _) = flushed(log_text(9, 30_000).chunks(200), &framing().block_size(8000).parity(10));
    for hit in [0..30, 500..560, archive.len() - 40..archive.len()] {
        let (mut damaged, mut repaired) = (archive.clone(), Vec::new());
        damaged[hit].fill(7);
        assert!(bwz::repair(Source::seekable(damaged), &mut repaired, &framing()).unwrap().is_complete());
        assert!(repaired == archive);
    }
}

#[test]
fn the_first_frame_of_each_block_goes_on_from_a_base() {
    let (sample, text) = (log_text(10, 40_000), log_text(11, 1200));
    let base = Base::from_bytes(bwz::compress(&sample, &Options::new()).unwrap()).unwrap();
    let options = framing().block_size(600).base(base);
    let (archive, _) = flushed(text.chunks(200), &options.clone().verify(true));
    assert!(archive.len() < flushed(text.chunks(200), &framing().block_size(600)).0.len());
    assert!(matches!(in_one_pass(&archive).1, Some(Error::Base { .. })));
    assert!(matches!(by_listing(&archive).1, Some(Error::Base { .. })));
    for excerpt in [Excerpt::All, Excerpt::LastLines(1000)] {
        let mut read = Vec::new();
        excerpt.copy(Source::seekable(archive.clone()), &mut read, &options).unwrap();
        assert_eq!(read, text);
    }
    for len in [archive.len(), archive.len() - 1] {
        assert_eq!(Listing::read(Source::seekable(archive[..len].to_vec()), &framing()).unwrap().bases().len(), 1);
    }
}

#[test]
fn queries_answer_as_for_an_ordinary_archive_and_skip_blocks() {
    let line =
        |n: u32| format!("2024-03-08T10:{:02}:{:02}Z INFO served request_{n} in {} ms\n", n / 60, n % 60, n % 17);
    let (sandbox, text) = (Sandbox::new(), (0..1200).map(line).collect::<String>().into_bytes());
    let (mut archive, _) = flushed(lines(&text), &framing().block_size(20_000).index(true));
    sandbox.write("framed.bwz", &archive);
    sandbox.write("ordinary.bwz", bwz::compress(&text, &Options::new()).unwrap());
    let last = *Reader::new(&archive).unwrap().blocks().last().unwrap();
    archive[last.compressed_offset as usize + 40] ^= 1;
    sandbox.write("holed.bwz", archive);
    for (query, spares_the_last) in [
        ("cat --since 2024-03-08T10:07Z --until 2024-03-08T10:08Z", true),
        ("grep -nw -C2 request_500", true),
        ("cat --lines 300-700", true),
        ("cat --offset 19000 --length 3000", true),
        ("cat --tail 600", false),
        ("grep -c ' 3 ms'", false),
    ] {
        let expected = sandbox.sh(&format!("bwz {query} ordinary.bwz")).success().text();
        let mut scripts = vec![format!("bwz {query} framed.bwz"), format!("bwz {query} < <(cat framed.bwz)")];
        scripts.extend(spares_the_last.then(|| format!("bwz {query} holed.bwz")));
        scripts.iter().for_each(|script| assert_eq!(sandbox.sh(script).success().text(), expected, "{script}"));
    }
}
