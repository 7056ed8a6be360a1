//! The caller's choices.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::base::Base;
use crate::errors::raise;

#[pyclass(frozen, module = "bwz._native")]
pub struct Options(pub bwz::Options);

/// `True` for the usual reach.
#[derive(FromPyObject)]
enum Long {
    Flag(bool),
    Bytes(i64),
}

#[pymethods]
impl Options {
    #[new]
    #[pyo3(signature = (*, level=5, block_size=None, threads=0, memory=None, verify=false, index=false,
        long=Long::Flag(false), recompress=false, transcode=None, parity=0, bases=Vec::new(), frames=false))]
    #[expect(clippy::too_many_arguments, reason = "they are Python's keywords")]
    fn new(
        level: i64,
        block_size: Option<i64>,
        threads: i64,
        memory: Option<i64>,
        verify: bool,
        index: bool,
        long: Long,
        recompress: bool,
        transcode: Option<&str>,
        parity: i64,
        bases: Vec<PyRef<Base>>,
        frames: bool,
    ) -> PyResult<Self> {
        let count = |name, value: i64| {
            usize::try_from(value).map_err(|_| PyValueError::new_err(format!("{name} must not be negative")))
        };
        let [level, parity] = [level, parity].map(|value| u8::try_from(value).unwrap_or(u8::MAX));
        let mut options = bwz::Options::new()
            .level(level)
            .threads(count("threads", threads)?)
            .verify(verify)
            .index(index)
            .parity(parity);
        if let Some(bytes) = block_size {
            options = options.block_size(count("block_size", bytes)?);
        }
        if let Some(bytes) = memory {
            options = options.memory(count("memory", bytes)? as u64);
        }
        options = bases.iter().map(|base| base.0.clone()).fold(options, bwz::Options::base);
        options = match long {
            Long::Flag(false) => options,
            Long::Flag(true) => options.long(bwz::Options::DEFAULT_LONG),
            Long::Bytes(bytes) => options.long(count("long", bytes)? as u64),
        };
        Ok(Self(options.recompress(recompress).transcode_formats(&formats(transcode)?).frames(frames)))
    }
}

/// The formats that a list such as `gzip,zstd` names.
pub fn formats(list: Option<&str>) -> PyResult<Vec<bwz::TranscodeFormat>> {
    list.map_or(Ok(Vec::new()), bwz::TranscodeFormat::parse_list).map_err(raise)
}
