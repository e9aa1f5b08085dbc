//! "What to fix": how the endpoints that STA fails were decided, and each problem with its path.

use super::layout::{Section, Table};
use crate::analysis::result::{Bounds, Example, Fixes, Path, Problem, Report, ShownBy};
use crate::analysis::review::gaps::counted;
use crate::base::error::some_of;
use crate::base::pair::RISE;
use crate::base::time::Time;

/// The problems in the table, the columns for the registers of each, and the cells that cost most.
const MOST_PROBLEMS: usize = 20;
const REGISTERS_WIDTH: usize = 50;
const COSTLIEST: usize = 3;

impl Report {
    /// The summary, and then each problem that has a path. There are none if timing is met.
    pub(super) fn fix_sections(&self) -> Vec<Section> {
        let Some(fixes) = &self.fixes else { return Vec::new() };
        let summary = Section {
            heading: "What to fix".to_owned(),
            sentences: vec![decisions(fixes)],
            tables: vec![self.negative_slacks(fixes), self.problem_table(fixes)],
        };
        let problems = (1..).zip(&fixes.problems);
        let shown = problems.filter_map(|(number, problem)| {
            Some(self.problem_section(number, problem, problem.example.as_ref()?))
        });
        [summary].into_iter().chain(shown).collect()
    }

    fn negative_slacks(&self, fixes: &Fixes) -> Table {
        let mut table = Table::new(&["Negative slack", ">STA", ">True"]);
        let worst = self.lateness.of(self.signoff);
        table.rows.push(vec!["worst".to_owned(), self.slack(self.lateness.sta), self.slack_range(worst)]);
        table.rows.push(vec!["total".to_owned(), self.slack(fixes.sta_total), self.slack_range(fixes.total)]);
        table
    }

    /// From the proved slack to the one that a witness leaves.
    fn slack_range(&self, lateness: Bounds) -> String {
        match lateness.within(self.tolerance) || lateness.lower.is_never() {
            true => self.slack_bounds(lateness),
            false => format!("{} to {}", self.slack(lateness.upper), self.slack(lateness.lower)),
        }
    }

    fn problem_table(&self, fixes: &Fixes) -> Table {
        let mut table = Table::new(&[">Problem", ">Endpoints", ">Worst slack", ">Total", "Registers"]);
        for (number, problem) in (1..).zip(&fixes.problems).take(MOST_PROBLEMS) {
            table.rows.push(vec![
                format!("{number}"),
                problem.endpoints().to_string(),
                self.slack_range(problem.worst),
                self.slack_range(problem.total),
                registers(problem),
            ]);
        }
        table
    }

    fn problem_section(
        &self,
        number: usize,
        problem: &Problem,
        Example { path, shown_by }: &Example,
    ) -> Section {
        let evidence = match shown_by {
            ShownBy::Vector(_) => "A vector exercises this path",
            ShownBy::Cycles(_) => "A trace of some cycles exercises this path",
            ShownBy::Sta => "This is STA's path",
        };
        let slack = self.time(path.required_time() - path.arrival());
        let course = format!(
            "{evidence}, from {} to {}, with a slack of {slack} {}.",
            path.start,
            path.end,
            self.unit()
        );
        Section {
            heading: format!("Problem {number}: {}", registers(problem)),
            sentences: [course].into_iter().chain(self.costliest(path)).collect(),
            tables: vec![self.load_table(path)],
        }
    }

    fn costliest(&self, path: &Path) -> Option<String> {
        let mut cells: Vec<_> = path
            .rows
            .iter()
            .filter(|row| row.fanout.is_some() && row.delay > Time::ZERO && row.cell != "in")
            .collect();
        cells.sort_by_key(|row| -row.delay);
        let mut named = Vec::new();
        for row in cells.into_iter().take(COSTLIEST) {
            let loads = counted(row.fanout.unwrap_or_default(), "load", "loads");
            named.push(format!(
                "`{}` ({}, {} {}, {loads})",
                row.pin,
                row.cell,
                self.time(row.delay),
                self.unit()
            ));
        }
        (!named.is_empty()).then(|| format!("The cells that cost most: {}.", named.join(", ")))
    }

    /// A path with what a designer would change it by.
    fn load_table(&self, path: &Path) -> Table {
        let mut table = Table::new(&[
            ">Fan-out", ">Load fF", ">Slew", ">Delay", ">Time", "", "Pin", "Cell", "Net", "Source",
        ]);
        let tenths = |value: Option<f32>| value.map_or(String::new(), |value| format!("{value:.1}"));
        for row in &path.rows {
            table.rows.push(vec![
                row.fanout.map_or(String::new(), |count| count.to_string()),
                tenths(row.load),
                tenths(row.slew),
                self.time(row.delay),
                self.time(row.time),
                (if row.edge == RISE { "^" } else { "v" }).to_owned(),
                row.pin.clone(),
                row.cell.clone(),
                if row.fanout.is_some() { row.net.clone() } else { String::new() },
                row.source.as_ref().map_or(String::new(), ToString::to_string),
            ]);
        }
        table
    }
}

fn decisions(fixes: &Fixes) -> String {
    let Fixes { failing, meeting, open, .. } = *fixes;
    let all = counted(failing + meeting + open, "endpoint", "endpoints");
    let problems = match fixes.problems.len() {
        0 => String::new(),
        count => format!(" The failures make {}.", counted(count, "problem", "problems")),
    };
    let advice = if open > 0 {
        " More time may decide the open ones: use `truedelay signoff` or raise --time-limit."
    } else {
        ""
    };
    format!(
        "STA fails {all}: {failing} truly failing, {meeting} proved to meet, {open} open.{problems}{advice}"
    )
}

/// The worst register, and as many more as there is room for.
fn registers(problem: &Problem) -> String {
    let names: Vec<String> = problem.registers.iter().map(|(name, _)| name.clone()).collect();
    let fits = |&count: &usize| some_of(&names, count).len() <= REGISTERS_WIDTH;
    some_of(&names, (1..=names.len()).take_while(fits).last().unwrap_or(1))
}
