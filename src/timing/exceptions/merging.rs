//! The multicycle paths that OpenSTA may count in another clock than they state.
//!
//! It ignores `-start` and `-end` when it merges commands that differ in one list, and when it picks
//! between two of one rank on a path. What it has merged can merge again.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Point;
use super::rules::{Rank, RuleId, Rules, keys};
use crate::design::constraints::{Effect, Exception};

/// What two rules must share before OpenSTA can confuse them. A rule with no such list has `None`.
#[derive(PartialEq, Eq, Hash)]
enum Link {
    From(Rank, Option<Point>),
    To(Rank, Option<Point>),
}

fn links(rule: &Exception) -> impl Iterator<Item = Link> {
    let from = keys(&rule.from).into_iter().map(|point| Link::From(rule.rank(), point));
    from.chain(keys(&rule.to).into_iter().map(|point| Link::To(rule.rank(), point)))
}

/// The multicycle rules that a chain of links joins to one which counts the other clock.
pub fn mixed_multicycles(rules: &Rules) -> Vec<RuleId> {
    let multicycles = || rules.ids().filter(|&id| matches!(rules[id].effect, Effect::Multicycle { .. }));
    let mut linked: FxHashMap<Link, Vec<RuleId>> = FxHashMap::default();
    for id in multicycles() {
        for link in links(&rules[id]) {
            linked.entry(link).or_default().push(id);
        }
    }
    let mut seen = FxHashSet::default();
    let mut mixed = Vec::new();
    for first in multicycles() {
        let mut group = Vec::new();
        let mut waiting = vec![first];
        while let Some(id) = waiting.pop() {
            if seen.insert(id) {
                group.push(id);
                waiting.extend(links(&rules[id]).filter_map(|link| linked.remove(&link)).flatten());
            }
        }
        if group.iter().any(|&id| rules[id].effect != rules[first].effect) {
            mixed.extend(group);
        }
    }
    mixed
}
