//! Random queries over small tables that are full of NULLs and duplicates.

use std::fmt::Write;

use rand::prelude::*;

/// Each table's name, engine, rows and indexes. Every index is named `k1`, `k2` and so on.
const TABLES: &[(&str, &str, u32, &[&str])] = &[
    ("t0", "InnoDB", 0, &["(a)"]),
    ("t1", "InnoDB", 7, &["(a)", "(s)"]),
    ("t2", "InnoDB", 25, &["(a, b)", "(b DESC, n)", "(s(1))", "(d)"]),
    ("t3", "Aria", 18, &["(a)", "(b)", "(s, a DESC)", "(m)"]),
    ("t4", "MEMORY", 12, &["(a)", "(b, n) USING BTREE", "(s)"]),
    ("t5", "InnoDB", 60, &["(a)", "(b)", "(n, s)", "(d, m)"]),
];

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Number,
    Text,
    Date,
}

const COLUMNS: &[(&str, Kind)] = &[
    ("id", Kind::Number),
    ("a", Kind::Number),
    ("b", Kind::Number),
    ("n", Kind::Number),
    ("m", Kind::Number),
    ("s", Kind::Text),
    ("d", Kind::Date),
];

const TEXTS: &[&str] = &["''", "'a'", "'A'", "'a '", "'ab'", "'Ab'", "'b'", "'ba'", "'c'", "'1'"];
const OPERATORS: &[&str] = &["=", "=", "=", "<>", "<", "<=", ">", ">="];

const TABLE_HINTS: &[&str] = &[
    "BNL",
    "HASH_JOIN",
    "INDEX_MERGE",
    "RANGE_OPTIMIZATION",
    "ICP",
    "MRR",
    "ROWID_FILTER",
    "MERGE",
    "INDEX",
];
const BLOCK_HINTS: &[&str] = &[
    "JOIN_FIXED_ORDER()",
    "NO_SEMIJOIN()",
    "SEMIJOIN(FIRSTMATCH)",
    "SEMIJOIN(MATERIALIZATION)",
    "SUBQUERY(INTOEXISTS)",
    "SUBQUERY(MATERIALIZATION)",
];

/// Makes the tables and fills them.
pub fn setup(has_indexes: bool) -> String {
    let (mut script, mut generator) = (String::new(), Generator::new(0, None));
    for &(name, engine, rows, indexes) in TABLES {
        let (engine, indexes) = if has_indexes { (engine, indexes) } else { ("Aria", &[][..]) };
        let keys: String =
            (1..).zip(indexes).map(|(at, parts)| format!(", KEY k{at} {parts}")).collect();
        let columns = "id INT PRIMARY KEY, a INT, b INT, n INT NOT NULL, m DECIMAL(4,1), s VARCHAR(4), d DATE";
        writeln!(script, "CREATE TABLE {name} ({columns}{keys}) ENGINE={engine};").unwrap();
        for id in 1..=rows {
            let mut value = |values: &[&str]| {
                if generator.chance(0.2) {
                    "NULL".to_owned()
                } else {
                    generator.pick(values).to_owned()
                }
            };
            let (a, b) =
                (value(&["0", "1", "2", "3", "4", "5"]), value(&["-1", "1", "2", "3", "7"]));
            let (m, s) = (value(&["0.5", "1", "2", "2.5"]), value(TEXTS));
            let d = value(&["'2020-01-01'", "'2020-01-02'", "'2020-01-04'"]);
            writeln!(
                script,
                "INSERT INTO {name} VALUES ({id}, {a}, {b}, {}, {m}, {s}, {d});",
                id * 7 % 5
            )
            .unwrap();
        }
    }
    script
}

/// Columns that an expression may name, with their tables' aliases.
type Scope = Vec<(String, Kind)>;

pub struct Generator {
    random: StdRng,
    /// Hints come from a stream of their own, so that a seed gives one query whatever its hints.
    hints: Option<StdRng>,
    aliases: u32,
}

impl Generator {
    pub fn new(seed: u64, hint_seed: Option<u64>) -> Self {
        Self {
            random: StdRng::seed_from_u64(seed),
            hints: hint_seed.map(StdRng::seed_from_u64),
            aliases: 0,
        }
    }

    /// A query, and whether the order of its rows is settled.
    pub fn statement(&mut self) -> (String, bool) {
        let (kinds, depth) = (self.kinds(), self.random.random_range(0..=2));
        let query = self.query(&kinds, &Scope::new(), depth);
        let is_ordered = self.chance(0.35);
        (if is_ordered { query + &self.order(kinds.len()) } else { query }, is_ordered)
    }

    fn chance(&mut self, probability: f64) -> bool {
        self.random.random_bool(probability)
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        *choices.choose(&mut self.random).unwrap()
    }

    fn kind(&mut self) -> Kind {
        self.pick(&[Kind::Number, Kind::Number, Kind::Number, Kind::Number, Kind::Text, Kind::Date])
    }

    fn kinds(&mut self) -> Vec<Kind> {
        (0..self.random.random_range(1..=3)).map(|_| self.kind()).collect()
    }

    /// Sorts by every column, so that a LIMIT has only one right answer.
    fn order(&mut self, columns: usize) -> String {
        let keys: Vec<_> =
            (1..=columns).map(|at| format!("{at}{}", self.pick(&["", "", " DESC"]))).collect();
        format!(
            " ORDER BY {}{}",
            keys.join(", "),
            self.pick(&["", " LIMIT 1", " LIMIT 5", " LIMIT 2, 3"])
        )
    }

    fn query(&mut self, kinds: &[Kind], outer: &Scope, depth: u32) -> String {
        let mut query = self.select(kinds, outer, depth);
        while self.chance(0.12) {
            // MariaDB's INTERSECT cannot see an outer query once it is mixed with other operators.
            let operators = ["UNION", "UNION ALL", "EXCEPT", "INTERSECT"];
            let operator = self.pick(&operators[..if outer.is_empty() { 4 } else { 3 }]);
            query = format!(
                "{query} {operator} {}",
                self.select(kinds, outer, depth.saturating_sub(1))
            );
        }
        query
    }

    fn select(&mut self, kinds: &[Kind], outer: &Scope, depth: u32) -> String {
        let first_alias = self.aliases;
        let tables = self.pick(if outer.is_empty() { &[1, 1, 2, 2, 2, 3] } else { &[1, 1, 1, 2] });
        let (from, own) = self.joined(tables, outer, depth);
        let hints = self.block_hints(first_alias);
        let mut conditions = Vec::new();
        if !outer.is_empty() && self.chance(0.5) {
            conditions.push(self.link(&own, outer));
        }
        let visible = if self.chance(0.2) { [&own[..], outer].concat() } else { own.clone() };
        (0..self.pick(&[0, 1, 1, 2]))
            .for_each(|_| conditions.push(self.condition(&visible, depth, 2)));
        let filter = if conditions.is_empty() {
            String::new()
        } else {
            format!(" WHERE {}", conditions.join(" AND "))
        };
        // MariaDB's NOT IN overlooks an aggregated date that is NULL.
        let may_group = outer.is_empty() || !kinds.contains(&Kind::Date);
        let (items, grouping) = match self.chance(0.25) && may_group {
            true => self.grouped(kinds, &own),
            false => {
                (kinds.iter().map(|&kind| self.value(kind, &own, depth)).collect(), String::new())
            }
        };
        let items: Vec<_> =
            items.iter().enumerate().map(|(at, item)| format!("{item} AS c{at}")).collect();
        let distinct = if self.chance(0.15) { "DISTINCT " } else { "" };
        format!("SELECT {hints}{distinct}{} FROM {from}{filter}{grouping}", items.join(", "))
    }

    /// A select list of keys and aggregates, and the clauses that go with it.
    fn grouped(&mut self, kinds: &[Kind], scope: &Scope) -> (Vec<String>, String) {
        let (mut items, mut keys) = (Vec::new(), Vec::new());
        for &kind in kinds {
            if self.chance(0.45) {
                keys.extend(self.column(kind, scope));
                items.push(
                    keys.last()
                        .filter(|key| scope.contains(&(key.to_string(), kind)))
                        .cloned()
                        .unwrap_or_else(|| self.constant(kind)),
                );
            } else {
                items.push(self.aggregate(kind, scope));
            }
        }
        if self.chance(0.3) {
            keys.extend(self.column(Kind::Number, scope));
        }
        let mut clauses =
            if keys.is_empty() { String::new() } else { format!(" GROUP BY {}", keys.join(", ")) };
        if self.chance(0.3) {
            let (aggregate, operator) = (self.aggregate(Kind::Number, scope), self.pick(OPERATORS));
            write!(clauses, " HAVING {aggregate} {operator} {}", self.constant(Kind::Number))
                .unwrap();
        }
        (items, clauses)
    }

    fn aggregate(&mut self, kind: Kind, scope: &Scope) -> String {
        let functions: &[_] = match kind {
            Kind::Number => {
                &["MIN(", "MAX(", "SUM(", "COUNT(", "COUNT(DISTINCT ", "SUM(DISTINCT ", "AVG("]
            }
            _ => &["MIN(", "MAX("],
        };
        match self.column(kind, scope) {
            _ if kind == Kind::Number && self.chance(0.2) => "COUNT(*)".to_owned(),
            Some(column) => format!("{}{column})", self.pick(functions)),
            None => self.constant(kind),
        }
    }

    fn joined(&mut self, tables: u32, outer: &Scope, depth: u32) -> (String, Scope) {
        if tables == 1 {
            return self.table(depth);
        }
        let on_left = self.random.random_range(1..tables);
        let (left, left_scope) = self.joined(on_left, outer, depth);
        let (right, right_scope) = self.joined(tables - on_left, outer, depth);
        let right = if tables - on_left > 1 { format!("({right})") } else { right };
        let scope = [&left_scope[..], &right_scope].concat();
        let mut on = self.link(&left_scope, &right_scope);
        if self.chance(0.35) {
            let visible =
                if self.chance(0.2) { [&scope[..], outer].concat() } else { scope.clone() };
            on = format!(
                "{on} {} {}",
                self.pick(&["AND", "AND", "AND", "OR"]),
                self.condition(&visible, depth / 2, 1)
            );
        }
        let operator = self.pick(&["JOIN", "JOIN", "LEFT JOIN", "LEFT JOIN", "RIGHT JOIN"]);
        (format!("{left} {operator} {right} ON {on}"), scope)
    }

    fn table(&mut self, depth: u32) -> (String, Scope) {
        self.aliases += 1;
        let alias = format!("x{}", self.aliases);
        if depth > 0 && self.chance(0.2) {
            let kinds = [vec![Kind::Number], self.kinds()].concat();
            let query = self.query(&kinds, &Scope::new(), depth - 1);
            let order = if self.chance(0.2) { self.order(kinds.len()) } else { String::new() };
            let scope =
                kinds.iter().enumerate().map(|(at, &kind)| (format!("{alias}.c{at}"), kind));
            return (format!("({query}{order}) {alias}"), scope.collect());
        }
        let (name, _, _, indexes) =
            TABLES[self.pick(&[0, 1, 1, 1, 2, 2, 2, 3, 3, 3, 4, 4, 4, 5, 5])];
        let hint = self.hints.as_mut().and_then(|random| {
            let kind = ["FORCE", "FORCE", "USE", "IGNORE"].choose(random)?;
            let index = random.random_range(1..=indexes.len());
            random.random_bool(0.3).then(|| format!(" {kind} INDEX (k{index})"))
        });
        let scope = COLUMNS.iter().map(|&(column, kind)| (format!("{alias}.{column}"), kind));
        (format!("{name} {alias}{}", hint.unwrap_or_default()), scope.collect())
    }

    /// Hints for the block whose aliases follow `first_alias`.
    fn block_hints(&mut self, first_alias: u32) -> String {
        let Some(random) = &mut self.hints else { return String::new() };
        let mut aliases: Vec<_> =
            (first_alias + 1..=self.aliases).map(|number| format!("x{number}")).collect();
        let mut hint = || {
            aliases.shuffle(random);
            match random.random_range(0..8) {
                0 => format!("JOIN_ORDER({})", aliases.join(", ")),
                1 => format!("JOIN_PREFIX({})", aliases[0]),
                2 | 3 => BLOCK_HINTS.choose(random).unwrap().to_string(),
                4 => format!("NO_{}({})", TABLE_HINTS.choose(random).unwrap(), aliases[0]),
                _ => format!("{}({})", TABLE_HINTS.choose(random).unwrap(), aliases[0]),
            }
        };
        format!("/*+ {} {} */ ", hint(), hint())
    }

    /// A comparison between a column of each scope, most often an equality.
    fn link(&mut self, left: &Scope, right: &Scope) -> String {
        let (kind, operator) =
            (self.kind(), self.pick(&["=", "=", "=", "=", "=", "=", "<", ">=", "<=>"]));
        format!("{} {operator} {}", self.simple(kind, left), self.simple(kind, right))
    }

    fn condition(&mut self, scope: &Scope, depth: u32, nesting: u32) -> String {
        if nesting > 0 && self.chance(0.35) {
            let (left, right) = (
                self.condition(scope, depth, nesting - 1),
                self.condition(scope, depth, nesting - 1),
            );
            return format!(
                "{}({left} {} {right})",
                self.pick(&["", "", "", "NOT "]),
                self.pick(&["AND", "OR", "OR"])
            );
        }
        if depth > 0 && self.chance(0.45) {
            return self.subquery_test(scope, depth - 1);
        }
        let (kind, not, operator) =
            (self.kind(), self.pick(&["", "", "NOT "]), self.pick(OPERATORS));
        let column = self.simple(kind, scope);
        let [first, second, third] = [(); 3].map(|()| self.constant(kind));
        match self.random.random_range(0..12) {
            0 => format!("{column} IS {not}NULL"),
            1 => format!("{column} {not}BETWEEN {first} AND {second}"),
            2 | 3 => format!("{column} {not}IN ({first}, {second}, {third})"),
            4 => format!("{column} <=> {first}"),
            5 | 6 => format!("{} {operator} {column}", self.value(kind, scope, 0)),
            7 if kind == Kind::Text => format!(
                "{column} {not}LIKE {}",
                self.pick(&["'a%'", "'A_'", "'%a'", "'b%'", "'a'"])
            ),
            // Without COALESCE, MariaDB takes any row comparison to reject an outer join's NULLs.
            8 => {
                format!(
                    "COALESCE(({column}, {}) {operator} ({first}, 2))",
                    self.simple(Kind::Number, scope)
                )
            }
            _ => format!("{column} {operator} {first}"),
        }
    }

    fn subquery_test(&mut self, scope: &Scope, depth: u32) -> String {
        let (kinds, not, operator) =
            ([self.kind(), self.kind()], self.pick(&["", "NOT "]), self.pick(OPERATORS));
        let (first, second) = (self.simple(kinds[0], scope), self.simple(kinds[1], scope));
        match self.random.random_range(0..9) {
            0 | 1 => format!("{not}EXISTS ({})", self.query(&kinds[..1], scope, depth)),
            2..=4 => format!("{first} {not}IN ({})", self.query(&kinds[..1], scope, depth)),
            5 => format!("({first}, {second}) {not}IN ({})", self.query(&kinds, scope, depth)),
            6 => format!(
                "{first} {operator} {} ({})",
                self.pick(&["ANY", "ALL"]),
                self.query(&kinds[..1], scope, depth)
            ),
            _ => format!("{first} {operator} {}", self.scalar(kinds[0], scope, depth)),
        }
    }

    fn scalar(&mut self, kind: Kind, outer: &Scope, depth: u32) -> String {
        let (from, own) = self.table(depth);
        let filter =
            if self.chance(0.7) { self.link(&own, outer) } else { self.condition(&own, depth, 1) };
        match self.chance(0.7) {
            true => format!(
                "(SELECT {} FROM {from} WHERE {filter} LIMIT 1)",
                self.aggregate(kind, &own)
            ),
            false => format!(
                "(SELECT {} FROM {from} WHERE {filter} ORDER BY 1 DESC LIMIT 1)",
                self.simple(kind, &own)
            ),
        }
    }

    fn value(&mut self, kind: Kind, scope: &Scope, depth: u32) -> String {
        let (first, second) = (self.simple(kind, scope), self.simple(kind, scope));
        match self.random.random_range(0..16) {
            0 => format!("COALESCE({first}, {})", self.constant(kind)),
            1 => format!(
                "CASE WHEN {} THEN {first} ELSE {second} END",
                self.condition(scope, depth, 0)
            ),
            2 if kind == Kind::Number => {
                format!("{first} {} {second}", self.pick(&["+", "-", "*"]))
            }
            3 if kind == Kind::Number => format!("({})", self.condition(scope, depth, 1)),
            4 if depth > 0 => self.scalar(kind, scope, depth - 1),
            5 => self.constant(kind),
            _ => first,
        }
    }

    fn column(&mut self, kind: Kind, scope: &Scope) -> Option<String> {
        scope
            .iter()
            .filter(|column| column.1 == kind)
            .choose(&mut self.random)
            .map(|column| column.0.clone())
    }

    /// A column, or a constant if the scope has none of this kind.
    fn simple(&mut self, kind: Kind, scope: &Scope) -> String {
        self.column(kind, scope).unwrap_or_else(|| self.constant(kind))
    }

    fn constant(&mut self, kind: Kind) -> String {
        let choices: &[_] = match kind {
            _ if self.chance(0.04) => &["NULL"],
            Kind::Number => &["0", "1", "1", "2", "2", "3", "4", "7", "-1", "2.5", "20"],
            Kind::Text => TEXTS,
            Kind::Date => {
                &["DATE'2020-01-01'", "DATE'2020-01-02'", "DATE'2020-01-03'", "DATE'2020-01-04'"]
            }
        };
        self.pick(choices).to_owned()
    }
}
