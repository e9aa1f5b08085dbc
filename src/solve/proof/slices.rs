//! Bounds on inner nets, proved slice by slice as in Russian doll search.
//!
//! Every path crosses each cut through the circuit. So the solver is asked how late a path can be
//! if it is true up to a cut, and as long as STA says from there on. It sees only the slice of logic
//! before the cut, whose inputs are free and as late as earlier slices allow. The answer bounds
//! every net at the cut, and so narrows all later windows.

use super::evidence::{Method, Proof};
use super::prover::{Configuration, Decision, Prover};
use super::refine::Target;
use super::window::{Networks, Window};
use crate::base::bounds::Gallop;
use crate::base::error::Result;
use crate::base::pair::BOTH;
use crate::base::time::Time;
use crate::circuit::Witness;
use crate::solve::bounds::{Gap, SharedBounds};
use crate::solve::network::{Network, Node, Term};
use crate::solve::problem::Scale;

/// The nodes in a slice of the first pass, unless that would make too many slices.
const FIRST_SIZE: usize = 250;
const MOST_SLICES: usize = 128;
/// The simulator steps that a slice is worth, for each pair of its nodes.
const STEPS_PER_PAIR: u64 = 40;
/// A slice's bound is sought to one part in this many of its longest path.
const PRECISION: i64 = 200;

/// A network whose bounds are tightened in passes, each with slices twice as large as the last.
pub struct Slices {
    pub network: Network,
    /// The nodes in a slice of the next pass.
    pub size: usize,
    /// The simulator steps that the passes so far are worth.
    pub work: u64,
}

impl Slices {
    pub fn new(network: Network) -> Slices {
        Slices { size: FIRST_SIZE.max(network.roles.len() / MOST_SLICES), network, work: 0 }
    }

    /// Whether the next pass is still much easier than the whole circuit.
    pub fn has_pass(&self) -> bool {
        2 * self.size < self.network.roles.len()
    }

    /// Goes from the inputs to the outputs in slices that overlap by half, and records each gain.
    pub fn pass(&mut self, bounds: &SharedBounds, scale: Scale) -> Result<()> {
        let Some(Gap { beaten, .. }) = bounds.gap() else { return Ok(()) };
        let open = bounds.problem.circuit.outputs_above(beaten);
        let outputs: Vec<Term> = open.iter().map(|&at| self.network.outputs[at]).collect();
        let order = Order::of(&self.network, &outputs);
        let stride = self.size.div_ceil(2);
        for cut in (stride..order.count + stride).step_by(stride).take_while(|_| bounds.gap().is_some()) {
            let first = cut.saturating_sub(self.size);
            let inside = |node: Node| (first..cut).contains(&order.ranks[node]);
            let mut ends = order.crossing(&self.network, &outputs, cut);
            ends.retain(|&end| inside(end.rail.node()) && self.network.latest_of(end) > beaten);
            if !ends.is_empty() {
                let bound = self.bound(self.network.slice(&ends, inside), beaten, bounds, scale)?;
                self.network.tighten(&ends, bound);
            }
            // The outputs that are not open are no later than `beaten` by their caps.
            bounds
                .prove(Proof::worked_out(self.network.latest_among(&outputs).max(beaten), Method::Slices))?;
        }
        self.size *= 2;
        Ok(())
    }

    /// A bound on a slice's outputs, by galloping down and then bisecting. None below `lower` is sought.
    fn bound(
        &mut self,
        slice: Network,
        mut lower: Time,
        bounds: &SharedBounds,
        scale: Scale,
    ) -> Result<Time> {
        let mut upper = slice.latest_among(&slice.outputs);
        let length = critical_length(&slice, upper);
        let precision = Time(length.0 / PRECISION).max(scale.step);
        let budget = STEPS_PER_PAIR * self.size.max(FIRST_SIZE).pow(2) as u64;
        let default = Witness { first: Vec::new(), second: vec![false; slice.roles.len()] };
        let networks = Networks::floating(slice);
        let ends = &networks.late.outputs;
        let mut prover = Prover::new(&networks, Configuration::Crafty, default, bounds.stop.clone())?;
        let mut gallop = Gallop::new(Time(4 * precision.0));
        while upper >= lower + precision && prover.work < budget && !bounds.stop.is_set() {
            let goal = gallop.goal(upper, upper - Time((upper - lower).0 / 2));
            let targets: Vec<Target> = ends.iter().map(|&end| Target::of(end, goal)).collect();
            let accept = |window: &Window, answer: &Witness| {
                lower = lower.max(lateness(window, answer, ends));
                Ok(lower >= goal)
            };
            match prover.decide(&targets, (budget - prover.work).min(budget / 2), accept)? {
                Decision::Proved(_) => upper = goal - Time::TICK,
                Decision::Reached | Decision::Open => lower = lower.max(goal),
            }
            gallop.speed_up(Time::ZERO, length.max(precision));
        }
        self.work += prover.work;
        bounds.count(prover.take_statistics());
        Ok(scale.at_most(upper))
    }
}

/// How much of the longest path, which is `upper` long in all, lies inside a slice.
fn critical_length(slice: &Network, upper: Time) -> Time {
    let tails = slice.tails(&slice.outputs);
    let times = || {
        let critical = slice.rails().filter(|&rail| slice.latest[rail] + tails[rail] >= upper);
        critical.map(|rail| slice.latest[rail])
    };
    times().max().unwrap_or_default() - times().min().unwrap_or_default()
}

/// The latest of `ends` under an answer.
fn lateness(window: &Window, answer: &Witness, ends: &[Term]) -> Time {
    let settlings = window.settlings(&answer.second);
    let holding = ends.iter().filter(|end| settlings[end.rail.node()].rail == end.rail);
    holding.map(|end| settlings[end.rail.node()].time + end.delay).max().unwrap_or(Time::NEVER)
}

/// The nodes that reach some outputs, each after its inputs and as late as it can come. A gate's
/// side inputs are then in its own slice, however early they settle.
struct Order {
    /// A node that reaches no output comes after every cut.
    ranks: Vec<usize>,
    count: usize,
    tails: Vec<Time>,
}

impl Order {
    fn of(network: &Network, outputs: &[Term]) -> Order {
        let tails = network.tails(outputs);
        let mut nodes = network.cone(outputs.iter().map(|output| output.rail.node()));
        let mut required = vec![Time::NEVER; network.roles.len()];
        for &node in &nodes {
            let longest = BOTH.map(|value| tails[node.rail(value)]).into_iter().max();
            let own = longest.and_then(Time::finite).map_or(Time::NEVER, |tail| -tail);
            required[node] = network.inputs(node).map(|input| required[input]).fold(own, Time::max);
        }
        nodes.sort_by_key(|&node| required[node]);
        let mut ranks = vec![usize::MAX; network.roles.len()];
        for (rank, &node) in nodes.iter().enumerate() {
            ranks[node] = rank;
        }
        Order { ranks, count: nodes.len(), tails }
    }

    /// The rails before `cut` that are outputs or are read after it, each with its longest way on.
    fn crossing(&self, network: &Network, outputs: &[Term], cut: usize) -> Vec<Term> {
        let mut onwards = vec![Time::NEVER; self.tails.len()];
        let readers = network.rails().filter(|rail| self.ranks[rail.node()] >= cut);
        let read = readers.flat_map(|rail| {
            network.terms(rail).iter().map(move |term| Term { delay: term.delay + self.tails[rail], ..*term })
        });
        for term in read.chain(outputs.iter().copied()) {
            onwards[term.rail] = onwards[term.rail].max(term.delay);
        }
        let before = network.rails().filter(|rail| self.ranks[rail.node()] < cut);
        before.filter_map(|rail| Some(Term { rail, delay: onwards[rail].finite()? })).collect()
    }
}
