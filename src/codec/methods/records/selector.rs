//! The encoder's choice of how to give each value. Nothing here is part of the format.

use super::format::{Layout, Role};
use super::history::mix;
use super::items::Value;
use super::model::{Model, View};
use super::modes;
use super::modes::Step;
use crate::wire::bytes::zigzag;

/// The usual gain from which differences are used: three bits, of which the sign takes one.
const WORTHWHILE: i32 = 768;

/// How many bits a column's values save, in 256ths, as differences from the value above and from the one before.
#[derive(Clone, Copy, Default)]
struct DeltaGains {
    above_gain: i32,
    beside_gain: i32,
    misses: u32,
    /// Two samples, of which the first is old enough to be unrelated to the latest value.
    anchors: [u64; 2],
}

pub(super) struct ModeSelector {
    gains: Vec<DeltaGains>,
    /// By a hash of a value: where it last occurred.
    last_places: Box<[u32; 1 << 12]>,
    /// By a hash of a column and a value: its place among the column's known values.
    known_places: Vec<u32>,
}

#[inline(always)]
fn size(number: u64) -> i32 {
    (u64::BITS - number.leading_zeros()) as i32
}

impl ModeSelector {
    pub(super) fn new(layout: &Layout, items_len: usize) -> Self {
        let known_places = vec![0; (items_len / 64).next_power_of_two().clamp(1 << 12, 1 << 18)];
        Self { gains: vec![DeltaGains::default(); layout.columns], last_places: Box::new([0; _]), known_places }
    }

    /// The site's likely mode if that serves, or else the first prediction that is right, or else the mode with the
    /// smallest number.
    #[inline(always)]
    pub(super) fn choose(&mut self, model: &Model, view: &View, value: Value) -> Step {
        let place = model.history.count as u32;
        let last_place = std::mem::replace(&mut self.last_places[(mix(0, value.bits()) >> 52) as usize], place);
        let likely = model.likely(view);
        let mode = likely.mode.into();
        if likely.chance().is_some() && mode < modes::NEW && model.prediction(view, mode) == value {
            return Step { mode, ..Step::default() };
        }
        if value == model.prediction(view, modes::MATCH) {
            return Step { mode: modes::MATCH, ..Step::default() };
        }
        let mut right = 0u32;
        for mode in modes::RECORD..modes::PREDICTIONS {
            right |= u32::from(model.prediction(view, mode) == value) << mode;
        }
        let mut step = Step { mode: right.trailing_zeros() as usize, ..Step::default() };
        if right == 0 || step.mode == modes::NEW {
            let slot = (mix(view.site.column.into(), value.bits() << 8) >> 44) as usize & (self.known_places.len() - 1);
            if right == 0 {
                step = self.cheapest(model, view, value, (place - last_place) as usize, slot);
            }
            if model.becomes_known(step.mode, value) {
                self.known_places[slot] = model.known[view.site.column as usize].len() as u32;
            }
        }
        step
    }

    /// `distance` and what is in `known_slot` are guesses, which are checked here.
    #[inline(always)]
    fn cheapest(&mut self, model: &Model, view: &View, value: Value, distance: usize, known_slot: usize) -> Step {
        let (column, magnitude, format) = (view.site.column as usize, value.magnitude(), value.format());
        let is_symbol = format == Value::SYMBOL;
        let (mut mode, mut number) = match is_symbol {
            true => (modes::FRESH, magnitude),
            false => self.gains[column].nearest(magnitude, view.above.magnitude(), model.before[0].magnitude()),
        };
        let known = &model.known[column];
        let (mut cost, known_cost) = (size(number) + i32::from(mode != modes::FRESH), size(known.len() as u64));
        if is_symbol || known_cost + 2 < cost {
            let place = self.known_places[known_slot] as usize;
            if known.get(place) == Some(&value) {
                (mode, number, cost) = (modes::KNOWN, place as u64, known_cost);
            }
        }
        // Small numbers recur by chance, and linking to them teaches nothing.
        let is_distinctive = view.site.role == Role::Field && (is_symbol || magnitude >= 360);
        let back_cost = size(distance as u64) + 6;
        if is_distinctive && distance > 0 && back_cost < cost && model.history.back(distance) == value {
            (mode, number) = (modes::BACK, distance as u64 - 1);
        }
        Step { mode, format, number }
    }
}

impl DeltaGains {
    /// Chooses among the magnitude and its differences. It keeps to what usually serves, as switching costs bits too.
    #[inline(always)]
    fn nearest(&mut self, magnitude: u64, above: u64, beside: u64) -> (usize, u64) {
        let cost = size(magnitude);
        let unrelated = size(magnitude.abs_diff(self.anchors[0])).min(cost);
        let (above_cost, beside_cost) = (size(magnitude.abs_diff(above)), size(magnitude.abs_diff(beside)));
        self.above_gain += (256 * (unrelated - above_cost) - self.above_gain) >> 5;
        self.beside_gain += (256 * (unrelated - beside_cost) - self.beside_gain) >> 5;
        self.misses += 1;
        if self.misses.is_multiple_of(32) {
            self.anchors = [self.anchors[1], magnitude];
        }
        let is_far_smaller = |other: i32| other + 6 < cost;
        let usually_beside = self.beside_gain > self.above_gain.max(0) + WORTHWHILE && beside_cost < cost;
        if usually_beside || is_far_smaller(beside_cost) && beside_cost + 4 < above_cost {
            (modes::BESIDE, zigzag(magnitude as i64 - beside as i64))
        } else if self.above_gain > WORTHWHILE && above_cost <= cost || is_far_smaller(above_cost) {
            (if magnitude < above { modes::DOWN } else { modes::UP }, magnitude.abs_diff(above))
        } else {
            (modes::FRESH, magnitude)
        }
    }
}
