//! Unpacking: the order of the work, and which faults end the job.

use std::collections::HashMap;
use std::fmt;
use std::io::{self, ErrorKind, Write};
use std::path::Path;

use super::allowance::{Allowance, ENTRY};
use super::archive::Archive;
use super::destination::{Contents, Destination};
use super::error::Error;
use super::links::Orphans;
use super::member::Kind;
use super::name::{Fingerprint, confine};
use super::observer::{Observer, Reporter};
use super::pattern::Pattern;
use super::scan::Entry;
use super::selection::{Request, Selection};
use super::target::{Rules, Target};
use crate::base::BaseKeeper;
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
    request: Request,
    rules: Rules,
    keeps_xattrs: bool,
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
        let rules = Rules { overwrite: false, sparse: true, same_owner: false, unfinished: None };
        Self { request: Request::default(), rules, keeps_xattrs: false, reporter: Reporter::default() }
    }

    /// Extracts only the members of these literal names. A folder's name brings all that is in it.
    pub fn members(mut self, names: impl IntoIterator<Item = impl AsRef<Path>>) -> Self {
        self.request.names = Some(names.into_iter().map(|name| with_slashes(name.as_ref())).collect());
        self
    }

    /// Extracts only what matches `pattern`, an earlier call's, or one of the [names](Self::members). A folder that
    /// matches brings all that is in it, and a pattern that matches nothing is a fault.
    pub fn matching(mut self, pattern: Pattern) -> Self {
        self.request.patterns.push(pattern);
        self
    }

    /// Leaves out what matches `pattern`, and all that is in a folder that does.
    pub fn exclude(mut self, pattern: Pattern) -> Self {
        // As in packing, the top folder is never left out. An unset variable would otherwise leave out everything.
        self.request.exclude.extend((!pattern.is_top()).then_some(pattern));
        self
    }

    /// Takes the first `count` parts off each name, and leaves out the members that have no more. Names and patterns
    /// are matched before that.
    pub fn strip_components(mut self, count: usize) -> Self {
        self.request.strip_components = count;
        self
    }

    /// Sets whether members get the numeric user and group that the tar gives, which usually takes root. Off by default.
    ///
    /// A member whose owner is refused is kept, without its set-id bits, and is a [fault](Observer::fault).
    pub fn same_owner(mut self, same_owner: bool) -> Self {
        self.rules.same_owner = same_owner;
        self
    }

    /// Sets whether members get their extended attributes, ACLs and capabilities. Off by default.
    ///
    /// A member with one that the system refuses is kept, and is a [fault](Observer::fault).
    pub fn xattrs(self, keep: bool) -> Self {
        Self { keeps_xattrs: keep, ..self }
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
        let _bases = BaseKeeper::start();
        let mut target = Target::open(directory, self.rules, &allowance)
            .map_err(|error| Error::file(directory.as_os_str().as_encoded_bytes(), error))?;
        let mut result = self.put(source, &allowance, &mut target);
        // Even after an error, no folder stays unlocked.
        target.finish(|error| {
            if result.is_ok() {
                result = self.reporter.fault(error);
            }
        });
        result
    }

    /// Writes the contents of the regular files to `output`, end to end, and flushes it, as `tar -O` does.
    ///
    /// A file with several names is written once. If its first name is not wanted, it comes after the others.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # std::fs::write(folder.path().join("notes.txt"), "text")?;
    /// # let options = bwz::Options::new();
    /// let archive = bwz::tar::Packer::new().directory(folder.path()).pack(["."], Vec::new(), &options)?;
    /// let (unpacker, mut text) = (bwz::tar::Unpacker::new().matching("*.txt".parse()?), Vec::new());
    /// unpacker.write_contents(bwz::Source::seekable(archive), &mut text, &options)?;
    /// assert_eq!(text, b"text");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn write_contents(self, source: Source, mut output: impl Write, options: &Options) -> Result<(), Error> {
        let result = self.put(source, &Allowance::new(options), &mut Contents(&mut output));
        result.and(output.flush().map_err(Error::from))
    }

    fn put(&self, source: Source, allowance: &Allowance, target: &mut dyn Destination) -> Result<(), Error> {
        let mut archive = Archive::new(source, allowance, &self.reporter);
        archive.reads_xattrs = self.keeps_xattrs;
        if !self.request.is_everything() {
            return self.put_some(&mut archive, allowance, target);
        }
        archive.scan_all(|_, mut entry| {
            self.reporter.member(&entry.member);
            self.carry_on(target.put(&mut entry))
        })
    }

    fn put_some(
        &self,
        archive: &mut Archive,
        allowance: &Allowance,
        target: &mut dyn Destination,
    ) -> Result<(), Error> {
        let (selection, mut orphans) = (Selection::new(&self.request)?, Orphans::default());
        // Stripping may give several members one name. This tells which of them has it now.
        let mut holders: HashMap<Fingerprint, Fingerprint> = HashMap::new();
        let visit = |number, mut entry: Entry| {
            let member = &mut entry.member;
            let Some(name) = selection.target_name(&member.name).map(Vec::from) else { return Ok(()) };
            self.reporter.member(member);
            if member.kind == Kind::HardLink {
                let is_there = |original: &&[u8]| {
                    let holder = holders.get(&Fingerprint::of(original));
                    !orphans.contains(original) && holder.is_none_or(|&holder| holder == Fingerprint::of(&member.link))
                };
                match selection.target_name(&member.link).filter(is_there) {
                    Some(original) => member.link = original.to_vec(),
                    None => match confine(&member.link) {
                        Ok(_) => return Ok(orphans.add(number, name, allowance)?),
                        Err(error) => return self.carry_on(Err(Error::file(&member.name, error))),
                    },
                }
            }
            if name != member.name && holders.insert(Fingerprint::of(&name), Fingerprint::of(&member.name)).is_none() {
                allowance.spend(ENTRY)?;
            }
            orphans.forget(&name);
            member.name = name;
            self.carry_on(target.put(&mut entry))
        };
        archive.scan_some(|_, member| selection.meet(&member.name), visit)?;
        orphans.put(archive, allowance, target, |result| self.carry_on(result))?;
        let missing = |name| Error::file(name, io::Error::new(ErrorKind::NotFound, "is not in the archive"));
        selection.unmet().try_for_each(|name| self.reporter.fault(missing(name)))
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
