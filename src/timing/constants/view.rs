//! What is left of a cell's logic and arcs when some of its pins are constant.

use rustc_hash::FxHashMap;

use crate::base::error::{Error, Result};
use crate::base::limits;
use crate::base::pair::{ByEdge, EDGES, Edge, Pair};
use crate::design::cell::{Cell, CellArc, Drive, Role, ThreeStateDriver, When, following};
use crate::design::constraints::Settings;
use crate::design::logic::{Function, Literal, Reduced};

/// A cell under one pattern of constant pins.
#[derive(Clone)]
pub struct View {
    /// For each pin that has a function.
    pub(super) outputs: Vec<Option<Reduced>>,
    pub arcs: Vec<ArcGroup>,
}

/// The live arcs of one role between two pins. They compete, and the worst wins.
#[derive(Clone)]
pub struct ArcGroup {
    pub from: usize,
    pub to: usize,
    pub role: Role,
    /// Each arc's index in the cell, and the edges that it can still join.
    pub members: Vec<(usize, ByEdge<ByEdge<bool>>)>,
    /// Whether the output is to wait for `from` although its function does not name it.
    pub outside_function: bool,
}

impl View {
    /// `constants` is sorted by pin.
    pub(super) fn of(cell: &Cell, constants: &[Literal], settings: &Settings) -> Result<View> {
        let fixed = Fixed { cell, constants };
        let mut groups = fixed.live_groups(settings);
        for group in groups.iter_mut().filter(|group| group.role == Role::Transparent) {
            fixed.latch(group);
        }
        let outputs =
            (0..cell.pins.len()).map(|pin| fixed.output(pin, &mut groups)).collect::<Result<_>>()?;
        groups.retain(|group| !group.members.is_empty());
        Ok(View { outputs, arcs: groups })
    }
}

/// Whether an arc has no condition, and another between its pins has one.
pub fn yields_to_conditions(cell: &Cell, arc: &CellArc) -> bool {
    let is_rival = |other: &CellArc| (other.from, other.to, other.role) == (arc.from, arc.to, arc.role);
    arc.when == When::Default && cell.arcs.iter().any(|other| is_rival(other) && other.when != When::Default)
}

/// Whether an output may borrow time. OpenSTA takes a latch that only a state table describes for a
/// register with a path through it.
pub fn is_latch_output(cell: &Cell, pin: usize) -> bool {
    matches!(cell.pins[pin].drive, Drive::State { .. }) || cell.pins[pin].three_state.is_some()
}

/// A cell with its constant pins.
struct Fixed<'a> {
    cell: &'a Cell,
    constants: &'a [Literal],
}

impl Fixed<'_> {
    fn value(&self, pin: usize) -> Option<bool> {
        self.constants.binary_search_by_key(&pin, |&(pin, _)| pin).ok().map(|at| self.constants[at].1)
    }

    /// Whether the constants make an arc's condition true or false.
    fn holds(&self, arc: &CellArc) -> Option<bool> {
        match &arc.when {
            When::Pins(table)
                if table.pins.is_empty() || table.pins.iter().any(|&pin| self.value(pin).is_some()) =>
            {
                table.restrict(|pin| self.value(pin)).constant()
            }
            _ => None,
        }
    }

    /// A false `when` drops its arc, and a true one drops the default arc.
    fn live_groups(&self, settings: &Settings) -> Vec<ArcGroup> {
        let all = &self.cell.arcs;
        let ends = |&arc: &usize| (all[arc].to, all[arc].from, all[arc].role);
        let mut arcs: Vec<usize> = (0..all.len()).collect();
        arcs.retain(|&arc| self.value(all[arc].from).or(self.value(all[arc].to)).is_none());
        arcs.retain(|&arc| settings.default_arcs || !yields_to_conditions(self.cell, &all[arc]));
        arcs.sort_by_key(ends);
        let group = |arcs: &[usize]| {
            let is_decided = arcs.iter().any(|&arc| self.holds(&all[arc]) == Some(true));
            let is_live =
                |arc: &CellArc| self.holds(arc) != Some(false) && !(is_decided && arc.when == When::Default);
            let members = arcs.iter().filter(|&&arc| is_live(&all[arc])).map(|&arc| (arc, all[arc].edges));
            let CellArc { from, to, role, .. } = all[arcs[0]];
            ArcGroup { from, to, role, members: members.collect(), outside_function: false }
        };
        arcs.chunk_by(|first, second| ends(first) == ends(second)).map(group).collect()
    }

    /// A latch whose enable is constant is a wire if it is open, and nothing if it is closed.
    fn latch(&self, group: &mut ArcGroup) {
        let mut enables = self.cell.arcs.iter().filter(|arc| arc.role == Role::Launch && arc.to == group.to);
        match enables.find_map(|arc| Some(arc.edges[Edge::to(self.value(arc.from)?)] != Pair::both(false))) {
            Some(true) => group.role = Role::Through,
            Some(false) => group.members.clear(),
            None if !is_latch_output(self.cell, group.to) => group.role = Role::Through,
            None => {}
        }
        // OpenSTA has the inverted output follow the data's own edge, so both ways are timed.
        if matches!(self.cell.pins[group.to].drive, Drive::State { inverted: true, .. }) {
            for (_, edges) in &mut group.members {
                for edge in EDGES {
                    edges[edge][edge] |= edges[!edge][edge];
                }
            }
        }
    }

    /// What a pin drives, if that is a known function. It drops the arcs and edges that it rules out.
    fn output(&self, index: usize, groups: &mut [ArcGroup]) -> Result<Option<Reduced>> {
        if let Some(level) = self.resting_clock(index) {
            return Ok(Some(Reduced::Constant(level)));
        }
        let pin = &self.cell.pins[index];
        let into = groups.iter_mut().filter(|group| group.to == index && group.role == Role::Through);
        match (&pin.drive, &pin.three_state) {
            (Drive::Logic(function), _) => self.logic(index, function, into.collect()).map(Some),
            (_, Some(driver)) => Ok(self.three_state(driver, into).map(Reduced::Constant)),
            _ => Ok(None),
        }
    }

    /// The level of an integrated clock gate's output, if the constants let no pulse through.
    fn resting_clock(&self, output: usize) -> Option<bool> {
        let gate = self.cell.clock_gate.as_ref().filter(|gate| gate.output == output)?;
        let rest = !gate.clock.edge.value();
        let is_off = gate.enable.restrict(|pin| self.value(pin)).constant() == Some(false);
        (is_off || self.value(gate.clock.pin) == Some(rest)).then_some(rest)
    }

    /// An output that is turned off passes no data. One that is turned on may be constant.
    fn three_state<'g>(
        &self,
        driver: &ThreeStateDriver,
        into: impl Iterator<Item = &'g mut ArcGroup>,
    ) -> Option<bool> {
        let is_enabled = driver.enabled.restrict(|pin| self.value(pin)).constant();
        let function = driver.function.as_ref()?;
        if is_enabled == Some(false) {
            for group in into.filter(|group| function.pins.contains(&group.from)) {
                group.members.clear();
            }
        }
        function.restrict(|pin| self.value(pin)).constant().filter(|_| is_enabled == Some(true))
    }

    fn logic(&self, output: usize, function: &Function, mut into: Vec<&mut ArcGroup>) -> Result<Reduced> {
        let mut awaited = Vec::new();
        for group in into.iter_mut().filter(|group| function.pins().binary_search(&group.from).is_err()) {
            group.outside_function = true;
            awaited.push(group.from);
        }
        let reduced = self.reduce(output, function, &awaited)?;
        let senses: FxHashMap<usize, Pair<bool>> = match &reduced {
            Reduced::Cover(cover) => cover.pins.iter().copied().collect(),
            Reduced::Constant(_) => FxHashMap::default(),
        };
        for group in into {
            match senses.get(&group.from) {
                Some(&sense) => self.narrow(group, following(sense)),
                None => group.members.clear(),
            }
        }
        // A mux may still glitch on its select when its free data input agrees with a tied one.
        let selects = match &reduced {
            Reduced::Cover(cover) if !self.constants.is_empty() => function.hidden_selects(cover),
            _ => Vec::new(),
        };
        if selects.is_empty() {
            Ok(reduced)
        } else {
            self.reduce(output, function, &[awaited, selects].concat())
        }
    }

    /// As in OpenSTA, a stated sense stands unless constants narrow the function.
    fn narrow(&self, group: &mut ArcGroup, possible: ByEdge<ByEdge<bool>>) {
        for (arc, edges) in &mut group.members {
            if !self.constants.is_empty() || self.cell.arcs[*arc].delay.0.iter().all(Option::is_none) {
                *edges = ByEdge::from_fn(|from| ByEdge::from_fn(|to| edges[from][to] && possible[from][to]));
            }
        }
    }

    fn reduce(&self, output: usize, function: &Function, awaited: &[usize]) -> Result<Reduced> {
        function.reduce(|pin| self.value(pin), awaited).ok_or_else(|| {
            let message = format!(
                "the function of {}/{} is past the limit of {} product terms; map to simpler cells",
                self.cell.name,
                self.cell.pins[output].name,
                limits::CELL_TERMS
            );
            Error::in_file(&self.cell.source, message)
        })
    }
}
