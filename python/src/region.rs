//! Genomic regions.

use std::fs::File;
use std::path::PathBuf;

use bwz::search::{Region, RegionColumns, RegionError, Regions};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::errors::{about_file, raise};
use crate::interpreter::release;
use crate::options::Options;
use crate::source::Source;

#[derive(FromPyObject)]
pub struct RegionRequest {
    regions: Vec<String>,
    regions_file: Option<PathBuf>,
    header: bool,
    format: Option<String>,
    columns: Option<(usize, usize, Option<usize>)>,
    file_name: Option<PathBuf>,
}

impl RegionRequest {
    fn into_query(self, py: Python<'_>, options: &Options) -> PyResult<Regions> {
        let mut query = match &self.regions_file {
            Some(path) => {
                let file = release(py, || File::open(path)).map_err(|error| about_file(path, error))?;
                Regions::new(release(py, || Region::read_bed(file, &options.0)).map_err(raise)?).merge(true)
            }
            None => {
                Regions::new(self.regions.iter().map(|it| it.parse()).collect::<Result<Vec<_>, _>>().map_err(invalid)?)
            }
        };
        if let Some(format) = self.format {
            query = query.format(format.parse().map_err(invalid)?);
        }
        if let Some((sequence, start, end)) = self.columns {
            query = query.columns(RegionColumns::new(sequence, start, end).map_err(invalid)?);
        }
        Ok(self.file_name.iter().fold(query, Regions::file_name).header(self.header))
    }
}

fn invalid(error: RegionError) -> PyErr {
    PyValueError::new_err(error.to_string())
}

/// Gives the text of some regions, and any warnings.
#[pyfunction]
pub fn region(
    py: Python<'_>,
    request: RegionRequest,
    source: Source,
    options: &Options,
) -> PyResult<(Vec<u8>, Vec<String>)> {
    let (query, source, mut text) = (request.into_query(py, options)?, source.open(py)?, Vec::new());
    let copied = release(py, || query.copy(source, &mut text, &options.0)).map_err(raise)?;
    Ok((text, copied.warnings.iter().map(ToString::to_string).collect()))
}
