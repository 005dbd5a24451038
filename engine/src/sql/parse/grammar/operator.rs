//! Operators, by MariaDB's precedence.

use sqlparser::ast::{BinaryOperator, CastKind, DataType, Expr, InTarget, UnaryOperator};
use sqlparser::keywords::Keyword;
use sqlparser::tokenizer::Token;

use super::{Fault, Grammar, Parsed};

/// From the loosest to the tightest.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Rank {
    Lowest,
    Assignment,
    Or,
    Xor,
    And,
    Not,
    Comparison,
    /// IN, BETWEEN, LIKE and REGEXP.
    Predicate,
    BitOr,
    BitAnd,
    Shift,
    Sum,
    Product,
    BitXor,
    Sign,
    Postfix,
}

impl Grammar<'_, '_> {
    pub fn expr(&mut self) -> Parsed<Expr> {
        self.tighter_than(Rank::Lowest)
    }

    /// An expression that ends before the first operator of this rank or a looser one.
    pub(super) fn tighter_than(&mut self, floor: Rank) -> Parsed<Expr> {
        self.nested(|g| {
            let mut left = g.prefixed()?;
            while let Some((rank, operator)) = g.next_operator().filter(|(rank, _)| *rank > floor) {
                left = match operator {
                    Some(op @ (BinaryOperator::And | BinaryOperator::Or)) => {
                        g.chain(left, rank, op)
                    }
                    Some(op) => g.binary(left, rank, op),
                    None => g.worded(Box::new(left)),
                }?;
                g.grow()?;
            }
            Ok(left)
        })
    }

    fn boxed(&mut self, floor: Rank) -> Parsed<Box<Expr>> {
        self.tighter_than(floor).map(Box::new)
    }

    fn prefixed(&mut self) -> Parsed<Expr> {
        let (op, rank) = match self.peek(0) {
            Token::Minus => (UnaryOperator::Minus, Rank::Sign),
            Token::Plus => (UnaryOperator::Plus, Rank::Sign),
            Token::Tilde => (UnaryOperator::BitwiseNot, Rank::Sign),
            Token::ExclamationMark => (UnaryOperator::Not, Rank::Sign),
            Token::Word(word) if word.keyword == Keyword::NOT => (UnaryOperator::Not, Rank::Not),
            Token::Word(word) if word.keyword == Keyword::BINARY => return self.binary_cast(),
            _ => return self.operand(),
        };
        self.advance();
        let expr = Expr::UnaryOp { op, expr: self.boxed(rank)? };
        // `!` prints as NOT, which would otherwise take in more when it is read again.
        let is_bang = (op, rank) == (UnaryOperator::Not, Rank::Sign);
        Ok(if is_bang { Expr::Nested(Box::new(expr)) } else { expr })
    }

    fn binary_cast(&mut self) -> Parsed<Expr> {
        self.advance();
        let expr = self.boxed(Rank::Sign)?;
        Ok(Expr::Cast {
            kind: CastKind::Cast,
            expr,
            data_type: DataType::Binary(None),
            format: None,
        })
    }

    /// The next token's rank as an operator, and the operator if it is a plain binary one.
    fn next_operator(&self) -> Option<(Rank, Option<BinaryOperator>)> {
        use BinaryOperator as Op;
        let (rank, operator) = match self.peek(0) {
            Token::Assignment => (Rank::Assignment, Op::Assignment),
            Token::Eq => (Rank::Comparison, Op::Eq),
            Token::Neq => (Rank::Comparison, Op::NotEq),
            Token::Lt => (Rank::Comparison, Op::Lt),
            Token::LtEq => (Rank::Comparison, Op::LtEq),
            Token::Gt => (Rank::Comparison, Op::Gt),
            Token::GtEq => (Rank::Comparison, Op::GtEq),
            Token::Spaceship => (Rank::Comparison, Op::Spaceship),
            Token::Pipe => (Rank::BitOr, Op::BitwiseOr),
            Token::Ampersand => (Rank::BitAnd, Op::BitwiseAnd),
            Token::ShiftLeft => (Rank::Shift, Op::PGBitwiseShiftLeft),
            Token::ShiftRight => (Rank::Shift, Op::PGBitwiseShiftRight),
            Token::Plus => (Rank::Sum, Op::Plus),
            Token::Minus => (Rank::Sum, Op::Minus),
            Token::Mul => (Rank::Product, Op::Multiply),
            Token::Div => (Rank::Product, Op::Divide),
            Token::Mod => (Rank::Product, Op::Modulo),
            Token::Caret => (Rank::BitXor, Op::BitwiseXor),
            Token::Arrow => (Rank::Postfix, Op::Arrow),
            Token::LongArrow => (Rank::Postfix, Op::LongArrow),
            Token::Word(word) => match word.keyword {
                Keyword::OR => (Rank::Or, Op::Or),
                Keyword::XOR => (Rank::Xor, Op::Xor),
                Keyword::AND => (Rank::And, Op::And),
                Keyword::DIV => (Rank::Product, Op::MyIntegerDivide),
                Keyword::MOD => (Rank::Product, Op::Modulo),
                Keyword::IS => return Some((Rank::Comparison, None)),
                Keyword::COLLATE => return Some((Rank::Postfix, None)),
                _ => return self.at_predicate().then_some((Rank::Predicate, None)),
            },
            _ => return None,
        };
        Some((rank, Some(operator)))
    }

    fn at_predicate(&self) -> bool {
        use Keyword::{BETWEEN, IN, LIKE, NOT, REGEXP, RLIKE};
        let word = self.keyword(usize::from(self.keyword(0) == NOT));
        matches!(word, IN | BETWEEN | LIKE | REGEXP | RLIKE)
            || self.at_any(&["SOUNDS LIKE", "MEMBER OF"])
    }

    fn chain(&mut self, first: Expr, rank: Rank, op: BinaryOperator) -> Parsed<Expr> {
        let mut operands = vec![first];
        while self.next_operator().is_some_and(|(next, _)| next == rank) {
            self.advance();
            operands.push(self.tighter_than(rank)?);
        }
        Ok(balanced(operands, &op))
    }

    fn binary(&mut self, left: Expr, rank: Rank, op: BinaryOperator) -> Parsed<Expr> {
        self.advance();
        let left = Box::new(left);
        if rank == Rank::Comparison && *self.peek(1) == Token::LParen {
            if self.eat("ALL") {
                let right = Box::new(Expr::Subquery(self.enclosed(Self::query)?));
                return Ok(Expr::AllOp { left, compare_op: op, right });
            }
            if self.eat_any(&["ANY", "SOME"]) {
                let right = Box::new(Expr::Subquery(self.enclosed(Self::query)?));
                return Ok(Expr::AnyOp { left, compare_op: op, right, is_some: false });
            }
        }
        let right = self.boxed(if rank == Rank::Assignment { Rank::Lowest } else { rank })?;
        Ok(Expr::BinaryOp { left, op, right })
    }

    /// The operators that have a syntax of their own.
    fn worded(&mut self, expr: Box<Expr>) -> Parsed<Expr> {
        self.refuse(&["SOUNDS LIKE", "MEMBER OF"])?;
        if self.eat("IS") {
            return self.truth_test(expr);
        }
        if self.eat("COLLATE") {
            return Ok(Expr::Collate { expr, collation: vec![self.any_ident()?].into() });
        }
        let negated = self.eat("NOT");
        if self.eat("IN") {
            return Ok(Expr::In { expr, target: self.in_target()?, negated, global: false });
        }
        if self.eat("BETWEEN") {
            let low = self.boxed(Rank::Comparison)?;
            self.expect("AND")?;
            return Ok(Expr::Between { expr, negated, low, high: self.boxed(Rank::Comparison)? });
        }
        if self.eat("LIKE") {
            let pattern = self.pattern()?;
            let escape_char = self.after("ESCAPE", |g| g.boxed(Rank::Predicate))?;
            return Ok(Expr::Like { negated, any: false, expr, pattern, escape_char });
        }
        self.advance();
        Ok(Expr::RLike { negated, expr, pattern: self.pattern()?, regexp: true })
    }

    /// MariaDB reads `a LIKE b NOT IN (c)` as `a LIKE (b NOT IN (c))`, though not so without NOT.
    fn pattern(&mut self) -> Parsed<Box<Expr>> {
        self.nested(|g| {
            let mut pattern = g.boxed(Rank::Predicate)?;
            while g.keyword(0) == Keyword::NOT && g.at_predicate() {
                pattern = Box::new(g.worded(pattern)?);
                g.grow()?;
            }
            Ok(pattern)
        })
    }

    fn truth_test(&mut self, expr: Box<Expr>) -> Parsed<Expr> {
        type Test = fn(Box<Expr>) -> Expr;
        let tests: [(&str, Test); 8] = [
            ("NULL", Expr::IsNull),
            ("NOT NULL", Expr::IsNotNull),
            ("UNKNOWN", Expr::IsNull),
            ("NOT UNKNOWN", Expr::IsNotNull),
            ("TRUE", Expr::IsTrue),
            ("NOT TRUE", Expr::IsNotTrue),
            ("FALSE", Expr::IsFalse),
            ("NOT FALSE", Expr::IsNotFalse),
        ];
        match self.choose(&tests) {
            Some(test) => Ok(test(expr)),
            None => self.expected("NULL, TRUE, FALSE or UNKNOWN"),
        }
    }

    fn in_target(&mut self) -> Parsed<InTarget> {
        if *self.peek(2) == Token::LParen && self.keyword(1) == Keyword::VALUES {
            return Err(Fault::unsupported("IN (VALUES ...)"));
        }
        Ok(match self.parenthesized()? {
            Expr::Subquery(query) => InTarget::Subquery(query),
            Expr::Tuple(values) => InTarget::List(values),
            Expr::Nested(value) => InTarget::List(vec![*value]),
            other => InTarget::List(vec![other]),
        })
    }
}

/// Joins operands in their order, in a tree so shallow that any walk over it is safe.
fn balanced(mut operands: Vec<Expr>, op: &BinaryOperator) -> Expr {
    if operands.len() == 1 {
        return operands.remove(0);
    }
    let second_half = operands.split_off(operands.len().div_ceil(2));
    let (left, right) = (balanced(operands, op), balanced(second_half, op));
    Expr::BinaryOp { left: Box::new(left), op: op.clone(), right: Box::new(right) }
}
