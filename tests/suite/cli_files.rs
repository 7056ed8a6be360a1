//! At home wherever gzip or zstd is used.

use std::ffi::OsStr;
use std::fs;
use std::io::{Read, Write};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::os::unix::process::ExitStatusExt;

use crate::common::{Printed, Sandbox, compress, log_text, noise, wait_for_exit, wait_until};

#[test]
fn it_works_under_tar_in_pipes_and_with_process_substitution() {
    let dir = Sandbox::new();
    dir.write("tree/a", log_text(1, 100_000));
    dir.sh("tar -I bwz -cf t.tar.bwz tree; mkdir out; tar -I 'bwz -T2' -xf t.tar.bwz -C out; diff -r tree out/tree
        cat tree/a | bwz | bwz -d - | cmp - tree/a
        bwz -dc <(bwz -c <(cat tree/a)) | cmp - tree/a
        bwz -c /dev/stdin < tree/a | bwz -d -o /dev/stdout | cmp - tree/a
        bwz tree/a -o >(bwz -d) | cmp - tree/a
        bwz < /dev/null | bwz -d | cmp - /dev/null")
        .success()
        .stderr("");
    dir.sh("bwz <(echo text)").code(1).says(&["-o", "-c"]);
}

#[test]
fn it_works_as_the_compresscmd_of_logrotate() {
    let dir = Sandbox::new();
    if dir.has("logrotate") {
        dir.write("first", log_text(2, 20_000));
        dir.sh(r#"umask 022; mkdir logs
            printf '%s\n' "$PWD/logs/app.log {" 'rotate 3' compress "compresscmd $(command -v bwz)" 'compressext .bwz' '}' > rules
            cp first logs/app.log; logrotate -f -s state rules
            echo second > logs/app.log; logrotate -f -s state rules
            bwz -dc logs/app.log.2.bwz | cmp - first; bwz -dc logs/app.log.1.bwz"#)
            .success()
            .stdout("second\n");
        assert_eq!(dir.names("logs"), ["app.log.1.bwz", "app.log.2.bwz"]);
    }
}

#[test]
fn a_closed_pipe_ends_it_quietly() {
    let dir = Sandbox::new();
    dir.write("a.bwz", compress(&noise(3, 4 << 20), &["-b256K"]));
    for args in [&["-dc", "a.bwz"][..], &["-cb64K", "a.bwz"]] {
        let mut child = dir.start(args);
        child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
        let ended = child.wait_with_output().unwrap();
        assert_eq!((ended.status.signal(), &ended.stderr[..]), (Some(libc::SIGPIPE), &b""[..]));
    }
}

#[test]
fn an_error_ends_it_even_while_its_input_stays_open() {
    let mut child = Sandbox::new().start(&["-d"]);
    child.stdin.as_ref().unwrap().write_all(&[b'x'; 200]).unwrap();
    assert_eq!(wait_for_exit(&mut child).code(), Some(1));
}

#[cfg(target_os = "linux")]
#[test]
fn pipes_are_widened() {
    use std::os::fd::AsRawFd;
    let dir = Sandbox::new();
    let mut child = dir.start(&[]);
    for pipe in [child.stdin.as_ref().unwrap().as_raw_fd(), child.stdout.as_ref().unwrap().as_raw_fd()] {
        // SAFETY: the descriptor is open, and the call takes no pointer.
        wait_until("the pipe holds 1 MiB", || unsafe { libc::fcntl(pipe, libc::F_GETPIPE_SZ) } == 1 << 20);
    }
    assert!(child.wait().unwrap().success());
}

#[test]
fn recursion_goes_there_and_back_and_leaves_alone_what_it_should() {
    let dir = Sandbox::new();
    dir.sh("mkdir -p d/e; echo 1 > d/a; echo 2 > d/e/b; echo 3 > outside; ln -s ../outside d/link; mkfifo d/fifo")
        .success();
    dir.bwz(&["d"]).assert().code(1).says(&["d: is a directory", "-r"]);
    dir.bwz(&["-r", "--rm", "d"]).assert().success().says(&["d/link: is a symbolic link", "d/fifo"]);
    dir.bwz(&["-r", "--rm", "d"]).assert().success().says(&["d/a.bwz: already ends in .bwz, skipped"]);
    assert_eq!(dir.names("d"), ["a.bwz", "e", "fifo", "link"]);
    dir.sh("echo 4 > d/plain; bwz -tr d; bwz -dr --rm d; cat d/a d/e/b").success().stdout("1\n2\n");
    assert_eq!(dir.names("d"), ["a", "e", "fifo", "link", "plain"]);
}

#[test]
fn a_named_link_is_followed_unless_it_would_be_removed() {
    let dir = Sandbox::new();
    dir.sh("echo text > a; ln -s a link; mkdir d; ln -s d folder; bwz link; mv link.bwz d/b.bwz; ln -s d/b.bwz c.bwz")
        .success();
    dir.sh("bwz -dc c.bwz; bwz -qdc --rm c.bwz; bwz -d c.bwz; cat c; bwz -drc folder")
        .success()
        .stdout("text\n".repeat(4))
        .stderr("");
    dir.sh("bwz -dr --rm folder").code(1).says(&["folder: is a symbolic link"]);
    dir.sh("rm -r c c.bwz d folder; bwz --rm link").code(1).says(&["link: is a symbolic link", "-f"]);
    dir.sh("cp a b; bwz --rm link b; mv b.bwz a.bwz").success().says(&["link: is a symbolic link"]);
    dir.bwz(&["a.bwz"]).assert().success().says(&["a.bwz: already ends in .bwz"]);
    dir.sh("bwz -f --rm link; bwz -dc link.bwz").success().stdout("text\n");
    assert_eq!(dir.names("."), ["a", "a.bwz", "a.bwz.bwz", "link.bwz"]);
}

#[test]
fn mode_times_and_owner_carry_over_both_ways() {
    let dir = Sandbox::new();
    let path = dir.write("a", "text");
    if dir.is_root() {
        std::os::unix::fs::chown(&path, Some(1234), Some(5678)).unwrap();
    }
    dir.sh("chmod 4751 a; touch -d @1000000000.123456789 a").success();
    let facts =
        |name| fs::metadata(dir.path(name)).map(|it| (it.mode(), it.uid(), it.gid(), it.modified().unwrap())).unwrap();
    let expected = facts("a");
    dir.sh("umask 077; bwz --rm a").success();
    assert_eq!(facts("a.bwz"), expected);
    dir.sh("umask 077; bwz -d --rm a.bwz").success();
    assert_eq!(facts("a"), expected);
}

#[test]
fn output_from_standard_input_follows_the_umask() {
    let dir = Sandbox::new();
    dir.sh("echo text > a; chmod 600 a; umask 027; bwz -o b < a; umask 002; cat b | bwz -d -o c").success();
    assert_eq!([dir.mode("b"), dir.mode("c")], [0o640, 0o664]);
}

#[test]
fn any_file_name_works() {
    let dir = Sandbox::new();
    let names: [&[u8]; 6] = [b"-", b"-rf", b"two words\nand a line", b"\xFF\xFEnot utf-8", b".hidden", &[b'n'; 251]];
    for name in names {
        let name = [b"./", name].concat();
        dir.write(OsStr::from_bytes(&name), &name);
        dir.bwz(&["--rm"]).arg(OsStr::from_bytes(&name)).assert().success();
        dir.bwz(&["-d", "--rm", "--"]).arg(OsStr::from_bytes(&[&name[2..], b".bwz"].concat())).assert().success();
        assert_eq!(dir.read(OsStr::from_bytes(&name)), name);
    }
    assert_eq!(dir.names(".").len(), names.len());
}

#[test]
fn it_carries_on_past_bad_files_and_exits_with_1() {
    let dir = Sandbox::new();
    dir.sh_as_user("touch a secret z; chmod 0 secret; mkdir folder; bwz a missing secret folder z").code(1).says(&[
        "missing: No such file",
        "secret: Permission denied",
        "folder: is a directory",
    ]);
    assert_eq!(dir.names("."), ["a", "a.bwz", "folder", "secret", "z", "z.bwz"]);
}

#[test]
fn joined_archives_decode_as_one_and_zero_padding_is_accepted_everywhere() {
    let dir = Sandbox::new();
    dir.sh("echo one > a; echo two > b; : > empty
        bwz -c a empty > j.bwz; head -c 700 /dev/zero >> j.bwz; bwz -c b >> j.bwz; head -c 3 /dev/zero >> j.bwz
        bwz -t j.bwz; bwz -l j.bwz > list; bwz -d j.bwz; cat j; cat j.bwz | bwz -d")
        .success()
        .stdout("one\ntwo\none\ntwo\n");
}

#[test]
fn other_trailing_bytes_give_all_the_data_and_then_an_error() {
    let (dir, text) = (Sandbox::new(), log_text(4, 30_000));
    dir.write("a.bwz", [&compress(&text, &["-b8K"])[..], b"\0\0 and more"].concat());
    assert_eq!(dir.bwz(&["-dc", "a.bwz"]).assert().code(1).says(&["a.bwz", "trailing"]).bytes(), text);
    dir.bwz(&["-t", "a.bwz"]).assert().code(1).says(&["trailing"]);
    dir.bwz(&["-d", "--rm", "a.bwz"]).assert().code(1).says(&["trailing"]);
    assert_eq!(dir.read("a"), text);
    assert_eq!(dir.names("."), ["a", "a.bwz"]);
}

#[test]
fn a_memory_cap_that_one_block_cannot_fit_is_refused_with_the_way_out() {
    let dir = Sandbox::new();
    dir.write("a", vec![b'a'; 6 << 20]);
    dir.bwz(&["--memory", "10M", "a"]).assert().code(1).says(&["a: ", "needs", "--memory", "-b"]);
    dir.sh("bwz --rm a; bwz -d --memory 10M a.bwz").code(1).says(&["a.bwz: ", "needs", "--memory"]);
    assert_eq!(dir.names("."), ["a.bwz"]);
}

#[cfg(target_os = "linux")]
#[test]
fn a_memory_cap_holds_however_many_threads_are_asked_for() {
    let dir = Sandbox::new();
    // The peak is read while the last byte is held back, since it can't be read once the process has gone.
    let peak_kib = |args: &[&str], input: &[u8]| {
        let mut child = dir.start(&[&["-T16", "--memory=48M"], args].concat());
        let (most, last) = input.split_at(input.len() - 1);
        child.stdin.as_ref().unwrap().write_all(most).unwrap();
        let status = fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
        child.stdin.as_ref().unwrap().write_all(last).unwrap();
        assert!(child.wait().unwrap().success());
        let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap();
        peak.trim_end_matches("kB").trim().parse::<u64>().unwrap()
    };
    // Sixteen letters at random get the whole sort, and leave an archive that is much longer than a pipe.
    let text: Vec<u8> = noise(5, 16 << 20).iter().map(|byte| b'g' + byte % 16).collect();
    let peaks = [peak_kib(&["-b1M", "-oa.bwz"], &text), peak_kib(&["-t"], &dir.read("a.bwz"))];
    assert!(peaks.iter().all(|&peak| peak <= 48 << 10), "{peaks:?}");
}

#[cfg(target_os = "linux")]
#[test]
fn a_limit_on_address_space_gives_an_archive_or_a_refusal_and_no_stray_file() {
    let dir = Sandbox::new();
    dir.write("a", log_text(1, 5 << 20));
    let outcomes = [40_000, 60_000, 80_000, 100_000, 140_000].map(|kib| {
        let output = dir.process("sh").args(["-c", &format!("ulimit -v {kib}; bwz -T4 -b4M -f a")]).output().unwrap();
        if !output.status.success() {
            output.says(&["needs"]);
        }
        output.status.success()
    });
    assert!(outcomes.is_sorted() && outcomes[4] && !outcomes[0], "{outcomes:?}");
    assert_eq!(dir.names("."), ["a", "a.bwz"]);
}
