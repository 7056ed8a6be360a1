//! Which blocks a search has to decode.
//!
//! A block is passed over if its times are outside the period, or if its filter lacks what the patterns need. Three
//! things tie a block to its neighbours, and each keeps it in: a line that spans blocks, the context of a line that may
//! be selected, and lines that take their time from the block before.

use super::catalog::Catalog;
use super::selection::Criteria;
use super::time::Timeline;
use crate::summary::Field;
use crate::summary::time::Times;
use crate::{BlockInfo, Error};

pub(super) struct Plan {
    pub needed: Vec<bool>,
}

/// What a block's summary says of it, for one period.
#[derive(Clone, Copy)]
struct Timing {
    meets: bool,
    has_lead: bool,
    /// Some line certainly has a time of its own, so the time of the block before does not outlast the block.
    has_own_time: bool,
}

const UNKNOWN: Timing = Timing { meets: true, has_lead: true, has_own_time: false };

impl Plan {
    /// `times` has each block's summary, if the search is by time.
    pub(super) fn new(catalog: &mut Catalog, criteria: &Criteria, times: &[Option<Times>]) -> Result<Self, Error> {
        let (tokens, wanted) = (&criteria.matcher.tokens, criteria.wanted);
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
        let mut plan = Self { needed };
        if let Some(timeline) = &criteria.timeline {
            plan.keep_to(timeline, catalog.blocks(), times, !criteria.is_bounded);
        }
        Ok(plan)
    }

    fn keep_to(&mut self, timeline: &Timeline, blocks: &[BlockInfo], times: &[Option<Times>], starts_inside: bool) {
        let timing = |(block, times): (&BlockInfo, &Option<Times>)| {
            let times = times.as_ref()?;
            let meets = timeline.meets(times, block.offset..block.offset + block.len)?;
            let has_lead = !timeline.starts_with_time(times);
            Some(Timing { meets, has_lead, has_own_time: times.has_evident_stamp || !has_lead })
        };
        let timings = || blocks.iter().zip(times).map(|pair| timing(pair).unwrap_or(UNKNOWN));

        let mut may_end_inside = starts_inside;
        let reaches_period = |Timing { meets, has_lead, has_own_time }| {
            let reaches = meets || has_lead && may_end_inside;
            may_end_inside = meets || may_end_inside && !has_own_time;
            reaches
        };
        let reaching: Vec<bool> = timings().map(reaches_period).collect();

        let mut next_leans_on_it = false;
        for ((needed, reaches), timing) in self.needed.iter_mut().zip(reaching).zip(timings()).rev() {
            *needed = reaches && (*needed || next_leans_on_it);
            next_leans_on_it = *needed && timing.has_lead;
        }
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
