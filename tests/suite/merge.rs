//! `--merge`.

use std::io::{BufRead, BufReader, Read, Write};

use crate::common::{Printed, Sandbox, compress, noise, wait_for_exit};

#[test]
fn logs_of_any_format_become_one_with_their_stack_traces() {
    let sandbox = Sandbox::new();
    let web = "banner\n2024-03-08T10:00:01Z a\n2024-03-08T10:00:04Z failed\n\tat main\n2024-03-08T10:00:02Z late";
    sandbox.write("logs/web.bwz", compress(web.as_bytes(), &["-b", "30"]));
    sandbox.write("logs/db", "2024-03-08 12:00:03 b\n2024-03-08 12:00:04 main\n");
    let run = |args: &str| sandbox.sh(&format!("cd logs; TZ=EET-2 bwz {args}")).success().stderr("").text();
    let merged = [
        "web.bwz:banner",
        "web.bwz:2024-03-08T10:00:01Z a",
        "web.bwz:2024-03-08T10:00:02Z late",
        "db:2024-03-08 12:00:03 b",
        "db:2024-03-08 12:00:04 main",
        "web.bwz:2024-03-08T10:00:04Z failed",
        "web.bwz:\tat main",
    ];
    assert_eq!(run("cat --merge -rH").lines().collect::<Vec<_>>(), merged);
    assert_eq!(
        run("cat --merge -r --until 2024-03-08T10:00:03Z"),
        "2024-03-08T10:00:01Z a\n2024-03-08T10:00:02Z late\n"
    );
    let found = "web.bwz:5:2024-03-08T10:00:02Z late\ndb:2:2024-03-08 12:00:04 main\nweb.bwz:4:\tat main\n";
    assert_eq!(run("grep --merge -rn 'main\\|late'"), found);

    sandbox.write("words.bwz", compress(b"no time\n", &[]));
    let result = sandbox.sh("bwz cat --merge words.bwz missing.bwz logs/web.bwz").code(1);
    assert_eq!(result.says(&["words.bwz: no line has a timestamp", "missing.bwz"]).text().lines().count(), 6);
}

#[test]
fn more_lines_than_fit_in_memory_are_sorted() {
    let (sandbox, mut records) = (Sandbox::new(), Vec::new());
    for file in 0..20 {
        let start = records.len();
        for (at, &luck) in noise(file, 2500).iter().enumerate() {
            let second = 1_709_892_000 + at + usize::from(luck);
            records.push((second, format!("{second}.0 file {file} line {at}\n\t{}\n", "trace ".repeat(12))));
        }
        let text: String = records[start..].iter().map(|(_, record)| &record[..]).collect();
        sandbox.write(format!("{file:02}.bwz"), compress(text.as_bytes(), &["-1", "-b", "64K"]));
    }
    records.sort_by_key(|&(second, _)| second);
    let expected: String = records.into_iter().map(|(_, record)| record).collect();
    assert!(sandbox.sh("bwz cat --merge --memory 24M *.bwz").success().text() == expected);
}

#[test]
fn tables_share_their_header() {
    let sandbox = Sandbox::new();
    sandbox.write("a.bwz", compress(b"n,time\n1,2024-03-08 10:02:00\n", &[]));
    sandbox.write("b.bwz", compress(b"n,time\n2,2024-03-08 10:01:00\n", &[]));
    let merged = sandbox.sh("bwz cat --merge --header a.bwz b.bwz").success().text();
    assert_eq!(merged, "n,time\n2,2024-03-08 10:01:00\n1,2024-03-08 10:02:00\n");
}

#[test]
fn several_live_logs_are_followed_until_all_are_finished() {
    follow_two_logs(&bwz::Options::new());
    follow_two_logs(&bwz::Options::new().frames(true));
}

fn follow_two_logs(options: &bwz::Options) {
    let sandbox = Sandbox::new();
    let mut writers = ["a.bwz", "b.bwz"]
        .map(|name| bwz::Encoder::new(std::fs::File::create(sandbox.path(name)).unwrap(), options).unwrap());
    let mut send = |file: usize, text: &str| {
        writers[file].write_all(text.as_bytes()).and_then(|()| writers[file].flush()).unwrap();
    };
    send(0, "1709892002.0 second\n");
    send(1, "1709892001.0 first\n1709892003.0 thi");
    let mut child = sandbox.start(&["cat", "--merge", "--follow", "a.bwz", "b.bwz"]);
    let (mut lines, mut text) = (BufReader::new(child.stdout.take().unwrap()), String::new());
    let mut read_line = |text: &mut String| assert!(lines.read_line(text).unwrap() > 0);
    read_line(&mut text);
    read_line(&mut text);
    send(1, "rd\n");
    read_line(&mut text);
    send(0, "1709892004.0 last");
    assert!(child.try_wait().unwrap().is_none());
    for writer in writers {
        writer.finish().unwrap();
    }
    lines.read_to_string(&mut text).unwrap();
    assert_eq!(text, "1709892001.0 first\n1709892002.0 second\n1709892003.0 third\n1709892004.0 last\n");
    assert!(wait_for_exit(&mut child).success());
}

#[test]
fn an_order_or_a_period_that_depends_on_a_guess_at_the_zone_is_warned_of() {
    let sandbox = Sandbox::new();
    sandbox.write("local", "2024-11-03 00:30:00 a\n2024-11-03 01:59:00 b\n2024-11-03 01:01:00 c\n");
    sandbox.write("utc", "2024-11-03T00:40:00Z d\n");
    let merge = |flags: &str| sandbox.sh(&format!("TZ=EST5EDT,M3.2.0,M11.1.0 bwz cat --merge {flags}")).success();
    merge("local utc").says(&["local: warning", "hour that comes twice"]);
    merge("--until 2024-11-03T01:00 local utc").says(&["utc: warning", "another zone"]);
    merge("--until 2024-11-03T01:00 local local").stderr("");
    sandbox.write("summer", "2024-11-02 12:00:00 e\n");
    sandbox.write("winter", "2024-11-03 12:00:00 f\n");
    merge("--since 2024-11-01 summer winter").stderr("");
    merge("--until 2024-11-03T04:45Z local utc").stderr("").stdout("2024-11-03T00:40:00Z d\n2024-11-03 00:30:00 a\n");
}

#[test]
fn counts_are_of_the_files_that_a_merge_would_read() {
    let script = "echo '2024-11-03T00:40:00Z up' >plain; gzip -k plain; bwz grep --merge -c up plain plain.gz";
    Sandbox::new().sh(script).success().stdout("plain:1\nplain.gz:1\n");
}

#[test]
fn following_ends_when_a_restarted_writer_has_finished() {
    let (sandbox, mut killed) = (Sandbox::new(), Vec::new());
    let mut writer = bwz::Encoder::new(&mut killed, &bwz::Options::new().frames(true)).unwrap();
    writer.write_all(b"1709892001.0 a\n").and_then(|()| writer.flush()).unwrap();
    drop(writer);
    sandbox.write("a.bwz", [killed, compress(b"1709892002.0 b", &[])].concat());
    let result = sandbox.sh("bwz cat --merge --follow a.bwz").code(1);
    assert_eq!(result.says(&["unfinished"]).text(), "1709892001.0 a\n1709892002.0 b\n");
}
