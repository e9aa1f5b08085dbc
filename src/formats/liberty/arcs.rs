//! Turns a cell's `timing` groups into its arcs.

use super::group::{Group, words};
use super::header::Header;
use super::pins::{Pins, too_many};
use super::scaling::Factors;
use super::storage::{Control, StoredBits};
use super::timing_type::{ArcType, Use, meaning};
use crate::base::error::{Result, excerpt};
use crate::base::limits;
use crate::base::pair::{ByEdge, EDGES, Edge, FALL, Pair, RISE};
use crate::design::cell::{
    ALL_EDGES, Cell, CellArc, ClockSpan, Drive, Role, Table, ThreeState, When, following, from_edge,
};
use crate::design::logic::{Function, Truth};

/// Adds arcs to a cell whose pins and functions are known.
pub struct ArcReader<'a> {
    pub header: &'a Header,
    pub group: Group<'a>,
    pub pins: &'a Pins<'a>,
    pub stored: &'a StoredBits<'a>,
    pub cell: &'a mut Cell,
}

/// A timing group, and one of the pins that it ends at.
#[derive(Clone, Copy)]
struct Timing<'a> {
    group: Group<'a>,
    to: usize,
    /// Whether the group belongs to a whole bus or bundle.
    is_shared: bool,
}

/// The tables of a timing group, by the edge of its own pin.
struct Tables {
    delay: ByEdge<Option<Table>>,
    slew: ByEdge<Option<Table>>,
}

impl Tables {
    /// The edges that have a table. A group with no delays at all stands for both.
    fn edges(&self) -> ByEdge<bool> {
        let is_bare = self.delay.0.iter().all(Option::is_none);
        ByEdge::from_fn(|edge| is_bare || self.delay[edge].is_some() || self.slew[edge].is_some())
    }
}

impl ArcReader<'_> {
    pub fn read(&mut self) -> Result<()> {
        for (to, pin) in self.pins.declared.iter().enumerate() {
            for holder in &pin.groups {
                for group in holder.groups("timing") {
                    self.timing(Timing { group, to, is_shared: holder.kind != "pin" })?;
                }
            }
        }
        Ok(())
    }

    fn timing(&mut self, timing: Timing) -> Result<()> {
        let name = timing.group.text("timing_type").unwrap_or("combinational");
        match meaning(name) {
            Some(Use::Arc(stated)) => self.add_arcs(timing, name, stated),
            Some(Use::ClockTree { side }) if self.group.text("is_macro_cell") == Some("true") => {
                let tables = self.table_pair(timing.group, "cell_{}", "", &Factors::default())?;
                let follows = stated_sense(timing.group)?.is_none_or(|sense| sense[true]);
                if follows {
                    self.cell.pins[timing.to].clock_tree.get_or_insert_default()[side] = tables;
                }
                Ok(())
            }
            Some(Use::MinPulseWidth) => self.add_spans(timing, ClockSpan::pulse),
            Some(Use::MinPeriod) => self.add_spans(timing, |_| ClockSpan::Period),
            Some(Use::ClockTree { .. } | Use::NoBearing) => Ok(()),
            None => {
                Err(timing.group.error(format_args!("{} is not a timing_type; correct it", excerpt(name))))
            }
        }
    }

    /// `span` says what the table of each edge is for. A condition is dropped, so the limit always holds.
    fn add_spans(&mut self, timing: Timing, span: fn(Edge) -> ClockSpan) -> Result<()> {
        let factors = self.header.scaling.of(self.group);
        let quantity = if span(RISE) == ClockSpan::Period { "min_period" } else { "min_pulse_width_high" };
        let tables = self.table_pair(timing.group, "{}_constraint", quantity, factors)?;
        let spans = EDGES.into_iter().filter_map(|edge| Some((span(edge), tables[edge].clone()?)));
        self.cell.pins[timing.to].shortest_spans.extend(spans);
        Ok(())
    }

    fn add_arcs(&mut self, timing: Timing, name: &str, stated: ArcType) -> Result<()> {
        let Timing { group, to, .. } = timing;
        let tables = self.tables(group, name, stated.role)?;
        let sense = stated_sense(group)?;
        let when = match group.expression("when")? {
            Some(when) => when.table(|name| self.pins.resolve(name, to)).map_or(When::Unknown, When::Pins),
            None => When::Default,
        };
        for from in self.related(timing, stated.role, &tables)? {
            let kind = self.actual_type(stated, from, to)?;
            let mut sense = sense.unwrap_or_else(|| self.inferred_sense(kind, from, to));
            // OpenSTA gives a latch's data arc the sense of `data_in`, even into an inverted output.
            // Both readings are timed, so that neither gives a worse slack than this.
            if let Some(Control::LatchData { inverts }) = self.stored.control(from, to)? {
                sense[!inverts] = true;
            }
            self.cell.arcs.push(CellArc {
                from,
                to,
                role: kind.role,
                edges: joined_edges(kind, sense, tables.edges()),
                when: when.clone(),
                three_state: kind.three_state,
                delay: tables.delay.clone(),
                slew: tables.slew.clone(),
            });
            if self.cell.arcs.len() > limits::CELL_PINS {
                return Err(too_many(self.group));
            }
        }
        Ok(())
    }

    fn tables(&self, timing: Group, type_name: &str, role: Role) -> Result<Tables> {
        if timing.children().any(|table| table.kind.ends_with("_propagation")) {
            return Err(timing.error(
                "rise_propagation and fall_propagation are not supported; use cell_rise and cell_fall",
            ));
        }
        let factors = self.header.scaling.of(self.group);
        let pair = |name: &str, quantity: &str| self.table_pair(timing, name, quantity, factors);
        if !role.is_check() {
            return Ok(Tables {
                delay: pair("cell_{}", "cell_{}")?,
                slew: pair("{}_transition", "{}_transition")?,
            });
        }
        let quantity = match role {
            Role::Recovery => "recovery_{}",
            _ if type_name.starts_with("nochange") => "nochange_{}",
            _ => "setup_{}",
        };
        Ok(Tables { delay: pair("{}_constraint", quantity)?, slew: Pair::default() })
    }

    /// The tables of both edges. `{}` in their `name`, and in the `quantity` that k-factors call
    /// them, stands for the edge.
    fn table_pair(
        &self,
        timing: Group,
        name: &str,
        quantity: &str,
        factors: &Factors,
    ) -> Result<ByEdge<Option<Table>>> {
        let table = |edge: &str| {
            let name = name.replace("{}", edge);
            let factor = factors.on(&quantity.replace("{}", edge));
            let mut first = None;
            for group in timing.children().filter(|group| group.kind == name) {
                let table = self.header.table(group, factor)?;
                if first.as_ref().is_some_and(|first| *first != table) {
                    return Err(group.error("its timing group already has another such table; keep one"));
                }
                first = Some(table);
            }
            Ok(first)
        };
        Ok(Pair::new([table("fall")?, table("rise")?]))
    }

    /// The pins that a timing group is from.
    fn related(&self, timing: Timing, role: Role, tables: &Tables) -> Result<Vec<usize>> {
        let Timing { group, to, .. } = timing;
        let has_delays = tables.delay.0.iter().any(Option::is_some);
        if !role.is_check() && !self.cell.pins[to].direction.is_output() {
            return match has_delays && role != Role::SetClear {
                true => Err(group.error("it gives a delay to an input pin; move it to the output")),
                false => Ok(Vec::new()),
            };
        }
        let mut pins = self.named_pins(timing)?;
        if pins.is_empty() {
            pins = self.implied_pins(to, role);
        }
        if pins.is_empty() && has_delays && (role.is_check() || role == Role::Launch) {
            return Err(group.error("it has no `related_pin`, and the cell has no clock pin; name one"));
        }
        pins.retain(|&pin| pin != to);
        Ok(pins)
    }

    /// Only a group on a whole bus pairs its bits with those of an equally wide `related_pin`.
    fn named_pins(&self, timing: Timing) -> Result<Vec<usize>> {
        let member = self.pins.declared[timing.to].member.filter(|_| timing.is_shared);
        let mut pins = Vec::new();
        for attribute in ["related_pin", "related_bus_pins"] {
            for word in timing.group.texts(attribute).flat_map(words) {
                let named = self.pins.all_named(timing.group, word, attribute)?;
                match member.filter(|member| attribute == "related_pin" && member.width == named.len()) {
                    Some(member) => pins.push(named[member.position]),
                    None => pins.extend(named),
                }
            }
        }
        Ok(pins)
    }

    /// With no pin named, a delay is from every input of the function, and a check or a launch is
    /// from every clock pin.
    fn implied_pins(&self, to: usize, role: Role) -> Vec<usize> {
        let inputs =
            (0..self.cell.pins.len()).filter(|&pin| pin != to && self.cell.pins[pin].direction.is_input());
        match (&self.cell.pins[to].drive, role) {
            (Drive::Logic(function), _) => function.pins().to_vec(),
            (_, Role::Through | Role::SetClear) => inputs.collect(),
            _ => inputs.filter(|&pin| self.pins.declared[pin].text("clock") == Some("true")).collect(),
        }
    }

    /// Libraries leave `timing_type` off arcs into a stored bit, or give an edge type to one that is
    /// not from its clock. What the pin does to the bit then decides, as in OpenSTA.
    fn actual_type(&self, stated: ArcType, from: usize, to: usize) -> Result<ArcType> {
        if stated != ArcType::COMBINATIONAL && stated.role != Role::Launch {
            return Ok(stated);
        }
        let Some(control) = self.stored.control(from, to)? else { return Ok(stated) };
        // OpenSTA times an arc into `!IQ` as plain logic, which is the slower reading.
        let is_plain = self.pins.declared[to].expression("function")?.is_some_and(|it| it.is_name());
        let launch = ArcType::of(Role::Launch);
        Ok(match (control, stated.role) {
            (_, Role::Through) if !is_plain => stated,
            (Control::Clock { edge: RISE }, Role::Through) => launch.starting(RISE),
            // OpenSTA launches at the rising edge here too, so both edges do.
            (Control::Clock { edge: FALL }, Role::Through) => launch,
            (Control::Forcing, _) => ArcType { role: Role::SetClear, ..stated },
            (Control::LatchData { .. }, Role::Launch) => ArcType { role: Role::Transparent, ..stated },
            _ => stated,
        })
    }

    /// The sense that the pin's logic shows, for an arc that states none.
    fn inferred_sense(&self, kind: ArcType, from: usize, to: usize) -> Pair<bool> {
        let pin = &self.cell.pins[to];
        let of = |table: Option<&Truth>| table?.sense(from);
        let sense = match (&pin.drive, &pin.three_state, kind.three_state) {
            (Drive::Logic(Function::Table(table)), _, None) => table.sense(from),
            (_, Some(driver), None) => {
                of(driver.function.as_ref()).filter(|_| of(Some(&driver.enabled)).is_none())
            }
            (_, Some(driver), Some(turn)) => {
                let enabling = driver.enabled.sense(from);
                enabling
                    .map(|sense| Pair::from_fn(|rises: bool| sense[rises == (turn == ThreeState::Enable)]))
            }
            _ => None,
        };
        sense.unwrap_or(Pair::both(true))
    }
}

/// Whether a rise of the related pin makes the output fall, and rise.
fn stated_sense(timing: Group) -> Result<Option<Pair<bool>>> {
    match timing.text("timing_sense") {
        None => Ok(None),
        Some("positive_unate") => Ok(Some(Pair::new([false, true]))),
        Some("negative_unate") => Ok(Some(Pair::new([true, false]))),
        Some("non_unate") => Ok(Some(Pair::both(true))),
        Some(other) => {
            Err(timing.error(format_args!("{} is not a timing_sense; correct it", excerpt(other))))
        }
    }
}

/// By the edge of the related pin, then by that of the group's own.
fn joined_edges(kind: ArcType, sense: Pair<bool>, mut tabulated: ByEdge<bool>) -> ByEdge<ByEdge<bool>> {
    // An inverted output may have its one table under the other's type.
    let is_misnamed = |edge: Edge| kind.role == Role::SetClear && !tabulated[edge];
    if let Some(only) = kind.to_edge.filter(|&edge| !is_misnamed(edge)) {
        tabulated[!only] = false;
    }
    let edges = match kind.from_edge {
        Some(edge) => from_edge(edge),
        None if kind.role == Role::Launch => ALL_EDGES,
        // The sense names the edge of the enable; the output may go either way.
        None if kind.three_state.is_some() => ByEdge::from_fn(|from| Pair::both(sense[from.value()])),
        None => following(sense),
    };
    edges.map(|row| ByEdge::from_fn(|edge| row[edge] && tabulated[edge]))
}
