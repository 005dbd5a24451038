//! Reads the values in a `costs.json`.

use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::{Constant, Error, Result, Setting};
use crate::{spelling, text};

/// The `fitted` values of a `costs.json`, as `calibrate` wrote it or someone edited it.
#[derive(Clone, Debug)]
pub struct CostsFile {
    path: PathBuf,
    entries: Vec<Entry>,
}

#[derive(Deserialize)]
#[serde(expecting = "an object with a list of \"constants\"")]
struct Header {
    format_version: Option<u32>,
}

#[derive(Deserialize)]
struct Contents {
    constants: Vec<Entry>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(expecting = "an object with \"engine\", \"name\" and \"fitted\"")]
struct Entry {
    engine: Option<String>,
    name: String,
    fitted: f64,
}

impl CostsFile {
    /// The newest `format_version` that this release reads, and the one that it writes.
    pub const FORMAT_VERSION: u32 = 1;

    /// Reads a costs file, in any encoding that [`text::decode`] knows.
    pub fn read(path: &Path) -> Result<Self> {
        let problem = |problem: String| Error::File { path: path.to_owned(), problem };
        let json = text::read(path).map_err(|error| problem(error.to_string()))?;
        let entries = entries(&json).map_err(problem)?;
        Ok(Self { path: path.to_owned(), entries })
    }

    /// The file's values for a target that has the constants `known`. A name that the target
    /// lacks, a value outside its range, and two values for one constant are errors.
    pub fn settings(&self, known: &[Constant]) -> Result<Vec<Setting>> {
        let problem = |problem: String| Error::File { path: self.path.clone(), problem };
        let mut settings: Vec<Setting> = Vec::new();
        for entry in &self.entries {
            let setting = entry.setting(known).map_err(problem)?;
            if settings.iter().any(|other| other.id == setting.id && *other != setting) {
                return Err(problem(format!("it gives {} two different values", setting.id)));
            }
            settings.push(setting);
        }
        Ok(settings)
    }
}

fn entries(json: &str) -> Result<Vec<Entry>, String> {
    let damaged = |error| format!("{error}; `costlab calibrate` writes such a file as costs.json");
    let header: Header = serde_json::from_str(json).map_err(damaged)?;
    if let Some(version) = header.format_version.filter(|&it| it > CostsFile::FORMAT_VERSION) {
        return Err(format!(
            "it has format_version {version}, and this costlab reads up to {}; upgrade costlab",
            CostsFile::FORMAT_VERSION
        ));
    }
    let contents: Contents = serde_json::from_str(json).map_err(damaged)?;
    Ok(contents.constants)
}

impl Entry {
    fn setting(&self, known: &[Constant]) -> Result<Setting, String> {
        let Constant { id, max, .. } = self.find(known)?;
        // MySQL ignores a cost of zero, with a line in its error log alone.
        let refuses_zero = !id.name().starts_with("optimizer_");
        if self.fitted < 0.0 || (refuses_zero && self.fitted == 0.0) {
            return Err(format!("{id} is {}, and must be above zero", self.fitted));
        }
        if self.fitted > *max {
            return Err(format!("{id} is {}, and the target takes at most {max}", self.fitted));
        }
        Ok(Setting::new(id.clone(), self.fitted))
    }

    fn find<'a>(&self, known: &'a [Constant]) -> Result<&'a Constant, String> {
        let name = self.name.trim().to_ascii_lowercase();
        let named: Vec<&Constant> = known.iter().filter(|it| it.id.name() == name).collect();
        match named[..] {
            [] => Err(unknown_name(&name, known)),
            // A constant of the whole server, or MySQL's one row for every storage engine.
            [only] if only.id.engine().is_none_or(|engine| engine == "default") => Ok(only),
            _ => {
                let engines: Vec<&str> = named.iter().filter_map(|it| it.id.engine()).collect();
                let wanted = self.engine.as_deref().unwrap_or_default().trim();
                let found = engines.iter().position(|engine| engine.eq_ignore_ascii_case(wanted));
                found.map(|position| named[position]).ok_or_else(|| {
                    let engines = engines.join(", ");
                    format!(
                        "the \"engine\" of {name} is \"{wanted}\", and must be one of {engines}"
                    )
                })
            }
        }
    }
}

fn unknown_name(name: &str, known: &[Constant]) -> String {
    let advice = match spelling::nearest(name, known.iter().map(|constant| constant.id.name())) {
        Some(nearest) => format!("did you mean {nearest}?"),
        None => "was the file made for another kind of target?".to_owned(),
    };
    format!("the target has no constant {name}; {advice}")
}
