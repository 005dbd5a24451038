//! Workloads from what a server recorded: slow logs, general logs and statement digests.
//!
//! Each reader streams its entries into a `tally`, which groups them by `fingerprint` and keeps
//! one real statement of each group.

mod digests;
mod fingerprint;
mod general;
mod lines;
mod slow;
mod tally;

use std::path::Path;

use costlab_probe::text;

use self::lines::Lines;
use self::tally::Tally;
use crate::source::Source;
use crate::{Error, LoadOptions, Origin, Result, Workload};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Format {
    Slow,
    General,
    /// `events_statements_summary_by_digest`, exported with this separator.
    Digests(u8),
}

impl Format {
    /// The format that a file's first lines are in, if they are a log's.
    pub fn of(head: &str) -> Option<Self> {
        let mut lines = head.lines();
        if let Some(separator) = digests::separator(head.lines().next()?) {
            Some(Self::Digests(separator))
        } else if lines.clone().any(|line| line.starts_with("# Query_time:")) {
            Some(Self::Slow)
        } else if lines.any(|line| general::is_entry(line.as_bytes())) {
            Some(Self::General)
        } else {
            // A log without entries.
            head.lines().next().filter(|line| lines::is_banner(line.as_bytes())).map(|_| Self::Slow)
        }
    }
}

pub(crate) fn add_file(
    workload: &mut Workload,
    format: Format,
    source: Source,
    path: &Path,
    options: &LoadOptions,
) -> Result<()> {
    let line_end = source.line_end();
    let source = text::stream(source.reader).map_err(|error| Error::unreadable(path, error))?;
    let mut tally = Tally::default();
    let read = match format {
        Format::Slow => slow::read(&mut Lines::new(source, line_end), &mut tally),
        Format::General => general::read(&mut Lines::new(source, line_end), &mut tally),
        Format::Digests(separator) => digests::read_export(source, separator, &mut tally),
    };
    costlab_probe::interrupt::check()?;
    read.map_err(|error| Error::unreadable(path, error))?;
    tally.add_to(workload, Some(path), wanted_database(options));
    Ok(())
}

pub(crate) fn server_digests(options: &LoadOptions) -> Result<Workload> {
    let Some(server) = options.target.as_ref().filter(|target| !target.is_embedded()) else {
        return Err(Error::Workload(
            "performance-schema is read from a server; name one as the target".into(),
        ));
    };
    let mut tally = Tally::default();
    digests::read_server(&mut *server.open()?, &mut tally)?;
    let mut workload = Workload::new("performance-schema", None, Vec::new());
    workload.origin = Origin::Digests;
    tally.add_to(&mut workload, None, wanted_database(options));
    Ok(workload)
}

fn wanted_database(options: &LoadOptions) -> Option<&str> {
    options.target.as_ref()?.database()
}
