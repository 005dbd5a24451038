//! Fits the constants to the training queries, and judges them on the held-out ones.

use std::collections::BTreeMap;

use crate::accuracy::best_scale;
use crate::bench::Lab;
use crate::calibration::significant;
use crate::design::{Design, LEAST_VALUE, Row};
use crate::fit::{Estimate, Interval, Observation, Scale, Status, fit};
use crate::timing::typical_ms;
use crate::{Accuracy, Change, Error, FittedConstant, Holdout, Result, Sample};

const DIGITS: usize = 4;

pub(crate) struct Validated {
    pub constants: Vec<FittedConstant>,
    /// The time that a cost of 1 stands for.
    pub ms_per_unit: Change<f64>,
    pub microseconds_per_cost_unit: Option<Interval>,
    pub holdout: Holdout,
    pub samples: Vec<Sample>,
}

pub(crate) fn fit_and_validate(design: &Design, lab: &Lab, scale: Scale) -> Result<Validated> {
    let training = design.rows.iter().filter(|row| !row.held_out);
    let training: Vec<Observation> = training.map(|row| row.true_rows.clone()).collect();
    let fit = fit(&design.unknowns, &training, scale);
    let estimates = fit.estimates.iter().enumerate();
    let constants: Vec<FittedConstant> =
        estimates.map(|(at, it)| describe(design, at, it)).collect();

    let values = Change {
        before: constants.iter().map(|constant| constant.before).collect::<Vec<f64>>(),
        after: constants.iter().map(|constant| constant.value.fitted).collect(),
    };
    let pairs_before =
        training.iter().map(|it| (it.cost(&values.before), typical_ms(&it.times_ms)));
    let is_arbitrary = scale == Scale::Arbitrary;
    let ms_per_unit = Change {
        before: if is_arbitrary { best_scale(pairs_before) } else { 1.0 },
        after: fit.ms_per_unit.fitted,
    };
    let samples = samples(&design.rows, lab, &values, ms_per_unit);
    Ok(Validated {
        constants,
        ms_per_unit,
        microseconds_per_cost_unit: is_arbitrary
            .then(|| fit.ms_per_unit.map(|ms| significant(ms * 1000.0, DIGITS))),
        holdout: holdout(&samples).ok_or(Error::TooFewQueries(samples.len()))?,
        samples,
    })
}

fn describe(design: &Design, column: usize, estimate: &Estimate) -> FittedConstant {
    let constant = &design.constants[column];
    let is_kept = estimate.status == Status::Kept;
    // What is judged and written is what the target will show.
    let round = |value: f64| {
        let six_decimals = (significant(value, DIGITS) * 1e6).round() / 1e6;
        if is_kept { value } else { six_decimals.clamp(LEAST_VALUE, constant.max) }
    };
    FittedConstant {
        id: constant.id.clone(),
        before: constant.value,
        value: estimate.value.map(round),
        status: estimate.status,
        tied_to: estimate
            .tied_to
            .iter()
            .map(|&other| design.constants[other].id.to_string())
            .collect(),
        kept_because: is_kept.then(|| why_kept(design, column).to_owned()),
    }
}

fn why_kept(design: &Design, column: usize) -> &'static str {
    let is_paid = design.rows.iter().any(|row| !row.held_out && row.true_rows.counts[column] > 0.0);
    if design.constants[column].id.is_disk_ratio() {
        "it depends on your data"
    } else if design.unknowns[column].keep {
        "the runs did not miss the buffer pool"
    } else if is_paid {
        "too small a part of any query"
    } else {
        "no query pays it"
    }
}

fn samples(rows: &[Row], lab: &Lab, values: &Change<Vec<f64>>, unit: Change<f64>) -> Vec<Sample> {
    let cost_ms = |observation: &Observation| Change {
        before: significant(observation.cost(&values.before) * unit.before, DIGITS),
        after: significant(observation.cost(&values.after) * unit.after, DIGITS),
    };
    let mut samples = Vec::new();
    for (row, (group, subject)) in rows.iter().zip(lab.subjects()) {
        samples.push(Sample {
            group: group.to_owned(),
            name: subject.name.clone(),
            pattern: subject.pattern.clone(),
            held_out: row.held_out,
            time_ms: significant(typical_ms(&row.true_rows.times_ms), DIGITS),
            repeats: row.true_rows.times_ms.len(),
            pages_read: row.pages_read,
            cost_ms: cost_ms(&row.true_rows),
            estimated_cost_ms: cost_ms(&row.estimated_rows),
        });
    }
    samples
}

fn holdout(samples: &[Sample]) -> Option<Holdout> {
    let held_out: Vec<&Sample> = samples.iter().filter(|sample| sample.held_out).collect();
    let mut members: BTreeMap<&str, Vec<&Sample>> = BTreeMap::new();
    for sample in &held_out {
        members.entry(&sample.group).or_default().push(sample);
    }
    let of_group = |(group, samples): (&str, Vec<&Sample>)| {
        Some((group.to_owned(), accuracy(&samples, |sample| sample.cost_ms)?))
    };
    Some(Holdout {
        queries: held_out.len(),
        true_rows: accuracy(&held_out, |sample| sample.cost_ms)?,
        estimated_rows: accuracy(&held_out, |sample| sample.estimated_cost_ms),
        groups: members.into_iter().filter_map(of_group).collect(),
    })
}

fn accuracy(samples: &[&Sample], cost: fn(&Sample) -> Change<f64>) -> Option<Change<Accuracy>> {
    Some(Change {
        before: Accuracy::of(samples.iter().map(|it| (cost(it).before, it.time_ms)))?,
        after: Accuracy::of(samples.iter().map(|it| (cost(it).after, it.time_ms)))?,
    })
}
