//! The preprocessor directives that Yosys must not be given.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::error::{Error, Result};
use crate::formats::source::Source;

/// A `` `define ``.
struct Definition<'a> {
    source: &'a Source,
    offset: usize,
    /// The macros in its text.
    uses: Vec<&'a str>,
}

/// Refuses an `` `include `` of an absolute path, whose file the result could not list among its inputs,
/// and a macro that never ends.
pub fn check(sources: &[Source]) -> Result<()> {
    let mut definitions: FxHashMap<&str, Definition> = FxHashMap::default();
    let mut used = Vec::new();
    for source in sources {
        let mut end_of_definition = 0;
        for (offset, name) in directives(&source.text) {
            let rest = source.text[offset + 1 + name.len()..].trim_start();
            match name {
                "include" if rest.starts_with("\"/") || rest.starts_with("\"..") || rest.starts_with('`') => {
                    return Err(source.error_at(
                        offset,
                        "`include is not followed; name that file on the command line, before this one",
                    ));
                }
                "define" => {
                    let text = logical_line(rest);
                    end_of_definition = source.text.len() - rest.len() + text.len();
                    let uses = directives(text).map(|(_, name)| name).collect();
                    definitions.insert(identifier(text), Definition { source, offset, uses });
                }
                _ if offset >= end_of_definition => used.push(name),
                _ => {}
            }
        }
    }
    endless(&definitions, used).map_or(Ok(()), Err)
}

fn identifier(text: &str) -> &str {
    &text[..text.find(|c: char| !c.is_ascii_alphanumeric() && c != '_' && c != '$').unwrap_or(text.len())]
}

/// Up to a line's end that has no backslash before it.
fn logical_line(text: &str) -> &str {
    let mut ends = text.match_indices('\n').map(|(at, _)| at);
    &text[..ends.find(|&at| !text[..at].ends_with('\\')).unwrap_or(text.len())]
}

/// Each word after a backtick outside comments, with the backtick's offset.
fn directives(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let mut at = 0;
    std::iter::from_fn(move || {
        loop {
            let found = at + text[at..].find(['`', '/'])?;
            let rest = &text[found..];
            let past =
                |end: &str| rest[2..].find(end).map_or(text.len(), |length| found + 2 + length + end.len());
            at = match rest.as_bytes() {
                [b'/', b'/', ..] => past("\n"),
                [b'/', b'*', ..] => past("*/"),
                _ => found + 1,
            };
            if let Some(name) = rest.strip_prefix('`') {
                return Some((found, identifier(name)));
            }
        }
    })
}

/// The error for a macro that is used and leads back to itself.
fn endless(definitions: &FxHashMap<&str, Definition>, used: Vec<&str>) -> Option<Error> {
    let mut finished = FxHashSet::default();
    let mut open = FxHashSet::default();
    let mut steps: Vec<(&str, bool)> = used.into_iter().map(|name| (name, false)).collect();
    while let Some((name, is_leaving)) = steps.pop() {
        let Some(definition) = definitions.get(name).filter(|_| !finished.contains(name)) else { continue };
        if is_leaving {
            finished.insert(name);
        } else if open.insert(name) {
            steps.push((name, true));
            steps.extend(definition.uses.iter().map(|&inner| (inner, false)));
        } else {
            let message = format!("the macro `{name}` expands to itself, and so never ends; correct it");
            return Some(definition.source.error_at(definition.offset, message));
        }
    }
    None
}
