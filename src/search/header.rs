//! A table's header, to be printed before a part of the table.

use super::preview::Preview;
use super::text::Encoding;
use super::time::{header_len, read_head};
use crate::{Error, Options, Source};

/// Gives the header of the table in an archive, and the archive to be read again from its start.
///
/// The header is the comments that start the file with `#`, and the row of titles with any captions above it. It is
/// empty if the file has neither. Of `options`, only the threads, the memory and the bases apply.
///
/// ```
/// let options = bwz::Options::new();
/// let archive = bwz::compress(b"name,size\na,1\nb,2\n", &options)?;
/// let (mut text, source) = bwz::search::table_header(bwz::Source::seekable(archive), &options)?;
/// bwz::Excerpt::LastLines(1).copy(source, &mut text, &options)?;
/// assert_eq!(text, b"name,size\nb,2\n");
/// # Ok::<(), bwz::Error>(())
/// ```
pub fn table_header(source: Source, options: &Options) -> Result<(Vec<u8>, Source), Error> {
    let mut file = Preview::new(source, Encoding::Archive, options)?;
    Ok((read(&mut file), file.into_source()?))
}

pub(super) fn read(file: &mut Preview) -> Vec<u8> {
    let mut head = read_head(file);
    head.truncate(header_len(&head));
    head
}
