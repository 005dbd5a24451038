//! SELECT, WITH and set operations.

use sqlparser::ast::helpers::attached_token::AttachedToken;
use sqlparser::ast::{
    Cte, Distinct, Expr, GroupByExpr, GroupByWithModifier, Ident, LimitClause, Offset, OffsetRows,
    OptimizerHint, OptimizerHintStyle, Query, Select, SelectFlavor, SelectItem,
    SelectItemQualifiedWildcardKind, SelectModifiers, SetExpr, SetOperator, SetQuantifier,
    TableAlias, TableAliasColumnDef, UnaryOperator, Value, With,
};
use sqlparser::tokenizer::{Token, Whitespace};

use super::dialect::ends_alias;
use super::{Fault, Grammar, Parsed, limits};

const MAX_LABEL_CHARS: usize = 255;

/// Words after SELECT that change neither its plan nor its rows here.
const IDLE_MODIFIERS: &[&str] = &[
    "ALL",
    "HIGH_PRIORITY",
    "SQL_BIG_RESULT",
    "SQL_BUFFER_RESULT",
    "SQL_CACHE",
    "SQL_NO_CACHE",
    "SQL_SMALL_RESULT",
];

impl Grammar<'_, '_> {
    pub(super) fn at_query(&self) -> bool {
        self.at_any(&["SELECT", "WITH", "VALUES"]) || self.at_token(&Token::LParen)
    }

    pub fn query(&mut self) -> Parsed<Box<Query>> {
        let depth = &self.dialect.query_depth;
        depth.set(depth.get() + 1);
        limits::check_query_depth(depth.get())?;
        let query = self.nested(|g| {
            let with = g.after("WITH", Self::with)?;
            let first = g.set_operand()?;
            let mut query = g.query_from(first)?;
            query.with = with;
            Ok(query)
        });
        depth.set(depth.get() - 1);
        query
    }

    /// Goes on after `(SELECT ...)`, which turned out to start a query.
    pub(super) fn query_after(&mut self, first: Box<Query>) -> Parsed<Box<Query>> {
        if self.at_token(&Token::RParen) {
            return Ok(first);
        }
        self.query_from(Box::new(SetExpr::Query(first)))
    }

    fn query_from(&mut self, first: Box<SetExpr>) -> Parsed<Box<Query>> {
        let mut body = self.intersections(first)?;
        let mut chain = Chain::default();
        let operators = [("UNION", SetOperator::Union), ("EXCEPT", SetOperator::Except)];
        while let Some(op) = self.choose(&operators) {
            let set_quantifier = self.set_quantifier();
            let right = self.set_operand()?;
            let right = self.intersections(right)?;
            body = chain.join(body, op, set_quantifier, right)?;
            self.grow()?;
        }
        let query = self.ordered(body)?;
        self.variables_into()?;
        self.locks()?;
        self.variables_into()?;
        Ok(query)
    }

    /// A statement sees its tables as they were when it began, so it takes no locks.
    fn locks(&mut self) -> Parsed<()> {
        while self.eat_any(&["FOR UPDATE", "FOR SHARE", "LOCK IN SHARE MODE"]) {
            self.after("OF", |g| g.list(Self::table_name))?;
            self.wait_option()?;
            self.eat("SKIP LOCKED");
        }
        Ok(())
    }

    fn intersections(&mut self, mut left: Box<SetExpr>) -> Parsed<Box<SetExpr>> {
        let mut chain = Chain::default();
        while self.eat("INTERSECT") {
            let set_quantifier = self.set_quantifier();
            left = chain.join(left, SetOperator::Intersect, set_quantifier, self.set_operand()?)?;
            self.grow()?;
        }
        Ok(left)
    }

    fn set_quantifier(&mut self) -> SetQuantifier {
        let quantifiers = [("ALL", SetQuantifier::All), ("DISTINCT", SetQuantifier::Distinct)];
        self.choose(&quantifiers).unwrap_or(SetQuantifier::None)
    }

    fn set_operand(&mut self) -> Parsed<Box<SetExpr>> {
        if self.at_token(&Token::LParen) {
            return Ok(Box::new(SetExpr::Query(self.enclosed(Self::query)?)));
        }
        if self.eat("VALUES") {
            let values = self.delegate(|parser| parser.parse_values(false, false))?;
            return Ok(Box::new(SetExpr::Values(values)));
        }
        self.expect("SELECT")?;
        Ok(Box::new(SetExpr::Select(self.select()?)))
    }

    /// Adds ORDER BY and LIMIT.
    pub(super) fn ordered(&mut self, body: Box<SetExpr>) -> Parsed<Box<Query>> {
        Ok(Box::new(Query {
            with: None,
            body,
            order_by: self.delegate(|parser| parser.parse_optional_order_by())?,
            limit_clause: self.limit()?,
            fetch: None,
            locks: Vec::new(),
            for_clause: None,
            settings: None,
            format_clause: None,
            pipe_operators: Vec::new(),
        }))
    }

    fn limit(&mut self) -> Parsed<Option<LimitClause>> {
        let mut limit = self.after("LIMIT", Self::row_count)?;
        let mut offset = self.after("OFFSET", Self::row_count)?;
        if limit.is_some() && offset.is_none() && self.eat_token(&Token::Comma) {
            offset = limit.replace(self.row_count()?);
        }
        self.refuse(&["ROWS EXAMINED"])?;
        self.eat_any(&["ROW", "ROWS"]);
        if limit.is_none() && self.eat_any(&["FETCH FIRST", "FETCH NEXT"]) {
            limit = Some(if self.at_any(&["ROW", "ROWS"]) { count(1) } else { self.row_count()? });
            self.eat_any(&["ROW", "ROWS"]);
            self.refuse(&["WITH TIES"])?;
            self.expect("ONLY")?;
        }
        if limit.is_none() && offset.is_none() {
            return Ok(None);
        }
        let offset = offset.map(|value| Offset { value, rows: OffsetRows::None });
        Ok(Some(LimitClause::LimitOffset { limit, offset, limit_by: Vec::new() }))
    }

    fn row_count(&mut self) -> Parsed<Expr> {
        if matches!(self.peek(0), Token::Placeholder(_)) {
            self.operand()
        } else {
            self.number().map(count)
        }
    }

    fn with(&mut self) -> Parsed<With> {
        let recursive = self.eat("RECURSIVE");
        let cte_tables = self.list(|g| {
            let name = g.ident()?;
            let alias = g.alias_with_columns(name)?;
            g.expect("AS")?;
            let query = g.enclosed(Self::query)?;
            g.refuse(&["CYCLE"])?;
            let closing_paren_token = AttachedToken::empty();
            Ok(Cte { alias, query, from: None, materialized: None, closing_paren_token })
        })?;
        Ok(With { with_token: AttachedToken::empty(), recursive, cte_tables })
    }

    pub(super) fn alias_with_columns(&mut self, name: Ident) -> Parsed<TableAlias> {
        let columns =
            self.optional_list(|g| Ok(TableAliasColumnDef { name: g.ident()?, data_type: None }))?;
        Ok(TableAlias { explicit: false, name, columns, at: None })
    }

    /// Starts a `SELECT 1` at the word just read, with the hints that follow it.
    pub(super) fn hinted_select(&mut self) -> Box<Select> {
        let hint = match self.parser.peek_token_no_skip().token {
            Token::Whitespace(Whitespace::MultiLineComment(text)) => Some(OptimizerHint {
                prefix: String::new(),
                text,
                style: OptimizerHintStyle::MultiLine,
            }),
            _ => None,
        };
        Box::new(Select {
            select_token: AttachedToken(self.parser.get_current_token().clone()),
            optimizer_hints: hint.into_iter().collect(),
            distinct: None,
            select_modifiers: None,
            top: None,
            top_before_distinct: false,
            projection: vec![SelectItem::UnnamedExpr(count(1))],
            exclude: None,
            into: None,
            from: Vec::new(),
            lateral_views: Vec::new(),
            prewhere: None,
            selection: None,
            connect_by: Vec::new(),
            group_by: GroupByExpr::Expressions(Vec::new(), Vec::new()),
            cluster_by: Vec::new(),
            distribute_by: Vec::new(),
            sort_by: Vec::new(),
            having: None,
            named_window: Vec::new(),
            qualify: None,
            window_before_qualify: false,
            value_table_mode: None,
            flavor: SelectFlavor::Standard,
        })
    }

    /// What follows SELECT or DO.
    pub(super) fn select(&mut self) -> Parsed<Box<Select>> {
        let mut select = self.hinted_select();
        self.modifiers(&mut select);
        select.projection = self.list(Self::select_item)?;
        self.variables_into()?;
        if self.eat("FROM") && !self.eat("DUAL") {
            select.from = self.tables()?;
        }
        select.selection = self.after("WHERE", Self::expr)?;
        if self.eat("GROUP BY") {
            select.group_by = self.group_by()?;
        }
        select.having = self.after("HAVING", Self::expr)?;
        if self.at("WINDOW") {
            return Err(Fault::unsupported("window functions"));
        }
        Ok(select)
    }

    fn modifiers(&mut self, select: &mut Select) {
        let mut modifiers = SelectModifiers::default();
        loop {
            if self.eat_any(&["DISTINCT", "DISTINCTROW", "UNIQUE"]) {
                select.distinct = Some(Distinct::Distinct);
            } else if self.eat("STRAIGHT_JOIN") {
                modifiers.straight_join = true;
            } else if self.eat("SQL_CALC_FOUND_ROWS") {
                modifiers.sql_calc_found_rows = true;
            } else if !self.eat_any(IDLE_MODIFIERS) {
                break;
            }
        }
        select.select_modifiers = (modifiers != SelectModifiers::default()).then_some(modifiers);
    }

    fn select_item(&mut self) -> Parsed<SelectItem> {
        if self.eat_token(&Token::Mul) {
            return Ok(SelectItem::Wildcard(Default::default()));
        }
        let (expr, text) = self.spelled(Self::expr)?;
        if let Expr::CompoundIdentifier(path) = &expr
            && self.parser.consume_tokens(&[Token::Period, Token::Mul])
        {
            let table = SelectItemQualifiedWildcardKind::ObjectName(path.clone().into());
            return Ok(SelectItem::QualifiedWildcard(table, Default::default()));
        }
        let alias = match self.peek(0) {
            Token::SingleQuotedString(_) => Some(self.any_ident()?),
            _ => self.alias()?,
        };
        Ok(match alias.or_else(|| label(&expr, &text)) {
            Some(alias) => SelectItem::ExprWithAlias { expr, alias },
            None => SelectItem::UnnamedExpr(expr),
        })
    }

    pub(super) fn alias(&mut self) -> Parsed<Option<Ident>> {
        let found = if self.eat("AS") {
            if !self.at_name() && !matches!(self.peek(0), Token::SingleQuotedString(_)) {
                return self.expected("an alias");
            }
            true
        } else {
            let is_word = matches!(self.peek(0), Token::Word(word) if !ends_alias(word.keyword));
            is_word && !self.at_retaining()
        };
        found.then(|| self.any_ident()).transpose()
    }

    /// Whether SAVE PLAN's last clause starts here. The word is not reserved otherwise.
    fn at_retaining(&self) -> bool {
        self.dialect.saves_plan.get() && self.at("RETAINING")
    }

    fn group_by(&mut self) -> Parsed<GroupByExpr> {
        let keys = self.list(|g| {
            let key = g.expr()?;
            if g.at("DESC") {
                return Err(Fault::unsupported("GROUP BY ... DESC; use ORDER BY"));
            }
            g.eat("ASC");
            Ok(key)
        })?;
        let rollup = self.eat("WITH ROLLUP").then_some(GroupByWithModifier::Rollup);
        Ok(GroupByExpr::Expressions(keys, rollup.into_iter().collect()))
    }

    fn variables_into(&mut self) -> Parsed<()> {
        self.refuse(&["INTO OUTFILE", "INTO DUMPFILE"])?;
        let is_allowed = self.dialect.query_depth.get() == 1 && self.into == Some(Vec::new());
        if is_allowed && self.eat("INTO") {
            let variable = |g: &mut Self| g.user_variable().map_or_else(|| g.expected("@name"), Ok);
            self.into = Some(self.list(variable)?);
        }
        Ok(())
    }
}

/// A chain of set operations, built from the left.
#[derive(Default)]
struct Chain {
    last: Option<(SetOperator, SetQuantifier)>,
    changes: usize,
}

impl Chain {
    fn join(
        &mut self,
        left: Box<SetExpr>,
        op: SetOperator,
        set_quantifier: SetQuantifier,
        right: Box<SetExpr>,
    ) -> Parsed<Box<SetExpr>> {
        let next = (op, set_quantifier);
        self.changes += usize::from(self.last.replace(next).is_some_and(|last| last != next));
        limits::check_set_operator_changes(self.changes)?;
        Ok(Box::new(SetExpr::SetOperation { left, op, set_quantifier, right }))
    }
}

fn count(rows: u64) -> Expr {
    Expr::value(Value::Number(rows.to_string(), false))
}

/// The name of a result's column, unless it is a table's column, which has its own.
fn label(expr: &Expr, text: &str) -> Option<Ident> {
    let label = match expr {
        Expr::Identifier(name) if name.quote_style.is_some() || !name.value.starts_with('@') => {
            return None;
        }
        Expr::CompoundIdentifier(_) => return None,
        Expr::Nested(_) | Expr::UnaryOp { op: UnaryOperator::Plus, .. } | Expr::Prefixed { .. } => {
            match unwrapped(expr) {
                inner @ Expr::Identifier(name) => {
                    return label(inner, &name.value).or(Some(name.clone()));
                }
                inner @ Expr::Value(_) => return label(inner, &inner.to_string()),
                _ => text,
            }
        }
        Expr::Value(literal) => match &literal.value {
            Value::SingleQuotedString(text) => text.trim_start(),
            Value::Boolean(true) => "TRUE",
            Value::Boolean(false) => "FALSE",
            Value::Null => "NULL",
            _ => text,
        },
        _ => text,
    };
    let label: String = label.chars().take(MAX_LABEL_CHARS).collect();
    (!text.is_empty()).then(|| Ident::with_quote('`', label))
}

/// Without the parentheses, plus signs and character sets that add nothing to a name.
fn unwrapped(mut expr: &Expr) -> &Expr {
    while let Expr::Nested(inner)
    | Expr::UnaryOp { op: UnaryOperator::Plus, expr: inner }
    | Expr::Prefixed { value: inner, .. } = expr
    {
        expr = inner;
    }
    expr
}
