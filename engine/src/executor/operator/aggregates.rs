//! The aggregates of some groups, with their DISTINCT and ORDER BY.

use smallvec::SmallVec;

use crate::error::Result;
use crate::executor::build::Site;
use crate::executor::expression::{Compiler, Key, Scalar, SortKeyEncoder};
use crate::executor::runtime::Memory;
use crate::executor::temporary::{TemporaryTable, pack_value, unpack_value};
use crate::function::{Accumulator, AggregateFunction};
use crate::query::Aggregate;
use crate::value::{DataType, Value};

/// Groups are numbered from 0, in the order of [`Self::add_group`].
pub(super) struct Aggregates<'a> {
    feeds: Vec<Feed<'a>>,
    /// For each group, one for each aggregate.
    accumulators: Vec<Accumulator>,
    memory: Memory<'a>,
}

/// What lies between the rows and one aggregate's accumulators.
struct Feed<'a> {
    aggregate: &'a Aggregate,
    result: &'a DataType,
    fresh: Accumulator,
    arguments: Vec<Scalar<'a>>,
    distinct: Option<Box<Seen<'a>>>,
    ordered: Option<Box<Postponed<'a>>>,
    /// Whether the accumulator keeps every value, as GROUP_CONCAT does.
    grows: bool,
}

/// The arguments that each group has had.
struct Seen<'a> {
    table: TemporaryTable<'a>,
    key: Vec<u8>,
}

/// Arguments that wait until their group is whole, to be added in order.
struct Postponed<'a> {
    key: SortKeyEncoder<'a>,
    groups: Vec<Vec<Waiting>>,
}

struct Waiting {
    key: Vec<u8>,
    arguments: Vec<u8>,
}

impl<'a> Aggregates<'a> {
    pub fn new(aggregates: &'a [Aggregate], site: Site<'a>, compiler: &mut Compiler<'a>) -> Self {
        compiler.fills(aggregates.iter().map(|aggregate| aggregate.slot));
        let feeds = aggregates.iter().map(|aggregate| Feed::new(aggregate, site, compiler));
        Self { feeds: feeds.collect(), accumulators: Vec::new(), memory: site.memory("grouping") }
    }

    pub fn clear(&mut self) {
        self.accumulators.clear();
        self.memory.clear();
        for feed in &mut self.feeds {
            if let Some(seen) = &mut feed.distinct {
                seen.table.clear();
            }
            if let Some(postponed) = &mut feed.ordered {
                postponed.groups.clear();
            }
        }
    }

    #[inline]
    pub fn add_group(&mut self) -> Result<()> {
        self.accumulators.extend(self.feeds.iter().map(|feed| feed.fresh.clone()));
        self.memory.grow(self.feeds.len() * size_of::<Accumulator>())
    }

    #[inline]
    pub fn add_row(&mut self, group: usize, row: &mut [Value]) -> Result<()> {
        let accumulators = &mut self.accumulators[group * self.feeds.len()..];
        for (feed, accumulator) in self.feeds.iter_mut().zip(accumulators) {
            let is_plain = feed.distinct.is_none() && !feed.grows;
            match feed.arguments.as_mut_slice() {
                [] if is_plain => accumulator.add(&[])?,
                [argument] if is_plain => accumulator.add(&[argument.value(row)?])?,
                _ => feed.add(group, accumulator, row, &mut self.memory)?,
            }
        }
        Ok(())
    }

    /// Puts a group's results in their slots.
    #[inline]
    pub fn finish(&mut self, group: usize, row: &mut [Value]) -> Result<()> {
        let accumulators = &mut self.accumulators[group * self.feeds.len()..];
        for (feed, accumulator) in self.feeds.iter_mut().zip(accumulators) {
            if let Some(postponed) = &mut feed.ordered {
                postponed.add_in_order(group, feed.arguments.len(), accumulator)?;
            }
            row[feed.aggregate.slot.0] = accumulator.finish(feed.result)?;
        }
        Ok(())
    }
}

impl<'a> Feed<'a> {
    fn new(aggregate: &'a Aggregate, site: Site<'a>, compiler: &mut Compiler<'a>) -> Self {
        let result = &site.runtime.profile.plan().slots[aggregate.slot.0].data_type;
        let seen = || Box::new(Seen { table: TemporaryTable::new(site), key: Vec::new() });
        let ordered = (!aggregate.order_by.is_empty()).then(|| {
            Box::new(Postponed { key: compiler.sort_key(&aggregate.order_by), groups: Vec::new() })
        });
        let is_extreme =
            matches!(aggregate.function, AggregateFunction::Min | AggregateFunction::Max);
        Self {
            aggregate,
            result,
            fresh: Accumulator::new(aggregate, result),
            arguments: compiler.scalars(&aggregate.arguments),
            distinct: aggregate.distinct.then(seen),
            grows: ordered.is_some() || (result.collation().is_some() && !is_extreme),
            ordered,
        }
    }

    fn add(
        &mut self,
        group: usize,
        accumulator: &mut Accumulator,
        row: &mut [Value],
        memory: &mut Memory<'_>,
    ) -> Result<()> {
        for argument in &mut self.arguments {
            argument.compute(row)?;
        }
        if let Some(seen) = &mut self.distinct {
            seen.key.clear();
            seen.key.extend_from_slice(&(group as u32).to_le_bytes());
            for (expr, argument) in self.aggregate.arguments.iter().zip(&self.arguments) {
                expr.data_type.comparison().write_hash_key(&row[argument.place], &mut seen.key);
            }
            let (_, is_new) = seen.table.add_key(Key::Bytes(&seen.key))?;
            if !is_new {
                return Ok(());
            }
        }
        if let Some(postponed) = &mut self.ordered {
            return memory.grow(postponed.keep(group, &self.arguments, row)?);
        }
        let values: SmallVec<[&Value; 4]> =
            self.arguments.iter().map(|argument| &row[argument.place]).collect();
        if self.grows {
            memory.grow(values.iter().map(|value| value.bytes().len().max(8)).sum())?;
        }
        accumulator.add(&values)
    }
}

impl Postponed<'_> {
    /// Returns the bytes that it took.
    fn keep(&mut self, group: usize, values: &[Scalar<'_>], row: &mut [Value]) -> Result<usize> {
        let mut waiting = Waiting { key: self.key.key(row)?.to_vec(), arguments: Vec::new() };
        for value in values {
            pack_value(&row[value.place], &mut waiting.arguments);
        }
        let bytes = size_of::<Waiting>() + waiting.key.len() + waiting.arguments.capacity();
        if self.groups.len() <= group {
            self.groups.resize_with(group + 1, Vec::new);
        }
        self.groups[group].push(waiting);
        Ok(bytes)
    }

    fn add_in_order(
        &mut self,
        group: usize,
        arguments: usize,
        accumulator: &mut Accumulator,
    ) -> Result<()> {
        let mut rows = self.groups.get_mut(group).map(std::mem::take).unwrap_or_default();
        rows.sort_by(|left, right| left.key.cmp(&right.key));
        let mut values = vec![Value::Null; arguments];
        for waiting in rows {
            values.iter_mut().fold(waiting.arguments.as_slice(), unpack_value);
            accumulator.add(&values.iter().collect::<SmallVec<[&Value; 4]>>())?;
        }
        Ok(())
    }
}
