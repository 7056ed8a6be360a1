//! Coded columns back to their stream.

use super::formula::{self, Direction};
use super::layout::{COLUMNS, Layout};
use super::memory::Memory;
use super::model::{self, Column, Model, Step, Task};
use super::plan::{Plan, SECOND_GROUP};
use super::records::Records;
use super::value::Value;
use crate::codec::entropy::rans::Decoder;
use crate::simd::Vector;
use crate::wire::bytes::Cursor;
use crate::wire::{Fault, ensure};

/// Fills `stream` from what `encode` wrote. `work` has a word for each of its values.
pub(super) fn decode(coded: &[u8], templates: &[u8], stream: &mut [u8], work: &mut [u32]) -> Result<(), Fault> {
    let stream: &mut [Value] = bytemuck::try_cast_slice_mut(stream).or(Err(Fault::Damaged("a value is cut short")))?;
    let (layout, mut coded) = (Layout::parse(templates)?, Cursor(coded));
    let (count, values) = stream.split_first_mut().ok_or(Fault::Damaged("columns lack their count"))?;
    let record_count = coded.size(values.len())?;
    ensure(record_count > 0, "columns have no records")?;
    *count = Value::new(0, record_count as i64);
    let (mut plans, coder) = (Cursor(coded.sized()?), Decoder::new(coded.0)?);

    let mut first = Group { plans: Vec::new(), coder, memory: Memory::new(record_count, values.len()) };
    let (Group { coder, memory, .. }, plan) = (&mut first, &Plan::read(&mut plans, 0)?);
    model::run(plan, Decode { column: Column::of_templates(plan, record_count), memory, coder, values })?;

    let records = Records::new(&layout, &values[..record_count], &mut work[..values.len()])?;
    let mut second = None;
    for number in (1..COLUMNS).filter(|&number| !records.range(number).is_empty()) {
        if second.is_none() && plans.0.first() == Some(&SECOND_GROUP) {
            let mut memory = Memory::new(record_count, values.len());
            (_, memory.symbols[1]) = (plans.byte()?, plans.size(values.len())?);
            second = Some((number, Group { plans: Vec::new(), coder: Decoder::new(plans.sized()?)?, memory }));
        }
        second.as_mut().map_or(&mut first, |(_, group)| group).plans.push((number, Plan::read(&mut plans, number)?));
    }
    ensure(plans.is_empty(), "a plan is left over")?;
    let Some((column, second)) = second else { return first.decode(records, values) };
    let ((early, late), late_records) = (values.split_at_mut(records.range(column).start), records.for_group(column));
    let (first, second) = rayon::join(|| first.decode(records, early), || second.decode(late_records, late));
    first.and(second)
}

/// Columns that depend only on each other, and on the templates.
struct Group<'a> {
    /// Each has its column's number.
    plans: Vec<(usize, Plan)>,
    coder: Decoder<'a>,
    memory: Memory,
}

impl Group<'_> {
    fn decode(mut self, mut records: Records, values: &mut [Value]) -> Result<(), Fault> {
        let (Self { plans, coder, memory }, records) = (&mut self, &mut records);
        for &(number, ref plan) in &*plans {
            let is_in_group = plan.parents().all(|parent| records.earlier(number).contains(&parent));
            ensure(is_in_group, "a column depends on one in another group")?;
            let column = Column::of_fields(plan, number, records, values, memory);
            model::run(plan, Decode { column, memory, coder, values })?;
            if let Some(formula) = plan.formula {
                let (range, owners) = (records.range(number), records.owners(number));
                let (earlier, rest) = values.split_at_mut(range.start);
                formula::apply(formula, Direction::PutBack, records, earlier, owners, &mut rest[..range.len()]);
            }
            if plan.feeds_record_hash {
                records.add_to_record_hash(number);
            }
        }
        self.coder.finish()
    }
}

struct Decode<'a, 'b> {
    column: Column<'a>,
    memory: &'a mut Memory,
    coder: &'a mut Decoder<'b>,
    values: &'a mut [Value],
}

impl Task for Decode<'_, '_> {
    type Output = Result<(), Fault>;

    #[inline(always)]
    fn run<V: Vector, const GUESSES: usize, const MIXED: bool, const SPELLS: bool>(self) -> Self::Output {
        // A copy of the coder can stay in registers.
        let (mut model, mut coder) =
            (Model::<GUESSES, MIXED, SPELLS>::new(self.column, self.memory), self.coder.clone());
        let (values, start, mut index) =
            (&mut self.values[..self.column.start + self.column.len], self.column.start, 0);
        while index < self.column.len {
            if model.starts_run() {
                let len = model.code_run::<V>(&mut coder, model.run_contexts(index), 0);
                let values =
                    values[start + index..].get_mut(..len).ok_or(Fault::Damaged("a run is past its column"))?;
                let mut run = model.run_from(index);
                values.fill_with(|| run.next_value());
                model.pass_run(values);
                index += len;
                continue;
            }
            let forecast = model.forecast(index);
            values[start + index] = model.code::<V>(&mut coder, &forecast, Step::default(), &values[..start + index]).0;
            index += 1;
        }
        *self.coder = coder;
        Ok(())
    }
}
