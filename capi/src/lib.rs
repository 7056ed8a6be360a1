//! The C interface. `include/bwz.h` says what each function does, and what it requires of its pointers.
#![expect(clippy::missing_safety_doc, reason = "the header is the contract")]

mod bound;
mod callbacks;
pub mod one_shot;
pub mod options;
mod pointers;
pub mod reader;
pub mod status;
pub mod streams;
mod transcode;

use std::ffi::c_char;

#[unsafe(no_mangle)]
pub extern "C" fn bwz_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}
