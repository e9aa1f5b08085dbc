//! OpenSTA's timing graph, as `run.tcl` writes it, turned into an annotation of the design.

use super::results::{Names, Outcome, malformed, time};
use crate::base::pair::{EARLY, EDGES, Edge, FALL, LATE, RISE};
use crate::design::annotation::{Annotation, Delays, Entry, NO_DELAYS, Origin, Target};
use crate::design::cell::{ClockSpan, Role, ThreeState, When};
use crate::design::{Design, PinId, Terminal};
use crate::formats::expression::{Expression, Syntax};

/// A timing group of a library cell, or the one that all wires share.
struct Group {
    kind: Kind,
    condition: Option<Result<Expression, String>>,
    arcs: Vec<Transitions>,
}

#[derive(Clone, Copy)]
enum Kind {
    Wire,
    Cell(Target),
    PulseWidth,
    Period,
    /// A check that setup timing does not use.
    Other,
}

/// The edges that one arc of a group joins.
#[derive(Clone, Copy)]
struct Transitions {
    from: Edge,
    to: Edge,
}

struct Reader<'a> {
    design: &'a Design,
    /// `None` for a pin that the design does not have, such as a power pin.
    vertices: Vec<Option<Terminal>>,
    groups: Vec<Group>,
    annotation: Annotation,
}

pub fn read(records: &str, design: &Design, names: &Names, origin: Origin) -> Outcome<Annotation> {
    let annotation = Annotation::new(origin);
    let mut reader = Reader { design, vertices: Vec::new(), groups: Vec::new(), annotation };
    let mut fields = Vec::new();
    for record in records.lines() {
        fields.clear();
        fields.extend(record.split('\t'));
        let read = match fields[..] {
            ["vertex", name] => {
                reader.vertices.push(names.find(name)?);
                Some(())
            }
            ["group", role, condition, ref arcs @ ..] => reader.group(role, condition, arcs),
            ["edge", from, to, group, ref delays @ ..] => reader.edge(from, to, group, delays),
            ["bare", driver] if origin == Origin::Spef => reader.bare(driver),
            ["partial", driver] => {
                reader.annotation.unapplied.push(format!("the net of {driver} lacks a load"));
                Some(())
            }
            _ => Some(()),
        };
        read.ok_or_else(|| malformed(record))?;
    }
    Ok(reader.annotation)
}

impl Reader<'_> {
    fn vertex(&self, number: &str) -> Option<Option<Terminal>> {
        self.vertices.get(number.parse::<usize>().ok()?).copied()
    }

    fn group(&mut self, role: &str, condition: &str, arcs: &[&str]) -> Option<()> {
        let kind = kind_of(role);
        let arcs = if matches!(kind, Kind::Other) { &[] } else { arcs };
        let transitions = |arc: &&str| {
            let (from, to) = arc.split_once(' ')?;
            Some(Transitions { from: edge_of(from)?, to: edge_of(to)? })
        };
        let arcs = arcs.iter().map(transitions).collect::<Option<_>>()?;
        let condition = (!condition.is_empty()).then(|| Expression::parse(condition, Syntax::Liberty));
        self.groups.push(Group { kind, condition, arcs });
        Some(())
    }

    /// `delays` has an early and a late value for each arc of the group.
    fn edge(&mut self, from: &str, to: &str, group: &str, delays: &[&str]) -> Option<()> {
        let ends = self.vertex(from)?.zip(self.vertex(to)?);
        let group = self.groups.get(group.parse::<usize>().ok()?)?;
        match (group.kind, ends) {
            (Kind::Wire, Some((_, load))) => self.annotation.add_wire(load, group.delays(delays, |_| true)?),
            (Kind::PulseWidth | Kind::Period, Some((_, Terminal::Pin(pin)))) => {
                for edge in EDGES {
                    let limits = group.delays(delays, |arc| arc.from == edge)?;
                    let is_period = matches!(group.kind, Kind::Period);
                    let span = if is_period { ClockSpan::Period } else { ClockSpan::pulse(edge) };
                    if let Some(shortest) = limits[EARLY].max().max(limits[LATE].max()).finite() {
                        self.annotation.add_span(pin, span, shortest);
                    }
                }
            }
            (Kind::Cell(target), Some((Terminal::Pin(from), Terminal::Pin(to)))) => {
                let target = own_target(self.design, target, from, to);
                let when = group.when(self.design, from);
                let entries = self.annotation.arcs.entry((from, to)).or_default();
                for edge in EDGES {
                    let delays = group.delays(delays, |arc| arc.from == edge)?;
                    if delays != NO_DELAYS {
                        entries.push(Entry {
                            from_edge: Some(edge),
                            when: when.clone(),
                            ..Entry::new(target, delays)
                        });
                    }
                }
            }
            _ => {}
        }
        Some(())
    }

    fn bare(&mut self, driver: &str) -> Option<()> {
        let net = self.vertex(driver)?.map(|driver| self.design.net(driver));
        self.annotation.bare_nets.extend(net);
        Some(())
    }
}

impl Group {
    /// The delays of the wanted arcs, by their last edge.
    fn delays(&self, fields: &[&str], is_wanted: impl Fn(&Transitions) -> bool) -> Option<Delays> {
        let mut delays = NO_DELAYS;
        for (at, arc) in self.arcs.iter().enumerate().filter(|(_, arc)| is_wanted(arc)) {
            let mut values = fields.get(at)?.split(' ');
            let early = values.next()?;
            delays[EARLY][arc.to] = time(early)?;
            delays[LATE][arc.to] = time(values.next().unwrap_or(early))?;
        }
        Some(delays)
    }

    fn when(&self, design: &Design, pin: PinId) -> When {
        let cell = design.cell(design.pins[pin].instance);
        match &self.condition {
            None => When::Default,
            Some(Ok(condition)) => condition.table(|name| cell.pin(name)).map_or(When::Unknown, When::Pins),
            Some(Err(_)) => When::Unknown,
        }
    }
}

/// 2.0.17 calls a `non_seq_setup` check plain `setup`.
fn own_target(design: &Design, target: Target, from: PinId, to: PinId) -> Target {
    let has = |target: Target| target.is_between(design, from, to);
    let data_check = Target::Check(Role::DataSetup);
    if target == Target::Check(Role::Setup) && !has(target) && has(data_check) { data_check } else { target }
}

fn kind_of(role: &str) -> Kind {
    Kind::Cell(match role {
        "wire" => return Kind::Wire,
        "width" => return Kind::PulseWidth,
        "period" => return Kind::Period,
        "combinational" | "Reg Clk to Q" | "Reg Set/Clr" | "Latch En to Q" | "Latch D to Q" => {
            Target::Delay(None)
        }
        "tristate enable" => Target::Delay(Some(ThreeState::Enable)),
        "tristate disable" => Target::Delay(Some(ThreeState::Disable)),
        "setup" => Target::Check(Role::Setup),
        "recovery" => Target::Check(Role::Recovery),
        "non-sequential setup" => Target::Check(Role::DataSetup),
        _ => return Kind::Other,
    })
}

/// A change to or from `z` counts as the edge that it is a part of.
fn edge_of(transition: &str) -> Option<Edge> {
    match transition {
        "^" | "0Z" | "Z1" => Some(RISE),
        "v" | "1Z" | "Z0" => Some(FALL),
        _ => None,
    }
}
