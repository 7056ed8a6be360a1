//! Paths as bytes, which are UTF-8.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

pub(crate) use crate::os::windows_names::objection;

pub(crate) fn to_path(bytes: &[u8]) -> Cow<'_, Path> {
    match String::from_utf8_lossy(bytes) {
        Cow::Borrowed(text) => Path::new(text).into(),
        Cow::Owned(text) => PathBuf::from(text).into(),
    }
}

pub(crate) fn with_slashes(path: &Path) -> Vec<u8> {
    path.as_os_str().as_encoded_bytes().iter().map(|&byte| if byte == b'\\' { b'/' } else { byte }).collect()
}

pub(crate) fn in_line(line: &[u8]) -> &[u8] {
    line.strip_suffix(b"\r").unwrap_or(line)
}

pub(crate) fn is_null_device(path: &Path) -> bool {
    path.as_os_str().eq_ignore_ascii_case("NUL")
}

pub(crate) fn names_a_descriptor(_path: &Path) -> bool {
    false
}
