//! The flags and variables that scripts written for zstd rely on.

use std::os::unix::fs::MetadataExt;

use crate::common::{Printed, Sandbox, noise};

#[test]
fn pass_through_copies_only_what_is_no_archive() {
    let dir = Sandbox::new();
    dir.write("long", noise(1, 300_000));
    dir.sh("echo one > a; echo two | bwz > b.bwz; : > empty; printf x > c.bwz; head -c -1 b.bwz > cut").success();
    dir.sh("bwz -dc --pass-through a b.bwz empty c.bwz").success().stdout("one\ntwo\nx").stderr("");
    dir.sh("cat long | bwz -d --pass-through | cmp - long; bwz < long | bwz -d --pass-through | cmp - long").success();
    dir.sh("bwz -d --rm --pass-through c.bwz; mkdir d; cp a b.bwz c d; bwz -drc --pass-through d")
        .success()
        .stdout("one\ntwo\nx");
    dir.sh("bwz -dc --pass-through cut").code(1).says(&["unfinished"]);
    dir.sh("bwz -t --pass-through a").code(1).says(&["not in bwz format"]);
    for refused in ["-dcf a", "-df < a", "-dc --pass-through --no-pass-through a"] {
        dir.sh(&format!("bwz {refused}")).code(1).stdout("").says(&["not in bwz format", "--pass-through"]);
    }
}

#[test]
fn compressed_files_are_excluded_by_their_extension() {
    let dir = Sandbox::new();
    dir.sh("mkdir d; touch a.gz b.txt gz d/c.zst d/e.bwz d/f.jpg d/g").success();
    dir.sh("bwz --exclude-compressed --rm -r a.gz b.txt gz d; bwz --exclude-compressed a.gz")
        .success()
        .stdout("")
        .stderr("");
    assert_eq!(dir.names("."), ["a.gz", "b.txt.bwz", "d", "gz.bwz"]);
    assert_eq!(dir.names("d"), ["c.zst", "e.bwz", "f.jpg", "g.bwz"]);
    dir.sh("bwz --exclude-compressed missing.gz").code(1).says(&["No such file"]);
    dir.sh("bwz -d --exclude-compressed gz.bwz; test -e gz").success();
}

#[test]
fn a_mirror_has_the_paths_of_the_sources_and_stays_as_private() {
    let dir = Sandbox::new();
    dir.sh(r#"umask 022; mkdir -p s/a/b; echo 1 > s/a/b/f; echo 2 > s/g; chmod 550 s/a
        bwz -r ./s --output-dir-mirror m/n; chmod 750 s/a; bwz "$PWD/s/g" --output-dir-mirror abs; test -f "abs/$PWD/s/g.bwz"
        bwz -dr m --output-dir-mirror back; diff -r s back/m/n/s"#)
        .success();
    assert_eq!([dir.mode("m/n/s/a"), dir.mode("m/n/s/a/b")], [0o750, 0o755]);
    dir.sh("cd s/a; bwz ../g --output-dir-mirror ../../up").code(1).says(&["../g: has .."]);
    assert_eq!(dir.names("s"), ["a", "g"]);
}

#[test]
fn a_flat_folder_never_loses_one_of_two_files_of_the_same_name() {
    let dir = Sandbox::new();
    dir.sh("mkdir -p s/a; echo 1 > s/a/f; echo 2 > s/f; echo 3 > s/g").success();
    dir.sh("bwz -rf --rm s --output-dir-flat out").code(1).says(&["s/f: skipped", "same name"]);
    dir.sh("bwz -dr out --output-dir-flat back; cat back/f s/f back/g").success().stdout("1\n2\n3\n");
    dir.sh("bwz -f s/f --output-dir-flat out; bwz -dc out/f.bwz --output-dir-flat unused").success().stdout("2\n");
    assert_eq!(dir.names("."), ["back", "out", "s"]);
}

#[test]
fn names_come_from_lists() {
    let dir = Sandbox::new();
    dir.sh(r"echo 1 > a; echo 2 > 'b c'; echo 3 > ./-; echo 4 > $'d\ne'; printf 'b c\n\n-' > list").success();
    dir.sh("bwz -c a --filelist list --filelist <(echo a) | bwz -d").success().stdout("1\n2\n3\n1\n");
    dir.sh("find . -name 'd*' -print0 | bwz --filelist - --null; bwz -dc d*.bwz").success().stdout("4\n");
    dir.sh("bwz --filelist /dev/null < a").success().stdout("");
    dir.sh("bwz --filelist missing").code(1).says(&["missing: No such file"]);
    dir.sh("bwz --filelist /dev/zero").code(1).says(&["--null"]);
    dir.write("long", vec![b'a'; 100_000]);
    dir.sh("bwz --filelist long").code(1).says(&["long: holds a name of over"]);
}

#[test]
fn zeros_become_holes_in_new_files_and_where_asked() {
    let dir = Sandbox::new();
    dir.write("a", [vec![0; 1 << 20], noise(2, 5000), vec![0; 1 << 20]].concat());
    dir.sh("bwz -1 a; truncate -s 2M probe").success();
    let is_sparse = |name| dir.path(name).metadata().unwrap().blocks() * 512 < 1 << 20;
    for (script, has_holes) in [
        ("bwz -d a.bwz -o out", true),
        ("bwz -1 -b100K < a | bwz -d -o out", true),
        ("bwz -d --no-sparse a.bwz -o out", false),
        ("bwz -dc a.bwz > out", false),
        ("bwz -dc --sparse a.bwz > out", true),
        ("bwz -dc --sparse a.bwz >> out", false),
        ("bwz -dc --sparse a.bwz | cat > out", false),
        (r"tr '\0' x < a > out; bwz -dc --sparse a.bwz 1<> out", false),
    ] {
        dir.sh(&format!("rm -f out; {script}; cmp a out")).success();
        assert_eq!(is_sparse("out"), has_holes && is_sparse("probe"), "{script}");
    }
    dir.sh("{ echo x; bwz -dc --sparse a.bwz a.bwz; echo y; } > out; cat <(echo x) a a <(echo y) | cmp - out")
        .success();
    dir.sh("ulimit -f 1500; bwz -d a.bwz -o large").code(1).says(&["large: File too large"]);
    if dir.has("strace") {
        dir.sh("strace -fo /dev/null -e inject=ftruncate:error=EPERM bwz -df a.bwz -o out; cmp a out").success();
    }
}

#[test]
fn the_environment_sets_the_default_level() {
    let dir = Sandbox::new();
    // Long enough for the fastest level to cut it in two, and in a style that the best codes better.
    dir.write("a", [include_bytes!("../../corpus/samples/prose.txt"), &vec![0; 5 << 20][..]].concat());
    let archive = |level: &str, flags: &str| dir.sh(&format!("BWZ_CLEVEL={level} bwz -c {flags} a")).success();
    let [fast, default, best] = ["-1", "-5", "-9"].map(|flag| archive("", flag).bytes());
    assert!(fast != default && default != best);
    assert_eq!(archive("1", "").stderr("").bytes(), fast);
    assert_eq!(archive("0", "").stderr("").bytes(), default);
    assert_eq!(archive("1", "-9").bytes(), best);
    assert_eq!(archive("19", "").says(&["no level 19"]).bytes(), best);
    assert_eq!(archive("x", "").says(&["BWZ_CLEVEL=x is ignored"]).bytes(), default);
}
