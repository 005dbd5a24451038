//! Lines of text with figures in aligned columns.

use console::{measure_text_width, style};

/// A label that is wider pushes its own figures aside, and not those of every line.
const WIDEST_LABEL: usize = 72;

#[derive(Default)]
pub(super) struct Line {
    pub label: String,
    pub figures: Vec<String>,
    pub remark: String,
}

/// Lays out the lines under the headings. A column without figures is left out.
pub(super) fn layout(title: &str, headings: &[&str], lines: &[Line]) -> String {
    let width = |column: usize| {
        let widest = lines
            .iter()
            .filter_map(|line| line.figures.get(column))
            .map(|figure| figure.chars().count())
            .max();
        widest.filter(|widest| *widest > 0).map(|widest| widest.max(headings[column].len()))
    };
    let widths: Vec<_> = (0..headings.len()).map(width).collect();
    let labels =
        lines.iter().filter(|line| !line.figures.is_empty()).map(|line| line.label.as_str());
    let label_width =
        labels.chain([title]).map(measure_text_width).max().unwrap_or(0).min(WIDEST_LABEL);

    let render = |line: &Line| {
        let mut text = line.label.clone();
        text.push_str(&" ".repeat(label_width.saturating_sub(measure_text_width(&line.label))));
        for (figure, width) in line.figures.iter().zip(&widths) {
            text.extend(width.map(|width| format!("  {figure:>width$}")));
        }
        format!("{text}  {}", line.remark).trim_end().to_owned()
    };
    let header = Line {
        label: title.to_owned(),
        figures: headings.iter().map(|h| h.to_string()).collect(),
        ..Line::default()
    };
    let header = style(render(&header)).bold().to_string();
    std::iter::once(header).chain(lines.iter().map(render)).map(|line| line + "\n").collect()
}

/// Three significant digits, or a whole number with separators.
pub(super) fn figure(value: f64) -> String {
    match value.abs() {
        0.0 => "0".to_owned(),
        size if !(1e-6..1e15).contains(&size) => format!("{value:.2e}"),
        size if size < 99.95 && value.fract() != 0.0 => {
            let decimals = (2 - size.log10().floor() as i32) as usize;
            format!("{value:.decimals$}")
        }
        size => {
            let digits = format!("{size:.0}");
            let groups: Vec<_> =
                digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
            format!("{}{}", if value < 0.0 { "-" } else { "" }, groups.join(","))
        }
    }
}
