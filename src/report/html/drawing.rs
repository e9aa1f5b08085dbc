//! An inline SVG, and the shapes that it is made of.

use std::fmt::Write;

use super::markup::escaped;

pub const WIDTH: f64 = 1100.0;

#[derive(Default)]
pub struct Drawing(String);

impl Drawing {
    pub fn rectangle(&mut self, class: &str, [x, y, width, height]: [f64; 4], tip: &str) {
        let width = width.max(0.0);
        let tip = escaped(tip);
        _ = write!(
            self.0,
            r#"<rect class="{class}" x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}"><title>{tip}</title></rect>"#
        );
    }

    /// Text of at most `room` letters. A longer one keeps its end, where names differ.
    pub fn text(&mut self, class: &str, [x, y]: [f64; 2], anchor: &str, room: usize, text: &str) {
        let excess = text.chars().count().saturating_sub(room);
        let shown = if excess == 0 {
            text.to_owned()
        } else {
            format!("…{}", text.chars().skip(excess + 1).collect::<String>())
        };
        _ = write!(
            self.0,
            r#"<text class="{class}" x="{x:.1}" y="{y:.1}" text-anchor="{anchor}">{}</text>"#,
            escaped(&shown)
        );
    }

    pub fn line(&mut self, class: &str, points: &[[f64; 2]]) {
        let points: Vec<String> = points.iter().map(|[x, y]| format!("{x:.1},{y:.1}")).collect();
        _ = write!(self.0, r#"<polyline class="{class}" points="{}"/>"#, points.join(" "));
    }

    pub fn finish(self, height: f64, label: &str) -> String {
        format!(
            "<svg viewBox=\"0 0 {WIDTH} {height:.0}\" role=\"img\" aria-label=\"{label}\">{}</svg>\n<p class=\"dim\">{label}</p>\n",
            self.0
        )
    }
}
