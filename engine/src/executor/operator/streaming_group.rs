//! Aggregates an input that has each group's rows together.

use super::aggregates::Aggregates;
use crate::error::Result;
use crate::executor::build::Site;
use crate::executor::expression::{Compiler, Key, KeyEncoder};
use crate::executor::iterator::{BoxedIterator, RowIterator};
use crate::executor::temporary::{pack, unpack};
use crate::query::{Aggregate, Expr, Slot};
use crate::value::Value;

pub(in crate::executor) struct StreamingGroup<'a> {
    input: BoxedIterator<'a>,
    key: KeyEncoder<'a>,
    aggregates: Aggregates<'a>,
    carried: &'a [Slot],
    state: State,
    group_key: LastKey,
    /// The carried slots of the group's first row.
    first_row: Vec<u8>,
    /// The same for the next group, whose first row has been read to find this one's end.
    next_row: Vec<u8>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Unread,
    BetweenGroups,
    Done,
}

#[derive(Default)]
struct LastKey {
    integer: Option<i64>,
    bytes: Vec<u8>,
}

impl LastKey {
    /// Becomes `key`, and tells whether that was a change.
    #[inline]
    fn replace(&mut self, key: Key<'_>) -> bool {
        match key {
            Key::Int(number) => self.integer.replace(number) != Some(number),
            Key::Bytes(bytes) if self.integer.is_none() && self.bytes == bytes => false,
            Key::Bytes(bytes) => {
                self.integer = None;
                bytes.clone_into(&mut self.bytes);
                true
            }
        }
    }
}

impl<'a> StreamingGroup<'a> {
    pub fn new(
        input: BoxedIterator<'a>,
        keys: &'a [Expr],
        aggregates: &'a [Aggregate],
        carried: &'a [Slot],
        site: Site<'a>,
        compiler: &mut Compiler<'a>,
    ) -> Self {
        Self {
            input,
            key: compiler.own_key(keys),
            aggregates: Aggregates::new(aggregates, site, compiler),
            carried,
            state: State::Done,
            group_key: LastKey::default(),
            first_row: Vec::new(),
            next_row: Vec::new(),
        }
    }

    /// Adds the current row, and those after it with the same key.
    #[inline]
    fn read_group(&mut self, row: &mut [Value]) -> Result<State> {
        let has_key = !self.key.is_empty();
        loop {
            self.aggregates.add_row(0, row)?;
            if !self.input.next(row)? {
                return Ok(State::Done);
            }
            if has_key && self.group_key.replace(self.key.key(row)?) {
                self.next_row.clear();
                pack(self.carried, row, &mut self.next_row);
                return Ok(State::BetweenGroups);
            }
        }
    }

    /// Without keys, no input is still one group.
    fn empty_input(&mut self, row: &mut [Value]) -> Result<bool> {
        self.state = State::Done;
        if self.key.is_empty() {
            self.carried.iter().for_each(|slot| row[slot.0] = Value::Null);
            self.aggregates.finish(0, row)?;
        }
        Ok(self.key.is_empty())
    }
}

impl RowIterator for StreamingGroup<'_> {
    fn init(&mut self, row: &mut [Value]) -> Result<()> {
        self.state = State::Unread;
        self.input.init(row)
    }

    #[inline]
    fn next(&mut self, row: &mut [Value]) -> Result<bool> {
        if self.state == State::Done {
            return Ok(false);
        }
        self.aggregates.clear();
        self.aggregates.add_group()?;
        if self.state == State::BetweenGroups {
            std::mem::swap(&mut self.first_row, &mut self.next_row);
            unpack(&self.first_row, self.carried, row);
        } else if self.input.next(row)? {
            self.group_key.replace(self.key.key(row)?);
            self.first_row.clear();
            pack(self.carried, row, &mut self.first_row);
        } else {
            return self.empty_input(row);
        }
        self.state = self.read_group(row)?;
        unpack(&self.first_row, self.carried, row);
        self.aggregates.finish(0, row)?;
        Ok(true)
    }
}
