//! Finds the SELECTs of a statement and the tables in their FROM clauses, by their tokens.
//!
//! Every range is of bytes in the statement.

use std::ops::Range;

use crate::sql::{Token, TokenKind, tokens};

/// Servers refuse deeper nesting than 64 SELECTs.
const MAX_DEPTH: usize = 200;
#[rustfmt::skip]
const CLAUSES: [&str; 14] = [
    "WHERE", "GROUP", "HAVING", "WINDOW", "ORDER", "LIMIT", "UNION", "INTERSECT", "EXCEPT", "FOR",
    "LOCK", "INTO", "FETCH", "OFFSET",
];
const JOIN_WORDS: [&str; 9] =
    [",", "JOIN", "STRAIGHT_JOIN", "INNER", "CROSS", "LEFT", "RIGHT", "NATURAL", "OUTER"];
const INDEX_HINTS: [&str; 3] = ["USE", "FORCE", "IGNORE"];

#[derive(Default)]
pub(super) struct Select {
    /// How many parentheses are around it.
    pub depth: usize,
    /// The end of the keyword, or of the hint comment after it.
    pub head_end: usize,
    pub has_hint: bool,
    /// A `*` that stands for all columns of all tables.
    pub star: Option<Range<usize>>,
    pub tables: Vec<TableUse>,
    /// What follows FROM, up to the next clause.
    pub from: Range<usize>,
    /// The WHERE condition.
    pub filter: Option<Range<usize>>,
    /// Whether it has USING, NATURAL, RIGHT or nested joins, whose meaning depends on the order.
    pub has_fixed_order: bool,
}

pub(super) struct TableUse {
    pub alias: String,
    /// From its name or its subquery to the end of its hints.
    pub text: Range<usize>,
    /// Its index hints with the space before them, or where they would go. `None` for a subquery.
    pub index_hints: Option<Range<usize>>,
    pub is_left_joined: bool,
    /// Its ON condition.
    pub on: Option<Range<usize>>,
}

impl Select {
    /// The edit that adds an optimizer hint. Only a block's first hint comment counts.
    pub fn add_hint(&self, hint: &str) -> (Range<usize>, String) {
        match self.has_hint {
            true => (self.head_end - 2..self.head_end, format!(" {hint} */")),
            false => (self.head_end..self.head_end, format!(" /*+ {hint} */")),
        }
    }
}

/// The SELECTs in the order of the text. An UPDATE or a DELETE itself is none.
pub(super) fn selects(sql: &str) -> Vec<Select> {
    let mut scanner =
        Scanner { tokens: tokens(sql).collect(), at: 0, depth: 0, selects: Vec::new() };
    scanner.skip_until(|_| false);
    scanner.selects
}

struct Scanner<'a> {
    tokens: Vec<Token<'a>>,
    at: usize,
    depth: usize,
    selects: Vec<Select>,
}

impl<'a> Scanner<'a> {
    fn ahead(&self, distance: usize) -> Option<Token<'a>> {
        self.tokens.get(self.at + distance).copied()
    }

    /// After a dot, a keyword is a name.
    fn sees(&self, words: &[&str]) -> bool {
        let follows_dot = self.at > 0 && self.tokens[self.at - 1].is(".");
        self.ahead(0).is_some_and(|token| token.is_any(words) && !follows_dot)
    }

    fn eat(&mut self, words: &[&str]) -> bool {
        let found = self.sees(words);
        self.at += usize::from(found);
        found
    }

    /// Where the next token starts.
    fn start(&self) -> usize {
        self.ahead(0).map_or(self.end(), |token| token.start)
    }

    /// Where the last token ended.
    fn end(&self) -> usize {
        self.at.checked_sub(1).map_or(0, |last| self.tokens[last].end())
    }

    /// Moves to the token that `stops`, or to the closing parenthesis, and records the SELECTs on
    /// the way.
    fn skip_until(&mut self, stops: fn(&Self) -> bool) -> Range<usize> {
        let start = self.start();
        while self.ahead(0).is_some_and(|token| !token.is(")")) && !stops(self) {
            if self.sees(&["SELECT"]) {
                self.select();
            } else if !self.skip_parenthesis() {
                self.at += 1;
            }
        }
        start..self.end().max(start)
    }

    /// Reads what is in parentheses with `inside`, if one opens here.
    fn parenthesis(&mut self, inside: impl FnOnce(&mut Self)) -> bool {
        if !self.eat(&["("]) {
            return false;
        }
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            self.at = self.tokens.len();
        }
        inside(self);
        self.depth -= 1;
        self.eat(&[")"]);
        true
    }

    fn skip_parenthesis(&mut self) -> bool {
        self.parenthesis(|inner| {
            inner.skip_until(|_| false);
        })
    }

    fn select(&mut self) {
        let place = self.selects.len();
        self.selects.push(Select::default());
        self.at += 1;
        let has_hint = self.ahead(0).is_some_and(|token| {
            token.kind == TokenKind::Hint && token.text.len() > 4 && token.text.ends_with("*/")
        });
        self.at += usize::from(has_hint);
        let mut select =
            Select { depth: self.depth, head_end: self.end(), has_hint, ..Select::default() };

        while self.ahead(0).is_some_and(is_select_option) {
            self.at += 1;
        }
        select.star =
            self.ahead(0).filter(|token| token.is("*")).map(|star| star.start..star.end());
        self.skip_until(|scanner| scanner.sees(&["FROM", "SELECT"]) || scanner.sees(&CLAUSES));
        if self.eat(&["FROM"]) {
            let start = self.start();
            self.joins(&mut select);
            select.from = start..self.end().max(start);
        }
        if self.eat(&["WHERE"]) {
            select.filter = Some(self.skip_until(|scanner| {
                scanner.sees(&CLAUSES) || scanner.sees(&["ON", ";", "SELECT"])
            }));
        }
        self.selects[place] = select;
    }

    fn joins(&mut self, select: &mut Select) {
        self.table(select, false);
        while self.sees(&JOIN_WORDS) || self.sees(&["ON", "USING"]) {
            if self.eat(&["USING"]) {
                select.has_fixed_order = true;
                self.skip_parenthesis();
            } else if self.eat(&["ON"]) {
                let on = self.skip_until(Self::ends_join_condition);
                let earlier = select.tables.last_mut().and_then(|last| last.on.replace(on));
                select.has_fixed_order |= earlier.is_some();
            } else {
                let mut is_left_joined = false;
                while self.sees(&JOIN_WORDS) {
                    is_left_joined |= self.sees(&["LEFT"]);
                    select.has_fixed_order |= self.sees(&["RIGHT", "NATURAL"]);
                    self.at += 1;
                }
                self.table(select, is_left_joined);
            }
        }
    }

    fn ends_join_condition(&self) -> bool {
        let is_function =
            self.sees(&["LEFT", "RIGHT"]) && self.ahead(1).is_some_and(|next| next.is("("));
        !is_function
            && (self.sees(&JOIN_WORDS) || self.sees(&CLAUSES) || self.sees(&["ON", ";", "SELECT"]))
    }

    fn table(&mut self, select: &mut Select, is_left_joined: bool) {
        let start = self.start();
        // These refer to the tables before them.
        select.has_fixed_order |= self.sees(&["LATERAL", "JSON_TABLE"]);
        self.eat(&["LATERAL", "JSON_TABLE"]);
        let first_inside =
            self.tokens[self.at..].iter().take(MAX_DEPTH).find(|token| !token.is("("));
        let is_query =
            first_inside.is_some_and(|token| token.is_any(&["SELECT", "WITH", "VALUES"]));
        let is_function = self.start() != start;
        let name = if self.sees(&["("]) && !is_query && !is_function {
            select.has_fixed_order = true;
            self.parenthesis(|inner| {
                inner.joins(select);
                inner.skip_until(|_| false);
            });
            return;
        } else if self.skip_parenthesis() {
            None
        } else {
            self.qualified_name()
        };
        if self.eat(&["PARTITION"]) {
            self.skip_parenthesis();
        }
        let Some(alias) = self.alias().or(name.clone()) else { return };
        // A derived table's column names.
        self.skip_parenthesis();

        let hints_start = self.end();
        while self.eat(&INDEX_HINTS) {
            while self.eat(&["INDEX", "KEY", "FOR", "JOIN", "ORDER", "GROUP", "BY"]) {}
            self.skip_parenthesis();
        }
        let index_hints = name.map(|_| hints_start..self.end());
        select.tables.push(TableUse {
            alias,
            text: start..self.end(),
            index_hints,
            is_left_joined,
            on: None,
        });
    }

    /// The last part of `db.table`.
    fn qualified_name(&mut self) -> Option<String> {
        let mut name = self.name()?;
        while self.eat(&["."]) {
            name = self.name()?;
        }
        Some(name)
    }

    fn alias(&mut self) -> Option<String> {
        let is_keyword = [&CLAUSES[..], &JOIN_WORDS, &INDEX_HINTS, &["ON", "USING", "SELECT"]]
            .iter()
            .any(|words| self.sees(words));
        if self.eat(&["AS"]) || !is_keyword { self.name() } else { None }
    }

    fn name(&mut self) -> Option<String> {
        let name = self.ahead(0)?.name()?;
        self.at += 1;
        Some(name.into_owned())
    }
}

fn is_select_option(token: Token) -> bool {
    token.is_any(&["ALL", "DISTINCT", "DISTINCTROW", "HIGH_PRIORITY", "STRAIGHT_JOIN"])
        || token.text.get(..4).is_some_and(|prefix| prefix.eq_ignore_ascii_case("SQL_"))
}
