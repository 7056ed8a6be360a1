//! Pax records, which say what a header has no room for.
//!
//! A record is `LENGTH KEY=VALUE\n`, and its length counts all of it. Only the length says where it ends, since a value
//! may hold any byte. Records are read as they pass, so those of no use here take no memory, however large.

use std::io::{self, BufRead, Read, Take};

use super::allowance::Allowance;
use super::error::{damaged, invalid};
use super::name::MAX_NAME;
use super::sparse::{Map, decimal};
use super::xattrs::Xattrs;
use crate::os::status::Time;

/// No key that is used here is longer: an extended attribute's name has up to 255 bytes, which may all be escaped.
const MAX_KEY: u64 = 1024;

const NANOSECONDS: u32 = 1_000_000_000;

/// What a global header can say of all the members after it.
#[derive(Clone, Copy, Default)]
pub(super) struct Defaults {
    pub modified: Option<Time>,
    pub user: Option<u64>,
    pub group: Option<u64>,
}

/// What takes the place of a header's own fields.
pub(super) struct Overrides<'a> {
    pub defaults: Defaults,
    pub name: Option<Vec<u8>>,
    pub link: Option<Vec<u8>>,
    pub size: Option<u64>,
    /// A sparse member has a made-up name for tars that would get it wrong, and this is its real one.
    pub sparse_name: Option<Vec<u8>>,
    pub sparse_size: Option<u64>,
    pub sparse_version: u64,
    pub map: Map<'a>,
    /// They are read only if this is set.
    pub xattrs: Option<Xattrs>,
}

impl<'a> Overrides<'a> {
    pub(super) fn new(defaults: Defaults, allowance: &'a Allowance) -> Self {
        let (name, link, size, sparse_name, sparse_size, sparse_version) = Default::default();
        Self {
            defaults,
            name,
            link,
            size,
            sparse_name,
            sparse_size,
            sparse_version,
            map: Map::new(allowance),
            xattrs: None,
        }
    }

    /// Takes in the records of one extended header. Some tars pad them with zeros.
    pub(super) fn read(&mut self, records: &mut Take<impl BufRead>) -> io::Result<()> {
        while !matches!(records.fill_buf()?, [] | [0, ..]) {
            let before = records.limit();
            let len = decimal(records, b' ')?.ok_or_else(fault)?;
            let pair_len = len.checked_sub(before - records.limit() + 1).ok_or_else(fault)?;
            let mut pair = records.by_ref().take(pair_len);
            let mut key = Vec::new();
            pair.by_ref().take(MAX_KEY).read_until(b'=', &mut key)?;
            self.set(&key, &mut pair)?;
            io::copy(&mut pair, &mut io::sink())?;
            if !records.fill_buf()?.starts_with(b"\n") {
                return Err(fault());
            }
            records.consume(1);
        }
        Ok(())
    }

    /// An empty value brings the header's own field back. So does a time or an owner that makes no sense.
    fn set(&mut self, key: &[u8], value: &mut Take<impl BufRead>) -> io::Result<()> {
        let is_given = value.limit() > 0;
        let number = |value: &mut _| decimal(value, b'\n')?.ok_or_else(fault);
        match key {
            b"path=" => self.name = is_given.then(|| read_name(value)).transpose()?,
            b"linkpath=" => self.link = is_given.then(|| read_name(value)).transpose()?,
            b"size=" => self.size = is_given.then(|| number(value)).transpose()?,
            b"mtime=" => self.defaults.modified = parse_time(&read_name(value)?),
            b"uid=" => self.defaults.user = decimal(value, b'\n')?,
            b"gid=" => self.defaults.group = decimal(value, b'\n')?,
            b"GNU.sparse.name=" => self.sparse_name = Some(read_name(value)?),
            b"GNU.sparse.size=" | b"GNU.sparse.realsize=" => self.sparse_size = Some(number(value)?),
            b"GNU.sparse.major=" => self.sparse_version = number(value)?,
            b"GNU.sparse.offset=" | b"GNU.sparse.numbytes=" | b"GNU.sparse.map=" => self.map.read_from_record(value)?,
            _ => self.xattrs.as_mut().map_or(Ok(()), |xattrs| xattrs.read_record(key, value))?,
        }
        Ok(())
    }
}

/// All that is left of `name`, unless that is too long to hold. A NUL after it, as GNU tar writes, does not count.
pub(super) fn read_name(name: &mut Take<impl BufRead>) -> io::Result<Vec<u8>> {
    let too_long = || invalid("the tar inside has a name of over 1 MiB");
    if name.limit() > MAX_NAME + 1 {
        return Err(too_long());
    }
    let mut bytes = Vec::with_capacity(name.limit() as usize);
    name.read_to_end(&mut bytes)?;
    if bytes.get(MAX_NAME as usize).is_some_and(|&byte| byte != 0) {
        return Err(too_long());
    }
    bytes.truncate(MAX_NAME as usize);
    Ok(bytes)
}

/// Reads `1700000000.25`. The fraction of a negative time counts backwards too.
fn parse_time(text: &[u8]) -> Option<Time> {
    let text = str::from_utf8(text).ok()?;
    let (seconds, fraction) = text.split_once('.').unwrap_or((text, ""));
    let (seconds, nanoseconds): Time = (seconds.parse().ok()?, format!("{fraction:0<9.9}").parse().ok()?);
    if text.starts_with('-') && nanoseconds > 0 {
        return Some((seconds.checked_sub(1)?, NANOSECONDS - nanoseconds));
    }
    Some((seconds, nanoseconds))
}

/// The record that gives a member's time.
pub(super) fn time_record((seconds, nanoseconds): Time) -> Vec<u8> {
    let time = match seconds {
        ..0 if nanoseconds > 0 => format!("-{}.{:09}", -(seconds + 1), NANOSECONDS - nanoseconds),
        _ => format!("{seconds}.{nanoseconds:09}"),
    };
    record(b"mtime", time.as_bytes())
}

pub(super) fn record(key: &[u8], value: &[u8]) -> Vec<u8> {
    let rest_len = key.len() + value.len() + " =\n".len();
    let digits = |len: usize| len.ilog10() as usize + 1;
    // The length's own digits may carry it into one more.
    let len = rest_len + digits(rest_len + digits(rest_len));
    [format!("{len} ").as_bytes(), key, b"=", value, b"\n"].concat()
}

fn fault() -> io::Error {
    damaged("a pax record is not well formed")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Options;

    fn read<'a>(records: &[u8], allowance: &'a Allowance) -> io::Result<Overrides<'a>> {
        let mut overrides = Overrides::new(Defaults::default(), allowance);
        overrides.read(&mut records.take(records.len() as u64)).map(|()| overrides)
    }

    #[test]
    fn times_come_back_on_both_sides_of_1970() {
        let allowance = Allowance::new(&Options::new());
        assert_eq!(time_record((-2, 750_000_000)), b"22 mtime=-1.250000000\n");
        for time in [(i64::MIN, 1), (-1, 1), (-1, 0), (0, 0), (0, 999_999_999), (i64::MAX, 5)] {
            assert_eq!(read(&time_record(time), &allowance).unwrap().defaults.modified, Some(time));
        }
    }

    #[test]
    fn a_record_counts_the_digits_of_its_own_length() {
        for len in 0..1100 {
            let record = record(b"k", &vec![b'v'; len]);
            assert!(record.starts_with(format!("{} k=", record.len()).as_bytes()), "{len}");
        }
    }

    #[test]
    fn only_the_length_ends_a_record() {
        let allowance = Allowance::new(&Options::new());
        let overrides = read(b"12 path=a\nb\n22 comment=\n9 size=77\n", &allowance).unwrap();
        assert_eq!((overrides.name.as_deref(), overrides.size), (Some(&b"a\nb"[..]), None));
        for records in ["0 path=a\n", "9 path=a", "8 path=a\n", "99 path=a\n", "x path=a\n", "10 size=x\n"] {
            assert!(read(records.as_bytes(), &allowance).is_err(), "{records:?}");
        }
    }
}
