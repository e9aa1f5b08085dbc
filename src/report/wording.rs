//! The figures and sentences that the reports for people share.

use crate::analysis::result::{Bounds, Path, Reason, Report, VERSION, Verdict};
use crate::base::stop::Halt;
use crate::base::time::Time;

impl Report {
    pub(super) fn unit(&self) -> &'static str {
        if self.provenance.library_unit.is_some() { "ps" } else { "units" }
    }

    pub(super) fn time(&self, time: Time) -> String {
        match time.finite() {
            None => "none".to_owned(),
            Some(time) if self.provenance.library_unit.is_some() => format!("{time:.1}"),
            Some(time) => time.to_string(),
        }
    }

    pub(super) fn slack(&self, lateness: Time) -> String {
        self.time(lateness.finite().map_or(lateness, |lateness| -lateness))
    }

    pub(super) fn delay_bounds(&self, bounds: Bounds) -> String {
        match bounds.lower.finite() {
            _ if bounds.within(self.tolerance) => self.time(bounds.upper),
            Some(lower) => format!("{} to {}", self.time(lower), self.time(bounds.upper)),
            None => format!("<= {}", self.time(bounds.upper)),
        }
    }

    /// The proved slack, marked if it may be better.
    pub(super) fn slack_bounds(&self, bounds: Bounds) -> String {
        format!("{}{}", if bounds.within(self.tolerance) { "" } else { ">= " }, self.slack(bounds.upper))
    }

    pub(super) fn title(&self) -> String {
        format!(
            "truedelay {VERSION}: {}, {} cells, {} delays, times in {}",
            self.design,
            self.cells,
            self.provenance.delay_source,
            self.unit()
        )
    }

    pub(super) fn verdict_line(&self) -> Option<String> {
        let (bounds, unit) = (self.lateness.of(self.signoff), self.unit());
        let clock = self.critical_clock.as_ref().map_or(String::new(), |name| format!(" on {name}"));
        let slack = format!(
            "true slack {} {unit}{clock}, STA slack {} {unit}",
            self.slack_bounds(bounds),
            self.slack(self.lateness.sta)
        );
        Some(match self.verdict()? {
            Verdict::Open if self.endpoint_count == 0 => {
                "Timing is OPEN: the constraints time no path.".to_owned()
            }
            Verdict::Met if bounds.upper.is_never() => {
                "Timing is MET: no timed endpoint can switch.".to_owned()
            }
            Verdict::Met => format!("Timing is MET: {slack}."),
            Verdict::Violated => format!("Timing is VIOLATED: {slack}."),
            Verdict::Open => {
                format!("Timing is OPEN: {slack}; no violation is shown, and none is ruled out.")
            }
        })
    }

    /// What was proved, in a sentence or two.
    pub(super) fn findings(&self) -> Vec<String> {
        let (bounds, sta, mut lines) = (self.lateness.of(self.signoff), self.lateness.sta, Vec::new());
        if sta.is_never() {
            lines.push("There is no timed path, so there is no delay.".to_owned());
        } else if bounds.lower == sta && self.route.is_witnessed {
            lines.push(
                "STA is tight, and this is proved: the witness exercises a path as long as STA's.".to_owned(),
            );
        } else if bounds.lower == sta {
            lines.push(
                "The worst path is unclocked or longer than one cycle, so it keeps its STA slack.".to_owned(),
            );
        } else if let Some(upper) = bounds.upper.finite().filter(|&upper| upper < sta) {
            let least = if bounds.within(self.tolerance) { "" } else { "at least " };
            lines.push(format!(
                "STA is pessimistic by {least}{} {}: it is proved that no input exercises a longer path.",
                self.time(sta - upper),
                self.unit()
            ));
        }
        if !sta.is_never() && self.lateness.transition.upper.is_never() {
            lines.push("No output can ever switch, so there is no transition delay.".to_owned());
        }
        lines.extend(match self.solver.halt {
            Some(Halt::Time) => Some("The time limit was reached. The upper bounds are proved; raise --time-limit to tighten them."),
            Some(Halt::Memory) => Some("The memory limit was reached. The upper bounds are proved; raise --memory-limit to tighten them."),
            Some(Halt::Interrupt) => Some("The search was interrupted. The upper bounds are proved."),
            None if self.stopped_at_verdict() => Some("The search stopped at the verdict. The upper bounds are proved; leave out --verdict-only to tighten them."),
            None => (!self.is_exact()).then_some("The bounds include the rounding to a time grid; lower --resolution to tighten them."),
        }.map(str::to_owned));
        lines
    }

    /// The paths to show, each with its heading.
    pub(super) fn paths(&self) -> Vec<(String, &Path)> {
        let is_exact = self.lateness.of(self.signoff).within(self.tolerance);
        let critical = format!(
            "{} ({})",
            if is_exact { "True critical path" } else { "Longest true path found" },
            self.signoff.name()
        );
        let sta = format!(
            "STA path ({})",
            if self.route.reason.is_some() { "false" } else { "not yet shown true or false" }
        );
        [(critical, &self.route.critical), (sta, &self.route.sta)]
            .into_iter()
            .filter_map(|(heading, path)| Some((heading, path.as_ref()?)))
            .collect()
    }

    pub(super) fn reason(&self) -> Option<String> {
        Some(match self.route.reason.as_ref()? {
            Reason::Conflict(conflict) => format!("The STA path is false under all delays: it {conflict}, and no input gives that."),
            Reason::Timing if self.lateness.floating.upper == self.lateness.sta => {
                "The STA path is false for exactly these delays: from an unknown state it can be exercised, but by no pair of vectors.".to_owned()
            }
            Reason::Timing => "The STA path is false for these delays only: wherever an input lets it pass, a side input decides one of its gates first. The marks show where under the witness.".to_owned(),
            Reason::NotSought => "The STA path is proved false; the search for a short reason ended at a limit.".to_owned(),
        })
    }

    pub(super) fn input_lines(&self) -> Vec<String> {
        self.provenance
            .inputs
            .iter()
            .map(|input| format!("{}  {} ({})", input.sha256, input.path.display(), input.role))
            .collect()
    }

    pub(super) fn assumption_lines(&self) -> Vec<String> {
        let sdf = self.sdf_coverage.map(|sdf| {
            format!("SDF annotates {} of {} arcs, and {} wires.", sdf.annotated_arcs, sdf.arcs, sdf.wires)
        });
        sdf.into_iter().chain(self.assumptions.iter().map(|&text| text.to_owned())).collect()
    }
}
