//! Lines two outlines up by their shapes, for showing side by side or as a unified diff.

use costlab_regress::{Both, Line, Outline};
use similar::{Algorithm, DiffTag, capture_diff_slices};

/// A run of steps that the plans share, or a run in which they differ.
pub(super) struct Hunk<'a> {
    pub same_shape: bool,
    pub lines: Both<&'a [Line]>,
}

pub(super) fn hunks(plans: &Both<Option<Outline>>) -> Vec<Hunk<'_>> {
    let lines = plans.as_ref().map(|plan| plan.as_ref().map_or(&[][..], Outline::lines));
    let shapes = lines.map(|lines| lines.iter().map(|line| &line.shape).collect::<Vec<_>>());
    let hunk = |operation: &similar::DiffOp| {
        let (tag, old, new) = operation.as_tag_tuple();
        let lines = Both { base: &lines.base[old], head: &lines.head[new] };
        Hunk { same_shape: tag == DiffTag::Equal, lines }
    };
    capture_diff_slices(Algorithm::Myers, &shapes.base, &shapes.head).iter().map(hunk).collect()
}

/// Lines that start with `-`, `+` or a space. Where the shapes differ anywhere, only that is
/// marked, as nearly every estimate then differs too.
pub(super) fn unified(plans: &Both<Option<Outline>>) -> Vec<String> {
    let hunks = hunks(plans);
    let marks_estimates = hunks.iter().all(|hunk| hunk.same_shape);
    let mut lines = Vec::new();
    for Hunk { same_shape, lines: Both { base, head } } in hunks {
        if !same_shape {
            lines.extend(base.iter().map(|line| format!("- {line}")));
            lines.extend(head.iter().map(|line| format!("+ {line}")));
            continue;
        }
        for (old, new) in base.iter().zip(head) {
            if marks_estimates && old != new {
                lines.extend([format!("- {old}"), format!("+ {new}")]);
            } else {
                lines.push(format!("  {new}"));
            }
        }
    }
    lines
}
