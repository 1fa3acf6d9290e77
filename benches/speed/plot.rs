//! Latency by percentile, as an SVG.

use crate::latency::Curve;

const COLOURS: [&str; 7] = ["#999999", "#0072b2", "#444444", "#009e73", "#e69f00", "#cc79a7", "#d55e00"];
/// The axis runs to 99.9%, which is three nines.
const NINES: f64 = 3.0;

pub fn svg(curves: &[Curve]) -> String {
    let x = |nines: f64| 70.0 + nines / NINES * 470.0;
    let y = |seconds: f64| 320.0 - (seconds.clamp(2e-5, 1e-2) / 2e-5).log10() * 104.0;
    let line = |points: &str, colour: &str, width: u8| {
        format!(r#"<polyline points="{points}" fill="none" stroke="{colour}" stroke-width="{width}"/>"#)
    };
    let text = |x: f64, y: f64, anchor: &str, words: &str| {
        format!(r#"<text x="{x:.0}" y="{y:.0}" text-anchor="{anchor}">{words}</text>"#)
    };
    let mut parts = vec![
        r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 800 355" font-family="sans-serif" font-size="13">"#.to_owned(),
        r#"<rect width="800" height="355" fill="white"/>"#.to_owned(),
        text(70.0, 22.0, "start", "Latency of Check over gRPC on loopback, 1,000 calls a second"),
    ];
    for (seconds, label) in [
        (2e-5, "20 µs"),
        (5e-5, "50 µs"),
        (1e-4, "100 µs"),
        (3e-4, "300 µs"),
        (1e-3, "1 ms"),
        (1e-2, "10 ms"),
    ] {
        parts.push(line(&format!("70,{0:.0} 540,{0:.0}", y(seconds)), "#e4e4e4", 1));
        parts.push(text(62.0, y(seconds) + 4.0, "end", label));
    }
    for (nines, label) in [(2_f64.log10(), "p50"), (1.0, "p90"), (2.0, "p99"), (3.0, "p99.9")] {
        parts.push(line(&format!("{0:.0},39 {0:.0},320", x(nines)), "#e4e4e4", 1));
        parts.push(text(x(nines), 340.0, "middle", label));
    }
    for (row, ((name, samples), colour)) in curves.iter().zip(COLOURS).enumerate() {
        let point =
            |nines: f64| format!("{:.0},{:.0}", x(nines), y(samples.quantile(1.0 - 10_f64.powf(-nines))));
        let points: Vec<String> = (1..=60).map(|step| point(NINES * f64::from(step) / 60.0)).collect();
        let legend = 60.0 + 22.0 * row as f64;
        parts.push(line(&points.join(" "), colour, 2));
        parts.push(line(&format!("560,{legend} 580,{legend}"), colour, 2));
        parts.push(text(586.0, legend + 4.0, "start", name));
    }
    parts.join("\n") + "\n</svg>\n"
}
