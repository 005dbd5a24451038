//! Workload folders and their settings.

use std::time::Duration;

use costlab_workloads::{LoadOptions, Workload};

use crate::support::{folder, load, relative};

#[test]
fn queries_are_found_and_named() {
    let folder = folder(&[
        ("Schema.SQL", "CREATE TABLE t (a INT)"),
        ("one.sql", "USE shop;\nSELECT 1"),
        ("many.sql", "SELECT 1;\n-- name: ../named\nSELECT 2;\nDELETE FROM t;"),
        ("queries/deep/été.sql", "select 3;"),
        ("queries/.draft.sql", "oops"),
        ("notes.txt", "oops"),
        ("run.log", "not a query log"),
        ("snapshots/one.sql", "oops"),
    ]);
    let workload = load(&folder).unwrap();
    let names: Vec<_> = workload.queries.iter().map(|query| query.name.as_str()).collect();
    assert_eq!(names, ["many-1", "../named", "many-3", "one", "été"]);
    assert_eq!(relative(&folder, workload.queries[1].location.as_ref().unwrap()), "many.sql:3");
    assert!(workload.schema.is_some());
    assert!(relative(&folder, &workload.notes[0]).starts_with("one.sql:1: skipped USE"));
    assert_eq!(Workload::snapshot_folder_for(folder.path()), folder.path().join("snapshots"));
}

#[test]
fn mistakes_in_sql_name_their_file_and_line() {
    let cases = [
        (
            "SELECT 1;\nSELCT 2;",
            "q.sql:2: no SQL statement starts with `SELCT`; did you mean SELECT?",
        ),
        ("SELECT 1;\n\nSELECT 'a;\nSELECT 3;", "q.sql:3: the quote ' is never closed"),
        (
            "-- name: a\nSELECT 1;\n-- name: A\nSELECT 2;",
            "q.sql:4: the query at q.sql:2 is also named `A`; give one a `-- name:` line of its own",
        ),
    ];
    for (sql, message) in cases {
        assert_eq!(load(&folder(&[("q.sql", sql)])).unwrap_err(), message);
    }
    assert!(
        load(&folder(&[("q.sql", "-- nothing yet")])).unwrap_err().contains("holds no queries")
    );
    let missing = Workload::load("tcph", &LoadOptions::default()).unwrap_err().to_string();
    assert_eq!(
        missing,
        "there is no workload folder or file tcph; did you mean the built-in `tpch`?"
    );
}

fn with_settings(settings: &str) -> Result<Workload, String> {
    load(&folder(&[
        ("report.sql", "SELECT 1"),
        ("list.sql", "SELECT 2"),
        ("old.sql", "SELECT 3"),
        ("costlab.toml", settings),
    ]))
}

#[test]
fn a_query_inherits_the_settings_that_it_does_not_override() {
    let workload = with_settings(
        "\u{feff}rows_tolerance = 1\r\ntolerance = \"30%\"\r\ntimeout = 2\r\n[session]\r\nsort_buffer_size = 262_144\r\n\
         optimizer_switch = \"it's\"\r\n[queries.report]\r\ncost_tolerance = 0.5\r\ntimeout = \"500ms\"\r\nverify = false\r\n\
         session.big_tables = true\r\n[queries.old]\r\nskip = true\r\n",
    );
    let Workload { settings, queries, .. } = workload.unwrap();
    let (list, report) = (settings.for_query("list"), settings.for_query("report"));
    assert_eq!(
        (list.cost_tolerance, list.rows_tolerance, list.timeout, list.verify),
        (0.3, 1.0, Some(Duration::from_secs(2)), true)
    );
    assert_eq!(
        (report.cost_tolerance, report.rows_tolerance, report.timeout, report.verify),
        (0.5, 1.0, Some(Duration::from_millis(500)), false)
    );
    let pair = |variable: &str, value: &str| (variable.to_owned(), value.to_owned());
    assert!(
        settings.session.contains(&pair("sort_buffer_size", "262144"))
            && settings.session.contains(&pair("optimizer_switch", "'it''s'"))
    );
    assert_eq!(report.session, [pair("big_tables", "ON")]);
    assert_eq!((queries.len(), settings.skipped), (2, vec!["old".to_owned()]));
}

#[test]
fn a_mistyped_setting_gets_its_line_and_the_nearest_name() {
    let cases = [
        (
            "\ntolerence = 0.1",
            "costlab.toml:2: there is no setting `tolerence`; did you mean `tolerance`?",
        ),
        ("[query.report]", "costlab.toml:1: there is no setting `query`; did you mean `queries`?"),
        ("[queries.reprot]", "costlab.toml:1: there is no query `reprot`; did you mean `report`?"),
        (
            "[queries.list]\nskp = true",
            "costlab.toml:2: there is no setting `skp`; did you mean `skip`?",
        ),
        (
            "tolerance = 20",
            "costlab.toml:1: expected a fraction such as 0.2, or a percentage such as \"20%\"",
        ),
        ("slowdown = 0.5", "costlab.toml:1: expected a factor above 1, such as 1.5"),
        (
            "timeout = \"soon\"",
            "costlab.toml:1: expected a time from 1ms up, such as 500ms, 60s or 2m",
        ),
    ];
    for (settings, message) in cases {
        assert_eq!(with_settings(settings).unwrap_err(), message);
    }
    assert!(with_settings("\n\ntolerance = 0,2").unwrap_err().starts_with("costlab.toml:3: "));
}
