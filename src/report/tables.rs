//! The tables that the reports for people share.

use std::collections::BTreeMap;

use super::layout::Table;
use crate::analysis::result::{Assignment, Bounds, ClockPoint, Path, Report};
use crate::base::time::Time;
use crate::design::bus_bit;
use crate::primitives::Model;
use crate::timing::endpoints::CheckKind;

impl Report {
    pub(super) fn summary_table(&self) -> Table {
        let mut table = Table::new(&["Figure", ">Delay", ">Against STA", ">Frequency", ">Slack", ""]);
        // A failing half-cycle path needs more than its delay, so that would be no safe period.
        let mut critical =
            self.clocks.iter().filter(|clock| Some(&clock.name) == self.critical_clock.as_ref());
        let is_period = critical.all(|clock| {
            clock.sta_period <= Some(self.delay.sta)
                && clock.true_period <= Some(self.delay.of(self.signoff).upper)
        });
        let exactly = |time: Time| Bounds { lower: time, upper: time };
        let models = [Model::Floating, Model::Transition]
            .map(|model| (model.name(), self.delay.of(model), self.lateness.of(model)));
        for (name, delay, lateness) in
            [("STA", exactly(self.delay.sta), exactly(self.lateness.sta))].into_iter().chain(models)
        {
            let positive = delay.upper.finite().filter(|&upper| upper > Time::ZERO);
            let against = positive.filter(|_| name != "STA").map(|upper| {
                format!(
                    "{} ({:.1}%)",
                    self.time(upper - self.delay.sta),
                    100.0 * (upper - self.delay.sta).units() / self.delay.sta.units()
                )
            });
            let frequency = positive
                .filter(|_| self.provenance.library_unit.is_some() && is_period)
                .map(|upper| format!("{:.2} MHz", 1e6 / upper.units()));
            let slack = self.constrained.then(|| self.slack_bounds(lateness));
            let mark = (name == self.signoff.name()).then(|| "sign-off".to_owned());
            table.rows.push(
                [Some(name.to_owned()), Some(self.delay_bounds(delay)), against, frequency, slack, mark]
                    .map(Option::unwrap_or_default)
                    .to_vec(),
            );
        }
        table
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
        let time =
            |time: Option<Time>| time.and_then(Time::finite).map_or("-".to_owned(), |time| self.time(time));
        for clock in &self.clocks {
            let (sta, bounds) = (clock.lateness.sta, clock.lateness.of(self.signoff));
            let delay = |lateness: Time| time(clock.period.map(|period| period + lateness));
            let slacks = if sta.is_never() {
                [time(None), time(None)]
            } else {
                [self.slack(sta), self.slack_bounds(bounds)]
            };
            let row = [clock.name.clone(), time(clock.period), delay(sta), delay(bounds.upper)]
                .into_iter()
                .chain(slacks);
            table.rows.push(row.chain([time(clock.sta_period), time(clock.true_period)]).collect());
        }
        if !self.constrained {
            let [sta, upper] =
                [self.delay.sta, self.delay.of(self.signoff).upper].map(|delay| self.time(delay));
            table.rows.push(vec![
                "(ideal)".to_owned(),
                String::new(),
                sta.clone(),
                upper.clone(),
                String::new(),
                String::new(),
                sta,
                upper,
            ]);
        }
        table
    }

    pub(super) fn endpoint_table(&self) -> Table {
        let headings =
            if self.constrained { [">STA slack", ">True slack"] } else { [">STA delay", ">True delay"] };
        let mut table = Table::new(&[&["Endpoint", "Check", "Clock"][..], &headings].concat());
        for endpoint in self.endpoints.iter().filter(|endpoint| endpoint.listed) {
            let (sta, bounds) = (endpoint.lateness.sta, endpoint.lateness.of(self.signoff));
            let proved =
                if bounds.within(self.tolerance) { bounds } else { Bounds { lower: Time::NEVER, ..bounds } };
            let [sta, proved] = if self.constrained {
                [self.slack(sta), self.slack_bounds(bounds)]
            } else {
                [self.time(sta), self.delay_bounds(proved)]
            };
            table.rows.push(vec![
                endpoint.name.clone(),
                endpoint.kind.name().to_owned(),
                endpoint.clock.clone().unwrap_or_default(),
                sta,
                proved,
            ]);
        }
        table
    }

    /// Laid out as OpenSTA's `report_checks` does.
    pub(super) fn path_table(&self, path: &Path) -> Table {
        let mut table = Table::new(&[">Delay", ">Time", "", "Pin", "From", "Cell", "Net", ""]);
        let mut now = Time::ZERO;
        let mut step = |table: &mut Table, what: &str, delay: Time, restart: bool| {
            now = delay + if restart { Time::ZERO } else { now };
            if restart || delay != Time::ZERO {
                table.rows.push(vec![self.time(delay), self.time(now), String::new(), what.to_owned()]);
            }
        };
        let total = |table: &mut Table, what: &str, time: Time| {
            table.rows.push(vec![String::new(), self.time(time), String::new(), what.to_owned()])
        };
        let clock = |point: &ClockPoint| {
            format!("clock {} ({} edge)", point.name, if point.edge { "rise" } else { "fall" })
        };
        if let Some(launch) = &path.launch {
            step(&mut table, &clock(launch), launch.time, true);
            step(&mut table, "clock network delay", path.launch_latency, false);
        }
        for row in &path.rows {
            let net = if row.input.is_some() || row.net != row.pin && !row.net.starts_with("$net") {
                row.net.clone()
            } else {
                String::new()
            };
            let (edge, note) = (
                if row.edge { "^" } else { "v" },
                row.note.as_ref().map_or(String::new(), |note| format!("<- {note}")),
            );
            table.rows.push(vec![
                self.time(row.delay),
                self.time(row.time),
                edge.to_owned(),
                row.pin.clone(),
                row.input.clone().unwrap_or_default(),
                row.cell.clone(),
                net,
                note,
            ]);
        }
        total(&mut table, "data arrival time", path.arrival());
        let required = &path.required;
        let margin = match required.kind {
            CheckKind::Output => "output external delay",
            CheckKind::Recovery => "library recovery time",
            CheckKind::ClockGating => "clock gating setup time",
            CheckKind::Setup | CheckKind::Latch => "library setup time",
        };
        if !self.constrained {
            if required.margin != Time::ZERO {
                table.rows.push(vec![
                    self.time(required.margin),
                    self.time(path.arrival() + required.margin),
                    String::new(),
                    margin.to_owned(),
                ]);
            }
            return table;
        }
        table.rows.push(Vec::new());
        let edge = path.capture.as_ref().filter(|_| !path.is_max_delay).map_or("max_delay".to_owned(), clock);
        step(&mut table, &edge, path.zero + required.relation, true);
        step(&mut table, "clock network delay", required.latency, false);
        step(&mut table, "clock uncertainty", -required.uncertainty, false);
        step(&mut table, "clock reconvergence pessimism", required.credit, false);
        step(&mut table, margin, -required.margin, false);
        step(&mut table, "time borrowed", required.borrowed, false);
        total(&mut table, "data required time", path.required_time());
        let slack = path.required_time() - path.arrival();
        total(&mut table, if slack < Time::ZERO { "slack (VIOLATED)" } else { "slack (MET)" }, slack);
        table
    }

    /// The witnesses to show, each with its heading. One serves if it reaches both figures.
    pub(super) fn witness_tables(&self) -> Vec<(&'static str, Table)> {
        let both = self.evidence.witness.as_ref().map(|witness| ("Witness", witness_table(witness, true)));
        let floating = self
            .evidence
            .floating_witness
            .as_ref()
            .filter(|_| self.lateness.floating.lower > self.lateness.transition.lower);
        both.into_iter()
            .chain(floating.map(|witness| ("Witness of the floating figure", witness_table(witness, false))))
            .collect()
    }
}

/// The inputs and registers in the endpoint's cone. A run of a bus's bits is one row.
fn witness_table(witness: &[Assignment], with_first: bool) -> Table {
    const WIDEST_ROW: usize = 64;
    let mut buses: BTreeMap<(&str, bool), Vec<(i64, &Assignment)>> = BTreeMap::new();
    for each in witness {
        let bus = bus_bit(&each.name);
        let (name, bit) = bus.unwrap_or((&each.name, 0));
        buses.entry((name, bus.is_some())).or_default().push((bit, each));
    }
    let mut table = Table::new(&["Signal", ">First", if with_first { ">Second" } else { ">Value" }]);
    for ((name, _), mut bits) in buses {
        bits.sort_by_key(|&(bit, _)| -bit);
        for run in bits
            .chunk_by(|a, b| a.0 == b.0 + 1)
            .flat_map(|run| run.rchunks(WIDEST_ROW).rev())
            .filter(|run| run.iter().any(|(_, each)| each.matters))
        {
            let value = |pick: fn(&Assignment) -> bool| {
                let digit = |nibble: &[(i64, &Assignment)]| {
                    format!("{:x}", nibble.iter().fold(0, |sum, (_, each)| 2 * sum + u8::from(pick(each))))
                };
                let digits: String = run.rchunks(4).rev().map(digit).collect();
                if run.len() == 1 { digits } else { format!("{}'h{digits}", run.len()) }
            };
            let name = if run.len() == 1 {
                run[0].1.name.clone()
            } else {
                format!("{name}[{}:{}]", run[0].0, run[run.len() - 1].0)
            };
            table.rows.push(vec![
                name,
                if with_first { value(|each| each.first) } else { String::new() },
                value(|each| each.second),
            ]);
        }
    }
    table
}
