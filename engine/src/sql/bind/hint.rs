//! Index hints and `/*+ ... */` hints. A comment's hint that cannot be followed is only a warning.

use sqlparser::ast::{self, TableIndexHintForClause, TableIndexHintType};

use super::binder::Binder;
use super::expr::unsupported;
use crate::catalog::same_name;
use crate::error::{Code, Error, Result};
use crate::query::{
    Hint, HintKind, IndexHint, IndexHintKind, IndexHintScope, SourceId, SourceKind,
};
use crate::suggestion::suggestion;

const KINDS: &[(&str, HintKind)] = &[
    ("JOIN_ORDER", HintKind::JoinOrder),
    ("JOIN_PREFIX", HintKind::JoinPrefix),
    ("JOIN_FIXED_ORDER", HintKind::JoinFixedOrder),
    ("BNL", HintKind::Bnl),
    ("HASH_JOIN", HintKind::HashJoin),
    ("INDEX_MERGE", HintKind::IndexMerge),
    ("RANGE_OPTIMIZATION", HintKind::RangeOptimization),
    ("ICP", HintKind::Icp),
    ("MRR", HintKind::Mrr),
    ("ROWID_FILTER", HintKind::RowidFilter),
    ("MERGE", HintKind::Merge),
    ("SEMIJOIN", HintKind::Semijoin),
    ("SUBQUERY", HintKind::Subquery),
];

const INDEX_SCOPES: &[(&str, Option<IndexHintScope>)] = &[
    ("INDEX", None),
    ("JOIN_INDEX", Some(IndexHintScope::Join)),
    ("ORDER_INDEX", Some(IndexHintScope::OrderBy)),
    ("GROUP_INDEX", Some(IndexHintScope::GroupBy)),
];

fn ignored(reason: String) -> Error {
    Error::new(Code::HintIgnored, reason)
}

impl Binder<'_> {
    pub fn index_hints(
        &mut self,
        source: SourceId,
        directives: &[ast::TableIndexDirective],
    ) -> Result<()> {
        for directive in directives {
            let ast::TableIndexDirective::MySql(hint) = directive else {
                return Err(unsupported(directive));
            };
            let kind = match hint.hint_type {
                TableIndexHintType::Use => IndexHintKind::Use,
                TableIndexHintType::Force => IndexHintKind::Force,
                TableIndexHintType::Ignore => IndexHintKind::Ignore,
            };
            let scope = hint.for_clause.as_ref().map(|clause| match clause {
                TableIndexHintForClause::Join => IndexHintScope::Join,
                TableIndexHintForClause::OrderBy => IndexHintScope::OrderBy,
                TableIndexHintForClause::GroupBy => IndexHintScope::GroupBy,
            });
            let indexes = hint
                .index_names
                .iter()
                .map(|name| self.index(source, &name.value))
                .collect::<Result<_>>()?;
            self.sources[source.0].index_hints.push(IndexHint { kind, scope, indexes });
        }
        Ok(())
    }

    fn indexes_of(&self, source: SourceId) -> &[crate::catalog::Index] {
        match &self.sources[source.0].kind {
            SourceKind::Table(table) => &table.schema.indexes,
            _ => &[],
        }
    }

    fn index(&self, source: SourceId, name: &str) -> Result<usize> {
        let indexes = self.indexes_of(source);
        indexes.iter().position(|index| !index.ignored && same_name(&index.name, name)).ok_or_else(
            || {
                let hint = suggestion(
                    name,
                    indexes.iter().filter(|index| !index.ignored).map(|index| index.name.as_str()),
                );
                let table = &self.sources[source.0].alias;
                Error::new(
                    Code::UnknownKey,
                    format!("Key '{name}' doesn't exist in table '{table}'{hint}"),
                )
            },
        )
    }

    /// The hints of the innermost block, whose tables are bound.
    pub fn hints(&mut self, comments: &[ast::OptimizerHint]) -> Vec<Hint> {
        let mut hints = Vec::new();
        let texts = comments
            .iter()
            .flat_map(|comment| comment.text.trim_start_matches('+').split_inclusive(')'));
        for text in
            texts.map(|text| text.trim_start_matches(',').trim()).filter(|text| !text.is_empty())
        {
            match self.hint(text) {
                Ok(hint) => hints.extend(hint),
                Err(warning) => {
                    self.environment.warn(ignored(format!("Hint {text:.80} is ignored: {warning}")))
                }
            }
        }
        hints
    }

    /// `None` if it became an index hint.
    fn hint(&mut self, text: &str) -> Result<Option<Hint>> {
        let parts = text.strip_suffix(')').and_then(|text| text.split_once('('));
        let (name, arguments) = parts.ok_or_else(|| ignored("it needs parentheses".to_owned()))?;
        let upper = name.trim().to_ascii_uppercase();
        let (enabled, name) =
            upper.strip_prefix("NO_").map_or((true, upper.as_str()), |name| (false, name));
        let arguments = words(arguments)
            .ok_or_else(|| ignored("query block names are not supported".to_owned()))?;
        if let Some(&(_, scope)) = INDEX_SCOPES.iter().find(|(known, _)| *known == name) {
            let (table, names) =
                arguments.split_first().ok_or_else(|| ignored("it needs a table".to_owned()))?;
            let source = self.hinted_table(table)?;
            let indexes = match names {
                [] => (0..self.indexes_of(source).len()).collect(),
                _ => names.iter().map(|name| self.index(source, name)).collect::<Result<_>>()?,
            };
            let kind = if enabled { IndexHintKind::Force } else { IndexHintKind::Ignore };
            self.sources[source.0].index_hints.push(IndexHint { kind, scope, indexes });
            return Ok(None);
        }
        let Some(&(_, kind)) = KINDS.iter().find(|(known, _)| *known == name) else {
            let known =
                KINDS.iter().map(|kind| kind.0).chain(INDEX_SCOPES.iter().map(|scope| scope.0));
            let known: Vec<_> =
                known.flat_map(|name| [name.to_owned(), format!("NO_{name}")]).collect();
            let nearest = suggestion(&upper, known.iter().map(String::as_str));
            return Err(ignored(format!("there is no such hint{nearest}")));
        };
        // A table may belong to a subquery or a derived table that the optimizer merges in.
        Ok(Some(Hint { kind, enabled, arguments }))
    }

    fn hinted_table(&mut self, alias: &str) -> Result<SourceId> {
        let sources = self.block().scope.sources.clone();
        let found = sources.into_iter().find(|source| self.sources[source.0].alias == alias);
        found.ok_or_else(|| ignored(format!("this SELECT has no table '{alias}'")))
    }
}

/// The names in a hint's parentheses, without their quotes. `None` if one names a query block.
fn words(text: &str) -> Option<Vec<String>> {
    let mut words = Vec::new();
    for (at, part) in text.split('`').enumerate() {
        match at % 2 {
            1 => words.push(part.to_owned()),
            _ if part.contains('@') => return None,
            _ => words.extend(
                part.split([',', ' ', '\t', '\r', '\n'])
                    .filter(|word| !word.is_empty())
                    .map(str::to_owned),
            ),
        }
    }
    Some(words)
}
