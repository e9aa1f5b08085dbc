//! The JSON results. `docs/results.md` describes them; keys are added, and never renamed or removed.
//!
//! Each object is a struct whose fields are its keys, in their order. A whole time stays a whole number, and
//! one that never comes is `null`.

mod analysis;
pub(super) mod figures;
mod fixes;
pub(super) mod history;
pub(super) mod paths;
pub(super) mod run;

use serde::Serialize;

pub(super) use analysis::object as analysis;

pub(super) const SCHEMA: u32 = 1;

/// The whole result of `analyze`.
pub fn write(report: &crate::analysis::result::Report) -> String {
    text(&analysis(report))
}

/// The text of a result.
pub(super) fn text(result: &impl Serialize) -> String {
    serde_json::to_string_pretty(result).expect("every key is a string") + "\n"
}

/// Each item as its JSON object.
pub(super) fn each<'a, T: 'a, J: From<&'a T>>(items: impl IntoIterator<Item = &'a T>) -> Vec<J> {
    items.into_iter().map(J::from).collect()
}

/// Some signals, each with 0 or 1.
#[derive(Serialize)]
pub(super) struct Levels(serde_json::Map<String, serde_json::Value>);

impl<'a> FromIterator<(&'a String, bool)> for Levels {
    fn from_iter<I: IntoIterator<Item = (&'a String, bool)>>(levels: I) -> Self {
        Levels(levels.into_iter().map(|(name, level)| (name.clone(), u8::from(level).into())).collect())
    }
}
