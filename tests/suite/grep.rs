//! `bwz grep` against GNU grep on the original.

use std::ffi::OsStr;
use std::fmt::Debug;
use std::io::ErrorKind;
use std::os::unix::ffi::OsStrExt;

use bwz::search::{Extent, Lines, Query, Role, Searcher, Syntax};
use bwz::{Error, Options, Source};
use proptest::prelude::*;
use proptest::sample::{select, subsequence};
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::common::{BWZ, Printed, Sandbox, compress, log_text, noise};

const ODD_LINES: &[u8] = b"foo\nfoobar foo_bar Foo\n\n\nbar foo\r\n(foo) a+b a|b a*b\n{\"id\": 12} a{2} aaa\n\
    [x] back\\slash ^caret $5 -dash\n\ttab  two\n\xff\xfefoo\0bar caf\xe9\n-@foo@- a.b a)b\nend foo";

/// Originals in one folder and their archives, under the same names, in another.
struct Twins {
    sandbox: Sandbox,
    locale: &'static str,
}

impl Twins {
    /// Blocks are so small that many lines span them.
    fn of(files: &[(&str, &[u8])]) -> Self {
        let sandbox = Sandbox::new();
        for (name, data) in files {
            sandbox.write(format!("plain/{name}"), data);
            sandbox.write(format!("packed/{name}"), compress(data, &["-b", &(data.len() / 20).max(50).to_string()]));
        }
        Self { sandbox, locale: "C" }
    }

    #[track_caller]
    fn agree<Word: AsRef<OsStr> + Debug>(&self, args: &[Word]) {
        let run = |program, first, folder| {
            let mut command = self.sandbox.process(program);
            command.current_dir(self.sandbox.path(folder)).env("LC_ALL", self.locale).env_remove("GREP_COLORS");
            let output = command.arg(first).args(args).output().unwrap();
            (output.status.code(), output.stdout.escape_ascii().to_string())
        };
        assert_eq!(run(BWZ, "grep", "packed"), run("grep", "-a", "plain"), "{args:?}");
    }

    /// Compares the lines and the matches of each of `patterns`, which are set apart by white space.
    #[track_caller]
    fn agree_on(&self, options: &str, patterns: &str) {
        for pattern in patterns.split_whitespace() {
            self.agree(&[options, "-n", "--color=always", "-e", pattern, "a"]);
        }
    }
}

#[test]
fn basic_patterns_mean_what_they_do_in_grep() {
    Twins::of(&[("a", ODD_LINES)]).agree_on(
        "-G",
        r"foo ^foo foo$ ^$ ^ $ . o.b o* (foo) a+b a|b a{2} {.id a\+b fo\?b foo\|bar \(fo\)\+ a\{2\} a\{2,\} a\{,2\}b *b ^*
          \(*b\) a\*b a**b ^^ \^c $5 \(^bar\|oo$\) a^ [[:digit:]]\+ [^a-z] []x] [^]x] [\] [a-] [[.-.]] [[=a=]] [[] [a&&b]
          [~~] \<foo\> \bbar \Bbar \w\+ \W \s \S$ foo\sbar bar[^x]foo \. \\ \[x \`foo foo\' foo\|foobar foo\| \(\)",
    );
}

#[test]
fn extended_patterns_mean_what_they_do_in_grep() {
    let twins = Twins::of(&[("a", ODD_LINES)]);
    // GNU grep selects by a leading brace, but leaves it out of the match that it shows.
    twins.agree(&["-E", r#"{"id"#, "a"]);
    twins.agree_on(
        "-E",
        r"foo|bar (foo) \(foo\) a\+b a\|b a+b a{2} a\{2\} a{,2}b a{1}{2} 12} a{ a{x} a)b fo+? .*?o (|foo)bar ()
           foo|foobar (a|aa)(a|) ^(foo|bar)+$ (^|@)foo o$|^b [[:upper:][:punct:]]+ x* *foo",
    );
}

#[test]
fn fixed_strings_words_lines_and_case_agree_with_grep() {
    let twins = Twins::of(&[("a", ODD_LINES)]);
    twins.agree_on("-F", r"a.b a*b [x] \ ^caret $5 (foo) -dash");
    twins.agree_on("-w", r"foo bar fo* foo.* @foo@ -dash (foo) foo\|foobar");
    twins.agree_on("-x", r"foo foo.* o* bar.foo");
    twins.agree_on("-i", r"FOO [^a-z] [F]oo \WF");
    twins.agree(&["-n", "", "a"]);
    twins.agree(&["-nw", "", "a"]);
    twins.agree(&["-o", "-e", "foo", "-e", "foobar", "-e", "a+\ntab", "a"]);
    twins.agree(&[b"-o", &b"caf\xe9\\|[\xfe-\xff]"[..], b"a"].map(OsStr::from_bytes));
    for patterns in ["", "\n", "tab\naaa\n", "tab\naaa"] {
        twins.agree(&["-n", "-f", twins.sandbox.write("patterns", patterns).to_str().unwrap(), "a"]);
    }
}

#[test]
fn bad_patterns_and_options_are_trouble() {
    let twins = Twins::of(&[("a", ODD_LINES)]);
    twins.agree_on("-G", r"\( a\) [a [] a\ a\{1 a\{2,1\} a\{99999\} [z-a] [[:nope:]] [:space:] \1");
    twins.agree_on("-E", r"( (a|b a{2,1} a{1,2,3} a{}");
    for args in [&["-EF", "foo", "a"][..], &["-A", "x", "foo", "a"], &["--nope", "foo", "a"], &[]] {
        twins.agree(args);
    }
    twins.sandbox.bwz(&["grep", r"\(a\)\1", "packed/a"]).assert().code(2).says(&["back-references"]);
}

#[test]
fn a_utf8_locale_matches_characters_and_still_takes_any_bytes() {
    let text = "caf\u{e9} CAF\u{c9}\ncaf\nna\u{ef}ve \u{3b1}\u{3b2}\n\u{e9}\n\u{65e5}\u{672c} ve\n".repeat(3);
    let twins = Twins { locale: "C.UTF-8", ..Twins::of(&[("a", text.as_bytes()), ("odd", ODD_LINES)]) };
    twins.agree_on("-G", "caf. ^.$ ^..$ [^a-z] [[:alpha:]]* [[:upper:]] \\w\\+ [\u{e9}\u{3b2}] f\u{e9}*");
    twins.agree_on("-i", "caf\u{c9} \u{391}");
    twins.agree_on("-w", "caf ve");
    let grep = |args| twins.sandbox.sh(&format!("LC_ALL=C.UTF-8 bwz grep {args} packed/odd")).success().bytes();
    assert_eq!(grep("-o 'caf.$'"), b"caf\xe9\n");
    assert_eq!(grep(r"-c $'\xff'"), b"1\n");
    assert_eq!(grep("-cw 'foo.bar'"), b"2\n");
}

#[test]
fn perl_patterns_are_the_regex_crates_and_stay_within_a_line() {
    let twins = Twins::of(&[("a", ODD_LINES)]);
    let grep = |pattern| twins.sandbox.bwz(&["grep", "-oP", pattern, "packed/a"]).assert();
    grep(r"(?i)\d+|\A\tT.*?b").success().stdout("12\n2\n5\n\ttab\n");
    grep(r"foo\nfoo|(?s)\r.").code(1);
    grep("(?=foo)").code(2).says(&["look-around"]);
}

#[test]
fn any_mix_of_options_prints_what_grep_prints() {
    let long = format!("{0}foo{0}\n\nms\n{0}\n{0}ERROR\n", "x".repeat(300));
    let twins = Twins::of(&[("log", &log_text(1, 4000)), ("odd", ODD_LINES), ("long", long.as_bytes()), ("none", b"")]);
    let flags = "-i -v -w -n -h -H -o -A2 -A0 -B1 -B30 -C3 -m1 -m7 --color=always".split(' ').collect::<Vec<_>>();
    let cases = (
        subsequence(flags, 0..5).prop_shuffle(),
        select(vec!["-G", "-G", "-G", "-G", "-G", "-c", "-l", "-L", "-q"]),
        select(vec!["ERROR", "foo", "ms$", "1[0-9] ms", "^$", "absent", "o*", "warn", "x.*x"]),
        subsequence(vec!["log", "odd", "long", "none"], 1..4).prop_shuffle(),
    );
    let config = Config { cases: 500, rng_seed: RngSeed::Fixed(4), failure_persistence: None, ..Config::default() };
    let outcome = TestRunner::new(config).run(&cases, |(flags, report, pattern, files)| {
        twins.agree(&[flags, vec![report, pattern], files].concat());
        Ok(())
    });
    outcome.unwrap();
}

#[test]
fn large_blocks_of_text_and_noise_agree_with_grep() {
    let twins = Twins::of(&[("a", &[log_text(1, 400_000), noise(2, 200_000)].concat())]);
    for options in ["-n", "-vn", "-c", "-vc", "-nC100", "-vm5000", "-o"] {
        twins.agree(&[options, "ERROR.* 10. ms\\|^.[a-c]", "a"]);
    }
}

#[test]
fn a_missing_file_is_trouble_unless_a_quiet_search_succeeds() {
    let twins = Twins::of(&[("a", ODD_LINES)]);
    for option in ["-n", "-c", "-l", "-q", "-s"] {
        twins.agree(&[option, "foo", "missing", "a"]);
        twins.agree(&[option, "absent", "a", "missing"]);
    }
    twins.agree(&["-m0", "foo", "a"]);
    twins.agree(&["-cm0", "foo", "a", "missing"]);
    twins.agree(&["-Lm0", "foo", "a"]);
    twins.agree(&["-m", "-1", "foo", "a"]);
    twins.sandbox.bwz(&["grep", "foo", "plain/a"]).assert().code(2).stdout("").says(&["plain/a"]);
    twins.sandbox.sh("cat packed/a | bwz grep -H tab").success().stdout("(standard input):\ttab  two\n");
}

#[test]
fn damage_is_trouble_only_if_the_search_gets_that_far() {
    let sandbox = Sandbox::new();
    let mut archive = compress(&log_text(1, 20_000), &["-b", "1K"]);
    let bad = bwz::Reader::new(&archive).unwrap().blocks()[2];
    archive[(bad.compressed_offset + bad.compressed_len) as usize - 20] ^= 1;
    sandbox.write("a.bwz", archive);
    let grep = |option| sandbox.bwz(&["grep", option, "ms", "a.bwz"]).assert();
    for option in ["-q", "-l", "-m3"] {
        grep(option).success().stderr("");
    }
    assert_eq!(grep("-c").code(2).says(&["a.bwz", "block 2"]).text(), format!("{}\n", bad.newlines_before));
}

#[test]
fn the_library_gives_the_lines_then_the_fault_and_goes_on_failing() {
    let mut archive = compress(b"a\nhit\nb\nc\nd\nhit\ne\n", &["-b", "4"]);
    archive.pop();
    let searcher = Searcher::new(&Query::new(["hit"]).context(1, 0), &Options::new()).unwrap();
    for source in [Source::seekable(archive.clone()), Source::stream(std::io::Cursor::new(archive.clone()))] {
        let (mut search, mut shown) = (searcher.search(source).unwrap(), String::new());
        let mut show = |lines: Lines| {
            let (gap, text) = (if lines.starts_group { "--" } else { "" }, lines.text.escape_ascii());
            shown += &format!("{gap}{}{}{text}", lines.number, if lines.role == Role::Selected { ':' } else { '-' });
            Ok(())
        };
        let fault = std::iter::repeat_with(|| search.step(&mut show)).find(|more| !matches!(more, Ok(true)));
        assert!(matches!(fault, Some(Err(Error::Unfinished { .. }))));
        assert!(matches!(search.step(&mut show), Err(Error::Unfinished { .. })));
        assert_eq!((search.selected(), &*shown), (2, r"--1-a\n2:hit\n--5-d\n6:hit\n"));
    }
    let refused = searcher.search(Source::seekable(archive)).unwrap().run(|_| Err(ErrorKind::StorageFull.into()));
    assert!(matches!(refused, Err(Error::Io(error)) if error.kind() == ErrorKind::StorageFull));
}

/// Enough strings that match nothing to make any list a long one.
fn long_list(patterns: &str) -> String {
    (0..100).map(|at| format!("absent{at}\n")).collect::<String>() + &patterns.replace(' ', "\n")
}

#[test]
fn long_lists_of_strings_agree_with_grep() {
    let text = "caf\u{e9} CAF\u{c9}s\ncaf\nna\u{ef}ve \u{3b1}\u{3b2} ve\n\u{391}\u{392}\nfoo\u{e9} foo\n";
    let files = [("odd", ODD_LINES), ("text", text.as_bytes())];
    for (locale, file, patterns) in [
        ("C", "odd", "foo foobar oob FOO_ bar @foo@ a aa a+b end"),
        ("C", "odd", r"foo a\.b b.r ^end o*b \[x\]"),
        ("C", "text", "caf caf\u{c9} ve"),
        ("C.UTF-8", "text", "caf ve FOO"),
        ("C.UTF-8", "text", "caf\u{c9} \u{3b1}\u{392} ve na.ve"),
    ] {
        let twins = Twins { locale, ..Twins::of(&files) };
        let list = twins.sandbox.write("list", long_list(patterns));
        for options in ["-Fn", "-Fo", "-Fio", "-Fwo", "-Fiwb", "-Fix", "-Fvc", "-Go", "-Gin", "-Eiwn"] {
            twins.agree(&[options, "-f", list.to_str().unwrap(), file]);
        }
    }
}

#[test]
fn a_long_list_matches_as_a_short_one_does() {
    const PIECES: [&str; 12] = ["a", "A", "ab", "k", "\u{212A}", "S", "\u{17F}", "\u{e9}", "\u{c9}", " ", "-", "_"];
    let words = |most| prop::collection::vec(select(&PIECES[..]), 1..most).prop_map(|pieces| pieces.concat());
    let cases = (
        prop::collection::vec(words(4), 1..5),
        words(14),
        select(vec![Extent::Anywhere, Extent::Word, Extent::Line]),
        select(vec![Syntax::Fixed, Syntax::Perl]),
        any::<[bool; 3]>(),
    );
    let config = Config { cases: 400, rng_seed: RngSeed::Fixed(6), failure_persistence: None, ..Config::default() };
    let outcome = TestRunner::new(config).run(&cases, |(patterns, line, extent, syntax, [fold, utf8, is_valid])| {
        let line = [line.as_bytes(), if is_valid { b"" } else { b" \xFF" }].concat();
        let matches = |patterns: String| {
            let query = Query::new([patterns]).syntax(syntax).extent(extent).ignore_case(fold).utf8(utf8);
            Searcher::new(&query, &Options::new()).unwrap().matches(&line).collect::<Vec<_>>()
        };
        prop_assert_eq!(matches(long_list("") + &patterns.join("\n")), matches(patterns.join("\n")));
        Ok(())
    });
    outcome.unwrap();
}

#[test]
fn a_list_too_long_for_a_regex_is_searched() {
    let id = |at: u64| format!("{:016x}", at.wrapping_mul(0x9E37_79B9_7F4A_7C15));
    let text: String = (0..3000).map(|at| format!("trace={}{}\n", id(20 * at), ["", "x"][at as usize % 2])).collect();
    let archive = compress(text.to_uppercase().as_bytes(), &["--index", "-b", "8K"]);
    let query = Query::new((0..30_000).map(id)).syntax(Syntax::Fixed).ignore_case(true).extent(Extent::Word);
    let searcher = Searcher::new(&query, &Options::new().memory(64 << 20)).unwrap();
    assert_eq!(searcher.search(Source::seekable(archive)).unwrap().run(|_| Ok(())).unwrap(), 750);
}
