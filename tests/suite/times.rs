//! `--since` and `--until`.

use crate::common::{Printed, Sandbox, compress, log_text, noise};

/// What `bwz cat ARGS` selects from `text`, which must be the same from a file in small blocks and from a pipe.
#[track_caller]
fn cat(text: &str, args: &[&str]) -> String {
    let (sandbox, archive) = (Sandbox::new(), compress(text.as_bytes(), &["-1", "-b", "2000"]));
    sandbox.write("a.bwz", &archive);
    let run = |file| {
        sandbox
            .bwz(&[&["cat", file], args].concat())
            .env("TZ", "EET-2")
            .write_stdin(archive.clone())
            .assert()
            .success()
            .text()
    };
    let from_file = run("a.bwz");
    assert_eq!(from_file, run("-"), "{args:?}");
    from_file
}

/// A line for each minute of an hour, with `MM` and `EPOCH` filled in, and under each a line that has no time.
fn hour(form: &str, minutes: std::ops::Range<u64>) -> String {
    let line = |minute: u64| {
        form.replace("MM", &format!("{minute:02}")).replace("EPOCH", &(1709892007 + 60 * minute).to_string())
    };
    minutes.map(|minute| format!("{}\n\tat main (port 10.0.0.12:8080, 12:30:45 elapsed)\n", line(minute))).collect()
}

#[test]
fn every_form_of_timestamp_is_known() {
    for form in [
        "2024-03-08T10:MM:07Z up",
        "2024-03-08T10:MM:07.123456789123+05:30 first, and 2020-01-01 00:00:00 second",
        "[2024-03-08 10:MM:07,250] INFO",
        "2024-03-08T10:MM up",
        "2024/03/08 10:MM:07 [error]",
        "Mar  8 10:MM:07 host sshd[12]: up",
        "<34>Mar 08 10:MM:07 host",
        "[Fri Mar 08 10:MM:07.5 2024] [notice]",
        "10.0.0.1 - - [08/Mar/2024:10:MM:07 -0700] \"GET /\"",
        "1:M 08 Mar 2024 10:MM:07.001 * ready",
        "I0308 10:MM:07.000123    1 main.go:12] up",
        "E20240308 10:MM:07.000123 1 main.cc:12] up",
        r#"{"id":1600000000,"ts":EPOCH.25}"#,
        r#"{"uptime":1600000000, "time": EPOCH123}"#,
        r#"{"__REALTIME_TIMESTAMP":"EPOCH123456"}"#,
        r#"{"log":"16:42:22.226 up","eventTime":EPOCH123456789}"#,
    ] {
        let selected = cat(&hour(form, 0..60), &["--since", "2024-03-08 10:20", "--until", "2024-03-08T10:43:00"]);
        assert_eq!(selected, hour(form, 20..43), "{form}");
    }
}

#[test]
fn a_time_with_a_zone_is_an_instant() {
    for (form, since) in [
        ("2024-03-08T10:MM:07-04:00", "2024-03-08T14:50Z"),
        ("2024-03-08 10:MM:07.1 +0530 IST", "2024-03-08 06:20:07+01:00"),
        ("[08/Mar/2024:10:MM:07 +0100]", "2024-03-08 09:50:07 UTC"),
        ("2024-03-08 10:MM:07 in the system's zone", "2024-03-08T08:50Z"),
        ("Mar  8 10:MM:07 likewise", "2024-03-08 07:50 -0100"),
        (r#"{"ts":EPOCH.5}"#, "2024-03-08T11:49:07.6+01:00"),
    ] {
        assert_eq!(cat(&hour(form, 0..60), &["--since", since]), hour(form, 50..60), "{form}");
    }
}

#[test]
fn the_start_is_in_and_the_end_is_out() {
    let form = "2024-03-08 10:MM:07";
    assert_eq!(
        cat(&hour(form, 0..60), &["--since", "2024-03-08 10:05:07", "--until", "2024-03-08 10:07:07"]),
        hour(form, 5..7)
    );
    assert_eq!(cat(&hour(form, 0..60), &["--until", "2024-03-08"]), "");
    assert_eq!(cat(&format!("no time yet\n{}", hour(form, 0..60)), &["--until", "2024-03-09"]), hour(form, 0..60));
}

#[test]
fn a_missing_year_is_settled_by_the_period() {
    let days = ["Dec 30", "Dec 31", "Jan  1", "Jan  2", "Feb 29"].map(|day| hour(&format!("{day} 10:MM:00"), 0..60));
    assert_eq!(cat(&days.concat(), &["--since", "2015-12-31", "--until", "2016-01-02"]), days[1..3].concat());
    assert_eq!(cat(&days.concat(), &["--since", "2016-01-02"]), days[3..].concat());
    assert_eq!(cat(&days.concat(), &["--until", "2016-01-01"]), days[..2].concat());
}

#[test]
fn an_age_counts_back_from_now() {
    let sandbox = Sandbox::new();
    let script = "for age in '200 days' '3 hours' '1 hour'; do date -d \"$age ago\" \"+%b %e %T $age\"; date -d \"$age ago\" -Is; done";
    let text = sandbox.sh(&format!("export TZ=EET-2; {script}")).success().text();
    let lines: Vec<&str> = text.split_inclusive('\n').collect();
    assert_eq!(cat(&text, &["--since", "2h"]), lines[4..].concat());
    assert_eq!(cat(&text, &["--since", "1d", "--until", "90m"]), lines[2..4].concat());
    sandbox.bwz(&["cat", "--since", "noon"]).assert().code(2).says(&["2024-03-18"]);
}

#[test]
fn lines_out_of_order_are_found_and_other_blocks_are_not_read() {
    let minute_of = |at: usize, luck: u8| if luck < 1 { 30 } else { at / 40 };
    let line = |(at, &luck): (usize, &u8)| format!("2024-03-08 10:{:02}:00 event {at}\n", minute_of(at, luck));
    let text: String = noise(5, 2400).iter().enumerate().map(line).collect();
    let expected: String = text.split_inclusive('\n').filter(|line| line.contains(":30:")).collect();
    let mut archive = compress(text.as_bytes(), &["-b", "2000"]);
    let blocks = bwz::Reader::new(&archive).unwrap().blocks().to_vec();
    for block in blocks.iter().filter(|block| !text[block.offset as usize..][..block.len as usize].contains(":30:")) {
        archive[(block.compressed_offset + block.compressed_len - 1) as usize] ^= 1;
    }
    let sandbox = Sandbox::new();
    sandbox.write("holed.bwz", archive);
    sandbox.bwz(&["-t", "holed.bwz"]).assert().code(1);
    let period = "--since '2024-03-08 10:30' --until '2024-03-08 10:31'";
    assert_eq!(sandbox.sh(&format!("bwz cat {period} holed.bwz")).success().text(), expected);
    let found = sandbox.sh(&format!("bwz grep -n -B1 {period} 'event 1200' holed.bwz")).success().text();
    assert_eq!(found, "1201:2024-03-08 10:30:00 event 1200\n");
}

#[test]
fn a_file_without_timestamps_is_spoken_of() {
    let sandbox = Sandbox::new();
    sandbox.write("a.bwz", compress(&log_text(1, 50_000), &["-b", "5000"]));
    sandbox.sh("bwz cat --since 2h a.bwz").code(1).says(&["a.bwz", "no line has a timestamp"]);
    sandbox.sh("cat a.bwz | bwz grep --until 2h INFO").code(2).says(&["no line has a timestamp"]);
    sandbox.sh("bwz </dev/null | bwz cat --since 2h").success();
}
