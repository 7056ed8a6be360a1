//! Looking for arithmetic between columns: sums, differences, multiples and running totals.

use super::sample::{Sample, is_numeric, spelled_cost};
use crate::codec::methods::columns::formula::{self, Direction};
use crate::codec::methods::columns::plan::{Formula, Key, MAX_RATIO, Source};
use crate::codec::methods::columns::records::Records;
use crate::codec::methods::columns::value::{Value, format};

/// Formulas are tried on this many values, or on twice as many if totals have a key to learn.
const TRIED: usize = 96;
/// So many of the nearest columns are tried in pairs, and as what a total adds up.
const NEAREST: usize = 4;

const NOTHING: Formula = Formula { terms: [0; 2], subtracts: false, ratio: [1; 2], total_by: None };

/// The formula that leaves the least of a sample from `start` on, if any leaves clearly less than none does. `base` is
/// the source under which its values are most alike.
pub(super) fn best(
    sample: &Sample,
    start: usize,
    records: &mut Records,
    values: &[Value],
    parents: &[u8],
    base: Option<Source>,
) -> Option<Formula> {
    let len = (sample.values.len() - start).min(if base.is_some() { 2 * TRIED } else { TRIED });
    let (own, owners) =
        (Some(&sample.values[start..][..len]).filter(|own| is_numeric(own))?, &sample.owners[start..][..len]);
    let terms = parents.iter().map(|&parent| (parent, records.latest(values, parent.into(), owners).into_owned()));
    let terms: Vec<(u8, Vec<Value>)> =
        terms.filter(|(_, term)| is_numeric(term) && term.iter().any(|&value| value != term[0])).collect();
    let (total_by, mut keys) = (Some(base.unwrap_or_default()), Vec::new());
    records.hash_sources(values, Key::of(base.unwrap_or_default()), owners, 0, &mut keys);

    let mut residuals = own.to_vec();
    let mut cost_of = |formula: Formula, terms: [&[Value]; 2]| {
        residuals.copy_from_slice(own);
        formula::apply_to(formula, Direction::TakeOff, terms, &keys, &mut residuals);
        let pairs = residuals[len / 4..].windows(2);
        let plain: u32 = pairs.clone().map(|pair| spelled_cost(pair[1], Value::default())).sum();
        plain.min(pairs.map(|pair| spelled_cost(pair[1], pair[0])).sum())
    };
    let (mut to_beat, mut best) = (cost_of(NOTHING, [&[]; 2]).saturating_sub(len as u32 / 2), None);
    let mut offer = |formula: Formula, terms: [&[Value]; 2]| {
        let cost = cost_of(formula, terms);
        if cost < to_beat {
            // The later ones are less simple, and must do clearly better.
            (to_beat, best) = (cost.saturating_sub(len as u32 / 4), Some(formula));
        }
    };
    offer(Formula { total_by, ..NOTHING }, [&[]; 2]);
    for (place, (column, term)) in terms.iter().enumerate() {
        let single = Formula { terms: [*column, 0], ..NOTHING };
        offer(single, [term, &[]]);
        ratio(own, |at| real(term[at])).inspect(|&ratio| offer(Formula { ratio, ..single }, [term, &[]]));
        if place < NEAREST {
            offer(Formula { total_by, ..single }, [term, &[]]);
        }
    }
    let nearest = &terms[..terms.len().min(NEAREST)];
    for (first, second) in nearest.iter().flat_map(|first| nearest.iter().map(move |second| (first, second))) {
        let (sum, terms) = (Formula { terms: [first.0, second.0], ..NOTHING }, [&first.1[..], &second.1]);
        if first.0 < second.0 {
            offer(sum, terms);
        }
        if first.0 != second.0 {
            let (difference, at) =
                (Formula { subtracts: true, ..sum }, |at: usize| real(first.1[at]) - real(second.1[at]));
            offer(difference, terms);
            ratio(own, at).inspect(|&ratio| offer(Formula { ratio, ..difference }, terms));
        }
    }
    best
}

/// The quantity that a value stands for. Only the four basic operations meet it, and they are the same on every machine.
fn real(value: Value) -> f64 {
    (0..format::fraction_digits(value.format())).fold(value.number() as f64, |real, _| real / 10.0)
}

/// The whole number other than 1 that most of `own` are `term` times or over, if there is one.
fn ratio(own: &[Value], term: impl Fn(usize) -> f64) -> Option<[u32; 2]> {
    let places = (0..own.len()).step_by(own.len().div_ceil(9)).filter(|&at| !own[at].is_symbol());
    let ratios = places.map(|at| real(own[at]) / term(at));
    let mut ratios: Vec<f64> = ratios.filter(|ratio| ratio.is_normal() && *ratio > 0.0).collect();
    ratios.sort_by(f64::total_cmp);
    let middle = *ratios.get(ratios.len() / 2)?;
    let close = ratios.iter().filter(|&&ratio| (ratio / middle - 1.0).abs() < 0.01).count();
    let whole = middle.max(1.0 / middle).round() as u32;
    // A quotient that was rounded down is a little off, and most such factors are round.
    let whole = [1000, 1_000_000].into_iter().find(|round: &u32| round.abs_diff(whole) < round / 100).unwrap_or(whole);
    let ratio = if middle > 1.0 { [whole, 1] } else { [1, whole] };
    (2 * close > ratios.len() && (2..=MAX_RATIO as u32).contains(&whole)).then_some(ratio)
}
