//! `snapshot` and `check`, on the embedded engine.

use std::fs;

use super::*;

#[test]
fn a_dropped_index_fails_only_the_query_that_used_it() {
    let run = without_index().run(&["check", "w"]).exits(1);
    let first_line = run.stdout.lines().next().unwrap();
    assert!(
        first_line.contains("history  orders: ref on by_customer -> full scan, cost "),
        "{first_line}"
    );
    assert!(
        run.stdout.contains("cause: schema (orders lost the index by_customer)"),
        "{}",
        run.stdout
    );
    assert!(!run.stdout.contains("one_order") && !run.stdout.contains("large"), "{}", run.stdout);
    assert!(run.stdout.ends_with("next: costlab review w\n"), "{}", run.stdout);
}

#[test]
fn snapshots_are_the_same_to_the_byte_in_every_run() {
    let record = || {
        let sandbox = workload();
        sandbox.run(&["snapshot", "w", "--verify"]).exits(0);
        files(&sandbox, "w/snapshots")
    };
    assert_eq!(record(), record());
}

#[test]
fn snapshot_never_replaces_an_accepted_shape() {
    let sandbox = without_index();
    let before = sandbox.read("w/snapshots/history.plan.toml");
    let run = sandbox.run(&["snapshot", "w", "--refresh", "--verify"]).exits(0);
    assert!(run.stderr.contains("1 plan differs from what is recorded"), "{}", run.stderr);
    assert_eq!(sandbox.read("w/snapshots/history.plan.toml"), before);
}

#[test]
fn nothing_is_written_in_ci() {
    let sandbox = without_index();
    let before = files(&sandbox, "w/snapshots");
    let run =
        Run::of(sandbox.command(&["check", "w", "--format", "json"]).env("CI", "true")).exits(1);
    assert_eq!(run.json()["next"][0], "costlab check w; costlab review w");
    assert_eq!(files(&sandbox, "w/snapshots"), before);
}

#[test]
#[cfg(unix)]
fn the_command_that_ci_prints_leads_to_the_review_at_a_desk() {
    let sandbox = without_index();
    let mut in_ci = sandbox.command(&["check", "w", "--format", "json"]);
    let report = Run::of(in_ci.env("CI", "true").env("COSTLAB_TARGET", "embedded")).exits(1).json();
    let next = text(&report["next"][0]);
    assert_eq!(next, "costlab check w --target embedded; costlab review w");
    let at_desk = sandbox.shell(next).exits(0);
    assert!(at_desk.stdout.contains("[1/1] changed history"), "{}", at_desk.stdout);
}

#[test]
fn snapshots_of_another_product_get_a_note_about_the_target() {
    let sandbox = recorded();
    assert!(!sandbox.run(&["check", "w"]).exits(0).stdout.contains("note:"));
    let own = format!("costlab {}", env!("CARGO_PKG_VERSION"));
    for (name, snapshot) in files(&sandbox, "w/snapshots") {
        sandbox.write(&format!("w/snapshots/{name}"), snapshot.replace(&own, "MariaDB 11.8.9"));
    }
    let note = format!("recorded on MariaDB 11.8.9, and this is {own}: is --target right?");
    let run = sandbox.run(&["check", "w"]).exits(0);
    assert!(run.stdout.contains(&note), "{}", run.stdout);
}

#[test]
fn a_change_that_was_undone_no_longer_awaits_review() {
    let sandbox = without_index();
    let before = files(&sandbox, "w/snapshots");
    sandbox.run(&["check", "w"]).exits(1);
    assert!(sandbox.path("w/snapshots/history.plan.toml.new").exists());
    sandbox.write("w/schema.sql", schema(INDEX, 1000)).run(&["check", "w"]).exits(0);
    assert_eq!(files(&sandbox, "w/snapshots"), before);
}

#[test]
fn new_removed_and_refused_queries_fail() {
    let sandbox = recorded();
    sandbox.write(
        "w/queries.sql",
        QUERIES.replace("name: large", "name: big").replace("SELECT total", "SELECT sum"),
    );
    let run = json(&sandbox, &["check", "w"]).exits(1);
    assert_eq!(flagged(&run), ["one_order: error", "big: new", "large: removed"]);
    let refused = query(&run, "one_order");
    assert!(text(&refused["summary"]).contains("queries.sql:5: ERROR 1054"), "{refused}");
    assert_eq!(refused["cause"], "query text");
}

#[test]
fn a_table_that_grew_is_drift_until_the_snapshots_are_refreshed() {
    let sandbox = recorded();
    sandbox.write("w/schema.sql", schema(INDEX, 5000));
    let run = json(&sandbox, &["check", "w", "--filter", "large"]).exits(1);
    assert_eq!(flagged(&run), ["large: drift"]);
    assert_eq!(query(&run, "large")["cause"], "statistics");
    sandbox.run(&["snapshot", "w", "--refresh"]).exits(0);
    sandbox.run(&["check", "w"]).exits(0);
}

#[test]
fn a_query_can_have_its_own_tolerance_or_be_skipped() {
    let sandbox = recorded();
    sandbox.write("w/schema.sql", schema(INDEX, 2000));
    sandbox.write(
        "w/costlab.toml",
        "[queries.large]\ntolerance = 3\n[queries.history]\nskip = true\n",
    );
    assert_eq!(json(&sandbox, &["check", "w"]).exits(0).json()["counts"]["same"], 2);
}

#[test]
fn other_constants_are_named_as_the_cause() {
    let sandbox = recorded();
    sandbox.write("costs.json", dear_lookups());
    let run = json(&sandbox, &["check", "w", "--costs", "costs.json"]).exits(1);
    assert_eq!(query(&run, "history")["verdict"], "changed");
    assert_eq!(query(&run, "history")["cause"], "cost constants");
}

#[test]
fn verify_compares_the_work_done() {
    let sandbox = recorded();
    let unmeasured = sandbox.run(&["check", "w", "--verify"]).exits(0);
    assert!(unmeasured.stdout.contains("3 snapshots hold no work"), "{}", unmeasured.stdout);
    sandbox.run(&["snapshot", "w", "--verify"]).exits(0);

    sandbox.write("w/schema.sql", schema("", 1000));
    let run = json(&sandbox, &["check", "w", "--verify"]).exits(1);
    assert_eq!(flagged(&run), ["history: regressed"]);
    let history = query(&run, "history");
    assert_eq!(
        (&history["base_work"]["rows"], &history["head_work"]["rows"]),
        (&10.into(), &1000.into())
    );

    sandbox.run(&["review", "w", "--accept-all"]).exits(0);
    sandbox.write("w/schema.sql", schema(INDEX, 1000));
    assert_eq!(
        flagged(&json(&sandbox, &["check", "w", "--verify"]).exits(1)),
        ["history: improved"]
    );
}

#[test]
fn shards_cover_each_query_once_and_jobs_change_nothing() {
    let sandbox = without_index();
    sandbox.write("w/queries.sql", QUERIES.replace("name: large", "name: big"));
    let whole = json(&sandbox, &["check", "w"]);
    assert_eq!(json(&sandbox, &["check", "w", "--jobs", "3"]).stdout, whole.stdout);

    let names = |run: Run| -> Vec<String> {
        let queries = run.json()["queries"].as_array().unwrap().clone();
        queries.iter().map(|query| text(&query["name"]).to_owned()).collect()
    };
    let shard = |shard| names(json(&sandbox, &["check", "w", "--shard", shard]));
    let (mut shards, mut all) = ([shard("1/2"), shard("2/2")].concat(), names(whole));
    shards.sort();
    all.sort();
    assert_eq!(shards, all);
}

#[test]
fn a_filter_takes_a_part_or_a_pattern_and_must_match() {
    let sandbox = without_index();
    sandbox.run(&["check", "w", "--filter", "ORDER", "--filter", "l*e"]).exits(0);
    sandbox.run(&["check", "w", "--filter", "h?st*"]).exits(1);
    let run = sandbox.run(&["check", "w", "--filter", "large", "--filter", "histroy"]).exits(2);
    assert!(run.stderr.contains("did you mean `history`?"), "{}", run.stderr);
}

#[test]
fn a_damaged_snapshot_stops_every_command_and_stays_as_it_is() {
    let sandbox = without_index();
    sandbox.run(&["check", "w"]).exits(1);
    sandbox.write("w/snapshots/history.plan.toml", "format_version = 1\nname = ");
    let before = files(&sandbox, "w/snapshots");
    for command in [&["check", "w"][..], &["snapshot", "w"], &["review", "w", "--accept-all"]] {
        let run = sandbox.run(command).exits(2);
        assert!(run.stderr.contains("history.plan.toml is damaged: line 2"), "{}", run.stderr);
    }
    assert_eq!(files(&sandbox, "w/snapshots"), before);
}

#[test]
fn a_missing_folder_is_named() {
    let sandbox = recorded();
    for command in
        [&["check", "gone"][..], &["review", "gone"], &["check", "w", "--snapshots", "gone"]]
    {
        assert!(sandbox.run(command).exits(2).stderr.contains("gone"));
    }
}

#[test]
fn a_snapshot_follows_its_query_when_both_are_renamed() {
    let sandbox = recorded();
    sandbox.write("w/queries.sql", QUERIES.replace("name: large", "name: big"));
    let path = |name| sandbox.path(format!("w/snapshots/{name}.plan.toml"));
    fs::rename(path("large"), path("big")).unwrap();
    sandbox.run(&["check", "w"]).exits(0);
}

#[test]
fn awkward_names_and_text_stay_inside_the_snapshots_and_come_back() {
    let sandbox = workload();
    let sql = "SELECT '''' AS `\"\"\"`, 'a\\\\b\u{1b}' FROM orders AS `x | \"y\"` WHERE total = 1 AND '''''' = ''";
    sandbox.write("w/queries.sql", format!("-- name: ../../x\n{sql};"));
    sandbox.run(&["snapshot", "w"]).exits(0);
    assert_eq!(fs::read_dir(sandbox.path("")).unwrap().count(), 1);
    assert_eq!(files(&sandbox, "w/snapshots").len(), 1);
    sandbox.run(&["check", "w"]).exits(0);
    assert_eq!(json(&sandbox, &["snapshot", "w", "--refresh"]).json()["kept"][0], "../../x");
}

/// A limit on the size of files makes a write fail halfway, as a full disk does.
#[cfg(unix)]
#[test]
fn a_write_that_fails_leaves_every_file_whole() {
    let sandbox = without_index();
    sandbox.run(&["check", "w"]).exits(1);
    let before = files(&sandbox, "w/snapshots");
    let run = sandbox.shell("trap '' XFSZ; ulimit -f 1; costlab review w --accept-all").exits(2);
    assert!(run.stderr.contains("cannot write"), "{}", run.stderr);
    assert_eq!(files(&sandbox, "w/snapshots"), before);
}

#[test]
fn a_statement_past_the_engines_limit_is_that_querys_error() {
    let sandbox = recorded();
    sandbox.write(
        "w/long.sql",
        format!("SELECT 1 FROM orders WHERE id IN ({}1)", "1,".repeat(1_000_000)),
    );
    let run = json(&sandbox, &["check", "w"]).exits(1);
    assert_eq!(flagged(&run), ["long: error"]);
    assert!(text(&query(&run, "long")["error"]).contains("words and symbols"));
}

/// The limit's signal kills the process in the middle of a write.
#[test]
#[cfg(unix)]
fn a_kill_while_writing_leaves_each_snapshot_whole() {
    let sandbox = recorded();
    let before = files(&sandbox, "w/snapshots");
    let run = sandbox.shell("ulimit -c 0; ulimit -f 1; costlab snapshot w --verify");
    assert!(run.code.is_none_or(|code| code > 128), "{run:?}");
    let mut after = files(&sandbox, "w/snapshots");
    after.retain(|name, _| !name.starts_with('.'));
    assert_eq!(after, before);
    sandbox.run(&["check", "w"]).exits(0);
}

#[test]
fn a_timeout_does_not_hide_that_a_snapshot_has_no_work() {
    let sandbox = Sandbox::new();
    let endless = "SELECT COUNT(*) FROM seq_1_to_999999 a, seq_1_to_999999 b WHERE a.seq < b.seq";
    sandbox.write("w/q.sql", endless).run(&["snapshot", "w"]).exits(0);
    let run = sandbox.run(&["check", "w", "--verify", "--timeout", "50ms"]).exits(0);
    assert!((run.stdout + &run.stderr).contains("no work"));
}
