//! No input is known to cause a panic, so the guard that every exported function runs in is given one directly.

#[expect(dead_code, reason = "only the guard is tested here")]
#[path = "../src/status.rs"]
mod status;

use std::ffi::CStr;

use status::{BWZ_ERROR_INTERNAL, bwz_last_error, guard};

fn last_error() -> String {
    // SAFETY: it gives a C string that lasts until the next error.
    unsafe { CStr::from_ptr(bwz_last_error()) }.to_string_lossy().into_owned()
}

#[test]
fn any_panic_becomes_an_error_with_its_message() {
    assert_eq!(guard(|| panic!("fixed")), BWZ_ERROR_INTERNAL);
    assert_eq!(last_error(), "a bug in bwz: fixed");
    assert_eq!(guard(|| std::panic::panic_any(String::from("with\0NUL"))), BWZ_ERROR_INTERNAL);
    assert_eq!(last_error(), "a bug in bwz: with NUL");
    assert_eq!(guard(|| std::panic::panic_any(7)), BWZ_ERROR_INTERNAL);
    assert_eq!(last_error(), "a bug in bwz: a panic");
}
