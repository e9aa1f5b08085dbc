//! A cone's logic as numbered cubes, and what each way through a cell needs of its side inputs.

use rustc_hash::FxHashMap;

use super::Passage;
use crate::base::pair::{BOTH, Edge};
use crate::design::logic::Cover;
use crate::design::{NetId, PinId};
use crate::lower::trust::{Trust, Trusts};
use crate::solve::sensitize::Logic;
use crate::timing::Timer;
use crate::timing::graph::ArcId;

/// The cubes of every cell in a cone whose function is known.
pub struct Cubes<'a> {
    timer: &'a Timer<'a>,
    pub trusts: Trusts<'a>,
    pub logic: Logic,
    /// The number of each output's first cube. Those for 0 come before those for 1.
    first_cube: FxHashMap<PinId, usize>,
}

/// A cube that a path can enter a cell by.
pub struct Entry {
    pub cube: usize,
    pub sides: Vec<SideInput>,
}

/// A value that another pin of the cell must have.
#[derive(Clone, Copy, PartialEq)]
pub struct SideInput {
    pub pin: PinId,
    pub level: bool,
}

/// A value that a net must have.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Need {
    pub net: NetId,
    pub level: bool,
}

impl<'a> Cubes<'a> {
    pub fn of(timer: &'a Timer, trusts: Trusts<'a>) -> Cubes<'a> {
        let outputs: Vec<PinId> = trusts.timed.iter().filter_map(|&net| trusts.logic_driver(net)).collect();
        let mut cubes = Cubes { timer, trusts, logic: Logic::default(), first_cube: FxHashMap::default() };
        for output in outputs {
            if let Some(cover) = cubes.cover(output).filter(|cover| !cover.cubes[true].is_empty()) {
                cubes.add_cell(output, cover);
            }
        }
        cubes
    }

    fn cover(&self, output: PinId) -> Option<&'a Cover> {
        self.timer.graph.constants.cover(self.timer.design, output)
    }

    /// The pin at `index` in the cell that has `pin`.
    fn beside(&self, pin: PinId, index: usize) -> PinId {
        self.timer.design.pin(self.timer.design.pins[pin].instance, index)
    }

    fn add_cell(&mut self, output: PinId, cover: &Cover) {
        let net = self.timer.design.pins[output].net;
        for value in BOTH {
            for cube in &cover.cubes[value] {
                let literal = |&(index, level)| (self.signal(self.beside(output, index), output), level);
                let literals: Vec<_> = cube.iter().map(literal).collect();
                let number = self.logic.cube(net.into(), value, literals.into_iter());
                self.first_cube.entry(output).or_insert(number);
            }
        }
    }

    /// What cannot be trusted is a signal of its own for each reader.
    fn signal(&self, input: PinId, output: PinId) -> usize {
        let design = self.timer.design;
        match self.trusts.across(input, output) {
            Trust::Trusted => design.pins[input].net.into(),
            _ => design.nets.len() + usize::from(input),
        }
    }

    /// Whether the output that an arc leads to has cubes.
    pub fn knows(&self, arc: ArcId) -> bool {
        self.first_cube.contains_key(&self.timer.graph.arcs[arc].to)
    }

    /// The cubes that an arc can enter by, with the edges of `passage`.
    pub fn entries(&self, arc: ArcId, passage: &Passage) -> Vec<Entry> {
        let arc = &self.timer.graph.arcs[arc];
        let Some((&first, cover)) = self.first_cube.get(&arc.to).zip(self.cover(arc.to)) else {
            return Vec::new();
        };
        let own = self.timer.design.pin_index(arc.from);
        let cubes =
            BOTH.into_iter().flat_map(|value| cover.cubes[value].iter().map(move |cube| (value, cube)));
        let mut entries = Vec::new();
        for (cube, (value, literals)) in (first..).zip(cubes) {
            let enters =
                literals.iter().any(|&(pin, level)| pin == own && passage.input.include(Edge::to(level)));
            if enters && passage.output.include(Edge::to(value)) {
                let others = literals.iter().filter(|&&(pin, _)| pin != own);
                let sides = others.map(|&(pin, level)| SideInput { pin: self.beside(arc.to, pin), level });
                entries.push(Entry { cube, sides: sides.collect() });
            }
        }
        entries
    }

    /// The values that every way through an arc needs of its trusted side inputs, traced back
    /// through buffers and inverters.
    pub fn needs(&self, arc: ArcId, passage: &Passage) -> Vec<Need> {
        let entries = self.entries(arc, passage);
        let output = self.timer.graph.arcs[arc].to;
        let is_needed = |side: &&SideInput| {
            entries.iter().all(|entry| entry.sides.contains(side))
                && self.trusts.across(side.pin, output) == Trust::Trusted
        };
        let sides = entries.first().into_iter().flat_map(|entry| &entry.sides);
        let mut needs: Vec<Need> = sides.filter(is_needed).map(|&side| self.origin(side)).collect();
        needs.sort_unstable();
        needs
    }

    fn origin(&self, side: SideInput) -> Need {
        let pins = &self.timer.design.pins;
        let mut need = Need { net: pins[side.pin].net, level: side.level };
        while let Some(output) = self.trusts.logic_driver(need.net)
            && let Some(&[(index, follows)]) = self.cover(output).map(|cover| &cover.pins[..])
        {
            need = Need { net: pins[self.beside(output, index)].net, level: need.level == follows[true] };
        }
        need
    }
}
