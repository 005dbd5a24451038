//! The history file, and the stored formats.

use std::{fs, thread};

use costlab_calibrate::fit::Status;
use costlab_calibrate::history;
use costlab_probe::constants::CostsFile;

use crate::{stored, stored_run};

#[test]
fn the_first_releases_files_still_open() {
    let run = stored_run();
    assert_eq!(run.server_version, "MariaDB 11.8.9");
    let lookup =
        run.constants.iter().find(|it| it.id.name() == "optimizer_key_lookup_cost").unwrap();
    assert_eq!((lookup.id.engine(), lookup.before), (Some("InnoDB"), 0.79112));
    assert_eq!(lookup.status, Status::Fitted);
    CostsFile::read(&stored("costs-v1.json")).unwrap();

    let history = history::read(&stored("history-v1.jsonl")).unwrap();
    assert_eq!(history.damaged_lines, [] as [usize; 0]);
    assert_eq!(history.runs[0], run);
    assert!(history.runs[1].microseconds_per_cost_unit.is_some());
}

#[test]
fn runs_that_end_together_lose_no_line() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("new folder/nights.jsonl");
    thread::scope(|scope| {
        for _ in 0..6 {
            scope.spawn(|| (0..4).for_each(|_| history::append(&path, &stored_run()).unwrap()));
        }
    });
    let history = history::read(&path).unwrap();
    assert_eq!((history.runs.len(), history.damaged_lines.len()), (24, 0));
}

#[test]
fn half_a_line_from_a_killed_run_spoils_no_other() {
    let file = tempfile::NamedTempFile::new().unwrap();
    history::append(file.path(), &stored_run()).unwrap();
    let line = fs::read(file.path()).unwrap();
    fs::write(file.path(), [&line[..], &line[..line.len() / 2]].concat()).unwrap();
    history::append(file.path(), &stored_run()).unwrap();
    let history = history::read(file.path()).unwrap();
    assert_eq!((history.runs.len(), history.damaged_lines), (2, vec![2]));
}

#[test]
fn a_history_opens_as_windows_saves_it() {
    let text = fs::read_to_string(stored("history-v1.jsonl")).unwrap();
    let text = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let file = tempfile::NamedTempFile::new().unwrap();
    for bytes in [text.as_bytes(), &utf16] {
        fs::write(file.path(), bytes).unwrap();
        assert_eq!(history::read(file.path()).unwrap().runs[0], stored_run());
    }
}

#[test]
fn a_newer_format_is_refused() {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(file.path(), "{\"format_version\": 2}\n").unwrap();
    let message = history::read(file.path()).unwrap_err().to_string();
    assert!(message.contains("line 1 has format_version 2"), "{message}");
}

#[test]
fn nothing_is_appended_to_a_file_that_is_no_history() {
    let file = tempfile::NamedTempFile::new().unwrap();
    for contents in ["SELECT 1;\n", "{\n  \"format_version\": 1\n}\n"] {
        fs::write(file.path(), contents).unwrap();
        assert!(history::append(file.path(), &stored_run()).is_err());
        assert_eq!(fs::read_to_string(file.path()).unwrap(), contents);
    }
}

#[test]
fn since_takes_a_label_or_a_day() {
    let read = || history::read(&stored("history-v1.jsonl")).unwrap();
    for (start, left) in [("second", 1), ("2001-01-01", 2)] {
        let mut history = read();
        history.keep_since(start).unwrap();
        assert_eq!(history.runs.len(), left);
    }
    assert!(read().keep_since("2999-01-01").is_err());
}

#[test]
fn any_line_end_will_do_and_another_file_is_named_as_such() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("nights.jsonl");
    let text = fs::read_to_string(stored("history-v1.jsonl")).unwrap().replace("\r\n", "\n");
    let runs = history::read(&stored("history-v1.jsonl")).unwrap().runs;
    for end in ["\r", "\r\n"] {
        fs::write(&path, format!("{text}damaged").replace('\n', end)).unwrap();
        let history = history::read(&path).unwrap();
        assert_eq!((&history.runs, history.damaged_lines), (&runs, vec![runs.len() + 1]));
    }
    fs::write(&path, "SELECT 1;\n").unwrap();
    assert!(history::read(&path).unwrap_err().to_string().contains("no line of it is a run"));
    fs::write(&path, vec![b'x'; 65 << 20]).unwrap();
    assert!(history::read(&path).unwrap_err().to_string().contains("line 1: it is too long"));
}
