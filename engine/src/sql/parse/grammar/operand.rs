//! What operators work on: literals, names, calls and parentheses.

use sqlparser::ast::{
    CastKind, CharacterLength, DataType, Expr, Function, FunctionArgumentList, FunctionArguments,
    Ident, Interval, TimezoneInfo, TrimWhereField, TypedString, Value,
};
use sqlparser::keywords::Keyword;
use sqlparser::tokenizer::Token;

use super::operator::Rank;
use super::{Fault, Grammar, Parsed};

/// Functions that may be called without parentheses.
const BARE_FUNCTIONS: &[&str] = &[
    "CURRENT_DATE",
    "CURRENT_TIME",
    "CURRENT_TIMESTAMP",
    "CURRENT_USER",
    "LOCALTIME",
    "LOCALTIMESTAMP",
    "UTC_DATE",
    "UTC_TIME",
    "UTC_TIMESTAMP",
];

/// Functions with a syntax of their own, which the engine lacks.
const SPECIAL_FUNCTIONS: &[&str] = &["COLUMN_ADD", "COLUMN_CREATE", "COLUMN_GET", "WEIGHT_STRING"];

const MAX_CALL_LOOKAHEAD: usize = 64;

/// Reserved words that are also functions.
const RESERVED_FUNCTIONS: &[&str] = &["DEFAULT", "INSERT", "LEFT", "MOD", "RIGHT", "VALUES"];

impl Grammar<'_, '_> {
    pub(super) fn operand(&mut self) -> Parsed<Expr> {
        match self.peek(0) {
            Token::LParen => self.parenthesized(),
            Token::Word(_) if *self.peek(1) == Token::Period => self.column_or_call(),
            Token::Word(_) => self.word_operand(),
            Token::Placeholder(_) => self.literal(),
            Token::Period => {
                self.advance();
                self.column_or_call()
            }
            Token::Char('{') => self.braced(Self::escaped),
            _ if self.at_literal(0) => self.literal(),
            _ => self.expected("an expression"),
        }
    }

    fn at_literal(&self, ahead: usize) -> bool {
        matches!(
            self.peek(ahead),
            Token::Number(..)
                | Token::SingleQuotedString(_)
                | Token::HexStringLiteral(_)
                | Token::SingleQuotedByteStringLiteral(_)
        )
    }

    fn literal(&mut self) -> Parsed<Expr> {
        self.delegate(|parser| parser.parse_value()).map(Expr::Value)
    }

    /// What ODBC's braces hold: `d '2024-01-31'`, or a word that means nothing and an expression.
    fn escaped(&mut self) -> Parsed<Expr> {
        let data_type = match self.any_name()?.as_str() {
            "d" => Some(DataType::Date),
            "t" => Some(DataType::Time(None, TimezoneInfo::None)),
            "ts" => Some(DataType::Timestamp(None, TimezoneInfo::None)),
            _ => None,
        };
        Ok(match (data_type, self.expr()?) {
            (Some(data_type), Expr::Value(value))
                if matches!(value.value, Value::SingleQuotedString(_)) =>
            {
                Expr::TypedString(TypedString { data_type, value, uses_odbc_syntax: false })
            }
            (_, expr) => Expr::Nested(Box::new(expr)),
        })
    }

    /// A subquery, a tuple, or one expression in parentheses.
    pub(super) fn parenthesized(&mut self) -> Parsed<Expr> {
        self.enclosed(|g| {
            if g.at_any(&["SELECT", "WITH"]) {
                return g.query().map(Expr::Subquery);
            }
            let mut items = g.list(Self::expr)?;
            if items.len() > 1 {
                return Ok(Expr::Tuple(items));
            }
            match items.remove(0) {
                Expr::Subquery(first) => g.query_after(first).map(Expr::Subquery),
                only => Ok(Expr::Nested(Box::new(only))),
            }
        })
    }

    fn word_operand(&mut self) -> Parsed<Expr> {
        self.refuse(&["NEXT VALUE FOR", "PREVIOUS VALUE FOR", "CURRENT_ROLE"])?;
        let is_called = *self.peek(1) == Token::LParen;
        let has_string = matches!(self.peek(1), Token::SingleQuotedString(_));
        match self.keyword(0) {
            Keyword::NULL | Keyword::TRUE | Keyword::FALSE => self.literal(),
            Keyword::CASE => {
                self.advance();
                self.delegate(|parser| parser.parse_case_expr())
            }
            Keyword::EXISTS => {
                self.advance();
                Ok(Expr::Exists { subquery: self.enclosed(Self::query)?, negated: false })
            }
            Keyword::INTERVAL => self.interval(),
            Keyword::DATE | Keyword::TIME | Keyword::TIMESTAMP if has_string => self.typed_string(),
            _ if is_called => self.call(),
            _ if self.at_any(BARE_FUNCTIONS) => {
                let name = vec![self.any_ident()?].into();
                self.delegate(|parser| parser.parse_time_functions(name))
            }
            _ if self.word(0).is_some_and(|word| word.starts_with('_')) && self.at_literal(1) => {
                Ok(Expr::Prefixed { prefix: self.any_ident()?, value: Box::new(self.literal()?) })
            }
            _ if self.at_name() => self.any_ident().map(Expr::Identifier),
            Keyword::IGNORE => Err(Fault::unsupported("IGNORE as a value")),
            _ => self.expected("an expression"),
        }
    }

    fn column_or_call(&mut self) -> Parsed<Expr> {
        let path = self.path()?;
        if self.at_token(&Token::LParen) {
            return self.delegate(|parser| parser.parse_function(path.into()));
        }
        Ok(Expr::CompoundIdentifier(path))
    }

    fn typed_string(&mut self) -> Parsed<Expr> {
        self.delegate(|parser| {
            let (data_type, value) = (parser.parse_data_type()?, parser.parse_value()?);
            Ok(Expr::TypedString(TypedString { data_type, value, uses_odbc_syntax: false }))
        })
    }

    fn interval(&mut self) -> Parsed<Expr> {
        self.advance();
        let value = self.expr()?;
        if matches!(value, Expr::Tuple(_)) {
            return Err(Fault::unsupported("the function INTERVAL()"));
        }
        if !self.at_name() {
            return self.expected("a unit such as DAY");
        }
        Ok(Expr::Interval(Interval {
            value: Box::new(value),
            leading_field: Some(self.delegate(|parser| parser.parse_date_time_field())?),
            leading_precision: None,
            last_field: None,
            fractional_seconds_precision: None,
        }))
    }

    fn call(&mut self) -> Parsed<Expr> {
        if !self.at_name() && !self.at_any(RESERVED_FUNCTIONS) {
            return self.expected("an expression");
        }
        self.refuse(SPECIAL_FUNCTIONS)?;
        if self.eat("MID") {
            return self.enclosed(Self::substring);
        }
        let keyword = self.keyword(0);
        if matches!(keyword, Keyword::SUBSTR | Keyword::SUBSTRING) {
            return self.delegate(|parser| parser.parse_substring());
        }
        let name = self.any_ident()?;
        match keyword {
            Keyword::CAST => self.enclosed(Self::cast),
            Keyword::CONVERT => self.enclosed(Self::convert),
            Keyword::CHAR => self.enclosed(|g| g.characters(name)),
            Keyword::POSITION => self.enclosed(Self::position),
            Keyword::ROW => self.enclosed(|g| g.list(Self::expr)).map(Expr::Tuple),
            Keyword::EXTRACT => self.delegate(|parser| parser.parse_extract_expr()),
            Keyword::TRIM => self.enclosed(Self::trim),
            Keyword::MATCH => Err(Fault::unsupported("full-text search (MATCH ... AGAINST)")),
            _ if let Some(feature) = self.refused_in_call() => Err(Fault::unsupported(feature)),
            _ => self.delegate(|parser| parser.parse_function(vec![name].into())),
        }
    }

    /// Looks a little way ahead for the clauses of a call that sqlparser reads only in part.
    fn refused_in_call(&self) -> Option<&'static str> {
        let mut depth = 0;
        for ahead in 0..MAX_CALL_LOOKAHEAD {
            depth += i32::from(*self.peek(ahead) == Token::LParen);
            depth -= i32::from(*self.peek(ahead) == Token::RParen);
            match depth {
                0 => {
                    return (self.keyword(ahead + 1) == Keyword::OVER)
                        .then_some("window functions");
                }
                1 if self.keyword(ahead) == Keyword::LIMIT => {
                    return Some("LIMIT inside an aggregate");
                }
                _ => {}
            }
        }
        None
    }

    fn substring(&mut self) -> Parsed<Expr> {
        let expr = Box::new(self.expr()?);
        let mut after = |word| {
            (self.eat(word) || self.eat_token(&Token::Comma))
                .then(|| self.expr().map(Box::new))
                .transpose()
        };
        let (substring_from, substring_for) = (after("FROM")?, after("FOR")?);
        Ok(Expr::Substring { expr, substring_from, substring_for, special: true, shorthand: true })
    }

    fn trim(&mut self) -> Parsed<Expr> {
        let trim_where = self.choose(&[
            ("LEADING", TrimWhereField::Leading),
            ("TRAILING", TrimWhereField::Trailing),
            ("BOTH", TrimWhereField::Both),
        ]);
        let first = Box::new(if trim_where.is_some() && self.at("FROM") {
            text(" ")
        } else {
            self.expr()?
        });
        let (trim_what, expr) = match self.after("FROM", Self::expr)? {
            Some(expr) => (Some(first), Box::new(expr)),
            None => (None, first),
        };
        Ok(Expr::Trim { trim_where, trim_what, expr, trim_characters: None })
    }

    /// `CHAR(65, 66 USING utf8mb4)`.
    fn characters(&mut self, name: Ident) -> Parsed<Expr> {
        let args = self.list(|g| g.delegate(|parser| parser.parse_function_args()))?;
        let arguments = FunctionArgumentList { duplicate_treatment: None, args, clauses: vec![] };
        let call = Expr::Function(Function {
            name: vec![name].into(),
            uses_odbc_syntax: false,
            parameters: FunctionArguments::None,
            args: FunctionArguments::List(arguments),
            within_group: Vec::new(),
            filter: None,
            null_treatment: None,
            over: None,
        });
        Ok(match self.after("USING", Self::any_ident)? {
            Some(charset) => converted(Box::new(call), None, charset),
            None => call,
        })
    }

    fn position(&mut self) -> Parsed<Expr> {
        let expr = Box::new(self.tighter_than(Rank::Predicate)?);
        self.expect("IN")?;
        Ok(Expr::Position { expr, r#in: Box::new(self.expr()?) })
    }

    fn cast(&mut self) -> Parsed<Expr> {
        let expr = Box::new(self.expr()?);
        self.expect("AS")?;
        self.cast_to_type(expr)
    }

    fn convert(&mut self) -> Parsed<Expr> {
        let expr = Box::new(self.expr()?);
        if self.eat("USING") {
            return Ok(converted(expr, None, self.any_ident()?));
        }
        self.expect_token(&Token::Comma)?;
        self.cast_to_type(expr)
    }

    fn cast_to_type(&mut self, expr: Box<Expr>) -> Parsed<Expr> {
        self.refuse(&["INTERVAL"])?;
        let is_national = self.eat("NCHAR");
        let data_type = match is_national {
            true => {
                let length = self.optional_list(Self::number)?.pop();
                DataType::Char(
                    length.map(|length| CharacterLength::IntegerLength { length, unit: None }),
                )
            }
            false => self.delegate(|parser| parser.parse_data_type())?,
        };
        if matches!(data_type, DataType::Signed | DataType::Unsigned) {
            self.eat("INT");
        }
        let charset = self.charset_of_type()?.or(is_national.then(|| "utf8mb3".to_owned()));
        if self.at("BINARY") {
            return Err(Fault::unsupported("CHAR BINARY in a cast; name the collation"));
        }
        let cast = match charset {
            Some(charset) => converted(expr, Some(data_type), Ident::new(charset)),
            None => Expr::Cast { kind: CastKind::Cast, expr, data_type, format: None },
        };
        Ok(match self.after("COLLATE", Self::any_ident)? {
            Some(name) => Expr::Collate { expr: Box::new(cast), collation: vec![name].into() },
            None => cast,
        })
    }
}

fn converted(expr: Box<Expr>, data_type: Option<DataType>, charset: Ident) -> Expr {
    Expr::Convert {
        is_try: false,
        expr,
        data_type,
        charset: Some(vec![charset].into()),
        target_before_value: false,
        styles: Vec::new(),
    }
}

/// A string literal.
pub(super) fn text(text: impl Into<String>) -> Expr {
    Expr::value(Value::SingleQuotedString(text.into()))
}
