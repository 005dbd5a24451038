//! How values become the bytes of rows and of index entries, and back.
//!
//! Every column can be found without looking at any other, so a cursor pays only for the columns
//! that it reads. A number is written the same way in a row as in a key: big-endian, at a fixed
//! width, and biased so that its bytes sort as it does.

mod field;
mod index;
mod row;

pub(super) use field::Decoder;
pub(super) use index::IndexFormat;
pub(super) use row::RowFormat;
