//! The texts of a base's deflate streams. Each is inflated into a temporary file when it is first wanted.

use std::collections::HashMap;
use std::fs::File;
use std::io::Read;
use std::ops::Range;
use std::sync::{Arc, Mutex};

use flate2::{Decompress, FlushDecompress, Status};

use crate::base::handle::SharedBytes;
use crate::base::temporary_file;
use crate::error::Error;
use crate::os::file::write_all_at;
use crate::os::sync::lock;
use crate::source::{ReadAt, Span, read_some};

/// Most streams are short, so reads start small and grow.
const FIRST_READ_LEN: usize = 2 << 10;
const BUFFER_LEN: usize = 64 << 10;

/// Real streams do not overlap. A forged archive could list many that do, so the base is inflated only this many times over.
const MAX_PASSES: u64 = 4;

pub(super) struct Texts(Mutex<Spill>);

struct Spill {
    /// By where they start in the base.
    streams: HashMap<u64, Stream>,
    file: Option<Arc<File>>,
    file_len: u64,
    deflated_allowance: u64,
}

#[derive(Clone)]
struct Stream {
    deflated_len: u64,
    /// Where its text is in the file, if it is a whole deflate stream.
    text: Option<Range<u64>>,
}

impl Texts {
    pub(super) fn new(base_len: u64) -> Self {
        let deflated_allowance = base_len.saturating_mul(MAX_PASSES);
        Self(Mutex::new(Spill { streams: HashMap::new(), file: None, file_len: 0, deflated_allowance }))
    }

    /// How many bytes from `start` are deflate, and the length of their text if they are a whole stream.
    pub(super) fn measure(&self, base: &SharedBytes, start: u64) -> Result<(u64, Option<u64>), Error> {
        let Stream { deflated_len, text } = lock(&self.0).stream(base, start)?;
        Ok((deflated_len, text.map(|text| text.end - text.start)))
    }

    /// Fills `buffer` from the place `from` in the text of the stream at `start`. Gives false if there are no such bytes.
    pub(super) fn read(&self, base: &SharedBytes, start: u64, from: u64, buffer: &mut [u8]) -> Result<bool, Error> {
        let mut spill = lock(&self.0);
        let (text, file) = (spill.stream(base, start)?.text, spill.file.clone());
        drop(spill);
        match text.zip(file) {
            Some((text, file)) if buffer.len() as u64 <= (text.end - text.start).saturating_sub(from) => {
                Ok(Span { source: file, offset: text.start + from, end: text.end }.read_exact(buffer).map(|()| true)?)
            }
            _ => Ok(false),
        }
    }
}

impl Spill {
    fn stream(&mut self, base: &SharedBytes, start: u64) -> Result<Stream, Error> {
        if let Some(stream) = self.streams.get(&start) {
            return Ok(stream.clone());
        }
        let stream = self.inflate(base, start)?;
        self.deflated_allowance -= stream.deflated_len;
        if let Some(text) = &stream.text {
            self.file_len = text.end;
            self.streams.insert(start, stream.clone());
        }
        Ok(stream)
    }

    fn inflate(&mut self, base: &SharedBytes, start: u64) -> Result<Stream, Error> {
        let file = match &self.file {
            Some(file) => file,
            None => self.file.insert(Arc::new(temporary_file()?)),
        };
        let end = start.saturating_add(self.deflated_allowance).min(base.size()?);
        let mut source = Span { source: base, offset: start, end };
        let (mut inflater, mut input, mut output) =
            (Decompress::new(false), Vec::new(), Vec::with_capacity(BUFFER_LEN));
        let mut unread = 0..0;
        let is_whole = loop {
            if unread.is_empty() {
                input.resize((2 * input.len()).clamp(FIRST_READ_LEN, BUFFER_LEN), 0);
                unread = 0..read_some(&mut source, &mut input)?;
            }
            let (read, written) = (inflater.total_in(), inflater.total_out());
            output.clear();
            let status = inflater.decompress_vec(&input[unread.clone()], &mut output, FlushDecompress::None);
            unread.start += (inflater.total_in() - read) as usize;
            write_all_at(file, &output, self.file_len + written)?;
            match status {
                Ok(Status::StreamEnd) => break true,
                Ok(_) if inflater.total_in() > read || !output.is_empty() => {}
                _ => break false,
            }
        };
        let text = is_whole.then(|| self.file_len..self.file_len + inflater.total_out());
        Ok(Stream { deflated_len: inflater.total_in(), text })
    }
}
