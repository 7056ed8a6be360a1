//! `bwz bench`. Nothing here depends on how long anything takes.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;

use serde_json::{Value, json};

use crate::common::{Printed, Sandbox, compress, log_text};

const LEN: usize = 40_000;

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("log", log_text(1, LEN));
    fs::create_dir(sandbox.path("tmp")).unwrap();
    sandbox
}

/// `bwz bench ARGS`, with only the sandbox's own peers on `PATH`.
fn bench(sandbox: &Sandbox, args: &[&str]) -> assert_cmd::assert::Assert {
    let mut command = sandbox.bwz(&["bench"]);
    command.args(args).env("PATH", sandbox.path("bin")).env("TMPDIR", sandbox.path("tmp")).assert()
}

fn install_peer(sandbox: &Sandbox, name: &str, script: &str) {
    // Copied by another process: a file that this one has had open for writing can be "busy" when it is run.
    sandbox.write("bin/script", format!("#!/bin/sh\nPATH=/usr/bin:/bin\n{script}\n"));
    sandbox.sh(&format!("cp bin/script bin/{name}")).success();
    fs::set_permissions(sandbox.path("bin").join(name), Permissions::from_mode(0o755)).unwrap();
}

fn parsed(printed: &impl Printed) -> Value {
    serde_json::from_slice(&printed.bytes()).unwrap()
}

fn column(rows: &Value, field: &str) -> Value {
    rows.as_array().unwrap().iter().map(|row| row[field].clone()).collect()
}

#[test]
fn every_combination_is_measured_with_the_size_that_bwz_really_gives() {
    let args = ["--json", "-l", "1-2", "-b", "8K,1M", "-T", "1,2", "log"];
    let report = parsed(&bench(&sandbox(), &args).success());
    assert_eq!(column(&report["results"], "level"), json!([1, 1, 1, 1, 2, 2, 2, 2]));
    assert_eq!(column(&report["results"], "threads"), json!([1, 2, 1, 2, 1, 2, 1, 2]));
    for pair in report["results"].as_array().unwrap().chunks(2) {
        let row = &pair[1];
        let size =
            compress(&log_text(1, LEN), &[&format!("-{}", row["level"]), "-b", &row["block_size"].to_string()]).len();
        assert_eq!(row["compressed_bytes"], size);
        let number = |row: &Value, field: &str| row[field].as_f64().unwrap();
        let assert_near =
            |field: &str, expected: f64| assert!((number(row, field) / expected - 1.0).abs() < 1e-4, "{field}");
        assert_near("ratio", LEN as f64 / size as f64);
        assert_near("bits_per_byte", 8.0 * size as f64 / LEN as f64);
        for way in ["compress", "decompress"] {
            let seconds = |row| number(row, &format!("{way}_seconds"));
            assert_near(&format!("{way}_mb_s"), LEN as f64 / 1e6 / seconds(row));
            assert_near(&format!("{way}_speed_up"), seconds(&pair[0]) / seconds(row));
            assert!(number(row, &format!("{way}_spread")) >= 0.0);
        }
    }
}

#[test]
fn the_table_has_each_file_its_stages_and_the_total() {
    let sandbox = sandbox();
    sandbox.write("empty", "");
    let table = bench(&sandbox, &["--stages", "-T1,2", "log", "empty"]).success().text();
    for part in
        ["log: 40,000 bytes", "empty: 0 bytes", "all 2 files", "bits/byte", "speed-up", "sort", "checksums", "3 runs"]
    {
        assert!(table.contains(part), "{part} in {table}");
    }
    assert!(!table.contains("NaN") && !table.contains("inf"), "{table}");
}

#[test]
fn peers_run_at_the_same_thread_count_and_the_missing_are_named() {
    let sandbox = sandbox();
    install_peer(&sandbox, "gzip", "cat");
    install_peer(&sandbox, "zstd", "echo \"$*\" >>calls; cat");
    install_peer(&sandbox, "bsc", "echo \"bsc $OMP_NUM_THREADS\" >>calls; cp \"$2\" \"$3\"");
    let ran = bench(&sandbox, &["--json", "-T3", "-r1", "--peers", "log"]).success();
    let report = parsed(ran.says(&["not found on PATH: lbzip2, xz, bzip3, kanzi"]));
    let results = &report["results"];
    assert_eq!(report["missing_peers"], json!(["lbzip2", "xz", "bzip3", "kanzi"]));
    assert_eq!(column(results, "tool"), json!(["bwz", "bwz", "gzip", "zstd", "bsc"]));
    assert_eq!(column(results, "mode"), json!(["memory", "process", "process", "process", "process"]));
    assert_eq!(column(results, "threads"), json!([3, 3, 1, 3, 3]));
    assert_eq!(results[0]["compressed_bytes"], results[1]["compressed_bytes"]);
    assert_eq!(results[4]["compressed_bytes"], LEN);
    assert_eq!(sandbox.read("calls"), b"-c -q -T3 -3\n-d -c -q --long=31\nbsc 3\nbsc 3\n");
    assert!(sandbox.names("tmp").is_empty());

    let report = parsed(&bench(&sandbox, &["--json", "-T1", "--peers=zstd-19,zstd:-7 --long", "log"]).success());
    assert_eq!(column(&report["results"], "tool"), json!(["bwz", "bwz", "zstd-19", "zstd -7 --long"]));
    assert_eq!(report["results"][3]["command"], "zstd -c -q -T1 -7 --long");
}

#[test]
fn the_tools_take_turns_and_bwz_can_run_alone() {
    let sandbox = sandbox();
    for name in ["xz", "bgzip"] {
        install_peer(&sandbox, name, &format!("echo {name} >> turns; exec /bin/cat"));
    }
    bench(&sandbox, &["-r2", "--peers=xz,bgzip", "log"]).success();
    assert_eq!(sandbox.read("turns"), "xz\nxz\nbgzip\nbgzip\n".repeat(2).as_bytes());
    let report = parsed(&bench(&sandbox, &["--json", "-r1", "--peers=none", "log"]).success());
    assert_eq!(column(&report["results"], "mode"), json!(["memory", "process"]));
}

#[test]
fn a_peer_that_fails_or_loses_data_gets_no_row() {
    let sandbox = sandbox();
    install_peer(&sandbox, "gzip", "tr 0 1");
    install_peer(&sandbox, "xz", "echo out of order >&2; exit 3");
    install_peer(&sandbox, "zstd", "cat");
    install_peer(&sandbox, "bsc", "true");
    let ran = bench(&sandbox, &["--json", "--peers", "log"]).code(1);
    ran.says(&["log: gzip: the round trip", "log: bsc: the round trip", "out of order"]);
    assert_eq!(column(&parsed(&ran)["results"], "tool"), json!(["bwz", "bwz", "zstd"]));
}

#[test]
fn file_names_stay_text_in_every_format() {
    let sandbox = sandbox();
    let name = "=1+1,\"<b>&$(x)\n\x1b[0m";
    sandbox.write(name, "some text");
    assert_eq!(parsed(&bench(&sandbox, &["--json", name]).success())["results"][0]["file"], name);
    let csv = bench(&sandbox, &["--csv", "-T1", name]).success().text();
    assert!(csv.starts_with("file,tool,mode,"), "{csv}");
    assert!(csv.contains("\n\"./=1+1,\"\"<b>&$(x)\n\x1b[0m\",bwz,memory,,5,"), "{csv}");
    let table = bench(&sandbox, &["--plot", "plot.svg", name]).success().text();
    assert!(table.starts_with("=1+1,\"<b>&$(x)\\n\\u{1b}[0m: 9 bytes\n"), "{table}");
    let plot = String::from_utf8(sandbox.read("plot.svg")).unwrap();
    assert!(plot.contains(">=1+1,\"&lt;b&gt;&amp;$(x)\\n\\u{1b}[0m</text>"), "{plot}");
}

#[test]
fn the_plot_has_every_point_each_way_and_overwrites_nothing_unasked() {
    let sandbox = sandbox();
    sandbox.write("other", log_text(2, 999));
    sandbox.write("empty", "");
    sandbox.write("plot.svg", "old");
    bench(&sandbox, &["--plot", "plot.svg", "log"]).code(1).says(&["already exists"]);
    bench(&sandbox, &["-f", "--plot", "log", "log"]).code(1).says(&["both the input and the output"]);
    bench(&sandbox, &["-f", "--plot", "plot.svg", "-T1", "-l1", "-2", "log", "other", "empty"]).success();
    let plot = String::from_utf8(sandbox.read("plot.svg")).unwrap();
    assert_eq!(plot.matches("<title>bwz -2: ratio").count(), 2 * 3, "two files and their mean");
    assert!(!plot.contains("NaN"));
}

#[test]
fn it_carries_on_past_a_bad_file_and_refuses_bad_settings() {
    let sandbox = sandbox();
    assert!(bench(&sandbox, &["absent", "tmp", "log"]).code(1).says(&["absent", "tmp"]).text().starts_with("log:"));
    for bad in ["-l0", "-l9-1", "-b0", "-b2G", "-r0", "-Tx", "--peers=rar", "--peers=sh:-c", "--plot=-"] {
        bench(&sandbox, &[bad, "log"]).code(2);
    }
}

#[test]
fn each_serial_part_has_a_ceiling() {
    let sandbox = Sandbox::new();
    sandbox.write("log", crate::common::log_text(1, 300_000));
    let json = sandbox.bwz(&["bench", "-r1", "-T2", "-b64K", "--ceilings", "--json", "log"]).assert().success().bytes();
    let report: serde_json::Value = serde_json::from_slice(&json).unwrap();
    let ceilings = report["ceilings"].as_array().unwrap();
    assert_eq!((report["results"].as_array().unwrap().len(), ceilings.len()), (1, 9));
    assert!(ceilings.iter().all(|row| row["compress_mb_s"].as_f64().unwrap() > 0.0), "{ceilings:?}");
    let matcher = ceilings.iter().find(|row| row["stage"] == "long: matcher").unwrap();
    assert!(matcher["decompress_mb_s"].is_null(), "decoding takes no lock");
}
