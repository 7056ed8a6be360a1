//! A search that passes over blocks gives what a search of the plain text does.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use bwz::search::{Extent, Query, Role, Searcher, Syntax};
use bwz::{Options, ReadAt, Source};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::common::{Printed, Sandbox, compress, noise};

/// A log with an id on most lines, stack traces, late lines, and now and then a line that is longer than a block.
fn log(seed: u64, lines: usize) -> String {
    let random = noise(seed, 8 * lines);
    let line = |(at, n): (usize, &[u8; 8])| {
        let (id, second) = (u32::from_le_bytes([n[0], n[1], n[2], n[3]]), at.saturating_sub(n[4] as usize / 250 * 200));
        let time = format!("2024-03-18 10:{:02}:{:02}", second / 60, second % 60);
        match n[5] {
            _ if at % 400 > 310 => format!("\tat com.example.Task_{}.run(Task.java:{})\n", n[6], n[7]),
            0 if n[6] < 64 => format!("{time} DUMP {} tail{id:08x}\n", "payload ".repeat(700)),
            1 if n[6] < 64 => format!("{time} \u{212A}elvin \u{17F}ign é{id:08x}é\n"),
            0..40 => format!("  caused by disk{} of Pool-{id:08x}\n", n[6]),
            _ => format!("{time} INFO user=u{id:08x} took {}.{:03} ms status={}\n", n[6], n[7], 200 + id % 3),
        }
    };
    random.as_chunks().0.iter().enumerate().map(line).collect()
}

type Found = (u64, Vec<(u64, u64, Role, Vec<u8>)>, usize);

/// The count, each line with its number and offset, and the number of groups.
fn search(searcher: &Searcher, source: Source) -> Found {
    let (mut found, mut groups) = (Vec::new(), 0);
    let count = searcher.search_any(source).unwrap().run(|lines| {
        let mut offset = lines.offset;
        groups += usize::from(lines.starts_group);
        for (number, line) in lines.each() {
            found.push((number, offset, lines.role, line.to_vec()));
            offset += line.len() as u64 + 1;
        }
        Ok(())
    });
    (count.unwrap(), found, groups)
}

#[test]
fn no_skip_changes_the_result() {
    let text = log(1, 3000);
    let options = Options::new().index(true).threads(1);
    let archives =
        [3000, 20_000].map(|len| Arc::new(bwz::compress(text.as_bytes(), &options.clone().block_size(len)).unwrap()));
    let lines: Vec<&str> = text.lines().collect();
    let shapes = select(&[
        "@",
        "@",
        "@",
        "@",
        "^@",
        "@$",
        r"\b@\b",
        r"\s@\W",
        "(@|nowhere)",
        "(@)+",
        "(@)?x",
        r"\B@",
        "[ =]@.",
        "kelvin|sign|@",
    ]);
    let place = (0..lines.len(), 0..12usize, 1..4usize, select(&[0, 0, 0, 1, 3]), select(&[0, 0, 0, 1]));
    let extent = select(&[Extent::Word, Extent::Word, Extent::Anywhere]);
    let flags = (any::<bool>(), prop::bool::weighted(0.1), prop::bool::weighted(0.2), any::<bool>());
    let context = || select(&[0, 0, 1, 3, 150]);
    let period = prop::option::weighted(0.4, (0..50u8, 1..9u8));
    let cases = (shapes, place, extent, flags, context(), context(), period, select(&[u64::MAX, u64::MAX, 2]));
    let config = Config { cases: 150, rng_seed: RngSeed::Fixed(18), failure_persistence: None, ..Config::default() };
    let result = TestRunner::new(config).run(&cases, |(shape, place, extent, flags, before, after, period, limit)| {
        let ((line, first, count, cut_start, cut_end), (ignore_case, invert, count_only, utf8)) = (place, flags);
        let words: Vec<&str> = lines[line].split_inclusive([' ', '=', '.', '-', 'é']).collect();
        let phrase = words[first % words.len()..].iter().take(count).copied().collect::<String>();
        let phrase: Vec<char> = phrase.trim_end_matches([' ', '=', '.', '-', 'é']).chars().skip(cut_start).collect();
        let phrase = phrase[..phrase.len().saturating_sub(cut_end)]
            .iter()
            .collect::<String>()
            .replace('(', r"\(")
            .replace(')', r"\)");
        let phrase = if ignore_case { phrase.to_ascii_uppercase() } else { phrase }.replace('.', r"\.");
        let query = Query::new([shape.replace('@', &phrase)]).syntax(Syntax::Extended).extent(extent).utf8(utf8);
        let mut query =
            query.ignore_case(ignore_case).invert(invert).count_only(count_only).context(before, after).limit(limit);
        if let Some((from, len)) = period {
            let at = |minute| format!("2024-03-18 10:{minute:02}:30").parse().unwrap();
            query = query.since(at(from)).until(at(from + len));
        }
        let searcher = Searcher::new(&query, &options).unwrap();
        let expected = search(&searcher, Source::seekable(text.clone().into_bytes()));
        for (number, offset, _, line) in &expected.1 {
            prop_assert!(
                text.as_bytes()[*offset as usize..].starts_with(line) && lines[*number as usize - 1].as_bytes() == line
            );
        }
        for archive in &archives {
            prop_assert!(search(&searcher, Source::seekable(Arc::clone(archive))) == expected, "{query:?}");
        }
        Ok(())
    });
    result.unwrap();
}

/// Stretches of these follow each other, with `@` for the minutes and the seconds.
const FORMS: [&str; 18] = [
    "2024-03-18 10:@ INFO",
    "2024-03-18 10:@ PM",
    "2024-03-18 10:@.25 CET",
    "2024-03-18 10:@:123 +0100",
    "[2024-03-18T10:@,125+01:00]",
    "Mar 18 10:@ host",
    "Mar 18 10:@ 2023",
    "Mar 18 10:@ UTC 2023",
    "10.0.0.1 - - [18/Mar/2024:10:@ +0000]",
    "paid on 2024-03-18 10:@",
    "\tat 2024-03-18 10:@",
    "no time",
    "17,\"a, b\",2024-03-18 10:@",
    "a b c d e f paid=2024-03-18 10:@",
    r#"{"t":{"$date":"2024-03-18T10:@.5Z"},"time":"2020-01-01T00:00:00Z"}"#,
    r#"{"log":"sent at 2013-05-04 09:51:52","stream":"stdout","time":"2024-03-18T10:@.38259Z"}"#,
    r#"{"ts":"2024-03-18T10:@Z","note":"some more text","stream":"stdout","time":"2024-03-18T10:30:00.38259Z"}"#,
    "level=info at=2020-01-01T00:00:00Z time=2024-03-18T10:@Z",
];

fn assert_same_as_a_scan(archive: &Arc<Vec<u8>>, text: &[u8], since: &str, until: &str) {
    let query = Query::every_line().since(since.parse().unwrap()).until(until.parse().unwrap());
    let searcher = Searcher::new(&query, &Options::new().threads(1)).unwrap();
    let expected = search(&searcher, Source::seekable(text.to_vec()));
    assert!(search(&searcher, Source::seekable(Arc::clone(archive))) == expected, "{since} to {until}");
}

#[test]
fn no_summary_of_times_hides_a_line() {
    for seed in 0..6 {
        let (random, mut form) = (noise(seed, 3 * 1500), 0);
        let line = |(at, &[change, next, late]): (usize, &[u8; 3])| {
            form = if change < 30 { usize::from(next) % FORMS.len() } else { form };
            let second = if late < 3 { usize::from(next) * 14 } else { 2 * at };
            FORMS[form].replace('@', &format!("{:02}:{:02}", second / 60, second % 60)) + "\n"
        };
        let text: String = random.as_chunks().0.iter().enumerate().map(line).collect();
        let options = Options::new().level(1).threads(1).block_size(900 + 700 * seed as usize);
        let archive = Arc::new(bwz::compress(text.as_bytes(), &options).unwrap());
        for &[hour, minute, second] in noise(seed + 9, 3 * 25).as_chunks().0 {
            let hour = ["2024-03-18 10", "2024-03-18 10", "2024-03-18 22", "2023-03-18 10", "2024-03-18 09"]
                [usize::from(hour % 5)];
            let at =
                |minute| format!("{hour}:{minute:02}:{:02}{}", second % 60, if second % 3 == 0 { "Z" } else { "" });
            assert_same_as_a_scan(&archive, text.as_bytes(), &at(minute % 59), &at(minute % 59 + 1));
        }
    }
}

/// Release 1.1.0 summarised these lines by the dates in their messages, and without their PM.
#[test]
fn a_summary_from_release_1_1_hides_no_line() {
    let archive = Arc::new(include_bytes!("../golden/summary-times-1.1.bwz").to_vec());
    let text = bwz::decompress(&archive).unwrap();
    for minute in (0..55).step_by(5) {
        let at = |minute| format!("2024-03-18 22:{minute:02}");
        assert_same_as_a_scan(&archive, &text, &at(minute), &at(minute + 5));
    }
    let searcher = Searcher::new(&Query::every_line().since("2024-03-18 22:00".parse().unwrap()), &Options::new());
    assert_eq!(search(&searcher.unwrap(), Source::seekable(archive)).0, 120);
}

#[derive(Default)]
struct Counted {
    bytes: Vec<u8>,
    reads: AtomicU64,
    bytes_asked_for: AtomicU64,
}

impl ReadAt for Counted {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> std::io::Result<usize> {
        self.reads.fetch_add(1, Relaxed);
        self.bytes_asked_for.fetch_add(buffer.len() as u64, Relaxed);
        self.bytes.read_at(buffer, offset)
    }

    fn size(&self) -> std::io::Result<u64> {
        self.bytes.size()
    }
}

#[test]
fn looking_for_a_header_reads_no_block_after_the_first() {
    const BLOCK_LEN: usize = 256 << 10;
    let options = Options::new().level(1).block_size(BLOCK_LEN).threads(2);
    let archive = bwz::compress(&noise(1, 8 * BLOCK_LEN), &options).unwrap();
    let archive = Arc::new(Counted { bytes: archive, ..Counted::default() });
    bwz::search::table_header(Source::seekable(Arc::clone(&archive)), &options).unwrap();
    assert!(archive.bytes_asked_for.load(Relaxed) < 3 * BLOCK_LEN as u64 / 2);
}

#[test]
fn a_period_spares_blocks_whose_times_are_only_regular() {
    let forms: [fn(usize, String) -> String; 2] = [
        |at, time| format!("{},\"gate {}, north\",{time}\n", at % 7, at % 90),
        |at, time| format!("order {}was paid at={time}\n", "again ".repeat(at % 9)),
    ];
    for form in forms {
        let time = |at: usize| format!("2024-03-18 {:02}:{:02}:00", at / 600, at / 10 % 60);
        let text: String = (0..14_000).map(|at| form(at, time(at))).collect();
        let archive = bwz::compress(text.as_bytes(), &Options::new().level(1).block_size(8000)).unwrap();
        let archive = Arc::new(Counted { bytes: archive, ..Counted::default() });
        let reads_for = |since: usize, until: usize| {
            let query = Query::every_line().since(time(since).parse().unwrap()).until(time(until).parse().unwrap());
            let searcher = Searcher::new(&query, &Options::new()).unwrap();
            assert_eq!(search(&searcher, Source::seekable(Arc::clone(&archive))).0, (until - since) as u64);
            archive.reads.swap(0, Relaxed)
        };
        let (early, late) = (reads_for(1000, 1010), reads_for(13_900, 13_910));
        assert!(early < late + 10, "{early} reads for an early minute, and {late} for a late one");
    }
}

#[test]
fn an_index_is_small_and_spares_most_blocks() {
    let text: String = log(2, 3500).split_inclusive('\n').filter(|line| line.len() < 99 && line.is_ascii()).collect();
    let options = Options::new().block_size(12_000);
    let [plain, indexed] =
        [false, true].map(|index| bwz::compress(text.as_bytes(), &options.clone().index(index)).unwrap());
    assert!(
        indexed.len() > plain.len() && indexed.len() * 100 <= plain.len() * 112,
        "{} {}",
        plain.len(),
        indexed.len()
    );
    let blocks = bwz::Reader::new(&indexed).unwrap().blocks().len() as u64;
    let archive = Arc::new(Counted { bytes: indexed, ..Counted::default() });
    let ids: Vec<&str> = text.split("user=").skip(1).step_by(100).map(|rest| &rest[..9]).collect();
    for id in &ids {
        let searcher =
            Searcher::new(&Query::new([id.to_uppercase()]).extent(Extent::Word).ignore_case(true), &options).unwrap();
        assert_eq!(search(&searcher, Source::seekable(Arc::clone(&archive))).0, 1);
    }
    let reads = archive.reads.load(Relaxed) / ids.len() as u64;
    assert!(reads < blocks * 3 / 4, "{reads} reads for {blocks} blocks");
}

#[test]
fn damage_to_a_summary_costs_only_a_warning() {
    let (sandbox, text) = (Sandbox::new(), log(3, 1000));
    let archive = compress(text.as_bytes(), &["-b", "8000", "--index"]);
    sandbox.write("good.bwz", &archive);
    let queries: [(&[u8], &[&str]); 2] =
        [(b"\x89BWs", &["cat", "--since", "2024-03-18 10:10"]), (b"\x89BWf", &["grep", "-nw", "DUMP\\|201"])];
    for (marker, query) in queries {
        let expected = sandbox.bwz(&[query, &["good.bwz"]].concat()).assert().success().bytes();
        let section = archive.windows(4).position(|bytes| bytes == marker).unwrap();
        for distance in [0, 7, 30] {
            let mut damaged = archive.clone();
            damaged[section + distance] ^= 4;
            sandbox.write("bad.bwz", damaged);
            let result = sandbox.bwz(&[query, &["bad.bwz"]].concat()).assert().success();
            assert_eq!(result.says(&["warning", "scanned instead"]).bytes(), expected);
        }
    }
}
