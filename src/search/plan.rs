//! Which blocks a search has to decode.
//!
//! A block is passed over if its times are outside the period, or if its filter lacks what the patterns need. Three
//! things tie a block to its neighbours, and each keeps it in: a line that spans blocks, the context of a line that may
//! be selected, and lines that take their time from the block before.

use super::catalog::Catalog;
use super::query::Wanted;
use super::required::Tokens;
use crate::summary::Field;
use crate::summary::time::{Period, Times};
use crate::{BlockInfo, Error};

pub(super) struct Plan {
    pub needed: Vec<bool>,
    /// Whether a block that is passed over may have a timestamp.
    pub skips_times: bool,
}

/// What a block's summary says of it, for one period.
#[derive(Clone, Copy)]
struct Timing {
    meets: bool,
    has_lead: bool,
    has_times: bool,
}

const UNKNOWN: Timing = Timing { meets: true, has_lead: true, has_times: true };

impl Plan {
    pub(super) fn new(
        catalog: &mut Catalog,
        tokens: &Tokens,
        period: Option<&Period>,
        wanted: &Wanted,
    ) -> Result<Self, Error> {
        let mut needed = vec![true; catalog.blocks().len()];
        if !tokens.is_trivial() {
            for (at, verdict) in
                catalog.judge(Field::Tokens, |filter| Some(tokens.may_be_in(filter)))?.iter().enumerate()
            {
                needed[at] = *verdict != Some(false) || !catalog.stands_alone(at);
            }
            if !wanted.count_only {
                let selecting = needed.clone();
                let each = || catalog.blocks().iter().zip(&selecting);
                add_context(&mut needed, each(), wanted.after);
                add_context(&mut needed, each().rev(), wanted.before);
            }
        }
        let mut plan = Self { needed, skips_times: false };
        if let Some(period) = period {
            plan.keep_to(period, catalog)?;
        }
        Ok(plan)
    }

    fn keep_to(&mut self, period: &Period, catalog: &mut Catalog) -> Result<(), Error> {
        let timing = |times: Times| Timing {
            meets: period.meets(&times),
            has_lead: times.has_lead,
            has_times: !times.is_empty(),
        };
        let timings = catalog.judge(Field::Times, |bytes| Times::parse(bytes).ok().map(timing))?;
        let timing = |at: usize| timings[at].filter(|_| catalog.stands_alone(at)).unwrap_or(UNKNOWN);

        let mut may_end_inside = false;
        let reaches_period = |Timing { meets, has_lead, has_times }| {
            let reaches = meets || has_lead && may_end_inside;
            may_end_inside = if has_times { meets } else { may_end_inside };
            reaches
        };
        let reaching: Vec<bool> = (0..timings.len()).map(timing).map(reaches_period).collect();

        let mut next_leans_on_it = false;
        for (at, needed) in self.needed.iter_mut().enumerate().rev() {
            *needed = reaching[at] && (*needed || next_leans_on_it);
            next_leans_on_it = *needed && timing(at).has_lead;
            self.skips_times |= !*needed && timing(at).has_times;
        }
        Ok(())
    }
}

/// Marks the blocks that come within `lines` lines after one that may have a selected line, in the order given.
fn add_context<'a>(needed: &mut [bool], blocks: impl Iterator<Item = (&'a BlockInfo, &'a bool)>, lines: u64) {
    let mut owed = 0;
    for (block, &may_select) in blocks {
        needed[block.number as usize] |= owed > 0;
        owed = if may_select { lines } else { owed.saturating_sub(block.newlines) };
    }
}
