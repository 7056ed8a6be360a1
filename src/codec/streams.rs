//! A block's streams in its payload: their headers, and coding them side by side.

use std::borrow::Cow;
use std::mem;

use rayon::prelude::*;

use super::context::Job;
use super::kinds::{MAX_STREAMS, Stream, counted_len, max_total};
use super::meter::Meter;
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
type Rival = fn(&[u8], usize, &mut [u32], Job) -> Option<(Method, Vec<u8>)>;

/// How to code one stream.
pub(crate) struct Choice {
    pub method: Method,
    pub rival: Option<Rival>,
}

/// Appends `streams` to `payload`, each coded as `choose` says.
pub(super) fn encode(
    mut streams: Vec<Stream>,
    choose: fn(&Stream, Job) -> Choice,
    workspace: &mut Workspace,
    job: Job,
    payload: &mut Vec<u8>,
) {
    let plan = |stream: &Stream| {
        let Choice { method, rival } = choose(stream, job);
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
        headers[index].encode(bytes.unwrap_or(Cow::Borrowed(&streams[index].bytes)), guide, rivals[index], work, job)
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
        job: Job,
    ) -> (Self, Cow<'a, [u8]>) {
        let Some(rival) = rival else { return (self, self.method.code(bytes, guide, work, job)) };
        let coded = self.method.code(Cow::Borrowed(&bytes), guide, work, job).into_owned();
        match rival(&bytes, coded.len(), work, job) {
            Some((method, shorter)) => (Self { method, guided: false, ..self }, shorter.into()),
            None => (self, coded.into()),
        }
    }

    fn decode(self, coded: &[u8], guide: &[u8], bytes: &mut [u8], work: &mut [u32], meter: Meter) -> Result<(), Fault> {
        ensure(self.method == stored::METHOD || !bytes.is_empty(), "an empty stream is not stored")?;
        (self.method.decode)(coded, guide, bytes, work, meter)
    }
}

/// Streams that have been found in a payload, with their sizes checked.
pub(super) struct Coded<'a>(Vec<(Header, &'a [u8])>);

impl<'a> Coded<'a> {
    pub(super) fn parse(payload: &'a [u8], block_len: usize) -> Result<Self, Fault> {
        let mut payload = Cursor(payload);
        let (mut streams, mut room) = (Vec::<(Header, _)>::new(), max_total(block_len));
        for _ in 0..payload.size(MAX_STREAMS)? {
            let number = payload.byte()?;
            let (method, guided) =
                (registry::method(number & !GUIDED).ok_or(Fault::Newer("stream method"))?, number & GUIDED != 0);
            ensure(!guided || streams.last().is_some_and(|(guide, _)| !guide.guided), "a stream lacks its guide")?;
            let len = payload.size(usize::MAX)?;
            room = room
                .checked_sub(counted_len(Some(method), len))
                .ok_or(Fault::Damaged("streams are too long for their block"))?;
            streams.push((Header { method, guided, len }, payload.sized()?));
        }
        ensure(payload.is_empty(), "a payload has bytes left over")?;
        Ok(Self(streams))
    }

    #[cfg(test)]
    pub(super) fn methods(&self) -> impl Iterator<Item = Method> {
        self.0.iter().map(|(header, _)| header.method)
    }

    /// Decodes the one stream of a block that was not split, straight into `block`.
    pub(super) fn decode_whole(&self, block: &mut [u8], workspace: &mut Workspace, meter: Meter) -> Result<(), Fault> {
        match self.0[..] {
            [(header, coded)] if header.len == block.len() => {
                header.decode(coded, &[], block, workspace.words(header.work_len()), meter)
            }
            _ => Err(Fault::Damaged("a plain block is not one stream of its length")),
        }
    }

    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    /// Only the streams at `places`, none of which may be guided.
    pub(super) fn select(&self, places: &[usize]) -> Option<Self> {
        places
            .iter()
            .map(|&place| self.0.get(place).copied().filter(|(header, _)| !header.guided))
            .collect::<Option<_>>()
            .map(Self)
    }

    pub(super) fn decode(&self, workspace: &mut Workspace, meter: Meter) -> Result<Vec<Cow<'a, [u8]>>, Fault> {
        let mut tasks: Vec<_> =
            self.0.iter().zip(workspace.share_out(self.0.iter().map(|(header, _)| header.work_len()))).collect();
        // A guided stream is decoded in its guide's task, after it.
        let groups: Vec<_> = tasks.chunk_by_mut(|_, ((next, _), _)| next.guided).collect();
        let groups = groups.into_par_iter().with_max_len(1).map(|group| {
            let mut decoded = Vec::<Cow<[u8]>>::new();
            for ((header, coded), work) in group {
                if header.method == stored::METHOD && coded.len() == header.len {
                    decoded.push(Cow::Borrowed(*coded));
                    continue;
                }
                let mut bytes = Vec::new();
                resize_scratch(&mut bytes, header.len);
                header.decode(coded, decoded.last().map_or(&[], |guide| guide), &mut bytes, work, meter)?;
                decoded.push(bytes.into());
            }
            Ok(decoded)
        });
        let groups: Result<Vec<_>, Fault> = groups.collect::<Vec<_>>().into_iter().collect();
        Ok(groups?.into_iter().flatten().collect())
    }
}
