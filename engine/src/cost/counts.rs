//! The row counts that a formula prices.

/// What one operator did or is expected to do, summed over all of its loops.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Counts {
    /// How often it was started.
    pub loops: f64,
    /// How often it filled a temporary table, a hash table or a rowid filter. A block nested loop
    /// counts its batches.
    pub fills: f64,
    /// Rows taken from its input, a join's outer side, a derived table's query or a set
    /// operation's parts. For a rowid filter, the entries that filled it.
    pub input: f64,
    /// Rows taken from a join's inner side.
    pub inner: f64,
    /// Rows or index entries that a table access looked at, or pairs that a buffered join tested.
    pub examined: f64,
    /// Rows returned.
    pub output: f64,
}
