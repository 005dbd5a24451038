//! The dialect through which sqlparser's rules call back into ours.

use std::any::TypeId;
use std::cell::Cell;

use sqlparser::ast::Expr;
use sqlparser::dialect::{Dialect, MySqlDialect};
use sqlparser::keywords::Keyword;
use sqlparser::parser::{Parser, ParserError};

use super::{Fault, Grammar};

/// MySQL's dialect with MariaDB's expressions, and what one parse has to remember across them.
#[derive(Default)]
pub(super) struct MariaDb {
    /// How many expressions and joins enclose the current token.
    pub depth: Cell<usize>,
    pub query_depth: Cell<usize>,
    /// The height of the tallest tree parsed so far in the innermost expression.
    pub height: Cell<usize>,
    pub saves_plan: Cell<bool>,
    /// An error of ours, on its way out through sqlparser.
    pub fault: Cell<Option<Fault>>,
}

impl std::fmt::Debug for MariaDb {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("MariaDb")
    }
}

impl Dialect for MariaDb {
    fn dialect(&self) -> TypeId {
        TypeId::of::<MySqlDialect>()
    }

    fn is_identifier_start(&self, ch: char) -> bool {
        MySqlDialect {}.is_identifier_start(ch)
    }

    fn is_identifier_part(&self, ch: char) -> bool {
        MySqlDialect {}.is_identifier_part(ch)
    }

    /// Parses a whole expression, because sqlparser ranks `XOR`, `||`, `^` and others as
    /// PostgreSQL does.
    fn parse_prefix(&self, parser: &mut Parser<'_>) -> Option<Result<Expr, ParserError>> {
        let parsed = Grammar { parser, dialect: self, text: &[], into: None }.expr();
        Some(parsed.map_err(|fault| {
            self.fault.set(Some(fault));
            // The one error after which sqlparser tries no other rule.
            ParserError::RecursionLimitExceeded
        }))
    }

    fn get_next_precedence(&self, _: &Parser<'_>) -> Option<Result<u8, ParserError>> {
        Some(Ok(0))
    }

    fn is_table_factor_alias(&self, explicit: bool, word: &Keyword, _: &mut Parser<'_>) -> bool {
        explicit || !ends_alias(*word)
    }

    fn allow_extract_custom(&self) -> bool {
        true
    }

    fn supports_comma_separated_trim(&self) -> bool {
        true
    }

    fn supports_data_type_signed_suffix(&self) -> bool {
        true
    }

    fn supports_string_literal_concatenation(&self) -> bool {
        true
    }
}

/// Whether a word needs backticks to be a name. MariaDB reserves more, but these are the ones
/// that the grammar depends on, so a name that only MySQL allows is still a name here.
pub(super) fn is_reserved(word: Keyword) -> bool {
    use Keyword::*;
    const RESERVED: &[Keyword] = &[
        ALL,
        ALTER,
        AND,
        AS,
        ASC,
        BETWEEN,
        BY,
        CASE,
        CHECK,
        COLLATE,
        CONSTRAINT,
        CREATE,
        CROSS,
        DEFAULT,
        DELETE,
        DESC,
        DISTINCT,
        DIV,
        DROP,
        ELSE,
        EXCEPT,
        EXISTS,
        FETCH,
        FOR,
        FORCE,
        FOREIGN,
        FROM,
        GROUP,
        HAVING,
        IGNORE,
        IN,
        INDEX,
        INNER,
        INSERT,
        INTERSECT,
        INTO,
        IS,
        JOIN,
        KEY,
        LEFT,
        LIKE,
        LIMIT,
        LOCK,
        MOD,
        NATURAL,
        NOT,
        NULL,
        ON,
        OR,
        ORDER,
        OUTER,
        PARTITION,
        PRIMARY,
        REGEXP,
        RIGHT,
        RLIKE,
        SELECT,
        SEPARATOR,
        SET,
        STRAIGHT_JOIN,
        TABLE,
        THEN,
        UNION,
        UNIQUE,
        UPDATE,
        USE,
        USING,
        VALUES,
        WHEN,
        WHERE,
        WITH,
        XOR,
    ];
    RESERVED.contains(&word)
}

/// Whether a word needs AS before it to be an alias.
pub(super) fn ends_alias(word: Keyword) -> bool {
    is_reserved(word)
        || matches!(
            word,
            Keyword::OFFSET | Keyword::PROCEDURE | Keyword::RETURNING | Keyword::WINDOW
        )
}
