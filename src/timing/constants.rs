//! Constant propagation, and what is left of each cell's logic and arcs under the constants.

use rustc_hash::FxHashMap;

use crate::base::error::{Error, Result};
use crate::base::index::{Lists, ids};
use crate::base::limits;
use crate::base::time::Pair;
use crate::design::cell::{Cell, CellArc, Drive, Role, When, following};
use crate::design::constraints::Constraints;
use crate::design::logic::{Cover, Reduced};
use crate::design::{CellId, Design, InstanceId, NetId, PinId, Terminal};

/// A cell under one pattern of constant pins.
#[derive(Clone)]
pub struct View {
    /// For each pin that has a function.
    outputs: Vec<Option<Reduced>>,
    pub arcs: Vec<ArcGroup>,
}

/// The live arcs of one role between two pins. They compete, and the worst wins.
#[derive(Clone)]
pub struct ArcGroup {
    pub from: usize,
    pub to: usize,
    pub role: Role,
    /// Each arc's index in the cell, and the edges that it can still join.
    pub members: Vec<(usize, Pair<Pair<bool>>)>,
    /// Whether the output is to wait for `from` although its function does not name it.
    pub outside_function: bool,
}

#[derive(Clone)]
pub struct Constants {
    nets: Vec<Option<bool>>,
    /// `set_case_analysis` on a pin that only reads.
    pins: FxHashMap<PinId, bool>,
    views: Vec<View>,
    view_of: Vec<u32>,
}

impl Constants {
    pub fn propagate(
        design: &Design,
        constraints: &Constraints,
        drivers: &Lists<Terminal>,
    ) -> Result<Constants> {
        let tied = |net: NetId| design.nets[net].tied.filter(|_| drivers.get(net).is_empty());
        let nets = ids(design.nets.len()).map(tied).collect();
        let mut this = Constants {
            nets,
            pins: FxHashMap::default(),
            views: Vec::new(),
            view_of: vec![0; design.instances.len()],
        };
        for (&terminal, &value) in &constraints.cases {
            match terminal {
                _ if design.drives(terminal) && drivers.get(design.net(terminal)).len() == 1 => {
                    this.nets[design.net(terminal)] = Some(value)
                }
                Terminal::Pin(pin) => _ = this.pins.insert(pin, value),
                Terminal::Port(_) => {}
            }
        }
        let on_net = Lists::group(design.nets.len(), design.pins.iter().map(|pin| (pin.net, pin.instance)));
        let mut known: FxHashMap<(CellId, Vec<(usize, bool)>), u32> = FxHashMap::default();
        let mut waiting: Vec<InstanceId> = ids(design.instances.len()).rev().collect();
        let mut is_waiting = vec![true; waiting.len()];
        while let Some(instance) = waiting.pop() {
            is_waiting[instance] = false;
            let fixed = design
                .pins_of(instance)
                .enumerate()
                .filter_map(|(index, pin)| Some((index, this.pin(design, pin)?)));
            let key = (design.instances[instance].cell, fixed.collect::<Vec<_>>());
            this.view_of[instance] = match known.get(&key) {
                Some(&view) => view,
                None => {
                    this.views.push(View::of(design.cell(instance), &key.1)?);
                    *known.entry(key).or_insert(this.views.len() as u32 - 1)
                }
            };
            for (index, pin) in design.pins_of(instance).enumerate() {
                let net = design.pins[pin].net;
                let alone = drivers.get(net).len() == 1 && design.nets[net].tied.is_none();
                if let Some(Reduced::Constant(value)) = this.view(instance).outputs[index]
                    && alone
                    && this.nets[net].is_none()
                {
                    this.nets[net] = Some(value);
                    waiting.extend(
                        on_net
                            .get(net)
                            .iter()
                            .filter(|&&other| !std::mem::replace(&mut is_waiting[other], true)),
                    );
                }
            }
        }
        Ok(this)
    }

    pub fn net(&self, net: NetId) -> Option<bool> {
        self.nets[net]
    }

    pub fn pin(&self, design: &Design, pin: PinId) -> Option<bool> {
        self.pins.get(&pin).copied().or(self.nets[design.pins[pin].net])
    }

    pub fn view(&self, instance: InstanceId) -> &View {
        &self.views[self.view_of[instance] as usize]
    }

    /// The logic of an output pin, unless it is constant or has no function.
    pub fn cover(&self, design: &Design, output: PinId) -> Option<&Cover> {
        match &self.view(design.pins[output].instance).outputs[design.pin_index(output)] {
            Some(Reduced::Cover(cover)) => Some(cover),
            _ => None,
        }
    }
}

impl View {
    /// `constants` is sorted by pin.
    fn of(cell: &Cell, constants: &[(usize, bool)]) -> Result<View> {
        let fixed =
            |pin: usize| constants.binary_search_by_key(&pin, |&(pin, _)| pin).ok().map(|at| constants[at].1);
        let mut groups = live_groups(cell, fixed);
        // A latch whose enable is constant is a wire if it is open, and nothing if it is closed.
        for group in groups.iter_mut().filter(|group| group.role == Role::Transparent) {
            let mut enables = cell.arcs.iter().filter(|arc| arc.role == Role::Launch && arc.to == group.to);
            match enables.find_map(|arc| Some(arc.edges[fixed(arc.from)?] != Pair::both(false))) {
                Some(true) => group.role = Role::Through,
                Some(false) => group.members.clear(),
                None => {}
            }
        }
        let mut outputs = Vec::new();
        for (index, pin) in cell.pins.iter().enumerate() {
            let Drive::Logic(function) = &pin.drive else {
                outputs.push(None);
                continue;
            };
            let into = |group: &&mut ArcGroup| group.to == index && group.role == Role::Through;
            let mut awaited = Vec::new();
            for group in groups
                .iter_mut()
                .filter(into)
                .filter(|group| function.pins().binary_search(&group.from).is_err())
            {
                group.outside_function = true;
                awaited.push(group.from);
            }
            let too_large = || {
                let message = format!(
                    "the function of {}/{} is past the limit of {} product terms; map to simpler cells",
                    cell.name,
                    pin.name,
                    limits::CELL_TERMS
                );
                Error::in_file(&cell.source, message)
            };
            let mut reduced = function.reduce(fixed, &awaited).ok_or_else(too_large)?;
            let pins: FxHashMap<usize, Pair<bool>> = match &reduced {
                Reduced::Cover(cover) => cover.pins.iter().copied().collect(),
                Reduced::Constant(_) => FxHashMap::default(),
            };
            for group in groups.iter_mut().filter(into) {
                let Some(possible) = pins.get(&group.from).copied().map(following) else {
                    group.members.clear();
                    continue;
                };
                for (arc, edges) in &mut group.members {
                    // As in OpenSTA, a stated sense stands unless constants narrow the function.
                    if !constants.is_empty() || cell.arcs[*arc].delay.0.iter().all(Option::is_none) {
                        *edges =
                            Pair::from_fn(|from| Pair::from_fn(|to| edges[from][to] && possible[from][to]));
                    }
                }
            }
            // A mux may still glitch on its select when its free data input agrees with a tied one.
            if let (Reduced::Cover(cover), [_, ..]) = (&reduced, constants)
                && let selects = function.hidden_selects(cover)
                && !selects.is_empty()
            {
                awaited.extend(selects);
                reduced = function.reduce(fixed, &awaited).ok_or_else(too_large)?;
            }
            outputs.push(Some(reduced));
        }
        groups.retain(|group| !group.members.is_empty());
        Ok(View { outputs, arcs: groups })
    }
}

/// A false `when` drops its arc, and a true one drops the default arc.
fn live_groups(cell: &Cell, fixed: impl Fn(usize) -> Option<bool> + Copy) -> Vec<ArcGroup> {
    let ends = |arc: &CellArc| (arc.to, arc.from, arc.role);
    let holds = |arc: usize| match &cell.arcs[arc].when {
        When::Pins(table) if table.pins.is_empty() || table.pins.iter().any(|&pin| fixed(pin).is_some()) => {
            table.restrict(fixed).constant()
        }
        _ => None,
    };
    let mut arcs: Vec<usize> = (0..cell.arcs.len())
        .filter(|&arc| fixed(cell.arcs[arc].from).or(fixed(cell.arcs[arc].to)).is_none())
        .collect();
    arcs.sort_by_key(|&arc| ends(&cell.arcs[arc]));
    let group = |arcs: &[usize]| {
        let decided = arcs.iter().any(|&arc| holds(arc) == Some(true));
        let live = arcs
            .iter()
            .filter(|&&arc| holds(arc) != Some(false) && !(decided && cell.arcs[arc].when == When::Default));
        let (to, from, role) = ends(&cell.arcs[arcs[0]]);
        ArcGroup {
            from,
            to,
            role,
            members: live.map(|&arc| (arc, cell.arcs[arc].edges)).collect(),
            outside_function: false,
        }
    };
    arcs.chunk_by(|&a, &b| ends(&cell.arcs[a]) == ends(&cell.arcs[b])).map(group).collect()
}
