//! The members of any tar, read from front to back: old, ustar, GNU or pax.

use std::io::{self, BufRead, Take};
use std::ops::Range;

use super::allowance::Allowance;
use super::error::{Error, cut_short, damaged, invalid};
use super::header::{GROUP, Header, LINK, MODE, MODIFIED, RECORD, SIZE, USER, before_nul, flag, padding};
use super::member::{Kind, Member};
use super::pax::{Defaults, Overrides, read_name};
use super::sparse::Map;
use super::xattrs::Xattrs;

/// A member as it passes.
pub(super) struct Entry<'a> {
    pub member: Member,
    pub nanoseconds: u32,
    /// The user and the group.
    pub owner: Option<(u64, u64)>,
    pub xattrs: Option<Xattrs>,
    /// Only a sparse member has one.
    map: Option<Map<'a>>,
    stored: &'a mut dyn BufRead,
}

/// Some of a file's contents.
pub(super) enum Piece<'a> {
    Bytes(&'a [u8]),
    Zeros(u64),
}

impl Entry<'_> {
    /// Gives `put` all the contents, once. Its errors are blamed on the member.
    pub(super) fn copy(&mut self, mut put: impl FnMut(Piece) -> io::Result<()>) -> Result<(), Error> {
        let Self { member, map, stored, .. } = self;
        let mut put = |piece: Piece| put(piece).map_err(|error| Error::file(&member.name, error));
        let whole = 0..member.size;
        let extents: &[Range<u64>] = map.as_ref().map_or(std::slice::from_ref(&whole), Map::extents);
        let mut end = 0;
        for extent in extents {
            put(Piece::Zeros(extent.start - end))?;
            pass(stored, extent.end - extent.start, |bytes| put(Piece::Bytes(bytes)))?;
            end = extent.end;
        }
        put(Piece::Zeros(member.size - end))
    }
}

/// Reads past end marks to the very end, so that all of the archive is checked, and tars that were joined read as one.
pub(super) struct Scanner<'a, R> {
    /// Limited to the body of the last header.
    tar: Take<R>,
    /// What follows that body.
    padding: u64,
    defaults: Defaults,
    has_begun: bool,
    reads_xattrs: bool,
    allowance: &'a Allowance,
}

impl<'a, R: BufRead> Scanner<'a, R> {
    pub(super) fn new(tar: R, reads_xattrs: bool, allowance: &'a Allowance) -> Self {
        Self { tar: tar.take(0), padding: 0, defaults: Defaults::default(), has_begun: false, reads_xattrs, allowance }
    }

    pub(super) fn next_entry(&mut self) -> io::Result<Option<Entry<'_>>> {
        let mut overrides = self.no_overrides();
        // Whether a header has spoken of a member that is yet to come.
        let mut is_announced = false;
        loop {
            let header = match self.next_header()? {
                Some(header) if !header.is_blank() => header,
                _ if is_announced => return Err(cut_short()),
                None => return Ok(None),
                Some(_) => {
                    // The next tar, if one was joined on, has global headers of its own.
                    (self.defaults, overrides.defaults) = Default::default();
                    continue;
                }
            };
            let size = header.number(SIZE);
            match header.flag() {
                flag::PAX | flag::SOLARIS_PAX => overrides.read(self.body(size?))?,
                flag::LONG_NAME => _ = overrides.name.get_or_insert(self.long_name(size?)?),
                flag::LONG_LINK => _ = overrides.link.get_or_insert(self.long_name(size?)?),
                flag::GLOBAL_PAX => {
                    let mut global = Overrides::new(self.defaults, self.allowance);
                    global.read(self.body(size?))?;
                    (self.defaults, overrides.defaults) = (global.defaults, global.defaults);
                    continue;
                }
                flag::VOLUME_LABEL => {
                    self.body(size?);
                    (overrides, is_announced) = (self.no_overrides(), false);
                    continue;
                }
                _ => return self.entry(&header, overrides).map(Some),
            }
            is_announced = true;
        }
    }

    fn no_overrides(&self) -> Overrides<'a> {
        let xattrs = self.reads_xattrs.then(|| Xattrs::new(self.allowance));
        Overrides { xattrs, ..Overrides::new(self.defaults, self.allowance) }
    }

    /// Skips what is left of the last body. The next record is blank, or else an intact header.
    fn next_header(&mut self) -> io::Result<Option<Header>> {
        let rest = self.tar.limit().saturating_add(self.padding);
        self.body(0);
        pass(self.tar.get_mut(), rest, |_| io::Result::Ok(()))?;
        let (header, len) = Header::read(self.tar.get_mut())?;
        if header.is_blank() {
            return Ok((len > 0).then_some(header));
        }
        match (len == RECORD && header.is_intact(), std::mem::replace(&mut self.has_begun, true)) {
            (true, _) => Ok(Some(header)),
            (false, false) => Err(invalid("does not hold a tar; `bwz -d` decompresses it")),
            (false, true) if len < RECORD => Err(cut_short()),
            (false, true) => Err(damaged("a header's checksum is wrong")),
        }
    }

    fn body(&mut self, len: u64) -> &mut Take<R> {
        self.padding = padding(len);
        self.tar.set_limit(len);
        &mut self.tar
    }

    fn long_name(&mut self, len: u64) -> io::Result<Vec<u8>> {
        let mut name = read_name(self.body(len))?;
        name.truncate(before_nul(&name).len());
        Ok(name)
    }

    fn entry(&mut self, header: &Header, overrides: Overrides<'a>) -> io::Result<Entry<'_>> {
        let Overrides { defaults, name, link, size, sparse_name, mut sparse_size, sparse_version, mut map, xattrs } =
            overrides;
        let name = sparse_name.or(name).unwrap_or_else(|| header.name());
        let mut kind = Kind::from_flag(header.flag());
        let stored = match (header.flag(), size) {
            // Only pax lets a hard link have contents. Older tars gave these kinds a size, but stored nothing.
            (b'1', None) | (b'2'..=b'6', _) => 0,
            (_, Some(size)) => size,
            (_, None) => header.number(SIZE)?,
        };
        if header.flag() == b'S' {
            sparse_size = Some(map.read_from_header(header, self.tar.get_mut())?);
        }
        let body = self.body(stored);
        match (sparse_size, sparse_version) {
            (None, 0) if map.extents().is_empty() => {}
            (Some(size), 0 | 1) => {
                if sparse_version == 1 {
                    map.read_from_contents(body)?;
                }
                map.check(body.limit(), size)?;
            }
            _ => kind = Kind::Unsupported,
        }
        if kind == Kind::File && name.ends_with(b"/") {
            kind = Kind::Folder;
        }
        let (modified, nanoseconds) = match defaults.modified {
            Some(time) => time,
            None => (header.number(MODIFIED)?, 0),
        };
        let member = Member {
            name,
            link: link.unwrap_or_else(|| header.text(LINK).to_vec()),
            kind,
            mode: header.number::<u32>(MODE)? & 0o7777,
            size: sparse_size.unwrap_or(stored),
            modified,
        };
        let owner = defaults.user.or(header.number(USER).ok()).zip(defaults.group.or(header.number(GROUP).ok()));
        Ok(Entry { member, nanoseconds, owner, xattrs, map: sparse_size.map(|_| map), stored: body })
    }
}

/// Shows `visit` the next `len` bytes, with no copy.
fn pass<E: From<io::Error>>(
    tar: &mut impl BufRead,
    mut len: u64,
    mut visit: impl FnMut(&[u8]) -> Result<(), E>,
) -> Result<(), E> {
    while len > 0 {
        let ready = tar.fill_buf()?;
        let taken = len.min(ready.len() as u64) as usize;
        if taken == 0 {
            return Err(cut_short().into());
        }
        visit(&ready[..taken])?;
        tar.consume(taken);
        len -= taken as u64;
    }
    Ok(())
}

/// Reads every member of any bytes, and checks that each file is as long as it says.
#[cfg(any(test, fuzzing))]
pub(crate) fn read_all(tar: &[u8]) -> Result<usize, Error> {
    let allowance = Allowance::new(&crate::Options::new().memory(1 << 20));
    let (mut scanner, mut count) = (Scanner::new(tar, true, &allowance), 0);
    while let Some(mut entry) = scanner.next_entry()? {
        count += 1;
        if entry.member.kind == Kind::File {
            let mut len = 0;
            entry.copy(|piece| {
                len += match piece {
                    Piece::Bytes(bytes) => bytes.len() as u64,
                    Piece::Zeros(zeros) => zeros,
                };
                Ok(())
            })?;
            assert_eq!(len, entry.member.size);
        }
    }
    Ok(count)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    /// A header of every sort, and a sparse member in every form.
    const PARTS: [(u8, &str); 12] = [
        (b'g', "13 mtime=1.5\n"),
        (b'L', "long name\0"),
        (b'S', ""),
        (b'V', ""),
        (b'x', "21 GNU.sparse.size=9\n23 GNU.sparse.offset=2\n25 GNU.sparse.numbytes=3\n"),
        (b'0', "abc"),
        (b'x', "21 GNU.sparse.size=9\n26 GNU.sparse.map=1,1,5,2\n9 size=3\n"),
        (b'0', "abc"),
        (b'x', "22 GNU.sparse.major=1\n25 GNU.sparse.realsize=9\n"),
        (b'0', "1\n9\n0\n"),
        (b'x', "27 SCHILY.xattr.user.%3D=v\n32 SCHILY.acl.access=user:7:r-x\n"),
        (b'1', ""),
    ];

    /// Each edit puts a byte in a part's header or body. The checksums are made afterwards.
    fn tar(edits: &[(usize, usize, u8)]) -> Vec<u8> {
        let mut tar = Vec::new();
        for (number, (flag, body)) in PARTS.into_iter().enumerate() {
            let (mut header, mut body) = (Header::new(flag), body.as_bytes().to_vec());
            header.set_number(SIZE, body.len() as u64);
            for &(_, at, byte) in edits.iter().filter(|edit| edit.0 == number) {
                *body.get_mut(at).unwrap_or(&mut header.0[at]) = byte;
            }
            tar.extend(header.seal().into_iter().chain(body));
            tar.resize(tar.len().next_multiple_of(RECORD as usize), 0);
        }
        tar
    }

    #[test]
    fn the_sample_is_sound() {
        assert_eq!(read_all(&tar(&[])).unwrap(), 5);
    }

    proptest! {
        #![proptest_config(seeded(5000))]

        #[test]
        fn a_damaged_tar_gives_members_or_an_error(
            edits in prop::collection::vec(
                (0..PARTS.len(), prop_oneof![0..70usize, 100..160usize, 386..500usize], prop_oneof![b'0'..=b'9', any::<u8>()]),
                1..4,
            ),
        ) {
            if let Err(error) = read_all(&tar(&edits)) {
                let is_clear = |cause: &io::Error| cause.kind() == io::ErrorKind::InvalidData;
                prop_assert!(matches!(&error, Error::Archive(crate::Error::Io(cause)) if is_clear(cause)), "{error}");
            }
        }
    }
}
