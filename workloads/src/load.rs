//! Finds out what a workload's name stands for, and reads folders and files of SQL.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};

use costlab_probe::sql::{StatementKind, tokens};
use costlab_probe::{interrupt, spelling};

use crate::database::{head, names};
use crate::source::Source;
use crate::{
    Error, LoadOptions, Location, Origin, Query, Result, Schema, Settings, Statement, Workload,
    access_paths, logs, statements, tpch, verbs,
};

const BUILT_IN: [&str; 3] = ["tpch", "access-paths", "performance-schema"];

pub(crate) fn workload(path: &Path, options: &LoadOptions) -> Result<Workload> {
    let workload = match built_in(path) {
        Some("tpch") => tpch::workload(options.scale)?,
        Some("access-paths") => access_paths::workload(),
        Some("performance-schema") => logs::server_digests(options)?,
        _ if path.is_dir() => folder(path, options)?,
        _ if path.exists() => {
            let mut workload = Workload::new(stem(path), None, Vec::new());
            workload.origin = add_file(&mut workload, path, options)?;
            workload
        }
        _ => {
            let hint = match spelling::nearest(&path.to_string_lossy(), BUILT_IN) {
                Some(nearest) => format!("did you mean the built-in `{nearest}`?"),
                None => "`costlab init` starts a folder".to_owned(),
            };
            return Err(Error::Workload(format!(
                "there is no workload folder or file {}; {hint}",
                path.display()
            )));
        }
    };
    if lacks_queries(&workload, options) {
        let notes =
            workload.notes.iter().take(3).map(|note| format!("\n  {note}")).collect::<String>();
        let wanted = "SELECT, INSERT, UPDATE or DELETE statements";
        return Err(Error::Workload(format!(
            "{} holds no queries; it needs {wanted}{notes}",
            path.display()
        )));
    }
    expect_distinct_names(&workload.queries)?;
    Ok(workload)
}

fn lacks_queries(workload: &Workload, options: &LoadOptions) -> bool {
    workload.queries.is_empty() && !(options.schema_suffices && workload.schema.is_some())
}

/// A built-in's name wins, so that a command means the same in every folder. `./tpch` is a folder.
pub(crate) fn built_in(path: &Path) -> Option<&'static str> {
    let name = path.to_str()?.replace('_', "-");
    BUILT_IN.into_iter().find(|built_in| *built_in == name)
}

fn folder(path: &Path, options: &LoadOptions) -> Result<Workload> {
    let absolute = fs::canonicalize(path).map_err(|error| Error::unreadable(path, error))?;
    let name = absolute.file_name().map_or("workload".into(), |name| name.to_string_lossy());
    let mut workload = Workload::new(name, None, Vec::new());
    workload.origin = Origin::Folder(path.to_owned());

    let mut settings = None;
    for entry in entries(path)? {
        match lowercase_name(&entry).as_str() {
            "schema.sql" | "schema.sql.gz" => workload.schema = Some(Schema::File(entry)),
            "costlab.toml" => settings = Some(entry),
            "queries" if entry.is_dir() => add_tree(&mut workload, &entry, options, 0)?,
            _ => add_entry(&mut workload, &entry, options)?,
        }
    }
    if let Some(settings) = settings.filter(|_| !lacks_queries(&workload, options)) {
        workload.settings = Settings::read(&settings, &workload.queries)?;
        workload.queries.retain(|query| !workload.settings.skipped.contains(&query.name));
    }
    if let Some(Schema::File(schema)) = &workload.schema
        && let Some(database) = head::declared_database(schema)?
    {
        for query in &mut workload.queries {
            query.sql = names::without_qualifier(&query.sql, &database).into_owned();
        }
    }
    Ok(workload)
}

fn add_tree(
    workload: &mut Workload,
    folder: &Path,
    options: &LoadOptions,
    depth: usize,
) -> Result<()> {
    const MAX_DEPTH: usize = 16;
    if depth > MAX_DEPTH {
        return Err(Error::unreadable(
            folder,
            "its folders nest too deeply; does a link lead in a circle?",
        ));
    }
    for entry in entries(folder)? {
        if entry.is_dir() {
            add_tree(workload, &entry, options, depth + 1)?;
        } else {
            add_entry(workload, &entry, options)?;
        }
    }
    Ok(())
}

/// A folder's entries by name, without hidden ones such as editors' drafts.
fn entries(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries =
        fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut entries: Vec<PathBuf> = entries.map_err(|error| Error::unreadable(folder, error))?;
    entries.retain(|entry| !lowercase_name(entry).starts_with('.'));
    entries.sort();
    Ok(entries)
}

fn lowercase_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// Adds the queries of a file in a workload folder, if its name says that it has any.
fn add_entry(workload: &mut Workload, path: &Path, options: &LoadOptions) -> Result<()> {
    let name = lowercase_name(path);
    let is_a = |extension| name.trim_end_matches(".gz").ends_with(extension) && !path.is_dir();
    // A log of costlab's own output may lie in the folder too.
    let is_query_log =
        || Source::open(path).is_ok_and(|source| logs::Format::of(&source.head()).is_some());
    if is_a(".sql") || (is_a(".log") && is_query_log()) {
        add_file(workload, path, options)?;
    } else if is_a(".log") {
        let kinds = "a slow log, a general log or an export of digests";
        workload.notes.push(format!("{}: skipped, as it is not {kinds}", path.display()));
    }
    Ok(())
}

pub(crate) fn stem(path: &Path) -> String {
    let path = if lowercase_name(path).ends_with(".gz") {
        path.with_extension("")
    } else {
        path.to_owned()
    };
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

/// Adds the queries of a log or a file of SQL, and says which it was.
fn add_file(workload: &mut Workload, path: &Path, options: &LoadOptions) -> Result<Origin> {
    let source = Source::open(path).map_err(|error| Error::unreadable(path, error))?;
    if let Some(format) = logs::Format::of(&source.head()) {
        logs::add_file(workload, format, source, path, options)?;
        return Ok(Origin::Log(path.to_owned()));
    }
    let at = |line| Location { file: path.to_owned(), line };
    let mut found = Vec::new();
    let script = statements(source.reader).map_err(|error| Error::unreadable(path, error))?;
    for statement in script.of_queries() {
        interrupt::check()?;
        let statement = statement.map_err(|error| Error::at(at(error.line), error))?;
        match StatementKind::of(&statement.sql) {
            StatementKind::Other => {
                workload.notes.extend(skip_note(&statement, at(statement.line))?)
            }
            _ => found.push(statement),
        }
    }
    let is_alone = found.len() == 1;
    for (statement, number) in found.into_iter().zip(1..) {
        let unnamed = || if is_alone { stem(path) } else { format!("{}-{number}", stem(path)) };
        let mut query = Query::new(statement.name.unwrap_or_else(unnamed), statement.sql);
        query.location = Some(at(statement.line));
        workload.queries.push(query);
    }
    Ok(Origin::File(path.to_owned()))
}

fn skip_note(statement: &Statement, location: Location) -> Result<Option<String>> {
    let Some(verb) = tokens(&statement.sql).find(|token| !token.is("(")) else { return Ok(None) };
    if let Some(mistake) = verbs::mistake(verb) {
        return Err(Error::at(location, mistake));
    }
    if verb.is_any(&verbs::EXPLAINED) {
        return Err(Error::at(location, "this is not one whole statement; check its delimiter"));
    }
    let verb = verb.text.to_uppercase();
    Ok(Some(format!(
        "{location}: skipped {verb}, as only queries, INSERT, UPDATE and DELETE have plans"
    )))
}

/// Names become file names, and some file systems ignore case.
fn expect_distinct_names(queries: &[Query]) -> Result<()> {
    let mut seen = HashMap::new();
    for query in queries {
        if let Some(Some(first)) = seen.insert(query.name.to_lowercase(), &query.location)
            && let Some(second) = &query.location
        {
            let name = &query.name;
            let message = format!(
                "the query at {first} is also named `{name}`; give one a `-- name:` line of its own"
            );
            return Err(Error::at(second.clone(), message));
        }
    }
    Ok(())
}
