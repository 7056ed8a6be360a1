//! Reading a list of regions from BED.

use std::io::{BufRead, BufReader, Read};

use flate2::bufread::MultiGzDecoder;

use super::problem::{GZIP_MAGIC, unanswerable};
use super::target::Region;
use crate::reader::lines;
use crate::summary::genome::trim_line;
use crate::{Error, Options};

const WHAT: &str = "the list of regions";
const NOT_BED: &str = "a list of regions needs a name, a start and an end on each line, with the start first";
const CARRIAGE_RETURNS: &str = "the lines of the list of regions end in carriage returns alone";

impl Region {
    /// Reads the regions of a BED file, plain or gzipped, as `samtools view -L` does. Of `options`, the memory applies.
    ///
    /// Tabs or spaces set the columns apart. Starts count from 0, and ends are not included. A line of two columns is
    /// one position, counting from 1. A line that is no region, comment or first row of titles gives
    /// [`Error::Unanswerable`].
    pub fn read_bed(bed: impl Read, options: &Options) -> Result<Vec<Self>, Error> {
        let (mut bed, mut reservation) = (BufReader::new(bed), options.ledger().reservation());
        let text = match bed.fill_buf()?.starts_with(GZIP_MAGIC) {
            true => reservation.read_to_end(MultiGzDecoder::new(bed), WHAT)?,
            false => reservation.read_to_end(bed, WHAT)?,
        };
        let (mut regions, mut may_be_titles) = (Vec::new(), true);
        for (line, number) in lines::each(&text).map(trim_line).zip(1u64..) {
            let line = String::from_utf8_lossy(line.trim_ascii());
            if line.contains('\r') {
                return Err(unanswerable(CARRIAGE_RETURNS, ""));
            }
            let cells: Vec<&str> = line.split_ascii_whitespace().take(3).collect();
            if cells.first().is_none_or(|&first| first.starts_with('#') || first == "track" || first == "browser") {
                continue;
            }
            let is_word = |cell: &&str| !cell.starts_with(|first: char| first.is_ascii_digit() || first == '-');
            if std::mem::take(&mut may_be_titles) && cells.len() > 1 && cells[1..].iter().all(is_word) {
                continue;
            }
            let region = parse(&cells).ok_or_else(|| unanswerable(NOT_BED, format_args!("see line {number}")))?;
            reservation.take(region.footprint() as u64, WHAT)?;
            regions.push(region);
        }
        Ok(regions)
    }
}

fn parse(cells: &[&str]) -> Option<Region> {
    let position = |column: usize| cells.get(column)?.parse::<u64>().ok();
    let span = if cells.len() == 2 { position(1)?.checked_sub(1)?..position(1)? } else { position(1)?..position(2)? };
    (span.start <= span.end).then(|| Region::new(cells[0], span))
}
