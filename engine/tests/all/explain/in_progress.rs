use std::thread;

use costlab_engine::{Engine, Session};
use serde_json::Value as Json;

use super::{all, number};
use crate::support::Ask;

const ENDLESS: &str = "SELECT COUNT(*) FROM seq_1_to_900000000000 WHERE seq % 2 = 0";

/// Ends a connection's statement, even if the test fails.
struct Kill<'a> {
    session: Session,
    id: &'a str,
}

impl Drop for Kill<'_> {
    fn drop(&mut self) {
        _ = self.session.execute(format!("KILL QUERY {}", self.id));
    }
}

/// What a second connection sees of a statement, at two moments while its rows rise.
fn watch(sql: &str) -> [Json; 2] {
    let engine = Engine::new();
    let (mut worker, mut watcher) = (engine.connect(), engine.connect());
    let id = worker.value("SELECT CONNECTION_ID()");
    let show = format!("SHOW ANALYZE FORMAT=JSON FOR {id}");
    thread::scope(|scope| {
        let running = scope.spawn(|| worker.error(sql).code());
        let kill = Kill { session: engine.connect(), id: &id };
        let mut after = |rows: f64| loop {
            assert!(!running.is_finished());
            let Ok(reply) = watcher.execute(&show) else { continue };
            let plan: Json = serde_json::from_str(&reply.rows[0].text(0).unwrap()).unwrap();
            if all(&plan, "r_rows").first().and_then(|it| it.as_f64()) > Some(rows) {
                return (reply.columns[0].name.clone(), plan);
            }
        };
        let (heading, first) = after(1000.0);
        let (_, second) = after(number(all(&first, "r_rows")[0]));
        drop(kill);
        assert_eq!((running.join().unwrap(), heading.as_str()), (1317, "SHOW ANALYZE"));
        [first, second]
    })
}

#[test]
fn an_ordinary_query_shows_its_rows_and_no_times() {
    let [first, second] = watch(ENDLESS);
    let progress_ms = |plan: &Json| number(&plan["r_query_time_in_progress_ms"]);
    assert!(0.0 < progress_ms(&first) && progress_ms(&first) < progress_ms(&second));
    for key in ["r_total_time_ms", "r_table_time_ms", "r_other_time_ms"] {
        assert!(all(&second, key).is_empty(), "{second:#}");
    }
}

#[test]
fn an_analyzed_query_shows_its_times_too() {
    let [_, plan] = watch(&format!("ANALYZE {ENDLESS}"));
    assert_eq!(plan["query_block"]["r_total_time_ms"], plan["r_query_time_in_progress_ms"]);
    assert!(number(all(&plan, "r_table_time_ms")[0]) > 0.0, "{plan:#}");
}
