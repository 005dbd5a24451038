//! Reads an outline back into a plan tree.

use costlab_probe::plan::{Access, Block, Estimate, Node, Operator, Role, Table};
use serde::de::{DeserializeOwned, IntoDeserializer};

use super::{INDENT, is_plain};

/// Deeper than any plan that a reader accepts, and shallow enough to walk by recursion.
const MAX_DEPTH: usize = 1000;

/// The error says what is wrong, and quotes the line.
pub(crate) fn read(text: &str) -> Result<Node, String> {
    // The last node that was read, after its ancestors.
    let mut path: Vec<Node> = Vec::new();
    for line in text.lines().filter(|line| !line.trim().is_empty()) {
        let at_line = |problem| format!("{problem} in the step `{}`", line.trim());
        let words = line.trim_start_matches(INDENT);
        let depth = (line.len() - words.len()) / INDENT.len();
        if depth > path.len().min(MAX_DEPTH) || (depth == 0 && !path.is_empty()) {
            return Err(at_line("wrong indentation".to_owned()));
        }
        close(&mut path, depth);
        path.push(Words(words).node().map_err(at_line)?);
    }
    close(&mut path, 1);
    path.pop().ok_or_else(|| "a plan has no steps".to_owned())
}

/// Hands the nodes at `depth` and below to their parents.
fn close(path: &mut Vec<Node>, depth: usize) {
    while path.len() > depth.max(1)
        && let Some(child) = path.pop()
        && let Some(parent) = path.last_mut()
    {
        parent.children.push(child);
    }
}

/// What is left of a line.
struct Words<'a>(&'a str);

impl Words<'_> {
    fn node(mut self) -> Result<Node, String> {
        let mut node = Node::new(self.operator()?);
        if self.eat('|') {
            node.estimate = self.estimate()?;
        }
        if self.is_at_end() { Ok(node) } else { Err(format!("unexpected `{}`", self.0.trim())) }
    }

    fn operator(&mut self) -> Result<Operator, String> {
        Ok(match self.word()?.as_str() {
            "select" if self.is_past_shape() => Operator::Block(Block::new(Role::Query)),
            "select" => Operator::Block(Block::new(self.keyword()?)),
            "table" => Operator::Table(self.table()?),
            "sort" => Operator::Sort,
            "temporary" => Operator::Temporary,
            "union" if self.is_past_shape() => Operator::Union { temporary: false },
            "union" if self.word()? == "temporary" => Operator::Union { temporary: true },
            "unknown" => Operator::Unknown { label: self.word()? },
            other => return Err(format!("unexpected `{other}`")),
        })
    }

    fn table(&mut self) -> Result<Table, String> {
        let mut table = Table::new(self.word()?, Access::All);
        while !self.is_past_shape() {
            match (self.word()?.as_str(), self.eat('=')) {
                ("access", true) => table.access = self.word()?.into(),
                ("index", true) => table.index = Some(self.word()?),
                ("key_parts", true) => table.key_parts = self.list()?,
                ("rowid_filter", true) => table.rowid_filter = Some(self.word()?),
                ("join", true) => table.join = self.keyword()?,
                ("semi_join", true) => table.semi_join = Some(self.keyword()?),
                ("covering", false) => table.covering = true,
                ("skip_scan", false) => table.skip_scan = true,
                ("range_checked", false) => table.range_checked = true,
                ("shared", false) => table.notes.push(Table::SHARED_NOTE.to_owned()),
                (other, _) => return Err(format!("unexpected `{other}`")),
            }
        }
        Ok(table)
    }

    fn estimate(&mut self) -> Result<Estimate, String> {
        let mut estimate = Estimate::default();
        while !self.is_at_end() {
            let name = self.word()?;
            let value = if self.eat('=') { self.word()?.parse::<f64>().ok() } else { None };
            let value = value.filter(|value| value.is_finite());
            let value = value.ok_or_else(|| format!("no number for `{name}`"))?;
            match name.as_str() {
                "rows" => estimate.rows = Some(value),
                "filtered" => estimate.filtered_percent = Some(value),
                "cost" => estimate.cost = Some(value),
                _ => _ = estimate.cost_info.insert(name, value),
            }
        }
        estimate.cost = estimate.cost.or(estimate.cost_info.get("query_cost").copied());
        Ok(estimate)
    }

    fn list(&mut self) -> Result<Vec<String>, String> {
        let mut items = vec![self.word()?];
        while self.eat(',') {
            items.push(self.word()?);
        }
        Ok(items)
    }

    fn keyword<T: DeserializeOwned>(&mut self) -> Result<T, String> {
        T::deserialize(self.word()?.into_deserializer())
            .map_err(|error: serde::de::value::Error| error.to_string())
    }

    fn word(&mut self) -> Result<String, String> {
        let text = self.0.trim_start();
        if text.starts_with('"') {
            let mut strings = serde_json::Deserializer::from_str(text).into_iter::<String>();
            let word = strings.next().and_then(Result::ok).ok_or("a broken string")?;
            self.0 = &text[strings.byte_offset()..];
            return Ok(word);
        }
        let (word, rest) = text.split_at(text.find(|c| !is_plain(c)).unwrap_or(text.len()));
        self.0 = rest;
        if word.is_empty() { Err("a missing word".to_owned()) } else { Ok(word.to_owned()) }
    }

    fn eat(&mut self, symbol: char) -> bool {
        let rest = self.0.trim_start().strip_prefix(symbol);
        self.0 = rest.unwrap_or(self.0);
        rest.is_some()
    }

    fn is_past_shape(&self) -> bool {
        self.is_at_end() || self.0.trim_start().starts_with('|')
    }

    fn is_at_end(&self) -> bool {
        self.0.trim_start().is_empty()
    }
}
