//! The archive of a like log as a base: the state of the adaptive text coder at its end.

use std::io::{self, Read};
use std::sync::OnceLock;

use super::Bases;
use super::handle::{Base, SharedBytes, View};
use super::name::{BaseName, Identity, Role};
use crate::codec::adaptive::{MAX_PIECE_LEN, TextModel};
use crate::error::Error;
use crate::source::Span;

/// A longer block learns enough from itself, and the other kinds code it several times as quickly.
const MAX_CONTINUED_LEN: usize = 512 << 10;

/// A block is taken for a new version of the base if most of a few stretches of it are in the base. A shorter block than
/// this costs little either way, and is not worth the search.
const MIN_VERSION_LEN: usize = 16 << 10;
const PROBES: usize = 8;
const PROBE_LEN: usize = 512;

pub(crate) struct StateView {
    archive: SharedBytes,
    identity: OnceLock<Identity>,
    /// The end of the archive's contents.
    text: Vec<u8>,
    /// Made on first use, since a search for a base opens views that it then rejects.
    model: OnceLock<TextModel>,
}

impl View for StateView {
    const ROLE: Role = Role::Archive;

    fn open(base: &Base, bases: &Bases) -> Result<Option<Self>, Error> {
        if !base.is_archive() {
            return Ok(None);
        }
        let end = base.contents_len();
        let mut text = vec![0; end.min(MAX_PIECE_LEN as u64) as usize];
        Span { source: &base.contents(bases)?, offset: end - text.len() as u64, end }.read_exact(&mut text)?;
        Ok(Some(Self { archive: base.stored().clone(), identity: OnceLock::new(), text, model: OnceLock::new() }))
    }

    fn may_have_name(base: &Base, name: &BaseName) -> bool {
        base.is_archive() && base.stored().size().is_ok_and(|len| len == name.size())
    }

    fn identity(&self) -> Result<Identity, Error> {
        if let Some(identity) = self.identity.get() {
            return Ok(*identity);
        }
        let mut hasher = blake3::Hasher::new();
        let whole = Span { source: &self.archive, offset: 0, end: self.archive.size()? };
        let len = io::copy(&mut io::BufReader::with_capacity(256 << 10, whole), &mut hasher)?;
        Ok(*self.identity.get_or_init(|| Identity { len, digest: hasher.finalize().into() }))
    }
}

impl StateView {
    pub(crate) fn model(&self) -> &TextModel {
        self.model.get_or_init(|| TextModel::of_base(&self.text))
    }

    /// Whether `block` is worth opening a base's state for.
    pub(super) fn may_serve(block: &[u8]) -> bool {
        block.len() <= MAX_CONTINUED_LEN && is_text(block)
    }

    pub(super) fn is_text(&self) -> bool {
        is_text(&self.text)
    }

    /// Whether `block` seems to be an edited copy of the base's end, which copies serve better.
    pub(super) fn has_version_of(&self, block: &[u8]) -> bool {
        let is_found = |part: &&[u8]| memchr::memmem::find(&self.text, &part[..PROBE_LEN]).is_some();
        block.len() >= MIN_VERSION_LEN && block.chunks_exact(block.len() / PROBES).filter(is_found).count() > PROBES / 2
    }
}

/// Text has next to no zeros, and most other data has many or is noise. Only the end is looked at.
fn is_text(bytes: &[u8]) -> bool {
    let sample = &bytes[bytes.len().saturating_sub(4096)..];
    sample.iter().filter(|&&byte| byte < b'\t').count() <= sample.len() / 128
}
