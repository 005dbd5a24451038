//! An index's statistics, from one pass over its entries.

use super::IndexStatistics;
use super::sample::Sampler;
use crate::catalog::TableSchema;
use crate::error::Result;
use crate::storage::{Handler, Store};

/// The pairs of neighbouring entries whose rows' pages are looked up.
const SAMPLE_PAIRS: u64 = 1024;

/// Of one prefix of the parts, without the entries that have a NULL in it.
#[derive(Debug, Clone, Copy, Default)]
struct Tally {
    entries: u64,
    values: u64,
}

pub(super) fn collect(
    schema: &TableSchema,
    store: &Store,
    index: usize,
) -> Result<IndexStatistics> {
    let mut tallies = vec![Tally::default(); schema.indexes[index].parts.len()];
    let mut previous_key = Vec::new();
    let mut sampler = Sampler::new(store.rows(), SAMPLE_PAIRS);
    let mut previous_page = None;
    let (mut pairs, mut jumps) = (0u64, 0u64);
    store.visit_entries(index, |entry| {
        let same_bytes =
            entry.key.iter().zip(&previous_key).take_while(|(new, old)| new == old).count();
        let parts = entry.part_ends().take_while(|(_, is_null)| !is_null);
        for (tally, (end, _)) in tallies.iter_mut().zip(parts) {
            tally.entries += 1;
            tally.values += u64::from(same_bytes < end);
        }
        entry.key.clone_into(&mut previous_key);

        if let Some(previous) = previous_page.take() {
            pairs += 1;
            jumps += u64::from(store.page_of(entry.rowid)? != previous);
        }
        if sampler.takes_next() && schema.clustered != Some(index) {
            previous_page = Some(store.page_of(entry.rowid)?);
        }
        Ok(())
    })?;
    let ratio = |part: u64, whole: u64| part as f64 / whole.max(1) as f64;
    Ok(IndexStatistics {
        rows_per_key: tallies
            .iter()
            .map(|tally| ratio(tally.entries, tally.values).max(1.0))
            .collect(),
        null_fraction: ratio(store.rows() - tallies[0].entries, store.rows()),
        scatter: ratio(jumps, pairs),
    })
}
