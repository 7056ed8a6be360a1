//! Extended attributes, which Windows does not have.

use std::fs::File;
use std::io::{self, ErrorKind};

use super::folder::Folder;

#[derive(Clone, Copy)]
#[expect(dead_code, reason = "there is nothing to look up")]
pub(crate) enum Holder<'a> {
    Open(&'a File),
    In(&'a Folder, &'a [u8]),
}

impl Holder<'_> {
    pub(crate) fn names(self) -> io::Result<Vec<Vec<u8>>> {
        Ok(Vec::new())
    }

    pub(crate) fn get(self, _name: &[u8]) -> io::Result<Option<Vec<u8>>> {
        Ok(None)
    }

    pub(crate) fn set(self, _name: &[u8], _value: &[u8]) -> io::Result<()> {
        Err(ErrorKind::Unsupported.into())
    }
}

pub(crate) fn user_id(_name: &str) -> Option<u32> {
    None
}

pub(crate) fn group_id(_name: &str) -> Option<u32> {
    None
}
