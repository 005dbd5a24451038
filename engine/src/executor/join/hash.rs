//! Hashes all rows of one side, and probes with the other's.

use super::OnMatch;
use crate::error::Result;
use crate::executor::build::Site;
use crate::executor::expression::{Compiler, Conjunction, KeyEncoder};
use crate::executor::iterator::{BoxedIterator, RowIterator};
use crate::executor::temporary::{KeyedRows, TemporaryTable, unpack};
use crate::plan::{HashKey, Join, JoinKind, Side};
use crate::query::Slot;
use crate::value::Value;

pub(super) struct HashJoin<'a> {
    join: &'a Join,
    on_match: OnMatch,
    build: Input<'a>,
    probe: Input<'a>,
    build_side: Side,
    build_slots: &'a [Slot],
    condition: Conjunction<'a>,
    rows: KeyedRows<'a>,
    is_built: bool,
    /// Whether the current probe row has had a match, and may have more.
    is_matching: bool,
    site: Site<'a>,
}

struct Input<'a> {
    rows: BoxedIterator<'a>,
    key: KeyEncoder<'a>,
    /// Its rows and keys are the same at each start, so their hash table can be kept.
    is_repeatable: bool,
}

impl<'a> Input<'a> {
    fn new(
        join: &'a Join,
        side: Side,
        keys: &'a [HashKey],
        site: Site<'a>,
        compiler: &mut Compiler<'a>,
    ) -> Self {
        let is_outer = side == Side::Outer;
        let part =
            |key: &'a HashKey| (if is_outer { &key.outer } else { &key.inner }, key.comparison);
        let mark = compiler.mark();
        let rows = site.input(if is_outer { &join.outer } else { &join.inner }, compiler);
        let key = compiler
            .key(keys.iter().map(part))
            .matching_nulls(keys.iter().map(|key| key.matches_null));
        Self { rows, key, is_repeatable: compiler.is_repeatable_since(mark) }
    }
}

impl<'a> HashJoin<'a> {
    pub fn new(
        join: &'a Join,
        build_side: Side,
        keys: &'a [HashKey],
        site: Site<'a>,
        compiler: &mut Compiler<'a>,
    ) -> Self {
        let outer = Input::new(join, Side::Outer, keys, site, compiler);
        let inner = Input::new(join, Side::Inner, keys, site, compiler);
        let (build, probe, build_slots) = match build_side {
            Side::Outer => (outer, inner, &join.outer_slots),
            Side::Inner => (inner, outer, &join.inner_slots),
        };
        Self {
            join,
            on_match: OnMatch::of(join.kind),
            build,
            probe,
            build_side,
            build_slots,
            condition: compiler.conjunction(join.condition.as_ref()),
            rows: KeyedRows::new(TemporaryTable::in_memory(site, "a hash join"), site),
            is_built: false,
            is_matching: false,
            site,
        }
    }

    #[inline(never)]
    fn build(&mut self, row: &mut [Value]) -> Result<()> {
        self.rows.clear();
        self.site.counters.fills.add(1);
        let one_row_a_key = self.on_match.is_last && self.condition.is_empty();
        self.build.rows.init(row)?;
        while self.build.rows.next(row)? {
            let Some(key) = self.build.key.key_without_nulls(row)? else { continue };
            if !(one_row_a_key && self.rows.table.find(key)?.is_some()) {
                self.rows.add(key, self.build_slots, row)?;
            }
        }
        self.site.counters.stored.add(self.rows.table.rows() as u64);
        self.is_built = true;
        self.rows.seal()
    }

    /// Whether the table is built and empty, so that an inner or semi-join has no rows.
    fn is_hopeless(&self) -> bool {
        let needs_match = matches!(self.join.kind, JoinKind::Inner | JoinKind::Semi(_));
        self.is_built && self.rows.table.rows() == 0 && needs_match
    }

    #[inline(always)]
    fn next_match(&mut self, row: &mut [Value]) -> Result<bool> {
        while let Some(record) = self.rows.next_match()? {
            self.site.unpack_pair(|| unpack(record, self.build_slots, row))?;
            if self.condition.holds(row)? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

impl RowIterator for HashJoin<'_> {
    /// The outer side is read first, and the inner one not at all if the outer is empty.
    fn init(&mut self, row: &mut [Value]) -> Result<()> {
        self.is_matching = false;
        self.is_built &= self.build.is_repeatable;
        if !self.is_built && self.build_side == Side::Outer {
            self.build(row)?;
        }
        if self.is_hopeless() { Ok(()) } else { self.probe.rows.init(row) }
    }

    #[inline]
    fn next(&mut self, row: &mut [Value]) -> Result<bool> {
        if self.is_matching {
            if self.next_match(row)? {
                return Ok(true);
            }
        } else if self.is_hopeless() {
            return Ok(false);
        }
        while self.probe.rows.next(row)? {
            if !self.is_built {
                self.build(row)?;
                if self.is_hopeless() {
                    break;
                }
            }
            self.rows.seek(self.probe.key.key_without_nulls(row)?)?;
            let is_match = self.next_match(row)?;
            self.is_matching = is_match && !self.on_match.is_last;
            if self.on_match.returns_first(is_match, self.join, row) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
