//! Line charts. The lines stretch with the page while their labels, being HTML, keep their size.

use jiff::tz::TimeZone;
use maud::{Html, html};

use super::answer::UNSCHEDULED;
use super::detail::{Detail, Level, Period};
use super::html::share;
use crate::model::Millis;
use crate::report::words::local_time;

/// The CSS classes of the user's policy and of the baseline.
pub(super) const SERIES: [&str; 2] = ["chosen", "baseline"];
/// The height of a chart in its own units.
const HEIGHT: f64 = 1_000.0;

pub(super) fn legend(details: &[Detail]) -> Html {
    let labels = [details[0].trial.figures.label(), UNSCHEDULED];
    html! {
        div.legend {
            @for (label, class) in labels.iter().zip(SERIES).take(details.len()) {
                span { i class=(class) {} (label) }
            }
        }
    }
}

pub(super) fn over_time(
    details: &[Detail],
    period: Period,
    zone: &TimeZone,
    measure: fn(&Level) -> f64,
) -> Html {
    let series: Vec<_> = details.iter().map(|d| d.series(measure)).collect();
    let highest = series.iter().flatten().fold(1.0, |a: f64, &b| a.max(b));
    let gap = grid_gap(highest);
    let lines = (highest / gap).ceil();
    let top = gap * lines;
    let points = |values: &[f64]| -> String {
        let point = |(x, value): (usize, &f64)| format!("{x},{:.0} ", HEIGHT * (1.0 - value / top));
        values.iter().enumerate().map(point).collect()
    };
    let times = [0, 1, 2].map(|half| {
        let at = period.from + Millis::from_wide(period.length().wide() * half / 2);
        local_time(at, zone, time_format(period.length()))
    });
    let view_box = format!("0 0 {} {HEIGHT}", period.steps);
    html! {
        div.plot {
            @for line in 0..=lines as u32 {
                @let value = gap * f64::from(line);
                div.rule style={ "bottom:" (share(value, top)) } { span { (abridged(value)) } }
            }
            svg viewBox=(view_box) preserveAspectRatio="none" aria-hidden="true" {
                // The user's policy comes last, so that it lies on top.
                @for (values, class) in series.iter().zip(SERIES).rev() {
                    polyline class=(class) points=(points(values)) {}
                }
            }
        }
        div.times { @for time in times { span { (time) } } }
    }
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
