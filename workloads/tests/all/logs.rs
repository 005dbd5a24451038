//! Workloads from slow logs, general logs and digests.

use std::io::Write;

use costlab_workloads::{LoadOptions, Origin, Workload};
use flate2::Compression;
use flate2::write::GzEncoder;

use crate::support::{folder, server, spec};

const MARIADB_SLOW: &str = "\
mariadbd, Version: 11.8.9-MariaDB-log (Debian). started with:
Tcp port: 3306  Unix socket: /run/mysqld/mysqld.sock
Time\t\t    Id Command\tArgument
# Time: 240305 10:15:00
# User@Host: app[app] @ localhost []
# Thread_id: 8  Schema: shop  QC_hit: No
# Query_time: 0.250000  Lock_time: 0.000100  Rows_sent: 1  Rows_examined: 90000
#
# explain: id\tselect_type\ttable
#
use `shop`;
SET timestamp=1709633700;
SELECT * FROM orders WHERE customer IN (1, 2) AND note = 'a';
# User@Host: app[app] @ localhost []
# Thread_id: 8  Schema: shop  QC_hit: No
# Query_time: 0.750000  Lock_time: 0.000100  Rows_sent: 1  Rows_examined: 90000
SET timestamp=1709633700;
select *
# by whom
from `orders` where customer in (-7) and note = \"café;\";
mariadbd, Version: 11.8.9-MariaDB-log (Debian). started with:
Tcp port: 3306  Unix socket: /run/mysqld/mysqld.sock
Time\t\t    Id Command\tArgument
# User@Host: app[app] @ localhost []
# Thread_id: 8  Schema: shop  QC_hit: No
# Query_time: 0.000010  Lock_time: 0.000000  Rows_sent: 0  Rows_examined: 0
SET timestamp=1709633700;
# administrator command: Quit;
# User@Host: app[app] @ localhost []
# Thread_id: 9  Schema: shop  QC_hit: No
# Query_time: 2.000000  Lock_time: 0.000100  Rows_sent: 0  Rows_examined: 1
SET last_insert_id=3,insert_id=4,timestamp=1709633701;
UPDATE stock SET n = n - 1 WHERE id = 5;
# User@Host: app[app] @ localhost []
# Thread_id: 10  Schema: wiki  QC_hit: No
# Query_time: 0.500000  Lock_time: 0.000100  Rows_sent: 0  Rows_examined: 1
SELECT * FROM page;
# User@Host: app[app] @ localhost []
# Query_time: 0.100000  Lock_time: 0.000100  Rows_sent: 0  Rows_examined: 1
SELECT * FROM pa";

fn read_for(log: impl AsRef<[u8]>, target: Option<&str>) -> Workload {
    let folder = folder(&[("queries.log", log)]);
    let mut options = LoadOptions::default();
    options.target = target.map(spec);
    Workload::load(folder.path().join("queries.log"), &options).unwrap()
}

fn read(log: impl AsRef<[u8]>) -> Workload {
    read_for(log, None)
}

/// Each query's text, calls and milliseconds.
fn summary(workload: &Workload) -> Vec<(&str, u64, Option<f64>)> {
    let weighed = workload.queries.iter().map(|query| (query.sql.as_str(), query.weight.unwrap()));
    weighed.map(|(sql, weight)| (sql, weight.calls, weight.total_ms)).collect()
}

fn slow_log<S: AsRef<str>>(statements: impl IntoIterator<Item = S>) -> String {
    let entry = |sql: S| {
        format!("# Query_time: 0.001  Lock_time: 0\nSET timestamp=1;\n{};\n", sql.as_ref())
    };
    statements.into_iter().map(entry).collect()
}

#[test]
fn a_slow_log_keeps_the_slowest_values_and_ranks_by_total_time() {
    let workload = read(MARIADB_SLOW);
    let slowest = "select *\n# by whom\nfrom `orders` where customer in (-7) and note = \"café;\"";
    assert_eq!(
        summary(&workload),
        [("UPDATE stock SET n = n - 1 WHERE id = 5", 1, Some(2000.0)), (slowest, 2, Some(1000.0))]
    );
    assert_eq!(workload.queries[1].location.as_ref().unwrap().line, 18);
    assert_eq!((workload.name.as_str(), workload.database.as_deref()), ("queries", Some("shop")));
    assert!(matches!(workload.origin, Origin::Log(_)));
    let notes = workload.notes.join("\n");
    assert!(
        notes.contains("are cut short: 1") && notes.contains("ran in other databases: 1"),
        "{notes}"
    );
}

/// Snapshots are filed under these names, so they must never change.
#[test]
fn names_depend_on_the_fingerprint_alone() {
    let names: Vec<_> = read(MARIADB_SLOW).queries.into_iter().map(|query| query.name).collect();
    assert_eq!(names, ["update-stock-df1407949f", "select-orders-2b07d4d557"]);
    assert_eq!(read(slow_log(["update STOCK set n=n-9 where id=0x1F"])).queries[0].name, names[0]);
}

#[test]
fn the_targets_database_picks_the_queries() {
    assert_eq!(
        summary(&read_for(MARIADB_SLOW, Some("mysql://db/wiki"))),
        [("SELECT * FROM page", 1, Some(500.0))]
    );
    assert_eq!(read_for(MARIADB_SLOW, Some("mysql://db/copy")).queries.len(), 3);
}

#[test]
fn a_log_reads_the_same_however_it_was_saved() {
    let gzip = |text: &str| {
        let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
        encoder.write_all(text.as_bytes()).unwrap();
        encoder.finish().unwrap()
    };
    let (first, second) = MARIADB_SLOW.split_at(500);
    let windows = format!("\u{feff}{}", MARIADB_SLOW.replace('\n', "\r\n"));
    let saved = [
        [gzip(first), gzip(second)].concat(),
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        windows.into_bytes(),
        MARIADB_SLOW.chars().map(|c| c as u8).collect(),
        format!("AND x = 1;\n{MARIADB_SLOW}").into_bytes(),
    ];
    for bytes in saved {
        assert_eq!(summary(&read(bytes)), summary(&read(MARIADB_SLOW)));
    }
}

#[test]
fn only_values_are_left_out_of_a_fingerprint() {
    let same: [&[&str]; 5] = [
        &[
            "SELECT a FROM t ORDER BY FIELD(a, 1), 1 LIMIT 5",
            "SELECT a FROM t ORDER BY FIELD(a, 2, 3), 1 LIMIT 10, 5",
        ],
        &[
            "SELECT a FROM t WHERE b BETWEEN 1 AND 2.5e3 LIMIT 1",
            "SELECT a FROM t /* c */ WHERE b BETWEEN -1 AND -2 LIMIT 20, 10",
        ],
        &[
            "SELECT a FROM t WHERE b = X'1F'",
            "SELECT a FROM t WHERE b = _binary 'z'",
            "SELECT a FROM t WHERE b = .5",
        ],
        &[
            "SELECT a FROM t WHERE (a, b) IN ((1, 2))",
            "SELECT a FROM t WHERE (a, b) IN ((1, 2), (3, 4), (5, 6))",
        ],
        &[
            "INSERT INTO t (a, value) VALUES (1, NULL)",
            "INSERT INTO t (a, value) VALUES (2, NOW()), (3, 'x')",
        ],
    ];
    for group in same {
        assert_eq!(read(slow_log(group)).queries.len(), 1, "{group:?}");
    }
    let distinct = [
        "SELECT a, b FROM t1 ORDER BY 1",
        "SELECT a, b FROM t1 ORDER BY 2",
        "SELECT a, b, c FROM t1 ORDER BY 2, 1",
        "SELECT a, b, c FROM t1 ORDER BY 2, 3",
        "SELECT a, b FROM t2 ORDER BY 1",
        "SELECT /*+ NO_ICP(t1) */ a, b FROM t1 ORDER BY 1",
        "INSERT INTO t VALUES (1)",
        "INSERT INTO t VALUES (1) ON DUPLICATE KEY UPDATE a = VALUES(a)",
    ];
    assert_eq!(read(slow_log(distinct)).queries.len(), distinct.len());
}

#[test]
fn general_logs_of_both_vendors_follow_each_connections_database() {
    let entries = [
        "8 Connect\tapp@localhost on shop using TCP/IP",
        "9 Connect\tapp@localhost on  using Socket",
        "9 Init DB\twiki",
        "8 Query\tselect @@version_comment limit 1",
        "8 Prepare\tSELECT * FROM orders\nWHERE id = ?",
        "8 Execute\tSELECT * FROM orders\nWHERE id = 7",
        "9 Query\tSELECT * FROM page",
        "9 Query\tUSE `shop`",
        "9 Query\tSELECT * FROM orders WHERE id = 8",
        "8 Quit\t",
    ];
    for prefix in [
        "240305  9:15:00\t     ",
        "\t\t     ",
        "2024-03-05T10:15:00.123456+01:00\t    ",
        "2024-03-05T10:15:00.123456Z\t100",
    ] {
        let workload = read(entries.map(|entry| format!("{prefix}{entry}\n")).concat());
        assert_eq!(
            summary(&workload),
            [("SELECT * FROM orders\nWHERE id = 7", 2, None)],
            "{prefix}"
        );
    }
}

#[test]
fn exported_digests_need_real_values() {
    let batch = "SCHEMA_NAME\tDIGEST_TEXT\tCOUNT_STAR\tSUM_TIMER_WAIT\tQUERY_SAMPLE_TEXT\n\
        shop\tSELECT * FROM `t` WHERE `a` = ?\t40\t2000000000000\tSELECT *\\nFROM t WHERE a = \"x\"\n\
        shop\tSELECT * FROM `u` WHERE `a` IN (...)\t3\t1\tNULL\n\
        shop\tSELECT * FROM `v`\t2\t1000000000\tNULL\n\
        shop\tSELECT * FROM `w`\t5\t1\tSELECT * FR...\n";
    let workload = read(batch);
    let sample = ("SELECT *\nFROM t WHERE a = \"x\"", 40, Some(2000.0));
    assert_eq!(summary(&workload), [sample, ("SELECT * FROM `v`", 2, Some(1.0))]);
    assert_eq!(workload.notes.len(), 2);

    let csv = "count_star,sum_timer_wait,query_sample_text\n40,2000000000000,\"SELECT *\nFROM t WHERE a = \"\"x\"\"\"\n";
    assert_eq!(summary(&read(csv)), [sample]);
}

#[test]
#[cfg_attr(not(has_mysql), ignore = "set COSTLAB_TEST_MYSQL")]
fn a_servers_digests_are_a_workload() {
    let mut target = server("COSTLAB_TEST_MYSQL").open().unwrap();
    let alias = format!("seen_{}", std::process::id());
    // The table of digests is of a fixed size, and a long-running test server fills it.
    target.execute("TRUNCATE performance_schema.events_statements_summary_by_digest").unwrap();
    for value in 1..=3 {
        target.query(&format!("SELECT * FROM (SELECT {value}) AS {alias}")).unwrap();
    }
    let mut options = LoadOptions::default();
    options.target = Some(server("COSTLAB_TEST_MYSQL"));
    let workload = Workload::load("performance_schema", &options).unwrap();
    let found: Vec<_> =
        summary(&workload).into_iter().filter(|(sql, ..)| sql.contains(&alias)).collect();
    assert!(matches!(found[..], [(sql, 3, Some(_))] if !sql.contains('?')), "{found:?}");
}

#[test]
fn a_log_with_cr_line_ends_reads_the_same() {
    let general =
        "240305 10:15:00\t     8 Query\tSELECT *\nFROM t\n\t\t     8 Query\tSELECT * FROM u\n";
    for log in [MARIADB_SLOW, general] {
        assert_eq!(summary(&read(log.replace('\n', "\r"))), summary(&read(log)));
    }
}

#[test]
fn a_digests_count_that_a_spreadsheet_reworded_is_not_guessed() {
    let export = |count: &str| format!("COUNT_STAR;QUERY_SAMPLE_TEXT\n{count};SELECT * FROM t\n");
    for count in ["1200", "1200.0", "1.2E+3"] {
        assert_eq!(summary(&read(export(count))), [("SELECT * FROM t", 1200, None)]);
    }
    for count in ["1,200", "1.200", "1 200", "n/a"] {
        let folder = folder(&[("digests.log", export(count))]);
        let error = Workload::load(folder.path(), &LoadOptions::default()).unwrap_err();
        assert!(error.to_string().contains(&format!("line 2: COUNT_STAR is `{count}`")), "{error}");
    }
}

#[test]
fn a_folders_log_of_another_kind_is_named() {
    let folder = folder(&[("error.log", "[Note] ready for connections\n")]);
    let error = Workload::load(folder.path(), &LoadOptions::default()).unwrap_err();
    assert!(error.to_string().contains("error.log: skipped, as it is not a slow log"), "{error}");
}
