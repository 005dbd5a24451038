//! Each format says what changed, and keeps users' text text.

use super::diffing::{INDEXED, SCANNED};
use super::*;

/// Markup, a table's bar, a fence, a terminal code and a workflow command, as JSON spells them.
const HOSTILE: &str = r"<script>|```\u001b[2J\n::error::]]>&";

fn report(table: &str, format: &str) -> String {
    let sandbox = Sandbox::new();
    sandbox.write("old/a.json", INDEXED.replace("orders", table)).write("old/b.json", INDEXED);
    sandbox.write("new/a.json", SCANNED.replace("orders", table)).write("new/b.json", INDEXED);
    sandbox.run(&["diff", "old", "new", "--verbose", "--format", format]).exits(1).stdout
}

#[test]
fn the_formats_read_as_they_should() {
    for format in ["json", "markdown", "junit", "github"] {
        insta::assert_snapshot!(format, report("orders", format));
    }
}

#[test]
fn the_page_has_both_plans_and_needs_nothing_else() {
    let page = report("orders", "html");
    assert!(
        page.contains(r#"<td class="base differs">"#)
            && page.contains(r#"<td class="head differs">"#)
    );
    for outside in ["<script", "<link", "src=", "url(", "http://", "https://"] {
        assert!(!page.contains(outside), "{outside}");
    }
}

#[test]
fn no_format_passes_a_control_code_or_a_workflow_command_on() {
    for format in ["text", "json", "markdown", "junit", "github", "html"] {
        let report = report(HOSTILE, format);
        assert!(!report.contains('\u{1b}'), "{format}");
        assert!(!report.lines().any(|line| line.trim_start().starts_with("::error::")), "{format}");
    }
}

#[test]
fn no_markup_comes_of_a_name() {
    assert!(!report(HOSTILE, "html").contains("<script>"));
    assert!(!report(HOSTILE, "junit").contains("<script>"));

    let markdown = report(HOSTILE, "markdown");
    let (prose, rest) = markdown.split_once("````diff\n").unwrap();
    assert!(
        !prose.contains("<script>") && !rest.split_once("\n````\n").unwrap().1.contains("<script>")
    );
    let row = prose.lines().find(|line| line.starts_with("| a |")).unwrap();
    assert_eq!(row.replace(r"\|", "").matches('|').count(), 6, "{row}");
}

#[test]
fn markdown_fits_in_a_comment_however_much_changed() {
    let sandbox = Sandbox::new();
    for number in 0..800 {
        sandbox
            .write(&format!("old/{number}.json"), INDEXED)
            .write(&format!("new/{number}.json"), SCANNED);
    }
    let markdown = sandbox.run(&["diff", "old", "new", "--format", "markdown"]).exits(1).stdout;
    assert!(markdown.len() < 65_536 && markdown.contains("more queries are left out"));
}
