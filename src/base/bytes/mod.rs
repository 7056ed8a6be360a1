//! A base as bytes to copy from.

use std::sync::Mutex;

use super::Bases;
use super::handle::{Base, SharedBytes, View};
use super::name::{BaseName, Identity, Role};
use crate::error::Error;
use crate::os::sync::lock;
use crate::source::Span;

pub(crate) struct BytesView {
    contents: SharedBytes,
    len: u64,
    identity: Mutex<Option<Identity>>,
}

impl View for BytesView {
    const ROLE: Role = Role::Bytes;

    fn open(base: &Base, bases: &Bases) -> Result<Option<Self>, Error> {
        Ok(Some(Self { contents: base.contents(bases)?, len: base.contents_len(), identity: Mutex::default() }))
    }

    fn may_have_name(base: &Base, name: &BaseName) -> bool {
        base.contents_len() == name.size()
    }

    fn identity(&self) -> Result<Identity, Error> {
        let mut identity = lock(&self.identity);
        if let Some(known) = *identity {
            return Ok(known);
        }
        self.contents.will_read(0..self.len);
        let span = Span { source: &self.contents, offset: 0, end: self.len };
        let digest = blake3::Hasher::new().update_reader(span)?.finalize().into();
        Ok(*identity.insert(Identity { len: self.len, digest }))
    }
}
