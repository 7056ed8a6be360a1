//! What a method is: its row in the registry.

use std::borrow::Cow;
use std::fmt;

use crate::codec::context::Context;
use crate::wire::Fault;

/// Codes a stream, given its guide and its work space. The stream is not empty unless it is stored. It is taken by
/// value so that a method can work in place, or free it early.
type Encode = for<'a> fn(Cow<'a, [u8]>, &[u8], &mut [u32], Context) -> Cow<'a, [u8]>;
/// Given the coded bytes, which may be damaged, and the guide, fills the stream. The words are its work space.
type Decode = fn(&[u8], &[u8], &mut [u8], &mut [u32], Context) -> Result<(), Fault>;

/// A way to code one stream. A stream's *guide* is the stream before it if it is guided, and otherwise empty.
#[derive(Clone, Copy)]
pub(crate) struct Method {
    /// Written in the stream's header, and below 128. It never changes and is never used again.
    pub number: u8,
    pub name: &'static str,
    /// Its page of the specification, under `docs/`.
    #[cfg_attr(not(test), expect(dead_code, reason = "for readers, and the registry's tests"))]
    pub spec: &'static str,
    /// The words of work space that a stream of this many bytes needs, either way.
    pub work_len: fn(usize) -> usize,
    /// A retired method has none.
    pub encode: Option<Encode>,
    pub decode: Decode,
}

impl Method {
    /// The coded form of `bytes`.
    pub(crate) fn code<'a>(
        self,
        bytes: Cow<'a, [u8]>,
        guide: &[u8],
        work: &mut [u32],
        context: Context,
    ) -> Cow<'a, [u8]> {
        self.encode.expect("a retired method is never chosen")(bytes, guide, work, context)
    }
}

impl PartialEq for Method {
    fn eq(&self, other: &Self) -> bool {
        self.number == other.number
    }
}

impl fmt::Debug for Method {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(self.name)
    }
}

/// `bytes` from last to first, for the methods that read a stream backwards.
pub(super) fn reversed(mut bytes: Cow<[u8]>) -> Cow<[u8]> {
    bytes.to_mut().reverse();
    bytes
}
