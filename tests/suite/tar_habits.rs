//! The flags of `unpack`, `pack` and `ls` that follow tar's.

use std::os::unix::fs::MetadataExt;

use serde_json::{Value, json};

use crate::common::{Printed, Sandbox};

/// A sandbox with `t.bwz`, in which `top/b/y` is another name for `top/a/x.log`.
fn packed() -> Sandbox {
    let dir = Sandbox::new();
    for name in ["top/a/x.log", "top/a/y.txt", "top/b/x.log", "top/z.log"] {
        dir.write(name, format!("{name}\n"));
    }
    dir.sh("ln top/a/x.log top/b/y; ln -s z.log top/link; bwz pack -o t.bwz top").success();
    dir
}

#[test]
fn selecting_and_stripping_give_the_tree_that_tar_gives() {
    let dir = packed();
    dir.sh(r"printf '*.txt\n\nb\n' >list; bwz pack -o dot.bwz ./top").success();
    for (archive, flags) in [
        ("t", "--strip-components 1"),
        ("dot", "--strip-components 2"),
        ("t", "--strip-components=9"),
        ("t", "--strip-components 1 top/a"),
        ("t", "--wildcards '*.log'"),
        ("t", "--wildcards 'top/[a]' 'top/z*'"),
        ("t", "--exclude-from list"),
        ("t", "--exclude '*.txt' --wildcards 'top/a*'"),
    ] {
        let script = format!(
            "rm -rf ours theirs; mkdir theirs; bwz unpack -C ours {archive}.bwz {flags}
            bwz -dc {archive}.bwz | tar -xf - -C theirs {flags}; diff -r ours theirs"
        );
        if dir.sh("tar --version").success().text().contains("GNU") || !flags.contains("--wildcards") {
            dir.sh(&script).success();
        }
    }
    dir.sh("bwz unpack -C out --wildcards t.bwz 'x.*' '*/z.log'").code(1).says(&["x.*: is not in the archive"]);
    assert_eq!(dir.names("out/top"), ["z.log"]);
}

#[test]
fn a_hard_link_keeps_its_contents_when_its_first_name_is_left_out_or_taken() {
    let dir = packed();
    for flags in ["--exclude a --strip-components 2", "--strip-components 2"] {
        dir.sh(&format!("rm -rf out; bwz unpack -C out {flags} t.bwz")).success();
        assert_eq!([dir.read("out/x.log"), dir.read("out/y")], [b"top/b/x.log\n", b"top/a/x.log\n"]);
    }
}

#[test]
fn contents_go_to_standard_output() {
    let dir = packed();
    dir.sh("bwz unpack -O t.bwz").success().stdout("top/a/x.log\ntop/a/y.txt\ntop/b/x.log\ntop/z.log\n");
    dir.sh("cat t.bwz | bwz unpack -O - top/z.log").success().stdout("top/z.log\n");
    dir.sh("bwz unpack -O t.bwz top/b/y").success().stdout("top/a/x.log\n");
    dir.sh("bwz unpack -O t.bwz top/z.log none").code(1).stdout("top/z.log\n").says(&["none: is not in"]);
    if cfg!(target_os = "linux") {
        dir.sh("bwz unpack -O t.bwz >/dev/full").code(1).says(&["No space"]);
    }
    assert_eq!(dir.names(""), ["t.bwz", "top"]);
}

#[test]
fn a_list_of_patterns_may_come_from_windows() {
    let dir = packed();
    dir.write("list", "\u{FEFF}*.log\r\n\r\nlink\r\ny");
    dir.sh("bwz pack -X list -o - top | bwz ls").success().stdout("top/\ntop/a/\ntop/a/y.txt\ntop/b/\n");
    dir.sh("echo '[a-' >list; bwz pack -X list -o - top").code(1).says(&["list: bad pattern"]);
}

#[test]
fn owners_are_restored_only_on_request_and_a_refusal_keeps_the_file() {
    let dir = Sandbox::new();
    dir.sh("mkdir d; echo x >d/f; chmod 4755 d/f; ln -s f d/l; tar --owner=:71 --group=:72 -cf - d | bwz >t.bwz")
        .success();
    dir.sh_as_user("bwz unpack --same-owner -C user t.bwz").code(1).says(&["d/f: is unpacked without its owner 71:72"]);
    assert_eq!((dir.read("user/d/f"), dir.mode("user/d/f")), (b"x\n".to_vec(), 0o755));
    if dir.is_root() {
        dir.sh("bwz unpack -C ours t.bwz; bwz unpack --same-owner -C theirs t.bwz").success();
        let owner = |name| dir.path(name).symlink_metadata().map(|it| (it.uid(), it.gid())).unwrap();
        assert_eq!(
            ["theirs/d", "theirs/d/f", "theirs/d/l", "ours/d/f"].map(owner),
            [(71, 72), (71, 72), (71, 72), (0, 0)]
        );
        assert_eq!(["theirs/d/f", "ours/d/f"].map(|name| dir.mode(name)), [0o4755, 0o755]);
    }
}

#[test]
fn members_are_listed_as_json() {
    let dir = Sandbox::new();
    let list = |script: &str| serde_json::from_slice::<Value>(&dir.sh(script).bytes()).unwrap();
    dir.sh(r#"printf abc >'a"b'; chmod 640 a*; ln -s $'\xFF' l; SOURCE_DATE_EPOCH=9 bwz pack -o t.bwz a* l"#).success();
    let file = json!({"name": "a\"b", "kind": "file", "size": 3, "mode": 0o640, "mtime": 9, "link": null});
    let link = json!({"name": "l", "kind": "symlink", "size": 0, "mode": 0o777, "mtime": 9, "link": "\u{FFFD}", "link_bytes": [255]});
    assert_eq!(list("bwz ls --json t.bwz"), json!([file, link]));
    assert_eq!(list("bwz </dev/null | bwz ls --json"), json!([]));
    assert_eq!(list("bwz -dc t.bwz | head -c 1100 | bwz | bwz ls --json"), json!([file]));
}

#[test]
fn a_list_of_exclusions_works_up_to_its_limit() {
    let sandbox = Sandbox::new();
    let script = "mkdir tree; touch tree/{kept,file-1.o,file-10000.o}; bwz pack -o t tree
        seq -f 'tree/file-%g.o' 10000 >list; bwz unpack -X list -C out t; ls out/tree";
    sandbox.sh(script).success().stdout("kept\n");
    sandbox.sh("seq 20001 | bwz unpack -X - t").code(1).says(&["up to 20,000 patterns"]);
}

#[test]
fn an_empty_exclusion_leaves_out_nothing() {
    let script = "echo text >f; bwz pack -o t f; for pattern in '' . ./ /; do bwz unpack -O --exclude=$pattern t; done";
    Sandbox::new().sh(script).success().stdout("text\n".repeat(4));
}
