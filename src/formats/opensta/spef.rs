//! What must be done to SPEF files before OpenSTA reads them.

use std::borrow::Cow;

use rustc_hash::{FxHashMap, FxHashSet};

use super::outline::Outline;
use super::results::unescaped;
use crate::base::error::{Error, Result, Warnings, excerpt};
use crate::base::index::ids;
use crate::design::annotation::Annotation;
use crate::design::constraints::Constraints;
use crate::design::{Design, Terminal, display_path};
use crate::formats::source::Source;

/// One file, as OpenSTA is to read it.
pub struct Parasitics<'a> {
    pub name: &'a str,
    pub text: Cow<'a, str>,
    /// The module instances that it is for. There are none if it is for the top.
    pub blocks: Vec<String>,
    /// Whether it had `min:typ:max` values that differ, of which the largest are left.
    pub has_spread: bool,
}

/// The files, each after those of the modules around it: OpenSTA drops what an earlier file has said
/// of a net that a later one names from further out.
pub fn prepare<'a>(
    files: &'a [Source],
    design: &Design,
    constraints: Option<&Constraints>,
    warnings: &mut Warnings,
) -> Result<Vec<Parasitics<'a>>> {
    files.iter().try_for_each(refuse_other_format)?;
    refuse_repeated_nets(files, design)?;
    let mut prepared = Vec::new();
    for spef in files {
        let text = largest_of_triples(&spef.text);
        if text.has_spread {
            report_triples(spef, constraints, warnings);
        }
        prepared.push(Parasitics {
            name: &spef.name,
            text: text.text,
            blocks: blocks(spef, design),
            has_spread: text.has_spread,
        });
    }
    // The deepest instance of a module is deeper than that of any module around it.
    prepared.sort_by_key(|file| file.blocks.iter().map(|path| path.matches('/').count()).max());
    Ok(prepared)
}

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

fn refuse_other_format(spef: &Source) -> Result<()> {
    match (statement(spef, "*SPEF"), spef.format()) {
        (Some(_), _) => Ok(()),
        (None, Some(found)) => Err(spef.misplaced(found, "a SPEF file")),
        (None, None) => Err(Error::in_file(&spef.name, "it has no `*SPEF` line; give a SPEF file")),
    }
}

/// The instances of the module that the file is for.
fn blocks(spef: &Source, design: &Design) -> Vec<String> {
    let name = design_name(spef);
    let modules = design.hierarchy.modules.iter().filter(|instance| Some(&*instance.module) == name);
    modules.map(|instance| display_path(&design.path(&instance.name))).collect()
}

/// Of two descriptions of one net OpenSTA keeps the later, so the order of the files would decide.
fn refuse_repeated_nets(files: &[Source], design: &Design) -> Result<()> {
    let mut described: FxHashMap<(Option<&str>, &str), &Source> = FxHashMap::default();
    for spef in files {
        let module = design_name(spef).filter(|_| !blocks(spef, design).is_empty());
        for net in Outline::of(spef).nets {
            if let Some(earlier) = described.insert((module, net), spef) {
                let message = format!(
                    "net {} already has parasitics in {}; give the files of one corner, each of them once",
                    excerpt(net),
                    earlier.name
                );
                return Err(Error::in_file(&spef.name, message));
            }
        }
    }
    Ok(())
}

/// A file's text with one number for each value.
struct SingleValued<'a> {
    text: Cow<'a, str>,
    /// Whether the numbers of some triple differed.
    has_spread: bool,
}

/// Of `min:typ:max`, OpenSTA would take the first.
fn largest_of_triples(text: &str) -> SingleValued<'_> {
    let mut single = String::new();
    let mut copied = 0;
    let mut has_spread = false;
    let mut colons = memchr::memchr_iter(b':', text.as_bytes()).peekable();
    while let Some(first) = colons.next() {
        let Some(&second) = colons.peek() else { break };
        let number = |text: &str| text.trim().parse::<f64>().ok().filter(|number| number.is_finite());
        let Some(typical) = number(&text[first + 1..second]) else { continue };
        // The header's date has a time of day.
        if text[..first].rsplit('\n').next().is_some_and(|line| line.contains('"') || line.contains("//")) {
            continue;
        }
        let before = text[..first].trim_end().rsplit(char::is_whitespace).next().unwrap_or_default();
        let after = text[second + 1..].split_whitespace().next().unwrap_or_default();
        let start = text[..first].trim_end().len() - before.len();
        let (Some(low), Some(high), true) = (number(before), number(after), start >= copied) else {
            continue;
        };
        has_spread |= low != typical || typical != high;
        single += &text[copied..start];
        single += &format!("{:e}", low.max(typical).max(high));
        copied = text.len() - text[second + 1..].trim_start().len() + after.len();
    }
    let text = if copied == 0 { Cow::Borrowed(text) } else { Cow::Owned(single + &text[copied..]) };
    SingleValued { text, has_spread }
}

/// The largest values are the worst for data. On the way of a capturing clock they are the best.
fn report_triples(spef: &Source, constraints: Option<&Constraints>, warnings: &mut Warnings) {
    let detail = format!("{} has min:typ:max values, of which the largest count", spef.name);
    match constraints.is_some_and(Constraints::propagates_a_clock) {
        true => warnings.doubt(
            "a propagated clock may be faster than its parasitics say",
            &[format!("{detail}; write one file for each corner")],
        ),
        false => warnings.add(format_args!("{detail}, for hold too")),
    }
}

/// The pins that a SPEF leaves out although it has the pin that drives them. 2.0.17 drops their load unseen.
pub fn missing_loads(design: &Design, files: &[Source]) -> Vec<String> {
    let mut named: FxHashSet<String> = FxHashSet::default();
    for spef in files {
        let mut prefixes: Vec<String> =
            blocks(spef, design).iter().map(|block| format!("{block}/")).collect();
        prefixes.extend(prefixes.is_empty().then(String::new));
        for pin in Outline::of(spef).pins() {
            named.extend(prefixes.iter().map(|prefix| unescaped(prefix) + &pin));
        }
    }
    let pins = ids(design.pins.len()).map(Terminal::Pin);
    let (has, lacks): (Vec<_>, Vec<_>) = pins.partition(|&pin| named.contains(&design.terminal_name(pin)));
    let driven: FxHashSet<_> =
        has.into_iter().filter(|&pin| design.drives(pin)).map(|pin| design.net(pin)).collect();
    let loads = lacks.into_iter().filter(|&pin| design.reads(pin) && driven.contains(&design.net(pin)));
    loads.map(|pin| format!("the net of {} lacks that load", design.terminal_name(pin))).collect()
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

#[cfg(test)]
mod tests {
    use super::largest_of_triples;

    #[test]
    fn a_triple_becomes_its_largest_number_and_names_stay() {
        let single =
            largest_of_triples("*DATE \"Mon 10:20:30 2026\"\n1 *3:1 *4:2 1:2.5:3e1\n2 a:1 4 : 4 : 4\n");
        assert_eq!(single.text, "*DATE \"Mon 10:20:30 2026\"\n1 *3:1 *4:2 3e1\n2 a:1 4e0\n");
        assert!(single.has_spread);
        assert!(!largest_of_triples("*DATE \"1 10:20:30 2026\"\n1 a:1 2:2:2").has_spread);
    }
}
