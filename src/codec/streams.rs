//! A block's streams in its payload: their headers, and coding them side by side.

use std::borrow::Cow;
use std::mem;

use rayon::prelude::*;

use super::context::Context;
use super::kinds::{LazyStreams, MAX_STREAMS, Stream, counted_len, max_total};
use super::methods::{Method, stored};
use super::registry;
use crate::memory::Workspace;
use crate::os::memory::resize_scratch;
use crate::wire::bytes::{Cursor, put_size, put_sized};
use crate::wire::{Fault, ensure};

// FROZEN
/// Set beside the method of a stream whose coder reads the stream before it.
const GUIDED: u8 = 0x80;

/// Given a stream, its coded length and its work space, codes it by another method if that is shorter.
type Rival = fn(&[u8], usize, &mut [u32], Context) -> Option<(Method, Vec<u8>)>;

/// How to code one stream.
pub(crate) struct Choice {
    pub method: Method,
    pub rival: Option<Rival>,
}

/// Appends `streams` to `payload`, each coded as `choose` says.
pub(super) fn encode(
    mut streams: Vec<Stream>,
    choose: fn(&Stream, Context) -> Choice,
    workspace: &mut Workspace,
    context: Context,
    payload: &mut Vec<u8>,
) {
    let plan = |stream: &Stream| {
        let Choice { method, rival } = choose(stream, context);
        (Header { method, guided: stream.guided, len: stream.bytes.len() }, rival)
    };
    let (headers, rivals): (Vec<Header>, Vec<_>) = streams.iter().map(plan).unzip();
    // A stream is freed as soon as it is coded, unless another needs it as a guide.
    let guides = |index: usize| headers.get(index + 1).is_some_and(|next| next.guided);
    let taken: Vec<Option<Cow<[u8]>>> = streams
        .iter_mut()
        .enumerate()
        .map(|(index, stream)| (!guides(index)).then(|| mem::take(&mut stream.bytes)))
        .collect();
    let works = workspace.share_out(headers.iter().map(Header::work_len));
    let tasks = taken.into_par_iter().zip(works).enumerate().with_max_len(1);
    let coded = tasks.map(|(index, (bytes, work))| {
        let guide: &[u8] = if headers[index].guided { &streams[index - 1].bytes } else { &[] };
        headers[index].encode(
            bytes.unwrap_or(Cow::Borrowed(&streams[index].bytes)),
            guide,
            rivals[index],
            work,
            context,
        )
    });
    let coded: Vec<(Header, Cow<[u8]>)> = coded.collect();
    put_size(payload, coded.len());
    for (header, coded) in coded {
        payload.push(header.method.number | if header.guided { GUIDED } else { 0 });
        put_size(payload, header.len);
        put_sized(payload, &coded);
    }
}

#[derive(Clone, Copy)]
struct Header {
    method: Method,
    guided: bool,
    len: usize,
}

impl Header {
    fn work_len(&self) -> usize {
        (self.method.work_len)(self.len)
    }

    /// The coded `bytes`, and the header that goes with them, as their method may give way to a better one.
    fn encode<'a>(
        self,
        bytes: Cow<'a, [u8]>,
        guide: &[u8],
        rival: Option<Rival>,
        work: &mut [u32],
        context: Context,
    ) -> (Self, Cow<'a, [u8]>) {
        let Some(rival) = rival else { return (self, self.method.code(bytes, guide, work, context)) };
        let coded = self.method.code(Cow::Borrowed(&bytes), guide, work, context).into_owned();
        match rival(&bytes, coded.len(), work, context) {
            Some((method, shorter)) => (Self { method, guided: false, ..self }, shorter.into()),
            None => (self, coded.into()),
        }
    }

    fn decode(
        self,
        coded: &[u8],
        guide: &[u8],
        bytes: &mut [u8],
        work: &mut [u32],
        context: Context,
    ) -> Result<(), Fault> {
        ensure(self.method == stored::METHOD || !bytes.is_empty(), "an empty stream is not stored")?;
        (self.method.decode)(coded, guide, bytes, work, context)
    }

    fn decoded<'a>(
        self,
        coded: &'a [u8],
        guide: &[u8],
        work: &mut [u32],
        context: Context,
    ) -> Result<Cow<'a, [u8]>, Fault> {
        if self.method == stored::METHOD && coded.len() == self.len {
            return Ok(coded.into());
        }
        let mut bytes = Vec::new();
        resize_scratch(&mut bytes, self.len);
        self.decode(coded, guide, &mut bytes, work, context).map(|()| bytes.into())
    }
}

/// The streams of a payload, with their sizes checked. Each is decoded at most once.
pub(super) struct CodedStreams<'a> {
    coded: Vec<(Header, &'a [u8])>,
    decoded: Vec<Option<Cow<'a, [u8]>>>,
    workspace: &'a mut Workspace,
    context: Context<'a>,
}

impl<'a> CodedStreams<'a> {
    pub(super) fn parse(
        payload: &'a [u8],
        block_len: usize,
        workspace: &'a mut Workspace,
        context: Context<'a>,
    ) -> Result<Self, Fault> {
        let mut payload = Cursor(payload);
        let (mut coded, mut room) = (Vec::<(Header, _)>::new(), max_total(block_len));
        for _ in 0..payload.size(MAX_STREAMS)? {
            let number = payload.byte()?;
            let (method, guided) =
                (registry::method(number & !GUIDED).ok_or(Fault::Newer("stream method"))?, number & GUIDED != 0);
            ensure(!guided || coded.last().is_some_and(|(guide, _)| !guide.guided), "a stream lacks its guide")?;
            let len = payload.size(usize::MAX)?;
            room = room
                .checked_sub(counted_len(Some(method), len))
                .ok_or(Fault::Damaged("streams are too long for their block"))?;
            coded.push((Header { method, guided, len }, payload.sized()?));
        }
        ensure(payload.is_empty(), "a payload has bytes left over")?;
        Ok(Self { decoded: vec![None; coded.len()], coded, workspace, context })
    }

    #[cfg(test)]
    pub(super) fn methods(&self) -> impl Iterator<Item = Method> {
        self.coded.iter().map(|(header, _)| header.method)
    }

    /// Decodes the one stream of a block that was not split, straight into `block`.
    pub(super) fn decode_whole(self, block: &mut [u8]) -> Result<(), Fault> {
        match self.coded[..] {
            [(header, coded)] if header.len == block.len() => {
                header.decode(coded, &[], block, self.workspace.words(header.work_len()), self.context)
            }
            _ => Err(Fault::Damaged("a plain block is not one stream of its length")),
        }
    }
}

impl LazyStreams for CodedStreams<'_> {
    fn count(&self) -> usize {
        self.coded.len()
    }

    fn decode(&mut self, places: &[usize]) -> Result<Vec<&[u8]>, Fault> {
        let Self { coded, decoded, workspace, context } = self;
        let mut is_due = vec![false; coded.len()];
        for &place in places {
            is_due[place - usize::from(coded[place].0.guided)..=place].fill(true);
        }
        is_due.iter_mut().zip(&*decoded).for_each(|(is_due, decoded)| *is_due &= decoded.is_none());
        let work_lens =
            coded.iter().zip(&is_due).map(|((header, _), &is_due)| if is_due { header.work_len() } else { 0 });
        let mut tasks: Vec<_> =
            coded.iter().zip(&is_due).zip(workspace.share_out(work_lens).into_iter().zip(&mut *decoded)).collect();
        // A guided stream is decoded in its guide's task, after it.
        let groups: Vec<_> = tasks.chunk_by_mut(|_, (((next, _), _), _)| next.guided).collect();
        let outcomes = groups.into_par_iter().with_max_len(1).map(|group| {
            let mut guide: &[u8] = &[];
            for (((header, coded), is_due), (work, decoded)) in group {
                if **is_due {
                    **decoded = Some(header.decoded(coded, guide, work, *context)?);
                }
                guide = decoded.as_deref().unwrap_or_default();
            }
            Ok(())
        });
        // All are collected, so that the fault reported does not depend on which thread is first.
        outcomes.collect::<Vec<_>>().into_iter().collect::<Result<(), Fault>>()?;
        Ok(places.iter().map(|&place| decoded[place].as_deref().unwrap_or_default()).collect())
    }
}
