//! How the endpoints' slacks are spread, by STA and as proved.

use serde::{Deserialize, Serialize};

use super::drawing::{Drawing, WIDTH};
use crate::analysis::result::Report;
use crate::base::time::Time;

const MOST_BINS: f64 = 24.0;
const HEIGHT: f64 = 150.0;
/// The room around the bars, for the figures.
const MARGIN: f64 = 30.0;

/// Counts of endpoints, in bins of one width. A slack of 0 is at the edge of one.
#[derive(Serialize, Deserialize)]
pub struct Histogram {
    width: f64,
    /// The lowest bin starts at this many widths.
    first: i64,
    /// By STA, and as proved.
    bins: Vec<[usize; 2]>,
}

impl Histogram {
    /// `None` without constraints, or if nothing is timed.
    pub fn of(report: &Report) -> Option<Histogram> {
        let endpoints = report.endpoints.iter().filter(|_| report.constrained);
        let latenesses =
            endpoints.map(|endpoint| [endpoint.lateness.sta, endpoint.lateness.of(report.signoff).upper]);
        let slacks = latenesses.clone().flatten().filter_map(Time::finite).map(|lateness| -lateness.units());
        let [low, high] = [slacks.clone().reduce(f64::min)?.min(0.0), slacks.reduce(f64::max)?.max(0.0)];
        let least = ((high - low) / MOST_BINS).max(1.0);
        let power = 10f64.powf(least.log10().floor());
        let width = [1.0, 2.0, 5.0]
            .map(|digit| digit * power)
            .into_iter()
            .find(|&width| width >= least)
            .unwrap_or(10.0 * power);
        let bin = |slack: f64| (slack / width).floor() as i64;
        let first = bin(low);
        let mut bins = vec![[0; 2]; (bin(high) - first + 1) as usize];
        for (figure, lateness) in latenesses.flat_map(|both| both.into_iter().enumerate()) {
            let slack = lateness.finite().map_or(high, |lateness| -lateness.units());
            bins[(bin(slack) - first) as usize][figure] += 1;
        }
        Some(Histogram { width, first, bins })
    }

    pub fn drawn(&self) -> String {
        let pitch = (WIDTH - 2.0 * MARGIN) / self.bins.len() as f64;
        let x = |bin: i64| MARGIN + (bin - self.first) as f64 * pitch;
        let scale = (HEIGHT - MARGIN) / self.bins.iter().flatten().copied().max().unwrap_or(1) as f64;
        let mut drawing = Drawing::default();
        for (bin, counts) in (self.first..).zip(&self.bins) {
            let from = bin as f64 * self.width;
            for (count, (class, offset)) in
                counts.iter().zip([("sta", 0.08), ("true", 0.5)]).filter(|(count, _)| **count > 0)
            {
                let (left, height) = (x(bin) + offset * pitch, (*count as f64 * scale).max(1.0));
                let tip = format!("{count} from {from} to {}", from + self.width);
                drawing.rectangle(class, [left, HEIGHT - height, 0.42 * pitch, height], &tip);
            }
            let [sta, proved] = *counts;
            if sta.max(proved) > 0 {
                let label = if sta == proved { sta.to_string() } else { format!("{sta}/{proved}") };
                let top = HEIGHT - sta.max(proved) as f64 * scale;
                drawing.text("dim", [x(bin) + 0.5 * pitch, top - 4.0], "middle", 7, &label);
            }
            if bin % 2 == 0 {
                drawing.text("dim", [x(bin), HEIGHT + 14.0], "middle", 10, &from.to_string());
            }
        }
        drawing.line("grid", &[[MARGIN, HEIGHT], [WIDTH - MARGIN, HEIGHT]]);
        drawing.line("limit", &[[x(0), 0.0], [x(0), HEIGHT + 3.0]]);
        drawing.text("false", [x(0) + 4.0, 10.0], "start", 10, "period");
        drawing.finish(HEIGHT + 20.0, "Endpoints by setup slack: STA's in grey, and the proved in colour. Those left of the line miss the period.")
    }
}
