//! Trees of files as compressed tars: what `bwz pack`, `bwz unpack` and `bwz ls` do.
//!
//! A [`Packer`] writes a standard tar, with a table of its members beside it. [`list`] lists any compressed tar, and
//! an [`Unpacker`] extracts it. Both use the table, where there is one, to decode no more than they need.
//!
//! ```
//! use bwz::tar::{Packer, Unpacker};
//!
//! # let folder = tempfile::tempdir()?;
//! # std::env::set_current_dir(&folder)?;
//! # std::fs::create_dir("site")?;
//! # std::fs::write("site/index.html", "<p>Hello")?;
//! let options = bwz::Options::new();
//! Packer::new().pack(["site"], std::fs::File::create("site.tar.bwz")?, &options)?;
//! Unpacker::new().unpack(bwz::Source::open("site.tar.bwz")?, "restored", &options)?;
//! assert_eq!(std::fs::read("restored/site/index.html")?, b"<p>Hello");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// It may use `pipeline` and the layers below that, and no terminal. Each group here uses only those above it.

// What all the rest share.
mod allowance;
mod error;
mod member;
mod name;
mod observer;

// The formats.
mod acl;
mod header;
mod pax;
mod scan;
mod sparse;
mod table;
mod writer;
mod xattrs;

// The file system.
mod attributes;
mod destination;
mod files;
mod folders;
mod target;
mod walk;

// The jobs.
mod archive;
mod excerpt;
mod links;
mod pack;
mod pattern;
mod selection;
mod unpack;

pub use archive::list;
pub use error::Error;
pub use member::{Kind, Member};
pub use observer::Observer;
pub use pack::Packer;
pub use pattern::Pattern;
#[cfg(fuzzing)]
pub(crate) use scan::read_all;
pub use unpack::Unpacker;
