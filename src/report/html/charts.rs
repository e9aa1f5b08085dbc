//! The page's drawings, as inline SVG.

use super::drawing::{Drawing, WIDTH};
use crate::analysis::result::{EndpointSummary, Path, Report};
use crate::base::pair::RISE;
use crate::base::time::Time;

/// The room for names on the left of a chart, and for figures on its right.
const NAMES: f64 = 250.0;
const FIGURES: f64 = 170.0;
const ROW: f64 = 18.0;
/// The endpoints that get a bar with a name.
pub const LABELLED: usize = 12;
/// The most cells of a path, and nets of a witness, that are drawn.
const MOST_DRAWN: usize = 400;

/// An endpoint's STA and proved delay. With constraints they are the critical period minus slack.
fn delays(report: &Report, endpoint: &EndpointSummary) -> [f64; 2] {
    let period = period(report);
    [endpoint.lateness.sta, endpoint.lateness.of(report.signoff).upper]
        .map(|lateness| (lateness + period).max(Time::ZERO).units())
}

/// The critical clock's, or 0 without constraints.
fn period(report: &Report) -> Time {
    report.delay.sta.finite().map_or(Time::ZERO, |delay| delay - report.lateness.sta)
}

pub fn worst_endpoints(report: &Report) -> String {
    let endpoints = &report.endpoints[..report.endpoints.len().min(LABELLED)];
    let period = period(report).units();
    let scale = (WIDTH - NAMES - FIGURES) / delays(report, &endpoints[0])[0].max(period).max(1e-3);
    let mut drawing = Drawing::default();
    for (row, endpoint) in endpoints.iter().enumerate() {
        let [sta, proved] = delays(report, endpoint);
        let y = row as f64 * ROW;
        let most = if endpoint.lateness.of(report.signoff).within(report.tolerance) { "" } else { "≤ " };
        drawing.text(
            "",
            [NAMES - 8.0, y + 12.0],
            "end",
            36,
            endpoint.pin.rtl_name.as_ref().unwrap_or(&endpoint.pin.name),
        );
        drawing.rectangle("sta", [NAMES, y + 2.0, sta * scale, ROW - 5.0], &endpoint.pin.to_string());
        drawing.rectangle("true", [NAMES, y + 2.0, proved * scale, ROW - 5.0], &endpoint.pin.to_string());
        drawing.text("", [WIDTH, y + 12.0], "end", 40, &format!("{most}{proved:.1} of {sta:.1}"));
    }
    let bottom = endpoints.len() as f64 * ROW;
    if period > 0.0 {
        let x = NAMES + period * scale;
        drawing.line("limit", &[[x, 0.0], [x, bottom + 4.0]]);
        drawing.text("false", [x, bottom + 14.0], "middle", 30, &format!("period {period:.1}"));
    }
    drawing.finish(
        bottom + ROW,
        "The worst endpoints: the proved delay in colour, in front of the STA delay in grey.",
    )
}

/// One column for each endpoint, or for each run of them if they are very many.
pub fn all_endpoints(report: &Report) -> String {
    const HEIGHT: f64 = 160.0;
    let runs = report.endpoints.chunks(report.endpoints.len().div_ceil(WIDTH as usize));
    let width = WIDTH / runs.len() as f64;
    let scale = HEIGHT / delays(report, &report.endpoints[0])[0].max(1e-3);
    let mut drawing = Drawing::default();
    for (column, run) in runs.enumerate() {
        for (class, which) in [("sta", 0), ("true", 1)] {
            let delay = run.iter().map(|endpoint| delays(report, endpoint)[which]).fold(0.0, f64::max);
            drawing.rectangle(
                class,
                [column as f64 * width, HEIGHT - delay * scale, width + 0.3, delay * scale],
                &format!("{}: {delay:.1}", run[0].pin),
            );
        }
    }
    drawing.finish(HEIGHT, "Every endpoint, from the worst by STA: the proved bound in colour, in front of the STA delay in grey.")
}

/// The cells of a path from left to right, in as many lines as they need.
pub fn path(report: &Report, path: &Path) -> String {
    const ACROSS: usize = 8;
    const PITCH: [f64; 2] = [WIDTH / ACROSS as f64, 76.0];
    const BOX: [f64; 2] = [PITCH[0] - 22.0, 44.0];
    let rows = &path.rows[..path.rows.len().min(MOST_DRAWN)];
    let mut drawing = Drawing::default();
    for (number, row) in rows.iter().enumerate() {
        let x = (number % ACROSS) as f64 * PITCH[0] + 11.0;
        let y = (number / ACROSS) as f64 * PITCH[1] + 26.0;
        let middle = x + BOX[0] / 2.0;
        let level = y + BOX[1] / 2.0;
        drawing.line(
            "wire",
            &[
                [x - if number == 0 { 0.0 } else { 11.0 }, level],
                [x + BOX[0] + if number + 1 == path.rows.len() { 0.0 } else { 11.0 }, level],
            ],
        );
        let tip =
            format!("{} ({}) on {} {}", row.pin, row.cell, row.net, row.note.as_deref().unwrap_or_default());
        drawing.rectangle(
            if row.note.is_some() { "gate blocked" } else { "gate" },
            [x, y, BOX[0], BOX[1]],
            &tip,
        );
        drawing.text("", [middle, y + 13.0], "middle", 16, &row.pin);
        drawing.text(
            "dim",
            [middle, y + 26.0],
            "middle",
            16,
            row.cell.rsplit("__").next().unwrap_or_default(),
        );
        drawing.text(
            "true",
            [middle, y + 39.0],
            "middle",
            16,
            &format!("{} {}", if row.edge == RISE { "↑" } else { "↓" }, report.time(row.time)),
        );
        if let Some(note) = &row.note {
            drawing.line("wire blocked", &[[middle, y - 9.0], [middle, y]]);
            drawing.text(
                "false",
                [middle, y - 13.0],
                "middle",
                20,
                note.trim_start_matches("needs ").trim_end_matches(" decides first"),
            );
        }
    }
    let label = match () {
        () if rows.len() < path.rows.len() => "The start of the path; the table has all of it.",
        () if rows.iter().any(|row| row.note.is_some()) => {
            "Each pin with its edge and arrival time. The side inputs that block the path are red."
        }
        () => "Each pin with its edge and arrival time.",
    };
    drawing.finish(rows.len().div_ceil(ACROSS) as f64 * PITCH[1], label)
}

pub fn waveforms(report: &Report) -> String {
    let shown = &report.evidence.waveforms[report.evidence.waveforms.len().saturating_sub(MOST_DRAWN)..];
    let times = || {
        shown
            .iter()
            .filter(|waveform| !waveform.wave.late.is_never())
            .flat_map(|waveform| [waveform.wave.early, waveform.wave.late])
    };
    let Some(last) = times().max() else { return String::new() };
    let first = times().min().unwrap_or_default().min(Time::ZERO).units();
    let span = (last.units() - first).max(1.0);
    let x = |time: f64| NAMES + 20.0 + (time - first) / span * (WIDTH - NAMES - 60.0);
    let mut drawing = Drawing::default();
    let height = (shown.len() + 1) as f64 * ROW;
    let power = 10f64.powf((span / 10.0).log10().floor());
    let step = [1.0, 2.0, 5.0, 10.0]
        .map(|digit| digit * power)
        .into_iter()
        .find(|step| span / step <= 10.0)
        .unwrap_or(span)
        .max(1.0);
    for tick in (0..=10)
        .map(|count| ((first / step).ceil() + f64::from(count)) * step)
        .filter(|&tick| tick <= first + span)
    {
        drawing.line("grid", &[[x(tick), ROW - 4.0], [x(tick), height]]);
        drawing.text("dim", [x(tick), 10.0], "middle", 12, &format!("{tick:.0}"));
    }
    for (row, waveform) in (1..).zip(shown) {
        let top = f64::from(row) * ROW + 2.0;
        let wave = waveform.wave;
        let level = |value: bool| top + if value { 0.0 } else { ROW - 6.0 };
        let [early, late] = if wave.late.is_never() {
            [WIDTH; 2]
        } else {
            [wave.early, wave.late].map(|time| x(time.units()))
        };
        let class = if waveform.on_path { "wire on" } else { "wire" };
        drawing.text(
            if waveform.on_path { "" } else { "dim" },
            [NAMES - 8.0, top + 10.0],
            "end",
            36,
            &waveform.name,
        );
        if early < late {
            drawing.rectangle(
                "window",
                [early, top, late - early, ROW - 6.0],
                &format!("{} to {}", report.time(wave.early), report.time(wave.late)),
            );
        }
        drawing.line(class, &[[NAMES, level(wave.first)], [early, level(wave.first)]]);
        drawing.line(
            class,
            &[
                [late, level(if early < late { wave.second } else { wave.first })],
                [late, level(wave.second)],
                [WIDTH, level(wave.second)],
            ],
        );
    }
    drawing.finish(height, "The nets of the critical path in colour, each after its side inputs. A shaded window is where a net may switch.")
}
