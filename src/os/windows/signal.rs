//! Ctrl-C and Ctrl-Break, which are all that Windows has of signals.

use std::io;

use windows_sys::Win32::Foundation::STATUS_CONTROL_C_EXIT;

/// The status that the process ends with.
pub(crate) type Signal = i32;

/// As a Unix shell reports it.
pub(crate) const BROKEN_PIPE: Signal = 141;

pub(crate) fn prepare() {}

/// Windows can't hold Ctrl-C back.
pub(crate) fn postpone_during<T>(work: impl FnOnce() -> T) -> T {
    work()
}

/// An abort can't be caught.
pub(crate) fn watch(respond: fn(Signal), _on_abort: fn()) -> io::Result<()> {
    ctrlc::set_handler(move || respond(STATUS_CONTROL_C_EXIT)).map_err(io::Error::other)
}

pub(crate) fn die_of(signal: Signal) -> ! {
    std::process::exit(signal)
}
