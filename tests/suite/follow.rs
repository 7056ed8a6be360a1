//! `--follow`.

use std::io::{BufRead, BufReader, Read, Write};

use crate::common::{Printed, Sandbox, wait_for_exit};

#[test]
fn blocks_are_printed_as_they_arrive_until_the_archive_is_finished() {
    for (command, first) in [(&["cat"][..], "one\n"), (&["cat", "--tail", "1"], "two\n"), (&["grep", "t"], "two\n")] {
        let sandbox = Sandbox::new();
        let file = std::fs::File::create(sandbox.path("live.bwz")).unwrap();
        let mut writer = bwz::Encoder::new(file, &bwz::Options::new()).unwrap();
        let mut send = |text: &str| writer.write_all(text.as_bytes()).and_then(|()| writer.flush()).unwrap();
        send("one\ntwo\n");
        let mut child = sandbox.start(&[command, &["--follow", "live.bwz"]].concat());
        let mut lines = BufReader::new(child.stdout.take().unwrap());
        let mut text = String::new();
        lines.read_line(&mut text).unwrap();
        assert_eq!(text, first);
        send("three\nfou");
        while !text.ends_with("three\n") {
            assert!(lines.read_line(&mut text).unwrap() > 0);
        }
        send("rth\n");
        assert!(child.try_wait().unwrap().is_none());
        writer.finish().unwrap();
        lines.read_to_string(&mut text).unwrap();
        assert!(text.ends_with("two\nthree\nfourth\n") && wait_for_exit(&mut child).success(), "{text}");
    }
}

#[test]
fn a_period_does_not_wait_for_the_end_of_a_live_log() {
    let sandbox = Sandbox::new();
    let mut writer =
        bwz::Encoder::new(std::fs::File::create(sandbox.path("live.bwz")).unwrap(), &bwz::Options::new()).unwrap();
    writer.write_all(b"Mar  8 10:00:00 up\n").and_then(|()| writer.flush()).unwrap();
    let mut child = sandbox.start(&["cat", "--since", "2y", "--follow", "live.bwz"]);
    let mut text = String::new();
    BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut text).unwrap();
    assert_eq!(text, "Mar  8 10:00:00 up\n");
    writer.finish().unwrap();
    assert!(wait_for_exit(&mut child).success());
}

#[test]
fn a_finished_archive_ends_at_once_and_a_shrinking_one_is_an_error() {
    let sandbox = Sandbox::new();
    let padded = "echo one | bwz >a.bwz; head -c 40000 /dev/zero >>a.bwz; bwz cat --follow a.bwz";
    assert_eq!(sandbox.sh(padded).success().text(), "one\n");
    sandbox.sh("bwz cat --follow a.bwz a.bwz").code(2).says(&["one file"]);
    sandbox
        .sh("echo one | bwz | head -c -5 >b.bwz; bwz cat --follow b.bwz | { read -r; : >b.bwz; }")
        .code(1)
        .says(&["cut short"]);
}
