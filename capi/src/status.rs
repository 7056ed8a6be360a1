//! Errors and panics, as codes and messages.

use std::any::Any;
use std::cell::RefCell;
use std::ffi::{CString, c_char, c_int};
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use bwz::Error;

pub const BWZ_OK: c_int = 0;
pub const BWZ_ERROR_ARGUMENT: c_int = 1;
pub const BWZ_ERROR_OPTION: c_int = 2;
pub const BWZ_ERROR_BUFFER: c_int = 3;
pub const BWZ_ERROR_IO: c_int = 4;
pub const BWZ_ERROR_NOT_BWZ: c_int = 5;
pub const BWZ_ERROR_DAMAGED: c_int = 6;
pub const BWZ_ERROR_NEWER: c_int = 7;
pub const BWZ_ERROR_UNFINISHED: c_int = 8;
pub const BWZ_ERROR_TRAILING_BYTES: c_int = 9;
pub const BWZ_ERROR_MEMORY: c_int = 10;
pub const BWZ_ERROR_VERIFY: c_int = 11;
pub const BWZ_ERROR_INTERNAL: c_int = 12;
pub const BWZ_ERROR_BASE: c_int = 13;

thread_local! {
    static LAST_ERROR: RefCell<CString> = RefCell::default();
}

pub(crate) struct Failure {
    status: c_int,
    message: String,
}

impl Failure {
    pub(crate) fn new(status: c_int, message: impl Into<String>) -> Self {
        Self { status, message: message.into() }
    }

    pub(crate) fn about(self, path: &Path) -> Self {
        Self { message: format!("{}: {}", path.display(), self.message), ..self }
    }

    fn of_panic(payload: Box<dyn Any + Send>) -> Self {
        let text = payload.downcast_ref::<String>().map(String::as_str).or_else(|| payload.downcast_ref().copied());
        Self::new(BWZ_ERROR_INTERNAL, format!("a bug in bwz: {}", text.unwrap_or("a panic")))
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let status = match error {
            Error::Io(_) => BWZ_ERROR_IO,
            Error::InvalidOption { .. } => BWZ_ERROR_OPTION,
            Error::NotBwz { .. } => BWZ_ERROR_NOT_BWZ,
            Error::Damaged { .. } => BWZ_ERROR_DAMAGED,
            Error::Newer { .. } => BWZ_ERROR_NEWER,
            Error::Unfinished { .. } => BWZ_ERROR_UNFINISHED,
            Error::TrailingBytes { .. } => BWZ_ERROR_TRAILING_BYTES,
            Error::Memory { .. } | Error::TooLarge { .. } => BWZ_ERROR_MEMORY,
            Error::Verify { .. } => BWZ_ERROR_VERIFY,
            Error::Base { .. } => BWZ_ERROR_BASE,
            _ => BWZ_ERROR_INTERNAL,
        };
        Self::new(status, error.to_string())
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Error::from(error).into()
    }
}

/// Runs the body of an exported function, and lets no panic out.
pub(crate) fn guard(body: impl FnOnce() -> Result<(), Failure>) -> c_int {
    // Handles stay sound after a panic: the library's coders refuse every later call.
    let result = catch_unwind(AssertUnwindSafe(body)).unwrap_or_else(|payload| Err(Failure::of_panic(payload)));
    let Err(Failure { status, message }) = result else { return BWZ_OK };
    // A thread that is ending has nowhere to keep the message.
    let _ = LAST_ERROR.try_with(|last| last.replace(CString::new(message.replace('\0', " ")).unwrap_or_default()));
    status
}

#[unsafe(no_mangle)]
pub extern "C" fn bwz_last_error() -> *const c_char {
    LAST_ERROR.try_with(|last| last.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}

#[unsafe(no_mangle)]
pub extern "C" fn bwz_status_message(status: c_int) -> *const c_char {
    let message = match status {
        BWZ_OK => c"success",
        BWZ_ERROR_ARGUMENT => c"invalid argument",
        BWZ_ERROR_OPTION => c"invalid option",
        BWZ_ERROR_BUFFER => c"the output buffer is too small",
        BWZ_ERROR_IO => c"the source or the destination failed",
        BWZ_ERROR_NOT_BWZ => c"not in bwz format",
        BWZ_ERROR_DAMAGED => c"damaged archive",
        BWZ_ERROR_NEWER => c"made by a newer bwz",
        BWZ_ERROR_UNFINISHED => c"unfinished archive",
        BWZ_ERROR_TRAILING_BYTES => c"trailing bytes after the archive",
        BWZ_ERROR_MEMORY => c"over the memory limit",
        BWZ_ERROR_VERIFY => c"verification failed",
        BWZ_ERROR_INTERNAL => c"a bug in bwz",
        BWZ_ERROR_BASE => c"the base is missing, wrong or changed",
        _ => c"unknown status",
    };
    message.as_ptr()
}
