//! Which machine output stands for each check.
//!
//! A machine is built without the exceptions. A check under one keeps its STA slack with the exception,
//! and gets its history slack without if that is better. Paths that another exception governs are not its own.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::analysis::review::cross_check::Disputes;
use crate::base::error::Result;
use crate::base::index::ids;
use crate::base::pair::{EDGES, Edge, Pair};
use crate::base::stop::Stop;
use crate::base::time::Time;
use crate::design::cell::Role;
use crate::design::constraints::{ClockEdge, Effect, Exception, ExceptionId};
use crate::design::{NetId, Terminal};
use crate::lower::launch::LaunchGroup;
use crate::lower::net_circuit;
use crate::lower::sequential::{Asks, NetMachine, Target};
use crate::timing::checks::{Check, CheckId, PathEnd};
use crate::timing::exceptions::FalsePaths;
use crate::timing::followed::{Followed, PathGraph};
use crate::timing::single_cycle::{SingleCycle, false_path_from};
use crate::timing::starts::{Start, StartKind};
use crate::timing::{Sta, Timer};

/// The checks that earlier cycles may help, grouped by their machines.
pub struct Plan {
    pub single: SingleCycle,
    pub groups: Vec<Group>,
    /// The STA lateness of a check by those of its paths that no machine has.
    pub floors: FxHashMap<CheckId, Time>,
    pub paths: PathGraph,
}

/// Some checks in their order, each with the output that stands for it.
pub struct Group {
    pub launch: LaunchGroup,
    pub checks: Vec<CheckId>,
    pub targets: Vec<Target>,
}

/// What a check has in common with itself under other exceptions.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Span {
    end: Terminal,
    launch: Option<ClockEdge>,
    capture: Option<ClockEdge>,
    edge: Edge,
}

/// The paths of a span that one exception governs, or that none does.
type Class = (Span, Option<ExceptionId>);

impl Span {
    fn of(sta: &Sta, check: &Check) -> Span {
        Span {
            end: sta.endpoints[check.endpoint].terminal,
            launch: check.launch,
            capture: check.capture,
            edge: check.edge,
        }
    }
}

impl Plan {
    /// `sta` is under the constraints' own exceptions.
    pub fn new(timer: &Timer, sta: &Sta, disputes: &Disputes, stop: &Stop) -> Result<Plan> {
        let has_exceptions = !timer.constraints.exceptions.is_empty();
        let mut governed = has_exceptions.then(|| timer.governed(stop)).transpose()?;
        let mut single = SingleCycle::new(timer, governed.as_mut(), stop)?;
        single.dispute(&disputes.setup, &disputes.hold);
        let (paths, nodes) = governed.map(|governed| own_paths(governed, &single)).unwrap_or_default();
        let floors = floors(timer, sta, &single, stop)?;

        let launches = LaunchGroup::groups(timer, &single.sta);
        let counterparts = counterparts(&single.sta, &launches);
        let names_edges = timer.constraints.exceptions.iter().any(names_an_edge);
        let limited: FxHashSet<_> =
            sta.checks.iter().filter(|check| is_limited(check)).map(|check| check.endpoint).collect();
        let mut groups: BTreeMap<usize, Vec<(CheckId, Target)>> = BTreeMap::new();
        for (id, check) in ids::<CheckId>(sta.checks.len()).zip(&sta.checks) {
            let span = Span::of(sta, check);
            let Some(&Some((group, counterpart))) = counterparts.get(&span) else { continue };
            let plain = Target::of(timer, &single.sta, counterpart);
            let offset = match check.effect {
                _ if check.maskable => net_circuit::offset(check),
                Some(_) => net_circuit::offset(check).max(plain.offset),
                None => continue,
            };
            let nodes = nodes.get(&(span, check.exception));
            let is_uneven =
                limited.contains(&check.endpoint) || (names_edges && single.sta.loosened.contains(&span.end));
            let target = Target {
                check: counterpart,
                asks: nodes.cloned().map_or(Asks::Setup, Asks::SetupBy),
                offset,
                cap: check.lateness(),
                counts_pulses: plain.counts_pulses || is_uneven,
            };
            groups.entry(group).or_default().push((id, target));
        }
        let group = |(group, members): (usize, Vec<(CheckId, Target)>)| {
            let (checks, targets) = members.into_iter().unzip();
            Group { launch: launches[group].0.clone(), checks, targets }
        };
        Ok(Plan { single, groups: groups.into_iter().map(group).collect(), floors, paths })
    }

    pub fn machine(&self, timer: &Timer, group: &Group) -> NetMachine {
        NetMachine::build(
            timer,
            &self.single,
            &group.launch,
            crate::lower::sequential::Wanted {
                targets: &group.targets,
                paths: Some(&self.paths),
                ..Default::default()
            },
        )
    }

    pub fn floor(&self, check: CheckId) -> Time {
        self.floors.get(&check).copied().unwrap_or(Time::NEVER)
    }
}

impl Group {
    /// The part with the checks that are `kept`, unless it is empty.
    pub fn with_only(&self, kept: impl Fn(CheckId) -> bool) -> Option<Group> {
        let members = self.checks.iter().copied().zip(self.targets.iter().cloned());
        let (checks, targets): (Vec<_>, _) = members.filter(|&(check, _)| kept(check)).unzip();
        (!checks.is_empty()).then(|| Group { launch: self.launch.clone(), checks, targets })
    }
}

fn is_limited(check: &Check) -> bool {
    matches!(check.effect, Some(Effect::MaxDelay { .. }))
}

/// Whether an exception may hold for one edge of a path and not for the other.
fn names_an_edge(exception: &Exception) -> bool {
    let lists = exception.from.iter().chain(&exception.through).chain(&exception.to);
    lists.map(|list| list.edges).chain([exception.end_edges]).any(|edges| edges != Pair::both(true))
}

/// For each span, its strictest single-cycle check and that one's group. `None` if a machine cannot time
/// all of its checks.
fn counterparts(
    sta: &Sta,
    launches: &[(LaunchGroup, Vec<CheckId>)],
) -> FxHashMap<Span, Option<(usize, CheckId)>> {
    let mut group_of = vec![None; sta.checks.len()];
    for (group, (_, checks)) in
        launches.iter().enumerate().filter(|(_, (launch, _))| launch.proves() && launch.witnesses())
    {
        for &check in checks {
            group_of[check] = Some(group);
        }
    }
    let mut found: FxHashMap<Span, Option<(usize, CheckId)>> = FxHashMap::default();
    for (id, check) in ids::<CheckId>(sta.checks.len()).zip(&sta.checks) {
        let own = group_of[id].map(|group| (group, id));
        let known = found.entry(Span::of(sta, check)).or_insert(own);
        let strictness = |&(_, id): &(usize, CheckId)| net_circuit::offset(&sta.checks[id]);
        *known = known
            .zip(own)
            .filter(|(known, own)| known.0 == own.0)
            .map(|(known, own)| std::cmp::max_by_key(own, known, strictness));
    }
    found
}

/// The paths of each class, at the endpoints where a machine has paths under several exceptions, or
/// under one and under none.
fn own_paths(mut governed: Followed, single: &SingleCycle) -> (PathGraph, FxHashMap<Class, Vec<usize>>) {
    let is_modelled = |start: &Start| !single.waived_inputs.contains(&start.terminal);
    let excepted: Vec<PathEnd> = governed.ends().filter(|end| end.exception.is_some()).collect();
    let (graph, nodes) = governed.graph(&excepted, is_modelled);
    let reached = graph.reached();
    let live = excepted.into_iter().zip(nodes).filter(|&(_, node)| reached[node]).map(|(end, _)| end);
    let mut exceptions: FxHashMap<_, FxHashSet<Option<ExceptionId>>> = FxHashMap::default();
    for end in live.chain(governed.ends().filter(|end| end.exception.is_none())) {
        exceptions.entry(end.endpoint).or_default().insert(end.exception);
    }
    let is_mixed = |check: &&Check| {
        exceptions.get(&check.endpoint).is_some_and(|all| all.iter().any(|&other| other != check.exception))
    };
    let class = |check: &Check| ((Span::of(&governed.sta, check), check.exception), PathEnd::from(check));
    let (classes, ends): (Vec<Class>, Vec<PathEnd>) =
        governed.sta.checks.iter().filter(is_mixed).map(class).unzip();
    let (graph, nodes) = governed.graph(&ends, is_modelled);
    let mut by_class: FxHashMap<Class, Vec<usize>> = FxHashMap::default();
    for (class, node) in classes.into_iter().zip(nodes) {
        by_class.entry(class).or_default().push(node);
    }
    (graph, by_class)
}

/// A machine has no path from a waived input, and its latches borrow as if there were no exception.
fn floors(timer: &Timer, sta: &Sta, single: &SingleCycle, stop: &Stop) -> Result<FxHashMap<CheckId, Time>> {
    let mut from_inputs: FxHashMap<Class, Time> = FxHashMap::default();
    if !single.waived_inputs.is_empty() {
        let starts = sta.arrivals.starts.iter().map(|start| start.terminal);
        let others = false_path_from(starts.filter(|start| !single.waived_inputs.contains(start)).collect());
        let outside = timer.run_sta_until(
            &[&timer.constraints.exceptions[..], &others].concat(),
            FalsePaths::Cut,
            stop,
        )?;
        for check in &outside.checks {
            let known =
                from_inputs.entry((Span::of(&outside, check), check.exception)).or_insert(Time::NEVER);
            *known = check.lateness().max(*known);
        }
    }
    let is_behind_latch = timer.graph.reached(timer.design, later_latches(timer, sta, &single.sta));
    let floor = |(id, check): (CheckId, &Check)| {
        let span = Span::of(sta, check);
        match is_behind_latch[timer.design.net(span.end)] {
            true => Some((id, check.lateness())),
            false => Some((id, check.lateness().min(*from_inputs.get(&(span, check.exception))?))),
        }
    };
    Ok(ids(sta.checks.len()).zip(&sta.checks).filter_map(floor).collect())
}

/// The outputs of the latches that borrow more in `sta` than in `single`.
fn later_latches(timer: &Timer, sta: &Sta, single: &Sta) -> impl Iterator<Item = NetId> {
    let borrows = |start: &&Start| matches!(start.kind, StartKind::Register { arc, .. } if timer.graph.arcs[arc].role == Role::Transparent);
    let is_later = |start: &&Start| {
        let mut others =
            single.arrivals.starts_on.get(start.net).iter().map(|&id| &single.arrivals.starts[id]);
        !others.any(|other| {
            other.clock == start.clock && EDGES.into_iter().all(|edge| other.time[edge] >= start.time[edge])
        })
    };
    sta.arrivals.starts.iter().filter(borrows).filter(is_later).map(|start| start.net)
}
