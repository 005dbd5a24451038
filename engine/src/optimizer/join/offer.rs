//! Lists the ways to join one member to those before it.

use std::rc::Rc;

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::nest::Nest;
use super::order::Order;
use super::problem::{Member, Problem};
use super::read::{Read, Reader};
use super::set::MemberSet;
use super::way::{Method, Way};
use crate::cost::Locality;
use crate::error::Result;
use crate::optimizer::Switch;
use crate::optimizer::access::Binding;
use crate::optimizer::conditions::equality;
use crate::optimizer::estimate::{Conjunction, Load, Test, disorder, distinct_values};
use crate::optimizer::hints::{Hints, Objection, Policy};
use crate::plan::{HashKey, JoinKind, Side};
use crate::query::HintKind;

/// The member whose read sets the order of the rows so far, and the index that it follows if that
/// is not the storage order. Lookups by its sorted columns find their pages in turn.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Driver {
    pub member: usize,
    pub index: Option<usize>,
}

/// All that the ways for a member depend on. Many sets of earlier members share one.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
struct Position {
    member: usize,
    is_first: bool,
    has_its_needs: bool,
    /// The conditions that can now be tested.
    conditions: SmallVec<[u32; 6]>,
    /// The classes that join it, each with the earlier column to compare with.
    classes: SmallVec<[(u32, u32); 4]>,
    driver: Option<Driver>,
}

pub(super) struct Offers<'p> {
    problem: &'p Problem<'p>,
    /// The goal's order, less its pinned columns.
    order: Option<Order>,
    known: HashMap<Position, Rc<[Way]>>,
}

impl<'p> Offers<'p> {
    pub fn new(problem: &'p Problem<'p>, order: Option<&Order>) -> Self {
        Self { problem, order: order.map(|order| problem.open_order(order)), known: HashMap::new() }
    }

    pub fn ways(
        &mut self,
        before: MemberSet,
        driver: Option<Driver>,
        member: usize,
    ) -> Result<Rc<[Way]>> {
        let position = self.position(before, driver, member);
        if let Some(ways) = self.known.get(&position) {
            return Ok(Rc::clone(ways));
        }
        let offer =
            Offer { problem: self.problem, member: &self.problem.members[member], at: &position };
        let mut ways = offer.ways()?;
        if let Some(order) = &self.order {
            for way in &mut ways {
                let direction = self.problem.direction(member, &way.read, order);
                let is_plain =
                    way.kind == JoinKind::Inner && matches!(way.method, Method::NestedLoop);
                way.direction = direction.filter(|_| order.is_empty() || is_plain);
                way.objection += self.problem.order_objection(member, &way.read, order);
            }
        }
        let is_wanted = self.order.as_ref().is_some_and(|order| !order.is_empty());
        ways.retain(|way| !way.is_only_for_order() || (is_wanted && way.direction.is_some()));
        let ways: Rc<[Way]> = ways.into();
        self.known.insert(position, Rc::clone(&ways));
        Ok(ways)
    }

    fn position(&self, before: MemberSet, driver: Option<Driver>, at: usize) -> Position {
        let (problem, member) = (self.problem, &self.problem.members[at]);
        let after = before | MemberSet::of(at);
        let is_due = |&&condition: &&usize| {
            let needs = problem.conditions[condition].needs;
            if needs.is_empty() { before.is_empty() } else { needs.is_subset(after) }
        };
        let driver = driver.filter(|driver| member.neighbours.contains(driver.member));
        let classes = member.classes.iter().filter_map(|&class| {
            let columns = &problem.classes[class].columns;
            let of_driver =
                columns.iter().position(|c| driver.is_some_and(|d| d.member == c.member));
            let earlier =
                of_driver.or_else(|| columns.iter().position(|c| before.contains(c.member)));
            Some((class as u32, earlier? as u32))
        });
        Position {
            member: at,
            is_first: before.is_empty(),
            has_its_needs: member.needs.is_subset(before),
            conditions: member.conditions.iter().filter(is_due).map(|&at| at as u32).collect(),
            classes: classes.collect(),
            driver,
        }
    }
}

impl Way {
    pub(super) fn is_only_for_order(&self) -> bool {
        self.read.path().is_some_and(|path| path.is_only_for_order())
    }
}

struct Offer<'o> {
    problem: &'o Problem<'o>,
    member: &'o Member<'o>,
    at: &'o Position,
}

impl Offer<'_> {
    fn ways(&self) -> Result<Vec<Way>> {
        let tests = self.tests()?;
        let mut ways = match &self.member.reader {
            Reader::Nest(nest) if self.at.has_its_needs && !self.at.is_first => {
                self.nest_ways(nest, tests)?
            }
            _ => self.table_ways(tests)?,
        };
        for way in &mut ways {
            let is_hashed = matches!(way.method, Method::Hash { .. });
            let is_blocked = matches!(way.method, Method::BlockNestedLoop);
            way.objection += way.read.objection
                + self.policy(HintKind::HashJoin, true).objection(is_hashed)
                + self.policy(HintKind::Bnl, true).objection(is_blocked);
        }
        Ok(ways)
    }

    /// The conditions with earlier members.
    fn tests(&self) -> Result<Vec<Test>> {
        let problem = self.problem;
        let mut tests = Vec::new();
        for &(class, earlier) in &self.at.classes {
            let class = &problem.classes[class as usize];
            let earlier = &class.columns[earlier as usize].expr;
            for (nth, own) in class.columns_of(self.at.member).enumerate() {
                let expr = equality(own.expr.clone(), earlier.clone(), class.comparison);
                let test = Test::new(problem.place(1.0), expr)?;
                // Its further columns are equal to its first already, but may lead an index.
                tests.push(if nth == 0 { test } else { Test { fraction: 1.0, ..test } });
            }
        }
        let is_nested = self.at.has_its_needs && !self.at.is_first;
        let conditions = self.at.conditions.iter().map(|&at| &problem.conditions[at as usize]);
        let others = conditions.filter(|c| !(is_nested && c.link_of == Some(self.at.member)));
        tests.extend(others.map(|condition| condition.test.clone()));
        Ok(tests)
    }

    fn table_ways(&self, tests: Vec<Test>) -> Result<Vec<Way>> {
        let (reader, place) = (&self.member.reader, self.problem.place(1.0));
        let reads = reader.reads(place, &tests, &|part| self.locality(part))?;
        let mut ways: Vec<Way> = reads.into_iter().map(|read| self.nested_loop(read)).collect();
        if !self.at.is_first && self.member.needs.is_empty() {
            for read in reader.reads(place, &[], &|_| Locality::RANDOM)? {
                if !read.is_single() {
                    ways.extend(self.buffered(self.nested_loop(read), &tests)?);
                }
            }
        }
        Ok(ways)
    }

    fn nest_ways(&self, nest: &Nest, after: Vec<Test>) -> Result<Vec<Way>> {
        let context = self.problem.context;
        let after = Conjunction::new(after, &context.prices);
        let way = |read| Way {
            kind: nest.kind,
            after: after.clone(),
            matches: nest.matches,
            ..self.nested_loop(read)
        };
        let mut ways: Vec<Way> = nest.linked_reads().map(way).collect();
        let switch = if nest.kind == JoinKind::Left {
            Switch::OuterJoinWithCache
        } else {
            Switch::SemijoinWithCache
        };
        if let Some(apart) = nest.apart.as_ref().filter(|_| context.is_on(switch)) {
            ways.extend(
                self.buffered(Way { width: apart.width, ..way(apart.read()) }, &apart.links)?,
            );
        }
        for way in &mut ways {
            let strategy = if matches!(way.method, Method::Hash { .. }) {
                nest.materialization
            } else {
                nest.first_match
            };
            way.objection += strategy.objection(true);
        }
        Ok(ways)
    }

    fn nested_loop(&self, mut read: Read) -> Way {
        let filter = Conjunction::new(std::mem::take(&mut read.rest), &self.problem.context.prices);
        Way {
            kind: JoinKind::Inner,
            read,
            filter,
            method: Method::NestedLoop,
            condition: Conjunction::empty(),
            after: Conjunction::empty(),
            width: self.member.width,
            matches: 0.0,
            objection: Objection::NONE,
            direction: None,
        }
    }

    /// The ways in which a buffer matches the rows of `plain`, which reads no earlier member.
    fn buffered(&self, plain: Way, tests: &[Test]) -> Result<Vec<Way>> {
        let context = self.problem.context;
        let level = context.settings.join_cache_level;
        let conjunction = |tests| Conjunction::new(tests, &context.prices);
        let mut ways = Vec::new();

        let hashes =
            level > 2 && context.is_on(Switch::JoinCacheHashed) && context.is_on(Switch::HashJoin);
        let (mut keys, mut rest, mut fraction) = (Vec::new(), Vec::new(), 1.0);
        for test in tests {
            match self.hash_key(test) {
                Some(key) => {
                    keys.push(key);
                    fraction *= test.fraction;
                }
                None => rest.push(test.clone()),
            }
        }
        if !keys.is_empty() && self.policy(HintKind::HashJoin, hashes) != Policy::Banned {
            let (_, work) =
                Load::of_key(self.problem.place(1.0), keys.iter().map(|key| &key.outer))?;
            let sides = [Side::Inner, Side::Outer].into_iter();
            for build in sides.filter(|&side| side == Side::Inner || plain.kind == JoinKind::Inner)
            {
                let method = Method::Hash { build, keys: keys.clone(), work, fraction };
                ways.push(Way { method, condition: conjunction(rest.clone()), ..plain.clone() });
            }
        }
        let blocks = level > 0 && context.is_on(Switch::BlockNestedLoop);
        if self.policy(HintKind::Bnl, blocks) != Policy::Banned {
            ways.push(Way {
                method: Method::BlockNestedLoop,
                condition: conjunction(tests.to_vec()),
                ..plain
            });
        }
        Ok(ways)
    }

    fn hash_key(&self, test: &Test) -> Option<HashKey> {
        let (sides, matches_null) = test.expr().as_match().filter(|_| test.predicate.is_plain)?;
        let (inner, outer, comparison) = sides.into_iter().find(|(inner, outer, _)| {
            let (inner, outer) =
                (self.problem.context.reads(inner), self.problem.context.reads(outer));
            self.problem.needs(&inner) == MemberSet::of(self.at.member)
                && !self.problem.needs(&outer).is_empty()
                && outer.is_disjoint(&self.member.slots)
        })?;
        Some(HashKey { outer: outer.clone(), inner: inner.clone(), comparison, matches_null })
    }

    /// What hints say of a join method for this member, or for any table inside it.
    fn policy(&self, kind: HintKind, switch: bool) -> Policy {
        let hints = Hints(&self.problem.hints);
        let mut each = self.member.aliases.iter().map(|alias| hints.for_table(kind, alias, switch));
        let unhinted = if switch { Policy::Allowed } else { Policy::Banned };
        each.find(|&policy| policy != unhinted).unwrap_or(unhinted)
    }

    /// Only the driver's columns can come in order. Those of its conditions that pass whole runs of
    /// rows narrow the keys that are visited, and the others leave gaps among them.
    fn locality(&self, Binding { column: key, value, .. }: &Binding) -> Locality {
        let context = self.problem.context;
        let known = || {
            let driver = self.at.driver?;
            let slot = value
                .as_slot()
                .filter(|slot| self.problem.owners.get(slot) == Some(&driver.member))?;
            let column = context.stored_column(slot)?;
            let statistics = column.table.statistics();
            let in_storage = statistics.columns[column.position].scatter;
            let scatter = match driver.index {
                None => in_storage,
                Some(index)
                    if column.table.schema.indexes[index].parts[0].column == column.position =>
                {
                    0.0
                }
                Some(index) => in_storage.max(statistics.indexes.get(index)?.scatter),
            };
            let local = self.problem.members[driver.member].reader.local().iter();
            let narrowing = local.map(|test| match test.predicate.reads.contains(&slot) {
                true => test.fraction,
                false => test.fraction.powf(1.0 - disorder(context, test.expr())),
            });
            let values = distinct_values(context, slot)? / distinct_values(context, *key)?;
            Some(Locality { scatter, span: values.min(1.0) * narrowing.product::<f64>() })
        };
        known().unwrap_or(Locality::RANDOM)
    }
}
