//! A statement's rows, laid out as the `mysql` client lays them out.

use console::{Alignment, measure_text_width, pad_str};
use costlab_probe::{Row, Rows};
use serde_json::{Value, json};
use std::fmt::Write;

use crate::escape;

/// A table with borders. A value of several lines, such as a plan, keeps its lines.
pub fn table(result: &Rows, header: bool) -> String {
    let names: Vec<_> = result.columns.iter().map(|name| escape::terminal_lines(name)).collect();
    let rows: Vec<Vec<_>> = result.rows.iter().map(|row| texts(row).collect()).collect();
    let mut widths = vec![0; names.len()];
    for row in rows.iter().chain(header.then_some(&names)) {
        for (width, text) in widths.iter_mut().zip(row) {
            *width = text.lines().map(measure_text_width).fold(*width, usize::max);
        }
    }
    let dashes: Vec<_> = widths.iter().map(|width| "-".repeat(width + 2)).collect();
    let border = format!("+{}+\n", dashes.join("+"));

    let mut page = border.clone();
    if header {
        table_row(&mut page, &names, &widths, &[]);
        page += &border;
    }
    for row in &rows {
        table_row(&mut page, row, &widths, &result.numeric);
    }
    page + &border
}

fn table_row(page: &mut String, cells: &[String], widths: &[usize], numeric: &[bool]) {
    let height = cells.iter().map(|cell| cell.lines().count()).fold(1, usize::max);
    let mut lines: Vec<_> = cells.iter().map(|cell| cell.lines()).collect();
    for _ in 0..height {
        for (column, (cell, width)) in lines.iter_mut().zip(widths).enumerate() {
            let is_number = numeric.get(column) == Some(&true);
            let side = if is_number { Alignment::Right } else { Alignment::Left };
            let _ = write!(page, "| {} ", pad_str(cell.next().unwrap_or(""), *width, side, None));
        }
        page.push_str("|\n");
    }
}

/// One row with a line for each column, as `\G` asks. `number` counts from 1.
pub fn vertical(columns: &[String], row: &Row, number: u64, header: bool) -> String {
    let stars = "*".repeat(27);
    let mut page = format!("{stars} {number}. row {stars}\n");
    let names: Vec<_> = columns.iter().map(|name| escape::terminal(name)).collect();
    let width = names.iter().map(|name| measure_text_width(name)).max().unwrap_or(0);
    for (name, text) in names.iter().zip(texts(row)) {
        if header {
            let _ = write!(page, "{}: ", pad_str(name, width, Alignment::Right, None));
        }
        let _ = writeln!(page, "{text}");
    }
    page
}

/// Appends values with tabs between them. Unless `raw`, the bytes that would be taken for
/// separators get backslash escapes.
pub fn tab_separated<'a>(
    values: impl IntoIterator<Item = Option<&'a [u8]>>,
    raw: bool,
    line: &mut Vec<u8>,
) {
    for (column, value) in values.into_iter().enumerate() {
        if column > 0 {
            line.push(b'\t');
        }
        for &byte in value.unwrap_or(b"NULL") {
            match byte {
                b'\0' if !raw => line.extend(br"\0"),
                b'\t' if !raw => line.extend(br"\t"),
                b'\n' if !raw => line.extend(br"\n"),
                b'\\' if !raw => line.extend(br"\\"),
                _ => line.push(byte),
            }
        }
    }
    line.push(b'\n');
}

/// The result as JSON. Values stay strings, so that no digit is lost.
pub fn json(result: &Rows) -> Value {
    let values =
        |row: &Row| -> Vec<_> { row.values.iter().map(|v| v.as_deref().map(text)).collect() };
    json!({
        "format_version": 1,
        "columns": result.columns,
        "rows": result.rows.iter().map(values).collect::<Vec<_>>(),
        "affected_rows": result.changed_rows,
    })
}

fn texts(row: &Row) -> impl Iterator<Item = String> {
    row.values
        .iter()
        .map(|value| escape::terminal_lines(&text(value.as_deref().unwrap_or(b"NULL"))))
}

/// Bytes that are not UTF-8 are spelled as a hexadecimal literal.
fn text(bytes: &[u8]) -> String {
    match str::from_utf8(bytes) {
        Ok(text) => text.to_owned(),
        Err(_) => format!("0x{}", hex::encode_upper(bytes)),
    }
}
