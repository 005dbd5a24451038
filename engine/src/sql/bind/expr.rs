//! Hands each kind of expression to its module, and binds logic, CASE and LIKE.

use sqlparser::ast::{self, BinaryOperator, Expr as Ast, UnaryOperator};

use super::arithmetic::arithmetic;
use super::binder::Binder;
use super::compare::wrong_width;
use super::operand::Operand;
use super::{cast, fold, literal, unify};
use crate::error::{Code, Error, Result};
use crate::function::Function;
use crate::query::{CompareOp, Expr, ExprKind, SubqueryTest};
use crate::value::{Collation, DataType, Value};

/// The expression inside any parentheses.
pub(super) fn unnested(mut expr: &Ast) -> &Ast {
    while let Ast::Nested(inner) = expr {
        expr = inner;
    }
    expr
}

/// The last part of a name, without quotes.
pub(super) fn last_part(name: &ast::ObjectName) -> &str {
    name.0.last().and_then(ast::ObjectNamePart::as_ident).map_or("", |ident| &ident.value)
}

pub(super) fn unsupported(syntax: &dyn ToString) -> Error {
    Error::unsupported(format_args!("this syntax: {:.120}", syntax.to_string()))
}

fn compare_op(op: &BinaryOperator) -> Option<CompareOp> {
    Some(match op {
        BinaryOperator::Eq => CompareOp::Eq,
        BinaryOperator::NotEq => CompareOp::NotEq,
        BinaryOperator::Lt => CompareOp::Less,
        BinaryOperator::LtEq => CompareOp::LessEq,
        BinaryOperator::Gt => CompareOp::Greater,
        BinaryOperator::GtEq => CompareOp::GreaterEq,
        BinaryOperator::Spaceship => CompareOp::NullSafeEq,
        _ => return None,
    })
}

impl Binder<'_> {
    pub fn expr(&mut self, expr: &Ast) -> Result<Operand> {
        let expr = unnested(expr);
        let operand = self.deeper(1, |binder| binder.value(expr))?;
        if matches!(expr, Ast::Prefixed { .. }) { Ok(operand) } else { self.in_connection(operand) }
    }

    pub fn condition(&mut self, expr: &Ast) -> Result<Expr> {
        self.expr(expr).map(Operand::condition)
    }

    /// A condition that picks rows. Here a date column that cannot be NULL `IS NULL` when it is zero.
    pub fn filter(&mut self, expr: &Ast) -> Result<Expr> {
        match unnested(expr) {
            Ast::BinaryOp { left, op: op @ (BinaryOperator::And | BinaryOperator::Or), right } => {
                let terms = self.deeper(1, |binder| binder.terms(left, op, right, Self::filter))?;
                Ok(if *op == BinaryOperator::And { fold::and(terms) } else { fold::or(terms) })
            }
            Ast::IsNull(_) | Ast::Function(_) => {
                self.condition(expr).map(|test| self.or_zero_date(test))
            }
            _ => self.condition(expr),
        }
    }

    fn or_zero_date(&self, test: Expr) -> Expr {
        let ExprKind::IsNull(column) = &test.kind else { return test };
        let is_required =
            matches!(column.kind, ExprKind::Slot(slot) if !self.slots[slot.0].nullable);
        if !is_required || !matches!(column.data_type, DataType::Date | DataType::DateTime { .. }) {
            return test;
        }
        let zero = Expr::constant(column.data_type.zero(), column.data_type.clone());
        let is_zero =
            fold::compare(CompareOp::Eq, column.data_type.comparison(), (**column).clone(), zero);
        fold::or([test, is_zero])
    }

    pub fn exprs<'a>(&mut self, exprs: impl IntoIterator<Item = &'a Ast>) -> Result<Vec<Operand>> {
        exprs.into_iter().map(|expr| self.expr(expr)).collect()
    }

    fn value(&mut self, expr: &Ast) -> Result<Operand> {
        match expr {
            Ast::Identifier(name) => self.name(std::slice::from_ref(name)),
            Ast::CompoundIdentifier(path) => self.name(path),
            Ast::Value(ast::ValueWithSpan { value: ast::Value::Placeholder(text), .. }) => {
                self.parameter(text)
            }
            Ast::Value(value) => literal::literal(&value.value),
            Ast::TypedString(typed) => literal::typed(typed),
            Ast::Prefixed { prefix, value } => {
                literal::introduced(&prefix.value, &self.value(value)?)
            }
            Ast::UnaryOp { op, expr: inner } => self.unary(op, inner),
            Ast::BinaryOp { left, op, right } => self.binary(left, op, right),
            Ast::Case { operand, conditions, else_result, .. } => {
                self.case(operand.as_deref(), conditions, else_result.as_deref())
            }
            Ast::Function(call) => self.function(call),
            Ast::Subquery(query) => self.scalar_subquery(query),
            Ast::Tuple(_) => Err(wrong_width(1)),
            _ => self.worded(expr),
        }
    }

    /// Casts and functions that have a syntax of their own.
    fn worded(&mut self, expr: &Ast) -> Result<Operand> {
        match expr {
            Ast::Cast { kind: ast::CastKind::Cast, expr, data_type, format: None } => self
                .expr(expr)
                .and_then(|operand| self.cast(operand, data_type, self.collation.clone()?)),
            Ast::Convert {
                is_try: false, expr, data_type, charset: Some(charset), styles, ..
            } if styles.is_empty() => {
                let (operand, collation) =
                    (self.expr(expr)?, Collation::of_charset(last_part(charset))?);
                self.cast(
                    operand,
                    data_type.as_ref().unwrap_or(&ast::DataType::Char(None)),
                    collation,
                )
            }
            Ast::Collate { expr, collation } => {
                cast::collate(self.expr(expr)?, last_part(collation))
            }
            Ast::Extract { field, expr, .. } => self.extract(field, expr),
            Ast::Position { expr, r#in } => self.call_with("locate", [&**expr, r#in]),
            Ast::Substring { expr, substring_from, substring_for, .. } => self.call_with(
                "substr",
                [Some(&**expr), substring_from.as_deref(), substring_for.as_deref()]
                    .into_iter()
                    .map_while(|part| part),
            ),
            Ast::Trim { trim_where, trim_what, expr, trim_characters: None } => {
                let name = match trim_where {
                    Some(ast::TrimWhereField::Leading) => "ltrim",
                    Some(ast::TrimWhereField::Trailing) => "rtrim",
                    Some(ast::TrimWhereField::Both) | None => "trim",
                };
                self.call_with(name, [&**expr].into_iter().chain(trim_what.as_deref()))
            }
            _ => self.predicate(expr).map(Operand::from),
        }
    }

    fn predicate(&mut self, expr: &Ast) -> Result<Expr> {
        let (negated, test) = match expr {
            Ast::IsNull(inner) => (false, fold::is_null(self.expr(inner)?.expr)),
            Ast::IsNotNull(inner) => (true, fold::is_null(self.expr(inner)?.expr)),
            Ast::IsTrue(inner) => (false, fold::is_true(self.condition(inner)?)),
            Ast::IsNotTrue(inner) => (true, fold::is_true(self.condition(inner)?)),
            Ast::IsFalse(inner) => (false, fold::is_true(fold::not(self.condition(inner)?))),
            Ast::IsNotFalse(inner) => (true, fold::is_true(fold::not(self.condition(inner)?))),
            Ast::Between { expr, negated, low, high } => (*negated, self.between(expr, low, high)?),
            Ast::In { expr, target: ast::InTarget::List(items), negated, global: false } => {
                (*negated, self.in_list(expr, items)?)
            }
            Ast::In { expr, target: ast::InTarget::Subquery(query), negated, global: false } => {
                (*negated, self.test_subquery(expr, SubqueryTest::Any(CompareOp::Eq), query)?)
            }
            Ast::Exists { subquery, negated } => (*negated, self.exists(subquery)?),
            Ast::AnyOp { left, compare_op: op, right, .. }
            | Ast::AllOp { left, compare_op: op, right } => {
                let op = compare_op(op).ok_or_else(|| unsupported(expr))?;
                (false, self.quantified(left, op, matches!(expr, Ast::AllOp { .. }), right)?)
            }
            Ast::Like { negated, any: false, expr, pattern, escape_char } => {
                (*negated, self.like(expr, pattern, escape_char.as_deref())?)
            }
            Ast::RLike { negated, expr, pattern, .. } => {
                (*negated, self.call_with("regexp", [&**expr, pattern])?.expr)
            }
            _ => return Err(unsupported(expr)),
        };
        Ok(fold::not_if(negated, test))
    }

    fn unary(&mut self, op: &UnaryOperator, inner: &Ast) -> Result<Operand> {
        match op {
            UnaryOperator::Plus => self.expr(inner),
            UnaryOperator::Minus => self.call_with("-", [inner]),
            UnaryOperator::BitwiseNot => self.call_with("~", [inner]),
            UnaryOperator::Not => Ok(fold::not(self.condition(inner)?).into()),
            _ => Err(unsupported(op)),
        }
    }

    fn binary(&mut self, left: &Ast, op: &BinaryOperator, right: &Ast) -> Result<Operand> {
        if let Some(op) = compare_op(op) {
            return self.comparison(op, left, right).map(Operand::from);
        }
        let function = match (unnested(left), op, unnested(right)) {
            (_, BinaryOperator::And, _) => {
                return Ok(fold::and(self.terms(left, op, right, Self::condition)?).into());
            }
            (_, BinaryOperator::Or, _) => {
                return Ok(fold::or(self.terms(left, op, right, Self::condition)?).into());
            }
            (start, BinaryOperator::Plus | BinaryOperator::Minus, Ast::Interval(interval))
            | (Ast::Interval(interval), BinaryOperator::Plus, start) => {
                return self.add_interval(start, interval, *op == BinaryOperator::Minus);
            }
            (_, BinaryOperator::Plus, _) => Function::Add,
            (_, BinaryOperator::Minus, _) => Function::Subtract,
            (_, BinaryOperator::Multiply, _) => Function::Multiply,
            (_, BinaryOperator::Divide, _) => Function::Divide,
            _ => return self.other_operator(left, op, right),
        };
        Ok(arithmetic(function, self.expr(left)?, self.expr(right)?))
    }

    fn other_operator(&mut self, left: &Ast, op: &BinaryOperator, right: &Ast) -> Result<Operand> {
        let name = match op {
            BinaryOperator::Modulo => "%",
            BinaryOperator::MyIntegerDivide => "div",
            BinaryOperator::Xor => "xor",
            BinaryOperator::BitwiseAnd => "&",
            BinaryOperator::BitwiseOr => "|",
            BinaryOperator::BitwiseXor => "^",
            BinaryOperator::PGBitwiseShiftLeft => "<<",
            BinaryOperator::PGBitwiseShiftRight => ">>",
            BinaryOperator::Arrow | BinaryOperator::LongArrow => "json_extract",
            BinaryOperator::Assignment => {
                return Err(Error::unsupported(
                    "assigning a variable inside a query; use SET or SELECT ... INTO",
                ));
            }
            _ => return Err(unsupported(op)),
        };
        let operand = self.call_with(name, [left, right])?;
        if *op == BinaryOperator::LongArrow {
            self.call("json_unquote", vec![operand])
        } else {
            Ok(operand)
        }
    }

    /// The terms of a chain of AND or of OR, however it is bracketed, without recursion.
    fn terms(
        &mut self,
        left: &Ast,
        op: &BinaryOperator,
        right: &Ast,
        bind: fn(&mut Self, &Ast) -> Result<Expr>,
    ) -> Result<Vec<Expr>> {
        let (mut pending, mut terms) = (vec![right, left], Vec::new());
        while let Some(next) = pending.pop() {
            match unnested(next) {
                Ast::BinaryOp { left, op: inner, right } if inner == op => {
                    pending.extend([&**right, left])
                }
                term => terms.push(bind(self, term)?),
            }
        }
        Ok(terms)
    }

    fn case(
        &mut self,
        subject: Option<&Ast>,
        branches: &[ast::CaseWhen],
        otherwise: Option<&Ast>,
    ) -> Result<Operand> {
        let subject = subject.map(|subject| self.expr(subject)).transpose()?;
        let (mut whens, mut results) = (Vec::new(), Vec::new());
        for ast::CaseWhen { condition, result } in branches {
            whens.push(self.expr(condition)?);
            results.push(self.expr(result)?);
        }
        let conditions = match subject {
            Some(subject) => self.when_equal(subject, whens)?,
            None => whens.into_iter().map(Operand::condition).collect(),
        };
        results.push(otherwise.map_or(Ok(Operand::null()), |otherwise| self.expr(otherwise))?);
        self.branch(conditions, results)
    }

    /// There is one more result than there are conditions, for when none of them holds.
    pub fn branch(&self, conditions: Vec<Expr>, results: Vec<Operand>) -> Result<Operand> {
        self.choose_among(results, "case", |mut results, data_type| {
            let otherwise = results.pop().unwrap_or(Operand::null().expr);
            fold::case(conditions.into_iter().zip(results).collect(), otherwise, data_type)
        })
    }

    fn like(&mut self, text: &Ast, pattern: &Ast, escape: Option<&Ast>) -> Result<Expr> {
        let operands = self.exprs([text, pattern])?;
        let collation = unify::comparing_collation(&operands, "like")?;
        let escape = escape.map_or(Ok(Operand::null()), |escape| self.expr(escape))?;
        let spelled =
            |value: &Value| if value.is_null() { Vec::new() } else { value.to_bytes().into() };
        let escape = escape.expr.as_constant().map(spelled);
        let escape = match escape.as_deref().map(String::from_utf8_lossy) {
            Some(text) if text.chars().count() <= 1 => text.chars().next().or(Some('\\')),
            _ => return Err(Error::new(Code::WrongArguments, "Incorrect arguments to ESCAPE")),
        };
        let arguments = operands.into_iter().map(|operand| operand.string(collation)).collect();
        Ok(fold::call(Function::Like { escape, collation }, arguments, DataType::BOOLEAN))
    }
}
