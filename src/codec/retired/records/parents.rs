//! For each column, the earlier column that best tells its value, if that is not simply the field before it.

use super::format::Layout;
use crate::wire::Fault;
use crate::wire::bytes::Cursor;

/// Each column's parent. Column 0 is no field's, and stands for whichever field came last.
pub(super) struct Parents(pub Vec<u32>);

impl Parents {
    pub(super) fn read(coded: &mut Cursor, layout: &Layout) -> Result<Self, Fault> {
        let mut parents = vec![0; layout.columns];
        for _ in 0..coded.size(layout.columns)? {
            let column = coded.size(layout.columns - 1)?;
            parents[column] = coded.size(layout.columns - 1)? as u32;
        }
        Ok(Self(parents))
    }
}
