//! Streams that are closed, and file systems that fail late or lack a call. strace stands in for those.

use std::process::Stdio;

use crate::common::{BWZ, Printed, Sandbox, wait_until};

/// Every way to write to standard output, with the exit status of its failure.
const PRINTERS: [(&str, i32); 15] = [
    ("-c a", 1),
    ("-c a a", 1),
    ("--flush-every 1 < <(echo text)", 1),
    ("-dc a.bwz", 1),
    ("-l a.bwz", 1),
    ("cat a.bwz", 1),
    ("grep text a.bwz", 2),
    ("recover -q a.bwz -o -", 1),
    ("pack -o - a", 1),
    ("ls t.bwz", 1),
    ("stage mtf < a", 1),
    ("bench -r1 -T1 a", 1),
    ("--generate man", 1),
    ("--version", 1),
    ("a -o /dev/stdout", 1),
];

const NO_ATOMIC_NAMING: [&str; 4] = ["-e", "inject=renameat2:error=EINVAL", "-e", "inject=?link,linkat:error=EPERM"];

fn sandbox() -> Sandbox {
    let dir = Sandbox::new();
    dir.sh("echo text > a; bwz a; bwz pack -o t.bwz a").success();
    dir
}

#[test]
fn a_closed_stream_is_an_error_when_it_is_used() {
    let dir = sandbox();
    for (args, status) in PRINTERS {
        dir.sh(&format!("bwz {args} >&-")).code(status).says(&["bwz: "]);
    }
    dir.sh("bwz -o out <&-").code(1).says(&["standard input: Bad file descriptor"]);
    dir.sh("bwz grep -q text a.bwz >&-; bwz -f a <&- >&- 2>&-; bwz -dc a.bwz").success().stdout("text\n");
    assert_eq!(dir.names("."), ["a", "a.bwz", "t.bwz"]);
}

#[test]
fn an_error_that_only_the_first_close_reports_is_a_failure() {
    let dir = sandbox();
    if dir.has("strace") {
        for (args, status) in PRINTERS {
            let script = format!(r#"strace -fo /dev/null -P "$PWD/o" -e inject=close:error=EIO:when=1 bwz {args} > o"#);
            dir.sh(&script).code(status).says(&["Input/output error"]);
        }
    }
}

#[test]
fn a_file_that_fails_to_close_or_sync_is_not_kept_and_its_source_is() {
    let dir = sandbox();
    if dir.has("strace") {
        let trace = dir.sh("strace -ye trace=close bwz a -o out 2>&1; rm out").success().text();
        let nth = 1 + trace.lines().position(|call| call.contains(".tmp>")).unwrap();
        for fault in [format!("close:error=EDQUOT:when={nth}"), "fsync:error=EDQUOT:when=1".into()] {
            dir.sh(&format!("strace -o /dev/null -e inject={fault} bwz --rm a -o out"))
                .code(1)
                .says(&["out: Disk quota"]);
            assert_eq!(dir.names("."), ["a", "a.bwz", "t.bwz"]);
        }
        let syncing = |fault| format!("strace -o /dev/null -e inject=fsync:error={fault} bwz -f --rm a");
        // The first call syncs the file, and the second its folder.
        dir.sh(&syncing("EIO:when=2")).code(1);
        dir.sh(&syncing("EOPNOTSUPP")).code(1);
        // On macOS, a network share refuses the full sync that is tried first.
        for fault in ["EINVAL:when=2+", "EOPNOTSUPP:when=1"] {
            dir.sh(&format!("test -e a; {}; test ! -e a; bwz -d a.bwz", syncing(fault))).success();
        }
    }
}

#[test]
fn files_are_written_without_an_exclusive_rename_or_hard_links() {
    let dir = sandbox();
    if dir.has("strace") {
        for faults in [&NO_ATOMIC_NAMING[..2], &NO_ATOMIC_NAMING] {
            let bwz = format!("strace -fo /dev/null '{}' bwz", faults.join("' '"));
            dir.sh(&format!(
                "rm a.bwz; {bwz} --rm a; {bwz} -d a.bwz; {bwz} pack -o p a; {bwz} recover a.bwz -o r; cat r; rm p r"
            ))
            .success()
            .stdout("text\n");
            assert_eq!(dir.names("."), ["a", "a.bwz", "t.bwz"]);

            let mut command = dir.process("strace");
            command.args(["-fo", "/dev/null"]).args(faults).args([BWZ, "-o", "out"]);
            let child = command.stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
            wait_until("there is a temporary file", || dir.names(".").len() == 4);
            dir.write("out", "theirs");
            assert_eq!(child.wait_with_output().unwrap().says(&["already exists"]).status.code(), Some(1));
            dir.sh("cat out; rm out").success().stdout("theirs");
        }
    }
}
