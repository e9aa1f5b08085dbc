//! Finds why a path is false under all delays: the fewest of its pins that no vector can pass.
//!
//! This is functional sensitization, with an unsatisfiable core that is shrunk by deletion.

mod cubes;
mod wording;

use std::cell::OnceCell;

use super::{Stage, Trace};
use crate::analysis::registers::Registers;
use crate::analysis::result::written::Edges;
use crate::base::error::Result;
use crate::base::stop::Stop;
use crate::design::cell::Role;
use crate::lower::trust::Trusts;
use crate::solve::sensitize::Sensitizer;
use crate::solve::{Answer, Grounder};
use crate::timing::Timer;
use crate::timing::graph::ArcId;
use cubes::Cubes;

/// The most pins that one point may be widened to.
const WIDEST: usize = 512;

/// A way through a cell, for any edge or for given ones.
#[derive(Clone, Debug)]
pub struct Passage {
    /// Alternatives that need the same of their side inputs. The first is the path's own.
    pub arcs: Vec<ArcId>,
    pub input: Edges,
    pub output: Edges,
}

impl Passage {
    /// The arc that is on the path.
    pub fn own(&self) -> ArcId {
        self.arcs[0]
    }
}

/// How a conflict may use an arc.
#[derive(Clone, Copy, PartialEq)]
pub enum Naming {
    Never,
    /// Only for both edges at once.
    BothEdges,
    EachEdge,
}

/// What the search for a conflict on a path ends with.
pub enum Finding {
    /// No vector takes all these passages, and some vector takes any fewer.
    Conflict(Vec<Passage>),
    Passable,
    Undecided,
}

/// How much a passage says of the path's edges. Each form covers more paths than the next.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Form {
    AnyEdge,
    InputEdge,
    ExactEdges,
}

const FORMS: [Form; 3] = [Form::AnyEdge, Form::InputEdge, Form::ExactEdges];

/// A passage that the solver knows by a number.
#[derive(Clone)]
struct Point {
    number: usize,
    passage: Passage,
    /// Which cell along the path it passes.
    stage: usize,
    form: Form,
}

/// Asks the solver about paths through one cone of logic.
pub struct Prover<'a> {
    timer: &'a Timer<'a>,
    cubes: Cubes<'a>,
    sensitizer: Sensitizer,
    /// Made when a conflict is first put into words.
    names: OnceCell<Registers<'a>>,
}

impl<'a> Prover<'a> {
    pub fn new(timer: &'a Timer, trusts: Trusts<'a>, grounder: Grounder, stop: Stop) -> Result<Self> {
        let cubes = Cubes::of(timer, trusts);
        let sensitizer = Sensitizer::new(&cubes.logic, grounder, stop)?;
        Ok(Prover { timer, cubes, sensitizer, names: OnceCell::new() })
    }

    /// Looks for a conflict among the path's arcs. It prefers one that holds for both edges, since
    /// that covers more paths.
    pub fn examine(&mut self, trace: &Trace, naming: impl Fn(ArcId) -> Naming) -> Result<Finding> {
        let points = self.points_of(trace, naming)?;
        let mut core = None;
        for form in FORMS.into_iter().rev().filter(|_| !points.is_empty()) {
            let chosen: Vec<&Point> = points.iter().filter(|point| point.form == form).collect();
            match self.sensitizer.passable(&numbers(&chosen))? {
                Answer::Impossible(refutation) => {
                    core = Some(refutation.blamed().iter().map(|&at| chosen[at]).collect())
                }
                Answer::Unknown if form == Form::ExactEdges => return Ok(Finding::Undecided),
                _ => break,
            }
        }
        let Some(core) = core else { return Ok(Finding::Passable) };
        let core = self.shrink(core, &points)?;
        Ok(Finding::Conflict(core.into_iter().map(|point| point.passage.clone()).collect()))
    }

    /// Adds each stage of a path to the program, in each form.
    fn points_of(&mut self, trace: &Trace, naming: impl Fn(ArcId) -> Naming) -> Result<Vec<Point>> {
        let mut points = Vec::new();
        for (stage, pair) in trace.stages.windows(2).enumerate() {
            let is_usable = |&arc: &ArcId| naming(arc) != Naming::Never && self.cubes.knows(arc);
            let Some(arc) = pair[1].arc.filter(is_usable) else { continue };
            let has_edges = naming(arc) == Naming::EachEdge;
            for form in FORMS {
                let edges = |stage: &Stage, least: Form| match has_edges && form >= least {
                    true => Edges::Only(stage.edge),
                    false => Edges::Both,
                };
                let input = edges(&pair[0], Form::InputEdge);
                let output = edges(&pair[1], Form::ExactEdges);
                let passage = Passage { arcs: vec![arc], input, output };
                points.push(Point { number: points.len(), passage, stage, form });
            }
        }
        let first = self.add(points.iter().map(|point| &point.passage))?;
        for point in &mut points {
            point.number += first;
        }
        Ok(points)
    }

    /// Drops each point if the rest still conflict, or else loosens it as far as they do.
    fn shrink<'p>(&mut self, mut core: Vec<&'p Point>, all: &'p [Point]) -> Result<Vec<&'p Point>> {
        for at in (0..core.len()).rev() {
            let point = core[at];
            let looser = all.iter().filter(|other| other.stage == point.stage && other.form < point.form);
            for replacement in [None].into_iter().chain(looser.map(Some)) {
                let mut trial = core.clone();
                trial.splice(at..=at, replacement);
                if !trial.is_empty() && self.is_conflict(&numbers(&trial))? {
                    core = trial;
                    break;
                }
            }
        }
        Ok(core)
    }

    /// Adds to each passage the other pins that need the same side inputs, such as the other bits
    /// of a multiplexer, if the conflict still holds.
    pub fn widen(&mut self, conflict: &mut Vec<Passage>, naming: impl Fn(ArcId) -> Naming) -> Result<()> {
        for at in 0..conflict.len() {
            let alike = self.arcs_like(&conflict[at], &naming);
            if alike.is_empty() {
                continue;
            }
            let mut wider = conflict.clone();
            wider[at].arcs.extend(alike);
            let first = self.add(wider.iter())?;
            if self.is_conflict(&Vec::from_iter(first..first + wider.len()))? {
                *conflict = wider;
            }
        }
        Ok(())
    }

    /// The other arcs that need what a passage needs, and that one `-through` list can name with it.
    fn arcs_like(&self, passage: &Passage, naming: impl Fn(ArcId) -> Naming) -> Vec<ArcId> {
        let needs = self.cubes.needs(passage.own(), passage);
        if needs.is_empty() || passage.output != Edges::Both || !has_one_output(self.timer, passage.own()) {
            return Vec::new();
        }
        let may_be_named = |arc: ArcId| match naming(arc) {
            Naming::Never => false,
            Naming::BothEdges => passage.input == Edges::Both,
            Naming::EachEdge => true,
        };
        let is_alike = |&arc: &ArcId| {
            arc != passage.own()
                && may_be_named(arc)
                && self.cubes.needs(arc, passage) == needs
                && has_one_output(self.timer, arc)
        };
        let arcs =
            self.cubes.trusts.timed.iter().flat_map(|&net| self.timer.graph.arcs_into(net, Role::Through));
        arcs.map(|(arc, _)| arc).filter(is_alike).take(WIDEST).collect()
    }

    /// Adds passages to the program, and returns the first one's number there.
    fn add<'p>(&mut self, passages: impl Iterator<Item = &'p Passage>) -> Result<usize> {
        let cubes = |passage: &Passage| {
            let entries = passage.arcs.iter().flat_map(|&arc| self.cubes.entries(arc, passage));
            entries.map(|entry| entry.cube).collect()
        };
        self.sensitizer.add(&passages.map(cubes).collect::<Vec<_>>())
    }

    fn is_conflict(&mut self, numbers: &[usize]) -> Result<bool> {
        Ok(matches!(self.sensitizer.passable(numbers)?, Answer::Impossible(_)))
    }
}

fn numbers(points: &[&Point]) -> Vec<usize> {
    points.iter().map(|point| point.number).collect()
}

/// Whether an arc's input pin alone says which output a path goes on by.
pub fn has_one_output(timer: &Timer, arc: ArcId) -> bool {
    let cell = timer.design.cell(timer.design.pins[timer.graph.arcs[arc].to].instance);
    cell.pins.iter().filter(|pin| pin.direction.is_output()).count() == 1
}
