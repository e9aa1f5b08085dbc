//! The result of `signoff`, and its forms: one verdict, one table, and then each corner.

mod corner;

use serde::Serialize;

pub use corner::Corner;
use corner::Summary;

use super::html::markup::{self, Page};
use super::json::{self, run};
use super::layout::{Table, Text, wrapped};
use crate::analysis::result::{VERSION, Verdict};
use crate::analysis::review::gaps::counted;
use crate::base::time::Time;

/// Every corner, in the order in which they were given.
pub struct Signoff {
    pub corners: Vec<Corner>,
    /// Whether `--strict` is given.
    pub strict: bool,
    /// Those that belong to no corner.
    pub warnings: Vec<String>,
    pub seconds: f64,
}

#[derive(Serialize)]
struct Json<'a> {
    schema: u32,
    design: Option<&'a str>,
    time_unit: &'static str,
    verdict: Verdict,
    open_causes: Vec<String>,
    strict: Option<Vec<String>>,
    corners: Vec<&'a Summary>,
    warnings: Vec<String>,
    assumptions: Vec<String>,
    assumed: &'a [crate::analysis::request::Assumed],
    version: &'static str,
    seconds: f64,
}

impl Signoff {
    /// Met only if every kind of check is met at every corner.
    pub fn verdict(&self) -> Verdict {
        self.corners.iter().map(|corner| corner.summary.verdict).reduce(Verdict::and).unwrap_or(Verdict::Open)
    }

    /// The verdict that the exit status follows. Under `--strict` it can be worse.
    pub fn gate(&self) -> Verdict {
        let is_doubted = self.strict && self.corners.iter().any(|corner| !corner.remarks.is_empty());
        self.verdict().and(if is_doubted { Verdict::Open } else { Verdict::Met })
    }

    fn design(&self) -> Option<&str> {
        self.corners.iter().find_map(|corner| corner.design.as_deref())
    }

    fn title(&self) -> String {
        let corners = counted(self.corners.len(), "corner", "corners");
        format!(
            "truedelay {VERSION}: sign-off of {}, {corners}, times in ps",
            self.design().unwrap_or("the design")
        )
    }

    /// Each line of the corners once, with the corners that have it unless all do.
    fn gathered(&self, lines: fn(&Corner) -> &Vec<String>) -> Vec<String> {
        let mut found: Vec<(&String, Vec<&str>)> = Vec::new();
        for corner in &self.corners {
            for line in lines(corner) {
                match found.iter_mut().find(|(known, _)| *known == line) {
                    Some((_, corners)) => corners.push(&corner.summary.name),
                    None => found.push((line, vec![&corner.summary.name])),
                }
            }
        }
        let placed = |(line, corners): (&String, Vec<&str>)| match corners.len() == self.corners.len() {
            true => line.clone(),
            false => format!("{} at {}", line.trim_end_matches('.'), corners.join(", ")),
        };
        found.into_iter().map(placed).collect()
    }

    pub fn all_warnings(&self) -> Vec<String> {
        [self.warnings.clone(), self.gathered(|corner| &corner.warnings)].concat()
    }

    fn conclusions(&self) -> Vec<String> {
        let mut sentences = vec![match self.verdict() {
            Verdict::Met => {
                "Timing is MET: setup, hold and the limits on clocks, at every corner.".to_owned()
            }
            verdict => {
                let corners = self.corners.iter().filter(|corner| corner.summary.verdict == verdict);
                let names: Vec<&str> = corners.map(|corner| corner.summary.name.as_str()).collect();
                format!("Timing is {} at {}.", verdict.name().to_uppercase(), names.join(", "))
            }
        }];
        for Corner { summary, violations, .. } in &self.corners {
            sentences.extend(
                violations
                    .iter()
                    .chain(&summary.open_causes)
                    .map(|finding| format!("At {}, {finding}.", summary.name)),
            );
        }
        let remarks = self.gathered(|corner| &corner.remarks);
        if !remarks.is_empty() {
            let lead = if self.strict { "--strict fails on" } else { "The verdict leaves out" };
            sentences.push(format!("{lead} {}.", remarks.join("; ")));
        }
        sentences
    }

    fn table(&self) -> Table {
        let mut table = Table::new(&[
            "Corner",
            "Verdict",
            ">Setup STA",
            ">Setup true",
            ">Hold",
            ">Clock limits",
            "Exceptions",
        ]);
        for Corner { summary, .. } in &self.corners {
            let slacks =
                [summary.sta_setup_slack, summary.setup_slack, summary.hold_slack, summary.clock_limit_slack];
            let mut row = vec![summary.name.clone(), summary.verdict.name().to_uppercase()];
            row.extend(
                slacks.map(|slack| Time::finite(slack).map_or("-".to_owned(), |slack| format!("{slack:.1}"))),
            );
            row.extend(summary.checks.exceptions.map(|verdict| verdict.name().to_owned()));
            table.rows.push(row);
        }
        table
    }

    /// The text report.
    pub fn text(&self) -> String {
        let mut text = Text::new(&self.title());
        text.paragraph(self.table().lines());
        text.paragraph(wrapped(self.conclusions(), ""));
        for corner in &self.corners {
            for section in &corner.sections {
                text.add_under(&format!("{}: {}", corner.summary.name, section.heading), section);
            }
        }
        text.section("Warnings", wrapped(self.all_warnings(), "- "));
        text.section("Assumptions", wrapped(self.gathered(|corner| &corner.assumptions), "- "));
        text.section("Inputs (SHA-256)", self.gathered(|corner| &corner.inputs));
        text.paragraph(vec![format!("Run time: {:.2} s", self.seconds)]);
        text.finish()
    }

    /// One offline web page.
    pub fn html(&self) -> String {
        let class = markup::class(Some(self.verdict()));
        let mut page = Page::new(
            self.design().unwrap_or("Sign-off"),
            "sign-off",
            &self.title(),
            class,
            self.conclusions(),
        );
        page.section("Corners", markup::table(&self.table()));
        for corner in &self.corners {
            let mut content =
                corner.histogram.as_ref().map(|histogram| histogram.drawn()).unwrap_or_default();
            for section in &corner.sections {
                content += &(markup::each("h3", [section.heading.clone()]) + &markup::body(section));
            }
            page.section(&format!("Corner {}", corner.summary.name), content);
        }
        page.section("Warnings", markup::list(self.all_warnings()));
        page.section("Assumptions", markup::list(self.gathered(|corner| &corner.assumptions)));
        page.section("Inputs (SHA-256)", markup::list(self.gathered(|corner| &corner.inputs)));
        page.finish()
    }

    /// The result for programs. `docs/signoff.md` describes it.
    pub fn json(&self) -> String {
        json::text(&Json {
            schema: json::SCHEMA,
            design: self.design(),
            time_unit: "ps",
            verdict: self.verdict(),
            open_causes: self.gathered(|corner| &corner.summary.open_causes),
            strict: self.strict.then(|| self.gathered(|corner| &corner.remarks)),
            corners: self.corners.iter().map(|corner| &corner.summary).collect(),
            warnings: self.all_warnings(),
            assumptions: self.gathered(|corner| &corner.assumptions),
            assumed: self
                .corners
                .iter()
                .map(|corner| &corner.assumed[..])
                .max_by_key(|all| {
                    (
                        all.len(),
                        all.iter().filter(|it| it.status != crate::analysis::request::Status::Proved).count(),
                    )
                })
                .unwrap_or_default(),
            version: VERSION,
            seconds: run::seconds(self.seconds),
        })
    }
}
