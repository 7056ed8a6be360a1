//! Keeps a closed standard stream from passing for an open one.
//!
//! Before `main`, Rust puts `/dev/null` in the place of each, so that `bwz -c FILE >&-` would lose its data and succeed.
//! This runs earlier still, and puts there a descriptor on which every transfer fails.

#![cfg(unix)]

#[used]
#[cfg_attr(target_vendor = "apple", unsafe(link_section = "__DATA,__mod_init_func"))]
#[cfg_attr(not(target_vendor = "apple"), unsafe(link_section = ".init_array"))]
static BEFORE_MAIN: extern "C" fn() = fill_closed_streams;

extern "C" fn fill_closed_streams() {
    // A folder can't be written even when it is opened anew, as `/dev/stdout`.
    for (stream, path, mode) in [(0, c"/dev/null", libc::O_WRONLY), (1, c"/", libc::O_RDONLY)] {
        // SAFETY: `path` ends in a NUL. `open` takes the lowest free number, which is `stream`, and nothing owns that.
        unsafe {
            if libc::fcntl(stream, libc::F_GETFD) == -1 {
                libc::open(path.as_ptr(), mode);
            }
        }
    }
}
