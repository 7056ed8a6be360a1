//! Which members are unpacked, and which faults end the job.

use std::cell::Cell;
use std::collections::HashMap;
use std::fmt;
use std::io::{self, ErrorKind};
use std::path::Path;

use super::allowance::Allowance;
use super::archive::Archive;
use super::error::Error;
use super::links::Orphans;
use super::member::Kind;
use super::name::{Fingerprint, confine, parts};
use super::observer::{Observer, Reporter};
use super::scan::Entry;
use super::target::{Rules, Target};
use crate::os::name::with_slashes;
use crate::{Options, Source};

/// Extracts a compressed tar, or some of its members, into a folder.
///
/// Nothing is written outside that folder: absolute paths, paths with `..`, paths through a symbolic link and devices
/// are refused. An error leaves no half-written file. The first member that fails ends the job, unless the
/// [observer](Observer::fault) carries on.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # std::env::set_current_dir(&folder)?;
/// # std::fs::create_dir("bin")?;
/// # std::fs::write("bin/app", "code")?;
/// # std::fs::write("bin/tests", "code")?;
/// # let options = bwz::Options::new();
/// # bwz::tar::Packer::new().pack(["bin"], std::fs::File::create("build.tar.bwz")?, &options)?;
/// // This decodes only the blocks that hold the one file.
/// let archive = bwz::Source::open("build.tar.bwz")?;
/// bwz::tar::Unpacker::new().members(["bin/app"]).overwrite(true).unpack(archive, "out", &options)?;
/// assert_eq!(std::fs::read_dir("out/bin")?.count(), 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[must_use]
pub struct Unpacker<'a> {
    /// With none, all are wanted.
    members: Option<Vec<Vec<u8>>>,
    rules: Rules,
    reporter: Reporter<'a>,
}

impl Default for Unpacker<'_> {
    fn default() -> Self {
        Self::new()
    }
}

impl<'a> Unpacker<'a> {
    /// Extracts every member, and overwrites nothing.
    pub fn new() -> Self {
        let rules = Rules { overwrite: false, sparse: true, unfinished: None };
        Self { members: None, rules, reporter: Reporter::default() }
    }

    /// Extracts only the members of these literal names. A folder's name brings all that is in it.
    pub fn members(self, names: impl IntoIterator<Item = impl AsRef<Path>>) -> Self {
        let names = names.into_iter().map(|name| with_slashes(name.as_ref()));
        Self { members: Some(names.collect()), ..self }
    }

    /// Sets whether a member replaces a file, a link or an empty folder that is already there.
    pub fn overwrite(mut self, overwrite: bool) -> Self {
        self.rules.overwrite = overwrite;
        self
    }

    /// Sets whether long runs of zeros become holes. On by default.
    pub fn sparse(mut self, sparse: bool) -> Self {
        self.rules.sparse = sparse;
        self
    }

    /// Sets who is told of members, progress and faults.
    pub fn observer(self, observer: &'a mut dyn Observer) -> Self {
        Self { reporter: Reporter::to(observer), ..self }
    }

    /// Lists each half-written file in the set that `unfinished` locks, for a signal to remove.
    #[cfg(feature = "cli")]
    pub(crate) fn heed_signals(mut self, unfinished: super::target::Unfinished) -> Self {
        self.rules.unfinished = Some(unfinished);
        self
    }

    /// Writes the members into `directory`, which is made if need be. Of `options`, the threads and the memory apply.
    pub fn unpack(self, source: Source, directory: impl AsRef<Path>, options: &Options) -> Result<(), Error> {
        let (directory, allowance) = (directory.as_ref(), Allowance::new(options));
        let mut archive = Archive::new(source, &allowance, &self.reporter);
        let mut target = Target::open(directory, self.rules, &allowance)
            .map_err(|error| Error::file(directory.as_os_str().as_encoded_bytes(), error))?;
        let mut result = match &self.members {
            Some(names) => self.put_some(names, &mut archive, &allowance, &mut target),
            None => archive.scan_all(|_, mut entry| {
                self.reporter.member(&entry.member);
                self.carry_on(target.put(&mut entry))
            }),
        };
        // Even after an error, no folder stays unlocked.
        target.finish(|error| {
            if result.is_ok() {
                result = self.reporter.fault(error);
            }
        });
        result
    }

    fn put_some(
        &self,
        names: &[Vec<u8>],
        archive: &mut Archive,
        allowance: &Allowance,
        target: &mut Target,
    ) -> Result<(), Error> {
        // An empty name, such as an unset variable gives, must not come to mean everything.
        let named = names.iter().filter(|name| !name.is_empty());
        let wanted = Wanted(named.map(|name| (Fingerprint::of(name), Cell::new(false))).collect());
        let mut orphans = Orphans::default();
        let visit = |number, mut entry: Entry| {
            let member = &entry.member;
            self.reporter.member(member);
            wanted.covering(&member.name).for_each(|met| met.set(true));
            if member.kind != Kind::HardLink || wanted.covers(&member.link) && !orphans.contains(&member.link) {
                orphans.forget(&member.name);
                return self.carry_on(target.put(&mut entry));
            }
            match confine(&member.link) {
                Ok(_) => Ok(orphans.add(number, entry.member.name, allowance)?),
                Err(error) => self.carry_on(Err(Error::file(&member.name, error))),
            }
        };
        archive.scan_some(|_, member| wanted.covers(&member.name), visit)?;
        orphans.put(archive, allowance, target, |result| self.carry_on(result))?;
        for name in names.iter().filter(|name| !wanted.0.get(&Fingerprint::of(name)).is_some_and(Cell::get)) {
            self.reporter.fault(Error::file(name, io::Error::new(ErrorKind::NotFound, "is not in the archive")))?;
        }
        Ok(())
    }

    /// One member's fault need not stop the others, unless they would all meet it too.
    fn carry_on(&self, result: Result<(), Error>) -> Result<(), Error> {
        use ErrorKind::{OutOfMemory, QuotaExceeded, ReadOnlyFilesystem, StorageFull};
        match result {
            Err(Error::File { name, cause }) => match cause.kind() {
                OutOfMemory => Err(cause.into()),
                StorageFull | QuotaExceeded | ReadOnlyFilesystem => Err(Error::File { name, cause }),
                _ => self.reporter.fault(Error::File { name, cause }),
            },
            result => result,
        }
    }
}

impl fmt::Debug for Unpacker<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Unpacker").field("overwrite", &self.rules.overwrite).finish_non_exhaustive()
    }
}

/// The names asked for, and whether each has been met.
struct Wanted(HashMap<Fingerprint, Cell<bool>>);

impl Wanted {
    /// The entries for `name` and for the folders that hold it.
    fn covering(&self, name: &[u8]) -> impl Iterator<Item = &Cell<bool>> {
        let mut parts = parts(name);
        std::iter::successors(Some(Fingerprint::default()), move |folder| Some(folder.join(parts.next()?)))
            .filter_map(|name| self.0.get(&name))
    }

    fn covers(&self, name: &[u8]) -> bool {
        self.covering(name).next().is_some()
    }
}
