//! Tells the format of a file, from its content or its name.

use std::path::Path;

use super::Source;
use crate::base::error::{Error, Result};

/// The kinds of input file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Json,
    Verilog,
    Bench,
    Facts,
    Liberty,
    Sdf,
    Spef,
    Sdc,
}

impl Source {
    /// The format that the first statement shows, if it shows one.
    pub fn format(&self) -> Option<Format> {
        let text = skip_comments(&self.text);
        let is_letter = |c: char| c.is_ascii_alphanumeric() || c == '_';
        let (word, rest) = text.split_at(text.find(|c| !is_letter(c)).unwrap_or(text.len()));
        let call = rest.trim_start().starts_with('(');
        let line = text.lines().next().unwrap_or_default();
        let opens = |keyword: &str| {
            let inner = text.strip_prefix('(').and_then(|rest| rest.trim_start().get(..keyword.len()));
            inner.is_some_and(|word| word.eq_ignore_ascii_case(keyword))
        };
        Some(match word.to_ascii_lowercase().as_str() {
            "" if text.starts_with('{') => Format::Json,
            "" if opens("DELAYFILE") => Format::Sdf,
            "" if text.starts_with("*SPEF") => Format::Spef,
            "" if text.starts_with('`') || opens("*") => Format::Verilog,
            "module" | "macromodule" => Format::Verilog,
            "library" if call => Format::Liberty,
            "gate_in" | "gate_delay" => Format::Facts,
            "input" | "output" if call && line.contains(").") => Format::Facts,
            "input" | "output" if call => Format::Bench,
            "create_clock" | "current_design" | "set" | "set_units" => Format::Sdc,
            _ => return None,
        })
    }

    /// Refuses a file that is plainly of another format, as when two arguments are swapped.
    pub fn expect(&self, wanted: Format) -> Result<()> {
        match self.format() {
            Some(found) if found != wanted => Err(self.misplaced(found, wanted.description())),
            _ => Ok(()),
        }
    }

    /// The error for a file that is `found` where `wanted` belongs.
    pub fn misplaced(&self, found: Format, wanted: &str) -> Error {
        let what = found.description();
        let place = found.place();
        Error::in_file(&self.name, format_args!("this is {what}, not {wanted}; give it {place}"))
    }
}

impl Format {
    /// The format that a file's name suggests.
    pub fn of_name(path: &Path) -> Option<Format> {
        let name = path.file_name()?.to_string_lossy().to_ascii_lowercase();
        Some(match name.trim_end_matches(".gz").rsplit_once('.')?.1 {
            "json" => Format::Json,
            "v" | "vg" | "gv" | "sv" => Format::Verilog,
            "bench" => Format::Bench,
            "lp" | "asp" => Format::Facts,
            _ => return None,
        })
    }

    fn description(self) -> &'static str {
        match self {
            Format::Json => "a JSON file",
            Format::Verilog => "a Verilog file",
            Format::Bench => "a .bench netlist",
            Format::Facts => "a facts file",
            Format::Liberty => "a Liberty library",
            Format::Sdf => "an SDF file",
            Format::Spef => "a SPEF file",
            Format::Sdc => "an SDC file",
        }
    }

    /// Where it belongs on the command line.
    fn place(self) -> &'static str {
        match self {
            Format::Json | Format::Verilog | Format::Bench | Format::Facts => "as the NETLIST argument",
            Format::Liberty => "with --liberty",
            Format::Sdf => "with --sdf",
            Format::Spef => "with --spef",
            Format::Sdc => "with --sdc",
        }
    }
}

/// Skips the comments of every format.
fn skip_comments(mut text: &str) -> &str {
    let comments = [("/*", "*/"), ("%*", "*%"), ("//", "\n"), ("#", "\n"), ("%", "\n")];
    loop {
        text = text.trim_start();
        let Some((rest, close)) =
            comments.iter().find_map(|(open, close)| Some((text.strip_prefix(open)?, close)))
        else {
            return text;
        };
        text = rest.split_once(close).map_or("", |(_, after)| after);
    }
}
