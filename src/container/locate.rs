//! Turning a fault into an error that says where it is.

use crate::error::Error;
use crate::wire::Fault;

pub(super) fn locate(fault: Fault, block: Option<u64>, offset: u64) -> Error {
    match fault {
        Fault::Damaged(reason) => Error::Damaged { block, offset, reason },
        Fault::Newer(feature) => Error::Newer { block, offset, feature },
    }
}
