//! Makes the sampled times of a run agree with each other.
//!
//! A node's time includes that of the nodes that it runs. So an estimate is first raised to the sum
//! below it, and then, from the root's exact time down, estimates that do not fit in their parent
//! are scaled until they do.

use foldhash::HashMap;

use super::profile::{Profile, address};
use crate::plan::Node;

/// The time of each node over all of its loops, in milliseconds.
pub(crate) struct Times<'a> {
    profile: &'a Profile,
    totals_ms: HashMap<usize, f64>,
}

impl<'a> Times<'a> {
    pub fn of(profile: &'a Profile) -> Self {
        let mut times = Self { profile, totals_ms: HashMap::default() };
        let nodes = profile.plan().query.root.descendants();
        for node in nodes.iter().rev() {
            let floor_ms = if times.is_exact(node) { 0.0 } else { times.nested_ms(node) };
            times.totals_ms.insert(address(*node), times.sampled_ms(node).max(floor_ms));
        }
        if !profile.is_finished() {
            times.totals_ms.insert(address(nodes[0]), profile.elapsed().as_secs_f64() * 1e3);
        }
        for node in nodes {
            times.fit_nested(node);
        }
        times
    }

    /// With the nodes that it runs.
    pub fn total_ms(&self, node: &Node) -> f64 {
        self.totals_ms[&address(node)]
    }

    /// Without them.
    pub fn own_ms(&self, node: &Node) -> f64 {
        (self.total_ms(node) - self.nested_ms(node)).max(0.0)
    }

    /// The part of the total that went from each start to its first row.
    pub fn first_row_ms(&self, node: &Node) -> f64 {
        let (sampled_ms, total_ms) = (self.sampled_ms(node), self.total_ms(node));
        let first_ms = self.profile.node(node).first_row_time.ms();
        if sampled_ms > 0.0 { (first_ms * (total_ms / sampled_ms)).min(total_ms) } else { total_ms }
    }

    fn sampled_ms(&self, node: &Node) -> f64 {
        let counters = self.profile.node(node);
        counters.first_row_time.ms() + counters.later_rows_time.ms()
    }

    fn nested_ms(&self, node: &Node) -> f64 {
        self.sum_ms(&node.nested())
    }

    fn sum_ms(&self, nodes: &[&Node]) -> f64 {
        nodes.iter().fold(0.0, |sum, node| sum + self.total_ms(node))
    }

    /// While the query runs, the calls under way have not been recorded.
    fn is_exact(&self, node: &Node) -> bool {
        self.profile.is_finished() && self.profile.node(node).untimed_calls.get() == 0
    }

    fn fit_nested(&mut self, node: &Node) {
        let (exact, estimated): (Vec<_>, Vec<_>) =
            node.nested().into_iter().partition(|nested| self.is_exact(nested));
        let mut room_ms = self.total_ms(node);
        for group in [exact, estimated] {
            let wanted_ms = self.sum_ms(&group);
            if wanted_ms > room_ms {
                for nested in group {
                    let scaled_ms = self.total_ms(nested) * (room_ms / wanted_ms);
                    self.totals_ms.insert(address(nested), scaled_ms);
                }
            }
            room_ms = (room_ms - wanted_ms).max(0.0);
        }
    }
}
