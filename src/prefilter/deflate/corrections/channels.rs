//! FROZEN: coding corrections. Each sort has a *channel* of numbers, nearly all 0, and a run of zeros is coded as its length.

use super::range_coder::{Context, RangeDecoder, RangeEncoder};

#[derive(Clone, Copy)]
pub(super) enum Channel {
    TokenCount = 0,
    BlockKind = 1,
    Length = 2,
    Distance = 3,
    DistanceAfterLength = 4,
    OwnLength = 5,
    RunKind = 6,
    RunCount = 7,
    CodeLength = 8,
    LiteralCount = 10,
    DistanceCount = 11,
    StoredLength = 12,
    IsLast = 13,
    IsEnd = 14,
    NotLiteral = 15,
    NotMatch = 16,
}

const CHANNELS: usize = 17;

/// Lets a model be written once for both directions. Only the encoder calls `actual`, and both give back the value.
pub(super) trait Coder {
    fn code(&mut self, channel: Channel, actual: impl FnOnce() -> Option<usize>) -> Option<usize>;

    /// Codes twice the distance from `predicted`, plus 1 if the value is the greater.
    #[inline(always)]
    fn code_near(
        &mut self,
        channel: Channel,
        predicted: usize,
        actual: impl FnOnce() -> Option<usize>,
    ) -> Option<usize> {
        let coded =
            self.code(channel, || actual().map(|it| 2 * it.abs_diff(predicted) + usize::from(it > predicted)))?;
        if coded % 2 == 1 { predicted.checked_add(coded / 2) } else { predicted.checked_sub(coded / 2) }
    }

    /// Codes 1 if the flag is not as `predicted`.
    #[inline(always)]
    fn code_flag(&mut self, channel: Channel, predicted: bool, actual: impl FnOnce() -> Option<bool>) -> Option<bool> {
        Some(predicted ^ (self.code(channel, || actual().map(|it| usize::from(it != predicted)))? != 0))
    }
}

/// What a channel has next: a run of so many zeros, or a correction of this value. The number is at least 1.
#[derive(Clone, Copy)]
struct Event {
    channel: u8,
    is_run: bool,
    number: u32,
}

#[derive(Default)]
struct ChannelContexts {
    is_run: Context,
    /// For corrections and for runs. A number is coded as its bit length in unary, and then its lower bits.
    lengths: [[Context; 32]; 2],
    bits: [[Context; 32]; 2],
}

/// Gathers all the events first, since the decoder needs a run's length where the run starts.
#[derive(Default)]
pub(super) struct Encoder {
    events: Vec<Event>,
    /// The index of the event that a channel's next zero extends.
    open_runs: [Option<usize>; CHANNELS],
    has_corrections: [bool; CHANNELS],
}

impl Coder for Encoder {
    #[inline(always)]
    fn code(&mut self, channel: Channel, actual: impl FnOnce() -> Option<usize>) -> Option<usize> {
        let (value, index) = (actual()?, channel as usize);
        match self.open_runs[index] {
            Some(run) if value == 0 => self.events[run].number += 1,
            _ => {
                self.open_runs[index] = (value == 0).then_some(self.events.len());
                self.has_corrections[index] |= value > 0;
                self.events.push(Event { channel: channel as u8, is_run: value == 0, number: value.max(1) as u32 });
            }
        }
        Some(value)
    }
}

impl Encoder {
    pub(super) fn finish(self) -> Vec<u8> {
        let (mut coder, mut context) = (RangeEncoder::new(), Context::default());
        coder.put(false, &mut Context::default());
        self.has_corrections.iter().for_each(|&has| coder.put(has, &mut context));
        let mut contexts: [ChannelContexts; CHANNELS] = Default::default();
        for event in self.events.iter().filter(|event| self.has_corrections[usize::from(event.channel)]) {
            let (contexts, sort) = (&mut contexts[usize::from(event.channel)], usize::from(event.is_run));
            let number = event.number - 1;
            let len = (u32::BITS - number.leading_zeros()) as usize;
            coder.put(event.is_run, &mut contexts.is_run);
            (0..=len).for_each(|at| coder.put(at < len, &mut contexts.lengths[sort][at.min(31)]));
            (0..len.saturating_sub(1))
                .rev()
                .for_each(|at| coder.put(number >> at & 1 == 1, &mut contexts.bits[sort][at]));
        }
        coder.finish()
    }
}

pub(super) struct Decoder<'a> {
    coder: RangeDecoder<'a>,
    contexts: [ChannelContexts; CHANNELS],
    /// What is left of each channel's run. A channel without corrections is one endless run.
    zeros: [u64; CHANNELS],
}

impl<'a> Decoder<'a> {
    pub(super) fn new(bytes: &'a [u8]) -> Self {
        let (mut coder, mut context) = (RangeDecoder::new(bytes), Context::default());
        coder.get(&mut Context::default());
        let zeros = std::array::from_fn(|_| if coder.get(&mut context) { 0 } else { u64::MAX });
        Self { coder, contexts: Default::default(), zeros }
    }

    fn read_event(&mut self, index: usize) -> Option<usize> {
        let (coder, contexts) = (&mut self.coder, &mut self.contexts[index]);
        let is_run = coder.get(&mut contexts.is_run);
        let sort = usize::from(is_run);
        let len = contexts.lengths[sort].iter_mut().position(|context| !coder.get(context))?;
        let lower_bits = contexts.bits[sort][..len.saturating_sub(1)].iter_mut().rev();
        let number = lower_bits.fold(len.min(1), |number, context| number << 1 | usize::from(coder.get(context)));
        self.zeros[index] = if is_run { number as u64 } else { 0 };
        Some(if is_run { 0 } else { number + 1 })
    }
}

impl Coder for Decoder<'_> {
    #[inline(always)]
    fn code(&mut self, channel: Channel, _actual: impl FnOnce() -> Option<usize>) -> Option<usize> {
        if self.zeros[channel as usize] == 0 {
            return self.read_event(channel as usize);
        }
        self.zeros[channel as usize] -= 1;
        Some(0)
    }
}
