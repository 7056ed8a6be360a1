//! The library's one-pass interfaces on good input.

use std::io::{self, BufRead, ErrorKind, Read, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc;

use bwz::{Decoder, Encoder, Error, Options, compress, compress_stream, decompress, decompress_stream};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::common::{log_text, noise};

fn blocks_of(len: usize) -> Options {
    Options::new().block_size(len)
}

/// Gives at most `step` bytes a read, and is interrupted before each.
struct Trickle<'a> {
    bytes: &'a [u8],
    step: usize,
    interrupted: bool,
}

fn trickle(bytes: &[u8], step: usize) -> Trickle<'_> {
    Trickle { bytes, step, interrupted: false }
}

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.interrupted = !self.interrupted;
        if self.interrupted {
            return Err(ErrorKind::Interrupted.into());
        }
        (&mut self.bytes).take(self.step as u64).read(buffer)
    }
}

/// A reader or writer that does what it is told to on its first use.
struct Faulty(fn() -> io::Error);

impl Read for Faulty {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(self.0())
    }
}

impl Write for Faulty {
    fn write(&mut self, _: &[u8]) -> io::Result<usize> {
        Err(self.0())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn every_size_to_300_comes_back() {
    let text = log_text(1, 300);
    for len in 0..=300 {
        for options in [Options::new(), blocks_of(100)] {
            assert_eq!(decompress(&compress(&text[..len], &options).unwrap()).unwrap(), &text[..len]);
        }
    }
}

#[test]
fn only_input_longer_than_a_block_is_cut() {
    for block_len in [1, 4096, (1 << 20) + 5] {
        for (len, blocks) in [(block_len - 1, u64::from(block_len > 1)), (block_len, 1), (block_len + 1, 2)] {
            let (text, mut archive) = (log_text(2, len), Vec::new());
            let totals = compress_stream(&text[..], &mut archive, &blocks_of(block_len)).unwrap();
            assert_eq!((totals.original, totals.compressed, totals.blocks), (len as u64, archive.len() as u64, blocks));
            let mut decoded = Vec::new();
            assert_eq!(decompress_stream(&archive[..], &mut decoded, &Options::new()).unwrap(), totals);
            assert!(decoded == text);
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 48,
        rng_seed: RngSeed::Fixed(2),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn the_archive_does_not_depend_on_threads_or_on_how_the_input_arrives(
        parts in prop::collection::vec((any::<bool>(), 0..60_000usize), 0..4),
        block_len in 1000..90_000usize,
        step in 1..70_000usize,
        threads in 1..6usize,
    ) {
        let part = |(is_text, len)| if is_text { log_text(3, len) } else { noise(3, len) };
        let data: Vec<u8> = parts.into_iter().flat_map(part).collect();
        let expected = compress(&data, &blocks_of(block_len).threads(1)).unwrap();
        let options = blocks_of(block_len).threads(threads).verify(true);

        let mut streamed = Vec::new();
        compress_stream(trickle(&data, step), &mut streamed, &options).unwrap();
        prop_assert!(streamed == expected);
        let mut encoder = Encoder::new(Vec::new(), &options).unwrap();
        data.chunks(step).for_each(|chunk| encoder.write_all(chunk).unwrap());
        prop_assert!(encoder.finish().unwrap() == expected);

        let (mut pulled, mut pushed) = (Vec::new(), Vec::new());
        Decoder::with_options(trickle(&expected, step), &options).read_to_end(&mut pulled).unwrap();
        decompress_stream(trickle(&expected, step), &mut pushed, &options).unwrap();
        prop_assert!(pulled == data && pushed == data);
    }
}

#[test]
fn framing_is_small() {
    assert!(compress(b"", &Options::new()).unwrap().len() < 64);
    let random = noise(4, 2 << 20);
    assert!(compress(&random, &Options::new()).unwrap().len() < random.len() + random.len() / 10_000);
}

#[test]
fn concatenated_and_padded_archives_read_as_one() {
    let pack = |data: &[u8]| compress(data, &blocks_of(3)).unwrap();
    let archive = [pack(b"one "), pack(b""), vec![0; 100_000], pack(b"two"), vec![0; 3]].concat();
    assert_eq!(decompress(&archive).unwrap(), b"one two");
}

#[test]
fn an_encoder_that_is_dropped_leaves_an_unfinished_stream() {
    let mut archive = Vec::new();
    let mut encoder = Encoder::new(&mut archive, &Options::new()).unwrap();
    encoder.write_all(b"flushed\n").unwrap();
    encoder.flush().unwrap();
    encoder.write_all(b"not flushed\n").unwrap();
    drop(encoder);
    let mut decoded = Vec::new();
    let error = decompress_stream(&archive[..], &mut decoded, &Options::new()).unwrap_err();
    assert!(matches!(error, Error::Unfinished { block: 1, offset, .. } if offset == archive.len() as u64));
    assert_eq!(decoded, b"flushed\n");

    archive.extend(compress(b"appended\n", &Options::new()).unwrap());
    decoded.clear();
    let error = decompress_stream(&archive[..], &mut decoded, &Options::new()).unwrap_err();
    assert!(matches!(error, Error::Unfinished { block: 1, .. }));
    assert_eq!(decoded, b"flushed\nappended\n");
}

#[test]
fn a_decoder_gives_what_was_flushed_without_waiting_for_more() {
    let (reader, writer) = io::pipe().unwrap();
    let (acknowledge, acknowledged) = mpsc::channel();
    let messages = [b"ping".to_vec(), noise(5, 200_000), b"pong".to_vec()];
    std::thread::scope(|scope| {
        scope.spawn(|| {
            let (mut encoder, acknowledged) = (Encoder::new(writer, &Options::new()).unwrap(), acknowledged);
            for message in &messages {
                encoder.write_all(message).and_then(|()| encoder.flush()).unwrap();
                acknowledged.recv().unwrap()
            }
            encoder.finish().unwrap();
        });
        let mut decoder = Decoder::new(reader);
        for message in &messages {
            assert!(decoder.fill_buf().unwrap() == message);
            decoder.consume(message.len());
            acknowledge.send(()).unwrap();
        }
        assert_eq!(decoder.fill_buf().unwrap(), b"");
    });
}

#[test]
fn nothing_hangs_inside_the_callers_own_rayon_pool() {
    use rayon::prelude::*;
    let (text, options) = (log_text(6, 100_000), blocks_of(10_000));
    for threads in [1, 2] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| {
            (0..4).into_par_iter().for_each(|_| {
                let (mut archive, mut decoded) = (Vec::new(), Vec::new());
                compress_stream(&text[..], &mut archive, &options).unwrap();
                decompress_stream(&archive[..], &mut decoded, &options).unwrap();
                assert!(decoded == text && decompress(&compress(&text, &options).unwrap()).unwrap() == text);
            })
        });
    }
}

#[test]
fn a_failure_at_either_end_stops_an_endless_job_and_reaches_the_caller() {
    let full = || Faulty(|| ErrorKind::StorageFull.into());
    let is_full = |error| matches!(error, Error::Io(error) if error.kind() == ErrorKind::StorageFull);
    let (text, options) = (log_text(7, 50_000), blocks_of(1000));
    let archive = compress(&text, &options).unwrap();
    assert!(is_full(compress_stream(io::repeat(1), full(), &options).unwrap_err()));
    assert!(is_full(decompress_stream(&archive[..], full(), &options).unwrap_err()));
    assert!(is_full(decompress_stream(archive[..900].chain(full()), io::sink(), &options).unwrap_err()));

    let mut partial = Vec::new();
    assert!(is_full(compress_stream(text.chain(full()), &mut partial, &options).unwrap_err()));
    assert!(matches!(decompress(&partial), Err(Error::Unfinished { .. })));

    let mut encoder = Encoder::new(full(), &options).unwrap();
    assert!(is_full(io::copy(&mut io::repeat(1), &mut encoder).unwrap_err().into()));
    assert!(encoder.finish().is_err_and(is_full));
}

#[test]
fn a_panic_at_either_end_reaches_the_caller() {
    let (panics, options) = (|| Faulty(|| panic!("on purpose")), blocks_of(1000));
    let archive = compress(&log_text(8, 50_000), &options).unwrap();
    let jobs: [&dyn Fn() -> Result<bwz::Totals, Error>; 4] = [
        &|| compress_stream(panics(), io::sink(), &options),
        &|| compress_stream(io::repeat(1), panics(), &options),
        &|| decompress_stream(archive[..900].chain(panics()), io::sink(), &options),
        &|| decompress_stream(&archive[..], panics(), &options),
    ];
    for job in jobs {
        assert_eq!(catch_unwind(AssertUnwindSafe(job)).unwrap_err().downcast_ref(), Some(&"on purpose"));
    }
}

#[test]
fn the_least_memory_that_a_refusal_names_gives_the_same_bytes() {
    let (text, options) = (log_text(9, 700_000), blocks_of(100_000).threads(4));
    let archive = compress(&text, &options).unwrap();
    let needed = |error| match error {
        Error::Memory { needed, .. } => needed,
        error => panic!("{error}"),
    };

    let least = needed(compress(&text, &options.clone().memory(1 << 20)).unwrap_err());
    let mut streamed = Vec::new();
    assert_eq!(
        needed(compress_stream(&text[..], &mut streamed, &options.clone().memory(least - 1)).unwrap_err()),
        least
    );
    compress_stream(&text[..], &mut streamed, &options.clone().memory(least)).unwrap();
    assert!(streamed == archive && compress(&text, &options.clone().memory(least)).unwrap() == archive);

    let archive = compress(&[7; 700_000], &options).unwrap();
    let least = needed(decompress_stream(&archive[..], io::sink(), &options.clone().memory(1 << 20)).unwrap_err());
    let options = options.memory(least);
    assert_eq!(decompress_stream(&archive[..], io::sink(), &options).unwrap().original, 700_000);
    assert_eq!(io::copy(&mut Decoder::with_options(&archive[..], &options), &mut io::sink()).unwrap(), 700_000);
}

#[test]
fn a_short_input_fits_where_a_whole_block_would_not() {
    let options = blocks_of(Options::MAX_BLOCK_SIZE).memory(32 << 20);
    assert_eq!(decompress(&compress(b"abc", &options).unwrap()).unwrap(), b"abc");
}

#[test]
fn an_encoder_that_failed_on_an_interruption_does_not_ask_to_be_retried() {
    struct Interrupting;
    impl Write for Interrupting {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            Ok(bytes.len())
        }

        fn flush(&mut self) -> io::Result<()> {
            Err(ErrorKind::Interrupted.into())
        }
    }
    let mut encoder = Encoder::new(Interrupting, &Options::new()).unwrap();
    encoder.flush().unwrap_err();
    assert_eq!(encoder.write(b"more").unwrap_err().kind(), ErrorKind::Other);
}

#[test]
fn options_out_of_range_are_refused() {
    let too_large = blocks_of(Options::MAX_BLOCK_SIZE + 1);
    for options in [Options::new().level(0), Options::new().level(10), blocks_of(0), too_large] {
        assert!(matches!(compress(b"", &options), Err(Error::InvalidOption { .. })));
    }
}

#[test]
fn encoders_decoders_and_errors_can_move_between_threads() {
    fn shareable<T: Send + Sync>() {}
    shareable::<(Encoder<Vec<u8>>, Decoder<&[u8]>, Error, Options)>();
    let mut encoder = Encoder::new(Vec::new(), &Options::new()).unwrap();
    encoder.write_all(b"moved").unwrap();
    let archive = std::thread::spawn(|| encoder.finish()).join().unwrap().unwrap();
    assert_eq!(decompress(&archive).unwrap(), b"moved");
}

#[test]
fn the_empty_archive_is_as_the_format_specifies() {
    let example = include_str!("../../docs/format.md").rsplit("```text").next().unwrap();
    let is_byte = |word: &&str| word.len() == 2 && word.bytes().all(|digit| matches!(digit, b'0'..=b'9' | b'A'..=b'F'));
    let words = example.lines().flat_map(|line| line.split(' ').take_while(is_byte));
    let bytes: Vec<u8> = words.map(|word| u8::from_str_radix(word, 16).unwrap()).collect();
    assert_eq!(compress(b"", &Options::new()).unwrap(), bytes);
}
