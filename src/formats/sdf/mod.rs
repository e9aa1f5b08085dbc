//! SDF: cell delays, wire delays, and setup and recovery checks.

mod syntax;

use super::expression::{Expression, Syntax};
use super::source::{Format, Source};
use crate::base::error::{Error, Result, Warnings, excerpt};
use crate::base::time::{self, BOTH, FALL, Pair, RISE, Time};
use crate::design::annotation::{Annotation, Delays, Entry, widest};
use crate::design::cell::{Role, When};
use crate::design::lookup::Index;
use crate::design::{Design, InstanceId, PinId, PortId, Terminal};
use syntax::{Entries, Item, List};

struct Reader<'a> {
    source: &'a Source,
    design: &'a Design,
    instances: Index<InstanceId>,
    ports: Index<PortId>,
    divider: char,
    /// Picoseconds in the file's unit.
    scale: f64,
    /// The path of the current `CELL`'s instance, with a closing `/`.
    scope: String,
    annotation: Annotation,
    unmatched: Vec<String>,
}

pub fn read(source: &Source, design: &Design, warnings: &mut Warnings) -> Result<Annotation> {
    source.expect(Format::Sdf)?;
    let (scope, annotation, unmatched) = Default::default();
    let (instances, ports) = (design.instance_index(), design.port_index());
    let mut reader = Reader {
        source,
        design,
        instances,
        ports,
        divider: '.',
        scale: 1000.0,
        scope,
        annotation,
        unmatched,
    };
    let mut entries = Entries::open(source)?;
    while let Some(entry) = entries.next()? {
        let (keyword, rest) = entry.keyword();
        let text = || rest.iter().filter_map(Item::word).collect::<String>();
        match keyword.as_str() {
            "CELL" => reader.cell(&entry)?,
            "DIVIDER" => reader.divider = if text() == "/" { '/' } else { '.' },
            "TIMESCALE" => {
                reader.scale = time::picoseconds(&text()).ok_or_else(|| reader.malformed(&entry))?
            }
            "SDFVERSION" | "DESIGN" | "DATE" | "VENDOR" | "PROGRAM" | "VERSION" | "VOLTAGE" | "PROCESS"
            | "TEMPERATURE" => {}
            _ => return Err(reader.unsupported(&entry)),
        }
    }
    if reader.annotation.arcs.is_empty() && reader.annotation.wires.is_empty() {
        return Err(Error::in_file(
            &source.name,
            format_args!("none of its delays are for {}; give the SDF written for this netlist", design.file),
        ));
    }
    reader.unmatched.dedup();
    warnings.list(&format!("{}: pins that the netlist does not have", source.name), &reader.unmatched);
    Ok(reader.annotation)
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

    fn cell(&mut self, cell: &List) -> Result<()> {
        self.scope.clear();
        let mut cell_type = None;
        for part in self.lists(cell)? {
            match (part.keyword().0.as_str(), part.keyword().1) {
                ("CELLTYPE", [Item::Word(name)]) => cell_type = Some(name.trim_matches('"')),
                ("INSTANCE", []) => {}
                ("INSTANCE", [Item::Word(path)]) if *path != "*" => {
                    let path = self.scope.clone() + &self.unescape(path);
                    let actual =
                        self.instances.named(&path).next().map(|instance| &self.design.cell(instance).name);
                    if let (Some(actual), Some(stated)) = (actual, cell_type)
                        && actual != stated
                    {
                        let message = format!(
                            "instance {path} is a `{stated}` here but a `{actual}` in the netlist; give the SDF written for this netlist"
                        );
                        return Err(self.source.error_at(part.offset, message));
                    }
                    self.scope = path + "/";
                }
                ("DELAY", _) => {
                    for kind in self.lists(part)? {
                        match kind.keyword().0.as_str() {
                            "ABSOLUTE" => {
                                self.lists(kind)?.into_iter().try_for_each(|entry| self.delay(entry))?
                            }
                            "PATHPULSE" | "PATHPULSEPERCENT" => {}
                            _ => return Err(self.unsupported(kind)),
                        }
                    }
                }
                ("TIMINGCHECK", _) => {
                    self.lists(part)?.into_iter().try_for_each(|entry| self.check(entry))?
                }
                _ => return Err(self.unsupported(part)),
            }
        }
        Ok(())
    }

    fn delay(&mut self, entry: &List) -> Result<()> {
        match (entry.keyword().0.as_str(), entry.keyword().1) {
            ("IOPATH", _) => self.path(entry, None),
            ("CONDELSE", [Item::List(path)]) => self.path(path, None),
            ("COND", [first, .., Item::List(path)]) => {
                let label = first.word().filter(|word| word.starts_with('"')).unwrap_or_default();
                let condition = entry.text[..path.offset - entry.offset - 1]
                    .trim_start()
                    .get("COND".len()..)
                    .unwrap_or_default();
                self.path(path, Some(condition.trim_start().trim_start_matches(label)))
            }
            ("INTERCONNECT", [Item::Word(_), Item::Word(load), values @ ..])
            | ("PORT", [Item::Word(load), values @ ..]) => {
                let delays = self.delays(entry, values)?;
                if let Some(load) = self.terminal(load) {
                    let known = self.annotation.wires.entry(load).or_insert(delays);
                    *known = widest(*known, delays);
                }
                Ok(())
            }
            ("COND" | "CONDELSE" | "INTERCONNECT" | "PORT", _) => Err(self.malformed(entry)),
            _ => Err(self.unsupported(entry)),
        }
    }

    fn path(&mut self, path: &List, condition: Option<&str>) -> Result<()> {
        let (keyword, [from, Item::Word(to), values @ ..]) = path.keyword() else {
            return Err(self.malformed(path));
        };
        let (from, from_edge) = self
            .port(path, from)
            .and_then(|port| if keyword == "IOPATH" { Ok(port) } else { Err(self.malformed(path)) })?;
        let delays = self.delays(path, values)?;
        let Some(pins) = self.pins(from, to) else { return Ok(()) };
        let cell = self.design.cell(self.design.pins[pins.0].instance);
        let when = condition.map_or(When::Default, |text| {
            let table = Expression::parse(text, Syntax::Verilog)
                .ok()
                .and_then(|when| when.table(|name| cell.pin(name)));
            table.map_or(When::Unknown, When::Pins)
        });
        self.annotation.arcs.entry(pins).or_default().push(Entry { check: None, from_edge, when, delays });
        Ok(())
    }

    fn check(&mut self, entry: &List) -> Result<()> {
        let (keyword, rest) = entry.keyword();
        let role = match keyword.as_str() {
            "SETUP" | "SETUPHOLD" => Role::Setup,
            "RECOVERY" | "RECREM" => Role::Recovery,
            "HOLD" | "REMOVAL" | "WIDTH" | "PERIOD" | "SKEW" | "BIDIRECTSKEW" | "NOCHANGE" => return Ok(()),
            _ => return Err(self.unsupported(entry)),
        };
        let [data, clock, Item::List(value), ..] = rest else { return Err(self.malformed(entry)) };
        let ((data, data_edge), (clock, from_edge)) = (self.port(entry, data)?, self.port(entry, clock)?);
        let value = self.value(value)?;
        let delays =
            value.map(|time| Pair::from_fn(|edge| if data_edge == Some(!edge) { Time::NEVER } else { time }));
        if let Some(pins) = self.pins(clock, data) {
            self.annotation.arcs.entry(pins).or_default().push(Entry {
                check: Some(role),
                from_edge,
                when: When::Default,
                delays,
            });
        }
        Ok(())
    }

    /// A pin's name and its edge. A check's condition is dropped, so the check always applies.
    fn port<'s>(&self, entry: &List, item: &Item<'s>) -> Result<(&'s str, Option<bool>)> {
        let list = match item {
            Item::Word(name) => return Ok((name, None)),
            Item::List(list) => list,
        };
        match (list.keyword().0.as_str(), list.keyword().1) {
            ("POSEDGE" | "01" | "0Z" | "Z1", [Item::Word(name)]) => Ok((name, Some(RISE))),
            ("NEGEDGE" | "10" | "1Z" | "Z0", [Item::Word(name)]) => Ok((name, Some(FALL))),
            ("COND", [_, .., port]) => self.port(entry, port),
            _ => Err(self.malformed(entry)),
        }
    }

    /// One value for both edges; or rise and fall; or those and the changes to and from `z`.
    fn delays(&self, entry: &List, items: &[Item]) -> Result<Delays> {
        let lists: Option<Vec<&List>> = items.iter().map(Item::list).collect();
        let mut lists = lists.ok_or_else(|| self.malformed(entry))?;
        lists.retain(|list| list.keyword().0 != "RETAIN");
        let edges: &[&[bool]] = match lists.len() {
            1 => &[&BOTH],
            2 | 3 => &[&[RISE], &[FALL], &BOTH],
            6 | 12 => &[&[RISE], &[FALL], &[RISE], &[RISE], &[FALL], &[FALL]],
            _ => return Err(self.malformed(entry)),
        };
        let mut delays = Pair::both(Pair::both(Time::NEVER));
        for (list, edges) in lists.iter().zip(edges) {
            // A delay with pulse limits is a list of values, of which it is the first.
            let value = self.value(list.items.first().and_then(Item::list).unwrap_or(list))?;
            let these = value
                .map(|time| Pair::from_fn(|edge| if edges.contains(&edge) { time } else { Time::NEVER }));
            delays = widest(delays, these);
        }
        Ok(delays)
    }

    /// The early and late value of `min:typ:max`, of which any may be left out.
    fn value(&self, list: &List) -> Result<Pair<Time>> {
        let text: Option<String> = list.items.iter().map(Item::word).collect();
        let text = text
            .filter(|text| text.contains(':') || list.items.len() < 2)
            .ok_or_else(|| self.malformed(list))?;
        let time = |word: &str| {
            let time = word.parse::<f64>().ok().and_then(|number| Time::from_units(number * self.scale));
            time.ok_or_else(|| {
                self.source.error_at(
                    list.offset,
                    format_args!("{} is not a delay of at most 1 ms; correct it", excerpt(word)),
                )
            })
        };
        let times: Vec<Time> =
            text.split(':').filter(|word| !word.is_empty()).map(time).collect::<Result<_>>()?;
        Ok(Pair([times.first(), times.last()]).map(|time| time.copied().unwrap_or(Time::NEVER)))
    }

    /// The name as the design prints it.
    fn unescape(&self, word: &str) -> String {
        let (mut name, mut letters) = (String::new(), word.chars());
        while let Some(c) = letters.next() {
            name.extend(if c == '\\' {
                letters.next()
            } else {
                Some(if c == self.divider { '/' } else { c })
            });
        }
        name
    }

    fn terminal(&mut self, word: &str) -> Option<Terminal> {
        let path = self.scope.clone() + &self.unescape(word);
        let pin = path
            .rsplit_once('/')
            .and_then(|(instance, pin)| self.design.pin_named(self.instances.named(instance).next()?, pin));
        let found = pin.map(Terminal::Pin).or_else(|| self.ports.named(&path).next().map(Terminal::Port));
        self.unmatched.extend(found.is_none().then_some(path));
        found
    }

    fn pins(&mut self, from: &str, to: &str) -> Option<(PinId, PinId)> {
        match (self.terminal(from)?, self.terminal(to)?) {
            (Terminal::Pin(from), Terminal::Pin(to)) => Some((from, to)),
            _ => None,
        }
    }
}
