//! The tables and views of one database.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::Object;

/// Every write copies the map that it changes, so a database of thousands of tables has many maps.
const SHARDS: usize = 64;

#[derive(Debug, Clone)]
pub(crate) struct Objects {
    shards: [Option<Arc<BTreeMap<String, Object>>>; SHARDS],
    /// What the tables' pages take, outside the buffer pool.
    memory_bytes: u64,
}

impl Default for Objects {
    fn default() -> Self {
        Self { shards: [const { None }; SHARDS], memory_bytes: 0 }
    }
}

impl Objects {
    pub fn get(&self, name: &str) -> Option<&Object> {
        self.shards[shard_of(name)].as_ref()?.get(name)
    }

    /// In the order of their names.
    pub fn iter(&self) -> impl Iterator<Item = (&String, &Object)> {
        let mut all: Vec<_> = self.shards.iter().flatten().flat_map(|shard| shard.iter()).collect();
        all.sort_unstable_by_key(|(name, _)| *name);
        all.into_iter()
    }

    /// In an order that is always the same.
    pub fn values(&self) -> impl Iterator<Item = &Object> {
        self.shards.iter().flatten().flat_map(|shard| shard.values())
    }

    pub(super) fn memory_bytes(&self) -> u64 {
        self.memory_bytes
    }

    pub(super) fn insert(&mut self, name: String, object: Object) {
        self.remove(&name);
        self.memory_bytes += memory_bytes_of(&object);
        self.shard_mut(&name).insert(name, object);
    }

    pub(super) fn remove(&mut self, name: &str) {
        self.memory_bytes -= self.shard_mut(name).remove(name).as_ref().map_or(0, memory_bytes_of);
    }

    fn shard_mut(&mut self, name: &str) -> &mut BTreeMap<String, Object> {
        Arc::make_mut(self.shards[shard_of(name)].get_or_insert_default())
    }
}

fn shard_of(name: &str) -> usize {
    crc32fast::hash(name.as_bytes()) as usize % SHARDS
}

fn memory_bytes_of(object: &Object) -> u64 {
    match object {
        Object::Table(table) => table.memory_bytes(),
        Object::View(_) => 0,
    }
}
