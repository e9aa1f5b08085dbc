//! The verdict, and the sentences that say what was proved and what was left out.

use super::untracked;
use super::wording::lookback_phrase;
use crate::analysis::result::{CrossCheck, LimitSummary, Report, Verdict};
use crate::analysis::review::gaps::counted;
use crate::base::stop::Halt;
use crate::base::time::Time;

impl Report {
    /// The verdict, and then what a reader must know with it.
    pub(super) fn conclusions(&self) -> Vec<String> {
        self.verdict_sentence().into_iter().chain(self.findings()).collect()
    }

    /// What a reader must know with the verdict.
    pub(super) fn findings(&self) -> Vec<String> {
        let sentences = [
            self.miss_sentence(),
            self.limit_sentence(),
            self.omissions(),
            self.gain(),
            self.history_sentence(),
        ];
        let caveats = [
            self.suggestion(),
            self.stillness(),
            self.why_inexact().map(str::to_owned),
            self.cross_check.as_ref().map(|found| self.cross_check_sentence(found)),
            self.strict_sentence(),
        ];
        let untracked = self.history.iter().flat_map(untracked::sentences);
        sentences.into_iter().flatten().chain(untracked).chain(caveats.into_iter().flatten()).collect()
    }

    fn verdict_sentence(&self) -> Option<String> {
        let bounds = self.lateness.of(self.signoff);
        let unit = self.unit();
        let clock = self.critical_clock.as_ref().map_or(String::new(), |name| format!(" on {name}"));
        let sta = self.slack(self.lateness.sta);
        let share = if self.history.as_ref().is_some_and(|history| history.miss.is_some()) {
            " per cycle"
        } else {
            ""
        };
        let slack =
            format!("true slack {} {unit}{share}{clock}, STA slack {sta} {unit}", self.slack_bounds(bounds));
        let causes = self.gaps.open_causes.join(", and ");
        Some(match self.verdict()? {
            Verdict::Met if bounds.upper.is_never() => {
                "Timing is MET: no timed endpoint can switch.".to_owned()
            }
            Verdict::Met => format!("Timing is MET: {slack}."),
            Verdict::Violated if bounds.lower <= Time::ZERO => {
                let limit = self.limit_clause(self.broken_limit()?);
                let paths =
                    if self.endpoint_count > 0 { format!(" The paths have {slack}.") } else { String::new() };
                format!("Timing is VIOLATED: {limit}.{paths}")
            }
            Verdict::Violated => format!("Timing is VIOLATED: {slack}."),
            Verdict::Open if self.endpoint_count == 0 => format!("Timing is OPEN: {causes}."),
            Verdict::Open if !causes.is_empty() => {
                format!("Timing is OPEN: {causes}. What is timed has {slack}.")
            }
            Verdict::Open => {
                format!("Timing is OPEN: {slack}; no violation is shown, and none is ruled out.")
            }
        })
    }

    fn miss_sentence(&self) -> Option<String> {
        let miss = self.history.as_ref()?.miss?;
        Some(format!(
            "The path has {} cycles, and misses by {} {} in all.",
            miss.cycles,
            self.time(miss.by),
            self.unit()
        ))
    }

    pub(super) fn limit_clause(&self, limit: &LimitSummary) -> String {
        let [required, actual] = [limit.required, limit.actual].map(|time| self.time(time));
        let (span, unit) = (limit.span.name(), self.unit());
        format!(
            "{} needs a {span} of {required} {unit}, and {} gives it {actual} {unit}",
            limit.pin, limit.clock
        )
    }

    /// A cell's limit on its clock, if the verdict has not named it and it matters.
    fn limit_sentence(&self) -> Option<String> {
        if let Some(limit) = self.broken_limit() {
            let paths_fail = self.lateness.of(self.signoff).lower > Time::ZERO;
            return paths_fail.then(|| format!("Also, {}.", self.limit_clause(limit)));
        }
        let limit = self.clocks.iter().find_map(|clock| clock.limited_by.as_ref())?;
        Some(format!("A cell sets the min period, and no path does: {}.", self.limit_clause(limit)))
    }

    /// What MET does not cover.
    fn omissions(&self) -> Option<String> {
        let untimed = self.gaps.untimed.len();
        let reasons: Vec<String> = self
            .untimed_by_reason()
            .iter()
            .map(|(reason, pins)| format!("{}: {}", reason.name(), pins.len()))
            .collect();
        let all = counted(untimed + self.endpoint_count, "endpoint", "endpoints");
        (self.verdict() == Some(Verdict::Met) && untimed > 0)
            .then(|| format!("That leaves out {untimed} of {all} ({}).", reasons.join(", ")))
    }

    /// How the true delay stands to STA's.
    fn gain(&self) -> Option<String> {
        let bounds = self.lateness.of(self.signoff);
        let sta = self.lateness.sta;
        let sentence = match () {
            () if sta.is_never() => "There is no timed path, so there is no delay.",
            () if bounds.lower == sta && self.critical_paths.is_adopted => {
                "OpenSTA is worse at the worst endpoint, which takes its slack with no credit."
            }
            () if bounds.lower == sta && self.critical_paths.is_witnessed => {
                "STA is tight, and this is proved: the witness exercises a path as long as STA's."
            }
            () if bounds.lower == sta => {
                "The worst path is unclocked or longer than one cycle, so it keeps its STA slack."
            }
            () => {
                let gain = self.time(sta - bounds.upper.finite().filter(|&upper| upper < sta)?);
                let least = if bounds.within(self.tolerance) { "" } else { "at least " };
                let unit = self.unit();
                let cause = if self.history.is_some() { "sequence of inputs" } else { "input" };
                return Some(format!(
                    "STA is pessimistic by {least}{gain} {unit}: it is proved that no {cause} exercises a longer path."
                ));
            }
        };
        Some(sentence.to_owned())
    }

    /// What the history figure rests on, and why it is better than the floating one.
    fn history_sentence(&self) -> Option<String> {
        let history = self.history.as_ref()?;
        let model = lookback_phrase(history.lookback, &history.resets);
        let all = counted(history.flip_flops, "register", "registers");
        let gains = self.lateness.of(self.signoff).upper < self.lateness.floating.lower;
        let reason = match &history.reason {
            Some(reason) => format!(" The floating witness cannot happen: {reason}."),
            None if gains && history.lookback.reset.is_some() => {
                " No state that follows the reset leads to the floating witness.".to_owned()
            }
            None if gains => " No earlier cycles lead to the floating witness.".to_owned(),
            None => String::new(),
        };
        Some(format!("Sign-off is {model}, tracking {} of {all}.{reason}", history.tracked()))
    }

    fn suggestion(&self) -> Option<String> {
        let advice = "Here every register may change at every edge. Try --cycles 3, which counts only what earlier cycles allow.";
        self.may_gain_from_history.then(|| advice.to_owned())
    }

    fn stillness(&self) -> Option<String> {
        let is_still = !self.lateness.sta.is_never() && self.lateness.transition.upper.is_never();
        is_still.then(|| "No output can ever switch, so there is no transition delay.".to_owned())
    }

    fn why_inexact(&self) -> Option<&'static str> {
        Some(match self.solver.halt {
            Some(halt) => limit_sentence(halt),
            None if self.is_exact() => return None,
            None if self.stopped_at_verdict() => {
                "The search stopped at the verdict. The upper bounds are proved; leave out --verdict-only to tighten them."
            }
            None if self.solver.may_round => {
                "The bounds include the rounding to a time grid; lower --resolution to tighten them."
            }
            None if !self.assumed.is_empty() => {
                "The transition bounds may stay apart, since that search does not bind the first vector by the assumptions."
            }
            None => {
                "The bounds stay apart: an endpoint settles later than one start's own limit, but no vector shows that start's path to be the cause."
            }
        })
    }

    fn cross_check_sentence(&self, found: &CrossCheck) -> String {
        let worse = found.adopted().count();
        let all = counted(found.endpoints, "endpoint", "endpoints");
        let setup = match worse {
            0 if found.endpoints == 0 => "times no endpoint".to_owned(),
            0 => format!("is worse at none of its {all}"),
            _ => format!("is worse at {worse} of its {all}, and its slack stands there"),
        };
        let hold = found.hold_slack.map_or(String::new(), |slack| {
            let mark = if self.gaps.violates_hold { ", which is VIOLATED" } else { "" };
            format!(" Its worst hold slack is {} {}{mark}.", self.time(slack), self.unit())
        });
        format!("OpenSTA {} {setup}.{hold}", found.version)
    }

    fn strict_sentence(&self) -> Option<String> {
        let findings = self.strict_findings().filter(|findings| !findings.is_empty())?;
        Some(format!("--strict fails on {}.", findings.join(", ")))
    }
}

fn limit_sentence(halt: Halt) -> &'static str {
    match halt {
        Halt::Time => {
            "The time limit was reached. The upper bounds are proved; raise --time-limit to tighten them."
        }
        Halt::Memory => {
            "The memory limit was reached. The upper bounds are proved; raise --memory-limit to tighten them."
        }
        Halt::Interrupt => "The search was interrupted. The upper bounds are proved.",
    }
}
