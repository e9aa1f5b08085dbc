//! The entries of a `CELL`: delays of arcs and wires, and timing checks.

use super::Reader;
use super::syntax::{Item, List};
use super::values::{Value, Values};
use crate::base::error::Result;
use crate::base::pair::{ByEdge, EARLY, EDGES, Edge, FALL, LATE, Pair, RISE};
use crate::base::time::Time;
use crate::design::annotation::{Entry, NO_DELAYS, Target, widest};
use crate::design::cell::{ClockSpan, Role, ThreeState, When};
use crate::design::{PinId, Terminal};
use crate::formats::expression::{Expression, Syntax};

/// The checks that cannot affect setup.
const OTHER_CHECKS: [&str; 5] = ["HOLD", "REMOVAL", "SKEW", "BIDIRECTSKEW", "NOCHANGE"];

/// A pin's name as the file has it, and the edge that is meant, if only one is.
struct Port<'s> {
    name: &'s str,
    edge: Option<Edge>,
}

impl Reader<'_> {
    /// An entry of `ABSOLUTE`.
    pub(super) fn delay(&mut self, entry: &List) -> Result<()> {
        match (entry.keyword().0.as_str(), entry.keyword().1) {
            ("IOPATH", _) => self.path(entry, None),
            ("CONDELSE", [Item::List(path)]) => self.path(path, None),
            ("COND", [first, .., Item::List(path)]) => {
                let label = first.word().filter(|word| word.starts_with('"')).unwrap_or_default();
                let before_path = entry.text[..path.offset - entry.offset - 1].trim_start();
                let condition = before_path.get("COND".len()..).unwrap_or_default();
                self.path(path, Some(condition.trim_start().trim_start_matches(label)))
            }
            ("INTERCONNECT", [Item::Word(_), Item::Word(load), values @ ..])
            | ("PORT", [Item::Word(load), values @ ..]) => self.wire(entry, load, values),
            ("COND" | "CONDELSE" | "INTERCONNECT" | "PORT", _) => Err(self.malformed(entry)),
            _ => Err(self.unsupported(entry)),
        }
    }

    /// A wire takes the worst of its values for each edge, since a tri-state may drive it.
    fn wire(&mut self, entry: &List, load: &str, values: &[Item]) -> Result<()> {
        let list = self.delay_list(entry, values)?;
        let Some(load) = self.terminal(load) else { return Ok(()) };
        if !self.design.reads(load) {
            self.annotation
                .unapplied
                .push(format!("a wire to the driver {}", self.design.terminal_name(load)));
            return Ok(());
        }
        let mut delays = NO_DELAYS;
        for values in [None, Some(ThreeState::Enable), Some(ThreeState::Disable)].map(|kind| list.of(kind)) {
            let mut hints = values.hints();
            // With no early value, a wire has the delay that it has without SDF.
            hints[EARLY] = Pair::both(Time::NEVER);
            delays = widest(delays, widest(values.stated(), hints));
        }
        if list.of(None).stated()[LATE].0.contains(&Time::NEVER) {
            self.annotation.partial_wires.insert(load);
        }
        self.annotation.add_wire(load, delays);
        Ok(())
    }

    /// An `IOPATH`. It gives an entry for each kind of arc that the cell has between the two pins.
    fn path(&mut self, path: &List, condition: Option<&str>) -> Result<()> {
        let (keyword, rest) = path.keyword();
        let ("IOPATH", [from, Item::Word(to), values @ ..]) = (keyword.as_str(), rest) else {
            return Err(self.malformed(path));
        };
        let input = self.port(path, from)?;
        let list = self.delay_list(path, values)?;
        let Some((from, to)) = self.pins(input.name, to) else { return Ok(()) };
        let when = self.when(from, condition);
        let mut is_applied = false;
        for kind in [None, Some(ThreeState::Enable), Some(ThreeState::Disable)] {
            if !Target::Delay(kind).is_between(self.design, from, to) {
                continue;
            }
            let values = match kind {
                // `write_sdf` gives the times for turning on as rise and fall, and none for turning off.
                Some(ThreeState::Enable) if self.is_from_opensta => list.of(None),
                Some(ThreeState::Disable) if self.is_from_opensta => list.of(None).borrowed(),
                _ => list.of(kind),
            };
            let is_merged = self.is_from_opensta && input.edge.is_none();
            let entry =
                Entry { when: when.clone(), is_merged, ..entry(Target::Delay(kind), input.edge, values) };
            self.annotation.arcs.entry((from, to)).or_default().push(entry);
            is_applied = true;
        }
        if !is_applied && !list.of(None).is_empty() {
            self.note_unknown_arc("a delay", from, to);
        }
        Ok(())
    }

    fn when(&self, pin: PinId, condition: Option<&str>) -> When {
        let cell = self.design.cell(self.design.pins[pin].instance);
        let Some(text) = condition else { return When::Default };
        let expression = Expression::parse(text, Syntax::Verilog).ok();
        expression.and_then(|when| when.table(|name| cell.pin(name))).map_or(When::Unknown, When::Pins)
    }

    /// An entry of `TIMINGCHECK`. Its condition is dropped, so the check always applies.
    pub(super) fn check(&mut self, check: &List) -> Result<()> {
        let (keyword, rest) = check.keyword();
        // As in OpenSTA, a check that the cell lacks stands for one of the other kind.
        let roles = match keyword.as_str() {
            "SETUP" | "SETUPHOLD" => [Role::Setup, Role::Recovery, Role::DataSetup],
            "RECOVERY" | "RECREM" => [Role::Recovery, Role::Setup, Role::DataSetup],
            "WIDTH" | "PERIOD" => return self.shortest_span(check),
            other if OTHER_CHECKS.contains(&other) => return Ok(()),
            _ => return Err(self.unsupported(check)),
        };
        let [data, clock, Item::List(value), ..] = rest else { return Err(self.malformed(check)) };
        let data = self.port(check, data)?;
        let clock = self.port(check, clock)?;
        let value = self.value(value)?;
        let values =
            Values(ByEdge::from_fn(|edge| if data.edge == Some(!edge) { Value::NONE } else { value }));
        let Some((from, to)) = self.pins(clock.name, data.name) else { return Ok(()) };
        match roles.map(Target::Check).into_iter().find(|&target| target.is_between(self.design, from, to)) {
            Some(target) => {
                self.annotation.arcs.entry((from, to)).or_default().push(entry(target, clock.edge, values))
            }
            None if values.is_empty() => {}
            None => self.note_unknown_arc("a check", from, to),
        }
        Ok(())
    }

    /// A `WIDTH` or a `PERIOD`.
    fn shortest_span(&mut self, check: &List) -> Result<()> {
        let (keyword, [port, Item::List(value)]) = check.keyword() else { return Err(self.malformed(check)) };
        let port = self.port(check, port)?;
        let values = Values(Pair::both(self.value(value)?));
        let shortest = values.stated()[LATE][RISE].max(values.hints()[LATE][RISE]).finite();
        let (Some(Terminal::Pin(pin)), Some(shortest)) = (self.terminal(port.name), shortest) else {
            return Ok(());
        };
        for edge in EDGES.into_iter().filter(|&edge| port.edge != Some(!edge)) {
            let span = if keyword == "PERIOD" { ClockSpan::Period } else { ClockSpan::pulse(edge) };
            self.annotation.add_span(pin, span, shortest);
        }
        Ok(())
    }

    fn port<'s>(&self, entry: &List, item: &Item<'s>) -> Result<Port<'s>> {
        let list = match item {
            Item::Word(name) => return Ok(Port { name, edge: None }),
            Item::List(list) => list,
        };
        match (list.keyword().0.as_str(), list.keyword().1) {
            ("POSEDGE" | "01" | "0Z" | "Z1", [Item::Word(name)]) => Ok(Port { name, edge: Some(RISE) }),
            ("NEGEDGE" | "10" | "1Z" | "Z0", [Item::Word(name)]) => Ok(Port { name, edge: Some(FALL) }),
            ("COND", [_, .., port]) => self.port(entry, port),
            _ => Err(self.malformed(entry)),
        }
    }

    fn note_unknown_arc(&mut self, what: &str, from: PinId, to: PinId) {
        let [from, to] = [from, to].map(|pin| self.design.terminal_name(Terminal::Pin(pin)));
        self.annotation.unapplied.push(format!("{what} from {from} to {to}"));
    }
}

fn entry(target: Target, from_edge: Option<Edge>, values: Values) -> Entry {
    Entry { from_edge, hints: values.hints(), ..Entry::new(target, values.stated()) }
}
