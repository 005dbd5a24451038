//! The gate on real servers.

use std::path::Path;

use costlab_probe::Target;

use super::*;
use crate::support::{
    address, changing_costs, corpus, mariadb10, mariadb11, mysql, open, reading_costs,
};

/// A database that stands for a user's own, and goes with this value.
pub(super) struct Scratch {
    pub url: String,
    name: String,
    server: Box<dyn Target>,
}

impl Scratch {
    pub fn new(server_url: &str, purpose: &str, statements: &[&str]) -> Self {
        let name = format!("gate_{purpose}_{}", std::process::id());
        let server = open(server_url);
        let (address, _database) = server_url.rsplit_once('/').unwrap();
        let mut scratch = Self { url: format!("{address}/{name}"), name, server };
        scratch.server.execute(&format!("CREATE DATABASE {}", scratch.name)).unwrap();
        scratch.server.use_database(&scratch.name).unwrap();
        for statement in statements {
            scratch.server.execute(statement).unwrap();
        }
        scratch
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        let _ = self.server.execute(&format!("DROP DATABASE {}", self.name));
    }
}

/// The README's walk through the example workload.
fn shop_loses_an_index(target: &str) {
    let _costs = reading_costs();
    let shop = Path::new(env!("CARGO_MANIFEST_DIR")).join("workloads/examples/shop");
    let sandbox = Sandbox::new();
    for file in
        ["schema.sql", "queries/account.sql", "queries/catalogue.sql", "queries/back_office.sql"]
    {
        sandbox.write(&format!("shop/{file}"), fs::read(shop.join(file)).unwrap());
    }
    sandbox.run(&["snapshot", "shop", "--target", target]).exits(0);
    sandbox.write("shop/schema.sql", sandbox.read("shop/schema.sql").replace(INDEX, ""));
    let run = json(&sandbox, &["check", "shop", "--target", target]).exits(1);
    let mut changed = flagged(&run);
    changed.sort();
    assert_eq!(changed, ["customer_spend: changed", "order_history: changed"]);
    assert_eq!(
        query(&run, "order_history")["changes"][0],
        "orders: ref on by_customer -> full scan"
    );
    assert_eq!(query(&run, "order_history")["cause"], "schema");
    sandbox.run(&["review", "shop", "--accept-all"]).exits(0);
    sandbox.run(&["check", "shop", "--target", target]).exits(0);
}

#[test]
fn the_shop_on_the_embedded_engine() {
    shop_loses_an_index("embedded");
}

#[test]
#[cfg_attr(not(has_mariadb10), ignore = "set COSTLAB_TEST_MARIADB10")]
fn the_shop_on_mariadb10() {
    shop_loses_an_index(&mariadb10());
}

#[test]
#[cfg_attr(not(has_mariadb11), ignore = "set COSTLAB_TEST_MARIADB11")]
fn the_shop_on_mariadb11() {
    shop_loses_an_index(&mariadb11());
}

#[test]
#[cfg_attr(not(has_mysql), ignore = "set COSTLAB_TEST_MYSQL")]
fn the_shop_on_mysql() {
    shop_loses_an_index(&mysql());
}

#[test]
#[cfg_attr(
    not(all(has_mariadb10, has_mariadb11, has_corpus)),
    ignore = "set COSTLAB_TEST_MARIADB10, COSTLAB_TEST_MARIADB11 and COSTLAB_CORPUS"
)]
fn an_upgrade_that_scans_for_a_null_key_is_killed_regressed_and_cured() {
    let _costs = reading_costs();
    let case = corpus().join("cases/all-null-join-key").display().to_string();
    let (base, head) = (mariadb10(), mariadb11());
    let arguments =
        ["compare", &case, "--base", &base, "--head", &head, "--suggest", "--timeout", "500ms"];
    let found = query(&json(&Sandbox::new(), &arguments).exits(1), "query");
    assert_eq!((text(&found["verdict"]), text(&found["cause"])), ("regressed", "server version"));
    assert_eq!(found["timing"]["head_timed_out"], true);
    assert!(
        found["remedy"]["ms"].as_f64().unwrap() < found["head_ms"].as_f64().unwrap(),
        "{found}"
    );
    assert!(found["remedy"]["sql"].is_string(), "{found}");
}

#[test]
#[cfg_attr(not(has_mysql), ignore = "set COSTLAB_TEST_MYSQL")]
fn suggest_says_when_nothing_helps() {
    let _costs = reading_costs();
    let database = |name, seconds| {
        let insert = format!("INSERT INTO naps VALUES ({seconds})");
        Scratch::new(&mysql(), name, &["CREATE TABLE naps (seconds DOUBLE)", &insert])
    };
    let (base, head) = (database("brisk", 0.0), database("drowsy", 0.3));
    let sandbox = Sandbox::new();
    sandbox.write("nap.sql", "SELECT SLEEP(seconds) FROM naps");
    let run = sandbox
        .run(&["compare", "nap.sql", "--base", &base.url, "--head", &head.url, "--suggest"])
        .exits(1);
    assert!(run.stdout.starts_with("regressed  nap  same plan\n"), "{}", run.stdout);
    assert!(run.stdout.contains("no remedy: nothing helped"), "{}", run.stdout);
}

#[test]
#[cfg_attr(not(has_mariadb11), ignore = "set COSTLAB_TEST_MARIADB11")]
fn a_querys_own_settings_are_its_cause_and_reach_no_other() {
    let _costs = reading_costs();
    let semi_join =
        "SELECT id FROM orders WHERE id IN (SELECT total FROM orders WHERE customer_id = 7)";
    let sandbox = Sandbox::new();
    sandbox
        .write("w/schema.sql", schema(INDEX, 1000))
        .write("w/a.sql", semi_join)
        .write("w/b.sql", semi_join);
    sandbox.run(&["snapshot", "w", "--target", &mariadb11()]).exits(0);
    sandbox.write("w/costlab.toml", "[queries.a.session]\noptimizer_switch = 'semijoin=off'\n");
    let run = json(&sandbox, &["check", "w", "--target", &mariadb11()]).exits(1);
    assert_eq!(flagged(&run), ["a: changed"]);
    assert_eq!(query(&run, "a")["cause_details"][0], "semijoin on -> off");
}

#[test]
#[cfg_attr(not(has_mariadb11), ignore = "set COSTLAB_TEST_MARIADB11")]
fn one_server_can_be_both_sides_and_gets_its_constants_back() {
    let _costs = changing_costs();
    let (sandbox, server) = (workload(), mariadb11());
    sandbox
        .write("dear.json", dear_lookups())
        .run(&["snapshot", "w", "--target", &server])
        .exits(0);
    let arguments =
        ["compare", "w", "--base", &server, "--head", &server, "--head-costs", "dear.json"];
    assert!(sandbox.run(&arguments).exits(2).stderr.contains("--allow-set-global"));
    let run = json(&sandbox, &[&arguments[..], &["--allow-set-global"]].concat()).exits(1);
    assert_eq!(query(&run, "history")["changes"][0], "orders: ref on by_customer -> full scan");
    assert_eq!(query(&run, "history")["cause"], "cost constants");
    sandbox.run(&["check", "w", "--target", &server]).exits(0);
}

#[test]
#[cfg_attr(not(has_mariadb11), ignore = "set COSTLAB_TEST_MARIADB11")]
fn an_account_with_select_alone_gates_the_selects_and_is_told_of_the_rest() {
    let _costs = reading_costs();
    let mut database =
        Scratch::new(&mariadb11(), "reader", &["CREATE TABLE t (id INT PRIMARY KEY)"]);
    let user = database.name.clone();
    let accounts = format!("{user}@'%', {user}@localhost");
    database.server.execute(&format!("CREATE USER {accounts}")).unwrap();
    database.server.execute(&format!("GRANT SELECT ON t TO {accounts}")).unwrap();
    let url = format!("mysql://{user}@{}/{}", address(&database.url), database.name);

    let sandbox = Sandbox::new();
    sandbox
        .write("w/read.sql", "SELECT * FROM t")
        .write("w/write.sql", "DELETE FROM t WHERE id > 1");
    let runs = [
        sandbox.run(&["snapshot", "w", "--target", &url, "--verify"]),
        sandbox.run(&["check", "w", "--target", &url, "--verify"]),
        sandbox.run(&["compare", "w", "--base", &database.url, "--head", &url]),
    ];
    sandbox.run(&["snapshot", "w", "--target", &database.url]);
    let once_recorded = json(&sandbox, &["check", "w", "--target", &url]);
    database.server.execute(&format!("DROP USER {accounts}")).unwrap();

    for run in runs.map(|run| run.exits(0)) {
        assert!((run.stdout + &run.stderr).contains("skipped 1 statement that changes rows"));
    }
    assert_eq!(flagged(&once_recorded.exits(1)), ["write: error"]);
}

#[test]
#[cfg_attr(not(has_mariadb10), ignore = "set COSTLAB_TEST_MARIADB10")]
fn a_scratch_database_that_cannot_be_dropped_is_named() {
    let mut database = Scratch::new(&mariadb10(), "keeper", &[]);
    let user = database.name.clone();
    let accounts = format!("{user}@'%', {user}@localhost");
    let all_but_drop = "CREATE, ALTER, INDEX, INSERT, SELECT ON `costlab\\_%`.*";
    database.server.execute(&format!("CREATE USER {accounts}")).unwrap();
    database.server.execute(&format!("GRANT {all_but_drop} TO {accounts}")).unwrap();
    let address = address(&database.url);
    let run = workload().run(&["snapshot", "w", "--target", &format!("mysql://{user}@{address}")]);
    database.server.execute(&format!("DROP USER {accounts}")).unwrap();

    let warning = run.exits(0).stderr;
    let statement =
        warning.split_once("; run ").and_then(|(_, rest)| rest.strip_suffix(" there\n"));
    database.server.execute(statement.expect(&warning)).unwrap();
}
