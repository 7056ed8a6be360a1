//! For each column, the earlier column that best tells its value, if that is not simply the field before it.

use hashbrown::HashMap;

use super::format::{Layout, Role};
use super::history::mix;
use super::items::{Items, Value};
use crate::wire::Fault;
use crate::wire::bytes::{Cursor, put_size};

/// How many fields back a parent is looked for.
const REACH: usize = 12;

/// Each column's parent. Column 0 is no field's, and stands for whichever field came last.
pub(super) struct Parents(pub Vec<u32>);

impl Parents {
    /// Counts, over the start of `items`, how often each pair of columns would have predicted a change of value.
    pub(super) fn choose(items: &[u8], layout: &Layout) -> Self {
        let mut items = Items::new(&items[..(items.len() / 32).min(200_000)]);
        let (mut site, mut recent) = (0, [(0, Value::default()); REACH]);
        let (mut latest, mut seen) = (vec![Value::default(); layout.columns], vec![0u16; 1 << 16]);
        let mut hits = HashMap::<(u32, u32), u32>::new();
        while !items.is_done() {
            let (value, column) = (items.take(), layout.sites[site].column);
            if layout.sites[site].role == Role::Field {
                if std::mem::replace(&mut latest[column as usize], value) != value {
                    for (lag, &(parent, cause)) in recent.iter().enumerate() {
                        let parent = if lag == 0 { 0 } else { parent };
                        let context = mix(mix(column.into(), parent.into()), cause.bits());
                        let print = (mix(context, value.bits()) >> 48) as u16;
                        if std::mem::replace(&mut seen[(context >> 48) as usize], print) == print {
                            *hits.entry((column, parent)).or_default() += 1;
                        }
                    }
                }
                // Only a column's latest value is at hand, so an older one gives way.
                let stale = recent.iter().position(|&(old, _)| old == column).unwrap_or(REACH - 1);
                recent.copy_within(..stale, 1);
                recent[0] = (column, value);
            }
            let Some(next) = layout.site_after(site, value) else { break };
            site = next;
        }
        let mut best = vec![(8, 0); layout.columns];
        for ((column, parent), hits) in hits {
            let score = if parent == 0 { hits + hits / 4 + 8 } else { hits };
            best[column as usize] = best[column as usize].max((score, parent));
        }
        Self(best.into_iter().map(|(_, parent)| parent).collect())
    }

    pub(super) fn put(&self, out: &mut Vec<u8>) {
        let chosen = self.0.iter().enumerate().filter(|&(_, &parent)| parent != 0);
        put_size(out, chosen.clone().count());
        for (column, &parent) in chosen {
            put_size(out, column);
            put_size(out, parent as usize);
        }
    }

    pub(super) fn read(coded: &mut Cursor, layout: &Layout) -> Result<Self, Fault> {
        let mut parents = vec![0; layout.columns];
        for _ in 0..coded.size(layout.columns)? {
            let column = coded.size(layout.columns - 1)?;
            parents[column] = coded.size(layout.columns - 1)? as u32;
        }
        Ok(Self(parents))
    }
}
