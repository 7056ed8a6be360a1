//! Ending on a signal without leaving unfinished files behind.

use std::collections::BTreeSet;
use std::io;
use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard};

use libc::{SIGABRT, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXCPU, c_int};
use signal_hook::iterator::Signals;

use crate::pipeline::lock;

static UNFINISHED: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());

/// The files that a signal removes. Hold the lock while making or renaming one, so that no signal comes in between.
pub(super) fn unfinished() -> MutexGuard<'static, BTreeSet<PathBuf>> {
    lock(&UNFINISHED)
}

/// Makes a file size limit an error like a full disk, in place of a signal that kills.
pub(super) fn prepare() {
    // SAFETY: ignoring a signal installs no code.
    unsafe { libc::signal(libc::SIGXFSZ, libc::SIG_IGN) };
}

/// Starts the thread that cleans up on a signal, unless it runs already.
pub(super) fn watch() -> io::Result<()> {
    static WATCHING: Mutex<bool> = Mutex::new(false);
    let mut watching = lock(&WATCHING);
    if !*watching {
        // What `nohup` or a shell's `&` has turned off stays off.
        let wanted = [SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGXCPU].into_iter().filter(|&signal| !is_ignored(signal));
        let mut signals = Signals::new(wanted)?;
        std::thread::Builder::new().name("signals".into()).spawn(move || signals.forever().next().map(die))?;
        // SAFETY: the handler waits for no lock. It runs when the process aborts itself, as it does for lack of memory,
        // so it interrupts nothing.
        unsafe { signal_hook::low_level::register(SIGABRT, || _ = UNFINISHED.try_lock().map(|files| remove(&files)))? };
        *watching = true;
    }
    Ok(())
}

/// Removes the unfinished files and dies of `signal`, so that the parent sees why and a shell loop stops too.
pub(super) fn die(signal: c_int) -> ! {
    // The lock is never released, so no other thread can start another file.
    let files = unfinished();
    remove(&files);
    // SAFETY: these calls install no code and touch no memory. The first process of a container survives signals that
    // it raises itself, hence the exit.
    unsafe {
        libc::signal(signal, libc::SIG_DFL);
        libc::raise(signal);
        libc::_exit(128 + signal)
    }
}

fn remove(files: &BTreeSet<PathBuf>) {
    for path in files {
        let _ = std::fs::remove_file(path);
    }
}

fn is_ignored(signal: c_int) -> bool {
    // SAFETY: all zeros is a valid `sigaction`, and with no new action the call only fills in the old one.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
    }
}
