//! Sources and outputs that are not plain files of one's own.

use std::io::Write;
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;

use crate::common::{BWZ, Printed, Sandbox, wait_until};

#[test]
fn an_output_that_cannot_keep_its_owner_gives_nobody_more_rights() {
    let dir = Sandbox::new();
    if dir.is_root() {
        dir.sh("echo text > a; chmod 6774 a").success();
        dir.sh_as_user("bwz a").success();
        assert_eq!(dir.mode("a.bwz"), 0o744);
    }
}

#[test]
fn a_name_for_standard_output_keeps_what_is_there() {
    let dir = Sandbox::new();
    dir.sh("echo one > out; echo two | bwz | bwz -d -o /dev/fd/1 >> out; cat out").success().stdout("one\ntwo\n");
}

#[test]
fn an_output_that_cannot_work_is_refused_before_anything_is_read() {
    let dir = Sandbox::new();
    dir.sh("mkfifo fifo; mkdir folder").success();
    for (output, words) in [("fifo", "both the input"), ("folder", "name a file"), (&"n".repeat(300), "too long")] {
        dir.sh(&format!("timeout 20 bwz -f -o {output} <> fifo")).code(1).says(&[words]);
    }
}

#[test]
fn only_a_regular_file_that_is_named_as_itself_is_removed() {
    let dir = Sandbox::new();
    dir.sh("echo text > ./-; mkfifo fifo; ln -s ./- link; bwz --rm -o a < ./-; bwz -q --rm -o - link")
        .success()
        .stderr("");
    dir.sh("bwz --rm -o b /dev/fd/0 < ./-").success().says(&["removes only a regular file"]);
    dir.sh("echo text > fifo & bwz --rm -o c fifo").success().says(&["removes only a regular file"]);
    assert_eq!(dir.names("."), ["-", "a", "b", "c", "fifo", "link"]);
}

#[cfg(target_os = "linux")]
#[test]
fn a_file_that_is_longer_than_it_says_is_read_whole_and_kept() {
    let dir = Sandbox::new();
    dir.sh("ln -s /proc/version a; bwz -c a a | bwz -d | cmp - <(cat a a)").success();
    dir.sh("bwz -f --rm a; test -e a").success().says(&["it is kept"]);
}

#[test]
fn a_fifo_among_small_files_is_opened_only_in_its_turn() {
    let dir = Sandbox::new();
    let script =
        "seq 100000 > a; mkfifo fifo; echo last > fifo & sleep 0.1; timeout 20 bwz -c a fifo | bwz -d | tail -1";
    dir.sh(script).success().stdout("last\n");
}

#[test]
fn force_follows_the_links_to_files_in_a_folder() {
    let dir = Sandbox::new();
    dir.sh("echo text > a; mkdir d; ln -s ../a d/file; ln -s .. d/up; bwz -rf d")
        .success()
        .says(&["d/up: is not a regular"]);
    assert_eq!(dir.names("d"), ["file", "file.bwz", "up"]);
}

#[test]
fn standard_input_is_read_from_where_the_last_command_left_it() {
    let dir = Sandbox::new();
    dir.sh("{ echo heading; seq 3 | bwz; } > a; { read -r; bwz cat --tail 1; } < a").success().stdout("3\n");
}

#[test]
fn a_standard_input_that_does_not_block_is_waited_for() {
    let (dir, (theirs, mut ours)) = (Sandbox::new(), UnixStream::pair().unwrap());
    theirs.set_nonblocking(true).unwrap();
    let mut child = dir.process(BWZ).args(["-o", "a"]).stdin(OwnedFd::from(theirs)).spawn().unwrap();
    wait_until("it has begun", || !dir.names(".").is_empty() || child.try_wait().unwrap().is_some());
    std::thread::sleep(std::time::Duration::from_millis(100));
    ours.write_all(b"late").unwrap();
    drop(ours);
    assert!(child.wait().unwrap().success());
    assert_eq!(bwz::decompress(&dir.read("a")).unwrap(), b"late");
}
