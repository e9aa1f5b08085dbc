//! Parts of a floating network, and bounds that are proved on its inner rails.

use super::{Network, Node, Rail, Role, Term};
use crate::base::index::push;
use crate::base::pair::BOTH;
use crate::base::time::Time;

impl Network {
    /// For each rail, the longest way on to any of `ends`, with that end's offset.
    pub fn tails(&self, ends: &[Term]) -> Vec<Time> {
        let mut tails = vec![Time::NEVER; self.latest.len()];
        for end in ends {
            tails[end.rail] = tails[end.rail].max(end.delay);
        }
        for rail in self.rails().rev() {
            for term in self.terms(rail) {
                tails[term.rail] = tails[term.rail].max(tails[rail] + term.delay);
            }
        }
        tails
    }

    /// A bound on the time of a term.
    pub fn latest_of(&self, term: Term) -> Time {
        self.latest[term.rail] + term.delay
    }

    /// A bound on the latest of some terms.
    pub fn latest_among(&self, terms: &[Term]) -> Time {
        terms.iter().map(|&term| self.latest_of(term)).max().unwrap_or(Time::NEVER)
    }

    /// Records that none of `ends`, with its offset, is later than `bound`, and what follows from it.
    pub fn tighten(&mut self, ends: &[Term], bound: Time) {
        for end in ends {
            self.latest[end.rail] = self.latest[end.rail].min(bound - end.delay);
        }
        for rail in self.rails() {
            if !self.is_source(rail.node()) {
                self.latest[rail] = self.latest[rail].min(self.latest_among(self.terms(rail)));
            }
        }
    }

    /// The logic behind `ends`, back as far as the nodes are `inside`. The nodes that it reads become
    /// free sources that are as late as they can be, so no end is earlier than in the whole.
    pub fn slice(&self, ends: &[Term], inside: impl Fn(Node) -> bool) -> Network {
        let mut slice = Network::default();
        let mut renamed = vec![Node(0); self.roles.len()];
        let rename = |renamed: &Vec<Node>, term: &Term| Term {
            rail: renamed[term.rail.node()].rail(term.rail.value()),
            ..*term
        };
        for node in self.cone_within(ends.iter().map(|end| end.rail.node()), &inside) {
            let is_cut = self.is_source(node) || !inside(node);
            let free = Role::Source { position: slice.roles.len() as u32, steady: false };
            renamed[node] = push(&mut slice.roles, if is_cut { free } else { self.roles[node] });
            slice.signals.push(self.signals[node]);
            for rail in BOTH.map(|value| node.rail(value)) {
                let first = slice.cubes.keys() as u32;
                let terms = if is_cut { &[] } else { self.terms(rail) };
                slice.terms.push(terms.iter().map(|term| rename(&renamed, term)));
                for cube in self.cube_ranges[rail].clone().filter(|_| !is_cut) {
                    slice.cubes.push(self.cubes.get(cube as usize).iter().copied());
                }
                slice.cube_ranges.push(first..slice.cubes.keys() as u32);
                slice.latest.push(self.latest[rail]);
                let earliest = slice.soonest(renamed[node].rail(rail.value()));
                slice.earliest.push(earliest.unwrap_or(self.latest[rail]).min(self.latest[rail]));
            }
        }
        slice.outputs = ends.iter().map(|end| rename(&renamed, end)).collect();
        slice
    }

    /// The earliest that any cube of a rail can hold.
    fn soonest(&self, rail: Rail) -> Option<Time> {
        self.cubes(rail).filter_map(|cube| cube.map(|term| self.earliest[term.rail] + term.delay).max()).min()
    }
}
