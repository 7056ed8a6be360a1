//! Which signals end a process, and ending by one.

use std::io;

use libc::c_int;
use signal_hook::iterator::Signals;

pub(crate) type Signal = c_int;

/// What a process dies of when the reader of its output has gone.
pub(crate) const BROKEN_PIPE: Signal = libc::SIGPIPE;

/// Makes a file size limit an error like a full disk, in place of a signal that kills.
pub(crate) fn prepare() {
    // SAFETY: ignoring a signal installs no code.
    unsafe { libc::signal(libc::SIGXFSZ, libc::SIG_IGN) };
}

/// Runs `work`, which must not wait for anything. A signal that would end the process meanwhile arrives afterwards.
pub(crate) fn postpone_during<T>(work: impl FnOnce() -> T) -> T {
    let before = change_mask(libc::SIG_BLOCK, &set_of(catchable()));
    let result = work();
    change_mask(libc::SIG_SETMASK, &before);
    result
}

/// Has a thread call `respond` in place of each signal that would end the process.
///
/// `on_abort` runs when the process aborts itself, as it does for lack of memory. It must wait for no lock.
pub(crate) fn watch(respond: fn(Signal), on_abort: fn()) -> io::Result<()> {
    let mut signals = Signals::new(fatal())?;
    std::thread::Builder::new().name("signals".into()).spawn(move || signals.forever().for_each(respond))?;
    // SAFETY: the process sends this signal to itself, so the handler interrupts nothing.
    unsafe { signal_hook::low_level::register(libc::SIGABRT, on_abort) }.map(drop)
}

/// The signals that would now end this process, and that can be caught and acted on at leisure.
///
/// That leaves out faults of the program itself, and what `nohup`, a shell's `&` or a profiler has taken over.
fn fatal() -> impl Iterator<Item = c_int> {
    catchable().filter(|&signal| has_default_action(signal))
}

fn catchable() -> impl Iterator<Item = c_int> {
    use libc::{
        SIGALRM, SIGHUP, SIGINT, SIGPROF, SIGQUIT, SIGSYS, SIGTERM, SIGTRAP, SIGUSR1, SIGUSR2, SIGVTALRM, SIGXCPU,
    };
    let posix =
        [SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGALRM, SIGVTALRM, SIGPROF, SIGXCPU, SIGSYS, SIGTRAP];
    #[cfg(target_os = "linux")]
    let own = [libc::SIGIO, libc::SIGPWR, libc::SIGSTKFLT].into_iter().chain(libc::SIGRTMIN()..=libc::SIGRTMAX());
    #[cfg(not(target_os = "linux"))]
    let own = [];
    posix.into_iter().chain(own)
}

/// Ends the process as `signal` does when it is not caught.
pub(crate) fn die_of(signal: Signal) -> ! {
    // A thread that was started while signals were postponed still has them blocked.
    change_mask(libc::SIG_UNBLOCK, &set_of([signal]));
    // SAFETY: these calls install no code and touch no memory. The first process of a container survives signals that
    // it raises itself, hence the exit.
    unsafe {
        libc::signal(signal, libc::SIG_DFL);
        libc::raise(signal);
        libc::_exit(128 + signal)
    }
}

fn set_of(signals: impl IntoIterator<Item = c_int>) -> libc::sigset_t {
    // SAFETY: all zeros is a valid set, and the calls write only to it.
    unsafe {
        let mut set = std::mem::zeroed();
        libc::sigemptyset(&mut set);
        signals.into_iter().for_each(|signal| _ = libc::sigaddset(&mut set, signal));
        set
    }
}

/// Changes which signals this thread blocks, and gives those that it blocked before.
fn change_mask(how: c_int, signals: &libc::sigset_t) -> libc::sigset_t {
    let mut before = set_of([]);
    // SAFETY: both pointers are to live sets.
    unsafe { libc::pthread_sigmask(how, signals, &mut before) };
    before
}

fn has_default_action(signal: c_int) -> bool {
    // SAFETY: all zeros is a valid `sigaction`, and with no new action the call only fills in the old one.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0 && action.sa_sigaction == libc::SIG_DFL
    }
}
