//! The tables of figures that the reports for people share.

use super::layout::Table;
use crate::analysis::result::{Bounds, ClockSummary, Figure, NamedPin, Provenance, Report};
use crate::base::time::Time;

/// The columns of a pin. One that is empty in every row is not shown.
const PIN_HEADINGS: [&str; 3] = ["Endpoint", "RTL name", "Source"];

fn pin_cells(pin: &NamedPin) -> Vec<String> {
    let source = pin.source.as_ref().map(ToString::to_string);
    vec![pin.name.clone(), pin.rtl_name.clone().unwrap_or_default(), source.unwrap_or_default()]
}

impl Report {
    pub(super) fn summary_table(&self) -> Table {
        let mut table = Table::new(&["Figure", ">Delay", ">Against STA", ">Frequency", ">Slack", ""]);

        table.rows.push(self.summary_row(
            "STA",
            Bounds::exactly(self.delay.sta),
            Bounds::exactly(self.lateness.sta),
        ));
        let history = self.history.as_ref().map(|_| Figure::History);
        for figure in [Figure::Floating, Figure::Transition].into_iter().chain(history) {
            table.rows.push(self.summary_row(figure.name(), self.delay.of(figure), self.lateness.of(figure)));
        }
        table
    }

    fn summary_row(&self, name: &str, delay: Bounds, lateness: Bounds) -> Vec<String> {
        let positive = delay.upper.finite().filter(|&upper| upper > Time::ZERO);
        let against = positive.filter(|_| name != "STA").map(|upper| {
            let change = upper - self.delay.sta;
            format!("{} ({:.1}%)", self.time(change), 100.0 * change.units() / self.delay.sta.units())
        });
        let frequency = positive
            .filter(|_| self.provenance.library_unit.is_some() && self.delay_is_a_period())
            .map(|upper| format!("{:.2} MHz", 1e6 / upper.units()));
        let slack = self.constrained.then(|| self.slack_bounds(lateness));
        let mark = (name == self.signoff.name()).then(|| "sign-off".to_owned());
        let cells = [Some(name.to_owned()), Some(self.delay_bounds(delay)), against, frequency, slack, mark];
        cells.map(Option::unwrap_or_default).to_vec()
    }

    /// A failing half-cycle path needs more than its delay, so that would be no safe period.
    fn delay_is_a_period(&self) -> bool {
        let mut critical =
            self.clocks.iter().filter(|clock| Some(&clock.name) == self.critical_clock.as_ref());
        let suffices = |delay: Time, period: Option<Time>| period.is_some_and(|period| period <= delay);
        critical.all(|clock| {
            let proved = self.delay.of(self.signoff).upper;
            suffices(self.delay.sta, clock.sta_period)
                && (proved.is_never() || suffices(proved, clock.true_period))
        })
    }

    /// With no constraints, one row for the design, whose shortest period is its delay.
    pub(super) fn clock_table(&self) -> Table {
        let mut table = Table::new(&[
            "Clock",
            ">Period",
            ">STA delay",
            ">True delay",
            ">STA slack",
            ">True slack",
            ">STA min period",
            ">True min period",
        ]);
        table.rows.extend(self.clocks.iter().map(|clock| self.clock_row(clock)));
        if !self.constrained {
            let sta = self.time(self.delay.sta);
            let proved = self.time(self.delay.of(self.signoff).upper);
            table
                .rows
                .push(["(ideal)", "", &sta, &proved, "", "", &sta, &proved].map(str::to_owned).to_vec());
        }
        table
    }

    fn clock_row(&self, clock: &ClockSummary) -> Vec<String> {
        let sta = clock.lateness.sta;
        let bounds = clock.lateness.of(self.signoff);
        let delay = |lateness: Time| self.time_or_dash(clock.period.map(|period| period + lateness));
        let if_timed = |slack: String| if sta.is_never() { self.time_or_dash(None) } else { slack };
        vec![
            clock.name.clone(),
            self.time_or_dash(clock.period),
            delay(sta),
            delay(bounds.upper),
            if_timed(self.slack(sta)),
            if_timed(self.slack_bounds(bounds)),
            self.time_or_dash(clock.sta_period.map(|period| self.provenance.rounded_up(period))),
            self.time_or_dash(clock.true_period.map(|period| self.provenance.rounded_up(period))),
        ]
    }

    fn time_or_dash(&self, time: Option<Time>) -> String {
        time.and_then(Time::finite).map_or("-".to_owned(), |time| self.time(time))
    }

    pub(super) fn endpoint_table(&self) -> Table {
        let figures =
            if self.constrained { [">STA slack", ">True slack"] } else { [">STA delay", ">True delay"] };
        let mut table = Table::new(&[&PIN_HEADINGS[..], &["Check", "Clock"], &figures].concat());
        for endpoint in self.endpoints.iter().filter(|endpoint| endpoint.listed) {
            let sta = endpoint.lateness.sta;
            let bounds = endpoint.lateness.of(self.signoff);
            let proved =
                if bounds.within(self.tolerance) { bounds } else { Bounds { lower: Time::NEVER, ..bounds } };
            let mut row = pin_cells(&endpoint.pin);
            row.extend([endpoint.kind.name().to_owned(), endpoint.clock.clone().unwrap_or_default()]);
            row.extend(match self.constrained {
                true => [self.slack(sta), self.slack_bounds(bounds)],
                false => [self.time(sta), self.delay_bounds(proved)],
            });
            table.rows.push(row);
        }
        table
    }

    pub(super) fn untimed_table(&self) -> Table {
        let mut table = Table::new(&[&PIN_HEADINGS[..], &["Reason"]].concat());
        for (reason, pins) in self.untimed_by_reason() {
            table.rows.extend(
                pins.into_iter().map(|pin| [pin_cells(pin), vec![reason.name().to_owned()]].concat()),
            );
        }
        table
    }

    /// The endpoints at which the two timers disagree.
    pub(super) fn difference_table(&self) -> Table {
        let mut table = Table::new(&["Endpoint", ">Our STA slack", ">OpenSTA's", "Stands"]);
        for difference in self.cross_check.iter().flat_map(|found| &found.differing) {
            table.rows.push(vec![
                difference.name.clone(),
                self.time_or_dash(difference.slack),
                self.time_or_dash(difference.opensta_slack),
                (if difference.is_adopted { "OpenSTA's, with no credit" } else { "ours" }).to_owned(),
            ]);
        }
        table
    }
}

impl Provenance {
    /// Up to the last digit that is printed, so that a period is met as it stands in the report.
    pub(super) fn rounded_up(&self, period: Time) -> Time {
        let digit = if self.library_unit.is_some() { Time(Time::UNIT.0 / 10) } else { Time::TICK };
        Time(period.steps_up(digit) * digit.0)
    }
}
