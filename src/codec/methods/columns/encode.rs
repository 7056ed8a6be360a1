//! A stream of columns to bytes: plans each column, and codes it.

use super::chooser::{Chooser, Finder};
use super::formula::{self, Direction};
use super::layout::{COLUMNS, Layout};
use super::memory::Memory;
use super::model::{self, Column, Model, Task, mode};
use super::planner::{self, Advice, Planner};
use super::records::Records;
use super::value::Value;
use crate::codec::entropy::rans::Encoder;
use crate::codec::job::{Effort, Job};
use crate::simd::Vector;
use crate::wire::bytes::{put_size, put_sized};

/// A stream up to this long takes little time to code twice, and its few values can mislead a plan.
const SHORT: usize = 1 << 20;

/// Appends the coded form of `stream`, which follows `templates`. `work` has a word for each of its values.
pub(super) fn encode(stream: &[u8], templates: &[u8], job: Job, work: &mut [u32], out: &mut Vec<u8>) {
    // The plans of less effort are simpler, and now and then smaller, so they are tried too where there is time.
    let is_tried =
        |&other: &Effort| other == job.effort || other < job.effort && (stream.len() <= SHORT || other > Effort::Fast);
    let efforts = [Effort::Fast, Effort::Normal, Effort::Strong].into_iter().filter(is_tried);
    let coded = efforts.map(|effort| encode_with(stream, templates, Job { effort, ..job }, work));
    out.extend(coded.min_by_key(Vec::len).unwrap_or_default());
}

fn encode_with(stream: &[u8], templates: &[u8], job: Job, work: &mut [u32]) -> Vec<u8> {
    const WELL_FORMED: &str = "the splitter wrote these templates and their columns";
    let (count, values) = bytemuck::cast_slice::<u8, Value>(stream).split_first().expect(WELL_FORMED);
    let (layout, record_count) = (&Layout::parse(templates).expect(WELL_FORMED), count.index());
    let records = &mut Records::new(layout, &values[..record_count], &mut work[..values.len()]).expect(WELL_FORMED);
    let (memory, finder) = (&mut Memory::new(record_count, values.len()), &mut Finder::new(record_count));
    let (mut coder, mut plans, mut residuals) = (Encoder::new(), Vec::new(), Vec::new());
    let (effort, is_lean) = (job.effort, planner::is_lean(job, values.len(), layout));
    for number in 0..COLUMNS {
        let mut own = &values[records.range(number)];
        if own.is_empty() {
            continue;
        }
        let mut advice =
            Planner { layout, records, values, shared: &finder.shared, symbols: memory.symbols[1], effort, is_lean }
                .plan(number);
        if let Some(formula) = advice.plan.formula {
            own.clone_into(&mut residuals);
            let owners = records.owners(number);
            formula::apply(formula, Direction::TakeOff, records, values, owners, &mut residuals);
            own = &residuals;
        }
        let column = match number {
            0 => Column::of_templates(&advice.plan, record_count),
            _ => Column::of_fields(&advice.plan, number, records, values, memory),
        };
        let task = Encode { column, advice: &advice, memory, coder: &mut coder, finder, values, own };
        // Values that are mostly new, such as times, would make every record look new.
        let is_mostly_new = 4 * model::run(&advice.plan, task) >= own.len();
        advice.plan.is_telling = number > 0 && advice.plan.formula.is_none() && !is_mostly_new;
        advice.plan.put(&mut plans);
        if advice.plan.is_telling {
            records.add_telling(number);
        }
    }
    let mut out = Vec::new();
    put_size(&mut out, record_count);
    put_sized(&mut out, &plans);
    coder.finish(&mut out);
    out
}

/// Codes a column, and tells how many of its values were new to it.
struct Encode<'a> {
    column: Column<'a>,
    advice: &'a Advice,
    memory: &'a mut Memory,
    coder: &'a mut Encoder,
    finder: &'a mut Finder,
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
                let (contexts, start) = (model.run_contexts(index), index);
                while own.get(index).is_some_and(|&value| value == model.in_run(index)) {
                    model.pass(own[index]);
                    index += 1;
                }
                model.code_run::<V>(self.coder, contexts, index - start);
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
