//! Taking the gzip off an input, so that its contents are what is compressed. Any other input passes as it is.
//!
//! A member of BGZF gives its own length, so many are inflated side by side. Other members are inflated as they come.

use std::io::{self, ErrorKind, Read};
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use flate2::{Decompress, FlushDecompress, Status};

use crate::Options;
use crate::container::foreign_format;
use crate::os::sync::Helpers;
use crate::source::read_some;

const MAGIC: [u8; 2] = [0x1F, 0x8B];
const WINDOW_BITS: u8 = 15;

/// A member of BGZF has its length in these first bytes, and at most this much text.
const BGZF_HEADER_LEN: usize = 18;
const BGZF_TEXT_LEN: usize = 64 << 10;

const INPUT_LEN: usize = 1 << 20;
const BATCH_LEN: usize = 4 << 20;
/// More would outrun the blocks' coders.
const MAX_HELPERS: usize = 7;

pub(crate) const MEMORY: u64 = (INPUT_LEN + BATCH_LEN + (1 << 20)) as u64;

/// Whether an input that starts with `head` would be inflated.
pub(crate) fn is_gzip(head: &[u8]) -> bool {
    head.starts_with(&MAGIC)
}

/// A result of [`Options::transcode`] that may be a surprise. `Display` gives the cause, and what to do.
///
/// ```
/// use bwz::TranscodeWarning;
///
/// let warning = TranscodeWarning::for_input(b"BZh91AY&SY");
/// assert!(matches!(warning, Some(TranscodeWarning::NotDecoded { format: "bzip2", .. })));
/// assert!(TranscodeWarning::for_input(b"plain text").is_none());
/// ```
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum TranscodeWarning {
    /// The input is compressed, but not by gzip, so it is archived as it is.
    #[error(
        "this is {format} data, and transcoding decodes only gzip, so a search of the archive will not see its \
         contents; decompress it first"
    )]
    #[non_exhaustive]
    NotDecoded {
        /// Its format, such as `zstd`.
        format: &'static str,
    },

    /// The input is BGZF, as a BAM or the output of bgzip is. Its contents come back without the blocks that indexes
    /// refer to.
    #[error(
        "transcoding takes off its BGZF, so samtools and tabix can index what comes back only with `bwz -d --bgzf`, \
         and an old index will not fit it; the recompress option gives these very bytes back"
    )]
    BgzfRemoved,
}

impl TranscodeWarning {
    /// How many of an input's first bytes [`for_input`](Self::for_input) needs.
    pub const HEAD_LEN: usize = BGZF_HEADER_LEN;

    /// The warning for an input that starts with `head`, if there is one.
    pub fn for_input(head: &[u8]) -> Option<Self> {
        match foreign_format(&head[..head.len().min(Self::HEAD_LEN)])? {
            "gzip" => bgzf_len(head).map(|_| Self::BgzfRemoved),
            format => Some(Self::NotDecoded { format }),
        }
    }
}

/// Is given the input through [`room`](Self::room), and gives the contents through [`pull`](Self::pull).
pub(crate) struct Transcoder {
    input: Vec<u8>,
    /// The part of `input` that is yet to be used.
    start: usize,
    end: usize,
    /// How many bytes came before `input`.
    passed: u64,
    state: State,
    /// The text of a batch of members, and the part of it that is yet to be given.
    batch: Vec<u8>,
    ready: Range<usize>,
    /// Whether the last member was one of BGZF with text in it.
    lacks_end_marker: bool,
    helpers: Helpers,
}

enum State {
    Unknown,
    NotGzip,
    BetweenMembers,
    InMember(Decompress),
}

impl Transcoder {
    pub(crate) fn new(options: &Options, helpers: Helpers) -> Option<Self> {
        options.transcode.then(|| Self {
            input: vec![0; INPUT_LEN],
            start: 0,
            end: 0,
            passed: 0,
            state: State::Unknown,
            batch: Vec::new(),
            ready: 0..0,
            lacks_end_marker: false,
            helpers,
        })
    }

    /// Where the next bytes of input go. It is never empty once `pull` has given all that it can.
    pub(crate) fn room(&mut self) -> &mut [u8] {
        if self.start > 0 {
            self.input.copy_within(self.start..self.end, 0);
            (self.passed, self.start, self.end) = (self.passed + self.start as u64, 0, self.end - self.start);
        }
        &mut self.input[self.end..]
    }

    /// Takes note of `len` bytes put in the room.
    pub(crate) fn advance(&mut self, len: usize) {
        self.end += len;
    }

    /// Puts some of the contents in `output`, which is not empty. None means that more input is needed or, if the input
    /// `has_ended`, that it was whole.
    pub(crate) fn pull(&mut self, output: &mut [u8], has_ended: bool) -> io::Result<usize> {
        loop {
            if !self.ready.is_empty() {
                return (&self.batch[self.ready.clone()]).read(output).inspect(|len| self.ready.start += len);
            }
            let mut input = &self.input[self.start..self.end];
            match &mut self.state {
                State::Unknown if input.len() < MAGIC.len() && !has_ended => return Ok(0),
                State::Unknown => self.state = if is_gzip(input) { State::BetweenMembers } else { State::NotGzip },
                State::NotGzip => return input.read(output).inspect(|len| self.start += len),
                State::InMember(member) => {
                    let before = (member.total_in(), member.total_out());
                    let status = member.decompress(input, output, FlushDecompress::None);
                    let (read, written) = (member.total_in() - before.0, member.total_out() - before.1);
                    self.start += read as usize;
                    match status.map_err(|error| self.damaged(error.message().unwrap_or("it does not inflate")))? {
                        Status::StreamEnd => self.state = State::BetweenMembers,
                        _ if read == 0 && written == 0 => return if has_ended { Err(cut_short()) } else { Ok(0) },
                        _ => {}
                    }
                    if written > 0 {
                        return Ok(written as usize);
                    }
                }
                State::BetweenMembers => match input {
                    [] if has_ended && self.lacks_end_marker => {
                        return Err(invalid("the BGZF input lacks its end marker, so it may have been cut short"));
                    }
                    [] => return Ok(0),
                    // Tapes pad a file with zeros, and gzip lets them pass.
                    [0, ..] => self.start += input.iter().take_while(|&&byte| byte == 0).count(),
                    _ if input.len() < BGZF_HEADER_LEN && !has_ended => return Ok(0),
                    _ if !is_gzip(input) => return Err(self.damaged("what follows a member is not gzip data")),
                    _ => match bgzf_len(input) {
                        Some(len) if len > input.len() && !has_ended => return Ok(0),
                        Some(_) if self.inflate_batch() => {}
                        known => {
                            self.lacks_end_marker = known.is_some();
                            self.state = State::InMember(Decompress::new_gzip(WINDOW_BITS));
                        }
                    },
                },
            }
        }
    }

    /// Inflates the whole members of BGZF that are at hand, as far as any that is at fault. Says whether there was one.
    fn inflate_batch(&mut self) -> bool {
        self.batch.resize(BATCH_LEN, 0);
        let (mut input, mut output, mut members) = (&self.input[self.start..self.end], &mut self.batch[..], Vec::new());
        while let Some(member) = bgzf_len(input).and_then(|len| input.split_off(..len))
            && let Some(text_len) = member.last_chunk().map(|&bytes| u32::from_le_bytes(bytes) as usize)
            && let Some(text) = output.split_off_mut(..text_len).filter(|_| text_len <= BGZF_TEXT_LEN)
        {
            members.push((member, text));
        }
        let is_faulty = |(member, text): &mut (&[u8], &mut [u8])| {
            let mut inflater = Decompress::new_gzip(WINDOW_BITS);
            let status = inflater.decompress(member, text, FlushDecompress::Finish);
            !matches!(status, Ok(Status::StreamEnd)) || inflater.total_in() != member.len() as u64
        };
        let first_faulty = AtomicUsize::new(members.len());
        self.helpers.for_each(MAX_HELPERS, members.iter_mut().enumerate(), |(at, member)| {
            if at < first_faulty.load(Relaxed) && is_faulty(member) {
                first_faulty.fetch_min(at, Relaxed);
            }
        });
        members.truncate(first_faulty.into_inner());
        let Some((_, last)) = members.last() else { return false };
        self.lacks_end_marker = !last.is_empty();
        self.start += members.iter().map(|(member, _)| member.len()).sum::<usize>();
        self.ready = 0..members.iter().map(|(_, text)| text.len()).sum();
        true
    }

    fn damaged(&self, reason: &str) -> io::Error {
        invalid(format!("damaged gzip input near offset {}: {reason}", self.passed + self.start as u64))
    }
}

/// The length of the member that starts `bytes`, if it is one of BGZF.
fn bgzf_len(bytes: &[u8]) -> Option<usize> {
    match *bytes.first_chunk::<BGZF_HEADER_LEN>()? {
        [0x1F, 0x8B, 8, 4, .., b'B', b'C', 2, 0, low, high] => Some(usize::from(u16::from_le_bytes([low, high])) + 1),
        _ => None,
    }
}

fn invalid(problem: impl Into<String>) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, problem.into())
}

fn cut_short() -> io::Error {
    io::Error::new(ErrorKind::UnexpectedEof, "the gzip input is cut short")
}

/// A reader, through a transcoder if the options ask for one.
pub(crate) struct Transcoded<R> {
    reader: R,
    transcoder: Option<Transcoder>,
    has_ended: bool,
}

impl<R> Transcoded<R> {
    pub(crate) fn new(reader: R, options: &Options, helpers: Helpers) -> Self {
        Self { reader, transcoder: Transcoder::new(options, helpers), has_ended: false }
    }
}

impl<R: Read> Read for Transcoded<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Some(transcoder) = &mut self.transcoder else { return self.reader.read(buffer) };
        loop {
            let len = transcoder.pull(buffer, self.has_ended)?;
            if len > 0 || self.has_ended {
                return Ok(len);
            }
            let arrived = read_some(&mut self.reader, transcoder.room())?;
            transcoder.advance(arrived);
            self.has_ended = arrived == 0;
        }
    }
}
