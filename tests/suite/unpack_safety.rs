//! `bwz unpack` stays inside its folder, and leaves nothing half written.

use std::io::Write;
use std::os::unix::process::ExitStatusExt;

use tar::{EntryType, Header};

use crate::common::{Printed, Sandbox, compress, noise, signal, wait_for_exit, wait_until};

/// A member that no careful tar would write. `rest` is a file's contents, or where a link leads.
fn member(kind: EntryType, name: &str, rest: &str) -> Vec<u8> {
    let (link, contents) = if kind.is_file() { ("", rest) } else { (rest, "") };
    let mut header = Header::new_gnu();
    header.as_old_mut().name[..name.len()].copy_from_slice(name.as_bytes());
    header.set_link_name_literal(link).unwrap();
    header.set_entry_type(kind);
    header.set_mode(0o6777);
    header.set_uid(4321);
    header.set_gid(4321);
    header.set_size(contents.len() as u64);
    header.set_cksum();
    let mut bytes = [header.as_bytes(), contents.as_bytes()].concat();
    bytes.resize(bytes.len().next_multiple_of(512), 0);
    bytes
}

fn file(name: &str) -> Vec<u8> {
    member(EntryType::Regular, name, "from the archive")
}

/// A sandbox with a folder `outside`, which must stay as it is.
fn sandbox() -> Sandbox {
    let dir = Sandbox::new();
    dir.sh("mkdir -m 700 outside; echo mine > outside/kept").success();
    dir
}

#[track_caller]
fn assert_untouched(dir: &Sandbox) {
    dir.sh("ls -A outside; cat outside/kept; stat -c %h outside/kept").success().stdout("kept\nmine\n1\n");
    assert_eq!(dir.mode("outside"), 0o700);
}

#[test]
fn paths_that_lead_outside_are_refused_and_the_rest_is_unpacked() {
    let dir = sandbox();
    let kept = dir.path("outside/kept").display().to_string();
    let link = || member(EntryType::Symlink, "link", "../outside");
    let cases = [
        (file("../outside/new"), "refused"),
        (file("a/../../outside/kept"), "refused"),
        (file(&kept), "absolute"),
        (member(EntryType::Directory, "../outside", ""), "refused"),
        ([link(), file("link/new")].concat(), "symbolic link"),
        ([link(), member(EntryType::Directory, "link/", "")].concat(), "symbolic link"),
        ([link(), member(EntryType::Symlink, "link/new", "x")].concat(), "symbolic link"),
        ([link(), member(EntryType::Link, "hard", "link/kept")].concat(), "hard link"),
        (member(EntryType::Link, "hard", "../outside/kept"), "refused"),
        (member(EntryType::Link, "hard", &kept), "absolute"),
        (member(EntryType::Char, "device", ""), "device"),
    ];
    for (members, reason) in cases {
        dir.write("t", compress(&[members, file("good")].concat(), &[]));
        for force in ["", "-f"] {
            dir.sh(&format!("rm -rf out; bwz unpack {force} -C out t")).code(1).says(&[reason]);
            assert_eq!(dir.read("out/good"), b"from the archive");
            assert_untouched(&dir);
        }
    }
}

#[test]
fn links_that_are_already_there_are_replaced_or_refused_but_never_followed() {
    let dir = sandbox();
    dir.sh("mkdir out; ln -s ../outside out/folder; ln -s ../outside/kept out/soft; ln outside/kept out/hard")
        .success();
    dir.write("t", compress(&[file("folder/kept"), file("soft"), file("hard")].concat(), &[]));
    dir.bwz(&["unpack", "-f", "-C", "out", "t"]).assert().code(1).says(&["folder/kept: refused"]);
    assert_eq!([dir.read("out/soft"), dir.read("out/hard")], [b"from the archive"; 2]);
    assert_untouched(&dir);
}

#[test]
fn another_users_program_loses_its_set_id_bits() {
    let dir = Sandbox::new();
    dir.bwz(&["unpack"]).write_stdin(compress(&file("tool"), &[])).assert().success();
    assert_eq!(dir.mode("tool"), 0o777);
}

#[test]
fn files_are_overwritten_only_with_force() {
    let dir = Sandbox::new();
    dir.write("d/large", noise(1, 300_000));
    dir.sh("echo new > d/small; ln d/small d/twin; ln -s small d/link; mkdir d/folder; bwz pack -o t d
        mkdir -p out/d; for name in folder large link small twin; do echo old > out/d/$name; done")
        .success();
    let refused = dir.bwz(&["unpack", "-C", "out", "t"]).assert().code(1);
    refused.says(&["d/large: already exists; use -f", "d/small: already", "d/link: already", "d/folder/: already"]);
    dir.sh("cat out/d/*").success().stdout("old\n".repeat(5));
    dir.sh("bwz unpack -f -C out t; bwz unpack -f -C out t; diff -r d out/d; test out/d/small -ef out/d/twin")
        .success();
}

#[test]
fn an_error_leaves_no_half_written_file_and_the_old_one_untouched() {
    for len in [100_000, 1_000_000] {
        let dir = Sandbox::new();
        dir.write("a", noise(2, len));
        dir.sh(&format!(
            "bwz pack -b16K -o t a; head -c {0} t > cut; bwz -dc t > tar; head -c {0} tar | bwz > short
            mkdir empty full; echo old > full/a",
            len * 3 / 4
        ))
        .success();
        for (setting, source, reason) in [
            (":", "cut", "unfinished"),
            (":", "short", "ends in the middle"),
            ("ulimit -f 50", "t", "a: File too large"),
        ] {
            for folder in ["empty", "full"] {
                dir.sh(&format!("{setting}; bwz unpack -f -C {folder} {source}")).code(1).says(&[reason]);
            }
            dir.sh("ls -A empty; ls -A full; cat full/a").success().stdout("a\nold\n");
        }
    }
}

#[test]
fn a_signal_leaves_no_half_written_file() {
    let dir = Sandbox::new();
    dir.write("a", noise(3, 1_000_000));
    let archive = dir.sh("mkdir out; bwz pack -b16K -o - a").success().bytes();
    let mut child = dir.start(&["unpack", "-C", "out"]);
    child.stdin.as_ref().unwrap().write_all(&archive[..700_000]).unwrap();
    wait_until("a file is begun", || !dir.names("out").is_empty());
    signal(&child, libc::SIGTERM);
    assert_eq!(wait_for_exit(&mut child).signal(), Some(libc::SIGTERM));
    assert_eq!(dir.names("out"), [""; 0]);
}

#[test]
fn a_name_may_have_one_mib_and_no_more_in_either_format() {
    let dir = Sandbox::new();
    for len in [1 << 20, (1 << 20) + 1] {
        let name = "n".repeat(len);
        let (mut gnu, mut pax) = (tar::Builder::new(Vec::new()), tar::Builder::new(Vec::new()));
        let mut header = Header::new_gnu();
        header.set_size(0);
        gnu.append_data(&mut header, &name, &[][..]).unwrap();
        pax.append_pax_extensions([("path", name.as_bytes())]).unwrap();
        pax.append_data(&mut header, "short", &[][..]).unwrap();
        for tar in [gnu, pax] {
            dir.write("t", compress(&tar.into_inner().unwrap(), &["-1"]));
            let listed = dir.bwz(&["ls", "t"]).assert();
            if len == 1 << 20 {
                listed.success().stdout(format!("{name}\n"));
            } else {
                listed.code(1).says(&["a name of over 1 MiB"]);
            }
        }
    }
}

#[test]
fn what_is_not_a_sound_tar_gets_a_clear_error() {
    let dir = Sandbox::new();
    let mut endless_name = Header::new_gnu();
    endless_name.set_entry_type(EntryType::GNULongName);
    endless_name.set_size(1 << 40);
    endless_name.set_cksum();
    let cases = [
        (noise(4, 5000), "does not hold a tar"),
        ([file("a"), noise(5, 512)].concat(), "the tar inside is damaged"),
        ([endless_name.as_bytes(), &vec![b'n'; 2 << 20][..]].concat(), "a name of over 1 MiB"),
    ];
    for (tar, reason) in cases {
        dir.write("t", compress(&tar, &["-1"]));
        for command in ["ls", "unpack"] {
            dir.bwz(&[command, "t"]).assert().code(1).says(&["t: ", reason]);
        }
    }
}

#[test]
fn force_replaces_an_empty_folder_and_keeps_one_with_contents() {
    let dir = Sandbox::new();
    dir.write("d/large", noise(1, 300_000));
    dir.sh("echo new > d/small; ln d/small d/twin; ln -s small d/link; bwz pack -o t d
        mkdir -p {empty,full}/d/{large,link,small,twin} full/d/{large,link,small}/kept")
        .success();
    dir.bwz(&["unpack", "-C", "empty", "t"]).assert().code(1).says(&["d/link: already exists; use -f"]);
    dir.sh("bwz unpack -f -C empty t; diff -r --no-dereference d empty/d").success();
    dir.sh("bwz unpack -f -C full t").code(1).says(&["d/link: is a folder that is not empty", "d/large: is a folder"]);
    dir.sh("ls -A full/d; ls -d full/d/*/kept | wc -l").success().stdout("large\nlink\nsmall\ntwin\n3\n");
}

#[test]
fn a_link_that_replaces_an_unpacked_folder_is_not_followed_either() {
    let dir = sandbox();
    let members =
        [member(EntryType::Directory, "a/", ""), member(EntryType::Symlink, "a", "../outside"), file("a/new")];
    dir.write("t", compress(&members.concat(), &[]));
    dir.bwz(&["unpack", "-C", "out", "t"]).assert().code(1).says(&["a/new: refused"]);
    assert_untouched(&dir);
}

#[test]
fn a_file_system_with_no_hard_links_and_no_exclusive_rename_gets_copies() {
    let dir = Sandbox::new();
    if dir.has("strace") {
        dir.write("d/large", noise(1, 300_000));
        dir.sh("ln d/large d/twin; ln -s large d/link; ln -P d/link d/link2; chmod 640 d/large; bwz pack -o t d
            strace -f -o log -e inject=renameat2:error=EINVAL -e inject=linkat:error=EPERM bwz unpack -C out t
            diff -r --no-dereference d out/d; stat -c '%h %a' out/d/twin")
            .success()
            .stdout("1 640\n");
    }
}

#[test]
fn an_error_that_only_closing_reports_fails_the_command() {
    let dir = Sandbox::new();
    if dir.has("strace") {
        let failing = |path| format!(r#"strace -f -o log -P "$PWD/{path}" -e inject=close:error=EIO bwz"#);
        dir.sh("echo text > a; bwz pack -o t a; mkdir out; touch o").success();
        dir.sh(&format!("{} unpack -C out t", failing("out/a"))).code(1).says(&["a: Input/output error"]);
        assert_eq!(dir.names("out"), [""; 0]);
        for command in ["ls t", "pack -o - a"] {
            dir.sh(&format!("{} {command} > o", failing("o"))).code(1).says(&["Input/output error"]);
            dir.sh(&format!("bwz {command} >&-")).code(1);
        }
    }
}
