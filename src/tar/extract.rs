//! Which members are unpacked, and what becomes of hard links to those that are not.

use std::cell::Cell;
use std::collections::{BTreeMap, HashMap, HashSet};
use std::io::ErrorKind;

use super::member::{Kind, Member, plain};
use super::target::{Target, confine};
use super::{Archive, Error};

/// The names asked for, and whether each has been met. A folder's name asks for all that is in it.
struct Wanted(BTreeMap<Vec<u8>, Cell<bool>>);

impl Wanted {
    /// The entries for `name` and for the folders that hold it.
    fn covering(&self, name: &[u8]) -> Vec<&Cell<bool>> {
        let name = plain(name);
        let ends = memchr::memchr_iter(b'/', &name).chain([0, name.len()]);
        ends.filter_map(|end| self.0.get(&name[..end])).collect()
    }

    fn covers(&self, name: &[u8]) -> bool {
        self.0.is_empty() || !self.covering(name).is_empty()
    }
}

/// By the plain name of a member that was not asked for, the hard links to it that were.
type Orphans = HashMap<Vec<u8>, Vec<Vec<u8>>>;

/// Told of each member as it is written, and of each fault that does not stop the rest.
pub(crate) trait Observer {
    fn member(&mut self, member: &Member);
    fn fault(&mut self, error: Error);
}

/// Writes the members of these `names` to `target`, or all of them if there are no names.
pub(crate) fn unpack(
    archive: &mut Archive,
    names: &[&[u8]],
    mut target: Target,
    observer: &mut impl Observer,
) -> Result<(), Error> {
    let wanted = Wanted(names.iter().map(|name| (plain(name), Cell::new(false))).collect());
    let result = put_wanted(archive, &wanted, &mut target, observer)
        .and_then(|orphans| put_orphans(archive, orphans, &mut target, observer));
    target.finish(|error| observer.fault(error));
    result?;
    for name in names.iter().filter(|name| !wanted.0[&plain(name)].get()) {
        observer.fault(Error::refusal(name, "is not in the archive; `bwz ls` lists what is"));
    }
    Ok(())
}

fn put_wanted(
    archive: &mut Archive,
    wanted: &Wanted,
    target: &mut Target,
    observer: &mut impl Observer,
) -> Result<Orphans, Error> {
    let mut orphans = Orphans::new();
    let visit = |mut passing: super::scan::Passing| {
        let Member { name, link, kind, .. } = passing.member.clone();
        if !wanted.0.is_empty() {
            wanted.covering(&name).iter().for_each(|met| met.set(true));
        }
        observer.member(&passing.member);
        let result = if kind == Kind::HardLink && !wanted.covers(&link) {
            confine(&link, &name).map(|original| orphans.entry(original).or_default().push(name))
        } else {
            target.put(&name, &mut passing)
        };
        carry_on(result, observer)
    };
    if wanted.0.is_empty() {
        archive.scan_all(visit)?;
    } else {
        archive.scan_some(|member| wanted.covers(&member.name), visit)?;
    }
    Ok(orphans)
}

/// Goes back for the contents, which a tar holds only under a file's first name.
fn put_orphans(
    archive: &mut Archive,
    mut orphans: Orphans,
    target: &mut Target,
    observer: &mut impl Observer,
) -> Result<(), Error> {
    let mut reason = "is a hard link to an earlier member, and a pipe cannot go back; name that member too";
    if !orphans.is_empty() && archive.can_be_read_again() {
        reason = "is a hard link to a member that is not in the archive";
        let originals: HashSet<Vec<u8>> = orphans.keys().cloned().collect();
        let is_original = |member: &Member| {
            !matches!(member.kind, Kind::Folder | Kind::HardLink) && originals.contains(&plain(&member.name))
        };
        archive.scan_some(is_original, |mut passing| {
            let mut written: Option<Vec<u8>> = None;
            for name in orphans.remove(&plain(&passing.member.name)).unwrap_or_default() {
                let result = match &written {
                    Some(first) => target.put_hard_link(&name, first),
                    None => target.put(&name, &mut passing),
                };
                written.get_or_insert(name);
                carry_on(result, observer)?;
            }
            Ok(())
        })?;
    }
    let mut names: Vec<Vec<u8>> = orphans.into_values().flatten().collect();
    names.sort();
    names.iter().for_each(|name| observer.fault(Error::refusal(name, reason)));
    Ok(())
}

/// One member's fault does not stop the others, unless they would all meet it too.
fn carry_on(result: Result<(), Error>, observer: &mut impl Observer) -> Result<(), Error> {
    let stops_all =
        |kind| matches!(kind, ErrorKind::StorageFull | ErrorKind::QuotaExceeded | ErrorKind::ReadOnlyFilesystem);
    match result {
        Err(Error::File(name, cause)) if !stops_all(cause.kind()) => observer.fault(Error::File(name, cause)),
        result => result?,
    }
    Ok(())
}
