//! A run folder of LibreLane 3. `resolved.json` has the configuration, each step has a numbered folder with the
//! state after it, and `final/` gets a copy of the last state's files when the flow comes to its end.

use std::path::{Path, PathBuf};
use std::{env, fs};

use serde_json::Value;

use super::strings;
use crate::base::error::{Error, Result, excerpt};
use crate::formats::source::Source;

/// The flows that always extract parasitics, unless they are stopped early.
const WHOLE_FLOWS: [&str; 3] = ["Classic", "VHDLClassic", "Chip"];

pub struct Run {
    pub folder: PathBuf,
    pub config: Value,
    state: Value,
}

impl Run {
    pub fn open(folder: &Path) -> Result<Run> {
        let refusal = |cause: &str| Error::in_file(&folder.display().to_string(), cause);
        if !folder.join("resolved.json").is_file() {
            return Err(refusal(
                "it has no resolved.json, so it is no LibreLane run; give a folder in the design's runs/",
            ));
        }
        let config = read_json(&folder.join("resolved.json"))?;
        let version =
            config["meta"]["librelane_version"].as_str().or(config["meta"]["openlane_version"].as_str());
        if version.is_none_or(|version| !version.starts_with("3.")) {
            let version = version
                .map_or("an unknown version".to_owned(), |version| format!("version {}", excerpt(version)));
            return Err(refusal(&format!(
                "it was written by {version}, and only LibreLane 3's layout is known; give its files with --corner"
            )));
        }
        let unfinished = |cause: &str| {
            refusal(&format!("the run is not finished, since {cause}; let the flow run to its end"))
        };
        let step = last_step(folder).ok_or_else(|| unfinished("it has no step"))?;
        if !step.join("state_out.json").is_file() {
            return Err(unfinished(&format!(
                "step {} has not ended",
                step.file_name().unwrap_or_default().display()
            )));
        }
        if !folder.join("final/metrics.json").is_file() {
            return Err(unfinished("it has no final/ folder"));
        }
        let run = Run { folder: folder.to_owned(), config, state: read_json(&step.join("state_out.json"))? };
        if !run.is_routed() && WHOLE_FLOWS.iter().any(|&flow| run.config["meta"]["flow"] == flow) {
            return Err(unfinished("it has extracted no parasitics"));
        }
        Ok(run)
    }

    pub fn fault(&self, cause: &str) -> Error {
        Error::in_file(
            &self.folder.display().to_string(),
            format_args!("{cause}; give its files with --corner"),
        )
    }

    pub fn is_routed(&self) -> bool {
        self.state["spef"].as_object().is_some_and(|files| !files.is_empty())
    }

    /// A file of the last state, such as `nl`.
    pub fn view(&self, name: &str) -> Option<PathBuf> {
        self.final_copy(&[name], &self.state[name])
    }

    pub fn spef(&self, corner: &str) -> Option<PathBuf> {
        let (pattern, file) =
            self.state["spef"].as_object()?.iter().find(|(pattern, _)| matches(pattern, corner))?;
        self.final_copy(&["spef", pattern.trim_matches(['_', '*'])], file)
    }

    /// That copy is what gets taped out, and it moves with the run.
    fn final_copy(&self, folders: &[&str], original: &Value) -> Option<PathBuf> {
        let name = Path::new(original.as_str()?).file_name()?;
        Some(self.folder.join("final").join(folders.iter().collect::<PathBuf>()).join(name))
    }

    /// The files of a setting that has some for each pattern of corners.
    pub fn at_corner(&self, setting: &Value, corner: &str) -> Vec<PathBuf> {
        let own = setting.as_object().into_iter().flatten().filter(|(pattern, _)| matches(pattern, corner));
        own.flat_map(|(_, files)| self.files(files)).collect()
    }

    pub fn files(&self, setting: &Value) -> Vec<PathBuf> {
        strings(setting).into_iter().map(|path| self.found(path)).collect()
    }

    /// Where a file of the configuration is now. The design may have moved with its runs, and the PDK may be at
    /// `PDK_ROOT` here.
    pub fn found(&self, path: &str) -> PathBuf {
        let path = Path::new(path);
        let homes = [
            ("DESIGN_DIR", Some(self.folder.join("../.."))),
            ("PDK_ROOT", env::var_os("PDK_ROOT").map(PathBuf::from)),
        ];
        let moved = homes.into_iter().filter_map(|(setting, home)| {
            Some(home?.join(path.strip_prefix(self.config[setting].as_str()?).ok()?))
        });
        [path.to_owned()].into_iter().chain(moved).find(|path| path.exists()).unwrap_or(path.to_owned())
    }
}

fn read_json(path: &Path) -> Result<Value> {
    let source = Source::read(path, "LibreLane")?.0;
    // Python writes these for numbers that JSON lacks.
    let infinite = regex_lite::Regex::new(r"([:,\[]\s*)(-?Infinity|NaN)\b").expect("it is a pattern");
    let parsed = serde_json::from_str(&infinite.replace_all(&source.text, "${1}null"));
    parsed.map_err(|cause| {
        Error::at_line(
            &source.name,
            cause.line(),
            "this is not the JSON that LibreLane writes; run the flow again",
        )
    })
}

fn last_step(folder: &Path) -> Option<PathBuf> {
    let numbered =
        |path: PathBuf| Some((path.file_name()?.to_str()?.split_once('-')?.0.parse::<u64>().ok()?, path));
    let steps = fs::read_dir(folder).ok()?.flatten().map(|entry| entry.path()).filter(|path| path.is_dir());
    steps.filter_map(numbered).max().map(|(_, path)| path)
}

/// As the shell matches a name.
fn matches(pattern: &str, corner: &str) -> bool {
    let escaped = regex_lite::escape(pattern).replace(r"\*", ".*").replace(r"\?", ".");
    let classes = escaped.replace(r"\[!", "[^").replace(r"\[", "[").replace(r"\]", "]").replace(r"\-", "-");
    regex_lite::Regex::new(&format!("^{classes}$")).is_ok_and(|pattern| pattern.is_match(corner))
}
