//! Where operators keep rows.

mod index;
mod keyed;
mod record;
mod sorter;
mod table;

pub(super) use keyed::KeyedRows;
pub(super) use record::{Parameters, pack, pack_value, unpack, unpack_value};
pub(super) use sorter::Sorter;
pub(super) use table::TemporaryTable;
