//! Finds which table and which query block of one plan is which in the other.
//!
//! Position is no guide: a new join order moves tables within a block, and a new subquery
//! strategy moves them between blocks. So tables are paired first, by name and across the whole
//! plan, and then each block is paired with the one that holds most of its tables.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use costlab_probe::Plan;
use costlab_probe::plan::{Node, Operator, Role, Table};

/// Tables with one name are paired in order, without a search, past this many possible pairs.
const MAX_CANDIDATE_PAIRS: usize = 10_000;

/// A plan as two lists that point into each other, and into the other plan's.
#[derive(Default)]
pub(super) struct Flat<'a> {
    /// The first is the outermost.
    pub blocks: Vec<FlatBlock<'a>>,
    pub reads: Vec<Read<'a>>,
    /// How many reads there are of each name.
    namesakes: BTreeMap<&'a str, usize>,
}

pub(super) struct FlatBlock<'a> {
    pub node: &'a Node,
    pub role: Role,
    /// Whether its rows fill a table that a join then reads.
    pub fills_table: bool,
    /// Its own tables, in join order.
    pub reads: Vec<usize>,
    /// Its sorts, temporary tables, unions and unknown nodes.
    pub steps: Vec<&'a Node>,
    pub partner: Option<usize>,
}

impl FlatBlock<'_> {
    /// What kind of block it is, if it is not the outermost.
    fn noun(&self) -> &'static str {
        match self.role {
            Role::Query => "union member",
            Role::Derived | Role::LateralDerived => "derived table",
            _ => "subquery",
        }
    }
}

/// One table access.
pub(super) struct Read<'a> {
    pub node: &'a Node,
    pub table: &'a Table,
    pub block: usize,
    /// For a table that a query fills, the stored tables that the query reads.
    sources: Vec<&'a str>,
    pub partner: Option<usize>,
}

impl Read<'_> {
    pub fn is_filled(&self) -> bool {
        !self.node.children.is_empty()
    }

    /// What to call it. A name like `<derived2>` means nothing to the query's author.
    pub fn label(&self) -> String {
        if !self.table.has_generated_name() || self.sources.is_empty() {
            return self.table.name.clone();
        }
        let is_subquery = self.table.name.starts_with("<subquery");
        format!("{}({})", if is_subquery { "subquery" } else { "derived" }, self.sources.join(", "))
    }

    /// Dialects name filled tables differently, so those are known by what they are filled from.
    fn identity(&self) -> String {
        if self.is_filled() {
            format!("({})", self.sources.join(","))
        } else {
            self.table.name.to_lowercase()
        }
    }
}

impl<'a> Flat<'a> {
    fn of(plan: &'a Plan) -> Self {
        let mut flat = Self::default();
        let outermost = flat.open_block(&plan.root, Role::Query, false);
        if plan.root.block().is_some() {
            flat.add_children(&plan.root, outermost);
        } else {
            flat.add(&plan.root, outermost, false);
        }
        flat
    }

    fn open_block(&mut self, node: &'a Node, role: Role, fills_table: bool) -> usize {
        let (reads, steps) = (Vec::new(), Vec::new());
        self.blocks.push(FlatBlock { node, role, fills_table, reads, steps, partner: None });
        self.blocks.len() - 1
    }

    fn add_children(&mut self, parent: &'a Node, block: usize) {
        for child in &parent.children {
            self.add(child, block, parent.table().is_some());
        }
    }

    fn add(&mut self, node: &'a Node, mut block: usize, fills_table: bool) {
        match &node.operator {
            Operator::Block(inner) => block = self.open_block(node, inner.role, fills_table),
            Operator::Table(table) => {
                self.blocks[block].reads.push(self.reads.len());
                *self.namesakes.entry(&table.name).or_default() += 1;
                self.reads.push(Read { node, table, block, sources: sources(node), partner: None });
            }
            _ => self.blocks[block].steps.push(node),
        }
        self.add_children(node, block);
    }

    /// A block's own tables, in join order.
    pub fn reads_of(&self, block: &FlatBlock<'a>) -> impl Iterator<Item = &Read<'a>> {
        block.reads.clone().into_iter().map(|read| &self.reads[read])
    }

    /// The labels of a block's own tables, in join order.
    pub fn join_order(&self, block: &FlatBlock<'a>) -> String {
        self.reads_of(block).map(Read::label).collect::<Vec<_>>().join(", ")
    }

    /// A table's label, and where it is if the plan reads another of that name.
    pub fn read_label(&self, read: &Read) -> String {
        if read.block == 0 || read.is_filled() || self.namesakes[&*read.table.name] == 1 {
            return read.label();
        }
        format!("{} in a {}", read.label(), self.blocks[read.block].noun())
    }

    /// What to call a block other than the outermost.
    pub fn block_label(&self, block: &FlatBlock<'a>) -> String {
        let noun = block.noun();
        if block.reads.is_empty() {
            noun.to_owned()
        } else {
            format!("{noun} on {}", self.join_order(block))
        }
    }

    fn by_identity(&self) -> BTreeMap<String, Vec<usize>> {
        let mut groups: BTreeMap<String, Vec<usize>> = BTreeMap::new();
        for (position, read) in self.reads.iter().enumerate() {
            groups.entry(read.identity()).or_default().push(position);
        }
        groups
    }
}

fn sources(node: &Node) -> Vec<&str> {
    if node.children.is_empty() {
        return Vec::new();
    }
    let stored = node.descendants().filter(|node| node.children.is_empty()).filter_map(Node::table);
    let mut names: Vec<&str> =
        stored.filter(|table| !table.has_generated_name()).map(|table| &*table.name).collect();
    names.sort_unstable();
    names.dedup();
    names
}

/// Two plans that hold only shape and estimates, with every `partner` filled in.
pub(super) struct Alignment<'a> {
    pub base: Flat<'a>,
    pub head: Flat<'a>,
}

impl<'a> Alignment<'a> {
    pub fn of(base: &'a Plan, head: &'a Plan) -> Self {
        let mut this = Self { base: Flat::of(base), head: Flat::of(head) };
        let head_groups = this.head.by_identity();
        for (identity, olds) in this.base.by_identity() {
            this.pair_namesakes(&olds, head_groups.get(&identity).map_or(&[], Vec::as_slice));
        }
        this.pair_filled_tables();
        this.pair_blocks();
        this
    }

    /// The paired tables, in the new plan's order.
    pub fn read_pairs(&self) -> impl Iterator<Item = (&Read<'a>, &Read<'a>)> {
        self.head.reads.iter().filter_map(|new| Some((&self.base.reads[new.partner?], new)))
    }

    /// The paired blocks, in the new plan's order.
    pub fn block_pairs(&self) -> impl Iterator<Item = (&FlatBlock<'a>, &FlatBlock<'a>)> {
        self.head.blocks.iter().filter_map(|new| Some((&self.base.blocks[new.partner?], new)))
    }

    fn pair_namesakes(&mut self, olds: &[usize], news: &[usize]) {
        let mut candidates: Vec<(usize, usize)> = Vec::new();
        if olds.len() * news.len() > MAX_CANDIDATE_PAIRS {
            candidates.extend(olds.iter().copied().zip(news.iter().copied()));
        } else {
            candidates.extend(olds.iter().flat_map(|&old| news.iter().map(move |&new| (old, new))));
            candidates.sort_by_cached_key(|&(old, new)| Reverse(self.likeness(old, new)));
        }
        for (old, new) in candidates {
            self.pair_reads(old, new);
        }
    }

    /// How likely two tables of one name are the same mention in the query, strongest sign first.
    fn likeness(&self, old: usize, new: usize) -> impl Ord + use<> {
        let (old, new) = (&self.base.reads[old], &self.head.reads[new]);
        let (old_block, new_block) = (&self.base.blocks[old.block], &self.head.blocks[new.block]);
        // Union members keep their order. Servers list subqueries in any.
        let member_number = |flat: &Flat, block: usize| {
            let is_member = |block: &&FlatBlock| block.role == Role::Query;
            Some(&flat.blocks[block]).filter(is_member)?;
            Some(flat.blocks[..block].iter().filter(is_member).count())
        };
        let same_member =
            member_number(&self.base, old.block) == member_number(&self.head, new.block);
        let is_neighbour =
            |read: &&Read| self.head.reads_of(new_block).any(|it| it.table.name == read.table.name);
        let shared_neighbours = self.base.reads_of(old_block).filter(is_neighbour).count();
        let same_access =
            old.table.access == new.table.access && old.table.index == new.table.index;
        (same_member, shared_neighbours, old_block.role == new_block.role, same_access)
    }

    /// A table that was eliminated from a derived table does not make that another one.
    fn pair_filled_tables(&mut self) {
        let unpaired = |flat: &Flat| -> Vec<usize> {
            let is_open =
                |&at: &usize| flat.reads[at].is_filled() && flat.reads[at].partner.is_none();
            (0..flat.reads.len()).filter(is_open).collect()
        };
        let news = unpaired(&self.head);
        for old in unpaired(&self.base) {
            for &new in &news {
                let new_sources = &self.head.reads[new].sources;
                if self.base.reads[old].sources.iter().any(|name| new_sources.contains(name)) {
                    self.pair_reads(old, new);
                }
            }
        }
    }

    fn pair_reads(&mut self, old: usize, new: usize) {
        if self.base.reads[old].partner.is_none() && self.head.reads[new].partner.is_none() {
            self.base.reads[old].partner = Some(new);
            self.head.reads[new].partner = Some(old);
        }
    }

    fn pair_blocks(&mut self) {
        let mut shared_tables: BTreeMap<(usize, usize), usize> = BTreeMap::new();
        for (old, new) in self.read_pairs() {
            *shared_tables.entry((old.block, new.block)).or_default() += 1;
        }
        let mut candidates: Vec<(usize, usize)> = shared_tables.keys().copied().collect();
        candidates.sort_by_key(|pair| Reverse(shared_tables[pair]));
        let without_tables = |flat: &Flat| -> Vec<usize> {
            (1..flat.blocks.len()).filter(|&at| flat.blocks[at].reads.is_empty()).collect()
        };
        candidates.extend(without_tables(&self.base).into_iter().zip(without_tables(&self.head)));

        for (old, new) in std::iter::once((0, 0)).chain(candidates) {
            if self.base.blocks[old].partner.is_none() && self.head.blocks[new].partner.is_none() {
                self.base.blocks[old].partner = Some(new);
                self.head.blocks[new].partner = Some(old);
            }
        }
    }
}
