//! Finds why a path is false under all delays: the fewest of its pins that no vector can pass.

use rustc_hash::FxHashMap;

use super::paths::Trace;
use crate::base::error::Result;
use crate::base::stop::Stop;
use crate::base::time::BOTH;
use crate::design::cell::Role;
use crate::design::{NetId, PinId};
use crate::primitives::trust::{Trust, Trusts};
use crate::solve::Answer;
use crate::solve::Grounder;
use crate::solve::sensitize::{Logic, Sensitizer};
use crate::timing::Timer;
use crate::timing::graph::ArcId;

/// The most pins that one point may be widened to.
const WIDEST: usize = 512;

/// A way through a cell, for any edge or for given ones.
#[derive(Clone, Debug)]
pub struct Passage {
    /// Alternatives that need the same of their side inputs. The first is the path's own.
    pub arcs: Vec<ArcId>,
    pub input_edge: Option<bool>,
    pub output_edge: Option<bool>,
}

pub enum Finding {
    /// No vector takes all these passages, and some vector takes any fewer.
    Conflict(Vec<Passage>),
    Passable,
    Undecided,
}

pub struct Prover<'a> {
    timer: &'a Timer<'a>,
    trusts: Trusts<'a>,
    sensitizer: Sensitizer,
    /// The number of each output's first cube. Those for 0 come before those for 1.
    first_cube: FxHashMap<PinId, usize>,
}

impl<'a> Prover<'a> {
    pub fn new(timer: &'a Timer, trusts: Trusts<'a>, grounder: Grounder, stop: Stop) -> Result<Self> {
        let design = timer.design;
        let (mut logic, mut first_cube) = (Logic::default(), FxHashMap::default());
        for &net in &trusts.timed {
            let Some((output, cover)) = trusts
                .logic_driver(net)
                .and_then(|pin| Some((pin, timer.graph.constants.cover(design, pin)?)))
                .filter(|(_, cover)| !cover.cubes[true].is_empty())
            else {
                continue;
            };
            // What cannot be trusted is a signal of its own for each reader.
            let signal = |pin: usize| {
                let input = design.pin(design.pins[output].instance, pin);
                if trusts.across(input, output) == Trust::Trusted {
                    design.pins[input].net.into()
                } else {
                    design.nets.len() + usize::from(input)
                }
            };
            for value in BOTH {
                for cube in &cover.cubes[value] {
                    let number =
                        logic.cube(net.into(), value, cube.iter().map(|&(pin, level)| (signal(pin), level)));
                    first_cube.entry(output).or_insert(number);
                }
            }
        }
        Ok(Prover { timer, trusts, sensitizer: Sensitizer::new(&logic, grounder, stop)?, first_cube })
    }

    /// The cubes that one arc of a passage can enter by, each with its number and its other literals.
    fn entries(&self, arc: ArcId, passage: &Passage) -> Vec<(usize, Vec<(PinId, bool)>)> {
        let (design, arc) = (self.timer.design, &self.timer.graph.arcs[arc]);
        let (Some(&first), Some(cover)) =
            (self.first_cube.get(&arc.to), self.timer.graph.constants.cover(design, arc.to))
        else {
            return Vec::new();
        };
        let own = design.pin_index(arc.from);
        let cubes = (first..)
            .zip(BOTH.into_iter().flat_map(|value| cover.cubes[value].iter().map(move |cube| (value, cube))));
        let fitting = cubes.filter(|(_, (value, cube))| {
            passage.output_edge != Some(!value)
                && cube.iter().any(|&(pin, level)| pin == own && passage.input_edge != Some(!level))
        });
        let side = |&(pin, level): &(usize, bool)| {
            (pin != own).then(|| (design.pin(design.pins[arc.to].instance, pin), level))
        };
        fitting.map(|(number, (_, cube))| (number, cube.iter().filter_map(side).collect())).collect()
    }

    /// Adds passages to the program, and returns their numbers there.
    fn add(&mut self, passages: &[Passage]) -> Result<Vec<usize>> {
        let cubes = |passage: &Passage| {
            passage
                .arcs
                .iter()
                .flat_map(|&arc| self.entries(arc, passage))
                .map(|(number, _)| number)
                .collect()
        };
        let first = self.sensitizer.add(&passages.iter().map(cubes).collect::<Vec<_>>())?;
        Ok((first..first + passages.len()).collect())
    }

    /// Looks for a conflict among the path's arcs that `usable` allows. It prefers one that holds
    /// for both edges, since that covers more paths.
    pub fn examine(&mut self, trace: &Trace, usable: impl Fn(ArcId) -> bool) -> Result<Finding> {
        // Each stage as three passages, from the most general to the path's exact edges.
        let mut passages = Vec::new();
        for pair in trace.stages.windows(2) {
            let Some(arc) = pair[1].arc.filter(|&arc| usable(arc)) else { continue };
            let forms = [(None, None), (Some(pair[0].edge), None), (Some(pair[0].edge), Some(pair[1].edge))];
            let forms =
                forms.map(|(input_edge, output_edge)| Passage { arcs: vec![arc], input_edge, output_edge });
            if self.first_cube.contains_key(&self.timer.graph.arcs[arc].to) {
                passages.extend(forms);
            }
        }
        let Some(&first) = self.add(&passages)?.first() else { return Ok(Finding::Passable) };
        let mut core = None;
        for form in [2, 1, 0] {
            let points: Vec<usize> = (first + form..first + passages.len()).step_by(3).collect();
            match self.sensitizer.passable(&points)? {
                Answer::Impossible(blamed) => {
                    core = Some(blamed.into_iter().map(|at| points[at]).collect::<Vec<_>>())
                }
                Answer::Unknown if form == 2 => return Ok(Finding::Undecided),
                _ => break,
            }
        }
        let Some(mut core) = core else { return Ok(Finding::Passable) };
        // Drop each point if the rest still conflict, or else loosen it as far as they do.
        for at in (0..core.len()).rev() {
            let general = core[at] - (core[at] - first) % 3;
            for replacement in [None].into_iter().chain((general..core[at]).map(Some)) {
                let trial: Vec<usize> = core[..at]
                    .iter()
                    .copied()
                    .chain(replacement)
                    .chain(core[at + 1..].iter().copied())
                    .collect();
                if !trial.is_empty() && matches!(self.sensitizer.passable(&trial)?, Answer::Impossible(_)) {
                    core = trial;
                    break;
                }
            }
        }
        Ok(Finding::Conflict(core.into_iter().map(|point| passages[point - first].clone()).collect()))
    }

    /// Adds to each passage the other pins that need the same side inputs, such as the other bits
    /// of a multiplexer, if the conflict still holds.
    pub fn widen(&mut self, conflict: &mut Vec<Passage>, usable: impl Fn(ArcId) -> bool) -> Result<()> {
        let (design, graph) = (self.timer.design, &self.timer.graph);
        let alone = |arc: ArcId| {
            design
                .cell(design.pins[graph.arcs[arc].to].instance)
                .pins
                .iter()
                .filter(|pin| pin.direction.is_output())
                .count()
                == 1
        };
        for at in 0..conflict.len() {
            let (passage, own) = (&conflict[at], conflict[at].arcs[0]);
            let needs = self.needs(own, passage);
            if needs.is_empty() || passage.output_edge.is_some() || !alone(own) {
                continue;
            }
            let arcs = self
                .trusts
                .timed
                .iter()
                .flat_map(|&net| graph.arcs_into(net, Role::Through))
                .map(|(arc, _)| arc);
            let alike: Vec<ArcId> = arcs
                .filter(|&arc| arc != own && usable(arc) && self.needs(arc, passage) == needs && alone(arc))
                .take(WIDEST)
                .collect();
            let mut wider = conflict.clone();
            wider[at].arcs.extend(alike);
            let points = self.add(&wider)?;
            if matches!(self.sensitizer.passable(&points)?, Answer::Impossible(_)) {
                *conflict = wider;
            }
        }
        Ok(())
    }

    /// The values that every way through an arc needs of its trusted side inputs, traced back
    /// through buffers and inverters.
    fn needs(&self, arc: ArcId, passage: &Passage) -> Vec<(NetId, bool)> {
        let (entries, output) = (self.entries(arc, passage), self.timer.graph.arcs[arc].to);
        let always = entries
            .first()
            .into_iter()
            .flat_map(|(_, sides)| sides)
            .filter(|side| entries.iter().all(|(_, others)| others.contains(side)));
        let mut needs: Vec<_> = always
            .filter(|&&(pin, _)| self.trusts.across(pin, output) == Trust::Trusted)
            .map(|&(pin, level)| self.origin(pin, level))
            .collect();
        needs.sort_unstable();
        needs
    }

    fn origin(&self, pin: PinId, mut level: bool) -> (NetId, bool) {
        let design = self.timer.design;
        let mut net = design.pins[pin].net;
        while let Some(output) = self.trusts.logic_driver(net)
            && let Some(&[(index, follows)]) =
                self.timer.graph.constants.cover(design, output).map(|cover| &cover.pins[..])
        {
            net = design.pins[design.pin(design.pins[output].instance, index)].net;
            level = level == follows[true];
        }
        (net, level)
    }

    /// What a passage needs, such as `sel=1`: of its side inputs if it always needs something of
    /// them, or else each way that it has.
    pub fn condition(&self, passage: &Passage) -> String {
        let (design, arc) = (self.timer.design, passage.arcs[0]);
        let values = |values: &[(NetId, bool)]| {
            values
                .iter()
                .map(|&(net, level)| format!("{}={}", design.net_name(net), u8::from(level)))
                .collect::<Vec<_>>()
                .join(", ")
        };
        let (needs, input) = (self.needs(arc, passage), self.timer.graph.arcs[arc].from);
        if !needs.is_empty() {
            return values(&needs);
        }
        let mut ways = Vec::new();
        for edge in BOTH.into_iter().filter(|&edge| passage.input_edge != Some(!edge)) {
            for (_, sides) in self.entries(arc, &Passage { input_edge: Some(edge), ..passage.clone() }) {
                ways.push(values(
                    &[(input, edge)]
                        .iter()
                        .chain(&sides)
                        .map(|&(pin, level)| (design.pins[pin].net, level))
                        .collect::<Vec<_>>(),
                ));
            }
        }
        match ways.len() {
            1 => ways.remove(0),
            2..=3 => format!("({})", ways.join(" or ")),
            _ => format!("pin {} to decide", design.cell_pin(input).name),
        }
    }

    /// The conflict in words, such as `needs sel=1 at u12 and sel=0 at u40`.
    pub fn describe(&self, conflict: &[Passage]) -> String {
        let design = self.timer.design;
        let part = |passage: &Passage| {
            let instance =
                design.instance_name(design.pins[self.timer.graph.arcs[passage.arcs[0]].to].instance);
            let others = if passage.arcs.len() > 1 {
                format!(" (or {} like it)", passage.arcs.len() - 1)
            } else {
                String::new()
            };
            format!("{} at {instance}{others}", self.condition(passage))
        };
        format!("needs {}", conflict.iter().map(part).collect::<Vec<_>>().join(" and "))
    }
}
