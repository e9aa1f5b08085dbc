//! The order in which goals are solved, and how they share the time limit.

use std::time::Instant;

use super::CheckBounds;
use super::goals::Goals;
use super::progress::Progress;
use super::sweep::sweep;
use super::tighten::Tightening;
use crate::analysis::budget;
use crate::analysis::request::Request;
use crate::analysis::result::Verdict;
use crate::base::error::Result;
use crate::base::stop::Halt;
use crate::base::time::Time;
use crate::circuit::Model;
use crate::design::constraints::Mode;
use crate::solve::limit_reached;
use crate::solve::{Encoding, Grounder, Settings};
use crate::timing::checks::CheckId;
use crate::timing::{Sta, Timer};

/// What a stage is to find out.
#[derive(Clone, Copy, PartialEq)]
enum Aim {
    /// Whether the slack is negative.
    Verdict,
    /// The worst lateness of each clock.
    Clocks,
    /// The worst lateness of each endpoint. They are many, and share their logic.
    Endpoints,
    /// Whether each of some endpoints fails, and where that is easy by how much.
    Failures,
}

/// Some goals in one model, and when their time is up.
struct Stage<'a> {
    model: Model,
    goals: Vec<&'a [CheckId]>,
    aim: Aim,
    settings: Settings,
    end: Option<Instant>,
}

/// Solves each clock in both models, and then the endpoints that were asked for.
pub fn solve<'a>(
    timer: &'a Timer,
    sta: &'a Sta,
    goals: &Goals,
    request: &Request,
) -> Result<CheckBounds<'a>> {
    let mut bounds = CheckBounds::new(timer, sta);
    let mut progress = Progress::new(request, timer.constraints.mode != Mode::Free);
    for stage in stages(goals, request) {
        stage.sweep(&mut bounds)?;
        // Each goal first gets an equal part of the time, and then what the others left.
        let halted = stage.round(&stage.goals, stage.goals.len() > 1, &mut bounds, &mut progress)?;
        stage.round(&halted, false, &mut bounds, &mut progress)?;
    }
    Ok(bounds)
}

/// Goes on with the floating bounds of each clock, or of the verdict, until `end`.
pub fn go_on(bounds: &mut CheckBounds, goals: &Goals, request: &Request, end: Option<Instant>) -> Result<()> {
    let stage = Stage { end, ..stages(goals, request).swap_remove(0) };
    let mut progress = Progress::new(request, true);
    let halted = stage.round(&stage.goals, stage.goals.len() > 1, bounds, &mut progress)?;
    stage.round(&halted, false, bounds, &mut progress).map(drop)
}

/// Decides each of some endpoints, in the sign-off model. A limit leaves some open, and the design's own figures as
/// they are.
pub fn decide_each(
    bounds: &mut CheckBounds,
    endpoints: &[Vec<CheckId>],
    request: &Request,
    end: Option<Instant>,
) -> Result<()> {
    let halt = bounds.halt;
    let settings = Settings { encoding: Encoding::Windowed, gap: Time::ZERO, ..request.settings.clone() };
    let late = endpoints
        .iter()
        .map(Vec::as_slice)
        .filter(|checks| bounds.of(request.signoff, checks).upper > Time::ZERO);
    let mut stage =
        Stage { model: Model::Floating, goals: late.collect(), aim: Aim::Failures, settings, end };
    stage.sweep(bounds)?;
    stage.model = request.signoff;
    stage.goals.retain(|checks| Verdict::of(bounds.of(request.signoff, checks)) == Verdict::Open);
    let mut progress = Progress::new(request, true);
    let halted = stage.round(&stage.goals, true, bounds, &mut progress)?;
    stage.round(&halted, false, bounds, &mut progress)?;
    bounds.halt = halt;
    Ok(())
}

/// The floating search leaves some time for the rest.
fn stages<'a>(goals: &'a Goals, request: &Request) -> Vec<Stage<'a>> {
    let clocks: Vec<&[CheckId]> = goals.by_clock.iter().map(|group| &group.checks[..]).collect();
    let solved = request.extras.solved_endpoints.unwrap_or(0);
    let endpoints: Vec<&[CheckId]> = goals.by_endpoint.iter().take(solved).map(Vec::as_slice).collect();
    let stage = |model, aim, encoding, share| Stage {
        model,
        goals: match aim {
            Aim::Verdict => vec![&goals.all[..]],
            Aim::Clocks => clocks.clone(),
            Aim::Endpoints | Aim::Failures => endpoints.clone(),
        },
        aim,
        settings: Settings {
            encoding,
            // A verdict has no tolerance.
            gap: if aim == Aim::Verdict { Time::ZERO } else { request.settings.gap },
            ..request.settings.clone()
        },
        end: request.deadline(share),
    };
    let encoding = request.settings.encoding;
    let signs_off_transition = request.signoff == Model::Transition;
    let last = budget::model_share(request, Model::Transition);
    let aim = if request.verdict_only { Aim::Verdict } else { Aim::Clocks };
    let mut stages =
        vec![stage(Model::Floating, aim, Encoding::Windowed, budget::model_share(request, Model::Floating))];
    if signs_off_transition || !request.verdict_only {
        stages.push(stage(Model::Transition, aim, encoding, last));
    }
    if !request.verdict_only {
        stages.push(stage(Model::Floating, Aim::Endpoints, Encoding::Windowed, last));
        stages.extend(
            signs_off_transition.then(|| stage(Model::Transition, Aim::Endpoints, Encoding::Windowed, last)),
        );
    }
    stages
}

impl<'a> Stage<'a> {
    /// Settles the easy endpoints on shared solvers, and leaves some time for the hard ones.
    fn sweep(&self, bounds: &mut CheckBounds) -> Result<()> {
        let is_shared = matches!(self.aim, Aim::Endpoints | Aim::Failures)
            && self.model == Model::Floating
            && self.goals.len() > 1;
        if !is_shared || self.settings.grounder == Grounder::Clingo {
            return Ok(());
        }
        let floor = if self.aim == Aim::Failures { Time::ZERO } else { Time::NEVER };
        sweep(bounds, &self.goals, floor, &self.settings, budget::part_of(self.end, budget::SWEEP))
    }

    /// Gives each goal an equal part of the time that is left. If there is to be another round, it
    /// returns the goals whose time ran out.
    fn round(
        &self,
        goals: &[&'a [CheckId]],
        is_repeated: bool,
        bounds: &mut CheckBounds,
        progress: &mut Progress,
    ) -> Result<Vec<&'a [CheckId]>> {
        let mut halted = Vec::new();
        for (done, &goal) in goals.iter().enumerate() {
            let deadline = budget::part_of(self.end, 1.0 / (goals.len() - done) as f64);
            let settings = &self.settings;
            let verdict_only = matches!(self.aim, Aim::Verdict | Aim::Failures);
            if self.aim == Aim::Failures && limit_reached(settings, self.end).is_some() {
                break;
            }
            match (Tightening { bounds, model: self.model, verdict_only, settings, deadline, progress })
                .run(goal)?
            {
                Some(Halt::Time) if is_repeated => halted.push(goal),
                halt => bounds.halt = halt.or(bounds.halt),
            }
        }
        Ok(halted)
    }
}
