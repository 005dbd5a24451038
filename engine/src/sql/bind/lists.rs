//! One value against several: BETWEEN, IN lists and the subject of a CASE.

use std::borrow::Cow;

use sqlparser::ast;

use super::binder::Binder;
use super::compare::{Form, adapt, domain, is_wide, refuse_random, wide_subquery, wrong_width};
use super::operand::Operand;
use super::{fold, unify};
use crate::error::Result;
use crate::query::{CompareOp, Expr};
use crate::value::{Comparison, DataType, Value};

/// The domain for each item. Those that are compared as strings share one collation.
fn domains(subject: &Operand, items: &[Operand], operation: &str) -> Result<Vec<Comparison>> {
    let is_text = |operand: &&Operand| operand.data_type().collation().is_some();
    let texts = std::iter::once(subject).chain(items.iter().filter(is_text));
    let common =
        is_text(&subject).then(|| unify::comparing_collation(texts, operation)).transpose()?;
    let of_item = |item| match common.filter(|_| is_text(&item)) {
        Some(common) => Ok(Comparison::Str(common)),
        None => domain(subject, item, operation),
    };
    items.iter().map(of_item).collect()
}

impl Binder<'_> {
    /// The condition of each WHEN of a CASE with a subject.
    pub fn when_equal(&mut self, subject: Operand, values: Vec<Operand>) -> Result<Vec<Expr>> {
        let values: Vec<_> = values.into_iter().map(Operand::unrounded).collect();
        let domains = domains(&subject, &values, "case")?;
        let mut subject = self.share(subject.unrounded());
        let condition = |(domain, value)| {
            let subject = self.reuse(&mut subject)?;
            Ok(self.compare_in(domain, Form::List, CompareOp::Eq, subject, value))
        };
        domains.into_iter().zip(values).map(condition).collect()
    }

    /// All three operands are compared in one domain.
    pub fn between(
        &mut self,
        value: &ast::Expr,
        low: &ast::Expr,
        high: &ast::Expr,
    ) -> Result<Expr> {
        let [value, low, high] =
            [self.expr(value)?, self.expr(low)?, self.expr(high)?].map(Operand::unrounded);
        let mut domains = [domain(&value, &low, "between")?, domain(&value, &high, "between")?];
        match domains {
            [Comparison::Str(_), Comparison::Str(_)] => {
                domains = [Comparison::Str(unify::comparing_collation(
                    [&value, &low, &high],
                    "between",
                )?); 2];
            }
            [Comparison::Str(_), Comparison::Date] | [Comparison::Date, Comparison::Str(_)] => {}
            [Comparison::Str(_), other] | [other, Comparison::Str(_)] => domains = [other; 2],
            _ => {}
        }
        let mut value = self.share(value);
        let (first, second) = (self.reuse(&mut value)?, self.reuse(&mut value)?);
        let above = self.compare_in(domains[0], Form::Constants, CompareOp::GreaterEq, first, low);
        let below = self.compare_in(domains[1], Form::Constants, CompareOp::LessEq, second, high);
        Ok(value.sealed(fold::and([above, below])))
    }

    pub fn in_list(&mut self, needle: &ast::Expr, items: &[ast::Expr]) -> Result<Expr> {
        if let [only] = items {
            return self.comparison(CompareOp::Eq, needle, only);
        }
        if is_wide(needle) || items.iter().any(is_wide) {
            return Err(wide_subquery());
        }
        let mut needle = self.row(needle)?;
        if needle.len() == 1 {
            return self.in_values(needle.remove(0).unrounded(), items);
        }
        self.in_rows(&needle, items)
    }

    /// If a column of the list mixes strings with numbers or dates, all of it is compared as those.
    fn in_rows(&mut self, needle: &[Operand], items: &[ast::Expr]) -> Result<Expr> {
        refuse_random(needle)?;
        let mut rows = Vec::with_capacity(items.len());
        let mut non_texts = vec![None; needle.len()];
        for item in items {
            let row = self.row(item)?;
            if row.len() != needle.len() {
                return Err(wrong_width(needle.len()));
            }
            for (non_text, value) in non_texts.iter_mut().zip(&row) {
                match value.data_type() {
                    number if number.is_number() => _ = non_text.get_or_insert(Comparison::Double),
                    DataType::Time { .. } => *non_text = Some(Comparison::Time),
                    date if date.is_temporal() => *non_text = Some(Comparison::DateTime),
                    _ => {}
                }
            }
            rows.push(row);
        }
        let mut terms = Vec::with_capacity(rows.len());
        for row in rows {
            let mut equalities = Vec::with_capacity(row.len());
            for ((left, right), non_text) in needle.iter().zip(row).zip(&non_texts) {
                let left = self.copy(left)?;
                let comparison = match domain(&left, &right, "in")? {
                    text @ Comparison::Str(_) => non_text.unwrap_or(text),
                    other => other,
                };
                equalities.push(self.compare_in(
                    comparison,
                    Form::List,
                    CompareOp::Eq,
                    left,
                    right,
                ));
            }
            terms.push(fold::and(equalities));
        }
        Ok(fold::or(terms))
    }

    /// The constants become one sorted list for each domain, and the other items comparisons.
    fn in_values(&mut self, needle: Operand, items: &[ast::Expr]) -> Result<Expr> {
        struct List {
            domain: Comparison,
            /// The needle once it is comparable.
            needle: Expr,
            comparison: Comparison,
            constants: Vec<Expr>,
        }
        let (mut lists, mut others, mut has_null) = (Vec::<List>::new(), Vec::new(), false);
        let items: Vec<_> = self.exprs(items)?.into_iter().map(Operand::unrounded).collect();
        let is_constant = items.iter().all(|item| item.expr.as_constant().is_some());
        let form = if is_constant { Form::Constants } else { Form::List };
        for (domain, item) in domains(&needle, &items, "in")?.into_iter().zip(items) {
            match item.expr.as_constant() {
                None => others.push((domain, item)),
                Some(Value::Null) => has_null = true,
                Some(_) => {
                    let left = match lists.iter().find(|list| list.domain == domain) {
                        Some(list) => Cow::Borrowed(&list.needle),
                        None => Cow::Owned(self.comparable(needle.clone(), domain)),
                    };
                    let (constant, comparison) =
                        adapt(self.comparable(item.clone(), domain), &left, domain, form);
                    // It warns when it is read.
                    if constant.as_constant().is_none() {
                        others.push((domain, item));
                        continue;
                    }
                    match lists
                        .iter()
                        .position(|list| (list.domain, list.comparison) == (domain, comparison))
                    {
                        Some(at) => lists[at].constants.push(constant),
                        None => {
                            let (needle, constants) = (left.into_owned(), vec![constant]);
                            lists.push(List { domain, needle, comparison, constants });
                        }
                    }
                }
            }
        }
        let (mut needle, mut terms) = (self.share(needle), Vec::new());
        for List { domain, comparison, mut constants, .. } in lists {
            let left = self.reuse(&mut needle).map(|needle| self.comparable(needle, domain))?;
            terms.push(if constants.len() == 1 {
                fold::compare(CompareOp::Eq, comparison, left, constants.remove(0))
            } else {
                let values = constants.iter().filter_map(Expr::as_constant).cloned().collect();
                fold::in_list(left, comparison, values, std::mem::take(&mut has_null))
            });
        }
        for (domain, item) in others {
            let left = self.reuse(&mut needle)?;
            terms.push(self.compare_in(domain, form, CompareOp::Eq, left, item));
        }
        terms.extend(has_null.then(|| fold::truth(None)));
        Ok(needle.sealed(fold::or(terms)))
    }
}
