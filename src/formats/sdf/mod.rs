//! SDF: cell delays, wire delays, and setup and recovery checks.
//!
//! Each entry is applied, or cannot affect setup, or is refused. One that names what the design does
//! not have is kept in [`Annotation::unapplied`], which leaves the verdict open.

mod entries;
mod line_up;
mod syntax;
mod values;

use super::modules::is_supply_name;
use super::source::{Format, Source};
use crate::base::error::{Error, Result, Warnings, excerpt};
use crate::base::time;
use crate::design::annotation::{Annotation, Origin};
use crate::design::lookup::Index;
use crate::design::{Design, InstanceId, PinId, PortId, Terminal};
use syntax::{Entries, Item, List};

/// The header's entries that say nothing about delays.
const REMARKS: [&str; 8] =
    ["SDFVERSION", "DESIGN", "DATE", "VENDOR", "VERSION", "VOLTAGE", "PROCESS", "TEMPERATURE"];

struct Reader<'a> {
    source: &'a Source,
    design: &'a Design,
    instances: Index<InstanceId>,
    ports: Index<PortId>,
    divider: char,
    /// Picoseconds in the file's unit.
    scale: f64,
    /// Whether OpenSTA's `write_sdf` wrote the file.
    is_from_opensta: bool,
    has_cells: bool,
    /// The path of the current `CELL`'s instance, with a closing `/`.
    scope: String,
    annotation: Annotation,
}

/// Reads the delays that an SDF file has for a design.
pub fn read(source: &Source, design: &Design, warnings: &mut Warnings) -> Result<Annotation> {
    source.expect(Format::Sdf)?;
    let mut reader = Reader {
        source,
        design,
        instances: design.instance_index(),
        ports: design.port_index(),
        divider: '.',
        scale: 1000.0,
        is_from_opensta: false,
        has_cells: false,
        scope: String::new(),
        annotation: Annotation::new(Origin::Sdf),
    };
    let mut entries = Entries::open(source)?;
    while let Some(entry) = entries.next()? {
        reader.top_entry(&entry)?;
    }
    let mut annotation = reader.annotation;
    if annotation.arcs.is_empty() && annotation.wires.is_empty() {
        let message =
            format!("none of its delays are for {}; give the SDF written for this netlist", design.file);
        return Err(Error::in_file(&source.name, message));
    }
    if reader.is_from_opensta {
        line_up::line_up(design, &mut annotation);
    }
    annotation.unapplied.dedup();
    warnings.doubt("parts of the SDF do not fit the netlist", &annotation.unapplied);
    Ok(annotation)
}

impl Reader<'_> {
    fn malformed(&self, list: &List) -> Error {
        self.source
            .error_at(list.offset, format_args!("cannot read {}; correct the SDF syntax", excerpt(list.text)))
    }

    fn unsupported(&self, list: &List) -> Error {
        let message = format!(
            "{} is not supported; write absolute IOPATH and INTERCONNECT delays for each instance",
            excerpt(list.text)
        );
        self.source.error_at(list.offset, message)
    }

    /// The lists after a list's keyword.
    fn lists<'l, 's>(&self, list: &'l List<'s>) -> Result<Vec<&'l List<'s>>> {
        list.keyword().1.iter().map(|item| item.list().ok_or_else(|| self.malformed(list))).collect()
    }

    fn top_entry(&mut self, entry: &List) -> Result<()> {
        let (keyword, rest) = entry.keyword();
        let text = || rest.iter().filter_map(Item::word).collect::<String>();
        match keyword.as_str() {
            "CELL" => self.cell(entry)?,
            "DIVIDER" | "TIMESCALE" if self.has_cells => {
                let message = format!("{keyword} comes after a CELL; move it into the header");
                return Err(self.source.error_at(entry.offset, message));
            }
            "DIVIDER" => self.divider = if text() == "/" { '/' } else { '.' },
            "TIMESCALE" => self.scale = time::picoseconds(&text()).ok_or_else(|| self.malformed(entry))?,
            "PROGRAM" => self.is_from_opensta = matches!(text().trim_matches('"'), "STA" | "OpenSTA"),
            remark if REMARKS.contains(&remark) => {}
            _ => return Err(self.unsupported(entry)),
        }
        Ok(())
    }

    fn cell(&mut self, cell: &List) -> Result<()> {
        self.has_cells = true;
        self.scope.clear();
        let mut cell_type = None;
        for part in self.lists(cell)? {
            match (part.keyword().0.as_str(), part.keyword().1) {
                ("CELLTYPE", [Item::Word(name)]) => cell_type = Some(name.trim_matches('"')),
                ("INSTANCE", []) => {}
                ("INSTANCE", [Item::Word(path)]) if *path != "*" => self.enter(part, path, cell_type)?,
                ("DELAY", _) => self.lists(part)?.into_iter().try_for_each(|kind| self.delays(kind))?,
                ("TIMINGCHECK", _) => {
                    self.lists(part)?.into_iter().try_for_each(|entry| self.check(entry))?
                }
                _ => return Err(self.unsupported(part)),
            }
        }
        Ok(())
    }

    /// Makes an instance the scope of the names that follow.
    fn enter(&mut self, entry: &List, path: &str, cell_type: Option<&str>) -> Result<()> {
        let path = self.scope.clone() + &self.unescape(path);
        let actual = self.instances.named(&path).next().map(|instance| &self.design.cell(instance).name);
        if let (Some(actual), Some(stated)) = (actual, cell_type)
            && actual != stated
        {
            let message = format!(
                "instance {path} is a `{stated}` here but a `{actual}` in the netlist; give the SDF written for this netlist"
            );
            return Err(self.source.error_at(entry.offset, message));
        }
        self.scope = path + "/";
        Ok(())
    }

    fn delays(&mut self, kind: &List) -> Result<()> {
        match kind.keyword().0.as_str() {
            "ABSOLUTE" => self.lists(kind)?.into_iter().try_for_each(|entry| self.delay(entry)),
            // Every pulse is taken to pass, so a limit on that can only make the result safer.
            "PATHPULSE" | "PATHPULSEPERCENT" => Ok(()),
            _ => Err(self.unsupported(kind)),
        }
    }

    /// The name as the design prints it.
    fn unescape(&self, word: &str) -> String {
        let mut name = String::new();
        let mut letters = word.chars();
        while let Some(letter) = letters.next() {
            name.extend(match letter {
                '\\' => letters.next(),
                _ if letter == self.divider => Some('/'),
                _ => Some(letter),
            });
        }
        name
    }

    /// The pin or port of a name. One that is not found is noted, unless it is a supply.
    fn terminal(&mut self, word: &str) -> Option<Terminal> {
        let path = self.scope.clone() + &self.unescape(word);
        let (owner, name) = path.rsplit_once('/').unwrap_or(("", &path));
        let instance = self.instances.named(owner).next();
        let pin = instance.and_then(|instance| self.design.pin_named(instance, name));
        let found = pin.map(Terminal::Pin).or_else(|| self.ports.named(&path).next().map(Terminal::Port));
        let is_supply = |instance| self.design.cell(instance).power_pins.iter().any(|pin| pin == name);
        if found.is_none() && !is_supply_name(name) && !instance.is_some_and(is_supply) {
            self.annotation.unapplied.push(path);
        }
        found
    }

    /// The two ends of an arc.
    fn pins(&mut self, from: &str, to: &str) -> Option<(PinId, PinId)> {
        match (self.terminal(from)?, self.terminal(to)?) {
            (Terminal::Pin(from), Terminal::Pin(to)) => Some((from, to)),
            _ => {
                self.annotation.unapplied.push(format!("an arc from {from} to {to}"));
                None
            }
        }
    }
}
