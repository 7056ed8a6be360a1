//! Taking a formula off a column's numbers, and putting it back.
//!
//! FROZEN

use super::plan::{Formula, Key};
use super::records::Records;
use super::value::Value;
use super::value::format::fraction_digits;
use crate::wire::digits::POWERS_OF_TEN;

const TOTAL_BITS: u32 = 10;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Direction {
    TakeOff,
    PutBack,
}

/// Turns the numbers of `column` into what `formula` leaves of them, or back. `owners` are their records, and
/// `earlier` the values of the columns before.
pub(super) fn apply(
    formula: Formula,
    direction: Direction,
    records: &mut Records,
    earlier: &[Value],
    owners: &[u32],
    column: &mut [Value],
) {
    let terms = formula.terms.map(|term| (term > 0).then(|| records.latest(earlier, term.into(), owners)));
    let mut keys = Vec::new();
    formula.total_by.inspect(|&source| records.hash_sources(earlier, Key::of(source), owners, 0, &mut keys));
    apply_to(formula, direction, [0, 1].map(|term| terms[term].as_deref().unwrap_or_default()), &keys, column);
}

/// The same, given the terms' values and the hashes of the totals' source. A term that it lacks is empty.
pub(super) fn apply_to(
    formula: Formula,
    direction: Direction,
    terms: [&[Value]; 2],
    keys: &[u32],
    column: &mut [Value],
) {
    let turn = if direction == Direction::TakeOff { 1 } else { -1 };
    let (is_simple, sign) = (formula.ratio == [1, 1], if formula.subtracts { -1 } else { 1 });
    let mut totals = vec![Value::default(); if formula.total_by.is_some() { 1 << TOTAL_BITS } else { 0 }];
    for (index, value) in column.iter_mut().enumerate().filter(|(_, value)| !value.is_symbol()) {
        let (before, format) = (*value, value.format());
        let term = |term: usize| terms[term].get(index).copied().unwrap_or(Value::new(format, 0));
        let (first, second) = (term(0), term(1));
        // Nearly always the formats agree, and the sum needs no scaling.
        let mut offset = match is_simple && first.format() == format && second.format() == format {
            true => first.number() + sign * second.number(),
            false => sum(formula, [first, second], format),
        };
        let total = keys.get(index).and_then(|key| totals.get_mut((key >> (32 - TOTAL_BITS)) as usize));
        offset = offset.wrapping_add(total.as_ref().map_or(0, |total| total.number_in(format)));
        *value = Value::new(format, before.minus(offset.wrapping_mul(turn)));
        if let Some(total) = total {
            *total = if direction == Direction::TakeOff { before } else { *value };
        }
    }
}

/// What the formula makes of its terms, as a number in `format`.
#[inline(always)]
fn sum(formula: Formula, terms: [Value; 2], format: u8) -> i64 {
    let [first, second] = terms.map(|term| if term.is_symbol() { Value::default() } else { term });
    let second = second.number_in(first.format());
    let sum = first.number().wrapping_add(if formula.subtracts { second.wrapping_neg() } else { second });
    let (from, to) = (fraction_digits(first.format()), fraction_digits(format));
    let factor = POWERS_OF_TEN[usize::from(from.abs_diff(to).min(12))];
    let [times, over] = formula.ratio.map(u64::from);
    let (times, over) = if from > to { (times, over * factor) } else { (times * factor, over) };
    match over {
        1 => sum.wrapping_mul(times as i64),
        _ if sum.checked_mul(times as i64).is_some() => sum * times as i64 / over as i64,
        _ => (i128::from(sum) * i128::from(times) / i128::from(over)) as i64,
    }
}
