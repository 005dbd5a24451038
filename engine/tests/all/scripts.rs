//! Golden scripts. Each `tests/scripts/<area>/<name>.sql` runs on a new engine, and the `.snap`
//! file beside it shows every statement with its answer. Times and costs in plans are masked.
//!
//! `COSTLAB_SCRIPT=<part of a path>` runs only some, and `INSTA_UPDATE=always` records them.

use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};

use costlab_engine::{Engine, Mask, Reply, normalize_plan};

use crate::support::{statements, texts};

#[test]
fn scripts_give_their_recorded_answers() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/scripts");
    let wanted = std::env::var("COSTLAB_SCRIPT").unwrap_or_default();
    let mut scripts: Vec<_> = entries(&root).flat_map(|area| entries(&area)).collect();
    scripts.retain(|path| path.extension() == Some("sql".as_ref()));
    scripts.retain(|path| path.strip_prefix(&root).unwrap().to_string_lossy().contains(&wanted));
    assert!(!scripts.is_empty(), "no script's path holds '{wanted}'");

    // One script that fails should not hide the others.
    scripts.retain(|path| std::panic::catch_unwind(|| check(path)).is_err());
    assert!(scripts.is_empty(), "these scripts changed their answers: {scripts:#?}");
}

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    fs::read_dir(folder).into_iter().flatten().map(|entry| entry.unwrap().path())
}

fn check(script: &Path) {
    let mut settings = insta::Settings::clone_current();
    settings.set_snapshot_path(script.parent().unwrap());
    settings.set_prepend_module_to_snapshot(false);
    settings.set_omit_expression(true);
    let name = script.file_stem().unwrap().to_string_lossy();
    let answers = transcript(&fs::read_to_string(script).unwrap().replace("\r\n", "\n"));
    settings.bind(|| insta::assert_snapshot!(&*name, answers));
}

fn transcript(script: &str) -> String {
    let mut session = Engine::new().connect();
    let mut text = String::new();
    for statement in statements(script) {
        writeln!(text, "{statement}").unwrap();
        let answer = match session.execute(statement) {
            Ok(reply) => normalize_plan(&answer(&reply), Mask::VolatileAndCosts),
            Err(error) => format!("ERROR {} ({}): {error}\n", error.code(), error.sql_state()),
        };
        answer.lines().for_each(|line| writeln!(text, "    {line}").unwrap());
        text.push('\n');
    }
    text
}

fn answer(reply: &Reply) -> String {
    let mut text = String::new();
    if !reply.columns.is_empty() {
        let names: Vec<_> = reply.columns.iter().map(|column| column.name.as_str()).collect();
        writeln!(text, "{}", names.join(" | ")).unwrap();
    } else if reply.summary.affected_rows > 0 {
        writeln!(text, "affected: {}", reply.summary.affected_rows).unwrap();
    }
    for row in &reply.rows {
        writeln!(text, "{}", texts(row).join(" | ")).unwrap();
    }
    for warning in &reply.summary.warnings {
        writeln!(text, "warning {}: {}", warning.code, warning.message).unwrap();
    }
    text
}
