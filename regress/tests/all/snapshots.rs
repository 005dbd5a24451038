//! The stored format. The samples are never edited: each later release must open them.

use std::fs;

use costlab_regress::{Both, Decision, Error, Report, Result, Store, Verdict, proposals};
use tempfile::TempDir;

const FORMAT_1: &str = include_str!("samples/format_1.plan.toml");

fn sample() -> String {
    FORMAT_1.replace("\r\n", "\n")
}

/// Compares the sample with a file of the given contents.
fn against_sample(contents: impl AsRef<[u8]>) -> Result<Report> {
    let folder = TempDir::new().unwrap();
    let paths = Both { base: "old", head: "new" }
        .map(|side| folder.path().join(format!("{side}.plan.toml")));
    fs::write(&paths.base, sample()).unwrap();
    fs::write(&paths.head, contents).unwrap();
    costlab_regress::diff(
        paths.as_ref().map(|path| path.as_path()),
        &Default::default(),
        &Default::default(),
    )
}

#[test]
fn format_1_opens_and_is_written_back_to_the_byte() {
    let folder = TempDir::new().unwrap();
    let store = Store::new(folder.path());
    let sample = sample();
    // Accepting the second plan again makes the gate write all that it read.
    let (first, second) = (sample.find("[[plan]]").unwrap(), sample.rfind("[[plan]]").unwrap());
    let pending = format!(
        "{}{}[pending]\nverdict = 'drift'\nsummary = ''\ndetails = []\n",
        &sample[..first],
        &sample[second..sample.find("[[rejected]]").unwrap()],
    );
    fs::write(folder.path().join("format_1.plan.toml.new"), pending).unwrap();
    fs::write(store.path("format_1"), format!("# not kept\n{sample}")).unwrap();

    proposals(&store).unwrap().remove(0).decide(&store, Decision::Accept, None).unwrap();
    assert_eq!(fs::read_to_string(store.path("format_1")).unwrap(), sample);
}

#[test]
fn line_ends_and_encodings_make_no_difference() {
    let windows = sample().replace('\n', "\r\n");
    let utf16: Vec<u8> =
        format!("\u{feff}{windows}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for contents in [windows.clone().into_bytes(), format!("\u{feff}{windows}").into_bytes(), utf16]
    {
        assert_eq!(against_sample(contents).unwrap().counts(), [(Verdict::Same, 1)]);
    }
}

#[test]
fn the_context_names_the_cause() {
    let cause = |from: &str, to: &str| {
        let edited = sample().replace("cost=0.4286", "cost=9").replace(from, to);
        let report = against_sample(edited).unwrap();
        report.findings[0].causes.iter().map(ToString::to_string).collect::<Vec<_>>().join(", ")
    };
    assert_eq!(cause("SELECT o.id FROM", "select  `o`.id /* why */\nfrom"), "");
    assert_eq!(cause("o.total", "o.id"), "query text");
    assert_eq!(cause("11.8.9", "12.0.1"), "server version (MariaDB 11.8.9 -> MariaDB 12.0.1)");
    assert_eq!(
        cause("by_customer(", "other("),
        "schema (orders lost the index by_customer; orders gained the index other)"
    );
    assert_eq!(
        cause("PRIMARY(id)", "PRIMARY(a,id)"),
        "schema (orders has PRIMARY on (a,id), and had it on (id))"
    );
    assert_eq!(cause("49d89896", "00000000"), "schema (orders is defined differently)");
    assert_eq!(cause("= 20000", "= 90000"), "statistics (orders went from 20000 to 90000 rows)");
    assert_eq!(
        cause("mrr=off", "semijoin=off"),
        "optimizer_switch (semijoin on -> off; mrr off -> on)"
    );
    assert_eq!(cause("level=2", "level=4"), "session settings (join_cache_level 2 -> 4)");
    assert_eq!(cause("0.79112", "8"), "cost constants (InnoDB key_lookup_cost 0.79112 -> 8)");
}

#[test]
fn a_newer_format_is_refused_whatever_else_it_holds() {
    let error = against_sample("format_version = 2\n<<a later syntax>>").unwrap_err();
    assert!(matches!(error, Error::NewerFormat { version: 2, .. }), "{error}");
    assert!(error.to_string().ends_with("upgrade costlab"), "{error}");
}

#[test]
fn a_file_that_is_cut_inside_a_plan_is_damaged() {
    let sample = sample();
    let end_of_plan = sample.find("mrr_cost_based=off\"").unwrap();
    for length in (0..end_of_plan).step_by(7).chain(sample.match_indices('\n').map(|(at, _)| at)) {
        let outcome = against_sample(&sample[..length.min(end_of_plan)]);
        assert!(matches!(outcome, Err(Error::Damaged { .. })), "cut at {length}");
    }
}

#[test]
fn damage_is_named() {
    let message =
        |from, to| against_sample(sample().replacen(from, to, 1)).unwrap_err().to_string();
    assert!(message("  sort", "  sorted").contains("unexpected `sorted` in the step `sorted`"));
    assert!(message("  sort", "      sort").contains("wrong indentation"));
    assert!(message("rows=10", "rows=ten").contains("no number for `rows`"));
    assert!(message("reason", "raison").contains("line 8: unknown field `raison`"));
    assert!(message("  sort", "<<<<<<< HEAD\n  sort").contains("merge conflict"));
}

#[test]
fn every_name_gets_its_own_file_inside_the_folder() {
    let store = Store::new("snapshots");
    let long = "é".repeat(300);
    let names =
        ["a/b", "a_b", r"a\b", "../x", "..", "/etc/passwd", "C:x", "", "nul", "a\nb", "-rf", &long];
    let paths: std::collections::BTreeSet<_> = names.iter().map(|name| store.path(name)).collect();
    assert_eq!(paths.len(), names.len());
    for path in paths {
        let file = path.file_name().unwrap().to_str().unwrap();
        assert_eq!(path.parent().unwrap(), store.folder());
        assert!(
            file.len() < 200 && !file.starts_with(['.', '-']) && !file.contains([':', '\\', '\n'])
        );
    }
    assert!(store.path("größe.v2").ends_with("größe.v2.plan.toml"));
}
