//! A file with a line for each run. Each line is that run's `costs.json`.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom, Write};
use std::path::Path;

use costlab_probe::constants::CostsFile;
use costlab_probe::text;
use jiff::civil::Date;
use jiff::tz::TimeZone;
use serde::Deserialize;

use crate::{Calibration, Error, Result};

/// The runs in a history.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct History {
    /// The runs, oldest first.
    pub runs: Vec<Calibration>,
    /// The numbers of the lines that hold no run, as a writer that was killed leaves them.
    pub damaged_lines: Vec<usize>,
}

impl History {
    /// Forgets the runs before the first one with the label `start`, or before the day `start`
    /// (`2026-01-31`, in UTC).
    pub fn keep_since(&mut self, start: &str) -> Result<()> {
        let labelled = self.runs.iter().position(|run| run.label.as_deref() == Some(start));
        let dated = || {
            let day: Date = start.parse().ok()?;
            self.runs.iter().position(|run| TimeZone::UTC.to_datetime(run.time).date() >= day)
        };
        let first = labelled.or_else(dated).ok_or_else(|| {
            Error::History(format!(
                "--since {start} matches no run; give a run's label, or a day such as 2026-01-31"
            ))
        })?;
        self.runs.drain(..first);
        Ok(())
    }
}

#[derive(Deserialize)]
struct Header {
    format_version: u32,
}

/// Reads a history. A damaged line is passed over, but one from a newer costlab is an error.
pub fn read(path: &Path) -> Result<History> {
    let problem = |problem: &dyn std::fmt::Display| {
        Error::History(format!("cannot read the history {}: {problem}", path.display()))
    };
    let mut source = File::open(path).and_then(text::stream).map_err(|error| problem(&error))?;
    let lines = std::iter::from_fn(|| next_line(&mut source).transpose());
    let mut history = History::default();
    for (number, line) in (1..).zip(lines) {
        let line = line.map_err(|error| problem(&format_args!("line {number}: {error}")))?;
        let line = text::utf8_or_latin1(&line);
        if let Ok(Header { format_version }) = serde_json::from_str(&line)
            && format_version > CostsFile::FORMAT_VERSION
        {
            return Err(problem(&format_args!(
                "line {number} has format_version {format_version}, and this costlab reads up \
                 to {}; upgrade costlab",
                CostsFile::FORMAT_VERSION
            )));
        }
        match serde_json::from_str(&line) {
            Ok(run) => history.runs.push(run),
            Err(_) if line.trim().is_empty() => {}
            Err(_) => history.damaged_lines.push(number),
        }
    }
    if history.runs.is_empty() {
        return Err(match history.damaged_lines.len() {
            0 => problem(&"it holds no run; `costlab calibrate --history FILE` adds one"),
            _ => problem(
                &"no line of it is a run; give the file that `costlab calibrate --history` wrote",
            ),
        });
    }
    history.runs.sort_by_key(|run| run.time);
    Ok(history)
}

/// A line that ends with LF, CRLF or CR. A wrong path may name a huge file that has none.
fn next_line(source: &mut dyn BufRead) -> io::Result<Option<Vec<u8>>> {
    let mut line = Vec::new();
    loop {
        let buffer = source.fill_buf()?;
        let Some(end) = buffer.iter().position(|byte| b"\r\n".contains(byte)) else {
            let length = buffer.len();
            if length == 0 {
                return Ok((!line.is_empty()).then_some(line));
            }
            line.extend_from_slice(buffer);
            source.consume(length);
            if line.len() as u64 > text::MAX_FILE_BYTES {
                return Err(io::Error::other("it is too long to be a run; is this a history?"));
            }
            continue;
        };
        let ends_with_cr = buffer[end] == b'\r';
        line.extend_from_slice(&buffer[..end]);
        source.consume(end + 1);
        if ends_with_cr && source.fill_buf()?.starts_with(b"\n") {
            source.consume(1);
        }
        return Ok(Some(line));
    }
}

/// Fails if [`append`] would, so that a run need not end before a wrong path shows.
pub fn check_writable(path: &Path) -> Result<()> {
    open(path).map(drop).map_err(|error| cannot_append(path, &error))
}

/// Adds a run. No earlier line is touched, and runs that end together take turns.
pub fn append(path: &Path, run: &Calibration) -> Result<()> {
    let write = || {
        let mut file = open(path)?;
        let length = file.metadata()?.len();
        let mut line = if ends_a_line(&mut file, length)? { Vec::new() } else { vec![b'\n'] };
        serde_json::to_writer(&mut line, run)?;
        line.push(b'\n');
        file.write_all(&line).and_then(|()| file.sync_data()).inspect_err(|_| {
            // If even this fails, readers pass over the half line.
            let _ = file.set_len(length);
        })
    };
    write().map_err(|error| cannot_append(path, &error))
}

/// Opens a history for appending, and locks it until the file is closed.
fn open(path: &Path) -> io::Result<File> {
    fs::create_dir_all(path.parent().unwrap_or(Path::new("")))?;
    let file = File::options().read(true).append(true).create(true).open(path)?;
    file.lock()?;
    let mut reader = BufReader::new(&file);
    let start = reader.fill_buf()?;
    let start = start.strip_prefix("\u{feff}".as_bytes()).unwrap_or(start).trim_ascii_start();
    match start {
        [] | [b'{'] | [b'{', b'"' | b' ', ..] => Ok(file),
        _ => Err(io::Error::other("it is not a history in UTF-8, with one run to a line")),
    }
}

fn ends_a_line(file: &mut File, length: u64) -> io::Result<bool> {
    let mut last = [b'\n'];
    if length > 0 {
        file.seek(SeekFrom::End(-1))?;
        file.read_exact(&mut last)?;
    }
    Ok(last == [b'\n'])
}

fn cannot_append(path: &Path, error: &io::Error) -> Error {
    Error::History(format!("cannot add to the history {}: {error}", path.display()))
}
