//! Sorting the parity sections that survive into their groups.

use std::ops::Range;

use hashbrown::HashMap;

use super::patchwork::THE_REPAIR;
use crate::container::fetch::read_record;
use crate::container::format::PARITY;
use crate::container::marks::Mark;
use crate::container::parity::layout::{Layout, SectionContents};
use crate::container::record::Contents;
use crate::error::Error;
use crate::memory::Reservation;
use crate::source::ReadAt;

/// The memory that a group takes in this module's lists, allowing for their growth.
const BYTES_PER_GROUP: u64 = 512;

/// A section that passes its checksums.
pub(super) struct Section {
    pub number: usize,
    /// Where it is in the damaged archive.
    pub place: Range<u64>,
}

impl Section {
    pub(super) fn len(&self) -> u64 {
        self.place.end - self.place.start
    }

    /// Reads the section again, and passes its contents to `visit`.
    pub(super) fn open(
        &self,
        source: &impl ReadAt,
        group: &Layout,
        reservation: &mut Reservation,
        visit: impl FnOnce(SectionContents),
    ) -> Result<(), Error> {
        // The source may have changed since the section was found.
        let visit_own = |layout: Layout, contents: SectionContents| (layout == *group).then(|| visit(contents));
        with_contents(source, &self.place, reservation, visit_own).map(drop)
    }
}

/// A group that has at least one section left.
pub(super) struct FoundGroup {
    pub layout: Layout,
    /// The surviving sections, sorted by number and without duplicates.
    pub sections: Vec<Section>,
    /// From the start of the first of them in the archive to the end of the last.
    pub extent: Range<u64>,
}

impl FoundGroup {
    /// Where the group starts if nothing has moved between there and its first section. Lost bytes can make it negative.
    pub(super) fn implied_start(&self) -> i64 {
        let first = &self.sections[0];
        first.place.start as i64 - (first.number as u64 * first.len() + self.layout.lag + self.layout.len) as i64
    }

    /// Two joined copies of one archive have the same sections, with the data of the second between them.
    fn is_repeated_by(&self, section: &Section) -> bool {
        self.sections.last().is_some_and(|last| section.number <= last.number)
            && section.place.start.saturating_sub(self.extent.end) > self.layout.len / 2
    }
}

/// Gives the groups that have sections left, in the order of the archive.
pub(super) fn gather(
    source: &impl ReadAt,
    marks: &[(u64, Mark)],
    reservation: &mut Reservation,
) -> Result<Vec<FoundGroup>, Error> {
    let (mut groups, mut latest) = (Vec::<FoundGroup>::new(), HashMap::<Layout, usize>::new());
    let size = source.size()?;
    for (at, (offset, mark)) in marks.iter().enumerate() {
        let place = *offset..offset + mark.len();
        let is_parity = matches!(mark, Mark::Record(head) if head.contents == Contents::Section { tag: PARITY });
        if !is_parity || place.end > marks.get(at + 1).map_or(size, |next| next.0) {
            continue;
        }
        let Some((layout, number)) = with_contents(source, &place, reservation, |layout, it| (layout, it.number))?
        else {
            continue;
        };
        let section = Section { number, place };
        let known = latest.get(&layout).copied().filter(|&known| !groups[known].is_repeated_by(&section));
        if known.is_none() {
            reservation.take(BYTES_PER_GROUP, THE_REPAIR)?;
            latest.insert(layout, groups.len());
            groups.push(FoundGroup { layout, sections: Vec::new(), extent: section.place.clone() });
        }
        let group = &mut groups[latest[&layout]];
        if let Err(at) = group.sections.binary_search_by_key(&number, |section| section.number) {
            group.extent.end = section.place.end;
            reservation.reserve(&mut group.sections, 1, THE_REPAIR)?;
            group.sections.insert(at, section);
        }
    }
    Ok(groups)
}

/// Applies `visit` to the section at `place`, unless the section is damaged or of an unknown scheme.
fn with_contents<T>(
    source: &impl ReadAt,
    place: &Range<u64>,
    reservation: &mut Reservation,
    visit: impl FnOnce(Layout, SectionContents) -> T,
) -> Result<Option<T>, Error> {
    let body = match read_record(source, place.start, place.end - place.start, reservation) {
        Ok((_, body)) => body,
        Err(error @ (Error::Io(_) | Error::TooLarge { .. })) => return Err(error),
        Err(_) => return Ok(None),
    };
    let result = Layout::parse(&body).map(|(layout, contents)| visit(layout, contents));
    reservation.free(body);
    Ok(result)
}
