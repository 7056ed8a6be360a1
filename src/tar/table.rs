//! The member table, which says what a tar holds and where. `docs/format/members.md` has its layout.

use std::io::{self, BufRead, Read, Write};
use std::ops::Range;

use super::allowance::Allowance;
use super::error::invalid;
use super::header::RECORD;
use super::member::{Kind, Member};
use super::name::MAX_NAME;
use crate::container::MEMBER_TABLE;
use crate::wire::bytes::{common_prefix, put_varint, unzigzag, zigzag};
use crate::{Encoder, Options};

/// Small blocks let the cores share the table, which every `ls` and `unpack MEMBER` waits for.
const BLOCK_LEN: usize = 1 << 20;

/// The numbers that start a row.
const FIELDS: usize = 8;

#[derive(Default)]
pub(super) struct Writer {
    rows: Vec<u8>,
    last_name: Vec<u8>,
    last_modified: i64,
}

impl Writer {
    /// Adds the tar's next member, whose headers take `header_len` bytes.
    pub(super) fn push(&mut self, member: Member, header_len: u64, allowance: &Allowance) -> io::Result<()> {
        let len_before = self.rows.len();
        let shared = common_prefix(&member.name, &self.last_name);
        let fields: [u64; FIELDS] = [
            member.size,
            member.kind.flag().into(),
            member.mode.into(),
            zigzag(member.modified.wrapping_sub(self.last_modified)),
            header_len / RECORD,
            member.link.len() as u64,
            shared as u64,
            (member.name.len() - shared) as u64,
        ];
        fields.into_iter().for_each(|field| put_varint(&mut self.rows, field));
        self.rows.extend_from_slice(&member.name[shared..]);
        self.rows.extend_from_slice(&member.link);
        (self.last_name, self.last_modified) = (member.name, member.modified);
        // At the end the rows are there twice: as they are, and compressed.
        allowance.spend(2 * (self.rows.len() - len_before))
    }

    /// Finishes the archive of the tar, with the rows compressed into a section.
    pub(super) fn finish<W: Write>(self, tar: Encoder<W>, options: &Options) -> Result<W, crate::Error> {
        let options = options.clone().ordinary().block_size(options.block_len().min(BLOCK_LEN)).split(false).threads(1);
        tar.finish_with(&[(MEMBER_TABLE, &crate::compress(&self.rows, &options)?)])
    }
}

/// Shows `visit` each member, with the bytes of the tar that hold it. One row at a time is in memory.
pub(super) fn read(
    mut rows: impl BufRead,
    mut visit: impl FnMut(&Member, Range<u64>) -> io::Result<()>,
) -> io::Result<()> {
    let mut member = Member { name: Vec::new(), link: Vec::new(), kind: Kind::File, mode: 0, size: 0, modified: 0 };
    let mut start = 0u64;
    while !rows.fill_buf()?.is_empty() {
        let mut fields = [0; FIELDS];
        for field in &mut fields {
            *field = number(&mut rows)?;
        }
        let [size, flag, mode, step, header_records, link_len, shared, rest_len] = fields;
        let records = header_records.checked_add(size.div_ceil(RECORD));
        let end = records.and_then(|records| records.checked_mul(RECORD)?.checked_add(start)).ok_or_else(fault)?;
        if shared > member.name.len() as u64 || mode > 0o7777 || header_records == 0 {
            return Err(fault());
        }
        member.size = size;
        member.kind = u8::try_from(flag).map_or(Kind::Unsupported, Kind::from_flag);
        member.mode = mode as u32;
        member.modified = member.modified.wrapping_add(unzigzag(step));
        member.name.truncate(shared as usize);
        append(&mut rows, rest_len, &mut member.name)?;
        member.link.clear();
        append(&mut rows, link_len, &mut member.link)?;
        visit(&member, start..end)?;
        start = end;
    }
    Ok(())
}

fn number(rows: &mut impl BufRead) -> io::Result<u64> {
    let mut value = 0;
    for shift in (0..64).step_by(7) {
        let byte = *rows.fill_buf()?.first().ok_or_else(fault)?;
        rows.consume(1);
        value |= u64::from(byte & 0x7F) << shift;
        if byte < 0x80 {
            return Ok(value);
        }
    }
    Err(fault())
}

fn append(rows: &mut impl Read, len: u64, name: &mut Vec<u8>) -> io::Result<()> {
    let fits = len <= MAX_NAME - name.len() as u64;
    if fits && rows.take(len).read_to_end(name)? as u64 == len { Ok(()) } else { Err(fault()) }
}

pub(super) fn fault() -> io::Error {
    invalid("the member table is damaged; `bwz -dc FILE | tar x` does without it")
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn rows_come_back_with_their_places(rows in prop::collection::vec(("[ab/]{1,9}", 0..1u64 << 40, any::<i64>()), 0..20)) {
            let (mut writer, allowance) = (Writer::default(), Allowance::new(&Options::new()));
            let mut expected = Vec::new();
            let mut start = 0;
            for (name, size, modified) in rows {
                let link = name.bytes().rev().collect();
                let member = Member { name: name.into(), link, kind: Kind::Fifo, mode: 0o4755, size, modified };
                writer.push(member.clone(), 1536, &allowance)?;
                let end = start + 1536 + size.next_multiple_of(512);
                expected.push((member, start..end));
                start = end;
            }
            let mut found = Vec::new();
            read(&writer.rows[..], |member, place| {
                found.push((member.clone(), place));
                Ok(())
            })?;
            prop_assert_eq!(found, expected);
        }

        #[test]
        fn any_bytes_give_rows_or_an_error(rows in prop::collection::vec(prop_oneof![0..4u8, any::<u8>()], 0..200)) {
            let outcome = read(&rows[..], |_, _| Ok(()));
            prop_assert!(outcome.is_ok() || outcome.unwrap_err().kind() == io::ErrorKind::InvalidData);
        }
    }
}
