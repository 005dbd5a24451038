//! The folder of snapshots: `NAME.plan.toml` for each query, and beside it `NAME.plan.toml.new`
//! while a change awaits review.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::{fs, io};

use costlab_probe::files;
use rayon::prelude::*;

use super::{Snapshot, format};
use crate::context::digest;
use crate::{Error, Result};

/// Not `.snap`: insta would take such a file for its own, and delete it as unreferenced.
const ACCEPTED: &str = ".plan.toml";
const PENDING: &str = ".plan.toml.new";
/// Leaves room for a digest and a suffix within the 255 bytes that file systems allow.
const MAX_STEM_BYTES: usize = 120;

/// A folder of snapshots. It need not exist until one is written.
#[derive(Clone, Debug)]
pub struct Store {
    folder: PathBuf,
}

impl Store {
    /// The snapshots in `folder`.
    pub fn new(folder: impl Into<PathBuf>) -> Self {
        Self { folder: folder.into() }
    }

    /// Where the files are.
    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// The file for the query of this name. It is inside the folder, whatever the name.
    pub fn path(&self, name: &str) -> PathBuf {
        self.path_with(name, ACCEPTED)
    }

    pub(crate) fn is_snapshot(path: &Path) -> bool {
        stem_of(path, ACCEPTED).is_some()
    }

    pub(crate) fn is_pending(path: &Path) -> bool {
        stem_of(path, PENDING).is_some()
    }

    /// Every snapshot, by its query's name.
    pub(crate) fn read_accepted(&self) -> Result<BTreeMap<String, Snapshot>> {
        self.read_all(ACCEPTED)
    }

    /// Every change that awaits review, by its query's name.
    pub(crate) fn read_pending(&self) -> Result<BTreeMap<String, Snapshot>> {
        self.read_all(PENDING)
    }

    pub(crate) fn read(&self, name: &str) -> Result<Option<Snapshot>> {
        let path = self.path(name);
        path.exists().then(|| read_named(&path, ACCEPTED)).transpose()
    }

    pub(crate) fn write(&self, snapshot: &Snapshot) -> Result<()> {
        let suffix = if snapshot.pending.is_some() { PENDING } else { ACCEPTED };
        Ok(files::replace(&self.path_with(&snapshot.name, suffix), snapshot.to_string())?)
    }

    pub(crate) fn remove(&self, name: &str) -> Result<()> {
        remove(&self.path(name))
    }

    pub(crate) fn remove_pending(&self, name: &str) -> Result<()> {
        remove(&self.path_with(name, PENDING))
    }

    /// Removes the pending files that are outdated. One that cannot be read goes by its stem.
    pub(crate) fn prune_pending(&self, is_outdated: impl Fn(&str) -> bool) -> Result<()> {
        for path in self.list(PENDING)? {
            let name = read_named(&path, PENDING).map(|snapshot| snapshot.name);
            if is_outdated(name.as_deref().unwrap_or(stem_of(&path, PENDING).unwrap_or_default())) {
                remove(&path)?;
            }
        }
        Ok(())
    }

    fn path_with(&self, name: &str, suffix: &str) -> PathBuf {
        self.folder.join(file_stem(name) + suffix)
    }

    fn read_all(&self, suffix: &str) -> Result<BTreeMap<String, Snapshot>> {
        let paths = self.list(suffix)?;
        let snapshots: Vec<_> = paths.par_iter().map(|path| read_named(path, suffix)).collect();
        snapshots.into_iter().map(|read| read.map(|it| (it.name.clone(), it))).collect()
    }

    fn list(&self, suffix: &str) -> Result<Vec<PathBuf>> {
        let entries = match fs::read_dir(&self.folder) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Vec::new()),
            entries => entries.and_then(Iterator::collect::<io::Result<Vec<_>>>),
        };
        let entries = entries.map_err(|error| Error::file("read", &self.folder, error))?;
        let mut paths: Vec<PathBuf> = entries.iter().map(fs::DirEntry::path).collect();
        paths.retain(|path| stem_of(path, suffix).is_some());
        paths.sort_by(|a, b| a.as_os_str().cmp(b.as_os_str()));
        Ok(paths)
    }
}

/// A file that was renamed along with its query goes by its new name.
fn read_named(path: &Path, suffix: &str) -> Result<Snapshot> {
    let mut snapshot = format::read(path)?;
    let damaged =
        |reason: &str| Error::Damaged { path: path.to_owned(), reason: reason.to_owned() };
    match (suffix, &snapshot.pending) {
        (PENDING, None) => return Err(damaged("it has no [pending] table")),
        (ACCEPTED, Some(_)) if snapshot.plans.is_empty() => {
            return Err(damaged("it holds no plan"));
        }
        // Someone accepted it by renaming it.
        (ACCEPTED, Some(_)) => snapshot.pending = None,
        _ => {}
    }
    let stem = stem_of(path, suffix).unwrap_or_default();
    if file_stem(&snapshot.name) != stem {
        if file_stem(stem) != stem {
            return Err(damaged(&format!(
                "its name should be {}{suffix}",
                file_stem(&snapshot.name)
            )));
        }
        snapshot.name = stem.to_owned();
    }
    Ok(snapshot)
}

/// Hidden files are not ours: macOS leaves `._NAME` beside each file on some disks.
fn stem_of<'a>(path: &'a Path, suffix: &str) -> Option<&'a str> {
    path.file_name()?.to_str()?.strip_suffix(suffix).filter(|stem| !stem.starts_with('.'))
}

/// The name itself if it is safe on every file system, and otherwise its safe characters and a
/// digest that keeps it apart from other names.
fn file_stem(name: &str) -> String {
    let is_safe = |c: char| c.is_alphanumeric() || matches!(c, '_' | '-' | '.');
    let is_plain = name.chars().all(is_safe)
        && (1..=MAX_STEM_BYTES).contains(&name.len())
        && !name.starts_with(['.', '-'])
        && !is_windows_device(name);
    if is_plain {
        return name.to_owned();
    }
    let safe = name.replace(|c| !is_safe(c) || c == '.', "_");
    let safe = safe.trim_start_matches(['_', '-']);
    let kept = &safe[..safe.floor_char_boundary(MAX_STEM_BYTES / 2)];
    format!("{kept}_{}", digest([name]))
}

fn is_windows_device(name: &str) -> bool {
    let first_part = name.split('.').next().unwrap_or_default().to_ascii_lowercase();
    let is_port = matches!(first_part.strip_suffix(char::is_numeric), Some("com" | "lpt"));
    is_port || ["con", "prn", "aux", "nul"].contains(&first_part.as_str())
}

fn remove(path: &Path) -> Result<()> {
    match fs::remove_file(path) {
        Err(error) if error.kind() != io::ErrorKind::NotFound => {
            Err(Error::file("remove", path, error))
        }
        _ => Ok(()),
    }
}
