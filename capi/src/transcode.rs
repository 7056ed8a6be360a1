//! What a caller should know of an input before it is transcoded.

use std::cell::RefCell;
use std::ffi::{CString, c_char, c_int, c_void};

use bwz::TranscodeWarning;

use crate::pointers::{Out, input, required};
use crate::status::guard;

thread_local! {
    static LAST_WARNING: RefCell<Option<CString>> = const { RefCell::new(None) };
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn bwz_transcode_warning(
    source: *const c_void,
    source_length: usize,
    warning: Out<*const c_char>,
) -> c_int {
    guard(|| {
        let warning = required(warning, "warning")?.write(std::ptr::null());
        // SAFETY: the header requires a buffer of this length.
        let head = unsafe { input(source, source_length)? };
        if let Some(text) = TranscodeWarning::for_input(head).and_then(|it| CString::new(it.to_string()).ok()) {
            *warning = LAST_WARNING.with_borrow_mut(|last| last.insert(text).as_ptr());
        }
        Ok(())
    })
}
