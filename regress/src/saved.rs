//! `diff`: two saved plans, or two folders of them.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use costlab_probe::{Plan, interrupt, text};
use costlab_workloads::{Location, QuerySettings};
use rayon::prelude::*;

use crate::context::{Context, causes};
use crate::diff::PlanDiff;
use crate::{
    Both, Error, Finding, Outline, Report, Result, Rule, Selection, Store, Verdict, snapshot,
};

/// A file in a folder that has one of these endings must hold a plan. Any other may be a README.
const PLAN_EXTENSIONS: [&str; 5] = ["json", "txt", "tree", "plan", "explain"];

/// Compares two files that each hold a plan or a snapshot, or the namesakes in two folders.
pub fn diff(paths: Both<&Path>, selection: &Selection, settings: &QuerySettings) -> Result<Report> {
    let is_folder = Both::try_from_fn(|side| match fs::metadata(paths[side]) {
        Ok(metadata) => Ok(metadata.is_dir()),
        Err(error) => Err(Error::file("read", paths[side], error)),
    })?;
    let sides = paths.map(|path| path.display().to_string());
    match is_folder {
        Both { base: true, head: true } => diff_folders(paths, sides, selection, settings),
        Both { base: false, head: false } => {
            let saved = Both::try_from_fn(|side| Saved::read(paths[side]))?;
            let name = name_of(Path::new(paths.head.file_name().unwrap_or_default()));
            let finding = finding(&name, paths.head, saved.map(Some), settings);
            Ok(Report::new(sides, Vec::from_iter(finding), Rule::AnyChange))
        }
        _ => Err(Error::Request(format!(
            "of {} and {}, one is a folder and one a file: give two of a kind",
            sides.base, sides.head
        ))),
    }
}

fn diff_folders(
    folders: Both<&Path>,
    sides: Both<String>,
    selection: &Selection,
    settings: &QuerySettings,
) -> Result<Report> {
    let pairs = selection.pick(pair_files(folders)?, |(name, _)| name)?;
    let compare = |(name, files): &(String, Both<Option<PathBuf>>)| {
        interrupt::check()?;
        let saved = Both::try_from_fn(|side| match &files[side] {
            Some(file) => Saved::read_if_plan(&folders[side].join(file)),
            None => Ok(None),
        })?;
        let file = folders.head.join(files.head.as_deref().unwrap_or(Path::new("")));
        Ok(finding(name, &file, saved, settings))
    };
    let outcomes: Vec<Result<Option<Finding>>> = pairs.par_iter().map(compare).collect();
    let findings: Vec<Finding> =
        outcomes.into_iter().filter_map(Result::transpose).collect::<Result<_>>()?;
    if findings.is_empty() && selection.shard.is_none() {
        return Err(Error::Request(format!(
            "neither {} nor {} holds a plan",
            sides.base, sides.head
        )));
    }
    let others = pairs.len() - findings.len();
    let mut report = Report::new(sides, findings, Rule::AnyChange);
    if others > 0 {
        let files = crate::figures::count(others, "file that holds", "files that hold");
        report.notes.push(format!("passed over {files} no plan"));
    }
    Ok(report)
}

/// Files pair up by their paths without extension, so `q1.json` meets `q1.txt`. Where that would
/// be ambiguous, the extension stays.
fn pair_files(folders: Both<&Path>) -> Result<Vec<(String, Both<Option<PathBuf>>)>> {
    let files = Both::try_from_fn(|side| list(folders[side], Path::new("")))?;
    let mut ambiguous = BTreeSet::new();
    for files in [&files.base, &files.head] {
        let mut seen = BTreeSet::new();
        ambiguous.extend(
            files.iter().map(|file| name_of(file)).filter(|name| !seen.insert(name.clone())),
        );
    }
    let mut pairs: BTreeMap<String, Both<Option<PathBuf>>> = BTreeMap::new();
    for (side, files) in [(crate::Side::Base, files.base), (crate::Side::Head, files.head)] {
        for file in files {
            let name = Some(name_of(&file)).filter(|name| !ambiguous.contains(name));
            let pair = pairs.entry(name.unwrap_or_else(|| file.display().to_string())).or_default();
            pair[side] = Some(file);
        }
    }
    Ok(pairs.into_iter().collect())
}

fn name_of(file: &Path) -> String {
    let stem = file.with_extension("");
    let stem = if Store::is_snapshot(file) { stem.with_extension("") } else { stem };
    stem.display().to_string()
}

/// The files under `root/folder`, relative to `root`. Links to folders are not followed.
fn list(root: &Path, folder: &Path) -> Result<Vec<PathBuf>> {
    let path = root.join(folder);
    let unreadable = |error| Error::file("read", &path, error);
    let mut files = Vec::new();
    for entry in fs::read_dir(&path).map_err(unreadable)? {
        let entry = entry.map_err(unreadable)?;
        let (name, kind) = (entry.file_name(), entry.file_type().map_err(unreadable)?);
        let bytes = name.as_encoded_bytes();
        if bytes.starts_with(b".") || bytes.ends_with(b".toml.new") {
            continue;
        }
        if kind.is_dir() {
            files.extend(list(root, &folder.join(name))?);
        } else if kind.is_file() || entry.path().is_file() {
            files.push(folder.join(name));
        }
    }
    Ok(files)
}

/// What a file holds: a plan, or a snapshot's plans with their query and contexts.
struct Saved {
    plans: Vec<(Plan, Option<Context>)>,
    sql: Option<String>,
}

impl Saved {
    fn read(path: &Path) -> Result<Self> {
        if Store::is_snapshot(path) || Store::is_pending(path) {
            let snapshot = snapshot::read(path)?;
            let plans = snapshot.plans.into_iter().map(|it| (it.plan, Some(it.context))).collect();
            return Ok(Self { plans, sql: Some(snapshot.sql) });
        }
        match Plan::parse(&text::read(path)?) {
            Ok(plan) => Ok(Self { plans: vec![(plan, None)], sql: None }),
            Err(cause) => Err(Error::SavedPlan { path: path.to_owned(), cause }),
        }
    }

    fn read_if_plan(path: &Path) -> Result<Option<Self>> {
        let extension = path.extension().unwrap_or_default();
        let must_be_plan =
            PLAN_EXTENSIONS.iter().any(|known| extension.eq_ignore_ascii_case(known));
        match Self::read(path) {
            Err(Error::SavedPlan { cause: costlab_probe::ReadError::NoPlan, .. })
                if !must_be_plan =>
            {
                Ok(None)
            }
            other => other.map(Some),
        }
    }
}

/// Of several new plans, the one that is least like the old ones is reported.
fn finding(
    name: &str,
    new_file: &Path,
    saved: Both<Option<Saved>>,
    settings: &QuerySettings,
) -> Option<Finding> {
    let saved = saved.map(|saved| saved.filter(|saved| !saved.plans.is_empty()));
    let mut finding = match (&saved.base, &saved.head) {
        (None, None) => return None,
        (Some(old), Some(new)) => {
            let each = new.plans.iter().filter_map(|plan| compare(name, old, new, plan, settings));
            each.min_by_key(|finding| finding.verdict)?
        }
        (old, _) => {
            let mut finding =
                Finding::named(name, if old.is_some() { Verdict::Removed } else { Verdict::New });
            finding.plans = saved.as_ref().map(|it| Some(Outline::of(&it.as_ref()?.plans[0].0)));
            finding
        }
    };
    finding.location =
        saved.head.is_some().then(|| Location { file: new_file.to_owned(), line: 1 });
    finding.sql = saved.head.or(saved.base).and_then(|saved| saved.sql);
    Some(finding)
}

fn compare(
    name: &str,
    old: &Saved,
    new: &Saved,
    (head, head_context): &(Plan, Option<Context>),
    settings: &QuerySettings,
) -> Option<Finding> {
    let (position, diff) =
        PlanDiff::nearest(old.plans.iter().map(|(plan, _)| plan), head, settings.into())?;
    let (base, base_context) = &old.plans[position];
    let mut finding = Finding::named(name, Verdict::Same);
    finding.judge(diff, Both { base, head });
    let sql = Both { base: old.sql.as_deref(), head: new.sql.as_deref() }.transpose();
    let contexts = Both { base: base_context.as_ref(), head: head_context.as_ref() }.transpose();
    if let Some((sql, contexts)) = sql.zip(contexts).filter(|_| finding.is_noteworthy()) {
        finding.causes = causes(sql, contexts);
    }
    Some(finding)
}
