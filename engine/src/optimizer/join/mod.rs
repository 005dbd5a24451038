//! Finds the cheapest orders and methods for joining a block's tables.
//!
//! Plans are left-deep. The inside of an outer join or of a semi-join is one *member* of the join
//! around it, and is planned as a join of its own.
//!
//! | Module | Job |
//! |---|---|
//! | `graph` | the FROM and WHERE clauses as members and conditions |
//! | `equality` | columns that the conditions make equal |
//! | `problem` | all that is known before the search |
//! | `band` | the width of a range whose bounds come from another table |
//! | `cardinality` | the rows of any set of members |
//! | `read`, `nest` | the ways to read one member |
//! | `way`, `offer` | the ways to join it to those before it, and their costs |
//! | `order` | whether a way gives the order that the block wants |
//! | `search`, `best`, `solution` | the best sequences of ways |
//! | `build` | a sequence as a tree of operators |
//! | `report` | the search as the optimizer trace tells it |

mod band;
mod best;
mod build;
mod cardinality;
mod equality;
mod graph;
mod nest;
mod offer;
mod order;
mod problem;
mod read;
mod report;
mod search;
mod set;
mod solution;
mod way;

pub(super) use graph::Graph;
pub(super) use order::{Goal, Order};
pub(super) use problem::Problem;
