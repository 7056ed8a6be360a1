//! Follows the layout, and puts the samples back in each row.

use super::format::{HEADER, SITE, SITE_AND_ALLELES, SITE_AND_CELLS};
use super::{alleles, cells};
use crate::codec::kinds::sequences::{content, fill_text, join_text, put_ending, take_line};
use crate::codec::kinds::{Sink, Sources};
use crate::wire::Fault;

pub(super) fn join(sources: &mut Sources, block: &mut [u8]) -> Result<(), Fault> {
    let (mut layout, mut header, mut matrix) = (sources.take()?, sources.take()?.0, sources.take()?);
    let mut cells = cells::Joiner::new(sources)?;
    let sites = join_text(fill_text, sources, &mut layout, block.len())?;
    let (mut sites, mut sink) = (&sites[..], Sink::new(block));
    for &step in layout.0 {
        match step {
            HEADER => sink.put(take_line(&mut header))?,
            SITE => sink.put(take_line(&mut sites))?,
            SITE_AND_ALLELES | SITE_AND_CELLS => {
                let line = take_line(&mut sites);
                let (site, ending) = line.split_at(content(line).len());
                sink.put(site)?;
                if step == SITE_AND_ALLELES {
                    alleles::join(&mut matrix, &mut sink)
                } else {
                    cells.put_row(&mut sink)
                }?;
                put_ending(&mut sink, ending)?;
            }
            _ => return Err(Fault::Damaged("a step of a layout is unknown")),
        }
    }
    sink.finish()
}
