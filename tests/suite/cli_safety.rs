//! Nothing is lost.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::os::fd::OwnedFd;
use std::os::unix::fs::FileTypeExt;
use std::os::unix::net::UnixStream;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Stdio};

use serde_json::Value;

use crate::common::{BWZ, Printed, Sandbox, compress, log_text, noise, signal, wait_for_exit, wait_until};

/// Waits for the temporary file, and gives its name.
fn temporary(dir: &Sandbox) -> String {
    let find = || dir.names(".").into_iter().find(|name| name.ends_with(".tmp"));
    wait_until("there is a temporary file", || find().is_some());
    find().unwrap()
}

fn append(dir: &Sandbox, name: &str) {
    File::options().append(true).open(dir.path(name)).unwrap().write_all(b"one more line\n").unwrap();
}

/// Starts `bwz ARGS` so that it stalls at its first message, until the other end is read.
fn stalled(dir: &Sandbox, args: &[&str]) -> (Child, UnixStream) {
    let (mut full, other_end) = UnixStream::pair().unwrap();
    full.set_nonblocking(true).unwrap();
    while full.write(&[b' '; 1024]).is_ok() {}
    full.set_nonblocking(false).unwrap();
    (dir.process(BWZ).args(args).stderr(OwnedFd::from(full)).spawn().unwrap(), other_end)
}

#[test]
fn nothing_is_overwritten_without_force() {
    let dir = Sandbox::new();
    dir.sh("echo new > a; echo old > a.bwz; ln -s nowhere dangling").success();
    for args in [&["--rm", "a"][..], &["a", "-o", "dangling"], &["-d", "a.bwz"]] {
        dir.bwz(args).assert().code(1).says(&["already exists", "-f"]);
    }
    dir.sh("cat a a.bwz; bwz -f a; bwz -dc a.bwz").success().stdout("new\nold\nnew\n");
    assert_eq!(dir.names("."), ["a", "a.bwz", "dangling"]);
}

#[test]
fn a_file_that_appears_meanwhile_is_not_overwritten_either() {
    let dir = Sandbox::new();
    let child = dir.start(&["-o", "out"]);
    temporary(&dir);
    dir.write("out", "theirs");
    assert_eq!(child.wait_with_output().unwrap().says(&["already exists"]).status.code(), Some(1));
    assert_eq!((dir.read("out"), dir.names(".").len()), (b"theirs".to_vec(), 1));
}

#[test]
fn the_input_is_never_its_own_output_under_any_name() {
    let dir = Sandbox::new();
    dir.sh("echo text > a; ln a hard; ln -s a soft; ln -s a a.bwz; mkdir d").success();
    for rest in
        ["a -o a", "a -o d/../a", "a -o hard", "a -o soft", "soft -o a", "a", "-o a < a", "-c a >> a", "< a >> hard"]
    {
        dir.sh(&format!("bwz -f --rm {rest}")).code(1).says(&["both the input and the output"]);
        assert_eq!(dir.read("a"), b"text\n");
    }
}

#[test]
fn a_signal_leaves_nothing_partial_and_the_old_file_untouched() {
    let dir = Sandbox::new();
    dir.write("out", "old");
    let archive = compress(&noise(1, 40_000), &["-b4K"]);
    let mut numbers = vec![libc::SIGINT, libc::SIGTERM, libc::SIGHUP, libc::SIGUSR1, libc::SIGUSR2, libc::SIGALRM];
    numbers.extend([libc::SIGVTALRM, libc::SIGPROF]);
    #[cfg(target_os = "linux")]
    numbers.extend([libc::SIGIO, libc::SIGPWR, libc::SIGRTMIN(), libc::SIGRTMAX()]);
    for number in numbers {
        for mode in ["-z", "-d"] {
            let mut child = dir.start(&[mode, "-b4K", "-f", "-o", "out"]);
            child.stdin.as_ref().unwrap().write_all(&archive[..30_000]).unwrap();
            let partial = dir.path(temporary(&dir));
            wait_until("some is written", || fs::metadata(&partial).unwrap().len() > 0);
            signal(&child, number);
            assert_eq!(wait_for_exit(&mut child).signal(), Some(number));
            assert_eq!((dir.read("out"), dir.names(".").len()), (b"old".to_vec(), 1));
        }
    }
}

#[test]
fn a_hangup_is_ignored_under_nohup() {
    let dir = Sandbox::new();
    let mut child =
        dir.process("nohup").args([BWZ, "-o", "out"]).stdin(Stdio::piped()).stdout(Stdio::null()).spawn().unwrap();
    temporary(&dir);
    signal(&child, libc::SIGHUP);
    assert!(child.wait().unwrap().success());
    assert_eq!(dir.names("."), ["out"]);
}

#[test]
fn running_out_of_room_leaves_nothing_partial_and_keeps_the_source() {
    let dir = Sandbox::new();
    dir.write("a", noise(2, 200_000));
    dir.sh("bwz a; echo old > out").success();
    for source in ["a", "-d a.bwz"] {
        dir.sh(&format!("ulimit -f 50; bwz -f --rm -b16K {source} -o out")).code(1).says(&["out: File too large"]);
        if cfg!(target_os = "linux") {
            dir.sh(&format!("bwz -c {source} > /dev/full")).code(1).says(&["standard output: No space left"]);
        }
    }
    assert_eq!(dir.read("out"), b"old\n");
    assert_eq!(dir.names("."), ["a", "a.bwz", "out"]);
}

#[test]
fn fifos_and_devices_are_written_in_place_and_left_as_they_were() {
    let dir = Sandbox::new();
    dir.sh("echo text > a; chmod 600 a; mkfifo -m 662 fifo; bwz -d < fifo & bwz -f --rm a -o fifo; wait $!")
        .success()
        .stdout("text\n")
        .says(&["a: kept"]);
    assert!(fs::metadata(dir.path("fifo")).unwrap().file_type().is_fifo());
    assert_eq!(dir.mode("fifo"), 0o662);
    if dir.sh("mknod -m 666 null c 1 3 && : > null").get_output().status.success() {
        dir.sh("bwz --rm a -o null; bwz -f a -o null; test -c null").success();
        assert_eq!(dir.mode("null"), 0o666);
    }
    assert_eq!(dir.read("a"), b"text\n");
}

#[test]
fn a_private_file_is_never_readable_by_others_meanwhile() {
    let dir = Sandbox::new();
    dir.write("a", "secret");
    dir.sh("chmod 600 a; bwz a").success();
    if dir.has("strace") {
        for (mode, args) in [(640, "-f a"), (604, "-f a"), (600, "-f a"), (600, "-df a.bwz")] {
            let calls = dir
                .sh(&format!("umask 0; chmod {mode} a; strace -f -e trace=openat bwz {args} 2>&1 | grep O_CREAT"))
                .success()
                .text();
            assert!(calls.lines().all(|call| call.contains(", 0600")), "{calls}");
        }
    }
    assert_eq!(dir.mode("a.bwz"), 0o600);
}

#[test]
fn the_source_is_removed_only_after_the_output_and_its_folder_are_synced() {
    let dir = Sandbox::new();
    dir.write("a", log_text(3, 10_000));
    if dir.has("strace") {
        for args in ["a", "-d a.bwz"] {
            let trace =
                dir.sh(&format!("strace -qq -e trace=/sync,/rename,/unlink bwz --rm {args} 2>&1")).success().text();
            let calls: Vec<&str> = trace.lines().map(|call| &call[..5]).collect();
            assert_eq!(calls, ["fsync", "renam", "fsync", "unlin"], "{trace}");
        }
        assert_eq!(dir.names("."), ["a"]);
    }
}

#[test]
fn removing_implies_verifying() {
    let dir = Sandbox::new();
    dir.write("a", vec![b'a'; 8 << 20]);
    // Verifying leaves no trace in the output, but it takes memory, and a refusal says how much.
    let refusal =
        |flag| dir.bwz(&["--memory=20M", flag, "a"]).assert().code(1).says(&["needs"]).output().stderr.clone();
    assert_eq!(refusal("--rm"), refusal("--verify"));
    assert_ne!(refusal("--rm"), refusal("--keep"));
}

#[test]
fn nothing_is_removed_with_c_or_t_or_l() {
    let dir = Sandbox::new();
    dir.sh("echo text > a; bwz --rm -c a > a.bwz; bwz --rm -o - a; bwz --rm -dc a.bwz; bwz --rm -t a.bwz; bwz --rm -l a.bwz").success();
    assert_eq!(dir.names("."), ["a", "a.bwz"]);
}

#[test]
fn a_source_that_changes_in_any_way_is_kept_with_a_warning() {
    let text = log_text(4, 10_000);
    for change in [
        "echo more >> a",
        "echo edit 1<> a",
        "cp -p a b; mv b a",
        ": > a",
        "sleep 0.02; echo edit 1<> a; touch -d @1000000000 a",
    ] {
        let dir = Sandbox::new();
        dir.write("a", &text);
        dir.sh("touch -d @1000000000 a").success();
        let (mut child, messages) = stalled(&dir, &["-v", "--rm", "a"]);
        wait_until("the archive is there", || dir.path("a.bwz").exists());
        dir.sh(change).success();
        assert!(io::read_to_string(messages).unwrap().contains("a: changed while it was read, so it is kept"));
        assert!(child.wait().unwrap().success());
        assert_eq!(dir.bwz(&["-dc", "a.bwz"]).assert().success().bytes(), text);
        assert_eq!(dir.names("."), ["a", "a.bwz"]);
    }
}

#[test]
fn a_growing_log_gives_a_valid_archive_of_what_was_read() {
    let dir = Sandbox::new();
    dir.write("a", noise(5, 3 << 20));
    let mut child = dir.start(&["-cb64K", "a"]);
    let mut first = [0];
    child.stdout.as_mut().unwrap().read_exact(&mut first).unwrap();
    append(&dir, "a");
    let ended = child.wait_with_output().unwrap();
    assert!(ended.says(&["a: changed while it was read"]).status.success());
    let read = bwz::decompress(&[&first[..], &ended.stdout].concat()).unwrap();
    assert!(read.len() >= 3 << 20 && dir.read("a").starts_with(&read));
}

#[test]
fn every_cut_and_every_changed_byte_is_detected_and_leaves_no_file() {
    let (dir, archive) = (Sandbox::new(), compress(&log_text(6, 300), &["-b100"]));
    for at in 0..archive.len() {
        let mut changed = archive.clone();
        changed[at] ^= 1 << (at % 8);
        dir.write(format!("bad/changed-{at}.bwz"), changed);
        dir.write(format!("bad/cut-{at}.bwz"), &archive[..at]);
    }
    let names = dir.names("bad");
    for flags in [["-t", "-T1"], ["-t", "-T3"], ["-d", "-T1"], ["-d", "-T3"]] {
        let ended = dir.bwz(&flags).args(["--rm", "-r", "bad"]).assert().code(1);
        let said = String::from_utf8_lossy(&ended.output().stderr);
        let blamed: Vec<&str> = said.lines().map(|line| &line.split(": ").nth(1).unwrap()["bad/".len()..]).collect();
        assert_eq!(blamed, names, "{flags:?}");
        assert_eq!(dir.names("bad"), names);
    }
}

#[test]
fn damaged_dropped_repeated_and_swapped_blocks_stop_the_output_before_them() {
    let (dir, data) = (Sandbox::new(), noise(7, 4000));
    let archive = compress(&data, &["-b1000"]);
    let listed = dir.bwz(&["-lv", "--json"]).write_stdin(archive.clone()).assert().success().bytes();
    let blocks = &serde_json::from_slice::<Value>(&listed).unwrap()[0]["blocks"];
    let start = |block: usize| blocks[block]["compressed_offset"].as_u64().unwrap() as usize;
    let (head, tail) = (&archive[..start(1)], &archive[start(3)..]);
    let (second, third) = (&archive[start(1)..start(2)], &archive[start(2)..start(3)]);
    let mut damaged = second.to_vec();
    damaged[500] ^= 1;
    let first_len = blocks[0]["original_size"].as_u64().unwrap() as usize;
    for middle in
        [&[&damaged[..], third][..], &[third], &[third, second], &[&archive[start(0)..start(1)], second, third]]
    {
        dir.write("a.bwz", [head, &middle.concat(), tail].concat());
        for threads in ["-T1", "-T4"] {
            let ended = dir.bwz(&["-dc", threads, "a.bwz"]).assert().code(1);
            assert_eq!(ended.says(&["a.bwz: damaged in block 1", "bwz recover"]).bytes(), data[..first_len]);
        }
    }
}
