//! The sets of checks whose worst lateness is asked for.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use crate::base::index::ids;
use crate::design::constraints::ClockId;
use crate::timing::Sta;
use crate::timing::checks::CheckId;

/// Each list of goals is in order, from the worst by STA.
pub struct Goals {
    pub all: Vec<CheckId>,
    pub by_clock: Vec<PathGroup>,
    pub by_endpoint: Vec<Vec<CheckId>>,
}

/// The checks that one clock captures, or that none does, as OpenSTA groups paths.
pub struct PathGroup {
    pub clock: Option<ClockId>,
    pub checks: Vec<CheckId>,
}

impl Goals {
    pub fn of(sta: &Sta) -> Goals {
        let by_clock = grouped(sta, |id| sta.checks[id].capture.map(|edge| edge.clock));
        let by_endpoint = grouped(sta, |id| sta.checks[id].endpoint);
        Goals {
            all: ids(sta.checks.len()).collect(),
            by_clock: by_clock.into_iter().map(|(clock, checks)| PathGroup { clock, checks }).collect(),
            by_endpoint: by_endpoint.into_iter().map(|(_, checks)| checks).collect(),
        }
    }
}

/// The checks of each key, from the worst by STA.
fn grouped<K: Ord>(sta: &Sta, key: impl Fn(CheckId) -> K) -> Vec<(K, Vec<CheckId>)> {
    let mut groups: BTreeMap<K, Vec<CheckId>> = BTreeMap::new();
    for id in ids(sta.checks.len()) {
        groups.entry(key(id)).or_default().push(id);
    }
    let mut groups: Vec<_> = groups.into_iter().collect();
    groups
        .sort_by_cached_key(|(_, checks)| Reverse(checks.iter().map(|&id| sta.checks[id].lateness()).max()));
    groups
}
