//! Asking archives questions: for lines by pattern and by time, and for genomic [`Regions`].
//!
//! A [`Query`] says what to find. A [`Searcher`] is a query compiled, and starts a [`Search`] of each archive. A
//! [`Merge`] gives the lines of several in the order of their times.
//!
//! ```
//! use bwz::search::{Query, Searcher, Syntax};
//!
//! let options = bwz::Options::new();
//! let archive = bwz::compress(b"GET / 200\nGET /a 503\nGET /b 200\n", &options)?;
//!
//! let query = Query::new([" 5[0-9]{2}$"]).syntax(Syntax::Extended);
//! let mut found = Vec::new();
//! let count = Searcher::new(&query, &options)?.search(bwz::Source::seekable(archive))?.run(|lines| {
//!     found.extend(lines.each().map(|(number, line)| (number, line.to_vec())));
//!     Ok(())
//! })?;
//! assert_eq!((count, found), (1, vec![(2, b"GET /a 503".to_vec())]));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// `plan` picks the blocks that their summaries can't rule out.
// Workers search the whole lines of each block as they decode it. The caller's thread joins the lines that span blocks,
// searches those, and passes everything on in order.
//
// It may use `reader`, `pipeline` and the layers below them.

mod catalog;
mod context;
mod engine;
mod expression;
mod footprint;
mod header;
mod matcher;
mod merge;
mod opaque;
mod plan;
mod preview;
mod progress;
mod query;
mod regexes;
mod region;
mod required;
mod runs;
mod scan;
mod searcher;
mod selection;
mod strings;
mod syntax;
mod text;
mod time;

pub use context::{Lines, Role};
pub use header::table_header;
pub use merge::{Merge, Notice};
pub use query::{Extent, PatternError, Query};
pub use region::{Region, RegionColumns, RegionError, RegionFormat, Regions};
pub use scan::Search;
pub use searcher::Searcher;
pub use syntax::Syntax;
pub use time::{Time, TimeError, TimeFormat, TimeFormatError};
