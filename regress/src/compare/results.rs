//! `--verify`: judges a difference between the rows of the two sides.

use super::{Case, Comparison};
use crate::verify::open_rows::{Settled, Settlement};
use crate::verify::race::{Race, Stop};
use crate::verify::rows::{Difference, Digest, without_spelling};
use crate::{Both, Finding, Side, figures};

const LEFT_OPEN: &str = "its rows are left open";
const NAMES_IN_NOTE: usize = 5;

/// Both sides' rows once more, with the allowances that the first results call for.
struct Repeat {
    rounded: Both<Digest>,
    folded: Both<Digest>,
}

impl Comparison<'_> {
    pub(super) fn compare_rows(
        &mut self,
        race: &Race,
        results: &Both<Digest>,
        finding: &mut Finding,
    ) -> Result<(), Stop> {
        let Some(difference) = Digest::difference(&results.base, &results.head) else {
            return Ok(());
        };
        let tables = self.surveyors.base.tables(self.targets.side(Side::Base)?, race.query)?;
        let Settlement { settled, chooses_spellings } =
            Settlement::of(&race.query.sql, &tables, results.base.count);
        let is_ordered = settled == Settled::RowsAndOrder;
        let counts = |difference: &Difference| is_ordered || *difference != Difference::Order;
        let mut leave_open = |reason: &str| {
            finding.notes.push(format!("{LEFT_OPEN}, as {reason}"));
            Ok(())
        };
        match (settled, difference) {
            _ if !counts(&difference) => return Ok(()),
            (Settled::RowsAndOrder | Settled::Rows, _)
            | (Settled::Count(_), Difference::Count(_)) => {}
            (Settled::Count(reason), _) => return leave_open(&format!("it has {reason}")),
            (Settled::Nothing(reason), _) => return leave_open(&format!("it has {reason}")),
        }
        let Repeat { rounded, folded } = match self.repeat(race, results, difference)? {
            Ok(repeat) => repeat,
            Err(side) => return leave_open(&format!("the {side} does not repeat them")),
        };
        let left_of =
            |both: &Both<Digest>| Digest::difference(&both.base, &both.head).filter(counts);
        let Some(difference) = left_of(&rounded) else { return Ok(()) };
        if chooses_spellings && left_of(&folded).is_none() {
            return leave_open(
                "they differ only in case, accents or spaces, which a collation may ignore",
            );
        }
        let rows = figures::count(results.base.count, "row", "rows");
        finding.row_difference = Some(match difference {
            Difference::Count(count) => {
                format!("the base returns {rows}, and the head {}", count.head)
            }
            Difference::Values => format!("both return {rows}, with other values"),
            Difference::Order => format!("both return the same {rows}, in another order"),
        });
        Ok(())
    }

    /// `Err` is a side that does not give the same again: a stored function can hide what leaves
    /// the rows open, and live data moves. If a side runs out of time, the first results stand.
    fn repeat(
        &mut self,
        race: &Race,
        results: &Both<Digest>,
        difference: Difference,
    ) -> Result<Result<Repeat, Side>, Stop> {
        // The same values in another order owe nothing to rounding.
        let empty = match difference {
            Difference::Order => Digest::default(),
            _ => Digest::allowing_for_rounding(results),
        };
        let mut rounded = Both { base: empty.clone(), head: empty };
        let mut folded = rounded.clone();
        for side in [Side::Base, Side::Head] {
            let mut again = Digest::default();
            let lap = race.lap(self.targets, side, &mut |row| {
                again.add(row);
                rounded[side].add(row);
                folded[side].add(&without_spelling(row));
            })?;
            if lap.is_none() {
                return Ok(Ok(Repeat { rounded: results.clone(), folded: results.clone() }));
            }
            let change = Digest::difference(&results[side], &again);
            if change.is_some_and(|change| change != Difference::Order || difference == change) {
                return Ok(Err(side));
            }
        }
        Ok(Ok(Repeat { rounded, folded }))
    }
}

/// A passing query's own notes are not shown by default, and this should be known.
pub(super) fn note_on_open_rows(cases: &[Case]) -> Option<String> {
    let is_open = |case: &&Case| case.finding.notes.iter().any(|note| note.starts_with(LEFT_OPEN));
    let names: Vec<_> = cases.iter().filter(is_open).map(|case| case.query.name.as_str()).collect();
    let shown = names[..names.len().min(NAMES_IN_NOTE)].join(", ");
    let more = if names.len() > NAMES_IN_NOTE { ", ..." } else { "" };
    let queries = figures::count(names.len(), "query", "queries");
    (!names.is_empty()).then(|| {
        format!("rows differ in {queries}, but only where the SQL leaves them open: {shown}{more}; --verbose says why")
    })
}
