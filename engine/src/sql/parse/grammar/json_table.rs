//! JSON_TABLE.

use sqlparser::ast::{
    DataType, Ident, JsonTableColumn, JsonTableColumnErrorHandling, JsonTableNamedColumn,
    JsonTableNestedColumn, TableFactor, Value, ValueWithSpan,
};
use sqlparser::tokenizer::Token;

use super::{Grammar, Parsed};

impl Grammar<'_, '_> {
    /// What follows the word JSON_TABLE.
    pub(super) fn json_table(&mut self) -> Parsed<TableFactor> {
        let (json_expr, JsonTableNestedColumn { path, columns }) = self.enclosed(|g| {
            let document = g.expr()?;
            g.expect_token(&Token::Comma)?;
            Ok((document, g.json_rows()?))
        })?;
        let alias = self.alias()?.map(|name| self.alias_with_columns(name)).transpose()?;
        Ok(TableFactor::JsonTable { json_expr, json_path: path, columns, alias })
    }

    fn json_rows(&mut self) -> Parsed<JsonTableNestedColumn> {
        let path = self.json_path()?;
        self.expect("COLUMNS")?;
        let columns = self.nested(|g| g.enclosed(|g| g.list(Self::json_column)))?;
        Ok(JsonTableNestedColumn { path, columns })
    }

    fn json_path(&mut self) -> Parsed<ValueWithSpan> {
        Ok(Value::SingleQuotedString(self.string()?).into())
    }

    fn json_column(&mut self) -> Parsed<JsonTableColumn> {
        let has_bare_path = matches!(self.peek(1), Token::SingleQuotedString(_));
        if self.eat("NESTED PATH") || (has_bare_path && self.eat("NESTED")) {
            return self.json_rows().map(JsonTableColumn::Nested);
        }
        let name = self.ident()?;
        if self.eat("FOR ORDINALITY") {
            return Ok(JsonTableColumn::ForOrdinality(name));
        }
        let (r#type, exists) = (self.json_column_type()?, self.eat("EXISTS"));
        self.expect("PATH")?;
        let path = self.json_path()?;
        let mut column =
            JsonTableNamedColumn { name, r#type, path, exists, on_empty: None, on_error: None };
        while let Some(fallback) = self.json_fallback()? {
            if self.eat("ON EMPTY") {
                column.on_empty = Some(fallback);
            } else {
                self.expect("ON ERROR")?;
                column.on_error = Some(fallback);
            }
        }
        Ok(JsonTableColumn::Named(column))
    }

    fn json_column_type(&mut self) -> Parsed<DataType> {
        let (_, text) = self.spelled(Self::column_type)?;
        Ok(DataType::Custom(vec![Ident::new(text)].into(), Vec::new()))
    }

    fn json_fallback(&mut self) -> Parsed<Option<JsonTableColumnErrorHandling>> {
        use JsonTableColumnErrorHandling::{Default, Error, Null};
        if !self.eat("DEFAULT") {
            return Ok(self.choose(&[("NULL", Null), ("ERROR", Error)]));
        }
        if self.eat_token(&Token::Minus) {
            let digits: String = self.number()?;
            return Ok(Some(Default(Value::Number(format!("-{digits}"), false).into())));
        }
        self.delegate(|parser| parser.parse_value()).map(|value| Some(Default(value)))
    }
}
