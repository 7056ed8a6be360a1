//! `--since` and `--until`: finding a log's clock, and saying when it is in doubt.

use crate::common::{Printed, Sandbox, compress, log_text, noise};

/// What `bwz cat ARGS` selects from `text`, which must be the same from a file in small blocks and from a pipe, and
/// come with no warning.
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
            .stderr("")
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
        "2024-03-08 10:MM:07 AM up",
        "Mar 8, 2024 10:MM:07 AM org.example.Main start",
        "Fri Mar  8 10:MM:07 UTC 2024 up",
        "Friday, 08 March 2024 10:MM:07 up",
        "2024-03-08\t10:MM:07\tLHR62\t200",
        r#""2024-03-08","10:MM:07","up""#,
        "Start-Date: 2024-03-08  10:MM:07",
        "20240308T10MM07Z up",
        "240308 10MM07 35 INFO up",
        "2024-03-08-10.MM.07.25 up",
        "08.03.2024 10:MM:07 up",
        "24/03/08 10:MM:07 INFO Executor: up",
        "03-08 10:MM:07.811  1702  2395 D Window: up",
        "\x1b[32m2024-03-08\x1b[0m \x1b[1m10:MM:07\x1b[0m up",
        "\u{feff}2024-03-08 10:MM:07 up\r",
        "EPOCH.123    44 10.0.0.1 TCP_MISS/200 expires 2031-01-01 00:00:00",
        "type=SYSCALL msg=audit(EPOCH.243:24287): arch=c000003e",
        "2 123456789010 eni-1 10.0.0.1 10.0.0.2 443 49152 6 20 4249 EPOCH 1809892007 ACCEPT OK",
        "date=2024-03-08 time=10:MM:07 action=accept",
        r#"level=info msg="paid on 2013-05-04 09:51:52" ts=EPOCH"#,
        "shop.log.2017-05-16_13:53:08 2024-03-08 10:MM:07 up",
        "INFO  [main thread] 2024-03-08 10:MM:07,250 up",
        "worker says at 2024-03-08 10:MM:07 up",
        r#"{ "__CURSOR" : "s=1", "__REALTIME_TIMESTAMP" : "EPOCH123456" }"#,
        r#"{"instant":{"epochSecond":EPOCH,"nanoOfSecond":5},"level":"INFO"}"#,
        r#"{"log":"due \"time\":\"2013-05-04 09:51:52\"\n","stream":"stdout","time":"2024-03-08T10:MM:07.5Z"}"#,
        r#"{"receiveTimestamp":"2025-01-01T00:00:00Z","job":{"time":1600000000},"timestamp":"2024-03-08T10:MM:07Z"}"#,
        r#"web-1  | {"last":"Mon, 01 Jan 2001 00:00:00 GMT","ts":EPOCH.5}"#,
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
        ("2024-03-08 10:MM:07.123 PST [11] LOG: up", "2024-03-08T18:50Z"),
        ("Fri Mar  8 10:MM:07 CET 2024", "@1709891400"),
        ("2024-03-08 3:MM:07 PM GMT+1", "08/Mar/2024:14:50:00 +0000"),
        (r#"{"ts":EPOCH.5}"#, "2024-03-08T11:49:07.6+01:00"),
    ] {
        assert_eq!(cat(&hour(form, 0..60), &["--since", since, "--until", "2024-03-09"]), hour(form, 50..60), "{form}");
    }
}

#[test]
fn a_tai64n_label_is_a_time() {
    let line = |second: u64| format!("@40000000{:08x}077a9e94 up\n", 1_709_892_000 + 10 + second);
    assert_eq!(cat(&[0, 1, 2].map(line).concat(), &["--since", "@1709892001", "--until", "@1709892002"]), line(1));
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
}

#[test]
fn otherwise_it_is_settled_by_the_files_last_change_and_the_order_of_the_lines() {
    let sandbox = Sandbox::new();
    let days = ["Nov 30", "Mar  1", "Jul  1", "Dec 31", "Jan  1", "Dec 31", "Mar  1"];
    let days = days.map(|day| hour(&format!("{day} 10:MM:00"), 0..60));
    for block_size in ["2000", "1M"] {
        sandbox.write("a.bwz", compress(days.concat().as_bytes(), &["-b", block_size]));
        let cat = |period: &str| {
            sandbox.sh(&format!("touch -t 201603020000 a.bwz; bwz cat {period} a.bwz")).success().stderr("").text()
        };
        assert_eq!(cat("--since 2000-01-01"), days.concat());
        assert_eq!(cat("--since 2015-01-01"), days[1..].concat());
        assert_eq!(cat("--until 2015-03-02"), days[..2].concat());
        assert_eq!(cat("--since 2016-01-01"), days[4].clone() + &days[6]);
        assert_eq!(cat("--since 'Mar 1 10:00:00'"), days[6]);
    }
    let script = "for age in 500 400 300 200 100 0; do date -d \"$age days ago\" \"+%b %e %T $age\"; done";
    let text = sandbox.sh(&format!("export TZ=EET-2; {script}")).success().text();
    let lines: Vec<&str> = text.split_inclusive('\n').collect();
    for (age, first) in [("50d", 5), ("350d", 2), ("450d", 1), ("2y", 0)] {
        assert_eq!(cat(&text, &["--since", age]), lines[first..].concat());
    }
}

#[test]
fn a_date_in_a_message_or_a_banner_is_not_a_time() {
    let form = "2024-03-08 10:MM:07 failed\njava.io.IOException: 2013-05-04 09:51:52 is past\n  '2031-01-01 00:00:00'";
    let text = format!("Built on 2024-03-08 10:30:00\n{}", hour(form, 0..60));
    assert_eq!(cat(&text, &["--since", "2024-03-08 10:20", "--until", "2024-03-08 10:40"]), hour(form, 20..40));
}

#[test]
fn joined_logs_keep_their_own_clocks() {
    let forms = ["Mar  8 10:MM:07 host", r#"{"ts":EPOCH}"#, "::1 - ann [08/Mar/2024:10:MM:07 +0000]", "EPOCH.5 up"];
    let joined = |minutes: std::ops::Range<u64>| forms.map(|form| hour(form, minutes.clone()).repeat(20)).concat();
    assert_eq!(cat(&joined(0..60), &["--since", "2024-03-08 10:20", "--until", "2024-03-08 10:22"]), joined(20..22));
}

/// Gives a table with a row for each of `minutes`.
fn rows(form: &str, minutes: std::ops::Range<u64>) -> String {
    hour(form, minutes).split_inclusive('\n').step_by(2).collect()
}

#[test]
fn a_table_has_a_column_of_times_and_a_header() {
    for (header, form) in [
        ("time,ms\n", "2024-03-08 10:MM:07,1"),
        ("born;note;Timestamp\r\n", "1990-01-01 00:00:00;\"a;b\";2024-03-08 10:MM:07\r"),
        ("id,start_ns,end_ns\n", "7,EPOCH000000000,1809892007000000000"),
        ("id,created_at\n", "1600000000,2024-03-08T10:MM:07Z"),
        ("#separator \\x09\n#fields\tuid\tts\n#types\tstring\ttime\n", "C1\tEPOCH.5"),
        ("#Date: 2020-01-01 00:00:00\n#Fields: date time s-ip\n", "2024-03-08 10:MM:07 10.0.0.1"),
    ] {
        let table = format!("{header}{}", rows(form, 0..60));
        let with_header = |minutes| format!("{header}{}", rows(form, minutes));
        assert_eq!(cat(&table, &["--since", "2024-03-08 10:50"]), rows(form, 50..60), "{header}");
        assert_eq!(cat(&table, &["--header", "--since", "2024-03-08 10:50"]), with_header(50..60));
        assert_eq!(cat(&table, &["--header", "--tail", "2"]), with_header(58..60));
        for whole in [&["--header"][..], &["--header", "--tail", "61"], &["--header", "--lines", "1-"]] {
            assert_eq!(cat(&table, whole), table, "{whole:?}");
        }
    }
}

#[test]
fn a_field_or_a_format_can_be_named() {
    let table = "2020-01-01 00:00:00,08/03/2024 10:MM";
    for (header, form, flags) in [
        ("made,seen\n", table, &["--time-field", "seen", "--time-format", "%d/%m/%Y %R"][..]),
        ("", table, &["--time-field", "2", "--time-format", "%d/%m/%Y %R"]),
        ("", table, &["--time-format", "%d/%m/%Y %R"]),
        (
            "",
            r#"{"ts":1600000000,"a":{"at":1},"job":{"at":EPOCH000}}"#,
            &["--time-field", "job.at", "--time-format", "ms"],
        ),
        ("", "Jan  1 00:00:00 host CEF:0|fw|rt=EPOCH000 act=drop", &["--time-field", "rt"]),
        ("", "day 068 of 2024, 10hMM", &["--time-format", "%j of %Y, %Hh%M"]),
    ] {
        let text = format!("{header}{}", rows(form, 0..60));
        assert_eq!(cat(&text, &[flags, &["--since", "2024-03-08 10:50"]].concat()), rows(form, 50..60), "{flags:?}");
    }
}

#[test]
fn the_order_of_day_and_month_comes_from_the_whole_file() {
    let early = hour("03/04/2024 10:MM:07", 0..60).repeat(30);
    let (american, british) = (hour("03/14/2024 10:MM:07", 0..9), hour("14/04/2024 10:MM:07", 0..9));
    assert_eq!(cat(&format!("{early}{american}"), &["--until", "2024-03-10"]), early);
    assert_eq!(cat(&format!("{early}{british}"), &["--until", "2024-03-10"]), "");
    let over_midnight = "03/04/2024 23:59:58 a\n04/04/2024 00:00:01 b\n";
    assert_eq!(cat(over_midnight, &["--since", "2024-04-03"]), over_midnight);
}

#[test]
fn a_doubt_is_spoken_of() {
    let (sandbox, log) = (Sandbox::new(), hour("2024-03-08 10:MM:07", 0..60));
    let dmesg = format!("[ 0.0] Linux version 6.1 #1 Fri Mar 8 10:00:00 UTC 2024\n{}", "[ 0.5] usb: up\n".repeat(40));
    for (text, flags, status, words) in [
        (hour("03/04/2024 10:MM:07", 0..60), "", 1, "--time-format"),
        (dmesg, "", 1, "--time-format"),
        (hour("10:MM:07 paid on 2024-03-08 10:00:00", 0..60), "", 1, "no line has a timestamp"),
        (hour("2024-03-08 10:MM:07 CST", 0..60), "", 0, "set TZ"),
        (format!("{log}{}", "no time\n".repeat(300)), "", 0, "--time-field"),
        (format!("{}{}", log.repeat(30), rows("8 mars 2024 10:MM:07 up", 0..60)), "", 0, "another place or form"),
        (format!("phone,name\n{}", rows("EPOCH,ann", 0..60)), "", 0, "title"),
        (rows("1660360496\tann\t16-02-2024 14:MM:32", 0..60), "", 0, "dates beside it"),
        (log.clone(), "--time-field ts", 1, "--time-field"),
        (log.clone(), "--until 2024-01-01", 0, "later than --until"),
        (r#"{"at":1,"ts":1709892007}"#.into(), "-v", 0, "the key 'ts', as in '1709892007'"),
    ] {
        sandbox.write("a.bwz", compress(text.as_bytes(), &["-b", "2000"]));
        for file in ["a.bwz", "< <(cat a.bwz)"] {
            sandbox.sh(&format!("TZ=UTC bwz cat --since 2024-03-08T10:30Z {flags} {file}")).code(status).says(&[words]);
        }
    }
    sandbox.write("a.bwz", compress(hour("2024-03-08 10:MM:07 CST", 0..60).as_bytes(), &[]));
    let settled = sandbox.sh("TZ=CST-8 bwz cat --since 2024-03-08T02:59Z a.bwz").success().stderr("").text();
    assert_eq!(settled, hour("2024-03-08 10:MM:07 CST", 59..60));
}

#[test]
fn a_period_over_the_end_of_summer_time_has_the_lines_on_both_sides() {
    let sandbox = Sandbox::new();
    let lines = ["00:45", "01:25", "01:45", "01:05", "02:05"].map(|time| format!("2024-11-03 {time}:00\n"));
    sandbox.write("a.bwz", compress(lines.concat().as_bytes(), &[]));
    let script = "TZ=EST5EDT,M3.2.0,M11.1.0 bwz cat a.bwz --since 2024-11-03T05:30Z --until 2024-11-03T06:20Z";
    assert_eq!(sandbox.sh(script).success().text(), lines[2..4].concat());
}

#[test]
fn bounds_may_name_a_day_or_a_time_of_today() {
    let sandbox = Sandbox::new();
    // It is about noon in this zone, so the day does not change during the test.
    let script = "export TZ=XXX$(( $(date -u +%k) - 12 ))
        { date -d yesterday '+%F 09:00:00'; date '+%F 03:00:00'; date '+%F 11:30:00'; } | bwz >a.bwz
        for time in yesterday 'yesterday 10:00' today 11:00:00 11:31 tomorrow; do bwz cat --since \"$time\" a.bwz | wc -l; done";
    assert_eq!(sandbox.sh(script).success().text().split_whitespace().collect::<String>(), "322100");
    sandbox.sh("bwz cat --since 25:00:00 a.bwz").code(2);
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

#[test]
fn a_zone_may_come_before_the_date() {
    let form = "[PDT Mar  8 10:MM:07] error : down";
    assert_eq!(
        cat(&hour(form, 0..60), &["--since", "2024-03-08T17:20Z", "--until", "2024-03-08T17:30Z"]),
        hour(form, 20..30)
    );
}

#[test]
fn records_of_several_lines_in_an_unknown_form_are_spoken_of() {
    let sandbox = Sandbox::new();
    let report = hour("=a very long title of a report==== 2024-03-08 11:MM:07 ===\nall is well", 0..4);
    sandbox.write("a", hour("2024-03-08 10:MM:07 up", 0..60) + &report);
    sandbox.sh("bwz a; bwz cat a.bwz --since '2024-03-08 11:00'").success().says(&["another place or form"]);
}

#[test]
fn lines_that_end_with_a_carriage_return_alone_are_spoken_of() {
    let sandbox = Sandbox::new();
    sandbox.write("a", hour("2024-03-08 10:MM:07 up", 0..60).replace('\n', "\r"));
    sandbox.sh("bwz a; bwz cat a.bwz --since '2024-03-08 10:30'").success().says(&["carriage return"]);
}

#[test]
fn a_zone_that_is_not_understood_is_warned_of() {
    let sandbox = Sandbox::new();
    sandbox.write("a.bwz", compress(b"2024-03-18 11:00:00 up\n", &[]));
    let since = |zone: &str, time: &str| sandbox.sh(&format!("TZ={zone} bwz cat --since '{time}' a.bwz")).success();
    since("UTC", "2024-03-18 10:30 CST").says(&["give its offset"]);
    since("CST6", "2024-03-18 10:30 CST").stderr("");
    since("America/NewYork", "2024-03-18T14:00Z").says(&["TZ names no zone"]);
    since("America/NewYork", "2024-03-18T10:00").stderr("");
}

#[test]
fn a_plain_log_is_pointed_to_the_flag_that_reads_it() {
    Sandbox::new().sh("seq 99 >log; bwz cat --since 1h log").code(1).says(&["-r searches plain"]);
}

#[test]
fn indented_lines_are_read_alike_from_a_file_and_a_pipe() {
    let titled = format!("\tupdated_at\ttimestamp\n{}", rows("7\t2024-01-01 00:00:00\t2024-03-08 10:MM:07", 0..60));
    let listing = "2024-03-08 10:00:07 INFO synced\n    2023-01-05 09:00:00 a\n    2023-01-06 09:00:00 b\n".repeat(60);
    let sandbox = Sandbox::new();
    for (text, count) in [(titled, 60), (listing.clone(), 180), (format!("starting\n{listing}"), 180)] {
        sandbox.write("a.bwz", compress(text.as_bytes(), &[]));
        for command in ["bwz cat <a.bwz", "cat a.bwz | bwz cat"] {
            let found = sandbox.sh(&format!("{command} --since 2024-03-08")).success().text();
            assert_eq!(found.lines().count(), count, "{command}: {text}");
        }
    }
}

#[test]
fn a_few_messages_about_another_month_are_not_a_log_of_their_own() {
    let (log, sandbox) = (rows("2024-03-08 10:MM:07 INFO up", 0..60), Sandbox::new());
    let text = format!("{log}{}{log}", "Caused by: token expired on 2023-01-05 09:00:00\n".repeat(5));
    sandbox.write("a.bwz", compress(text.as_bytes(), &[]));
    sandbox.sh("bwz cat --since 2024-03-08 a.bwz").success().stdout(text);
}

#[test]
fn indented_lines_with_a_time_in_the_period_are_not_dropped_in_silence() {
    let (text, sandbox) =
        (format!("2024-03-08 09:00:00 start\n{}", rows("  2024-03-08 10:MM:07 up", 0..9)), Sandbox::new());
    sandbox.write("a.bwz", compress(text.as_bytes(), &[]));
    sandbox.sh("bwz cat --since 2024-03-08T10:05 a.bwz").success().says(&["another place"]);
    sandbox.sh("bwz cat --since 2024-03-08T09:00 a.bwz").success().stderr("").stdout(text);
}
