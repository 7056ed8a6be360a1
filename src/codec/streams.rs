//! A block's streams in its payload: their headers, and coding them side by side.

use std::borrow::Cow;
use std::mem;

use rayon::prelude::*;

use super::kinds::{MAX_STREAMS, Stream, max_total};
use super::meter::Meter;
use super::method::Method;
use super::select;
use super::{Job, Workspace};
use crate::os::memory::resize_scratch;
use crate::wire::bytes::{Cursor, put_size, put_sized};
use crate::wire::{Fault, ensure};

/// Set beside the method of a stream whose coder reads the stream before it.
const GUIDED: u8 = 0x80;

/// Appends the coded `streams` to `payload`.
pub(super) fn encode(mut streams: Vec<Stream>, workspace: &mut Workspace, job: Job, payload: &mut Vec<u8>) {
    let headers: Vec<Header> = streams.iter().map(|stream| Header::of(stream, job)).collect();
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
        headers[index].encode(bytes.unwrap_or(Cow::Borrowed(&streams[index].bytes)), guide, work, job)
    });
    let coded: Vec<(Header, Cow<[u8]>)> = coded.collect();
    put_size(payload, coded.len());
    for (header, coded) in coded {
        payload.push(header.method as u8 | if header.guided { GUIDED } else { 0 });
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
    fn of(stream: &Stream, job: Job) -> Self {
        Self {
            method: Method::for_stream(stream.content, &stream.bytes, job),
            guided: stream.guided,
            len: stream.bytes.len(),
        }
    }

    fn work_len(&self) -> usize {
        self.method.work_len(self.len)
    }

    /// The coded `bytes`, and the header that goes with them, as their method may give way to a better one.
    fn encode<'a>(self, bytes: Cow<'a, [u8]>, guide: &[u8], work: &mut [u32], job: Job) -> (Self, Cow<'a, [u8]>) {
        if self.method != Method::Qualities {
            return (self, self.method.encode(bytes, guide, work, job));
        }
        let modelled = self.method.encode(Cow::Borrowed(&bytes), guide, work, job).into_owned();
        match select::method::sorted_scores(&bytes, modelled.len(), work, job) {
            Some(sorted) => (Self { method: Method::Sorted, guided: false, ..self }, sorted.into()),
            None => (self, modelled.into()),
        }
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
                (Method::from_repr(number & !GUIDED).ok_or(Fault::Newer("stream method"))?, number & GUIDED != 0);
            ensure(!guided || streams.last().is_some_and(|(guide, _)| !guide.guided), "a stream lacks its guide")?;
            let len = payload.size(room)?;
            room -= len;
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
                header.method.decode(coded, &[], block, workspace.words(header.work_len()), meter)
            }
            _ => Err(Fault::Damaged("a plain block is not one stream of its length")),
        }
    }

    pub(super) fn decode(&self, workspace: &mut Workspace, meter: Meter) -> Result<Vec<Cow<'a, [u8]>>, Fault> {
        let mut tasks: Vec<_> =
            self.0.iter().zip(workspace.share_out(self.0.iter().map(|(header, _)| header.work_len()))).collect();
        // A guided stream is decoded in its guide's task, after it.
        let groups: Vec<_> = tasks.chunk_by_mut(|_, ((next, _), _)| next.guided).collect();
        let groups = groups.into_par_iter().with_max_len(1).map(|group| {
            let mut decoded = Vec::<Cow<[u8]>>::new();
            for ((header, coded), work) in group {
                if header.method == Method::Stored && coded.len() == header.len {
                    decoded.push(Cow::Borrowed(*coded));
                    continue;
                }
                let mut bytes = Vec::new();
                resize_scratch(&mut bytes, header.len);
                header.method.decode(coded, decoded.last().map_or(&[], |guide| guide), &mut bytes, work, meter)?;
                decoded.push(bytes.into());
            }
            Ok(decoded)
        });
        let groups: Result<Vec<_>, Fault> = groups.collect::<Vec<_>>().into_iter().collect();
        Ok(groups?.into_iter().flatten().collect())
    }
}
