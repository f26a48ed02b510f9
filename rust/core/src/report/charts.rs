//! The report's figures, as SVG. Sizes are in pixels.

use super::markup::percent;
use crate::analysis::differences::Square;
use crate::draw::labels::width;
use crate::draw::page::escaped;

/// The most edges or nodes in a square.
pub const MOST_IN_SQUARE: usize = 40;
const CELL: f64 = 14.0;
const TYPE: f64 = 11.0;
const MOST_LETTERS: usize = 48;

fn svg(name: &str, [width, height]: [f64; 2], marks: &str) -> String {
    format!(
        "<svg role=\"img\" aria-label=\"{}\" width=\"{width:.0}\" viewBox=\"0 0 {width:.0} \
         {height:.0}\" font-size=\"{TYPE}\">\n{marks}</svg>\n",
        escaped(name)
    )
}

fn text(words: &str, [x, y]: [f64; 2], anchor: &str, turn: i32) -> String {
    let place = format!("translate({x:.1} {y:.1}) rotate({turn})");
    format!(
        "<text transform=\"{place}\" dy=\".35em\" text-anchor=\"{anchor}\">{}</text>\n",
        escaped(words)
    )
}

/// Every pair of some edges or nodes, black where the two differ.
pub fn square<Item>(name: &str, found: &Square<Item>, label: impl Fn(&Item) -> String) -> String {
    let short = |label: String| match label.char_indices().nth(MOST_LETTERS) {
        Some((end, _)) => format!("{}…", &label[..end]),
        None => label,
    };
    let labels = Vec::from_iter(found.items.iter().map(label).map(short));
    let margin = 8.0 + TYPE * labels.iter().map(|label| width(label)).fold(0.0, f64::max);
    let side = CELL * labels.len() as f64;
    let cell = |row: usize, column: usize| {
        let (x, y) = (margin.round() + CELL * column as f64, CELL * row as f64);
        format!("M{x} {y}h{0}v{0}h-{0}z", CELL - 1.0)
    };
    let mut marks = String::new();
    for (class, differs) in [("alike", false), ("different", true)] {
        let pairs = found.tests.iter().filter(|test| test.is_significant() == differs);
        let cells = pairs.map(|test| test.between).map(|[a, b]| cell(a, b) + &cell(b, a));
        marks += &format!("<path class=\"{class}\" d=\"{}\"/>\n", String::from_iter(cells));
    }
    let largest = found.estimates.iter().fold(f64::MIN_POSITIVE, |most, x| most.max(x.abs()));
    for (k, (label, value)) in labels.iter().zip(&found.estimates).enumerate() {
        let (class, share) = (if *value < 0.0 { "minus" } else { "plus" }, value.abs() / largest);
        let (own, opacity, along) = (cell(k, k), 0.25 + 0.75 * share, CELL * (k as f64 + 0.5));
        marks += &format!("<path class=\"{class}\" opacity=\"{opacity:.2}\" d=\"{own}\"/>\n");
        marks += &text(label, [margin - 4.0, along], "end", 0);
        marks += &text(label, [margin + along, side + 4.0], "end", -90);
    }
    svg(name, [margin + side + 1.0, side + margin], &marks)
}

/// Correlations against the share of rows dropped. Each point has that share, the mean, and the
/// ends of a band; a dashed line is at the `level`.
pub fn curve(name: &str, points: &[[f64; 4]], level: f64) -> String {
    const SIZE: [f64; 2] = [310.0, 190.0];
    let x = |share: f64| 34.0 + share / 0.8 * (SIZE[0] - 50.0);
    let y = |correlation: f64| 8.0 + (1.0 - correlation.max(0.0)) * (SIZE[1] - 46.0);
    let at = |point: &[f64; 4], k: usize| format!("{:.1},{:.1} ", x(point[0]), y(point[k]));
    let band = points.iter().map(|point| at(point, 2)).chain(points.iter().rev().map(|p| at(p, 3)));
    let mut marks = format!(
        "<polygon class=\"band\" points=\"{}\"/>\n<polyline class=\"mean\" points=\"{}\"/>\n",
        String::from_iter(band),
        String::from_iter(points.iter().map(|point| at(point, 1))),
    );
    let (left, right) = (x(0.0), x(0.8));
    marks += &format!("<path class=\"axis\" d=\"M{left} {}V{}H{right}\"/>\n", y(1.0), y(0.0));
    marks += &format!("<path class=\"axis limit\" d=\"M{left} {:.1}H{right}\"/>\n", y(level));
    for tick in [0.0, level, 1.0] {
        marks += &text(&tick.to_string(), [left - 5.0, y(tick)], "end", 0);
    }
    for tick in [0.0, 0.25, 0.5, 0.75] {
        marks += &text(&percent(tick), [x(tick), y(0.0) + 11.0], "middle", 0);
    }
    marks += &text("rows dropped", [x(0.4), y(0.0) + 27.0], "middle", 0);
    marks += &text("correlation", [10.0, y(0.33)], "middle", -90);
    svg(name, SIZE, &marks)
}
