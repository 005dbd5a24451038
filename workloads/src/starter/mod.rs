//! The files that a new workload folder starts with.

mod dump;

use std::path::{Path, PathBuf};

use costlab_probe::{Target, files};

use crate::{Error, Result};

/// The contents of a new workload folder.
#[derive(Clone, Debug)]
pub struct Starter {
    schema: String,
    queries: String,
}

impl Starter {
    /// Two small tables with rows, and queries over them.
    pub fn example() -> Self {
        Self {
            schema: include_str!("schema.sql").to_owned(),
            queries: include_str!("queries.sql").to_owned(),
        }
    }

    /// The tables, views and functions of the target's current database, with up to `rows` rows
    /// of each table and a first query for each. `None` if it has no tables.
    pub fn from_database(target: &mut dyn Target, rows: u64) -> Result<Option<Self>> {
        dump::starter(target, rows).map_err(|error| {
            Error::unless_fatal(error, |error| format!("cannot read the schema: {error}"))
        })
    }

    /// Writes the files and returns their paths. If one exists, none is written.
    pub fn write(&self, folder: &Path) -> Result<Vec<PathBuf>> {
        let contents = [
            (folder.join("schema.sql"), self.schema.as_str()),
            (folder.join("queries").join("first.sql"), &self.queries),
            (folder.join("costlab.toml"), include_str!("costlab.toml")),
        ];
        if let Some((path, _)) = contents.iter().find(|(path, _)| path.symlink_metadata().is_ok()) {
            return Err(Error::Workload(format!(
                "{} exists, and init overwrites nothing; name a new folder",
                path.display()
            )));
        }
        for (path, text) in &contents {
            files::replace(path, text).map_err(|error| Error::Workload(error.to_string()))?;
        }
        Ok(contents.into_iter().map(|(path, _)| path).collect())
    }
}
