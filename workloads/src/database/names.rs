//! Finds and removes the names that tie a statement to one server: databases and definers.

use std::borrow::Cow;

use costlab_probe::sql::{Token, TokenKind, tokens};

use super::head::LOCAL_OBJECTS;

/// After these words, `a.b` is an object of database `a` and never a column of table `a`.
#[rustfmt::skip]
const BEFORE_OBJECT: [&str; 23] = [
    "TABLE", "TABLES", "INTO", "FROM", "JOIN", "STRAIGHT_JOIN", "UPDATE", "VIEW", "EXISTS",
    "REFERENCES", "TO", "RENAME", "TRUNCATE", "TRIGGER", "PROCEDURE", "FUNCTION", "SEQUENCE",
    "CALL", "INSERT", "REPLACE", "IGNORE", "DELAYED", "AS",
];

/// In these, FROM comes before a value.
const TAKING_FROM: [&str; 5] = ["EXTRACT", "MID", "SUBSTR", "SUBSTRING", "TRIM"];

/// The name that a token spells where only a name can stand. Under `ANSI_QUOTES`, "a" is one.
pub(super) fn identifier<'a>(token: &Token<'a>) -> Option<Cow<'a, str>> {
    token.name().or_else(|| Some(token.text.strip_prefix('"')?.strip_suffix('"')?.into()))
}

/// `qualifier.object`, where the qualifier may be a database or a table.
pub(super) struct DottedName<'a> {
    pub qualifier: Token<'a>,
    pub object: Token<'a>,
    /// Whether its place, or a third part, shows that the qualifier is a database.
    pub is_surely_object: bool,
    pub is_call: bool,
}

pub(super) fn dotted_names(sql: &str) -> impl Iterator<Item = DottedName<'_>> {
    let mut tokens = tokens(sql);
    let mut recent: [Option<Token>; 3] = [None; 3];
    // For each open parenthesis, whether it is that of a function which takes FROM.
    let mut takes_from = Vec::new();
    std::iter::from_fn(move || {
        loop {
            let token = tokens.next()?;
            let [earlier, before, qualifier] = recent;
            recent = [before, qualifier, Some(token)];
            match token.text {
                "(" => takes_from.push(qualifier.is_some_and(|name| name.is_any(&TAKING_FROM))),
                ")" => _ = takes_from.pop(),
                _ => {}
            }
            let follows = |words: &[&str]| before.is_some_and(|before| before.is_any(words));
            if let Some(qualifier) = qualifier.filter(|_| token.is(".") && !follows(&[".", "@"])) {
                let mut ahead = tokens.clone();
                let object = ahead.next()?;
                let next = ahead.next();
                let is_next = |symbol| next.is_some_and(|next| next.is(symbol));
                let is_value = takes_from.last() == Some(&true)
                    || (follows(&["UPDATE"]) && earlier.is_some_and(|word| word.is("KEY")));
                let is_surely_object =
                    (follows(&BEFORE_OBJECT) && !is_value) || is_next(".") || is_next("(");
                return Some(DottedName {
                    qualifier,
                    object,
                    is_surely_object,
                    is_call: is_next("("),
                });
            }
        }
    })
}

/// Takes `database.` out of the names in a statement.
pub(crate) fn without_qualifier<'a>(sql: &'a str, database: &str) -> Cow<'a, str> {
    let is_database =
        |token: &Token| identifier(token).is_some_and(|name| name.eq_ignore_ascii_case(database));
    let qualified: Vec<_> = dotted_names(sql).filter(|name| is_database(&name.qualifier)).collect();
    if qualified.is_empty() {
        return Cow::Borrowed(sql);
    }
    // If the word also stands alone, a table has that name too, and `shop.id` may be its column.
    let is_table_too = tokens(sql).filter(is_database).count() > qualified.len();
    let mut plain = String::with_capacity(sql.len());
    let mut copied = 0;
    for name in qualified.iter().filter(|name| name.is_surely_object || !is_table_too) {
        plain.push_str(&sql[copied..name.qualifier.start]);
        // After a dot even a keyword is a name, and without the dot it needs quotes.
        let is_bare = name.object.kind == TokenKind::Word;
        plain.push_str(&if is_bare {
            format!("`{}`", name.object.text)
        } else {
            name.object.text.to_owned()
        });
        copied = name.object.end();
    }
    Cow::Owned(plain + &sql[copied..])
}

/// Takes out `DEFINER = user@host`, whose account the target need not have.
pub(crate) fn without_definer(sql: Cow<'_, str>) -> Cow<'_, str> {
    let words: Vec<_> =
        tokens(&sql).take(20).take_while(|word| !word.is_any(&LOCAL_OBJECTS)).collect();
    let clause = words.windows(5).find(|w| {
        w[0].is("DEFINER") && w[1].is("=") && w[3].is("@") && w[4].kind != TokenKind::Number
    });
    match clause {
        Some(clause) => {
            Cow::Owned(format!("{}{}", &sql[..clause[0].start], &sql[clause[4].end()..]))
        }
        None => sql,
    }
}
