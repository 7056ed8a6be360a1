//! The native part of the Python package: the library's public API, with the GIL released.

mod base;
mod bgzf;
mod callbacks;
mod coders;
mod command;
mod errors;
mod interpreter;
mod options;
mod recover;
mod region;
mod remote;
mod search;
mod source;
mod tar;

#[pyo3::pymodule]
mod _native {
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::tar::{members, pack, unpack};
    #[pymodule_export]
    use crate::{
        base::{Base, BaseKeeper},
        bgzf::decompress_to_bgzf,
        coders::{Decoder, Encoder, Reader, decode_block, transcode_warning},
        command::run_command,
        interpreter::Anchor,
        options::Options,
        recover::{recover, repair},
        region::region,
        remote::Remote,
        search::{Merge, Search},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        crate::errors::prepare(module.py());
        crate::interpreter::prepare(module.py())
    }
}
