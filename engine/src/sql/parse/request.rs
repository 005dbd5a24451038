//! Finds the statements and the placeholders in a client's request, without parsing it.

use super::lexer::{Kind, Lexeme, Lexer};

const ROUTINES: &[&str] = &["TRIGGER", "PROCEDURE", "FUNCTION", "EVENT", "PACKAGE"];
const FLOW: &[&str] = &["IF", "LOOP", "WHILE", "REPEAT", "FOR"];

/// Up to the first that is malformed, of which the parser will complain.
fn lexemes(text: &[u8]) -> impl Iterator<Item = Lexeme<'_>> {
    let mut lexer = Lexer::new(text);
    std::iter::from_fn(move || lexer.next().ok().flatten())
}

fn is_any(lexeme: Lexeme<'_>, words: &[&str]) -> bool {
    words.iter().any(|word| lexeme.is_word(word))
}

/// The byte offset of each `?`.
pub(crate) fn placeholders(sql: &[u8]) -> Vec<usize> {
    lexemes(sql).filter(|lexeme| lexeme.is_symbol(b'?')).map(|lexeme| lexeme.offset).collect()
}

/// The first statement of several, and the rest if there is one.
pub(crate) fn first_statement(request: &[u8]) -> (&[u8], Option<&[u8]>) {
    if memchr::memchr(b';', request).is_none() {
        return (request, None);
    }
    let mut body = has_body(request).then(Body::default);
    let mut all = lexemes(request).peekable();
    while let Some(lexeme) = all.next() {
        let is_inside = body.as_mut().is_some_and(|body| body.holds(lexeme, all.peek().copied()));
        if lexeme.is_symbol(b';') && !is_inside {
            let (first, rest) = request.split_at(lexeme.end());
            let has_more = !matches!(Lexer::new(rest).peek(), Ok(None));
            return (first, has_more.then_some(rest));
        }
    }
    (request, None)
}

/// Whether the first statement can have statements inside it.
fn has_body(request: &[u8]) -> bool {
    let ends_head = |lexeme: &Lexeme<'_>| {
        lexeme.is_symbol(b';') || is_any(*lexeme, &["TABLE", "VIEW", "INDEX"])
    };
    let mut head = lexemes(request).take_while(|lexeme| !ends_head(lexeme));
    head.next().is_some_and(|verb| is_any(verb, &["CREATE", "ALTER"]))
        && head.any(|lexeme| is_any(lexeme, ROUTINES))
}

/// Follows the blocks of a routine's body.
#[derive(Default)]
struct Body<'a> {
    /// Open BEGINs and CASEs.
    blocks: usize,
    /// Open IFs and loops outside any block.
    branches: usize,
    previous: Option<Lexeme<'a>>,
}

impl<'a> Body<'a> {
    /// Takes in a lexeme, and says whether it is inside a block.
    fn holds(&mut self, lexeme: Lexeme<'a>, next: Option<Lexeme<'a>>) -> bool {
        let previous = self.previous.replace(lexeme);
        if previous.is_some_and(|previous| previous.is_word("END") || previous.is_symbol(b'.')) {
            // The word only says what has ended, or is a column's name.
        } else if is_any(lexeme, &["BEGIN", "CASE"]) {
            self.blocks += 1;
        } else if lexeme.is_word("END") && !next.is_some_and(|next| is_any(next, FLOW)) {
            self.blocks = self.blocks.saturating_sub(1);
        } else if self.blocks == 0 && lexeme.is_word("END") {
            self.branches = self.branches.saturating_sub(1);
        } else if self.blocks == 0 && is_any(lexeme, FLOW) && previous.is_some_and(opens_statement)
        {
            self.branches += 1;
        }
        self.blocks + self.branches > 0
    }
}

fn opens_statement(previous: Lexeme<'_>) -> bool {
    is_any(previous, &["ROW", "THEN", "ELSE", "DO", "LOOP", "REPEAT"])
        || (previous.kind == Kind::Symbol && matches!(previous.text, b";" | b":" | b")"))
}
