//! A path as a table, laid out as OpenSTA's `report_checks` does.

use super::layout::Table;
use crate::analysis::result::{ClockPoint, Path, Report, Row};
use crate::base::pair::RISE;
use crate::base::time::Time;
use crate::timing::endpoints::CheckKind;

/// The table as it grows, with the running sum of its delays.
struct Sheet<'a> {
    report: &'a Report,
    table: Table,
    now: Time,
}

impl Report {
    pub(super) fn path_table(&self, path: &Path) -> Table {
        let table = Table::new(&[">Delay", ">Time", "", "Pin", "From", "Cell", "Net", ""]);
        let mut sheet = Sheet { report: self, table, now: Time::ZERO };
        sheet.arrival(path);
        if self.constrained {
            sheet.requirement(path);
        } else {
            sheet.now = path.arrival();
            sheet.step(margin_name(path.required.kind), path.required.margin);
        }
        sheet.table
    }
}

impl Sheet<'_> {
    fn arrival(&mut self, path: &Path) {
        if let Some(launch) = &path.launch {
            self.restart(&clock_name(launch), launch.time);
            self.step("clock network delay", path.launch_latency);
        }
        for row in &path.rows {
            self.pin(row);
        }
        self.total("data arrival time", path.arrival());
    }

    fn requirement(&mut self, path: &Path) {
        let required = &path.required;
        let edge =
            path.capture.as_ref().filter(|_| !path.is_max_delay).map_or("max_delay".to_owned(), clock_name);
        self.table.rows.push(Vec::new());
        self.restart(&edge, path.zero + required.relation);
        self.step("clock network delay", required.latency);
        self.step("clock uncertainty", -required.uncertainty);
        self.step("clock reconvergence pessimism", required.credit);
        self.step(margin_name(required.kind), -required.margin);
        self.step("path margin", -required.path_margin);
        self.step("time borrowed", required.borrowed);
        self.step("OpenSTA's worse slack", -path.cross_check);
        self.total("data required time", path.required_time());
        let slack = path.required_time() - path.arrival();
        self.total(if slack < Time::ZERO { "slack (VIOLATED)" } else { "slack (MET)" }, slack);
    }

    fn pin(&mut self, row: &Row) {
        let net_says_more = row.input.is_some() || (row.net != row.pin && !row.net.starts_with("$net"));
        self.table.rows.push(vec![
            self.report.time(row.delay),
            self.report.time(row.time),
            (if row.edge == RISE { "^" } else { "v" }).to_owned(),
            row.pin.clone(),
            row.input.clone().unwrap_or_default(),
            row.cell.clone(),
            if net_says_more { row.net.clone() } else { String::new() },
            row.note.as_ref().map_or(String::new(), |note| format!("<- {note}")),
        ]);
    }

    /// Starts the sum afresh.
    fn restart(&mut self, what: &str, time: Time) {
        self.now = time;
        self.line(self.report.time(time), time, what);
    }

    /// Adds a term to the sum, unless it is 0.
    fn step(&mut self, what: &str, delay: Time) {
        self.now = self.now + delay;
        if delay != Time::ZERO {
            self.line(self.report.time(delay), self.now, what);
        }
    }

    fn total(&mut self, what: &str, time: Time) {
        self.line(String::new(), time, what);
    }

    fn line(&mut self, delay: String, time: Time, what: &str) {
        self.table.rows.push(vec![delay, self.report.time(time), String::new(), what.to_owned()]);
    }
}

fn clock_name(point: &ClockPoint) -> String {
    format!("clock {} ({} edge)", point.name, point.edge.name())
}

fn margin_name(kind: CheckKind) -> &'static str {
    match kind {
        CheckKind::Output => "output external delay",
        CheckKind::Recovery => "library recovery time",
        CheckKind::ClockGating => "clock gating setup time",
        _ => "library setup time",
    }
}
