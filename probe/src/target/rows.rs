//! The rows that a statement returns, as the MySQL text protocol carries them.

/// One row. Each value is its text, or its bytes for a binary column.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Row {
    /// The values. `None` is NULL.
    pub values: Vec<Option<Vec<u8>>>,
}

impl Row {
    /// A column as text, or `None` if it is NULL, missing or not UTF-8.
    pub fn text(&self, column: usize) -> Option<&str> {
        std::str::from_utf8(self.values.get(column)?.as_deref()?).ok()
    }

    /// A column as a number, or `None` if it is not one.
    pub fn number(&self, column: usize) -> Option<f64> {
        self.text(column)?.parse().ok()
    }
}

/// A result set.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rows {
    /// The columns' names.
    pub columns: Vec<String>,
    /// For each column, whether it holds numbers.
    pub numeric: Vec<bool>,
    /// The rows.
    pub rows: Vec<Row>,
    /// For a statement without a result set, the rows that it changed.
    pub changed_rows: u64,
}

impl Rows {
    /// The position of a column, whatever the case of its name.
    pub fn column(&self, name: &str) -> Option<usize> {
        self.columns.iter().position(|column| column.eq_ignore_ascii_case(name))
    }

    /// The first column of the first row.
    pub fn scalar(&self) -> Option<&str> {
        self.rows.first()?.text(0)
    }
}
