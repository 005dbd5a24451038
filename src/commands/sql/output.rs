//! Writes each statement's rows to standard output.

use std::io::{self, BufWriter, IsTerminal, Stdout, Write};

use costlab_engine::{Client, Column};
use costlab_probe::{Row, Rows};
use costlab_reports::{escape, rows};

use super::connection::Success;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Layout {
    Table,
    Tabs,
    Vertical,
    Json,
}

pub struct Output {
    stdout: BufWriter<Stdout>,
    usual_layout: Layout,
    header: bool,
    raw: bool,
    is_terminal: bool,
    /// The rest concerns the current statement.
    layout: Layout,
    /// Its columns, and its rows if the layout needs them all at once.
    result: Rows,
    row_count: u64,
    line: Vec<u8>,
    /// Why standard output took no more.
    broken: Option<io::Error>,
}

impl Output {
    pub fn new(layout: Layout, header: bool, raw: bool) -> Self {
        Self {
            stdout: BufWriter::with_capacity(64 << 10, io::stdout()),
            usual_layout: layout,
            header,
            raw,
            is_terminal: io::stdout().is_terminal(),
            layout,
            result: Rows::default(),
            row_count: 0,
            line: Vec::new(),
            broken: None,
        }
    }

    pub fn next_statement(&mut self, vertical: bool) {
        let is_vertical = vertical && self.usual_layout != Layout::Json;
        self.layout = if is_vertical { Layout::Vertical } else { self.usual_layout };
        (self.result, self.row_count) = (Rows::default(), 0);
    }

    pub fn begin(&mut self, columns: Vec<String>, numeric: Vec<bool>) {
        (self.result.columns, self.result.numeric) = (columns, numeric);
    }

    pub fn add<'a>(&mut self, values: impl Iterator<Item = Option<&'a [u8]>>) -> io::Result<()> {
        self.row_count += 1;
        if self.layout == Layout::Tabs {
            return self.add_line(values);
        }
        let row = Row { values: values.map(|value| value.map(Vec::from)).collect() };
        if self.layout == Layout::Vertical {
            let page = rows::vertical(&self.result.columns, &row, self.row_count, self.header);
            return self.stdout.write_all(page.as_bytes());
        }
        self.result.rows.push(row);
        Ok(())
    }

    fn add_line<'a>(&mut self, values: impl Iterator<Item = Option<&'a [u8]>>) -> io::Result<()> {
        self.line.clear();
        if self.header && self.row_count == 1 {
            let names = self.result.columns.iter().map(|name| Some(name.as_bytes()));
            rows::tab_separated(names, self.raw, &mut self.line);
        }
        rows::tab_separated(values, self.raw, &mut self.line);
        if self.is_terminal {
            self.line = escape::terminal_lines(&String::from_utf8_lossy(&self.line)).into_bytes();
            self.line.push(b'\n');
        }
        self.stdout.write_all(&self.line)
    }

    /// The number of rows, if the statement had a result set.
    pub fn row_count(&self) -> Option<u64> {
        (!self.result.columns.is_empty()).then_some(self.row_count)
    }

    /// Writes what waited for the end of a statement that succeeded.
    pub fn finish(&mut self, success: &Success, cost: Option<String>) -> io::Result<()> {
        if self.layout == Layout::Json {
            self.result.changed_rows = success.affected_rows;
            let mut json = rows::json(&self.result);
            if let Some(cost) = cost {
                json["query_cost"] = cost.into();
            }
            return writeln!(self.stdout, "{json}");
        }
        if !self.result.rows.is_empty() {
            self.stdout.write_all(rows::table(&self.result, self.header).as_bytes())?;
        }
        cost.map_or(Ok(()), |cost| writeln!(self.stdout, "Last_query_cost: {cost}"))
    }

    pub fn say(&mut self, text: &str) -> io::Result<()> {
        writeln!(self.stdout, "{}", escape::terminal_lines(text))?;
        self.flush()
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.broken.take().map_or_else(|| self.stdout.flush(), Err)
    }
}

impl Client for Output {
    fn columns(&mut self, columns: &[Column]) -> io::Result<()> {
        let describe = |column: &Column| (column.name.clone(), column.column_type.is_numeric());
        let (names, numeric) = columns.iter().map(describe).unzip();
        self.begin(names, numeric);
        Ok(())
    }

    fn row(&mut self, row: &costlab_engine::Row) -> io::Result<()> {
        self.add(row.values()).map_err(|error| self.broken.insert(error).kind().into())
    }
}
