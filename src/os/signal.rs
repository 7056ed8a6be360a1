//! Which signals end a process, and ending by one.

use libc::c_int;

/// The signals that would now end this process, and that can be caught and acted on at leisure.
///
/// That leaves out faults of the program itself, and what `nohup`, a shell's `&` or a profiler has taken over.
pub(crate) fn fatal() -> impl Iterator<Item = c_int> {
    use libc::{
        SIGALRM, SIGHUP, SIGINT, SIGPROF, SIGQUIT, SIGSYS, SIGTERM, SIGTRAP, SIGUSR1, SIGUSR2, SIGVTALRM, SIGXCPU,
    };
    let posix =
        [SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGALRM, SIGVTALRM, SIGPROF, SIGXCPU, SIGSYS, SIGTRAP];
    #[cfg(target_os = "linux")]
    let own = [libc::SIGIO, libc::SIGPWR, libc::SIGSTKFLT].into_iter().chain(libc::SIGRTMIN()..=libc::SIGRTMAX());
    #[cfg(not(target_os = "linux"))]
    let own = [];
    posix.into_iter().chain(own).filter(|&signal| has_default_action(signal))
}

pub(crate) fn ignore(signal: c_int) {
    // SAFETY: ignoring a signal installs no code.
    unsafe { libc::signal(signal, libc::SIG_IGN) };
}

/// Ends the process as `signal` does when it is not caught.
pub(crate) fn die_of(signal: c_int) -> ! {
    // SAFETY: these calls install no code and touch no memory. The first process of a container survives signals that
    // it raises itself, hence the exit.
    unsafe {
        libc::signal(signal, libc::SIG_DFL);
        libc::raise(signal);
        libc::_exit(128 + signal)
    }
}

fn has_default_action(signal: c_int) -> bool {
    // SAFETY: all zeros is a valid `sigaction`, and with no new action the call only fills in the old one.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0 && action.sa_sigaction == libc::SIG_DFL
    }
}
