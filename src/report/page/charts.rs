//! Line charts. The lines stretch with the page while their labels, being HTML, keep their size.

use jiff::tz::TimeZone;

use super::answer::UNSCHEDULED;
use super::detail::{Detail, Level, Period};
use super::html::{each, share};
use crate::model::Millis;
use crate::report::words::local_time;

/// The CSS classes of the user's policy and of the baseline.
pub(super) const SERIES: [&str; 2] = ["chosen", "baseline"];
/// The height of a chart in its own units.
const HEIGHT: f64 = 1_000.0;

pub(super) fn legend(details: &[Detail]) -> String {
    let labels = [details[0].trial.figures.label(), UNSCHEDULED];
    each(
        labels.iter().zip(SERIES).take(details.len()),
        |(label, class)| format!(r#"<span><i class="{class}"></i>{label}</span>"#),
    )
}

pub(super) fn over_time(
    details: &[Detail],
    period: Period,
    zone: &TimeZone,
    measure: fn(&Level) -> f64,
) -> String {
    let series: Vec<_> = details.iter().map(|d| d.series(measure)).collect();
    let highest = series.iter().flatten().fold(1.0, |a: f64, &b| a.max(b));
    let gap = grid_gap(highest);
    let lines = (highest / gap).ceil();
    let top = gap * lines;
    let grid = each(0..=lines as u32, |line| {
        let value = gap * f64::from(line);
        let (height, label) = (share(value, top), abridged(value));
        format!(r#"<div class="rule" style="bottom:{height}"><span>{label}</span></div>"#)
    });
    // The user's policy comes last, so that it lies on top.
    let paths = each(series.iter().zip(SERIES).rev(), |(values, class)| {
        let points = values.iter().enumerate();
        let points = points.map(|(x, value)| format!("{x},{:.0} ", HEIGHT * (1.0 - value / top)));
        let points: String = points.collect();
        format!(r#"<polyline class="{class}" points="{points}"/>"#)
    });
    let times = each(0..=2, |half| {
        let at = period.from + Millis::from_wide(period.length().wide() * half / 2);
        let label = local_time(at, zone, time_format(period.length()));
        format!("<span>{label}</span>")
    });
    let width = period.steps;
    format!(
        r#"<div class="plot">{grid}
<svg viewBox="0 0 {width} {HEIGHT}" preserveAspectRatio="none" aria-hidden="true">{paths}</svg>
</div><div class="times">{times}</div>"#
    )
}

/// A round gap, and a whole one, that gives at most five grid lines up to `highest`.
fn grid_gap(highest: f64) -> f64 {
    let decade = 10_f64.powf((highest / 5.0).log10().floor().max(0.0));
    let mut gaps = [1.0, 2.0, 5.0].into_iter().map(|factor| factor * decade);
    gaps.find(|gap| gap * 5.0 >= highest)
        .unwrap_or(10.0 * decade)
}

/// `250k`, `1.5M`.
fn abridged(value: f64) -> String {
    let scales = [(1e12, "T"), (1e9, "G"), (1e6, "M"), (1e3, "k")];
    let scale = scales.into_iter().find(|&(scale, _)| value >= scale);
    let (scale, suffix) = scale.unwrap_or((1.0, ""));
    format!("{}{suffix}", value / scale)
}

fn time_format(length: Millis) -> &'static str {
    if length < Millis::HOUR {
        "%H:%M:%S"
    } else if length < Millis::from_days(5) {
        "%-d %b %H:%M"
    } else {
        "%-d %b %Y"
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn grid_lines_fall_on_round_numbers() {
        let gaps = [1.0, 7.0, 50.0, 51.0, 260_000.0].map(grid_gap);
        assert_eq!(gaps, [1.0, 2.0, 10.0, 20.0, 100_000.0]);
        assert_eq!([0.0, 1_500.0, 2e6].map(abridged), ["0", "1.5k", "2M"]);
    }
}
