//! Turns the nodes of a plan into iterators.

use std::ptr;

use super::expression::Compiler;
use super::iterator::{BoxedIterator, Counted, RowIterator};
use super::operator::{
    Append, Compute, Constant, Derived, Distinct, Filter, JsonTableScan, Limit, SemiJoinScan,
    SetOperation, Sort, StreamingGroup, TemporaryGroup, TopSort,
};
use super::profile::NodeCounters;
use super::runtime::{Memory, Runtime, STEPS_BETWEEN_CHECKS};
use super::timing::Timed;
use super::{access, join};
use crate::error::Result;
use crate::plan::{GroupMethod, Node, Operator};
use crate::query::SetOperator;

/// Up to this many first rows of an order are found with a priority queue. More are quicker to sort.
pub(crate) const PRIORITY_QUEUE_ROWS: u64 = 256;

/// The node that an iterator is being built for.
#[derive(Clone, Copy)]
pub(super) struct Site<'a> {
    pub node: &'a Node,
    pub counters: &'a NodeCounters,
    pub runtime: &'a Runtime<'a>,
}

impl<'a> Site<'a> {
    /// Builds the iterator of a node that this one reads.
    pub fn input(self, node: &'a Node, compiler: &mut Compiler<'a>) -> BoxedIterator<'a> {
        iterator(node, self.runtime, compiler)
    }

    /// Accounts for a buffer of this node.
    pub fn memory(self, purpose: &'static str) -> Memory<'a> {
        Memory::new(self.runtime, purpose, &self.counters.buffer_bytes)
    }

    /// Counts a pair of a buffered join, for which `unpack` copies the buffered row. The pairs at
    /// which a kill is looked for are also those that a timed run samples.
    #[inline(always)]
    pub fn unpack_pair<T>(&self, unpack: impl FnOnce() -> T) -> Result<T> {
        if self.counters.examined.add(1) % STEPS_BETWEEN_CHECKS == 1 {
            return self.check_and_sample(unpack);
        }
        Ok(unpack())
    }

    #[cold]
    fn check_and_sample<T>(&self, unpack: impl FnOnce() -> T) -> Result<T> {
        self.runtime.check()?;
        let Some(clock) = &self.runtime.clock else { return Ok(unpack()) };
        let (unpacked, ns) = clock.time(unpack);
        self.counters.unpack_time.add_ns(ns);
        self.counters.unpack_samples.add(1);
        Ok(unpacked)
    }

    /// Adds the counters and, in a timed run, the clock. Both are compiled into the iterator's own
    /// methods, so neither adds a call.
    pub fn finish(self, iterator: impl RowIterator + 'a) -> BoxedIterator<'a> {
        if !self.runtime.profile.is_counted() && !self.node.inputs().is_empty() {
            return Box::new(iterator);
        }
        let counted = Counted { iterator, counters: self.counters, runtime: self.runtime };
        let is_root = ptr::eq(self.node, &self.runtime.profile.plan().query.root);
        match &self.runtime.clock {
            Some(clock) if !is_root => Box::new(Timed::new(counted, self.counters, clock)),
            _ => Box::new(counted),
        }
    }
}

pub(super) fn iterator<'a>(
    node: &'a Node,
    runtime: &'a Runtime<'a>,
    compiler: &mut Compiler<'a>,
) -> BoxedIterator<'a> {
    let site = Site { node, counters: runtime.profile.node(node), runtime };
    let enclosing = compiler.site.replace(site);
    let iterator = operator(site, compiler);
    compiler.site = enclosing;
    iterator
}

fn operator<'a>(site: Site<'a>, compiler: &mut Compiler<'a>) -> BoxedIterator<'a> {
    match &site.node.operator {
        Operator::SingleRow => site.finish(Constant::single_row()),
        Operator::Empty { .. } => site.finish(Constant::empty()),
        Operator::Table(table) => access::iterator(table, site, compiler),
        Operator::Join(join) => join::iterator(join, site, compiler),
        Operator::Derived { query, columns, key, .. } => {
            site.finish(Derived::new(query, columns, key, site, compiler))
        }
        Operator::JsonTable { source, document } => {
            site.finish(JsonTableScan::new(*source, document, site, compiler))
        }
        Operator::SemiJoinScan { input, keys, carried, parameters, .. } => {
            site.finish(SemiJoinScan::new(input, keys, carried, parameters, site, compiler))
        }
        Operator::Filter { input, condition, .. } => {
            site.finish(Filter::new(site.input(input, compiler), condition, compiler))
        }
        Operator::Group { input, keys, aggregates, carried, method } => {
            let input = site.input(input, compiler);
            if *method == GroupMethod::Streaming || keys.is_empty() {
                site.finish(StreamingGroup::new(input, keys, aggregates, carried, site, compiler))
            } else {
                site.finish(TemporaryGroup::new(input, keys, aggregates, carried, site, compiler))
            }
        }
        Operator::Distinct { input, keys } => {
            let input = site.input(input, compiler);
            site.finish(Distinct::new(input, compiler.own_key(keys), site))
        }
        Operator::Sort { input, keys, carried, keep } => {
            let (input, key) = (site.input(input, compiler), compiler.sort_key(keys));
            match *keep {
                Some(keep @ ..=PRIORITY_QUEUE_ROWS) => {
                    site.finish(TopSort::new(input, key, carried, keep, site))
                }
                keep => site.finish(Sort::new(input, key, carried, keep, site)),
            }
        }
        Operator::Limit { input, limit } => {
            site.finish(Limit::new(site.input(input, compiler), *limit))
        }
        Operator::Compute { input, outputs } => {
            site.finish(Compute::new(site.input(input, compiler), outputs, compiler))
        }
        Operator::Compound { operator, all, parts, columns, .. } => {
            let parts = Append::new(parts, columns, site, compiler);
            if (*operator, *all) == (SetOperator::Union, true) {
                return site.finish(parts);
            }
            let key = compiler.slot_key(columns, &site.runtime.profile.plan().slots);
            match operator {
                SetOperator::Union => site.finish(Distinct::new(Box::new(parts), key, site)),
                _ => site.finish(SetOperation::new(parts, *operator, *all, key, columns, site)),
            }
        }
    }
}
