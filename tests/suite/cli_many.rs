//! Many files in one run, and the threads that they share.

use std::fs;
use std::io::Write;

use crate::common::{Printed, Sandbox, log_text, noise, wait_until};

/// How many threads `script`, which is one command, starts.
fn threads_started(dir: &Sandbox, script: &str) -> usize {
    dir.sh(&format!("strace -fo trace -e trace=clone,clone3 env {script} > /dev/null")).success();
    String::from_utf8(dir.read("trace")).unwrap().matches("CLONE_THREAD").count()
}

#[test]
fn files_coded_side_by_side_give_the_bytes_and_the_messages_of_one_at_a_time() {
    let dir = Sandbox::new();
    for (nth, len) in [3000, 0, 1, 40_000, 8192, 8193, 500].into_iter().cycle().take(21).enumerate() {
        dir.write(format!("d/{nth:02}"), if nth % 2 == 0 { log_text(nth as u64, len) } else { noise(nth as u64, len) });
    }
    dir.sh(
        "cp -r d original; for file in d/*; do bwz -v -b8K $file; done 2> expected; cat d/*.bwz > joined; rm d/*.bwz
        bwz -rc -b8K -T3 d | cmp - joined
        bwz -rv -b8K -T3 --rm d 2>&1 | diff - expected; cat d/* | cmp - joined
        for file in d/*; do bwz -tv $file; done 2> expected; bwz -rtv -T3 d 2>&1 | diff - expected
        bwz -rd -T3 --rm d; diff -r d original",
    )
    .success();
}

#[test]
fn a_file_is_taken_as_it_is_when_its_turn_comes() {
    let dir = Sandbox::new();
    dir.sh("echo new > a; echo old > a.bwz; echo b > b; bwz -qf --rm b a a.bwz; bwz -dc a.bwz.bwz | bwz -d")
        .success()
        .stdout("new\n");
    dir.sh("echo c > c; bwz --rm c c").code(1).says(&["c: No such file"]);
}

#[test]
fn reading_ahead_leaves_the_time_of_access_that_is_passed_on() {
    let dir = Sandbox::new();
    dir.sh("echo a > a; echo b > b; touch -ad @1000000000 a b; bwz a b; stat -c %X b.bwz")
        .success()
        .stdout("1000000000\n");
}

#[test]
fn one_pool_serves_a_whole_run() {
    let dir = Sandbox::new();
    if dir.has("strace") {
        (0..9).for_each(|nth| _ = dir.write(format!("d/{nth}"), log_text(nth, 70_000)));
        for command in ["-r d", "-rf -b32K d", "-rt d", "cat d/*.bwz", "grep ms d/*.bwz"] {
            let threads = threads_started(&dir, &format!("BWZ_NBTHREADS=20 bwz {command}"));
            assert!((20..40).contains(&threads), "{command}: {threads}");
        }
        assert!(threads_started(&dir, "BWZ_NBTHREADS=20 bwz -T1 -rt d") < 20);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_limit_on_processes_only_costs_threads() {
    let dir = Sandbox::new();
    dir.sh_as_user(
        "mkdir d; for n in 1 2 3; do seq 20000 > d/$n; done
        used=$(cat /proc/[0-9]*/status 2> /dev/null | awk -v me=$UID '/^Uid:/ { mine = $2 == me } /^Threads:/ && mine { n += $2 } END { print n }' || true)
        ulimit -u $((used + 300)); bwz -T1000 -b32K --rm -r d; bwz -T1000 -dc d/3.bwz | tail -1",
    )
    .success()
    .stdout("20000\n");
}

#[cfg(target_os = "linux")]
#[test]
fn workers_sleep_while_there_is_nothing_to_do() {
    let dir = Sandbox::new();
    let mut child = dir.start(&["-T8", "-b100K", "-o", "a.bwz"]);
    child.stdin.as_ref().unwrap().write_all(&log_text(1, 150_000)).unwrap();
    let switches = || -> Vec<String> {
        let threads = fs::read_dir(format!("/proc/{}/task", child.id())).unwrap();
        let statuses = threads.filter_map(|thread| fs::read_to_string(thread.unwrap().path().join("status")).ok());
        statuses.map(|status| status.lines().filter(|line| line.contains("ctxt_switches")).collect()).collect()
    };
    wait_until("no thread wakes", || {
        let before = switches();
        std::thread::sleep(std::time::Duration::from_millis(100));
        before.len() > 8 && switches() == before
    });
    assert!(child.wait().unwrap().success());
}
