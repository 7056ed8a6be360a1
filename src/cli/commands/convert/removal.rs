//! `--rm`.

use std::fs;
use std::path::PathBuf;

use crate::cli::files::bases;
use crate::cli::terminal::message::Failure;
use crate::os::file;
use crate::os::status::Status;

/// A source whose output is whole.
pub(super) struct Removal {
    pub path: PathBuf,
    /// As it was on opening.
    pub status: Status,
    pub bytes_read: u64,
}

impl Removal {
    /// Removes the source, unless it is a base or is no longer what was read. Call it after the output is synced, which takes a while.
    pub(super) fn carry_out(self) -> Result<(), Failure> {
        let Self { path, status, bytes_read } = self;
        if bases::is_base(&status) {
            Failure::at(path, "is in use as a base, so it is kept").report();
            return Ok(());
        }
        bases::check_all_in_place()?;
        let is_as_read = |now: Status| status.is_same_version(&now) && now.size == bytes_read;
        if file::status_at(&path).is_ok_and(is_as_read) {
            let refusal = |error| Failure::at(&path, format_args!("the output is whole, but this is kept: {error}"));
            return fs::remove_file(&path).map_err(refusal);
        }
        // Even -q does not hide that --rm was not done.
        Failure::at(path, "changed while it was read, so it is kept; the output holds what was read").report();
        Ok(())
    }
}
