//! Hard links that are wanted without the members that they link to.
//!
//! A tar holds a file's contents only under its first name. A link means the last member of that name before it, which
//! may be a link itself. So such links wait for one pass that finds their members, and another that reads those.

use std::collections::{BTreeMap, HashMap};
use std::io;

use super::allowance::{Allowance, ENTRY};
use super::archive::Archive;
use super::destination::Destination;
use super::error::Error;
use super::member::{Kind, Member};
use super::name::Fingerprint;

/// By each waiting link's name: its number in the tar, and the name in full.
#[derive(Default)]
pub(super) struct Orphans(HashMap<Fingerprint, (u64, Vec<u8>)>);

impl Orphans {
    pub(super) fn contains(&self, name: &[u8]) -> bool {
        !self.0.is_empty() && self.0.contains_key(&Fingerprint::of(name))
    }

    pub(super) fn add(&mut self, number: u64, name: Vec<u8>, allowance: &Allowance) -> io::Result<()> {
        // It moves through three tables.
        allowance.spend(3 * ENTRY + name.len())?;
        self.0.insert(Fingerprint::of(&name), (number, name));
        Ok(())
    }

    /// A later member has taken this name.
    pub(super) fn forget(&mut self, name: &[u8]) {
        if !self.0.is_empty() {
            self.0.remove(&Fingerprint::of(name));
        }
    }

    /// Goes back for the contents. `carry_on` is given the outcome for each link, and may stop the rest.
    pub(super) fn put(
        self,
        archive: &mut Archive,
        allowance: &Allowance,
        target: &mut dyn Destination,
        carry_on: impl Fn(Result<(), Error>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut waiting: BTreeMap<u64, Vec<u8>> = self.0.into_values().collect();
        let mut reason =
            "is a hard link to an earlier member, and a pipe cannot go back; unpack that member too, or read a file";
        if !waiting.is_empty() && archive.can_be_read_again() {
            reason = "is a hard link to a member that is not in the archive";
            let links = find_originals(archive, allowance, &waiting)?;
            let is_original = |number, member: &Member| links.contains_key(&number) && has_contents(member);
            archive.scan_some(is_original, |number, mut entry| {
                let mut names = links[&number].iter().filter_map(|link| waiting.remove(link));
                let Some(first) = names.next() else { return Ok(()) };
                entry.member.name = first;
                carry_on(target.put(&mut entry))?;
                names.try_for_each(|name| carry_on(target.put_hard_link(&name, &entry.member.name)))
            })?;
        }
        waiting.values().try_for_each(|name| carry_on(Err(Error::refusal(name, reason))))
    }
}

/// By the number of a member, those of the `waiting` links that stand for it.
fn find_originals(
    archive: &mut Archive,
    allowance: &Allowance,
    waiting: &BTreeMap<u64, Vec<u8>>,
) -> Result<HashMap<u64, Vec<u64>>, Error> {
    // The member that each name stands for so far.
    let mut originals: HashMap<Fingerprint, Option<u64>> = HashMap::new();
    let mut links: HashMap<u64, Vec<u64>> = HashMap::new();
    archive.describe_all(|number, member| {
        let original = match member.kind {
            Kind::HardLink => originals.get(&Fingerprint::of(&member.link)).copied().flatten(),
            _ => has_contents(member).then_some(number),
        };
        if let Some(original) = original.filter(|_| waiting.contains_key(&number)) {
            links.entry(original).or_default().push(number);
        }
        let is_new = originals.insert(Fingerprint::of(&member.name), original).is_none();
        allowance.spend(if is_new { ENTRY } else { 0 })
    })?;
    allowance.refund(originals.len() * ENTRY);
    Ok(links)
}

fn has_contents(member: &Member) -> bool {
    !matches!(member.kind, Kind::Folder | Kind::HardLink)
}
