//! What encoder and decoder both know of a column so far, and the coding of its next value.
//!
//! FROZEN

use std::hint::select_unpredictable;

use super::memory::{Entry, KeyHash, MAX_DICTIONARY, MAX_RECENT, Memory, NEARBY_SLOTS, Run, SLOTS_BEHIND, salt, slot};
use super::plan::{Coding, Key, MAX_GUESSES, Plan};
use super::records::{Records, mix};
use super::tokens::{Contexts, Tokens, bit_len};
use super::value::{Value, format};
use crate::codec::entropy::rans::Coder;
use crate::simd::{Kernel, Vector, dispatch};
use crate::wire::bytes::unzigzag;

/// The modes that give a value. Those below `PREVIOUS` are the plan's guesses.
pub(super) mod mode {
    pub(crate) const PREVIOUS: usize = 3;
    /// The next symbol that has not been used.
    pub(crate) const NEW: usize = 4;
    /// By its place in the column's dictionary.
    pub(crate) const KNOWN: usize = 5;
    /// By how far back it is among the column's values that no guess gave.
    pub(crate) const RECENT: usize = 6;
    /// By its place among the values that the records around it share.
    pub(crate) const NEARBY: usize = 7;
    /// By its magnitude. The mode after is the same for a number below 0.
    pub(crate) const PLAIN: usize = 8;
    /// The same for its difference from the base.
    pub(crate) const DELTA: usize = 10;
}

/// These keep the rows of different sorts of token apart.
mod node {
    pub(super) const RUN: usize = 5000;
    pub(super) const MODE: usize = 6000;
    pub(super) const FORMAT: usize = 7000;
    pub(super) const UNLISTED: usize = 8000;
}

/// How one value is given.
#[derive(Clone, Copy, Default)]
pub(super) struct Step {
    pub mode: usize,
    pub format: u8,
    pub number: u64,
}

/// One column of a stream.
#[derive(Clone, Copy)]
pub(super) struct Column<'a> {
    number: usize,
    /// Where it starts in the stream, and how many values it has.
    pub start: usize,
    pub len: usize,
    plan: &'a Plan,
    /// The record of each value, and the template of each record. Column 0 has neither.
    owners: &'a [u32],
    templates: &'a [u32],
}

impl<'a> Column<'a> {
    pub(super) fn of_templates(plan: &'a Plan, len: usize) -> Self {
        Self { number: 0, start: 0, len, plan, owners: &[], templates: &[] }
    }

    /// Any other column. The sources of its keys are hashed into `memory`, from the `values` before it.
    pub(super) fn of_fields<'b: 'a>(
        plan: &'a Plan,
        number: usize,
        records: &mut Records<'b>,
        values: &[Value],
        memory: &mut Memory,
    ) -> Self {
        let (range, owners) = (records.range(number), records.owners(number));
        for (place, &key) in plan.guesses.iter().enumerate().chain([(MAX_GUESSES, &plan.context)]) {
            let owners = if key.sources == Key::default().sources { &[] } else { owners };
            records.hash_sources(values, key, owners, salt(number, place), &mut memory.hashes[place]);
        }
        Self { number, start: range.start, len: range.len(), plan, owners, templates: records.templates() }
    }
}

/// What is predicted of a value, and where it was looked up.
pub(super) struct Forecast<const GUESSES: usize> {
    pub index: usize,
    /// A guess that has nothing to say repeats the one after it, or the value before.
    pub guesses: [Value; GUESSES],
    hashes: [u32; GUESSES],
    /// The guesses' confidence and agreement.
    state: u32,
}

/// The model of a column whose plan has so many guesses, and mixes its contexts or only spells or does neither.
pub(super) struct Model<'a, const GUESSES: usize, const MIXED: bool, const SPELLS: bool> {
    column: Column<'a>,
    entries: &'a mut [Entry],
    tokens: Tokens<'a, MIXED>,
    keys: [KeyHash<'a>; GUESSES],
    context: KeyHash<'a>,
    dictionary: &'a mut Vec<Value>,
    recent: &'a mut [Value; MAX_RECENT],
    shared: &'a mut [u32],
    symbols: &'a mut usize,
    first_symbol: usize,
    pub previous: Value,
    /// The last number that was spelled out, and the last symbol.
    spelled: [Value; 2],
    /// How many of the last values any key depends on, or 1 for `previous`.
    longest_order: usize,
    /// The last mode, or `AFTER_RUN`.
    last_mode: u32,
    /// How many values in a row the first guess has given.
    streak: u32,
    /// How many values no guess has given.
    pub unguessed: usize,
}

const AFTER_RUN: u32 = 15;
/// In place of a number's size, says that its format is not in the plan's list.
const UNLISTED: u32 = 63;
/// Added to such a format in a column that only spells, says that the number is complemented.
pub(super) const NEGATIVE: u8 = 128;

impl<'a, const GUESSES: usize, const MIXED: bool, const SPELLS: bool> Model<'a, GUESSES, MIXED, SPELLS> {
    /// The mode that runs are of.
    const FIRST_MODE: usize = if GUESSES == 0 { mode::PREVIOUS } else { 0 };

    pub(super) fn new(column: Column<'a>, memory: &'a mut Memory) -> Self {
        let Memory { entries, tables, hashes, dictionary, recent, shared, symbols } = memory;
        let key_hash = |key: Key, number: usize| KeyHash::new(key, &hashes[number], salt(column.number, number));
        let symbols = &mut symbols[usize::from(column.number > 0)];
        dictionary.clear();
        Self {
            column,
            entries,
            tokens: Tokens::new(tables, column.len),
            keys: std::array::from_fn(|guess| key_hash(column.plan.guesses[guess], guess)),
            context: key_hash(column.plan.context, MAX_GUESSES),
            dictionary,
            recent,
            shared,
            first_symbol: *symbols,
            symbols,
            previous: Value::default(),
            spelled: [Value::default(), Value::symbol(0)],
            longest_order: column
                .plan
                .guesses
                .iter()
                .chain([&column.plan.context])
                .fold(1, |most, key| most.max(key.order.into())),
            last_mode: 0,
            streak: 0,
            unguessed: 0,
        }
    }

    #[inline(always)]
    fn slot(&self, hash: u32) -> usize {
        slot(self.entries, hash)
    }

    /// Whether the length of a run comes next.
    #[inline(always)]
    pub(super) fn starts_run(&self) -> bool {
        !SPELLS && self.streak > u32::from(self.column.plan.run_after).wrapping_sub(1)
    }

    /// The values of a run that starts at `index`, without end. They teach the guesses nothing.
    #[inline(always)]
    pub(super) fn run_from(&self, index: usize) -> Run<'_> {
        Run { key: self.keys.first().copied(), entries: self.entries, previous: self.previous, index }
    }

    /// Moves past the values of a run. A history has shifted out all but the last few.
    #[inline(always)]
    pub(super) fn pass_run(&mut self, run: &[Value]) {
        for &value in &run[run.len().saturating_sub(self.longest_order)..] {
            self.pass(value);
        }
    }

    #[inline(always)]
    fn pass(&mut self, value: Value) {
        for key in &mut self.keys {
            key.push(value);
        }
        self.context.push(value);
        self.previous = value;
    }

    /// The contexts of the length of a run that starts at `index`.
    #[inline(always)]
    pub(super) fn run_contexts(&self, index: usize) -> Contexts {
        Contexts([2, mix(2, self.template(index)), self.context.at(index)]).and(node::RUN)
    }

    #[inline(always)]
    pub(super) fn code_run<V: Vector>(&mut self, coder: &mut impl Coder, contexts: Contexts, len: usize) -> usize {
        (self.streak, self.last_mode) = (0, AFTER_RUN);
        self.code_count::<V>(coder, contexts, len as u64)
    }

    #[inline(always)]
    fn code_count<V: Vector>(&mut self, coder: &mut impl Coder, contexts: Contexts, count: u64) -> usize {
        let len = self.tokens.size::<V>(coder, contexts, 0, bit_len(count));
        self.tokens.low_bits::<V>(coder, contexts, len, MIXED, count) as usize
    }

    #[inline(always)]
    pub(super) fn forecast(&self, index: usize) -> Forecast<GUESSES> {
        let mut forecast = Forecast { index, guesses: [self.previous; _], hashes: [0; _], state: 0 };
        let mut next = self.previous;
        for guess in (0..GUESSES).rev() {
            let hash = self.keys[guess].at(index);
            let entry = self.entries[self.slot(hash)];
            let value = select_unpredictable(entry.check == hash as u16, entry.value, next);
            let confidence = select_unpredictable(entry.check == hash as u16, entry.confidence, 0);
            forecast.state = forecast.state << 3 | u32::from(confidence) << 1 | u32::from(value == next);
            (forecast.guesses[guess], forecast.hashes[guess], next) = (value, hash, value);
        }
        forecast
    }

    #[inline(always)]
    pub(super) fn record(&self, index: usize) -> usize {
        self.column.owners.get(index).map_or(index, |&record| record as usize)
    }

    /// The template of the value at `index`. Column 0 takes the template before.
    #[inline(always)]
    fn template(&self, index: usize) -> u32 {
        self.column.templates.get(self.record(index)).copied().unwrap_or(self.previous.number() as u32)
    }

    pub(super) fn next_symbol(&self) -> Value {
        Value::symbol(*self.symbols)
    }

    pub(super) fn dictionary_len(&self) -> usize {
        self.dictionary.len()
    }

    /// The places in the stream that `NEARBY` reaches from the value at `index`.
    #[inline(always)]
    pub(super) fn nearby(&self, index: usize) -> &[u32] {
        &self.shared[2 * self.record(index)..][..NEARBY_SLOTS]
    }

    /// What a difference is taken from, for a value in `format`.
    #[inline(always)]
    pub(super) fn base(&self, forecast: &Forecast<GUESSES>, format: u8) -> i64 {
        let guess = forecast.guesses.get(self.column.plan.base).copied().unwrap_or(self.previous);
        match format {
            _ if guess.format() == format && format != format::SYMBOL => guess.number(),
            format::SYMBOL => self.spelled[1].number(),
            _ => if guess.is_symbol() { self.spelled[0] } else { guess }.number_in(format),
        }
    }

    /// What a column that only spells counts from. Its own symbols are counted from the first, as a dictionary's would be.
    #[inline(always)]
    pub(super) fn origin(&self, forecast: &Forecast<GUESSES>, format: u8, is_delta: bool) -> i64 {
        match format {
            _ if is_delta => self.base(forecast, format),
            format::SYMBOL => self.first_symbol as i64,
            _ => 0,
        }
    }

    /// Codes a value by `step`, and learns it. Gives the value, and whether its record now shares it.
    #[inline(always)]
    pub(super) fn code<V: Vector>(
        &mut self,
        coder: &mut impl Coder,
        forecast: &Forecast<GUESSES>,
        step: Step,
        stream: &[Value],
    ) -> (Value, bool) {
        let index = forecast.index;
        let (template, context) = (if MIXED { mix(3, self.template(index)) } else { 0 }, self.context.at(index));
        let (value, is_shared);
        if SPELLS {
            let (format, number) = self.code_spelled::<V>(coder, Contexts([context; 3]), step);
            let origin = self.origin(forecast, format % NEGATIVE, self.column.plan.coding == Coding::Delta);
            let number = if self.column.plan.is_signed {
                unzigzag(number)
            } else {
                number as i64 ^ -i64::from(format / NEGATIVE)
            };
            value = self.note_spelled(Value::new(format, origin.wrapping_add(number)));
            if value == self.next_symbol() {
                *self.symbols += 1;
            }
            is_shared = self.share(index, value);
        } else {
            let (state, first) = (forecast.state, forecast.state as usize % 8);
            let contexts = Contexts([mix(state, self.last_mode << 24), template, context]).and(node::MODE + first);
            let mode = self.tokens.token::<V>(coder, contexts, step.mode);
            let streak = std::mem::take(&mut self.streak);
            self.last_mode = mode as u32;
            // With a branch of its own for the commonest mode, the processor starts on the next value without waiting for the token.
            if mode == Self::FIRST_MODE {
                (self.streak, self.last_mode) = (streak + 1, Self::FIRST_MODE as u32);
                self.learn(forecast, forecast.guesses.first().copied().unwrap_or(self.previous));
                return (self.previous, false);
            } else if mode <= mode::PREVIOUS {
                (value, is_shared) = (forecast.guesses.get(mode).copied().unwrap_or(self.previous), false);
            } else {
                let contexts = if MIXED { [1, template, context] } else { [context; 3] };
                let contexts = Contexts(contexts).and(mode << 16);
                value = self.code_unguessed::<V>(coder, forecast, contexts, Step { mode, ..step }, stream);
                self.remember(mode, value);
                is_shared = self.share(index, value);
            }
        }
        self.learn(forecast, value);
        (value, is_shared)
    }

    /// Teaches the guesses that `value` came with their keys, and moves past it.
    #[inline(always)]
    fn learn(&mut self, forecast: &Forecast<GUESSES>, value: Value) {
        for hash in forecast.hashes {
            let (slot, check) = (self.slot(hash), hash as u16);
            let entry = &mut self.entries[slot];
            let confidence = select_unpredictable(entry.value == value, (entry.confidence + 1).min(3), 1);
            *entry = Entry { value, check, confidence: select_unpredictable(entry.check == check, confidence, 2) };
        }
        self.pass(value);
    }

    #[inline(always)]
    fn code_unguessed<V: Vector>(
        &mut self,
        coder: &mut impl Coder,
        forecast: &Forecast<GUESSES>,
        contexts: Contexts,
        step @ Step { mode, number, .. }: Step,
        stream: &[Value],
    ) -> Value {
        if mode == mode::NEW {
            *self.symbols += 1;
            return Value::symbol(*self.symbols - 1);
        }
        if let mode::KNOWN | mode::NEARBY = mode {
            let len = if mode == mode::KNOWN { self.dictionary.len() } else { NEARBY_SLOTS };
            let index = self.tokens.index::<V>(coder, contexts, len, number as usize);
            let value = match mode {
                mode::KNOWN => self.dictionary.get(index),
                _ => stream.get(self.nearby(forecast.index)[index % NEARBY_SLOTS] as usize),
            };
            return value.copied().unwrap_or_default();
        }
        if mode == mode::RECENT {
            let distance = self.code_count::<V>(coder, contexts, number);
            return self.recent[self.unguessed.wrapping_sub(distance).wrapping_sub(1) % MAX_RECENT];
        }
        let (format, number) = self.code_spelled::<V>(coder, contexts, step);
        let base = if mode >= mode::DELTA { self.base(forecast, format) } else { 0 };
        self.note_spelled(Value::new(
            format,
            base.wrapping_add(select_unpredictable(mode % 2 == 1, !number, number) as i64),
        ))
    }

    /// Codes the format and the number of `step`. A format takes a token only if the plan lists several. One that is not
    /// listed follows a size that no number has.
    #[inline(always)]
    fn code_spelled<V: Vector>(&mut self, coder: &mut impl Coder, mut contexts: Contexts, step: Step) -> (u8, u64) {
        let (plan, len) = (self.column.plan, bit_len(step.number));
        let mut format = plan.formats[0];
        if plan.formats.len() > 1 {
            let place = plan.formats.iter().position(|&format| format == step.format).unwrap_or(0);
            let by_last = Contexts([mix(4, self.spelled[0].format().into()), contexts.0[1], contexts.0[2]]);
            format =
                *plan.formats.get(self.tokens.token::<V>(coder, by_last.and(node::FORMAT), place)).unwrap_or(&format);
            contexts = contexts.and(usize::from(format) << 8);
        }
        let mut size =
            self.tokens.size::<V>(coder, contexts, plan.least_bits, if format == step.format { len } else { UNLISTED });
        if size == UNLISTED {
            format = self.tokens.index::<V>(coder, contexts.and(node::UNLISTED), 256, step.format.into()) as u8;
            size = self.tokens.index::<V>(coder, contexts.and(node::UNLISTED + 500), 64, len as usize) as u32;
        }
        (format, self.tokens.low_bits::<V>(coder, contexts, size, plan.is_fine, step.number))
    }

    #[inline(always)]
    fn note_spelled(&mut self, value: Value) -> Value {
        self.spelled[usize::from(value.is_symbol())] = value;
        value
    }

    #[inline(always)]
    fn remember(&mut self, mode: usize, value: Value) {
        if self.column.plan.keeps_dictionary {
            if !matches!(mode, mode::KNOWN | mode::RECENT) && self.dictionary.len() < MAX_DICTIONARY {
                self.dictionary.push(value);
            }
            self.recent[self.unguessed % MAX_RECENT] = value;
        }
        self.unguessed += 1;
    }

    /// Tells whether the value's record now shares it.
    #[inline(always)]
    fn share(&mut self, index: usize, value: Value) -> bool {
        let is_shared = self.column.plan.is_shared && is_worth_sharing(value);
        if is_shared {
            let first = SLOTS_BEHIND + 2 * self.record(index);
            let slots = &mut self.shared[first..][..2];
            (slots[0], slots[1]) = ((self.column.start + index) as u32, slots[0]);
        }
        is_shared
    }
}

/// A small number is as cheap to spell as to copy.
#[inline(always)]
pub(super) fn is_worth_sharing(value: Value) -> bool {
    value.is_symbol() | (value.number().unsigned_abs() >= 128)
}

/// Work on one column, in whichever form of the model its plan calls for.
pub(super) trait Task {
    type Output;
    fn run<V: Vector, const GUESSES: usize, const MIXED: bool, const SPELLS: bool>(self) -> Self::Output;
}

/// Each form is compiled on its own, so that its loop has nothing that the plan does not use.
pub(super) fn run<T: Task>(plan: &Plan, task: T) -> T::Output {
    struct Form<T, const GUESSES: usize, const MIXED: bool, const SPELLS: bool>(T);

    impl<T: Task, const GUESSES: usize, const MIXED: bool, const SPELLS: bool> Kernel for Form<T, GUESSES, MIXED, SPELLS> {
        type Output = T::Output;

        #[inline(always)]
        fn run<V: Vector>(self) -> T::Output {
            self.0.run::<V, GUESSES, MIXED, SPELLS>()
        }
    }

    match (plan.guesses.len(), plan.is_mixed) {
        (0, _) if plan.coding != Coding::Modelled => dispatch(Form::<T, 0, false, true>(task)),
        (1.., _) if plan.coding != Coding::Modelled => dispatch(Form::<T, 1, false, true>(task)),
        (0, false) => dispatch(Form::<T, 0, false, false>(task)),
        (1, false) => dispatch(Form::<T, 1, false, false>(task)),
        (2, false) => dispatch(Form::<T, 2, false, false>(task)),
        (_, false) => dispatch(Form::<T, 3, false, false>(task)),
        (0, true) => dispatch(Form::<T, 0, true, false>(task)),
        (1, true) => dispatch(Form::<T, 1, true, false>(task)),
        (2, true) => dispatch(Form::<T, 2, true, false>(task)),
        (_, true) => dispatch(Form::<T, 3, true, false>(task)),
    }
}
