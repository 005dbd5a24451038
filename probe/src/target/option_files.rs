//! The option files of the `mysql` and `mariadb` clients.
//!
//! They look like INI files, but have bare options, `!include` lines and escapes of their own.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::{env, fs};

use super::ConnectOptions;
use crate::{Error, Result, text};

const GROUPS: [&str; 6] =
    ["client", "client-server", "client-mariadb", "mariadb-client", "mysql", "costlab"];
const MAX_INCLUDE_DEPTH: usize = 10;

/// The options for clients, where a later line has overridden an earlier one.
#[derive(Default)]
pub(super) struct OptionFiles {
    /// An option without `=` has no value.
    options: HashMap<String, Option<String>>,
}

impl OptionFiles {
    pub fn read(options: &ConnectOptions) -> Result<Self> {
        let mut files = Self::default();
        if let Some(path) = &options.defaults_file {
            let contents = text::read(path).map_err(|error| Error::Options(error.to_string()))?;
            files.add(&contents, path, 0);
        } else if !options.no_defaults {
            usual_files().for_each(|path| files.add_if_readable(&path, 0));
        }
        Ok(files)
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.options.get(name)?.as_deref()
    }

    /// An option that is on or off, if it is set.
    pub fn switch(&self, name: &str) -> Option<bool> {
        let value = self.options.get(name)?.as_deref().unwrap_or("on");
        Some(!["0", "off", "false"].iter().any(|off| value.eq_ignore_ascii_case(off)))
    }

    /// Like the clients, skips a file that is closed to us or that anyone could have written.
    fn add_if_readable(&mut self, path: &Path, depth: usize) {
        if depth <= MAX_INCLUDE_DEPTH
            && !is_world_writable(path)
            && let Ok(contents) = text::read(path)
        {
            self.add(&contents, path, depth);
        }
    }

    fn add(&mut self, contents: &str, path: &Path, depth: usize) {
        let beside = |name: &str| path.parent().unwrap_or(path).join(name.trim());
        let mut is_for_clients = false;
        for line in contents.lines().map(str::trim) {
            if let Some(folder) = line.strip_prefix("!includedir") {
                for file in option_files_in(&beside(folder)) {
                    self.add_if_readable(&file, depth + 1);
                }
            } else if let Some(file) = line.strip_prefix("!include") {
                self.add_if_readable(&beside(file), depth + 1);
            } else if let Some((group, _)) = line.strip_prefix('[').and_then(|l| l.split_once(']'))
            {
                is_for_clients = GROUPS.iter().any(|ours| group.trim().eq_ignore_ascii_case(ours));
            } else if is_for_clients && !line.starts_with(['#', ';']) {
                self.add_option(without_comment(line));
            }
        }
    }

    fn add_option(&mut self, line: &str) {
        let (name, value) = match line.split_once('=') {
            Some((name, value)) => (name, Some(unquote(value.trim()))),
            None => (line, None),
        };
        let name = name.trim().to_ascii_lowercase().replace('_', "-");
        let name = name.strip_prefix("loose-").unwrap_or(&name);
        match name.strip_prefix("skip-").or(name.strip_prefix("disable-")) {
            Some(name) => self.options.insert(name.to_owned(), Some("off".to_owned())),
            None => self.options.insert(name.to_owned(), value),
        };
    }
}

fn usual_files() -> impl Iterator<Item = PathBuf> {
    let server_home = env::var_os("MARIADB_HOME").or_else(|| env::var_os("MYSQL_HOME"));
    let files = [
        Some("/etc/my.cnf".into()),
        Some("/etc/mysql/my.cnf".into()),
        server_home.map(|folder| Path::new(&folder).join("my.cnf")),
        env::home_dir().map(|folder| folder.join(".my.cnf")),
    ];
    files.into_iter().flatten()
}

fn option_files_in(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut files: Vec<_> = entries.map(|entry| entry.path()).collect();
    files.retain(|file| file.extension().is_some_and(|extension| extension == "cnf"));
    files.sort();
    files
}

#[cfg(unix)]
fn is_world_writable(path: &Path) -> bool {
    use std::os::unix::fs::PermissionsExt;
    fs::metadata(path).is_ok_and(|metadata| metadata.permissions().mode() & 0o002 != 0)
}

#[cfg(not(unix))]
fn is_world_writable(_: &Path) -> bool {
    false
}

/// A `#` starts a comment anywhere but between quotes.
fn without_comment(line: &str) -> &str {
    let mut quote = None;
    let mut chars = line.char_indices();
    while let Some((at, c)) = chars.next() {
        match (c, quote) {
            ('#', None) => return &line[..at],
            ('\'' | '"', None) => quote = Some(c),
            ('\\', Some(_)) => drop(chars.next()),
            _ if quote == Some(c) => quote = None,
            _ => {}
        }
    }
    line
}

fn unquote(value: &str) -> String {
    let between = |quote| value.strip_prefix(quote)?.strip_suffix(quote);
    let mut chars = between('"').or_else(|| between('\'')).unwrap_or(value).chars();
    let mut unquoted = String::new();
    while let Some(c) = chars.next() {
        if c != '\\' {
            unquoted.push(c);
            continue;
        }
        match chars.next() {
            Some('b') => unquoted.push('\u{8}'),
            Some('n') => unquoted.push('\n'),
            Some('r') => unquoted.push('\r'),
            Some('s') => unquoted.push(' '),
            Some('t') => unquoted.push('\t'),
            Some(c @ ('\\' | '\'' | '"')) => unquoted.push(c),
            // Windows paths rely on other backslashes staying.
            other => unquoted.extend(std::iter::once('\\').chain(other)),
        }
    }
    unquoted
}
