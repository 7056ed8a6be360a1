//! What the tests of the real binary share. Declare it as `pub mod common;`, so that each may use only a part.

pub mod samples;
pub mod terminal;

use std::fs;
use std::io::Write;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Output, Stdio};
use std::time::{Duration, Instant};

use assert_cmd::Command;
use assert_cmd::assert::Assert;

/// The binary under test.
pub const BWZ: &str = env!("CARGO_BIN_EXE_bwz");

/// Only a hang takes this long.
const PATIENCE: Duration = Duration::from_secs(120);

/// A folder that commands run in, removed afterwards.
pub struct Sandbox(tempfile::TempDir);

impl Default for Sandbox {
    fn default() -> Self {
        Self::new()
    }
}

impl Sandbox {
    /// An empty folder.
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// The full path of `name`.
    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    /// Writes a file, and the folders that lead to it.
    pub fn write(&self, name: impl AsRef<Path>, contents: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, contents).unwrap();
        path
    }

    /// The contents of a file.
    pub fn read(&self, name: impl AsRef<Path>) -> Vec<u8> {
        fs::read(self.path(&name)).unwrap_or_else(|error| panic!("{}: {error}", name.as_ref().display()))
    }

    /// The sorted names in a folder, hidden ones too.
    pub fn names(&self, folder: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(folder)).unwrap();
        let mut names: Vec<String> = entries.map(|entry| entry.unwrap().file_name().to_string_lossy().into()).collect();
        names.sort();
        names
    }

    /// Any program, to be run here with the binary under test first on `PATH`.
    pub fn process(&self, program: &str) -> std::process::Command {
        let path =
            format!("{}:{}:/usr/sbin", Path::new(BWZ).parent().unwrap().display(), std::env::var("PATH").unwrap());
        let mut command = std::process::Command::new(program);
        command.current_dir(self.0.path()).env("PATH", path).env("LC_ALL", "C").env_remove("SOURCE_DATE_EPOCH");
        command.env_remove("BWZ_CLEVEL").env_remove("BWZ_NBTHREADS");
        command
    }

    /// `bwz ARGS`, ready for `.write_stdin(..)` and `.assert()`.
    pub fn bwz(&self, args: &[&str]) -> Command {
        let mut command = Command::from_std(self.process(BWZ));
        command.args(args).timeout(PATIENCE);
        command
    }

    /// Starts `bwz ARGS` with pipes for all three streams, and with no signal ignored.
    pub fn start(&self, args: &[&str]) -> Child {
        let mut command = self.process(BWZ);
        let heed_signals = || {
            for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP] {
                // SAFETY: this installs no code.
                unsafe { libc::signal(signal, libc::SIG_DFL) };
            }
            Ok(())
        };
        // SAFETY: `signal` may be called between fork and exec.
        unsafe { command.pre_exec(heed_signals) };
        command.args(args).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
    }

    /// The permission bits of a file.
    pub fn mode(&self, name: impl AsRef<Path>) -> u32 {
        fs::symlink_metadata(self.path(name)).unwrap().mode() & 0o7777
    }

    /// Whether the tests run as root.
    pub fn is_root(&self) -> bool {
        fs::metadata(self.0.path()).unwrap().uid() == 0
    }

    /// Whether an optional program is installed. Says so if it is not.
    pub fn has(&self, program: &str) -> bool {
        let is_there = self.sh(&format!("command -v {program}")).get_output().status.success();
        if !is_there {
            // The harness captures `eprintln!` and shows it only for a test that fails.
            let test = std::thread::current().name().unwrap_or("a test").to_owned();
            let _ = writeln!(std::io::stderr(), "skipped: {test} needs {program}, which is not installed");
        }
        is_there
    }

    /// Like `sh`, but never as root, to whom permissions mean nothing.
    pub fn sh_as_user(&self, script: &str) -> Assert {
        const NOBODY: u32 = 65534;
        if !self.is_root() {
            return self.sh(script);
        }
        // The build folder may be closed to other users.
        let tools = Self::new();
        tools.sh(&format!("cp '{BWZ}' . && chmod 755 . bwz")).success();
        fs::set_permissions(self.0.path(), fs::Permissions::from_mode(0o777)).unwrap();
        let mut command = self.process("bash");
        command.env("PATH", format!("{}:/usr/bin:/bin", tools.path("").display())).uid(NOBODY).gid(NOBODY);
        Command::from_std(command).args(["-euo", "pipefail", "-c", script]).timeout(PATIENCE).assert()
    }

    /// Runs a bash script that stops at the first failure, also inside a pipeline.
    pub fn sh(&self, script: &str) -> Assert {
        Command::from_std(self.process("bash")).args(["-euo", "pipefail", "-c", script]).timeout(PATIENCE).assert()
    }
}

/// What a finished command printed.
pub trait Printed {
    /// Its status and both streams.
    fn output(&self) -> &Output;

    /// Standard output.
    fn bytes(&self) -> Vec<u8> {
        self.output().stdout.clone()
    }

    /// Standard output as text.
    fn text(&self) -> String {
        String::from_utf8_lossy(&self.output().stdout).into()
    }

    /// Asserts that standard error holds each of `phrases`.
    #[track_caller]
    fn says(&self, phrases: &[&str]) -> &Self {
        let said = String::from_utf8_lossy(&self.output().stderr);
        for phrase in phrases {
            assert!(said.contains(phrase), "expected {phrase:?} in {said:?}");
        }
        self
    }
}

impl Printed for Assert {
    fn output(&self) -> &Output {
        self.get_output()
    }
}

impl Printed for Output {
    fn output(&self) -> &Output {
        self
    }
}

/// What `bwz ARGS` makes of `data` on standard input.
pub fn compress(data: &[u8], args: &[&str]) -> Vec<u8> {
    Sandbox::new().bwz(args).write_stdin(data).assert().success().bytes()
}

fn numbers(seed: u64) -> impl Iterator<Item = u32> {
    let step = |state: &u64| Some(state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407));
    std::iter::successors(Some(seed), step).skip(2).map(|state| (state >> 32) as u32)
}

/// `len` bytes that don't compress.
pub fn noise(seed: u64, len: usize) -> Vec<u8> {
    numbers(seed).flat_map(u32::to_le_bytes).take(len).collect()
}

/// `len` bytes of numbered log lines, the last of them cut short.
pub fn log_text(seed: u64, len: usize) -> Vec<u8> {
    const EVENTS: [&str; 4] = ["INFO request served", "INFO cache miss", "WARN slow query", "ERROR connection reset"];
    let line = |(at, n): (usize, u32)| format!("{at:06} {} in {} ms\n", EVENTS[n as usize % 4], n >> 22).into_bytes();
    numbers(seed).enumerate().flat_map(line).take(len).collect()
}

/// Waits until `condition` holds.
#[track_caller]
pub fn wait_until(what: &str, mut condition: impl FnMut() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < PATIENCE, "gave up waiting until {what}");
        std::thread::sleep(Duration::from_millis(5));
    }
}

/// Sends a signal to a child that has not been waited for.
pub fn signal(child: &Child, signal: libc::c_int) {
    // SAFETY: the call touches no memory, and the process id is still the child's.
    assert_eq!(unsafe { libc::kill(child.id() as libc::pid_t, signal) }, 0);
}

/// Waits for a child to end, leaving its pipes as they are.
#[track_caller]
pub fn wait_for_exit(child: &mut Child) -> std::process::ExitStatus {
    wait_until("it ends", || child.try_wait().unwrap().is_some());
    child.wait().unwrap()
}
