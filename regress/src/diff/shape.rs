//! Puts the differences between two aligned shapes into words.

use costlab_probe::plan::{Access, Node, Operator, Role, Table};

use super::align::{Alignment, Flat, FlatBlock, Read};

/// Every difference in shape, with the kinds that most often do harm first.
pub(super) fn changes(plans: &Alignment) -> Vec<String> {
    let mut changes = strategy_changes(plans);
    let in_blocks = |describe: fn(&Alignment, &FlatBlock, &FlatBlock) -> Vec<String>| {
        plans.block_pairs().enumerate().flat_map(move |(position, (old, new))| {
            describe(plans, old, new).into_iter().map(move |change| match position {
                0 => change,
                _ => format!("{}: {change}", plans.head.block_label(new)),
            })
        })
    };
    let in_tables = |pairs: Vec<(&Read, &Read)>| -> Vec<String> {
        pairs.into_iter().flat_map(|(old, new)| table_changes(plans, old, new)).collect()
    };
    let (new_scans, others) = plans.read_pairs().partition(|(old, new)| {
        let is_scan = |read: &Read| matches!(read.table.access, Access::All | Access::Index);
        is_scan(new) && !is_scan(old)
    });
    changes.extend(in_tables(new_scans));
    changes.extend(in_blocks(join_changes));
    changes.extend(in_tables(others));
    changes.extend(
        unpaired(&plans.base)
            .map(|old| format!("{}: {} -> not read", old.label(), access(old.table))),
    );
    changes.extend(
        unpaired(&plans.head)
            .map(|new| format!("{}: not read -> {}", new.label(), access(new.table))),
    );
    changes.extend(in_blocks(step_changes));
    changes
}

/// A filled table that comes or goes is told as the strategy of its query.
fn unpaired<'a>(flat: &'a Flat) -> impl Iterator<Item = &'a Read<'a>> {
    flat.reads.iter().filter(|read| read.partner.is_none() && !read.is_filled())
}

fn strategy_changes(plans: &Alignment) -> Vec<String> {
    let (base, head) = (&plans.base, &plans.head);
    let mut changes = Vec::new();
    for old in &base.blocks[1..] {
        let now = match old.partner.map(|new| &head.blocks[new]) {
            Some(new) if old.role == Role::Subquery || new.role == Role::Subquery => continue,
            Some(new) => strategy(new),
            None => fate(base, old, head),
        };
        if now != strategy(old) {
            changes.push(format!("{}: {} -> {now}", base.block_label(old), strategy(old)));
        }
    }
    for new in head.blocks.iter().filter(|new| new.partner.is_none()) {
        let before = fate(head, new, base);
        changes.push(format!("{}: {before} -> {}", head.block_label(new), strategy(new)));
    }
    changes
}

fn strategy(block: &FlatBlock) -> &'static str {
    match block.role {
        Role::Materialized if block.fills_table => "materialized semi-join",
        Role::Materialized | Role::Derived => "materialized",
        Role::LateralDerived => "filled again for each row",
        Role::Dependent => "run for each row",
        Role::Independent => "run once",
        _ => "run",
    }
}

/// What the other plan does in place of a block that it lacks.
fn fate(own: &Flat, block: &FlatBlock, other: &Flat) -> &'static str {
    let mut partners = own.reads_of(block).filter_map(|read| read.partner);
    match (partners.next().map(|read| &other.reads[read]), block.role) {
        (None, _) => "absent",
        (Some(_), Role::Query | Role::Derived | Role::LateralDerived) => "merged",
        (Some(_), _) => "semi-join",
    }
}

fn join_changes(plans: &Alignment, old: &FlatBlock, new: &FlatBlock) -> Vec<String> {
    let (base, head) = (&plans.base, &plans.head);
    let mut changes = Vec::new();
    if join_order_changed(plans, old, new) {
        changes.push(format!("join order {} -> {}", base.join_order(old), head.join_order(new)));
    }
    let (before, after) = (semi_joins(base, old), semi_joins(head, new));
    let tables_agree = head.reads_of(new).all(|read| {
        read.table.semi_join == read.partner.and_then(|old| base.reads[old].table.semi_join)
    });
    if before.len() != after.len() || !tables_agree {
        let list =
            |items: Vec<String>| if items.is_empty() { "none".into() } else { items.join(", ") };
        changes.push(format!("semi-join strategy {} -> {}", list(before), list(after)));
    }
    changes
}

/// A table that only one plan reads does not change the order of the others. One that comes in
/// from a subquery does.
fn join_order_changed(plans: &Alignment, old: &FlatBlock, new: &FlatBlock) -> bool {
    let is_paired = |&&read: &&usize| plans.base.reads[read].partner.is_some();
    let before: Vec<usize> = old.reads.iter().filter(is_paired).copied().collect();
    let after: Vec<usize> = plans.head.reads_of(new).filter_map(|read| read.partner).collect();
    before != after && !before.is_empty() && !after.is_empty()
}

fn semi_joins(flat: &Flat, block: &FlatBlock) -> Vec<String> {
    let described = |read: &Read| Some(format!("{} at {}", read.table.semi_join?, read.label()));
    flat.reads_of(block).filter_map(described).collect()
}

fn table_changes(plans: &Alignment, old_read: &Read, new_read: &Read) -> Vec<String> {
    let (old, new) = (old_read.table, new_read.table);
    let mut changes = Vec::new();
    if access(old) != access(new) {
        changes.push(format!("{} -> {}", access(old), access(new)));
    } else {
        changes.extend(index_use_changes(old, new));
    }
    if old.rowid_filter != new.rowid_filter {
        let filter = |table: &Table| table.rowid_filter.clone().unwrap_or_else(|| "none".into());
        changes.push(format!("rowid filter {} -> {}", filter(old), filter(new)));
    }
    // The first table of a join is joined to nothing.
    let is_first = |flat: &Flat, read: &Read| {
        let first = flat.reads_of(&flat.blocks[read.block]).next();
        first.is_some_and(|first| std::ptr::eq(first, read))
    };
    if old.join != new.join && !is_first(&plans.head, new_read) {
        if is_first(&plans.base, old_read) {
            changes.push(format!("read first -> {}", new.join));
        } else {
            changes.push(format!("{} -> {}", old.join, new.join));
        }
    }
    changes
        .into_iter()
        .map(|change| format!("{}: {change}", plans.head.read_label(new_read)))
        .collect()
}

fn index_use_changes(old: &Table, new: &Table) -> Vec<String> {
    let index = new.index.as_deref().unwrap_or("the index");
    let mut changes = Vec::new();
    // Some dialects do not state key parts.
    if old.key_parts != new.key_parts && !old.key_parts.is_empty() && !new.key_parts.is_empty() {
        let (before, after) = (old.key_parts.join(", "), new.key_parts.join(", "));
        changes.push(format!("key parts of {index} ({before}) -> ({after})"));
    }
    if old.covering != new.covering {
        let when = if new.covering { "now" } else { "no longer" };
        changes.push(format!("{index} {when} covers the query"));
    }
    changes
}

fn access(table: &Table) -> String {
    let kind = match &table.access {
        _ if table.range_checked => "range checked for each row",
        _ if table.skip_scan => "skip scan",
        Access::All => "full scan",
        Access::Index => "full index scan",
        Access::IndexMerge => "index merge",
        other => other.name(),
    };
    match &table.index {
        Some(index) => format!("{kind} on {index}"),
        None => kind.to_owned(),
    }
}

fn step_changes(_: &Alignment, old: &FlatBlock, new: &FlatBlock) -> Vec<String> {
    let mut gone = old.steps.clone();
    let mut changes = Vec::new();
    for step in &new.steps {
        match gone.iter().position(|old| old.operator == step.operator) {
            Some(kept) => _ = gone.remove(kept),
            None => changes.push(format!("{} added", step_name(step))),
        }
    }
    changes.extend(gone.into_iter().map(|step| format!("{} removed", step_name(step))));
    changes
}

pub(super) fn step_name(step: &Node) -> String {
    match &step.operator {
        Operator::Sort => "sort".to_owned(),
        Operator::Temporary => "temporary table".to_owned(),
        Operator::Union { temporary: true } => "union through a temporary table".to_owned(),
        Operator::Union { temporary: false } => "streamed union".to_owned(),
        Operator::Unknown { label } => format!("step \"{label}\""),
        _ => "step".to_owned(),
    }
}
