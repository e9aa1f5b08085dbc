//! Yosys JSON netlists: parsed, linked to the libraries, and flattened.

mod builtin;
mod flatten;
mod json;
mod link;

use super::liberty::Libraries;
use super::source::Source;
use crate::base::error::{Error, Result, Warnings};
use crate::design::Design;

/// A parsed netlist. Parsing needs no library, so the two can be read at the same time.
pub struct Netlist<'a> {
    file: &'a str,
    json: json::Netlist<'a>,
}

/// The user's choices for linking.
#[derive(Clone, Copy, Default)]
pub struct Linking<'a> {
    pub top: Option<&'a str>,
    pub black_boxes: &'a [String],
}

impl<'a> Netlist<'a> {
    pub fn parse(source: &'a Source) -> Result<Self> {
        let json = serde_json::from_str(&source.text).map_err(|cause| {
            let remedy = if cause.is_eof() {
                "check that the file is whole"
            } else {
                "give the output of Yosys's `write_json`"
            };
            Error::at_line(&source.name, cause.line(), format_args!("{cause}; {remedy}"))
        })?;
        Ok(Netlist { file: &source.name, json })
    }

    pub fn link(&self, libraries: &Libraries, linking: Linking, warnings: &mut Warnings) -> Result<Design> {
        let linked = link::link(self, libraries, linking, warnings)?;
        flatten::flatten(self, &linked)
    }
}
