//! A look at the head of a SPEF file. OpenSTA reads the rest.

use crate::base::error::{Error, Result, Warnings};
use crate::design::annotation::Annotation;
use crate::design::{Design, display_path};
use crate::formats::source::Source;

/// What follows a keyword on the first line that starts with it.
fn statement<'a>(spef: &'a Source, keyword: &str) -> Option<&'a str> {
    let rest = |line: &'a str| {
        line.trim_start().strip_prefix(keyword).filter(|rest| rest.starts_with([' ', '\t', '"']))
    };
    spef.text.lines().find_map(rest).map(str::trim)
}

fn design_name(spef: &Source) -> Option<&str> {
    statement(spef, "*DESIGN")?.split('"').nth(1)
}

/// Refuses a file of another format, and warns of one that holds several corners.
pub fn check(spef: &Source, warnings: &mut Warnings) -> Result<()> {
    if statement(spef, "*SPEF").is_none() {
        return Err(match spef.format() {
            Some(found) => spef.misplaced(found, "a SPEF file"),
            None => Error::in_file(&spef.name, "it has no `*SPEF` line; give a SPEF file"),
        });
    }
    let total = statement(spef, "*D_NET").and_then(|net| net.split_whitespace().nth(1));
    if total.is_some_and(|total| total.contains(':')) {
        warnings.add(format_args!("{}: its values are triples, of which OpenSTA takes the first", spef.name));
    }
    Ok(())
}

/// The instances of the module that the file is for. There are none if it is for the top.
pub fn blocks(spef: &Source, design: &Design) -> Vec<String> {
    let name = design_name(spef);
    let modules = design.hierarchy.modules.iter().filter(|instance| Some(&*instance.module) == name);
    modules.map(|instance| display_path(&design.path(&instance.name))).collect()
}

/// Refuses parasitics that are plainly another design's.
pub fn refuse_foreign(files: &[Source], design: &Design, annotation: &Annotation) -> Result<()> {
    let remedy = "give the SPEF that was extracted from this netlist";
    let is_foreign =
        |spef: &&Source| design_name(spef) != Some(&design.name) && blocks(spef, design).is_empty();
    if let (Some(spef), Some(mismatch)) = (files.iter().find(is_foreign), annotation.unapplied.first()) {
        let message = format!("it is not for `{}`, and OpenSTA says: {mismatch}; {remedy}", design.name);
        return Err(Error::in_file(&spef.name, message));
    }
    if annotation.wires.keys().all(|&load| annotation.bare_nets.contains(&design.net(load))) {
        let message = format!("it has parasitics for no net of {}; {remedy}", design.file);
        return Err(Error::in_file(&files[0].name, message));
    }
    Ok(())
}
