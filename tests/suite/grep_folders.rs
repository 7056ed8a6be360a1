//! `bwz grep -r` against GNU grep on the originals, and the recipes for other tools.

use crate::common::{Printed, Sandbox, compress, log_text};

/// The same names in `plain` and in `mixed`, where some are gzip and some bwz.
fn logs() -> Sandbox {
    let sandbox = Sandbox::new();
    for (seed, name) in (1..).zip(["app.log", "app.log.1", "app.log.2", "old/db.log", "old/db.txt"]) {
        sandbox.write(format!("plain/{name}"), log_text(seed, 3000));
    }
    let script = "cd plain; : >empty; ln -s app.log link; mkfifo pipe; cp -a . ../mixed
        { head -c 999 app.log.1 | gzip; tail -c +1000 app.log.1 | gzip; } >../mixed/app.log.1
        for name in app.log.2 old/db.txt; do bwz -b 500 <$name >../mixed/$name; done";
    sandbox.sh(script).success();
    sandbox
}

#[test]
fn plain_gzip_and_bwz_files_are_searched_alike() {
    let sandbox = logs();
    for args in [
        "-rnb ERROR",
        "-rc ERROR .",
        "-rl ERROR old/ app.log.1",
        "-r ERROR app.log.2",
        "-rbo 'in 1.' . --include='*.log' --include='*.[2]'",
        "-rc ERROR --exclude='*.log*' --include=db.log",
        "-rc ERROR --include='*.log' --exclude='db*' app.log app.log.1 old/db.log",
        "-rL ERROR --exclude-dir=old",
        "-rc ERROR link --line-buffered",
    ] {
        sandbox.sh(&format!("diff <(cd plain; grep {args} | sort) <(cd mixed; bwz grep {args} | sort)")).success();
    }
    for args in [
        "-2 ERROR",
        "-n1b WARN",
        "-12 -m1 -e -5 -e 00004",
        "-A1 --no-group-separator ERROR",
        "-1 --group-separator=-7 ERROR",
    ] {
        for name in ["app.log", "app.log.1", "app.log.2"] {
            sandbox.sh(&format!("bwz grep -r {args} mixed/{name} | diff - <(grep {args} plain/{name})")).success();
        }
    }
}

#[test]
fn what_cannot_be_searched_is_spoken_of() {
    let sandbox = logs();
    sandbox.sh("bwz grep ERROR mixed/app.log.1").code(2).says(&["gzip", "-r searches"]);
    let script = r"cd mixed; head -c 99 app.log.1 >cut.gz; printf '\xfd7zXZ\0 and more' >a.xz; printf '\x04\x22\x4D\x18' >a.lz4; echo ERROR >ruined.bwz
        ln -s .. old/up; rm pipe; bwz grep -R ERROR >found";
    sandbox.sh(script).code(2).says(&[
        "cut.gz",
        "damaged xz",
        "a.lz4: not in bwz format",
        "ruined.bwz",
        "leads back",
        "found: is also the output",
    ]);
    assert!(!sandbox.read("mixed/found").is_empty());
}

#[test]
fn classes_beyond_ascii_are_those_of_glibc() {
    let sandbox = Sandbox::new();
    sandbox.write("a", "a\u{A0}b\na\u{2003}b\na\u{85}b\na\u{663}b\na\u{202F}b\na b\n");
    for pattern in [r"a\sb", r"a\Sb", "a[[:blank:]]b", "a[[:alnum:]]b", "a[[:alpha:]]b"] {
        sandbox
            .sh(&format!("export LC_ALL=C.UTF-8; bwz <a | bwz grep '{pattern}' | diff - <(grep '{pattern}' a)"))
            .success();
    }
}

#[test]
fn the_recipes_for_other_tools_work() {
    let sandbox = Sandbox::new();
    sandbox.sh("mkdir logs; echo 'ERROR one' | bwz >logs/a.bwz; echo 'ERROR two' >logs/b").success();
    if sandbox.has("less") {
        let script = "export LESSOPEN='||-bwz -dcq --pass-through %s'; less logs/a.bwz | cat; less logs/b | cat";
        assert_eq!(sandbox.sh(script).success().text(), "ERROR one\nERROR two\n");
    }
    if sandbox.has("rg") {
        let script = r#"printf '#!/bin/sh\nexec bwz -dc\n' >unbwz; chmod +x unbwz
            rg --pre ./unbwz --pre-glob '*.bwz' --sort path ERROR logs"#;
        assert_eq!(sandbox.sh(script).success().text(), "logs/a.bwz:ERROR one\nlogs/b:ERROR two\n");
    }
}

#[test]
fn data_that_is_still_compressed_or_is_bam_gets_a_warning() {
    let sandbox = Sandbox::new();
    sandbox
        .sh("{ seq 5000; echo fatal; } | gzip >a.gz; bwz --recompress a.gz; tar cf a.tar a.gz; bwz --recompress a.tar")
        .success();
    sandbox.write("a.zst.bwz", compress(b"\x28\xB5\x2F\xFD and so on", &[]));
    sandbox.write("a.bam.bwz", compress(b"BAM\x01\0\0\0\0\0\0\0\0", &[]));
    for (file, advice) in [("a.gz", "--transcode"), ("a.tar", "zgrep"), ("a.zst", "zstd"), ("a.bam", "samtools view")] {
        for args in
            [format!("-c fatal {file}.bwz"), format!("-cw fatal {file}.bwz"), format!("-c fatal < <(cat {file}.bwz)")]
        {
            assert_eq!(sandbox.sh(&format!("bwz grep {args}")).code(1).says(&["warning", advice]).text(), "0\n");
        }
    }
}
