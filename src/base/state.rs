//! The archive of a like log as a base: the state of the adaptive text coder at its end.

use std::io::{self, Read};
use std::sync::{Arc, OnceLock};

use super::{Base, BaseName, Bases, Identity, Role, SharedBytes, View};
use crate::codec::adaptive::{BASE_TAIL_LEN, TextModel};
use crate::error::Error;
use crate::source::Span;

/// A longer block learns enough from itself, and the other kinds code it several times as quickly.
const MAX_CONTINUED_LEN: usize = 512 << 10;

/// A block is taken for a new version of the base if most of a few stretches of it are in the base.
const PROBES: usize = 8;
const PROBE_LEN: usize = 512;

/// Nothing is decoded until it is asked for, since a search for a base opens views that it then rejects.
pub(crate) struct StateView {
    archive: SharedBytes,
    contents: SharedBytes,
    identity: OnceLock<Identity>,
    /// The end of the contents.
    text: OnceLock<Vec<u8>>,
    model: OnceLock<TextModel>,
}

impl View for StateView {
    const ROLE: Role = Role::Archive;

    fn open(base: &Base, bases: &Bases) -> Result<Option<Self>, Error> {
        let (archive, contents) = (base.stored().clone(), base.contents(bases)?);
        let (identity, text, model) = Default::default();
        Ok(base.is_archive().then_some(Self { archive, contents, identity, text, model }))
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
    /// Gives the view of `base` if it is an archive that ends with text, and `block` is better for its state than for
    /// copies. With no block, the state is wanted for frames.
    pub(super) fn for_encoding(base: &Base, bases: &Bases, block: Option<&[u8]>) -> Result<Option<Arc<Self>>, Error> {
        if bases.is_for_long_input || block.is_some_and(|block| block.len() > MAX_CONTINUED_LEN || !is_text(block)) {
            return Ok(None);
        }
        let Some(view) = base.view::<Self>(bases)? else { return Ok(None) };
        let text = view.text()?;
        if !is_text(text) || block.is_some_and(|block| is_version_of(block, text)) {
            return Ok(None);
        }
        view.prepared().map(Some)
    }

    /// Makes the model, unless that is done.
    pub(super) fn prepared(self: Arc<Self>) -> Result<Arc<Self>, Error> {
        let text = self.text()?;
        self.model.get_or_init(|| TextModel::of_base(text));
        Ok(self)
    }

    /// The model, once the view is [`prepared`](Self::prepared).
    pub(super) fn model(&self) -> Option<&TextModel> {
        self.model.get()
    }

    fn text(&self) -> Result<&[u8], Error> {
        if let Some(text) = self.text.get() {
            return Ok(text);
        }
        let end = self.contents.size()?;
        let mut text = vec![0; end.min(BASE_TAIL_LEN as u64) as usize];
        Span { source: &self.contents, offset: end - text.len() as u64, end }.read_exact(&mut text)?;
        Ok(self.text.get_or_init(|| text))
    }
}

/// Whether `block` seems to be an edited copy of `text`, which copies serve better.
fn is_version_of(block: &[u8], text: &[u8]) -> bool {
    let is_found = |part: &&[u8]| memchr::memmem::find(text, &part[..part.len().min(PROBE_LEN)]).is_some();
    let parts = block.chunks(block.len().div_ceil(PROBES).max(1));
    text.len() < 2 * block.len() && parts.filter(is_found).count() > PROBES / 2
}

/// Text has next to no zeros, and most other data has many or is noise. Only the end is looked at.
fn is_text(bytes: &[u8]) -> bool {
    let sample = &bytes[bytes.len().saturating_sub(4096)..];
    sample.iter().filter(|&&byte| byte < b'\t').count() <= sample.len() / 128
}
