//! MariaDB's grammar, on sqlparser's `Parser`.
//!
//! sqlparser reads calls, CASE and the types of casts. The rules here cover what it lacks or reads
//! as another database would: operators, joins, and the statements around queries.

mod alter;
mod change;
mod column;
mod create;
mod dialect;
mod from;
mod json_table;
mod operand;
mod operator;
mod query;
mod set;
mod show;
mod statement;

use sqlparser::ast::{Expr, Ident};
use sqlparser::keywords::Keyword;
use sqlparser::parser::{Parser, ParserError};
use sqlparser::tokenizer::{Token, TokenWithSpan};

use self::dialect::{MariaDb, is_reserved};
use super::fault::{Fault, Parsed};
use super::{TableName, limits};

pub(super) struct Grammar<'p, 'd> {
    parser: &'p mut Parser<'d>,
    dialect: &'p MariaDb,
    /// Empty inside a rule of sqlparser's, where no text is needed.
    text: &'p [u8],
    /// The variables of `SELECT ... INTO`, where that is allowed.
    into: Option<Vec<String>>,
}

impl Grammar<'_, '_> {
    pub fn run<T>(
        text: &[u8],
        tokens: Vec<TokenWithSpan>,
        rule: impl FnOnce(&mut Grammar<'_, '_>) -> Parsed<T>,
    ) -> Parsed<T> {
        let dialect = MariaDb::default();
        let parser = Parser::new(&dialect).with_recursion_limit(usize::MAX);
        let mut parser = parser.with_tokens_with_locations(tokens);
        rule(&mut Grammar { parser: &mut parser, dialect: &dialect, text, into: None })
    }

    pub fn end(&mut self) -> Parsed<()> {
        while self.eat_token(&Token::SemiColon) {}
        self.refuse(&["PROCEDURE", "FOR PORTION OF"])?;
        if self.at_token(&Token::EOF) { Ok(()) } else { self.expected("the end of the statement") }
    }

    /// One value of an INSERT's row, which the last token ends.
    pub fn cell(&mut self) -> Parsed<Expr> {
        let expr = self.expr()?;
        if *self.peek(1) == Token::EOF { Ok(expr) } else { self.expected("',' or ')'") }
    }

    /// Applies one of sqlparser's rules.
    fn delegate<T>(
        &mut self,
        rule: impl FnOnce(&mut Parser<'_>) -> Result<T, ParserError>,
    ) -> Parsed<T> {
        rule(self.parser).map_err(|error| self.dialect.fault.take().unwrap_or_else(|| error.into()))
    }

    /// Applies a rule that may recurse.
    fn nested<T>(&mut self, rule: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let MariaDb { depth, height, .. } = self.dialect;
        depth.set(depth.get() + 1);
        limits::check_depth(depth.get())?;
        let siblings = height.replace(0);
        let parsed = limits::with_stack_for_a_rule(|| rule(self))?;
        self.grow()?;
        height.set(height.get().max(siblings));
        depth.set(depth.get() - 1);
        Ok(parsed)
    }

    /// Notes that a node now stands above all that the current rule has parsed.
    fn grow(&self) -> Parsed<()> {
        let height = &self.dialect.height;
        height.set(height.get() + 1);
        limits::check_depth(height.get())
    }

    fn peek(&self, ahead: usize) -> &Token {
        &self.parser.peek_nth_token_ref(ahead).token
    }

    /// A word that is not in backticks.
    fn word(&self, ahead: usize) -> Option<&str> {
        match self.peek(ahead) {
            Token::Word(word) if word.quote_style.is_none() => Some(&word.value),
            _ => None,
        }
    }

    fn keyword(&self, ahead: usize) -> Keyword {
        match self.peek(ahead) {
            Token::Word(word) => word.keyword,
            _ => Keyword::NoKeyword,
        }
    }

    /// Whether these words, which spaces separate, come next.
    fn at(&self, words: &str) -> bool {
        words.split(' ').enumerate().all(|(ahead, expected)| {
            self.word(ahead).is_some_and(|word| word.eq_ignore_ascii_case(expected))
        })
    }

    fn at_any(&self, choices: &[&str]) -> bool {
        choices.iter().any(|words| self.at(words))
    }

    fn at_token(&self, token: &Token) -> bool {
        self.peek(0) == token
    }

    fn at_end(&self) -> bool {
        matches!(self.peek(0), Token::EOF | Token::SemiColon)
    }

    fn advance(&mut self) {
        self.parser.advance_token();
    }

    fn eat(&mut self, words: &str) -> bool {
        let found = self.at(words);
        if found {
            words.split(' ').for_each(|_| self.advance());
        }
        found
    }

    fn eat_any(&mut self, choices: &[&str]) -> bool {
        choices.iter().any(|words| self.eat(words))
    }

    /// What goes with the first of the choices that comes next.
    fn choose<T: Clone>(&mut self, choices: &[(&str, T)]) -> Option<T> {
        choices.iter().find(|(words, _)| self.eat(words)).map(|(_, meaning)| meaning.clone())
    }

    fn eat_token(&mut self, token: &Token) -> bool {
        self.parser.consume_token(token)
    }

    fn expect(&mut self, words: &str) -> Parsed<()> {
        if self.eat(words) { Ok(()) } else { self.expected(words) }
    }

    fn expect_token(&mut self, token: &Token) -> Parsed<()> {
        if self.eat_token(token) { Ok(()) } else { self.expected(&format!("'{token}'")) }
    }

    fn expected<T>(&self, what: &str) -> Parsed<T> {
        Err(Fault::Syntax { problem: format!("expected {what}"), offset: self.offset() })
    }

    /// Refuses by name whichever of these clauses comes next.
    fn refuse(&self, clauses: &[&str]) -> Parsed<()> {
        match clauses.iter().find(|words| self.at(words)) {
            Some(clause) => Err(Fault::unsupported(clause)),
            None => Ok(()),
        }
    }

    fn skip_rest(&mut self) {
        while !self.at_token(&Token::EOF) {
            self.advance();
        }
    }

    /// Where the next token starts.
    fn offset(&self) -> Option<usize> {
        (self.parser.peek_token_ref().span.start.column as usize).checked_sub(1)
    }

    /// Applies a rule, and also gives the text that it read.
    fn spelled<T>(&mut self, rule: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<(T, String)> {
        let start = self.offset().unwrap_or(0);
        let parsed = rule(self)?;
        let end = (self.parser.get_current_token().span.end.column as usize).saturating_sub(1);
        let text = self.text.get(start..end).unwrap_or_default();
        Ok((parsed, String::from_utf8_lossy(text).into_owned()))
    }

    /// Applies a rule if these words come next.
    fn after<T>(
        &mut self,
        words: &str,
        rule: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<Option<T>> {
        if self.eat(words) { rule(self).map(Some) } else { Ok(None) }
    }

    fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat_token(&Token::Comma) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn enclosed<T>(&mut self, rule: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.expect_token(&Token::LParen)?;
        let parsed = rule(self)?;
        self.expect_token(&Token::RParen)?;
        Ok(parsed)
    }

    /// ODBC's escapes are in braces.
    fn braced<T>(&mut self, rule: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.expect_token(&Token::Char('{'))?;
        let parsed = rule(self)?;
        self.expect_token(&Token::Char('}'))?;
        Ok(parsed)
    }

    /// Passes over how long to wait for a lock, of which there are none.
    fn wait_option(&mut self) -> Parsed<()> {
        self.after("WAIT", Self::number::<f64>)?;
        self.eat("NOWAIT");
        Ok(())
    }

    /// The name of a table whose rows a statement reads or writes.
    fn whole_table(&mut self) -> Parsed<TableName> {
        let table = self.table_name()?;
        self.refuse_partitions().map(|()| table)
    }

    fn refuse_partitions(&self) -> Parsed<()> {
        if self.at("PARTITION") { Err(Fault::unsupported("choosing partitions")) } else { Ok(()) }
    }

    /// A list in parentheses, which may be empty.
    fn enclosed_list<T>(&mut self, item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        self.enclosed(|g| if g.at_token(&Token::RParen) { Ok(Vec::new()) } else { g.list(item) })
    }

    /// A list in parentheses, if one comes next.
    fn optional_list<T>(&mut self, item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        if self.at_token(&Token::LParen) { self.enclosed_list(item) } else { Ok(Vec::new()) }
    }

    fn at_name(&self) -> bool {
        matches!(self.peek(0), Token::Word(word) if !is_reserved(word.keyword))
    }

    fn ident(&mut self) -> Parsed<Ident> {
        if self.at_name() { self.any_ident() } else { self.expected("a name") }
    }

    /// Any word or string, where nothing but a name can stand.
    fn any_ident(&mut self) -> Parsed<Ident> {
        self.delegate(|parser| parser.parse_identifier())
    }

    fn name(&mut self) -> Parsed<String> {
        Ok(self.ident()?.value)
    }

    fn any_name(&mut self) -> Parsed<String> {
        Ok(self.any_ident()?.value)
    }

    /// A name and those that dots join to it. It stops before `.*`.
    fn path(&mut self) -> Parsed<Vec<Ident>> {
        let qualified = *self.peek(1) == Token::Period;
        let mut parts = vec![if qualified { self.any_ident()? } else { self.ident()? }];
        while self.at_token(&Token::Period) && *self.peek(1) != Token::Mul {
            self.advance();
            parts.push(self.any_ident()?);
        }
        Ok(parts)
    }

    /// `name` or `qualifier.name`.
    fn table_name(&mut self) -> Parsed<TableName> {
        let first = self.name()?;
        if self.at_token(&Token::Period) && *self.peek(1) != Token::Mul {
            self.advance();
            return Ok(TableName { database: Some(first), name: self.any_name()? });
        }
        Ok(TableName { database: None, name: first })
    }

    fn string(&mut self) -> Parsed<String> {
        let Token::SingleQuotedString(text) = self.peek(0) else {
            return self.expected("a string in quotes");
        };
        let text = text.clone();
        self.advance();
        Ok(text)
    }

    fn number<T: std::str::FromStr>(&mut self) -> Parsed<T> {
        let Token::Number(digits, _) = self.peek(0) else { return self.expected("a number") };
        let Ok(number) = digits.parse() else { return self.expected("a smaller whole number") };
        self.advance();
        Ok(number)
    }

    /// The name of a user variable, without its `@`, if one comes next.
    fn user_variable(&mut self) -> Option<String> {
        let name = self.word(0)?.strip_prefix('@').filter(|name| !name.starts_with('@'))?;
        let name = name.to_owned();
        self.advance();
        Some(name)
    }
}
