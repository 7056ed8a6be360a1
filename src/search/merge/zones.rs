//! Notices when a period of clock time selects from logs in different zones, and so from different instants.

use super::Notice;
use crate::search::scan::Search;
use crate::search::time::{Doubt, ShownTime};

/// Offsets are compared only between lines within this many seconds, since one zone's offset changes with summer time.
const NEAR: i64 = 12 * 3600;

#[derive(Default)]
pub(super) struct Zones {
    earliest: Option<ShownTime>,
    have_differed: bool,
}

impl Zones {
    /// Warns only of the first log that differs.
    pub(super) fn compare(&mut self, search: &Search) -> Option<Notice> {
        let first = search.tally().first_by_clock.filter(|_| !self.have_differed)?;
        let earliest = self.earliest.unwrap_or(first);
        self.have_differed = first.offset != earliest.offset && (first.clock - earliest.clock).abs() < NEAR;
        self.earliest = Some(if first.clock < earliest.clock { first } else { earliest });
        self.have_differed.then(|| Notice::Warning(Doubt::ZonesDiffer.into()))
    }
}
