//! Members' names, which are bytes and have several spellings.

use std::hash::{BuildHasher, RandomState};
use std::io;
use std::path::Component;
use std::sync::LazyLock;

use crate::os::name::{objection, to_path};

/// No name or link is longer, so a false length cannot take much memory.
pub(super) const MAX_NAME: u64 = 1 << 20;

/// The parts of a name that mean something: no empty one, and no `.`.
pub(super) fn parts(name: &[u8]) -> impl Iterator<Item = &[u8]> {
    name.split(|&byte| byte == b'/').filter(|part| !matches!(*part, b"" | b"."))
}

/// One spelling for `a/b`, `./a//b` and `a/b/`. The top folder is the empty name.
pub(super) fn plain(name: &[u8]) -> Vec<u8> {
    let mut plain = Vec::with_capacity(name.len());
    parts(name).for_each(|part| push_part(&mut plain, part));
    plain
}

pub(super) fn push_part(plain: &mut Vec<u8>, part: &[u8]) {
    if !plain.is_empty() {
        plain.push(b'/');
    }
    plain.extend_from_slice(part);
}

/// The folder of a plain name, and its last part.
pub(super) fn split_last(plain: &[u8]) -> (&[u8], &[u8]) {
    memchr::memrchr(b'/', plain).map_or((&[], plain), |at| (&plain[..at], &plain[at + 1..]))
}

/// The plain form of `name`, unless it could lead outside the folder that it is unpacked in.
pub(super) fn confine(name: &[u8]) -> io::Result<Vec<u8>> {
    if name.starts_with(b"/") {
        Err(io::Error::other("refused: an absolute path leads outside the target folder"))
    } else if parts(name).any(|part| part == b"..") {
        Err(io::Error::other("refused: a path with .. could lead outside the target folder"))
    } else if let Some(reason) = parts(name).find_map(objection) {
        Err(io::Error::other(reason))
    } else {
        Ok(plain(name))
    }
}

/// A path without what [`confine`] refuses: a drive, a leading `/`, and all up to a `..`.
pub(super) fn member_name(path: &[u8]) -> &[u8] {
    let path = match to_path(path).components().next() {
        Some(Component::Prefix(drive)) => path.get(drive.as_os_str().len()..).unwrap_or_default(),
        _ => path,
    };
    let outside = |at: &usize| path[*at..].starts_with(b"../") || &path[*at..] == b"..";
    let starts_part = |at: &usize| *at == 0 || path[*at - 1] == b'/';
    let mut name = &path[(0..path.len()).rev().filter(starts_part).find(outside).map_or(0, |at| at + 2)..];
    while let [b'/', rest @ ..] | [rest @ .., b'/'] = name {
        name = rest;
    }
    if name.is_empty() { b"." } else { name }
}

/// Stands for a name, however it is spelt and however long it is. The default is the top folder's.
///
/// It is a 128-bit hash with a secret key, so two names share one neither by chance nor by design.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Fingerprint([u64; 2]);

impl Fingerprint {
    pub(super) fn of(name: &[u8]) -> Self {
        parts(name).fold(Self::default(), Self::join)
    }

    pub(super) fn join(self, part: &[u8]) -> Self {
        static KEY: LazyLock<RandomState> = LazyLock::new(RandomState::new);
        Self([0u8, 1].map(|half| KEY.hash_one((half, self, part))))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_never_lead_outside() {
        let cases = [
            ("a/b/", "a/b"),
            ("/x/y", "x/y"),
            ("../../a", "a"),
            ("a/../b", "b"),
            ("..", "."),
            ("/", "."),
            ("./a..", "./a.."),
        ];
        for (path, name) in cases {
            assert_eq!(member_name(path.as_bytes()), name.as_bytes(), "{path}");
        }
    }
}
