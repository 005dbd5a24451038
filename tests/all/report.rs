//! `report`: charts over a history, and the drift gate.

use serde_json::{Value, json};

use crate::support::Sandbox;

const STORED_RUN: &str = include_str!("../../calibrate/tests/stored/costs-v1.json");

/// Eight equal nights, of which `change` alters the last three.
fn history(change: impl Fn(&mut Value)) -> String {
    let night = |day: u32| {
        let mut run: Value = serde_json::from_str(STORED_RUN).unwrap();
        run["time"] = json!(format!("2026-03-{day:02}T02:00:00Z"));
        run["label"] = json!(format!("night-{day}"));
        if day > 5 {
            change(&mut run);
        }
        format!("{run}\n")
    };
    (1..=8).map(night).collect()
}

fn worsen_the_error(run: &mut Value) {
    run["holdout"]["after"]["median_q_error"] = json!(2.5);
}

#[test]
fn steady_nights_pass_and_give_one_page_that_needs_no_network() {
    let sandbox = Sandbox::new();
    sandbox.write("nights.jsonl", history(|_| {}));
    let run = sandbox.run(&["report", "nights.jsonl", "--out", "site", "--fail-on-drift"]).exits(0);
    assert_eq!(run.stdout, "MariaDB (InnoDB): 8 runs, no shift beyond noise\n");

    let page = sandbox.read("site/report.html");
    for chart in [
        "cost-vs-time",
        "constants",
        "error-by-pattern",
        "index-vs-scan",
        "nights",
        "constants-by-night",
    ] {
        assert!(page.contains(&sandbox.read(&format!("site/{chart}.svg"))), "{chart}");
    }
    for outside in ["<script", "<link", "src=", "href=", "url("] {
        assert!(!page.contains(outside), "{outside}");
    }
}

#[test]
fn the_page_shows_the_run_first_and_then_what_shifted() {
    let sandbox = Sandbox::new();
    let nights = history(|run| {
        for key in ["fitted", "low", "high"] {
            run["constants"][1][key] = json!(run["constants"][1][key].as_f64().unwrap() * 10.0);
        }
    });
    sandbox.write("nights.jsonl", nights).run(&["report", "nights.jsonl"]).exits(0);
    let page = sandbox.read("costlab-out/report.html");
    let place =
        |chart: &str| page.find(&sandbox.read(&format!("costlab-out/{chart}.svg"))).unwrap();
    let order = ["cost-vs-time", "index-vs-scan", "shifted-constants", "constants-by-night"];
    assert!(order.map(place).is_sorted());
    assert!(page.find("8 runs, 1 shift beyond noise").unwrap() < place("cost-vs-time"));
}

#[test]
fn nights_that_were_too_busy_to_judge_are_counted() {
    let sandbox = Sandbox::new();
    sandbox.write("nights.jsonl", history(|run| run["measurement"]["busy"] = json!(true)));
    let run = sandbox.run(&["report", "nights.jsonl"]).exits(0);
    assert_eq!(
        run.stdout,
        "MariaDB (InnoDB): 8 runs (3 too busy to judge), no shift beyond noise\n"
    );
}

#[test]
fn a_shift_fails_only_when_asked_and_until_it_is_accepted() {
    let sandbox = Sandbox::new();
    sandbox.write("nights.jsonl", history(worsen_the_error));
    sandbox.run(&["report", "nights.jsonl"]).exits(0);
    let failed = sandbox.run(&["report", "nights.jsonl", "--fail-on-drift", "--format", "json"]);
    let result = failed.exits(1).json();
    let shift = &result["series"][0]["shifts"][0];
    assert_eq!((&result["passed"], &shift["figure"]), (&json!(false), &json!("median q-error")));
    assert_eq!((&shift["label"], &shift["to"]), (&json!("night-6"), &json!(2.5)));
    sandbox.run(&["report", "nights.jsonl", "--fail-on-drift", "--since", "night-6"]).exits(0);
}

#[test]
fn users_text_stays_text_in_the_page_the_charts_and_the_terminal() {
    let hostile = "</svg><b>&\u{1b}[2J";
    let sandbox = Sandbox::new();
    sandbox.write(
        "nights.jsonl",
        history(|run| {
            worsen_the_error(run);
            run["label"] = json!(hostile);
            run["target"] = json!(hostile);
            run["warnings"] = json!([hostile]);
            run["advice"]["sentence"] = json!(hostile);
            run["samples"][0]["pattern"] = json!(hostile);
            run["constants"][1]["name"] = json!(hostile);
            run["regret"]["crossings"][0]["group"] = json!(hostile);
        }),
    );
    let run = sandbox.run(&["report", "nights.jsonl"]).exits(0);
    assert!(run.stdout.contains("<b>") && !run.stdout.contains('\u{1b}'), "{}", run.stdout);
    for file in ["report.html", "error-by-pattern.svg", "constants.svg", "index-vs-scan.svg"] {
        let text = sandbox.read(&format!("costlab-out/{file}"));
        assert!(text.contains("&lt;b&gt;&amp;"), "{file}");
        assert!(!text.contains("<b>") && !text.contains('\u{1b}'), "{file}");
    }
}

#[test]
fn figures_that_no_axis_can_show_do_not_stop_the_report() {
    let sandbox = Sandbox::new();
    let absurd = history(|run| {
        run["samples"][0]["time_ms"] = json!(0);
        run["samples"][1]["cost_ms"]["after"] = json!(1e300);
        run["constants"][1]["low"] = json!(-1);
        run["constants"][3]["fitted"] = json!(0);
        run["regret"]["crossings"][0]["scan"]["time_ms"] = json!(0);
    });
    sandbox.write("nights.jsonl", absurd).run(&["report", "nights.jsonl"]).exits(0);
    assert!(!sandbox.read("costlab-out/report.html").contains("NaN"));
}

#[test]
fn a_missing_or_empty_history_is_one_clear_error() {
    let sandbox = Sandbox::new();
    sandbox.write("empty.jsonl", "");
    for (file, cause) in [("missing.jsonl", "missing.jsonl"), ("empty.jsonl", "holds no run")] {
        let run = sandbox.run(&["report", file]).exits(2);
        assert!(run.stderr.contains(cause) && run.stderr.lines().count() == 1, "{}", run.stderr);
    }
}
