//! `calibrate` against real servers: what it changes, and that it puts all of it back.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

use costlab_probe::constants::{self, Constant, Override};
use serde_json::Value;

use crate::support::{
    Run, Sandbox, changing_costs, mariadb10, mariadb11, mysql, open, reading_costs,
};

const QUICK: [&str; 4] = ["--rows", "4000", "--budget", "1s"];
const DEAR_LOOKUPS: &str = r#"{"constants": [
    {"engine": "InnoDB", "name": "optimizer_key_lookup_cost", "fitted": 7.9112}]}"#;
const DEAR_ROWS: &str = r#"{"constants": [
    {"engine": "server", "name": "row_evaluate_cost", "fitted": 7.9112}]}"#;

fn constants_of(url: &str) -> Vec<Constant> {
    constants::list(open(url).as_mut()).unwrap()
}

fn run_script(url: &str, script: &str) {
    let mut server = open(url);
    for statement in script.lines().filter(|line| !line.starts_with("--")) {
        server.execute(statement).unwrap();
    }
}

fn calibrate(sandbox: &Sandbox, url: &str, more: &[&str]) -> Command {
    sandbox
        .command(&[&["calibrate", "--target", url, "--format", "json"], &QUICK[..], more].concat())
}

/// Runs a calibration, and proves its scripts on the server.
fn calibrate_apply_and_roll_back(url: &str) -> Value {
    let _only_we = changing_costs();
    let (sandbox, original) = (Sandbox::new(), constants_of(url));
    let result = Run::of(&mut calibrate(&sandbox, url, &["--allow-set-global"])).exits(0).json();
    assert_eq!(constants_of(url), original);

    run_script(url, &sandbox.read("costlab-out/apply.sql"));
    let applied = constants_of(url);
    run_script(url, &sandbox.read("costlab-out/rollback.sql"));
    assert_eq!(constants_of(url), original);

    let fitted = constants::CostsFile::read(&sandbox.path("costlab-out/costs.json")).unwrap();
    for setting in fitted.settings(&original).unwrap() {
        let on_server = applied.iter().find(|constant| constant.id == setting.id).unwrap();
        assert_eq!(Some(on_server.value), setting.value, "{}", setting.id);
    }
    assert_ne!(applied, original);
    result
}

#[test]
#[cfg_attr(not(has_mariadb11), ignore = "set COSTLAB_TEST_MARIADB11")]
fn mariadb_is_calibrated_and_its_scripts_work() {
    let result = calibrate_apply_and_roll_back(&mariadb11());
    let disk = &result["constants"][0];
    assert_eq!(disk["name"], "optimizer_disk_read_cost");
    assert_eq!((&disk["status"], &disk["fitted"]), (&"kept".into(), &disk["before"]));
    assert!(result["samples"].as_array().unwrap().len() > 100, "{}", result["warnings"]);
}

#[test]
#[cfg_attr(not(has_mysql), ignore = "set COSTLAB_TEST_MYSQL")]
fn mysql_is_calibrated_with_the_worth_of_its_unit_and_its_scripts_work() {
    let result = calibrate_apply_and_roll_back(&mysql());
    assert!(result["microseconds_per_cost_unit"]["fitted"].as_f64().unwrap() > 0.0);
    assert!(result["samples"].as_array().unwrap().len() > 100, "{}", result["warnings"]);
}

#[test]
#[cfg_attr(not(has_mariadb11), ignore = "set COSTLAB_TEST_MARIADB11")]
fn without_permission_nothing_is_changed_but_ratios_are_printed() {
    let _steady = reading_costs();
    let (sandbox, url) = (Sandbox::new(), mariadb11());
    let refused = Run::of(&mut calibrate(&sandbox, &url, &[])).exits(2);
    assert!(refused.stderr.contains("--allow-set-global"), "{}", refused.stderr);

    let ratios = Run::of(&mut calibrate(&sandbox, &url, &["--ratios"])).exits(0).json();
    let scan = &ratios["queries"][3];
    assert_eq!(scan["name"], "table-scan-large");
    let [cost, time, ratio] =
        ["cost_ms", "time_ms", "ratio"].map(|key| scan[key].as_f64().unwrap());
    assert!((cost / time / ratio - 1.0).abs() < 0.01);
    assert!(!sandbox.path("costlab-out").exists());
}

#[test]
#[cfg_attr(not(has_mariadb10), ignore = "set COSTLAB_TEST_MARIADB10")]
fn mariadb_10_has_no_constants() {
    for flag in ["--allow-set-global", "--ratios"] {
        let run = Run::of(&mut calibrate(&Sandbox::new(), &mariadb10(), &[flag])).exits(2);
        assert!(run.stderr.contains("has no cost constants"), "{}", run.stderr);
    }
}

/// A calibration that is stopped with this value, so that a failed test leaves no constant changed.
struct Running(Child);

impl Running {
    /// Returns its exit code.
    fn end_by(&mut self, signal: &str) -> Option<i32> {
        let kill = format!("kill -{signal} {}", self.0.id());
        Command::new("sh").args(["-c", &kill]).status().ok()?;
        self.0.wait().ok()?.code()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        if matches!(self.0.try_wait(), Ok(None)) {
            self.end_by("TERM");
        }
    }
}

/// Starts a long run from dear `costs`, and waits until it is timing queries under them.
fn start_with_changed_constants(sandbox: &Sandbox, url: &str, costs: &str) -> Running {
    sandbox.write("dear.json", costs);
    let arguments = ["calibrate", "--target", url, "--rows", "1000", "--allow-set-global"];
    let mut command = sandbox.command(&[&arguments[..], &["--costs", "dear.json"]].concat());
    let mut child = Running(command.stderr(Stdio::piped()).spawn().unwrap());
    let mut notes = BufReader::new(child.0.stderr.as_mut().unwrap()).lines().map_while(Result::ok);
    assert!(notes.any(|note| note.contains("timing")));
    assert!(constants_of(url).iter().any(|constant| (constant.value - 7.9112).abs() < 1e-5));
    child
}

#[test]
#[cfg(unix)]
#[cfg_attr(not(has_mariadb11), ignore = "set COSTLAB_TEST_MARIADB11")]
fn a_signal_puts_every_value_back_on_mariadb() {
    a_signal_puts_every_value_back(mariadb11(), DEAR_LOOKUPS);
}

#[test]
#[cfg(unix)]
#[cfg_attr(not(has_mysql), ignore = "set COSTLAB_TEST_MYSQL")]
fn a_signal_puts_every_value_back_on_mysql() {
    a_signal_puts_every_value_back(mysql(), DEAR_ROWS);
}

#[cfg(unix)]
fn a_signal_puts_every_value_back(url: String, costs: &str) {
    let _only_we = changing_costs();
    let original = constants_of(&url);
    for signal in ["INT", "TERM"] {
        let sandbox = Sandbox::new();
        assert_eq!(start_with_changed_constants(&sandbox, &url, costs).end_by(signal), Some(2));
        assert_eq!(constants_of(&url), original);
    }
}

#[test]
#[cfg_attr(not(has_mariadb11), ignore = "set COSTLAB_TEST_MARIADB11")]
fn a_killed_run_and_an_error_are_undone_on_mariadb() {
    the_next_run_undoes_a_killed_one(mariadb11(), DEAR_LOOKUPS, "key_lookup_cost = 0.79112;");
}

#[test]
#[cfg_attr(not(has_mysql), ignore = "set COSTLAB_TEST_MYSQL")]
fn a_killed_run_and_an_error_are_undone_on_mysql() {
    the_next_run_undoes_a_killed_one(
        mysql(),
        DEAR_ROWS,
        "NULL WHERE cost_name = 'row_evaluate_cost'",
    );
}

fn the_next_run_undoes_a_killed_one(url: String, costs: &str, in_rollback: &str) {
    let _only_we = changing_costs();
    let killed = Sandbox::new();
    let (original, databases) = (constants_of(&url), open(&url).query("SHOW DATABASES").unwrap());
    start_with_changed_constants(&killed, &url, costs).end_by("KILL");
    assert!(killed.read("costlab-out/rollback.sql").contains(in_rollback));
    assert!(constants::was_left_changed(open(&url).as_mut()).unwrap());

    // This run is in another folder, and fails after it has changed a constant itself.
    let next = Sandbox::new();
    next.write("dear.json", costs)
        .write("w/q.sql", "SELECT 1")
        .write("w/schema.sql", "CREATE TABLE t (oops)");
    let arguments = ["--allow-set-global", "--costs", "dear.json", "--workload", "w"];
    let run = Run::of(&mut calibrate(&next, &url, &arguments)).exits(2);
    assert!(run.stderr.contains("an earlier run was killed"), "{}", run.stderr);
    assert!(run.stderr.contains("schema.sql:1"), "{}", run.stderr);
    assert_eq!(constants_of(&url), original);
    assert_eq!(scratch_of_killed_run(&url, &databases), None);
}

/// A scratch database with the built-in tables that is not one of `earlier`.
fn scratch_of_killed_run(url: &str, earlier: &costlab_probe::Rows) -> Option<String> {
    let holders = "SELECT table_schema FROM information_schema.tables WHERE table_name = 'narrow'";
    let holders = open(url).query(holders).unwrap().rows;
    holders.iter().find(|row| !earlier.rows.contains(row))?.text(0).map(String::from)
}

fn terms_add_up_to_the_cost(url: &str, constant: &str, count: f64) {
    let _only_we = changing_costs();
    let (mut server, original) = (open(url), constants_of(url));
    server.execute("CREATE TABLE IF NOT EXISTS costlab_terms (n INT) ENGINE = InnoDB").unwrap();
    server.execute("TRUNCATE costlab_terms").unwrap();
    server.load("costlab_terms", "1\n".repeat(500).as_bytes()).unwrap();
    server.query("ANALYZE TABLE costlab_terms").unwrap();

    let sql = "SELECT SUM(n) FROM costlab_terms";
    let mut changes = Override::begin(server.as_mut(), true).unwrap();
    let terms = constants::cost_terms(server.as_mut(), &mut changes, sql).unwrap();
    let cost = constants::priced_plan(server.as_mut(), sql).unwrap().cost().unwrap();
    drop(changes);
    server.execute("DROP TABLE costlab_terms").unwrap();

    assert_eq!(constants_of(url), original);
    let sum: f64 = terms.iter().map(|term| term.cost).sum();
    assert!((sum / cost - 1.0).abs() < 1e-3, "{terms:?} against {cost}");
    let term = terms.iter().find(|term| term.constant == constant).unwrap();
    assert!((term.count - count).abs() < 0.5, "{term:?}");
}

#[test]
#[cfg_attr(not(has_mariadb11), ignore = "set COSTLAB_TEST_MARIADB11")]
fn perturbation_finds_that_mariadb_copies_each_row_of_a_scan() {
    terms_add_up_to_the_cost(&mariadb11(), "optimizer_row_copy_cost", 500.0);
}

#[test]
#[cfg_attr(not(has_mysql), ignore = "set COSTLAB_TEST_MYSQL")]
fn perturbation_finds_that_mysql_evaluates_each_row_of_a_scan() {
    terms_add_up_to_the_cost(&mysql(), "row_evaluate_cost", 500.0);
}
