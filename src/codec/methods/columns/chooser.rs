//! Picking the mode that gives a value in the fewest bits, by rough costs. All tuning, no format.

use hashbrown::HashMap;

use super::memory::{MAX_DICTIONARY, MAX_RECENT, SLOTS_BEHIND};
use super::model::{Forecast, Model, NEGATIVE, Step, is_worth_sharing, mode};
use super::plan::Coding;
use super::planner::{Advice, Spelling};
use super::shared::Shared;
use super::tokens::bit_len;
use super::value::Value;
use crate::wire::bytes::zigzag;

/// Contexts make a place in the dictionary cheaper than its rarity says, by about this many bits.
const KNOWN_DISCOUNT: u32 = 4;
/// A value that costs no more than this is not looked for nearby.
const CHEAP: u32 = 4;
/// After this many searches nearby have failed in a row, only one value in so many is looked for.
const PATIENCE: i32 = 64;

/// What the encoder knows of a value that its column has had.
#[derive(Clone, Copy)]
struct Known {
    /// Its place in the dictionary, unless that was full.
    index: u32,
    /// When it last came, and how often it has, among the values that no guess gave.
    last: u32,
    count: u32,
}

/// The tables that find values again, which the decoder has no need of.
#[derive(Clone)]
pub(super) struct ValueFinder {
    known: HashMap<u64, Known>,
    pub shared: Shared,
}

impl ValueFinder {
    pub(super) fn new(records: usize) -> Self {
        Self { known: HashMap::new(), shared: Shared::new(records) }
    }

    pub(super) fn free_known(&mut self) {
        self.known = HashMap::new();
    }
}

pub(super) struct Chooser<'a> {
    advice: &'a Advice,
    finder: &'a mut ValueFinder,
    stream: &'a [Value],
    patience: i32,
}

/// The cheapest step so far.
struct Offer {
    bits: u32,
    step: Step,
}

impl Offer {
    #[inline(always)]
    fn consider(&mut self, bits: u32, mode: usize, number: u32) {
        if bits < self.bits {
            (self.bits, self.step.mode, self.step.number) = (bits, mode, number.into());
        }
    }
}

impl<'a> Chooser<'a> {
    pub(super) fn new(advice: &'a Advice, finder: &'a mut ValueFinder, stream: &'a [Value]) -> Self {
        finder.known.clear();
        Self { advice, finder, stream, patience: PATIENCE }
    }

    #[inline(always)]
    pub(super) fn share(&mut self, record: usize, value: Value) {
        self.finder.shared.add(record, value);
    }

    #[inline(always)]
    pub(super) fn choose<const G: usize, const M: bool, const S: bool>(
        &mut self,
        model: &Model<G, M, S>,
        forecast: &Forecast<G>,
        value: Value,
    ) -> Step {
        if S {
            let is_delta = self.advice.plan.coding == Coding::Delta;
            let number = value.minus(model.origin(forecast, value.format(), is_delta));
            let (format, number) = match number {
                _ if self.advice.plan.is_signed => (value.format(), zigzag(number)),
                0.. => (value.format(), number as u64),
                _ => (value.format() + NEGATIVE, !number as u64),
            };
            return Step { mode: mode::PLAIN, format, number };
        }
        let mut hits = u32::from(model.previous == value) << mode::PREVIOUS;
        for guess in 0..G {
            hits |= u32::from(forecast.guesses[guess] == value) << guess;
        }
        if self.advice.uses_guesses && hits != 0 {
            return Step { mode: hits.trailing_zeros() as usize, ..Step::default() };
        }
        let (mut offer, now) = (self.spell(model, forecast, value), model.unguessed as u32);
        if value == model.next_symbol() {
            offer.consider(0, mode::NEW, 0);
        }
        let mut known = None;
        if self.advice.plan.keeps_dictionary {
            // Older values are out of the reach of both modes, unless they are in a dictionary that is full by now.
            if self.finder.known.len() >= 2 * MAX_DICTIONARY {
                self.finder.known.retain(|_, known| known.index < MAX_DICTIONARY as u32 && known.count > 1);
            }
            let known = known.insert(self.finder.known.entry(value.bits()).or_insert(Known {
                index: u32::MAX,
                last: now,
                count: 0,
            }));
            if known.index < MAX_DICTIONARY as u32 {
                let rarity = bit_len(now.into()) + 1 - bit_len(known.count.into());
                offer.consider(rarity.saturating_sub(KNOWN_DISCOUNT), mode::KNOWN, known.index);
            }
            let distance = (now - known.last).wrapping_sub(1);
            if distance < MAX_RECENT as u32 {
                offer.consider(bit_len(distance.into()) + 2, mode::RECENT, distance);
            }
            (known.last, known.count) = (now, known.count + 1);
        }
        if self.advice.plan.is_shared && offer.bits > CHEAP && is_worth_sharing(value) {
            self.patience -= 1;
            if (self.patience >= 0 || self.patience % PATIENCE == 0)
                && let Some(slot) = self.finder.shared.find(model.record(forecast.index), value)
                && self.stream[model.nearby(forecast.index)[slot] as usize] == value
            {
                self.patience = PATIENCE;
                offer.consider(bit_len(slot.abs_diff(SLOTS_BEHIND) as u64) + 1, mode::NEARBY, slot as u32);
            }
        }
        if let Some(known) = known.filter(|_| !matches!(offer.step.mode, mode::KNOWN | mode::RECENT)) {
            known.index = known.index.min(model.dictionary_len() as u32);
        }
        offer.step
    }

    #[inline(always)]
    fn spell<const G: usize, const M: bool, const S: bool>(
        &self,
        model: &Model<G, M, S>,
        forecast: &Forecast<G>,
        value: Value,
    ) -> Offer {
        let signed = |mode: usize, number: i64, overhead: u32| {
            let (mode, number) = (mode + usize::from(number < 0), (number ^ number >> 63) as u64);
            Offer { bits: bit_len(number) + overhead, step: Step { mode, format: value.format(), number } }
        };
        let (plain, difference) =
            (signed(mode::PLAIN, value.number(), 3), value.minus(model.base(forecast, value.format())));
        match self.advice.spelling {
            _ if value.is_symbol() => signed(mode::DELTA, difference, 7),
            Spelling::Plain => plain,
            Spelling::Delta => signed(mode::DELTA, difference, 3),
            Spelling::Either => std::cmp::min_by_key(plain, signed(mode::DELTA, difference, 5), |offer| offer.bits),
        }
    }
}
