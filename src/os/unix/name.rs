//! Paths as bytes. The way there is `OsStr::as_encoded_bytes`.

use std::borrow::Cow;
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

/// Borrows, unless the system has no such path and some bytes had to be replaced.
pub(crate) fn to_path(bytes: &[u8]) -> Cow<'_, Path> {
    Path::new(OsStr::from_bytes(bytes)).into()
}

/// `path` with `/` between its parts.
pub(crate) fn with_slashes(path: &Path) -> Vec<u8> {
    path.as_os_str().as_bytes().to_vec()
}

/// A line of a list of names, less what is left of the line's end once the `\n` has gone.
pub(crate) fn in_line(line: &[u8]) -> &[u8] {
    line
}

/// Why a part of a member's name must not be made on this system.
pub(crate) fn objection(_part: &[u8]) -> Option<&'static str> {
    None
}

pub(crate) fn is_null_device(path: &Path) -> bool {
    path.as_os_str() == "/dev/null"
}

/// Whether `path` leads through `/dev/fd`, as `/dev/stdout` does.
pub(crate) fn names_a_descriptor(path: &Path) -> bool {
    const MAX_LINKS: usize = 40;
    if cfg!(target_os = "linux") && !path.is_symlink() {
        return false;
    }
    let Ok(descriptors) = std::fs::canonicalize("/dev/fd") else { return false };
    let folder_of = |path: &Path| Path::new(".").join(path.parent().unwrap_or(Path::new("")));
    std::iter::successors(Some(path.to_owned()), |link| Some(folder_of(link).join(link.read_link().ok()?)))
        .take(MAX_LINKS)
        .any(|step| folder_of(&step).canonicalize().is_ok_and(|folder| folder == descriptors))
}
