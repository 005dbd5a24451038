//! Answers IN from the subquery's distinct rows, stored once.

use super::partial_match::PartialMatcher;
use super::{Pair, Strategy, Subquery};
use crate::error::Result;
use crate::executor::expression::{KeyEncoder, Scalar};
use crate::executor::profile::PartialMatch;
use crate::executor::temporary::TemporaryTable;
use crate::value::Value;

pub(super) struct Materialized<'a> {
    subquery: Subquery<'a>,
    /// Whether NULL has to be told from false.
    partial_match: bool,
    merges: bool,
    stored_key: KeyEncoder<'a>,
    wanted_key: KeyEncoder<'a>,
    table: TemporaryTable<'a>,
    is_filled: bool,
    has_null: bool,
    /// Built when it is first needed, and only for several columns.
    matcher: Option<PartialMatcher<'a>>,
}

impl<'a> Materialized<'a> {
    pub fn new(subquery: Subquery<'a>, partial_match: bool, merges: bool) -> Self {
        let key = |place: fn(&Pair) -> usize| {
            let part = |pair: &Pair| (Scalar::at(place(pair)), pair.comparison);
            KeyEncoder::new(subquery.pairs.iter().map(part).collect())
        };
        Self {
            stored_key: key(|pair| pair.column),
            wanted_key: key(|pair| pair.operand),
            table: TemporaryTable::new(subquery.site),
            subquery,
            partial_match,
            merges,
            is_filled: false,
            has_null: false,
            matcher: None,
        }
    }

    fn fill(&mut self, row: &mut [Value]) -> Result<()> {
        let Subquery { rows, columns, pairs, .. } = &mut self.subquery;
        let keeps_rows = self.partial_match && pairs.len() > 1;
        rows.init(row)?;
        while rows.next(row)? {
            self.has_null |= pairs.iter().any(|pair| row[pair.column].is_null());
            let (_, is_new) = self.table.add_key(self.stored_key.key(row)?)?;
            if is_new && keeps_rows {
                self.table.add_row(columns, row)?;
            }
        }
        self.subquery.counters.stored.add(self.table.keys() as u64);
        self.is_filled = true;
        Ok(())
    }

    fn contains(&mut self, row: &mut [Value]) -> Result<Option<bool>> {
        let counters = self.subquery.counters;
        let key = self.wanted_key.key_without_nulls(row)?;
        if let Some(key) = key {
            counters.index_lookups.add(1);
            if self.table.find(key)?.is_some() {
                counters.index_hits.add(1);
                return Ok(Some(true));
            }
        }
        let meets_null = key.is_none() || self.has_null;
        if !self.partial_match || !meets_null || self.table.keys() == 0 {
            return Ok(Some(false));
        }
        counters.partial_matches.add(1);
        Ok(if self.matches_but_for_nulls(row)? { None } else { Some(false) })
    }

    fn matches_but_for_nulls(&mut self, row: &mut [Value]) -> Result<bool> {
        if self.subquery.pairs.len() == 1 {
            self.subquery.counters.partial_match.get_or_init(|| PartialMatch::NullCheck);
            return Ok(true);
        }
        let matcher = match &mut self.matcher {
            Some(matcher) => matcher,
            empty => empty.insert(PartialMatcher::new(
                &self.subquery,
                self.merges,
                &mut self.table,
                row,
            )?),
        };
        matcher.matches(row)
    }
}

impl Strategy for Materialized<'_> {
    fn answer(&mut self, row: &mut [Value], place: usize) -> Result<()> {
        if !self.is_filled {
            self.fill(row)?;
        }
        row[place] = self.contains(row)?.into();
        Ok(())
    }
}
