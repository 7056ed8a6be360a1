//! Which files go into a tar, and as what.

use std::collections::HashMap;
use std::fmt;
use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};

use super::allowance::{Allowance, ENTRY};
use super::error::Error;
use super::member::{Kind, Member};
use super::name::{Fingerprint, MAX_NAME, member_name, parts};
use super::observer::{Observer, Reporter};
use super::pattern::{Pattern, PatternSet};
use super::walk::{Found, Visitor, walk};
use super::writer::{Details, Writer};
use super::xattrs::Xattrs;
use crate::os::file;
use crate::os::folder::Folder;
use crate::os::name::{to_path, with_slashes};
use crate::os::status::{FileType, Identity, Status};
use crate::{Encoder, Options};

/// Contents are copied in pieces of this size.
const PIECE: usize = 256 << 10;

const THROUGH_LINK: &str = "goes through a symbolic link that is packed too, so it could not be unpacked; \
    leave out either the link or the paths through it";

/// Packs files and folders into a compressed tar that has a member table.
///
/// Modes, times to the nanosecond, numeric owners, links, FIFOs and devices are kept. Members are in the order of their
/// names, and a name loses a leading `/` and all up to a `..`. A path through a symbolic link is refused if that link is
/// packed too, since it could not be unpacked.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # std::env::set_current_dir(&folder)?;
/// # std::fs::create_dir_all("build/bin")?;
/// let output = std::fs::File::create("build.tar.bwz")?;
/// let packer = bwz::tar::Packer::new().directory("build").exclude("*.o".parse()?);
/// packer.pack(["bin"], output, &bwz::Options::new())?.sync_all()?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Default)]
#[must_use]
pub struct Packer<'a> {
    directory: PathBuf,
    exclude: Vec<Pattern>,
    left_out: Vec<Status>,
    epoch: Option<i64>,
    is_shallow: bool,
    allows_changes: bool,
    keeps_xattrs: bool,
    reporter: Reporter<'a>,
}

impl<'a> Packer<'a> {
    /// Packs all that is under each path, from the current folder.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the folder in which the paths are looked for.
    pub fn directory(self, directory: impl Into<PathBuf>) -> Self {
        Self { directory: directory.into(), ..self }
    }

    /// Leaves out what matches `pattern`, as well as what earlier calls named. A folder that matches is not entered.
    pub fn exclude(mut self, pattern: Pattern) -> Self {
        self.exclude.push(pattern);
        self
    }

    /// Leaves out the file that `path` now leads to, if any: the archive itself, or the one that it will replace. One
    /// with several names stays in.
    pub fn leave_out(self, path: impl AsRef<Path>) -> Self {
        file::status_at(path.as_ref()).into_iter().fold(self, Self::leave_out_file)
    }

    pub(crate) fn leave_out_file(mut self, file: Status) -> Self {
        self.left_out.extend((!file.has_other_names).then_some(file));
        self
    }

    /// Makes the same tree give the same bytes anywhere, as `SOURCE_DATE_EPOCH` asks: times are whole seconds, none is
    /// later than `seconds` after 1970, and no owner is recorded.
    pub fn source_date_epoch(self, seconds: i64) -> Self {
        Self { epoch: Some(seconds), ..self }
    }

    /// Sets whether a folder brings all that is in it. On by default.
    pub fn recursive(self, recursive: bool) -> Self {
        Self { is_shallow: !recursive, ..self }
    }

    /// Sets whether a file that changes or vanishes meanwhile is a [warning](Observer::warning), and not an error.
    ///
    /// A file that changes keeps the length that it had when it was opened, with zeros for any part that has gone.
    pub fn allow_changes(self, allow: bool) -> Self {
        Self { allows_changes: allow, ..self }
    }

    /// Sets whether extended attributes are kept, and with them Linux's ACLs and capabilities. Off by default.
    ///
    /// Without them, the first file that would lose an ACL or a capability gives a [warning](Observer::warning).
    pub fn xattrs(self, keep: bool) -> Self {
        Self { keeps_xattrs: keep, ..self }
    }

    /// Sets who is told of members, progress and warnings.
    pub fn observer(self, observer: &'a mut dyn Observer) -> Self {
        Self { reporter: Reporter::to(observer), ..self }
    }

    /// Writes the archive of `paths` to `output`, and gives that back, flushed. After an error it is unfinished.
    pub fn pack<W: Write>(
        self,
        paths: impl IntoIterator<Item = impl AsRef<Path>>,
        output: W,
        options: &Options,
    ) -> Result<W, Error> {
        let directory = Path::new(".").join(&self.directory);
        let base = Folder::open(&directory)
            .map_err(|error| Error::file(self.directory.as_os_str().as_encoded_bytes(), error))?;
        let allowance = Allowance::new(options);
        let mut sorted = Vec::new();
        for path in paths {
            let path = with_slashes(path.as_ref());
            allowance.spend(ENTRY + path.len())?;
            sorted.push(path);
        }
        // A shell's `*` sorts by the locale.
        sorted.sort_by(|a, b| parts(member_name(a)).cmp(parts(member_name(b))).then(a.cmp(b)));
        let mut exclude = PatternSet::new(&self.exclude, &directory)?;
        remove_excluded(&mut sorted, &mut exclude);
        // A path that is missing from the start is a mistake, and not a change.
        for path in &sorted {
            base.status_of(path).map_err(|error| Error::file(path, error))?;
        }
        let encoder = Encoder::beside(output, options, &allowance.ledger)?;
        let mut job = Job {
            packer: &self,
            exclude,
            writer: Writer::new(encoder, &allowance, &self.reporter),
            first_names: HashMap::new(),
            packed: (sorted.len() > 1).then(HashMap::new),
            piece: vec![0; PIECE],
            has_warned_of_rights: false,
            allowance: &allowance,
        };
        let put_path = |path: &Vec<u8>| {
            job.refuse_path_through_member(member_name(path))?;
            job.exclude.enter(path);
            walk(&base, path, member_name(path), &mut job, &allowance)
        };
        sorted.iter().try_for_each(put_path)?;
        Ok(job.writer.finish(options)?)
    }
}

/// Removes the paths that match. A list from `find` also names what is in a folder that matches, and that goes too.
fn remove_excluded(sorted: &mut Vec<Vec<u8>>, exclude: &mut PatternSet) {
    let mut last_match: Option<Vec<u8>> = None;
    sorted.retain(|path| {
        if last_match.as_ref().is_some_and(|folder| to_path(path).starts_with(to_path(folder))) {
            return false;
        }
        exclude.enter(path);
        last_match = exclude.matches(member_name(path)).then(|| path.clone());
        last_match.is_none()
    });
}

impl fmt::Debug for Packer<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Packer").field("directory", &self.directory).finish_non_exhaustive()
    }
}

struct Job<'a, 'o, W> {
    packer: &'a Packer<'o>,
    exclude: PatternSet<'a>,
    writer: Writer<'a, 'o, W>,
    /// The first name of each file that has several.
    first_names: HashMap<Identity, Vec<u8>>,
    /// Kept only when there are several paths, which may overlap.
    packed: Option<HashMap<Fingerprint, (Identity, FileType)>>,
    piece: Vec<u8>,
    has_warned_of_rights: bool,
    allowance: &'a Allowance,
}

impl<W: Write> Job<'_, '_, W> {
    /// Refuses a name under a member that is no folder, since it could not be unpacked. Such a member sorts first.
    fn refuse_path_through_member(&self, name: &[u8]) -> Result<(), Error> {
        let Some(packed) = &self.packed else { return Ok(()) };
        let mut above = Fingerprint::default();
        for part in parts(name) {
            match packed.get(&above) {
                None | Some((_, FileType::Folder)) => above = above.join(part),
                Some((_, FileType::Symlink)) => return Err(Error::refusal(name, THROUGH_LINK)),
                Some(_) => return Err(Error::refusal(name, "another file has the name of a folder above this one")),
            }
        }
        Ok(())
    }

    /// The file that an earlier path brought in under this name.
    fn packed_before(&mut self, name: &[u8], status: &Status) -> io::Result<Option<(Identity, FileType)>> {
        let Some(packed) = &mut self.packed else { return Ok(None) };
        let earlier = packed.insert(Fingerprint::of(name), (status.identity, status.kind));
        self.allowance.spend(if earlier.is_none() { ENTRY } else { 0 })?;
        Ok(earlier)
    }

    fn put(&mut self, name: &[u8], kind: Kind, found: &Found) -> Result<(), Error> {
        let Found { status, link, file, .. } = found;
        let (mut modified, nanoseconds) = status.modified;
        let xattrs = self.xattrs(name, found)?;
        let mut details = Details { nanoseconds, owner: status.owner, device: status.device, xattrs };
        if let Some(epoch) = self.packer.epoch {
            modified = modified.min(epoch);
            // File systems differ in the fractions that they keep.
            details = Details { nanoseconds: 0, owner: (0, 0), ..details };
        }
        let mut member = Member {
            name: name.to_vec(),
            link: link.clone(),
            kind,
            // Systems differ on the mode of a link, which means nothing.
            mode: if kind == Kind::Symlink { 0o777 } else { status.mode },
            size: if kind == Kind::File { status.size } else { 0 },
            modified,
        };
        if kind == Kind::Folder {
            member.name.push(b'/');
        } else if status.has_other_names {
            if let Some(first_name) = self.first_names.get(&status.identity) {
                member = Member { kind: Kind::HardLink, link: first_name.clone(), size: 0, ..member };
            } else {
                self.allowance.spend(2 * ENTRY + name.len())?;
                self.first_names.insert(status.identity, name.to_vec());
            }
        }
        if member.name.len() as u64 >= MAX_NAME {
            return Err(Error::refusal(name, "has a name of over 1 MiB"));
        }
        self.packer.reporter.member(&member);
        let contents = file.as_ref().filter(|_| member.kind == Kind::File);
        self.writer.begin(member, &details)?;
        contents.map_or(Ok(()), |file| self.put_contents(name, file, status))
    }

    /// Reads a file's extended attributes if they are kept, and otherwise warns of the first that matters.
    fn xattrs(&mut self, name: &[u8], found: &Found) -> Result<Option<Xattrs>, Error> {
        if self.packer.keeps_xattrs {
            return Xattrs::of(found.xattr_holder(), self.allowance)
                .map(Some)
                .map_err(|error| Error::file(name, error));
        }
        if !self.has_warned_of_rights
            && let Some(rights) = Xattrs::rights_of(found.xattr_holder())
        {
            self.has_warned_of_rights = true;
            let warning = format!("warning: has {rights}, which is dropped, as any others are; --xattrs keeps them");
            self.packer.reporter.warning(Error::refusal(name, &warning));
        }
        Ok(None)
    }

    fn put_contents(&mut self, name: &[u8], mut file: &File, before: &Status) -> Result<(), Error> {
        let (mut remaining, mut missing) = (before.size, 0);
        while remaining > 0 {
            let piece = &mut self.piece[..remaining.min(PIECE as u64) as usize];
            let len = match if missing == 0 { file.read(piece) } else { Ok(0) } {
                Err(error) if error.kind() == ErrorKind::Interrupted => continue,
                Err(error) => return Err(Error::file(name, error)),
                Ok(0) if !self.packer.allows_changes => return self.changed(name, ""),
                Ok(0) => {
                    // The header has promised these bytes.
                    piece.fill(0);
                    missing += piece.len() as u64;
                    piece.len()
                }
                Ok(len) => len,
            };
            self.writer.put(&piece[..len])?;
            remaining -= len as u64;
        }
        if missing > 0 {
            self.changed(name, &format!("its last {missing} bytes are zeros in the archive"))
        } else if !file::status(file).map_err(|error| Error::file(name, error))?.is_same_version(before) {
            self.changed(name, "packed as it was read")
        } else {
            Ok(())
        }
    }
}

impl<W: Write> Visitor for Job<'_, '_, W> {
    fn wants(&self, name: &[u8]) -> bool {
        !self.exclude.matches(name)
    }

    fn visit(&mut self, name: &[u8], found: &Found) -> Result<bool, Error> {
        let status = &found.status;
        if self.packer.left_out.iter().any(|file| file.is_same_file(status)) {
            return Ok(false);
        }
        let kind = match status.kind {
            FileType::Regular => Kind::File,
            FileType::Folder => Kind::Folder,
            FileType::Symlink => Kind::Symlink,
            FileType::Fifo => Kind::Fifo,
            FileType::CharDevice => Kind::CharDevice,
            FileType::BlockDevice => Kind::BlockDevice,
            FileType::Other => {
                self.packer.reporter.warning(Error::refusal(name, "is a socket, which tar cannot hold; skipped"));
                return Ok(false);
            }
        };
        match self.packed_before(name, status)? {
            None => self.put(name, kind, found)?,
            Some((earlier, _)) if earlier == status.identity => return Ok(false),
            // Two folders of one name are merged.
            Some((_, FileType::Folder)) if kind == Kind::Folder => {}
            Some((_, FileType::Symlink)) if kind == Kind::Folder => return Err(Error::refusal(name, THROUGH_LINK)),
            Some(_) => {
                let reason = "two files would have this name; pack them from a folder that holds both";
                return Err(Error::refusal(name, reason));
            }
        }
        Ok(!self.packer.is_shallow)
    }

    fn changed(&mut self, name: &[u8], outcome: &str) -> Result<(), Error> {
        const CHANGED: &str = "changed while it was being read";
        if !self.packer.allows_changes {
            return Err(Error::file(name, io::Error::new(ErrorKind::ResourceBusy, CHANGED)));
        }
        self.packer.reporter.warning(Error::refusal(name, &format!("{CHANGED}; {outcome}")));
        Ok(())
    }
}
