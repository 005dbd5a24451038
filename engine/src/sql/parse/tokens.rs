//! Turns lexemes into sqlparser's tokens.
//!
//! A token's span is on line 1, and its columns are byte offsets plus one.

use sqlparser::tokenizer::{Location, Span, Token, TokenWithSpan, Whitespace};

use super::fault::{Fault, Parsed};
use super::lexer::{Kind, Lexeme, Lexer, unquote};
use super::{ValueRows, limits};

/// A statement's tokens, and the rows of an INSERT, which are left out of them.
#[derive(Default)]
pub(super) struct Tokens<'a> {
    pub tokens: Vec<TokenWithSpan>,
    pub rows: Option<ValueRows<'a>>,
    open_parentheses: usize,
    takes_hint: bool,
}

impl<'a> Tokens<'a> {
    pub fn of(text: &'a [u8]) -> Parsed<Self> {
        let mut lexer = Lexer::new(text);
        let mut all = Self::default();
        let (mut inserts, mut names_table) = (false, false);
        while let Some(lexeme) = lexer.next()? {
            all.push(lexeme)?;
            if all.open_parentheses > 0 {
                continue;
            }
            let is_any = |words: &[&str]| words.iter().any(|word| lexeme.is_word(word));
            let opens_row = |next: Lexeme<'_>| next.is_symbol(b'(') || next.is_word("ROW");
            if is_any(&["INSERT", "REPLACE"]) {
                // Both are also functions.
                inserts |= !lexer.peek()?.is_some_and(|next| next.is_symbol(b'('));
            } else if is_any(&["SELECT", "SET", "UPDATE", "TABLE", "VIEW", "TRIGGER"]) {
                inserts = false;
            } else if inserts
                && !names_table
                && is_any(&["VALUES", "VALUE"])
                && lexer.peek()?.is_some_and(opens_row)
            {
                all.rows = Some(ValueRows::skip(&mut lexer)?);
                inserts = false;
            }
            names_table = lexeme.is_word("INTO") || lexeme.is_symbol(b'.');
        }
        Ok(all)
    }

    pub fn push(&mut self, lexeme: Lexeme<'_>) -> Parsed<()> {
        let takes_hint = ["SELECT", "UPDATE", "DELETE"].iter().any(|word| lexeme.is_word(word));
        if !std::mem::replace(&mut self.takes_hint, takes_hint) && lexeme.kind == Kind::Hint {
            return Ok(());
        }
        if lexeme.is_symbol(b'(') {
            self.open_parentheses += 1;
            limits::check_depth(self.open_parentheses)?;
        } else if lexeme.is_symbol(b')') {
            self.open_parentheses = self.open_parentheses.saturating_sub(1);
        }
        limits::check_tokens(self.tokens.len())?;
        let place = |offset: usize| Location::new(1, offset as u64 + 1);
        let span = Span::new(place(lexeme.offset), place(lexeme.end()));
        self.tokens.push(TokenWithSpan::new(token(lexeme)?, span));
        Ok(())
    }
}

fn token(lexeme: Lexeme<'_>) -> Parsed<Token> {
    let Lexeme { kind, text, offset } = lexeme;
    let utf8 = |bytes: &[u8]| {
        String::from_utf8(bytes.to_vec()).map_err(|_| Fault::at(offset, "a name is not UTF-8"))
    };
    Ok(match kind {
        Kind::Word => Token::make_word(&utf8(text)?, None),
        Kind::QuotedWord => Token::make_word(&utf8(&unquote(text))?, Some('`')),
        Kind::Variable => match text {
            [_, b'\'' | b'"' | b'`', ..] => {
                Token::make_word(&format!("@{}", utf8(&unquote(&text[1..]))?), None)
            }
            _ => Token::make_word(&utf8(text)?.replace('`', ""), None),
        },
        Kind::Number => Token::Number(utf8(text)?, false),
        Kind::Text => match String::from_utf8(unquote(text).into_owned()) {
            Ok(text) => Token::SingleQuotedString(text),
            Err(binary) => Token::HexStringLiteral(hex::encode_upper(binary.as_bytes())),
        },
        // `0x41` is a number where one is wanted, and `X'41'` never is.
        Kind::Hex if text[0] == b'0' => Token::Number(utf8(text)?, false),
        Kind::Hex if text.len() % 2 == 0 => {
            return Err(Fault::at(offset, "expected pairs of hexadecimal digits"));
        }
        Kind::Hex => Token::HexStringLiteral(digits(lexeme, 16)?.to_owned()),
        Kind::Symbol if text == b"?" => Token::Placeholder(format!("?{offset}")),
        Kind::Bits => Token::SingleQuotedByteStringLiteral(digits(lexeme, 2)?.to_owned()),
        Kind::Hint => {
            let hint = String::from_utf8_lossy(&text[3..text.len() - 2]);
            Token::Whitespace(Whitespace::MultiLineComment(hint.into_owned()))
        }
        Kind::Symbol => symbol(text),
    })
}

fn digits(lexeme: Lexeme<'_>, radix: u32) -> Parsed<&str> {
    let digits = &lexeme.text[2..];
    str::from_utf8(digits.strip_suffix(b"'").unwrap_or(digits))
        .ok()
        .filter(|digits| digits.chars().all(|digit| digit.is_digit(radix)))
        .ok_or_else(|| Fault::at(lexeme.offset, format!("expected digits in base {radix}")))
}

fn symbol(text: &[u8]) -> Token {
    match text {
        b"," => Token::Comma,
        b"(" => Token::LParen,
        b")" => Token::RParen,
        b"." => Token::Period,
        b";" => Token::SemiColon,
        b"=" => Token::Eq,
        b":=" => Token::Assignment,
        b"<>" | b"!=" => Token::Neq,
        b"<" => Token::Lt,
        b"<=" => Token::LtEq,
        b">" => Token::Gt,
        b">=" => Token::GtEq,
        b"<=>" => Token::Spaceship,
        b"+" => Token::Plus,
        b"-" => Token::Minus,
        b"*" => Token::Mul,
        b"/" => Token::Div,
        b"%" => Token::Mod,
        b"&" => Token::Ampersand,
        b"|" => Token::Pipe,
        b"^" => Token::Caret,
        b"~" => Token::Tilde,
        b"!" => Token::ExclamationMark,
        b"<<" => Token::ShiftLeft,
        b">>" => Token::ShiftRight,
        b"&&" => Token::make_keyword("AND"),
        b"||" => Token::make_keyword("OR"),
        b"\\N" => Token::make_keyword("NULL"),
        b"->" => Token::Arrow,
        b"->>" => Token::LongArrow,
        _ => Token::Char(char::from(text[0])),
    }
}
