//! The tree against a `BTreeMap`, in memory and through a small pool.

use std::collections::BTreeMap;

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use super::*;
use crate::storage::PAGE_BYTES;
use crate::storage::batch::{Action, Batch};
use crate::storage::pool::BufferPool;

type Model = BTreeMap<Vec<u8>, Vec<u8>>;

/// Keys of several lengths, none a prefix of another, some with equal heads and with 0xFF bytes.
fn random_key(random: &mut StdRng) -> Vec<u8> {
    let number = random.random_range(0..3000u16).wrapping_mul(255).to_be_bytes();
    let stem: &[u8] = match random.random_range(0..4) {
        0 => b"\x00",
        1 => b"four",
        2 => b"longer than a head",
        _ => b"\xFF\xFF\xFF\xFF\xFF\xFF",
    };
    [stem, &number].concat()
}

fn random_payload(random: &mut StdRng) -> Vec<u8> {
    let length = match random.random_range(0..400) {
        0 => random.random_range(PAGE_BYTES - 60..10 * PAGE_BYTES),
        _ => random.random_range(0..700),
    };
    vec![random.random(); length]
}

fn random_range(random: &mut StdRng) -> ByteRange {
    let prefix = |random: &mut StdRng| {
        let key = random_key(random);
        key[..key.len() - random.random_range(0..=2)].to_vec()
    };
    match random.random_range(0..4) {
        0 => ByteRange { low: prefix(random), high: prefix(random) },
        _ => ByteRange::starting_with(&prefix(random)),
    }
}

fn edit(
    tree: &mut Tree,
    model: &mut Model,
    shrink: bool,
    random: &mut StdRng,
    pool: Placement<'_>,
) {
    let count = [1, 1, 5, 60, 1500][random.random_range(0..5)];
    let mut edits = BTreeMap::new();
    for _ in 0..count {
        let key = random_key(random);
        match model.range(key.clone()..).next() {
            Some((present, _)) if shrink => edits.insert(present.clone(), None),
            _ if random.random_bool(0.2) => edits.insert(key, None),
            _ => edits.insert(key, Some(random_payload(random))),
        };
    }
    let mut batch = Batch::default();
    for (key, payload) in edits.into_iter().rev() {
        match payload {
            Some(payload) => {
                batch.push(Action::Put, &payload, &key);
                model.insert(key, payload);
            }
            None => batch.push(Action::Remove, &model.remove(&key).unwrap_or_default(), &key),
        }
    }
    tree.apply(batch.sorted(), pool).unwrap();
}

fn assert_range(cursor: &mut RangeCursor<'_>, model: &Model, range: ByteRange, backward: bool) {
    let inside = |(key, _): &(&Vec<u8>, _)| range.high.is_empty() || **key < range.high;
    let mut expected: Vec<_> = model.range(range.low.clone()..).take_while(inside).collect();
    if backward {
        expected.reverse();
    }
    assert_eq!(cursor.finger.tree.count(&range).unwrap(), expected.len() as u64);
    cursor.range = range;
    cursor.start(backward).unwrap();
    for (key, payload) in expected {
        assert!(cursor.advance().unwrap());
        let (page, at) = cursor.current();
        assert_eq!(page.key(at), key);
        assert!(page.record(at).strip_suffix(key.as_slice()) == Some(payload));
    }
    assert!(!cursor.advance().unwrap());
    assert!(!cursor.advance().unwrap());
}

fn assert_same(tree: &Tree, model: &Model, random: &mut StdRng) {
    assert_eq!(tree.size().records, model.len() as u64);
    let mut cursor = RangeCursor::new(tree, ByteRange::default());
    for _ in 0..8 {
        let range = random_range(random);
        assert_range(&mut cursor, model, range.clone(), random.random());
        assert_range(&mut cursor, model, range, random.random());
        let first = random_key(random);
        for key in model.range(first.clone()..).map(|(key, _)| key).take(5).chain([&first]) {
            assert_eq!(cursor.jump_to(key).unwrap(), model.contains_key(key));
        }
    }
    for leaf in tree.leaves().map(Page::size) {
        assert!(leaf.pages == 1 || leaf.records <= 1, "only a lone record may overflow: {leaf:?}");
    }
}

fn grow_and_shrink(seed: u64, pool: Placement<'_>) {
    let mut random = StdRng::seed_from_u64(seed);
    let (mut tree, mut model) = (Tree::default(), Model::new());
    for _ in 0..30 {
        edit(&mut tree, &mut model, false, &mut random, pool);
        assert_same(&tree, &model, &mut random);
    }
    assert!(tree.height() >= 3, "the test must reach branches over branches");
    let (snapshot, snapshot_model) = (tree.clone(), model.clone());
    for _ in 0..40 {
        edit(&mut tree, &mut model, true, &mut random, pool);
        assert_same(&tree, &model, &mut random);
    }
    let mut cursor = RangeCursor::new(&snapshot, ByteRange::default());
    assert_range(&mut cursor, &snapshot_model, ByteRange::default(), false);
    assert_same(&snapshot.moved_to(None).unwrap(), &snapshot_model, &mut random);
}

#[test]
fn matches_a_model_in_memory() {
    for seed in 1..=2 {
        grow_and_shrink(seed, None);
    }
}

#[test]
fn matches_a_model_through_a_pool_of_four_pages() {
    grow_and_shrink(4, Some(&BufferPool::new(4 * PAGE_BYTES as u64).unwrap()));
}

fn apply_numbers(tree: &mut Tree, action: Action, numbers: impl Iterator<Item = u32>) {
    let mut batch = Batch::default();
    numbers.for_each(|number| batch.push(action, &[0; 100], &number.to_be_bytes()));
    tree.apply(batch.sorted(), None).unwrap();
}

fn fill(tree: &Tree) -> f64 {
    tree.size().bytes as f64 / (tree.size().pages * PAGE_BYTES as u64) as f64
}

#[test]
fn appends_fill_their_pages_and_deletes_join_them() {
    let mut tree = Tree::default();
    (0..3000).for_each(|number| apply_numbers(&mut tree, Action::Put, number..number + 1));
    assert!(fill(&tree) > 0.95, "{}", fill(&tree));
    apply_numbers(&mut tree, Action::Remove, (0..3000).filter(|number| number % 10 != 0));
    assert!(fill(&tree) > 0.5, "{}", fill(&tree));
    apply_numbers(&mut tree, Action::Remove, 0..3000);
    assert_eq!((tree.size(), tree.height()), (Size::default(), 1));
}

#[test]
fn a_pool_reads_from_the_file_only_what_it_cannot_hold() {
    let mut tree = Tree::default();
    apply_numbers(&mut tree, Action::Put, 0..3000);
    let pool = BufferPool::new(2 * PAGE_BYTES as u64).unwrap();
    let tree = tree.moved_to(Some(&pool)).unwrap();
    let pages_read_by_a_scan = || {
        let mut cursor = RangeCursor::new(&tree, ByteRange::default());
        cursor.start(false).unwrap();
        while cursor.advance().unwrap() {}
        cursor.finger.stats.pages_read_count
    };
    assert_eq!(pages_read_by_a_scan(), tree.size().pages);
    assert!(pool.miss_ratio() > 0.9);
    pool.resize(1 << 20);
    pages_read_by_a_scan();
    assert_eq!((pages_read_by_a_scan(), pool.miss_ratio()), (0, 0.0));
}
