//! Writing files so that a kill or a full disk never leaves half of one.

use std::fs;
use std::io::{self, Write};
use std::path::Path;

/// Replaces the file at `path` with `contents`, or leaves it as it was.
///
/// Missing folders are created. A symbolic link is written through, and an existing file keeps
/// its permissions. The error's message names the path.
pub fn replace(path: &Path, contents: impl AsRef<[u8]>) -> io::Result<()> {
    write_and_rename(path, contents.as_ref()).map_err(|error| {
        io::Error::new(error.kind(), format!("cannot write {}: {error}", path.display()))
    })
}

fn write_and_rename(path: &Path, contents: &[u8]) -> io::Result<()> {
    let path = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let folder = path.parent().filter(|parent| !parent.as_os_str().is_empty());
    let folder = folder.unwrap_or(Path::new("."));
    fs::create_dir_all(folder)?;

    // Opened like any new file, so that the umask decides who can read it.
    let mut draft = tempfile::Builder::new()
        .prefix(".costlab-")
        .suffix(".tmp")
        .make_in(folder, |draft| fs::File::create_new(draft))?;
    if let Ok(existing) = fs::metadata(&path) {
        draft.as_file().set_permissions(existing.permissions())?;
    }
    draft.as_file_mut().write_all(contents)?;
    draft.as_file().sync_data()?;
    draft.persist(&path)?;
    Ok(())
}
