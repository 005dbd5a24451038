//! Edits the names of columns in a table's own expressions.

use std::convert::Infallible;
use std::ops::ControlFlow;

use sqlparser::ast::{Expr, Ident, VisitMut, VisitorMut};

/// Gives each column that it reads the name that `new_name` has for it.
pub(super) fn rename_columns(expr: &mut Expr, new_name: &dyn Fn(&str) -> Option<String>) {
    edit_columns(expr, &|column| {
        if let Expr::Identifier(name) = column
            && let Some(new) = new_name(&name.value)
        {
            *name = Ident::with_quote('`', new);
        }
    });
}

/// Takes the table's name off its columns, so that the table can be renamed or copied.
pub(super) fn unqualify(expr: &mut Expr, table: &str) {
    edit_columns(expr, &|column| {
        if let Expr::CompoundIdentifier(parts) = column
            && let [.., qualifier, name] = parts.as_slice()
            && qualifier.value == table
        {
            *column = Expr::Identifier(Ident::with_quote('`', &name.value));
        }
    });
}

fn edit_columns(expr: &mut Expr, edit: &dyn Fn(&mut Expr)) {
    let ControlFlow::Continue(()) = expr.visit(&mut Editor { edit, is_unit_next: false });
}

struct Editor<'a> {
    edit: &'a dyn Fn(&mut Expr),
    /// The DAY of `TIMESTAMPADD(DAY, ...)` is parsed as a name.
    is_unit_next: bool,
}

impl VisitorMut for Editor<'_> {
    type Break = Infallible;

    fn pre_visit_expr(&mut self, expr: &mut Expr) -> ControlFlow<Infallible> {
        let is_unit = std::mem::take(&mut self.is_unit_next);
        match expr {
            Expr::Identifier(_) | Expr::CompoundIdentifier(_) if !is_unit => (self.edit)(expr),
            Expr::Function(call) => {
                let name = call.name.to_string().to_ascii_lowercase();
                self.is_unit_next = matches!(name.as_str(), "timestampadd" | "timestampdiff");
            }
            _ => {}
        }
        ControlFlow::Continue(())
    }
}
