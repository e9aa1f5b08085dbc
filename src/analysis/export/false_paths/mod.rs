//! Declares the longest path false, runs STA again, and repeats until a path may be true.

mod domain;
mod exception;

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use crate::analysis::Solved;
use crate::analysis::paths::Trace;
use crate::analysis::result::written::{FalsePath, FalsePaths, Remainder};
use crate::base::error::Result;
use crate::base::pair::LATE;
use crate::base::stop::Stop;
use crate::base::time::Time;
use crate::circuit::Model;
use crate::design::constraints::Exception;
use crate::lower::trust::LaunchGroup;
use crate::timing::checks::{Check, CheckId};
use crate::timing::{Sta, Timer};
use domain::Domain;

/// Overlapping exceptions multiply the tags in any STA tool, so stop well before that hurts.
const MOST_TAGS: usize = 5000;

/// The false paths found so far, and the provers that found them.
struct Search<'a> {
    solved: &'a Solved<'a>,
    /// A lateness that some path really has, so that no path below it needs a look.
    floor: Time,
    most: usize,
    stop: Stop,
    domains: BTreeMap<&'a LaunchGroup, Domain<'a>>,
    exceptions: Vec<Exception>,
    found: Vec<FalsePath>,
    /// Made when the first exception needs it.
    fastest: Option<Fastest<'a>>,
}

/// STA in which the arcs that OpenSTA may time faster have no delay.
struct Fastest<'a> {
    timer: Timer<'a>,
    /// Each endpoint's lateness before any false path is added.
    latest: Vec<Time>,
}

/// A step's value, or why the worst path stays.
type Step<T> = std::result::Result<T, Remainder>;

impl Solved<'_> {
    /// Finds at most `most` exceptions, from the longest path down.
    pub(in crate::analysis) fn false_paths(&self, most: usize) -> Result<FalsePaths> {
        let mut search = Search {
            solved: self,
            floor: self.bounds.of(Model::Floating, &self.goals.all).lower,
            most,
            stop: self.stop(),
            domains: BTreeMap::new(),
            exceptions: Vec::new(),
            found: Vec::new(),
            fastest: None,
        };
        let mut retimed = None;
        loop {
            let sta: &Sta = retimed.as_ref().unwrap_or(self.sta);
            let worst = sta.checks.iter().rev().max_by_key(|check| check.lateness());
            let lateness = worst.map_or(Time::NEVER, Check::lateness);
            match search.remove(sta, worst)? {
                Ok(sta) => retimed = Some(sta),
                Err(remainder) => return Ok(FalsePaths { paths: search.found, lateness, remainder }),
            }
        }
    }
}

impl<'a> Search<'a> {
    /// Adds an exception that covers the worst path, and returns the STA under it.
    fn remove(&mut self, sta: &Sta, worst: Option<&Check>) -> Result<Step<Sta>> {
        let Some(check) = worst.filter(|check| check.lateness() > self.floor) else {
            return Ok(Err(Remainder::Passable));
        };
        let Some(launch) = self.launch_of(check) else { return Ok(Err(Remainder::Excepted)) };
        if let Some(limit) = self.limit_reached(sta) {
            return Ok(Err(limit));
        }
        let solved = self.solved;
        let domain = self.domain(launch)?;
        let conflict = match domain.conflict(&Trace::of_sta(solved.timer, sta, check))? {
            Ok(conflict) => conflict,
            Err(remainder) => return Ok(Err(remainder)),
        };
        let exception = exception::covering(solved.timer, solved.sta, launch, &conflict);
        let reason = domain.prover.describe(&conflict);
        let Some(path) = exception::named(solved.timer, &exception, reason, check.lateness()) else {
            return Ok(Err(Remainder::Excepted));
        };
        self.exceptions.push(exception);
        let retimed = solved.timer.run_sta(&self.exceptions)?;
        if self.beats_a_witness(&retimed) || self.may_beat_one_in_opensta()? {
            return Ok(Err(Remainder::Covering));
        }
        self.found.push(path);
        Ok(Ok(retimed))
    }

    /// The starts that launch with a check's, if one false path can speak for all their paths.
    fn launch_of(&self, check: &Check) -> Option<&'a LaunchGroup> {
        let Solved { sta, bounds, .. } = self.solved;
        let is_alike = |other: &Check| (other.endpoint, other.launch) == (check.endpoint, check.launch);
        let original = sta.checks.iter().position(is_alike).filter(|_| check.maskable)?;
        let launch = &bounds.group_of(CheckId::from(original))?.launch;
        launch.is_plain().then_some(launch)
    }

    fn limit_reached(&self, sta: &Sta) -> Option<Remainder> {
        let most_tags = self.solved.sta.arrivals.tags.count() + MOST_TAGS;
        if self.found.len() >= self.most || sta.arrivals.tags.count() > most_tags {
            return Some(Remainder::Count);
        }
        self.stop.is_set().then_some(Remainder::Undecided)
    }

    fn domain(&mut self, launch: &'a LaunchGroup) -> Result<&mut Domain<'a>> {
        Ok(match self.domains.entry(launch) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(slot) => {
                slot.insert(Domain::new(self.solved, launch, self.floor, self.stop.clone())?)
            }
        })
    }

    /// Whether STA now shows more slack at some endpoint than a witness has there. The true slack
    /// goes without common-path credit, lets a false path borrow at a latch, and counts glitches
    /// that no arc stands for.
    fn beats_a_witness(&self, retimed: &Sta) -> bool {
        let Solved { sta, goals, bounds, adopted, .. } = self.solved;
        let latest = latest_by_endpoint(retimed);
        let mut own = goals.all.iter().filter(|id| !adopted.contains_key(id));
        own.any(|&id| latest[sta.checks[id].endpoint] < bounds.of(Model::Floating, &[id]).lower)
    }

    /// Whether a witness could be beaten in a tool that times some arcs faster from the same SDF. The paths
    /// that stay may have such arcs, so those are taken to have no delay.
    fn may_beat_one_in_opensta(&mut self) -> Result<bool> {
        let Solved { timer, sta, goals, bounds, .. } = self.solved;
        if timer.sdf_slower_arcs.is_empty() {
            return Ok(false);
        }
        let Fastest { timer: fastest, latest: without } = match &mut self.fastest {
            Some(known) => known,
            empty => empty.insert(Fastest::of(timer)?),
        };
        let with = latest_by_endpoint(&fastest.run_sta(&self.exceptions)?);
        Ok(goals.all.iter().any(|&id| {
            let endpoint = sta.checks[id].endpoint;
            let gains = with
                .get(usize::from(endpoint))
                .filter(|&with| Some(with) < without.get(usize::from(endpoint)));
            gains.is_some_and(|&lateness| lateness < bounds.of(Model::Floating, &[id]).lower)
        }))
    }
}

impl<'a> Fastest<'a> {
    fn of(timer: &Timer<'a>) -> Result<Self> {
        let mut fastest = timer.clone();
        for &arc in &timer.sdf_slower_arcs {
            let delays = &mut fastest.graph.arcs[arc].delay[LATE];
            *delays = delays.map(|edges| edges.map(|delay| delay.min(Time::ZERO)));
        }
        Ok(Fastest { latest: latest_by_endpoint(&fastest.run_sta(&[])?), timer: fastest })
    }
}

fn latest_by_endpoint(sta: &Sta) -> Vec<Time> {
    let mut latest = vec![Time::NEVER; sta.endpoints.len()];
    for check in &sta.checks {
        latest[check.endpoint] = latest[check.endpoint].max(check.lateness());
    }
    latest
}
