//! Taking gzip, zstd, xz or bzip2 off an input, so that its contents are what is compressed or searched. Any other input
//! passes as it is.
//!
//! In each of those formats a file is one or more members, end to end. They are decoded as they come, except in `bgzf`.

mod bgzf;
mod format;
mod member;
mod warning;

use std::io::{self, ErrorKind, Read};
use std::ops::Range;

use member::{Failure, Member};
pub use warning::TranscodeWarning;

use crate::TranscodeFormat;
use crate::memory::Ledger;
use crate::os::sync::Helpers;
use crate::source::read_some;

/// How much input is held at once. Threads that share the members of BGZF need more of them.
const INPUT_LEN: usize = 128 << 10;
const SHARED_INPUT_LEN: usize = 1 << 20;
/// A batch of BGZF has room for this many times as much text.
const BATCH_RATIO: usize = 4;

/// What a transcoder with helpers holds, beside any window.
pub(crate) const MEMORY: u64 = (SHARED_INPUT_LEN * (1 + BATCH_RATIO) + (1 << 20)) as u64;

/// Is given the input through [`room`](Self::room), and gives the contents through [`pull`](Self::pull).
pub(crate) struct Transcoder {
    formats: Vec<TranscodeFormat>,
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
    ledger: Ledger,
    helpers: Helpers,
}

enum State {
    Unknown,
    Plain,
    BetweenMembers(TranscodeFormat),
    InMember(TranscodeFormat, Member),
}

impl Transcoder {
    /// Gives nothing if there are no `formats` to take off.
    pub(crate) fn new(formats: &[TranscodeFormat], ledger: &Ledger, helpers: Helpers) -> Option<Self> {
        (!formats.is_empty()).then(|| Self {
            formats: formats.to_vec(),
            input: vec![0; if helpers.0.is_some() { SHARED_INPUT_LEN } else { INPUT_LEN }],
            start: 0,
            end: 0,
            passed: 0,
            state: State::Unknown,
            batch: Vec::new(),
            ready: 0..0,
            lacks_end_marker: false,
            ledger: ledger.clone(),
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
            let awaits = |len: usize| input.len() < len && !has_ended;
            match self.state {
                State::Unknown if self.formats.iter().any(|format| awaits(format.magic_len())) => return Ok(0),
                State::Unknown => {
                    self.state =
                        TranscodeFormat::detect(input, &self.formats).map_or(State::Plain, State::BetweenMembers);
                }
                State::Plain => return input.read(output).inspect(|len| self.start += len),
                State::InMember(format, ref mut member) => {
                    let progress = member.decode(input, output).map_err(|failure| self.error(format, failure))?;
                    self.start += progress.read;
                    if progress.has_ended {
                        self.state = State::BetweenMembers(format);
                    } else if progress.read == 0 && progress.written == 0 {
                        return if has_ended { Err(cut_short(format)) } else { Ok(0) };
                    }
                    if progress.written > 0 {
                        return Ok(progress.written);
                    }
                }
                State::BetweenMembers(format) => match input {
                    [] if has_ended && self.lacks_end_marker => {
                        let problem = "the BGZF input lacks its end marker, so it may have been cut short";
                        return Err(io::Error::new(ErrorKind::InvalidData, problem));
                    }
                    [] => return Ok(0),
                    [0, ..] if format.allows_padding() => {
                        self.start += input.iter().take_while(|&&byte| byte == 0).count()
                    }
                    _ if awaits(bgzf::member_len(input).unwrap_or(Member::HEAD_LEN)) => return Ok(0),
                    _ => self.start_member(format)?,
                },
            }
        }
    }

    /// Starts on the member that is at hand or, in BGZF, inflates all the members that are.
    fn start_member(&mut self, format: TranscodeFormat) -> io::Result<()> {
        let input = &self.input[self.start..self.end];
        if TranscodeFormat::detect(input, &[format]).is_none() {
            return Err(self.error(format, Failure::Damaged(format!("what follows a member is not {format} data"))));
        }
        self.lacks_end_marker = bgzf::member_len(input).is_some();
        if self.lacks_end_marker {
            self.batch.resize(BATCH_RATIO * self.input.len(), 0);
            if let Some(batch) = bgzf::inflate(input, &mut self.batch, &self.helpers) {
                self.start += batch.read;
                (self.ready, self.lacks_end_marker) = (0..batch.written, !batch.has_end_marker);
                return Ok(());
            }
        }
        let member = Member::start(format, input, &self.ledger).map_err(|failure| self.error(format, failure))?;
        self.state = State::InMember(format, member);
        Ok(())
    }

    fn error(&self, format: TranscodeFormat, failure: Failure) -> io::Error {
        let offset = self.passed + self.start as u64;
        match failure {
            Failure::Damaged(reason) => {
                io::Error::new(ErrorKind::InvalidData, format!("damaged {format} input near offset {offset}: {reason}"))
            }
            Failure::Unsupported(need) => {
                io::Error::new(ErrorKind::Unsupported, format!("the {format} input needs {need}; use `{format} -d`"))
            }
            Failure::Memory(error) => error.into(),
        }
    }
}

fn cut_short(format: TranscodeFormat) -> io::Error {
    io::Error::new(ErrorKind::UnexpectedEof, format!("the {format} input is cut short"))
}

/// A reader, through a transcoder if there is one.
pub(crate) struct Transcoded<R> {
    reader: R,
    transcoder: Option<Transcoder>,
    has_ended: bool,
}

impl<R> Transcoded<R> {
    pub(crate) fn new(reader: R, formats: &[TranscodeFormat], ledger: &Ledger, helpers: Helpers) -> Self {
        Self { reader, transcoder: Transcoder::new(formats, ledger, helpers), has_ended: false }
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
