//! A stream of columns to bytes: plans each column, and codes it.

use std::borrow::Cow;
use std::ops::Range;

use super::chooser::{Chooser, ValueFinder};
use super::formula::{self, Direction};
use super::layout::{COLUMNS, Layout};
use super::memory::Memory;
use super::model::{self, Column, Model, Task, mode};
use super::plan::{Plan, SECOND_GROUP};
use super::planner::{Advice, MANY_TEMPLATES, Planner};
use super::records::Records;
use super::value::Value;
use crate::codec::entropy::rans::Encoder;
use crate::codec::level::{Level, Planning};
use crate::simd::Vector;
use crate::wire::bytes::{put_size, put_sized};

/// A stream up to this long takes little time to code twice, and its few values can mislead a plan.
const SHORT: usize = 128 << 10;
/// Trying a plan copies something of every record, so a column with a smaller share of them gets no second one.
const LEAST_TRIED_SHARE: usize = 16;
/// Fewer values are decoded in a few milliseconds.
const LEAST_GROUPED_VALUES: usize = 100_000;

/// Appends the coded form of `stream`, which follows `templates`. `work` has a word for each of its values.
pub(super) fn encode(stream: &[u8], templates: &[u8], level: &Level, work: &mut [u32], out: &mut Vec<u8>) {
    const WELL_FORMED: &str = "the splitter wrote these templates and their columns";
    let (count, values) = bytemuck::cast_slice::<u8, Value>(stream).split_first().expect(WELL_FORMED);
    let (layout, record_count) = (&Layout::parse(templates).expect(WELL_FORMED), count.index());
    let records = Records::new(layout, &values[..record_count], &mut work[..values.len()]).expect(WELL_FORMED);
    let is_tried = |planning: &Planning| *planning == level.plannings[0] || !planning.is_quick || stream.len() <= SHORT;
    let plannings = level.plannings.iter().copied().filter(is_tried).collect();
    let groups = GroupEncoder { layout, records: &records, record_count, values, level, plannings };
    let (plans, coder) = match second_group(layout, &records).filter(|_| level.groups_columns) {
        None => groups.code(0..COLUMNS, 0),
        Some(column) => {
            let symbols = values[record_count..records.range(column).start].iter().filter(|value| value.is_symbol());
            let first_symbol = symbols.map(|symbol| symbol.index() + 1).max().unwrap_or(0).min(values.len());
            let ((mut plans, coder), (late_plans, late_coder)) =
                rayon::join(|| groups.code(0..column, 0), || groups.code(column..COLUMNS, first_symbol));
            let mut late = Vec::new();
            late_coder.finish(&mut late);
            plans.push(SECOND_GROUP);
            put_size(&mut plans, first_symbol);
            put_sized(&mut plans, &late);
            plans.extend(late_plans);
            (plans, coder)
        }
    };
    put_size(out, record_count);
    put_sized(out, &plans);
    coder.finish(out);
}

/// Codes a group of columns, which needs nothing from the coding of another group.
struct GroupEncoder<'a> {
    layout: &'a Layout,
    records: &'a Records<'a>,
    record_count: usize,
    values: &'a [Value],
    level: &'a Level,
    plannings: Vec<Planning>,
}

impl GroupEncoder<'_> {
    /// Gives the plans of `columns` and their coded values.
    fn code(&self, columns: Range<usize>, first_symbol: usize) -> (Vec<u8>, Encoder) {
        let (layout, records) = (self.layout, &mut self.records.for_group(columns.start));
        let values = &self.values[self.values.len() - records.range(COLUMNS - 1).end..];
        let mut progress = Progress::new(self.record_count, self.values.len());
        progress.memory.symbols[1] = first_symbol;
        for number in columns {
            let len = records.range(number).len();
            if len == 0 {
                continue;
            }
            let (shared, symbols, mut rivals) = (&progress.finder.shared, progress.memory.symbols[1], Vec::new());
            let tries = if len < self.record_count / LEAST_TRIED_SHARE { 1 } else { self.plannings.len() };
            for &planning in self.plannings.iter().take(tries) {
                let mut advice = Planner { layout, records, values, shared, symbols, planning }.plan(number);
                advice.plan.is_mixed |= self.level.has_strong_models && !planning.is_quick;
                if !rivals.contains(&advice) {
                    rivals.push(advice);
                }
            }
            if progress.code_best(rivals, number, records, values).feeds_record_hash {
                records.add_to_record_hash(number);
            }
        }
        (progress.plans, progress.coder)
    }
}

/// The column at which to start a second group, so that two cores can share the stream.
///
/// Only a stream of many templates gets one. Its columns take most of a block's time, and lose 1 or 2% by being apart.
/// With few templates, whole columns follow from others, and a cut between them has cost as much as half.
fn second_group(layout: &Layout, records: &Records) -> Option<usize> {
    let fields = records.range(1).start..records.range(COLUMNS - 1).end;
    // The later columns are the slower.
    let middle = fields.start + fields.len() / 8 * 5;
    let starts = (2..COLUMNS).filter(|&column| !records.range(column).is_empty());
    let column = starts.min_by_key(|&column| records.range(column).start.abs_diff(middle));
    column.filter(|_| layout.len() >= MANY_TEMPLATES && fields.len() >= LEAST_GROUPED_VALUES)
}

/// All that coding a column changes.
#[derive(Clone)]
struct Progress {
    memory: Memory,
    finder: ValueFinder,
    coder: Encoder,
    plans: Vec<u8>,
}

impl Progress {
    fn new(records: usize, values: usize) -> Self {
        let (memory, finder) = (Memory::new(records, values), ValueFinder::new(records));
        Self { memory, finder, coder: Encoder::new(), plans: Vec::new() }
    }

    /// Codes a column by whichever of `rivals` makes it shortest, and gives that plan.
    fn code_best(&mut self, mut rivals: Vec<Advice>, number: usize, records: &mut Records, values: &[Value]) -> Plan {
        let first = rivals.remove(0);
        let trials = rivals.into_iter().map(|advice| {
            self.free_scratch();
            let mut trial = self.clone();
            let plan = trial.code(advice, number, records, values);
            trial.free_scratch();
            (plan, trial)
        });
        let best = trials.min_by_key(|(_, trial)| trial.coded_len());
        let plan = self.code(first, number, records, values);
        let Some((plan, trial)) = best.filter(|(_, trial)| trial.coded_len() < self.coded_len()) else { return plan };
        *self = trial;
        plan
    }

    fn code(&mut self, mut advice: Advice, number: usize, records: &mut Records, values: &[Value]) -> Plan {
        let Self { memory, finder, coder, plans } = self;
        let mut own = Cow::Borrowed(&values[records.range(number)]);
        if let Some(formula) = advice.plan.formula {
            formula::apply(formula, Direction::TakeOff, records, values, records.owners(number), own.to_mut());
        }
        let column = match number {
            0 => Column::of_templates(&advice.plan, own.len()),
            _ => Column::of_fields(&advice.plan, number, records, values, memory),
        };
        let task = Encode { column, advice: &advice, memory, coder, finder, values, own: &own };
        // Values that are mostly new, such as times, would make every record look new.
        let is_mostly_new = 4 * model::run(&advice.plan, task) >= own.len();
        advice.plan.feeds_record_hash = number > 0 && advice.plan.formula.is_none() && !is_mostly_new;
        advice.plan.put(plans);
        advice.plan
    }

    /// Frees what each column starts afresh, so that copies do not multiply it.
    fn free_scratch(&mut self) {
        (self.memory.tables, self.memory.hashes, self.memory.dictionary) = Default::default();
        self.finder.free_known();
    }

    fn coded_len(&self) -> usize {
        self.plans.len() + self.coder.coded_len()
    }
}

/// Codes a column, and tells how many of its values were new to it.
struct Encode<'a> {
    column: Column<'a>,
    advice: &'a Advice,
    memory: &'a mut Memory,
    coder: &'a mut Encoder,
    finder: &'a mut ValueFinder,
    /// All the stream's values, and those to code, which are less the plan's formula.
    values: &'a [Value],
    own: &'a [Value],
}

impl Task for Encode<'_> {
    type Output = usize;

    #[inline(always)]
    fn run<V: Vector, const GUESSES: usize, const MIXED: bool, const SPELLS: bool>(self) -> usize {
        let mut model = Model::<GUESSES, MIXED, SPELLS>::new(self.column, self.memory);
        let mut chooser = Chooser::new(self.advice, self.finder, self.values);
        let (own, mut index, mut novel) = (self.own, 0, 0);
        while let Some(&value) = own.get(index) {
            if model.starts_run() {
                let mut run = model.run_from(index);
                let len = own[index..].iter().take_while(|&&value| value == run.next_value()).count();
                model.code_run::<V>(self.coder, model.run_contexts(index), len);
                model.pass_run(&own[index..index + len]);
                index += len;
                continue;
            }
            let forecast = model.forecast(index);
            let step = chooser.choose(&model, &forecast, value);
            let (coded, is_shared) = model.code::<V>(self.coder, &forecast, step, self.values);
            assert!(coded == value, "a value was given by a mode that does not lead to it");
            if is_shared {
                chooser.share(model.record(index), value);
            }
            novel += usize::from((step.mode == mode::NEW) | (step.mode >= mode::PLAIN) & (step.number >= 16));
            index += 1;
        }
        novel
    }
}
