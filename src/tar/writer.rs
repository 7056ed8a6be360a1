//! Members to a compressed tar in GNU's format, and its member table.

use std::io::{self, Write};

use super::allowance::Allowance;
use super::header::{GROUP, Header, LINK, MAJOR, MINOR, MODE, MODIFIED, NAME, RECORD, SIZE, USER, flag, padding};
use super::member::{Kind, Member};
use super::observer::Reporter;
use super::xattrs::Xattrs;
use super::{pax, table};
use crate::{Encoder, Options};

/// What a header says and the member table does not.
pub(super) struct Details {
    pub nanoseconds: u32,
    /// The user and the group.
    pub owner: (u32, u32),
    /// The major and the minor number.
    pub device: (u32, u32),
    pub xattrs: Option<Xattrs>,
}

pub(super) struct Writer<'a, 'o, W> {
    tar: Encoder<W>,
    written: u64,
    table: table::Writer,
    allowance: &'a Allowance,
    reporter: &'a Reporter<'o>,
}

impl<'a, 'o, W: Write> Writer<'a, 'o, W> {
    pub(super) fn new(tar: Encoder<W>, allowance: &'a Allowance, reporter: &'a Reporter<'o>) -> Self {
        Self { tar, written: 0, table: table::Writer::default(), allowance, reporter }
    }

    /// Starts a member, of whose contents the caller then writes exactly as much as it says.
    pub(super) fn begin(&mut self, member: Member, details: &Details) -> io::Result<()> {
        self.pad()?;
        let start = self.written;
        // GNU's format has no room for a fraction. Its names stay, since pax would have them be UTF-8.
        let time = (details.nanoseconds > 0).then(|| pax::time_record((member.modified, details.nanoseconds)));
        let xattrs = details.xattrs.iter().flat_map(Xattrs::records).map(|(key, value)| pax::record(&key, &value));
        let records = time.into_iter().chain(xattrs).collect::<Vec<_>>().concat();
        if !records.is_empty() {
            self.put_extension(flag::PAX, b"././@PaxHeader", &records)?;
        }
        let mut header = Header::new(member.kind.flag());
        for (field, text, flag) in [(LINK, &member.link, flag::LONG_LINK), (NAME, &member.name, flag::LONG_NAME)] {
            if text.len() > field.len() {
                self.put_extension(flag, b"././@LongLink", &[text, &[0][..]].concat())?;
            }
            header.set_text(field, text);
        }
        header.set_number(MODE, member.mode);
        header.set_number(USER, details.owner.0);
        header.set_number(GROUP, details.owner.1);
        header.set_number(SIZE, member.size);
        header.set_number(MODIFIED, member.modified);
        if matches!(member.kind, Kind::CharDevice | Kind::BlockDevice) {
            header.set_number(MAJOR, details.device.0);
            header.set_number(MINOR, details.device.1);
        }
        self.put(&header.seal())?;
        self.table.push(member, self.written - start, self.allowance)
    }

    pub(super) fn put(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.tar.write_all(bytes)?;
        self.written += bytes.len() as u64;
        self.reporter.advance(bytes.len())
    }

    pub(super) fn finish(mut self, options: &Options) -> Result<W, crate::Error> {
        self.pad()?;
        self.put(&[0; 2 * RECORD as usize])?;
        self.table.finish(self.tar, options)
    }

    fn put_extension(&mut self, flag: u8, name: &[u8], body: &[u8]) -> io::Result<()> {
        let mut header = Header::new(flag);
        header.set_text(NAME, name);
        header.set_number(MODE, 0o644);
        header.set_number(SIZE, body.len() as u64);
        self.put(&header.seal())?;
        self.put(body)?;
        self.pad()
    }

    fn pad(&mut self) -> io::Result<()> {
        self.put(&[0; RECORD as usize][..padding(self.written) as usize])
    }
}
