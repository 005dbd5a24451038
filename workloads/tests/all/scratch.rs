//! Scratch databases: what goes into them, what never leaves them, and that they go away.

use std::sync::atomic::{AtomicUsize, Ordering};

use costlab_probe::{Flavor, Target, TargetSpec};
use costlab_workloads::{Starter, Statistics};

use crate::support::{folder, load, on_servers, relative, scalar};

/// A user's database with one table of one row, which is dropped with this value.
struct Precious {
    target: Box<dyn Target>,
    name: String,
}

impl Precious {
    fn new(spec: &TargetSpec) -> Self {
        static NEXT: AtomicUsize = AtomicUsize::new(0);
        let name =
            format!("costlab_test_{}_{}", std::process::id(), NEXT.fetch_add(1, Ordering::Relaxed));
        let mut target = spec.open().unwrap();
        target.execute(&format!("CREATE DATABASE {name}")).unwrap();
        target.use_database(&name).unwrap();
        target.execute("CREATE TABLE orders (id INT PRIMARY KEY)").unwrap();
        target.execute("INSERT INTO orders VALUES (42)").unwrap();
        Self { target, name }
    }

    #[track_caller]
    fn assert_untouched(&mut self) {
        assert_eq!(self.target.query("SHOW FULL TABLES").unwrap().rows.len(), 1);
        assert_eq!(
            scalar(&mut *self.target, "SELECT CONCAT(COUNT(*), ' ', SUM(id)) FROM orders"),
            "1 42"
        );
    }

    fn has_database(&mut self, name: &str) -> bool {
        self.target
            .query("SHOW DATABASES")
            .unwrap()
            .rows
            .iter()
            .any(|row| row.text(0) == Some(name))
    }
}

impl Drop for Precious {
    fn drop(&mut self) {
        let _ = self.target.execute(&format!("DROP DATABASE {}", self.name));
    }
}

on_servers!(a_dump_of_the_users_database_goes_to_the_scratch_database, and embedded);
fn a_dump_of_the_users_database_goes_to_the_scratch_database(spec: TargetSpec) {
    let mut user = Precious::new(&spec);
    let dump = "/*!40101 SET NAMES latin1 */;
        SET @@GLOBAL.GTID_PURGED=/*!80000 '+'*/ '';
        /*!40000 DROP DATABASE IF EXISTS `shop`*/;
        CREATE DATABASE /*!32312 IF NOT EXISTS*/ `shop` /*!40100 DEFAULT CHARACTER SET utf8mb4 */;
        USE `shop`;
        DROP TABLE IF EXISTS `shop`.`orders`;
        CREATE TABLE shop.orders (id INT PRIMARY KEY, note VARCHAR(9));
        LOCK TABLES `orders` WRITE;
        INSERT INTO shop . orders VALUES (1, 'é'), (2, 'a.b');
        UNLOCK TABLES;
        UPDATE shop.orders SET shop.orders.id = id + 10;
        /*!50001 CREATE ALGORITHM=UNDEFINED */ /*!50013 DEFINER=`gone`@`%` SQL SECURITY DEFINER */
        /*!50001 VIEW `shop`.`recent` AS select `shop`.`orders`.`id` AS `id`, note from `shop`.`orders` */;
        SET @drop = 'DROP TABLE shop.orders'; PREPARE hidden FROM @drop; EXECUTE hidden;
        GRANT ALL ON *.* TO nobody;";
    let query = "SELECT CONCAT(id, note) FROM shop.recent WHERE id = 11";
    let folder = folder(&[
        ("schema.sql", dump.replace("shop", &user.name)),
        ("q.sql", query.replace("shop", &user.name)),
    ]);
    let workload = load(&folder).unwrap();

    let mut target = user.target.connect_again().unwrap();
    let database = workload.prepare(&mut *target, Statistics::Pinned).unwrap();
    assert_eq!(scalar(&mut *target, &workload.queries[0].sql), "11é");
    let skipped: Vec<_> = database.notes().iter().map(|note| relative(&folder, note)).collect();
    let lines: Vec<_> = skipped.iter().map(|note| note.split(": ").next().unwrap()).collect();
    assert_eq!(lines, ["schema.sql:2", "schema.sql:14", "schema.sql:14", "schema.sql:15"]);
    user.assert_untouched();

    let scratch = database.scratch_name().unwrap().to_owned();
    assert!(user.has_database(&scratch));
    drop(database);
    assert!(!user.has_database(&scratch));
}

on_servers!(another_database_can_be_copied_from_and_never_written, and embedded);
fn another_database_can_be_copied_from_and_never_written(spec: TargetSpec) {
    let mut user = Precious::new(&spec);
    let attempts = [
        ("CREATE TABLE copy LIKE shop.orders; INSERT INTO copy SELECT * FROM shop.orders", true),
        ("DELETE FROM shop.orders", false),
        ("DROP TABLE mine, shop.orders", false),
        ("UPDATE mine, `shop`.orders o SET o.id = 0", false),
        ("INSERT INTO shop.orders SELECT 1", false),
        ("RENAME TABLE mine TO shop.moved", false),
        ("CREATE TABLE shop.extra (i INT)", false),
        ("CREATE INDEX i ON shop.orders (id)", false),
        ("CREATE VIEW v AS SELECT * FROM shop.orders", false),
        ("CREATE TABLE c (i INT, FOREIGN KEY (i) REFERENCES shop.orders (id))", false),
        ("CREATE PROCEDURE p() TRUNCATE shop.orders; CALL p()", false),
        ("SET sql_mode = 'ANSI_QUOTES'; DELETE FROM \"shop\".\"orders\"", false),
        ("USE shop; DELETE FROM orders", false),
        ("DELIMITER //\nINSERT INTO mine SELECT 1; DELETE FROM shop.orders//", false),
        ("DELIMITER //\nDO 1; USE shop; DELETE FROM orders// SELECT * FROM missing", false),
    ];
    for (attempt, is_allowed) in attempts {
        let schema =
            format!("USE own; CREATE TABLE mine (i INT);\n{}", attempt.replace("shop", &user.name));
        let folder = folder(&[("schema.sql", schema.as_str()), ("q.sql", "SELECT 1")]);
        let mut target = user.target.connect_again().unwrap();
        match load(&folder).unwrap().prepare(&mut *target, Statistics::AsIs) {
            Ok(_database) => assert!(
                is_allowed && scalar(&mut *target, "SELECT id FROM copy") == "42",
                "{attempt}"
            ),
            Err(error) => assert!(
                !is_allowed && relative(&folder, error).starts_with("schema.sql:"),
                "{attempt}"
            ),
        }
        user.assert_untouched();
        assert!(!user.has_database(target.database().unwrap()), "{attempt}");
    }
}

#[test]
fn a_table_with_its_databases_name_keeps_its_columns() {
    let schema = "USE shop; CREATE TABLE shop (opened DATE); CREATE TABLE stall (opened DATE);
                  INSERT INTO shop.shop VALUES ('2001-02-03'); INSERT INTO stall VALUES ('1999-01-01');";
    let query =
        "SELECT CONCAT(EXTRACT(YEAR FROM shop.opened), TRIM(LEADING '2001' FROM shop.opened))
                 FROM shop.stall, shop";
    let folder = folder(&[("schema.sql", schema), ("q.sql", query)]);
    let workload = load(&folder).unwrap();
    let mut target = TargetSpec::embedded().open().unwrap();
    let _database = workload.prepare(&mut *target, Statistics::Pinned).unwrap();
    assert_eq!(scalar(&mut *target, &workload.queries[0].sql), "2001-02-03");
}

#[test]
fn bad_sql_in_a_schema_names_its_line() {
    let cases = [
        (
            "CRATE TABLE u (i INT)",
            "schema.sql:2: no SQL statement starts with `CRATE`; did you mean CREATE?",
        ),
        ("CREATE TABEL u (i INT)", "schema.sql:2: expected a kind of object"),
        ("INSERT INTO u VALUES (1)", "schema.sql:2: ERROR 1146"),
    ];
    for (mistake, expected) in cases {
        let schema = format!("CREATE TABLE t (i INT);\n{mistake}");
        let folder = folder(&[("schema.sql", schema.as_str()), ("q.sql", "SELECT 1")]);
        let mut target = TargetSpec::embedded().open().unwrap();
        let error = load(&folder).unwrap().prepare(&mut *target, Statistics::Pinned).err().unwrap();
        assert!(relative(&folder, &error).starts_with(expected), "{error}");
    }
}

on_servers!(a_schema_can_make_its_rows_in_several_ways);
fn a_schema_can_make_its_rows_in_several_ways(spec: TargetSpec) {
    let mut target = spec.open().unwrap();
    let takes_files = scalar(&mut *target, "SELECT @@local_infile") == "1";
    let schema = format!(
        "source parts/tables.sql\nSET autocommit = 0;\nINSERT INTO t SELECT s.seq FROM seq_1_to_10_step_3 s;\n\
         DELIMITER //\nCREATE PROCEDURE fill() BEGIN INSERT INTO t VALUES (100); END//\nDELIMITER ;\nCALL fill();\n{}",
        if takes_files {
            "LOAD DATA LOCAL INFILE 'today''s.tsv' INTO TABLE t"
        } else {
            "INSERT INTO t VALUES (1000)"
        }
    );
    let files = [
        ("schema.sql", schema.as_str()),
        ("parts/tables.sql", "CREATE TABLE t (i INT PRIMARY KEY)"),
        ("today's.tsv", "1000\n"),
        ("q.sql", "SELECT SUM(i) + (SELECT MAX(seq) FROM seq_1_to_3) FROM t"),
        ("costlab.toml", "[session]\noptimizer_search_depth = 7"),
    ];
    let folder = folder(&files);
    let workload = load(&folder).unwrap();
    let _database = workload.prepare(&mut *target, Statistics::Pinned).unwrap();
    assert_eq!(scalar(&mut *target, &workload.queries[0].sql), "1125");
    assert_eq!(scalar(&mut *target, "SELECT @@optimizer_search_depth"), "7");
}

on_servers!(statistics_are_pinned_unless_asked_otherwise);
fn statistics_are_pinned_unless_asked_otherwise(spec: TargetSpec) {
    let folder = folder::<&str>(&[]);
    Starter::example().write(folder.path()).unwrap();
    for statistics in [Statistics::Pinned, Statistics::AsIs] {
        let mut target = spec.open().unwrap();
        let _database = load(&folder).unwrap().prepare(&mut *target, statistics).unwrap();
        let shown = target.query("SHOW CREATE TABLE posts").unwrap();
        let is_pinned = shown.rows[0].text(1).unwrap().contains("STATS_SAMPLE_PAGES=65535");
        assert_eq!(is_pinned, statistics == Statistics::Pinned);
        if is_pinned {
            let plan = target.explain("SELECT * FROM posts").unwrap();
            assert_eq!(plan.root.children[0].estimate.rows, Some(10_000.0));
        }
    }
}

on_servers!(a_folder_started_from_a_database_loads_again, and embedded);
fn a_folder_started_from_a_database_loads_again(spec: TargetSpec) {
    let mut user = Precious::new(&spec);
    let mut setup = vec![
        "CREATE TABLE `a; b` (id INT AUTO_INCREMENT PRIMARY KEY, o INT, t TEXT, b BLOB, g INT AS (o + 1), FOREIGN KEY (o) REFERENCES orders (id))",
        "INSERT INTO `a; b` (o, t, b) VALUES (42, 'it''s\\r\\n;\\\\', X'FF0027'), (NULL, NULL, ''), (42, X'011A', X'001A')",
        "CREATE VIEW z_inner AS SELECT * FROM `a; b`",
        "CREATE VIEW a_outer AS SELECT * FROM z_inner",
    ];
    if user.target.server().flavor != Flavor::Embedded {
        setup
            .push("CREATE FUNCTION twice(x INT) RETURNS INT DETERMINISTIC BEGIN RETURN 2 * x; END");
        setup.push("CREATE VIEW doubled AS SELECT twice(id) AS id FROM orders");
    }
    for sql in setup {
        user.target.execute(sql).unwrap();
    }
    let folder = folder::<&str>(&[]);
    let starter = Starter::from_database(&mut *user.target, 10).unwrap().unwrap();
    starter.write(folder.path()).unwrap();
    let schema = std::fs::read(folder.path().join("schema.sql")).unwrap();
    assert!(schema.iter().all(|&byte| byte >= b' ' || byte == b'\n'));
    assert!(starter.write(folder.path()).unwrap_err().to_string().contains("overwrites nothing"));

    let workload = load(&folder).unwrap();
    let mut target = user.target.connect_again().unwrap();
    let _database = workload.prepare(&mut *target, Statistics::Pinned).unwrap();
    let all = "SELECT * FROM a_outer ORDER BY id";
    assert_eq!(target.query(all).unwrap().rows, user.target.query(all).unwrap().rows);
    assert_eq!(workload.queries.len(), 2);
    for query in &workload.queries {
        target.explain(&query.sql).unwrap();
    }
}
