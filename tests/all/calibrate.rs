//! `calibrate` on the embedded engine, and costs files. The quality of a fit is tested on made-up
//! timings in its own crate. Here it only has to mend a constant that is ten thousand times too high.

use std::fs;

use serde_json::{Value, json};

use crate::support::{Run, Sandbox};

const TABLE: &str = "CREATE TABLE t (id INT PRIMARY KEY, n INT); \
                     INSERT INTO t SELECT seq, seq FROM seq_1_to_1000;";
const FILES: [&str; 7] = [
    "costs.json",
    "apply.sql",
    "rollback.sql",
    "costs.cnf",
    "samples.csv",
    "report.html",
    "cost-vs-time.svg",
];

fn calibrate(sandbox: &Sandbox, more: &[&str]) -> Run {
    sandbox.run(&[&["calibrate", "--rows", "1000", "--budget", "1s"], more].concat())
}

fn costs_file(engine: &str, name: &str, value: f64) -> String {
    let constant = json!({ "engine": engine, "name": name, "fitted": value });
    format!("{:#}\n", json!({ "format_version": 1, "constants": [constant] }))
}

/// Prints the cost of a scan, under the constants in `file`.
fn price_a_scan(sandbox: &Sandbox, file: &str) -> Run {
    let sql = format!("{TABLE} SELECT SUM(n) FROM t; SHOW STATUS LIKE 'Last_query_cost'");
    sandbox.run(&["sql", "-B", "-N", "--costs", file, "-e", &sql])
}

fn constant<'a>(result: &'a Value, engine: &str, name: &str) -> &'a Value {
    let mut constants = result["constants"].as_array().unwrap().iter();
    constants.find(|it| it["engine"] == engine && it["name"] == name).unwrap()
}

#[test]
fn a_run_mends_a_constant_that_is_far_off_and_its_result_prices_plans() {
    let sandbox = Sandbox::new();
    sandbox.write("off.json", costs_file("InnoDB", "optimizer_row_next_find_cost", 200.0));
    let arguments =
        ["--costs", "off.json", "--format", "json", "--history", "h.jsonl", "--label", "v1"];
    let result =
        calibrate(&sandbox, &[&arguments[..], &["--engine", "innodb"]].concat()).exits(0).json();

    for file in FILES {
        assert!(!sandbox.read(&format!("costlab-out/{file}")).is_empty());
    }
    let read = |file| serde_json::from_str::<Value>(&sandbox.read(file)).unwrap();
    assert_eq!((&read("costlab-out/costs.json"), &read("h.jsonl")), (&result, &result));
    assert_eq!((&result["label"], &result["engines"]), (&json!("v1"), &json!(["InnoDB"])));

    let error = |side: &str| result["holdout"][side]["median_q_error"].as_f64().unwrap();
    assert!(error("after") < error("before"), "{}", result["holdout"]);
    let mended = constant(&result, "InnoDB", "optimizer_row_next_find_cost");
    assert_eq!(mended["before"], 200.0);
    assert!(mended["fitted"].as_f64().unwrap() < 20.0, "{mended}");
    assert_eq!(constant(&result, "InnoDB", "optimizer_disk_read_cost")["status"], "kept");
    let reason = &constant(&result, "InnoDB", "optimizer_disk_read_cost")["kept_because"];
    assert!(reason.as_str().unwrap().contains("buffer pool"), "{reason}");

    let cost = |file| -> f64 {
        let printed = price_a_scan(&sandbox, file).exits(0).stdout;
        printed.split_whitespace().last().unwrap().parse().unwrap()
    };
    assert!(cost("costlab-out/costs.json") < cost("off.json") / 5.0);
    sandbox.run(&["sql", "costlab-out/apply.sql"]).exits(0);
}

#[test]
fn a_users_queries_join_both_sets_and_their_names_stay_text() {
    let sandbox = Sandbox::new();
    sandbox.write("mine/schema.sql", TABLE).write(
        "mine/queries.sql",
        "-- name: =cmd()\nSELECT SUM(n) FROM t;\n-- name: <b>\nSELECT MAX(n) FROM t WHERE n > 5;\n\
         -- name: writes\nDELETE FROM t;\n-- name: wrong\nSELECT nothing FROM t;",
    );
    let run = calibrate(&sandbox, &["--engine", "aria", "--workload", "mine"]).exits(0);
    assert!(run.stderr.contains("queries.sql:8: left out wrong"), "{}", run.stderr);
    let advice = run.stdout.lines().last().unwrap();
    assert!(advice.starts_with("Apply these") || advice.starts_with("Keep what you have"));

    let samples = sandbox.read("costlab-out/samples.csv");
    assert!(samples.contains("\nmine,'=cmd(),mine,training,"), "{samples}");
    assert!(samples.contains("\nmine,<b>,mine,holdout,"), "{samples}");
    assert!(!samples.contains("DELETE"));
}

#[test]
fn the_disk_cost_is_fitted_from_runs_that_miss_the_buffer_pool() {
    let arguments = ["calibrate", "--engine", "InnoDB", "--rows", "8000", "--budget", "1s"];
    let run =
        Sandbox::new().run(&[&arguments[..], &["--buffer-pool", "1", "--format", "json"]].concat());
    let result = run.exits(0).json();
    let samples = result["samples"].as_array().unwrap();
    assert!(samples.iter().any(|sample| sample["pages_read"].as_f64().unwrap() > 20.0));
    let disk = constant(&result, "InnoDB", "optimizer_disk_read_cost");
    // How well so short a run pins it down depends on the machine, but it must have been tried.
    let reason = disk["kept_because"].as_str().unwrap_or_default();
    assert!(!reason.contains("buffer pool"), "{disk}");
}

#[test]
fn mistakes_are_named_and_leave_earlier_results_whole() {
    let sandbox = Sandbox::new();
    sandbox.write("costlab-out/costs.json", "earlier").write("a-file", "");
    for (arguments, cause) in [
        (&["--engine", "InnoBD"][..], "did you mean InnoDB?"),
        (&["--workload", "missing"], "missing"),
        (&["--costs", "missing.json"], "missing.json"),
        (&["--history", "costlab-out/costs.json"], "not a history"),
        (&["--out", "a-file/out"], "a-file/out"),
    ] {
        let run = calibrate(&sandbox, arguments).exits(2);
        assert!(run.stderr.contains(cause), "{}", run.stderr);
    }
    assert!(sandbox.run(&["calibrate", "--rows", "5"]).exits(2).stderr.contains("from 1000"));
    assert_eq!(sandbox.read("costlab-out/costs.json"), "earlier");
}

#[test]
#[cfg(unix)]
fn a_full_disk_leaves_earlier_results_whole() {
    let sandbox = Sandbox::new();
    for file in FILES {
        sandbox.write(&format!("costlab-out/{file}"), "earlier");
    }
    // A limit on the size of files fails a write halfway, as a full disk does.
    let line =
        "trap '' XFSZ; ulimit -f 16; costlab calibrate --engine MEMORY --rows 1000 --budget 1s";
    let run = sandbox.shell(line).exits(2);
    assert!(run.stderr.contains("cannot write"), "{}", run.stderr);

    assert_eq!(sandbox.read("costlab-out/costs.json"), "earlier");
    assert_eq!(sandbox.read("costlab-out/rollback.previous.sql"), "earlier");
    assert_eq!(fs::read_dir(sandbox.path("costlab-out")).unwrap().count(), FILES.len() + 1);
}

#[test]
fn a_costs_file_means_the_same_however_it_was_saved() {
    let sandbox = Sandbox::new();
    let plain = costs_file("InnoDB", "optimizer_row_copy_cost", 50.0);
    let expected = price_a_scan(sandbox.write("plain.json", &plain), "plain.json").exits(0).stdout;
    let windows = format!("\u{feff}{}", plain.replace('\n', "\r\n"));
    let utf16: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let latin1 = [&b"{\"label\": \"caf\xE9\","[..], &plain.as_bytes()[1..]].concat();
    let other_case = costs_file("innodb", "OPTIMIZER_ROW_COPY_COST", 50.0);
    for bytes in [windows.as_bytes(), &utf16, &latin1, other_case.as_bytes()] {
        sandbox.write("mes coûts.json", bytes);
        assert_eq!(price_a_scan(&sandbox, "mes coûts.json").exits(0).stdout, expected);
    }
}

#[test]
fn a_wrong_costs_file_gets_a_message_that_names_the_cause() {
    let copy = "optimizer_row_copy_cost";
    let twice = |value| json!({ "engine": "InnoDB", "name": copy, "fitted": value });
    for (contents, cause) in [
        (
            costs_file("InnoDB", "optimizer_row_cpy_cost", 1.0),
            "did you mean optimizer_row_copy_cost?",
        ),
        (costs_file("InnoBD", copy, 1.0), "must be one of"),
        (costs_file("InnoDB", copy, -1.0), "above zero"),
        (costs_file("InnoDB", copy, 1e9), "at most 1000"),
        (json!({ "constants": [twice(1), twice(2)] }).to_string(), "two different values"),
        (json!({ "format_version": 2 }).to_string(), "upgrade costlab"),
        (costs_file("InnoDB", copy, 1.0)[..60].to_owned(), "EOF while parsing"),
    ] {
        let run = price_a_scan(Sandbox::new().write("costs.json", contents), "costs.json").exits(2);
        assert!(run.stderr.contains("costs.json") && run.stderr.contains(cause), "{}", run.stderr);
    }
}
