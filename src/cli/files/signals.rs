//! Ending on a signal, without leaving unfinished files behind or losing a live log's last lines.

use std::collections::BTreeSet;
use std::io::{self, PipeReader, PipeWriter};
use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard};
use std::time::{Duration, Instant};

use crate::os::signal::{self, Signal};
use crate::os::sync::lock;

/// `timeout` signals its child and then the child's group. The same signal again within this time is one request.
const ECHO: Duration = Duration::from_millis(20);

/// What the next signal does.
enum Response {
    Die,
    /// Closes this pipe, which tells a live writer to finish.
    Notify {
        _on_drop: PipeWriter,
    },
    /// One has come already, and is put off until the writer has finished.
    Deferred(Signal, Instant),
}

static RESPONSE: Mutex<Response> = Mutex::new(Response::Die);
static UNFINISHED: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());

/// The files that a signal removes. Hold the lock while making or renaming one, so that no signal comes in between.
pub(crate) fn unfinished() -> MutexGuard<'static, BTreeSet<PathBuf>> {
    lock(&UNFINISHED)
}

/// Starts the thread that cleans up on a signal, unless it runs already.
pub(crate) fn watch() -> io::Result<()> {
    static WATCHING: Mutex<bool> = Mutex::new(false);
    let mut watching = lock(&WATCHING);
    if !*watching {
        signal::watch(respond, || _ = UNFINISHED.try_lock().map(|files| remove(&files)))?;
        *watching = true;
    }
    Ok(())
}

/// Puts off one signal until [`resume`]. The pipe becomes readable when that signal comes, or at once if it has
/// come since an earlier call.
pub(crate) fn defer() -> io::Result<PipeReader> {
    watch()?;
    let (reader, writer) = io::pipe()?;
    let mut response = lock(&RESPONSE);
    if !matches!(*response, Response::Deferred(..)) {
        *response = Response::Notify { _on_drop: writer };
    }
    Ok(reader)
}

/// Dies of the signal that was put off, if there was one.
pub(crate) fn resume() {
    if let Response::Deferred(signal, _) = std::mem::replace(&mut *lock(&RESPONSE), Response::Die) {
        die(signal);
    }
}

fn respond(signal: Signal) {
    let mut response = lock(&RESPONSE);
    match *response {
        Response::Notify { .. } => *response = Response::Deferred(signal, Instant::now()),
        Response::Deferred(first, came) if first == signal && came.elapsed() < ECHO => {}
        _ => die(signal),
    }
}

/// Removes the unfinished files and dies of `signal`, so that the parent sees why and a shell loop stops too.
pub(crate) fn die(signal: Signal) -> ! {
    // The lock is never released, so no other thread can start another file.
    let files = unfinished();
    remove(&files);
    signal::die_of(signal)
}

fn remove(files: &BTreeSet<PathBuf>) {
    for path in files {
        let _ = std::fs::remove_file(path);
    }
}
