//! Logs that are still being written, or whose writer was killed.

use std::fs::File;
use std::io::{BufRead, BufReader, Read, Write};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Stdio};

use crate::common::{BWZ, Printed, Sandbox, compress, log_text, noise, signal, wait_for_exit, wait_until};

fn start_writer(sandbox: &Sandbox) -> Child {
    let archive = File::create(sandbox.path("a.bwz")).unwrap();
    sandbox.process(BWZ).args(["--flush-every", "0.05"]).stdin(Stdio::piped()).stdout(archive).spawn().unwrap()
}

/// Gives `text` to the writer, and waits until it can be read back.
fn log(sandbox: &Sandbox, writer: &mut Child, text: &str) {
    writer.stdin.as_ref().unwrap().write_all(text.as_bytes()).unwrap();
    wait_until("the text is in the file", || sandbox.bwz(&["-dc", "a.bwz"]).assert().text().ends_with(text));
}

#[test]
fn an_unfinished_log_gives_its_lines_and_then_says_so() {
    let sandbox = Sandbox::new();
    let mut writer = start_writer(&sandbox);
    log(&sandbox, &mut writer, "one\ntw");
    log(&sandbox, &mut writer, "o\nthree\n");
    let check = || {
        for (script, status, expected) in [
            ("bwz -dc a.bwz", 1, "one\ntwo\nthree\n"),
            ("bwz cat a.bwz", 1, "one\ntwo\nthree\n"),
            ("bwz cat a.bwz --tail 2", 1, "two\nthree\n"),
            ("cat a.bwz | bwz cat --tail 2", 1, "two\nthree\n"),
            ("bwz cat a.bwz --lines 3-4", 1, "three\n"),
            ("bwz cat a.bwz --lines 2-3", 0, "two\nthree\n"),
            ("bwz cat a.bwz --offset 8", 1, "three\n"),
            ("bwz grep -n two a.bwz", 2, "2:two\n"),
            ("bwz grep -c e a.bwz", 2, "2\n"),
        ] {
            assert_eq!(sandbox.sh(script).code(status).says(&["unfinished"]).text(), expected, "{script}");
        }
        sandbox.bwz(&["grep", "-q", "three", "a.bwz"]).assert().success().stderr("");
    };
    check();
    writer.kill().unwrap();
    writer.wait().unwrap();
    check();
    let restarted = sandbox.sh("echo four | bwz >>a.bwz; bwz cat a.bwz --tail 2 || bwz grep -n four a.bwz");
    assert_eq!(restarted.code(2).says(&["unfinished"]).text(), "three\nfour\n4:four\n");
}

#[test]
fn a_log_that_ends_is_whole_and_can_be_appended_to() {
    let sandbox = Sandbox::new();
    let mut writer = start_writer(&sandbox);
    log(&sandbox, &mut writer, "one\n");
    log(&sandbox, &mut writer, "two\n");
    assert!(writer.wait().unwrap().success());
    sandbox.sh("echo three >more; bwz -c more >>a.bwz; bwz -t a.bwz").success();
    sandbox.sh("bwz cat a.bwz --tail 2; bwz grep -n three a.bwz").success().stdout("two\nthree\n3:three\n");
}

#[test]
fn a_log_written_to_a_named_file_can_be_read_meanwhile_and_outlives_a_kill() {
    let sandbox = Sandbox::new();
    let mut writer = sandbox.start(&["--flush-every", "0.05", "-o", "a.bwz"]);
    log(&sandbox, &mut writer, "one\n");
    let _still_open = writer.stdin.take();
    signal(&writer, libc::SIGKILL);
    writer.wait().unwrap();
    assert_eq!(sandbox.names("."), ["a.bwz"]);
    assert_eq!(sandbox.sh("bwz -dc a.bwz").code(1).says(&["unfinished"]).text(), "one\n");
    sandbox.sh("echo two | bwz --flush-every 1 -o a.bwz").code(1).says(&["already exists"]);
    sandbox.sh("echo two | bwz --flush-every 1 -fo a.bwz; bwz -dc a.bwz").success().stdout("two\n");
}

#[test]
fn a_signal_finishes_the_archive_with_all_that_was_sent() {
    for number in [libc::SIGTERM, libc::SIGINT, libc::SIGHUP, libc::SIGUSR1] {
        for output in ["a.bwz", "-"] {
            let (sandbox, text) = (Sandbox::new(), log_text(2, 50_000));
            let mut writer = sandbox.start(&["--flush-every", "3600", "-b16K", "-o", output]);
            let mut out = BufReader::new(writer.stdout.take().unwrap());
            wait_until("it has begun", || {
                if output == "-" { out.fill_buf().is_ok() } else { sandbox.path(output).exists() }
            });
            writer.stdin.as_ref().unwrap().write_all(&text).unwrap();
            signal(&writer, number);
            let mut archive = Vec::new();
            out.read_to_end(&mut archive).unwrap();
            assert_eq!(wait_for_exit(&mut writer).signal(), Some(number));
            assert_eq!(bwz::decompress(&if output == "-" { archive } else { sandbox.read(output) }).unwrap(), text);
        }
    }
}

#[test]
fn a_signal_ends_a_writer_whose_source_never_pauses() {
    let sandbox = Sandbox::new();
    let mut source = sandbox.process("yes").stdout(Stdio::piped()).spawn().unwrap();
    let mut command = sandbox.process(BWZ);
    let mut writer =
        command.args(["--flush-every=3600", "-b1M", "-oa.bwz"]).stdin(source.stdout.take().unwrap()).spawn().unwrap();
    wait_until("it has begun", || sandbox.path("a.bwz").exists());
    signal(&writer, libc::SIGTERM);
    assert_eq!(wait_for_exit(&mut writer).signal(), Some(libc::SIGTERM));
    sandbox.sh("bwz -t a.bwz").success();
    drop(command);
    source.wait().unwrap();
}

#[test]
fn a_second_signal_ends_a_writer_that_cannot_finish() {
    let mut writer = Sandbox::new().start(&["--flush-every", "3600", "-1"]);
    // More than the pipe to its output holds, and nothing reads that.
    writer.stdin.as_ref().unwrap().write_all(&noise(3, 2 << 20)).unwrap();
    signal(&writer, libc::SIGTERM);
    std::thread::sleep(std::time::Duration::from_millis(100));
    assert!(writer.try_wait().unwrap().is_none());
    wait_until("it ends", || {
        signal(&writer, libc::SIGTERM);
        writer.try_wait().unwrap().is_some()
    });
    assert_eq!(writer.wait().unwrap().signal(), Some(libc::SIGTERM));
}

#[test]
fn what_was_read_before_the_source_failed_is_kept() {
    let sandbox = Sandbox::new();
    if sandbox.has("strace") {
        let script = r#"mkfifo in; echo one > in &
            strace -fo /dev/null -P "$PWD/in" -e inject=read:error=EIO:when=2 bwz --flush-every 3600 in -o a.bwz"#;
        sandbox.sh(script).code(1).says(&["in: Input/output error"]);
        sandbox.sh("bwz -dc a.bwz").code(1).stdout("one\n").says(&["unfinished"]);
    }
}

#[test]
fn a_cut_anywhere_gives_the_whole_blocks_before_it() {
    let (sandbox, data) = (Sandbox::new(), log_text(1, 3000));
    let archive = compress(&data, &["-b", "1K"]);
    let blocks = bwz::Reader::new(&archive).unwrap().blocks().to_vec();
    for cut in (20..archive.len()).step_by(archive.len() / 15).chain([archive.len() - 1]) {
        let whole = blocks.iter().filter(|block| block.compressed_offset + block.compressed_len <= cut as u64);
        sandbox.write("expected", &data[..whole.map(|block| block.len as usize).sum()]);
        sandbox.write("a.bwz", &archive[..cut]);
        for (ours, peer, status) in [("bwz cat --tail 40", "tail -n 40", 1), ("bwz grep -n ms", "grep -n ms", 2)] {
            let expected = sandbox.sh(&format!("{peer} expected")).bytes();
            assert_eq!(sandbox.sh(&format!("{ours} a.bwz")).code(status).says(&["unfinished"]).bytes(), expected);
        }
    }
}

#[test]
fn readers_answer_while_their_pipe_is_still_open() {
    let sandbox = Sandbox::new();
    let archive = compress(b"one\ntwo\nthree\n", &[]);
    for (args, first_line, ends) in [
        ("cat --lines 2-2", "two\n", true),
        ("cat --length 4", "one\n", true),
        ("grep -m1 t", "two\n", true),
        ("grep -l t", "(standard input)\n", true),
        ("grep -q t", "", true),
        ("grep t", "two\n", false),
    ] {
        let mut command = sandbox.process(BWZ);
        let mut reader = command.args(args.split(' ')).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        reader.stdin.as_ref().unwrap().write_all(&archive).unwrap();
        let mut out = BufReader::new(reader.stdout.take().unwrap());
        let line = std::thread::spawn(move || {
            let mut line = String::new();
            out.read_line(&mut line).unwrap();
            (line, out)
        });
        wait_until(args, || line.is_finished() && (!ends || reader.try_wait().unwrap().is_some()));
        let (line, _still_open) = line.join().unwrap();
        assert_eq!(line, first_line);
        assert!(reader.wait().unwrap().success());
    }
}

#[test]
fn lines_reach_the_file_even_if_the_log_never_pauses() {
    let sandbox = Sandbox::new();
    let mut writer = start_writer(&sandbox);
    let header_at_most = compress(b"", &[]).len() as u64;
    wait_until("a block is in the file", || {
        writer.stdin.as_ref().unwrap().write_all(b"tick\n").unwrap();
        sandbox.path("a.bwz").metadata().unwrap().len() > 4 * header_at_most
    });
    sandbox.bwz(&["grep", "-m1", "tick", "a.bwz"]).assert().success().stdout("tick\n");
    assert!(writer.wait().unwrap().success());
}

#[test]
fn a_signal_just_after_the_start_keeps_what_was_waiting() {
    let sandbox = Sandbox::new();
    if sandbox.has("strace") {
        // The first call comes before the arguments are parsed, and the second as the output is looked for.
        for call in ["rt_sigprocmask", "statx -P a.bwz"] {
            let (name, _) = call.split_once(' ').unwrap_or((call, ""));
            for input in ["<&3", "/dev/fd/3"] {
                let script = format!(
                    "rm -f in a.bwz; mkfifo in; exec 3<>in; echo waiting >&3
                    strace -o /dev/null -e trace={call} -e inject={name}:signal=TERM:when=1 \
                        bwz --flush-every 3600 -o a.bwz {input} || echo $?
                    bwz -dc a.bwz"
                );
                sandbox.sh(&script).success().stdout("143\nwaiting\n");
            }
        }
    }
}

#[test]
fn a_named_fifo_ends_with_its_writer_whatever_its_descriptor() {
    for taken in [9, 1030] {
        let script = format!(
            r#"ulimit -n 2048; mkfifo in; echo one >in &
            for number in $(seq 3 {taken}); do eval "exec $number</dev/null"; done
            bwz --flush-every 3600 -c in | bwz -d"#
        );
        Sandbox::new().sh(&script).success().stdout("one\n");
    }
}
