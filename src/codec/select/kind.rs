//! Choosing a block's kind: a race between the likely ones, on samples that grow only while the outcome is in doubt.
//!
//! The cost of a kind is its size on the sample, as a share of the plain path's. Splitters learn more slowly than the
//! sort does, so that share falls as the sample grows, and a small sample can only show a clear win or a clear loss.

use super::sample::sample;
use super::settings::{Settings, TINY};
use super::{fastest, method};
use crate::codec::context::Context;
use crate::codec::entropy::noise;
use crate::codec::kinds::{Content, Kind, markup, plain};
use crate::codec::{registry, streams};
use crate::memory::Workspace;

/// One sample of the race. Costs are in hundredths of the plain path's.
struct Round {
    /// The sample is this part of the block.
    share: usize,
    wins_below: usize,
    loses_from: usize,
    /// A kind whose detector is sure gets this much added to `wins_below`, and never loses before the last round: a
    /// sample cuts its long records apart.
    trust: usize,
    is_last: bool,
    /// Fewer lines can't show how rows repeat each other, which the sort is good at, and so prove no win.
    min_lines: usize,
}

/// The bounds are set by how far the costs of real logs, tables, sequences and prose moved from each share to the
/// whole. What the last round leaves in doubt is coded both ways.
const ROUNDS: [Round; 3] = [
    Round { share: 256, wins_below: 92, loses_from: 130, trust: 24, is_last: false, min_lines: 20 },
    Round { share: 32, wins_below: 97, loses_from: 110, trust: 8, is_last: false, min_lines: 20 },
    Round { share: 8, wins_below: 99, loses_from: 104, trust: 2, is_last: true, min_lines: 20 },
];

/// In a block this long, a sample of a 256th is still far from the whole: the costs of real logs fell by a further 25
/// or more. A second round would take up to a third of the block's time.
const LONG: usize = 8 << 20;
const LONG_ROUNDS: [Round; 3] = {
    let [first, second, third] = ROUNDS;
    [Round { wins_below: 110, loses_from: 160, trust: 6, ..first }, second, third]
};

/// Level 2 has time for one round, so it must decide.
const HURRIED_ROUND: Round =
    Round { share: 96, wins_below: 140, loses_from: 140, trust: 0, is_last: true, min_lines: 0 };

/// A short block is quicker to code both ways than to sample again, so only a clear outcome counts.
const SHORT_ROUND: Round = Round { wins_below: 70, loses_from: 200, ..ROUNDS[0] };

/// In a file or the end of one that is up to this long, a kind in doubt is coded in full.
pub(crate) const SHORT: usize = 1 << 20;
/// Up to here the plain path may beat a general kind, whose dictionary has yet to pay for itself.
const VERY_SHORT: usize = 256 << 10;

/// The kinds to code `block` with in full. The smallest result is kept.
pub(crate) fn shortlist(block: &[u8], settings: Settings, context: Context, workspace: &mut Workspace) -> Vec<Kind> {
    if noise::is_noise(block) {
        return Vec::new();
    }
    if settings.level.is_fastest && settings.split {
        return fastest::shortlist(block, context.unmetered(), workspace);
    }
    let likely = if settings.split { registry::candidates(block) } else { Vec::new() };
    let (is_short, is_thorough) = (block.len() <= SHORT.min(settings.block_size / 2), settings.level.has_strong_models);
    if block.len() <= TINY || is_short && is_thorough {
        return [likely, vec![plain::KIND]].concat();
    }
    // The general kinds sort most of a block too. They differ from the plain path by less than a small sample can show,
    // and are faster.
    let (general, special): (Vec<Kind>, Vec<Kind>) =
        likely.into_iter().partition(|kind| kind.encoder.is_some_and(|splitter| splitter.sorts_most));
    let mut race = Race { block, context: context.unmetered(), workspace };
    let (mut kinds, has_won) = race.run(special, is_short, general.contains(&markup::KIND));
    if !has_won {
        kinds.extend(general.first());
        let is_very_short = is_short && block.len() <= VERY_SHORT;
        if general.first().is_none_or(|&kind| is_very_short || is_thorough && race.is_no_better(kind)) {
            kinds.push(plain::KIND);
        }
    }
    kinds
}

struct Race<'a> {
    block: &'a [u8],
    context: Context<'a>,
    workspace: &'a mut Workspace,
}

impl Race<'_> {
    /// The best of `kinds` unless it has lost, and whether it has won. Markup has a kind that does far better than the plain
    /// path, so there a win has to be proved.
    fn run(&mut self, mut kinds: Vec<Kind>, is_short: bool, is_markup: bool) -> (Vec<Kind>, bool) {
        let rounds: &[Round] = match self.context.level {
            level if !level.sorts => &[HURRIED_ROUND],
            level if level.has_strong_models => &ROUNDS[1..],
            _ if is_short => &[SHORT_ROUND],
            _ if self.block.len() > LONG && !is_markup => &LONG_ROUNDS,
            _ => &ROUNDS,
        };
        for (index, round) in rounds.iter().enumerate() {
            if kinds.is_empty() {
                break;
            }
            let sample = sample(self.block, round.share);
            let mut sizes: Vec<_> = kinds.iter().filter_map(|&kind| Some((self.size(kind, &sample)?, kind))).collect();
            sizes.sort_by_key(|&(size, _)| size);
            // The smallest sample may be too short for a kind to find any structure, so that kind gets another.
            let has_second_try = index == 0 && rounds.len() == ROUNDS.len();
            kinds.retain(|&kind| has_second_try && sizes.iter().all(|&(_, sized)| sized != kind));
            let Some(&(size, best)) = sizes.first() else { continue };
            // A short block has the time to settle a near tie between kinds by coding it as each.
            let is_close = |&&(other, kind): &&(usize, Kind)| kind == best || is_short && other < size + size / 8;
            let close: Vec<Kind> = sizes.iter().filter(is_close).map(|&(_, kind)| kind).collect();

            let cost = 100 * size / self.size(plain::KIND, &sample).unwrap_or(sample.len());
            let has_lines = memchr::memchr2_iter(b'\n', b'\r', &sample).nth(round.min_lines).is_some();
            let (wins, loses) = match is_sure_of(best) {
                true => (cost < round.wins_below + round.trust, round.is_last && cost >= ROUNDS[0].loses_from),
                false => (cost < round.wins_below && (has_lines || round.min_lines == 0), cost >= round.loses_from),
            };
            if wins {
                return (close, true);
            }
            if !loses {
                kinds.extend(close);
            }
        }
        (kinds, false)
    }

    /// Whether the plain path does as well as `kind` on the largest sample.
    fn is_no_better(&mut self, kind: Kind) -> bool {
        let sample = sample(self.block, 2 * ROUNDS[2].share);
        self.size(kind, &sample).is_none_or(|size| Some(size) >= self.size(plain::KIND, &sample))
    }

    /// The coded size of `sample` as `kind`. A special kind that finds so little structure that it leaves most to the
    /// sort would only be slower than a general one, and has none.
    fn size(&mut self, kind: Kind, sample: &[u8]) -> Option<usize> {
        let streams = kind.split(sample, self.context)?;
        let text = streams.iter().filter(|stream| stream.content == Content::Text);
        let is_mostly_text = 4 * text.map(|stream| stream.bytes.len()).sum::<usize>() > 3 * sample.len();
        if is_mostly_text && !kind.encoder?.sorts_most && !is_sure_of(kind) {
            return None;
        }
        let mut payload = Vec::new();
        streams::encode(streams, method::choose, self.workspace, self.context, &mut payload);
        Some(payload.len())
    }
}

fn is_sure_of(kind: Kind) -> bool {
    kind.encoder.is_some_and(|splitter| splitter.is_conclusive)
}
