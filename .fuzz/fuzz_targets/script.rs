#![no_main]

use std::sync::LazyLock;

use costlab_probe::sql::StatementKind;
use costlab_probe::{Flavor, Plan, Server, Version, hints};

static PLAN: LazyLock<Plan> = LazyLock::new(|| {
    let join =
        "-> Nested loop inner join\n -> Table scan on b\n -> Index lookup on s using k (x = 1)";
    Plan::parse(join).unwrap()
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(statements) = costlab_workloads::statements(bytes) else { return };
    for statement in statements.flatten() {
        StatementKind::of(&statement.sql);
        hints::force_indexes(&statement.sql, &PLAN, None);
        for flavor in [Flavor::MariaDb, Flavor::MySql] {
            let server = Server::new(flavor, Version(11, 0, 0));
            hints::force_join_order(&statement.sql, &PLAN, &server);
            hints::with_setting(&statement.sql, &server, "a", "1");
        }
    }
});
