//! The page from top to bottom.

use jiff::tz::TimeZone;
use maud::{DOCTYPE, Html, html};

use super::comparison::Comparison;
use super::detail::{Detail, Period};
use super::html::{embedded_json, own_code};
use super::timeline::Timeline;
use super::{answer, centre_table, charts, sections};
use crate::model::{ConfigError, ShopPart, counted, seconds};
use crate::order_log::Caveats;
use crate::replay::{Figures, Study, Trial};
use crate::report::remarks::{unfinished_orders, warnings};
use crate::report::tables;
use crate::report::words::{duration, local_time};

const CONTENT_SECURITY_POLICY: &str =
    "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:";

/// The report on `trial`, for which the log is replayed under other policies too. `source` names
/// the log, and times are shown in `zone`.
pub(crate) fn render(
    study: &Study,
    trial: &Trial,
    what_happened: Option<&Figures>,
    source: &str,
    zone: &TimeZone,
) -> Result<String, ConfigError> {
    let comparison = Comparison::new(study, trial, what_happened)?;
    let baseline = comparison.baseline();
    let period = Period::covering([trial].into_iter().chain(baseline));
    let mut details = vec![Detail::new(trial, period, Timeline::of_busiest(trial))];
    details.extend(baseline.map(|baseline| Detail::new(baseline, period, None)));
    for detail in &mut details {
        study.replay_sampled(detail.trial.variant, period.step, detail)?;
    }
    let dearest = details[0].dearest_customers();
    let timeline = details[0].timeline.as_ref();
    let coloured = dearest.iter().map(|(name, _)| name);
    let timeline_data = timeline.map(|timeline| timeline.to_json(coloured, zone));

    let is_job_shop = trial.figures.shop.is_some();
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            (head(source, is_job_shop))
            body {
                (header(&comparison, &study.caveats(), source, zone))
                main {
                    (cost_by_policy(&comparison))
                    @if trial.outcome.has(ShopPart::Operations) {
                        section #centres {
                            (heading("Work centres", html! {}))
                            (centre_table::all(trial))
                        }
                    }
                    div.pair {
                        (charts_over_time(&details, period, zone))
                        section {
                            (heading("Lead times", charts::legend(&details)))
                            p { "The share of orders by time from order to delivery." }
                            (sections::lead_times(&details))
                        }
                        section {
                            (heading("Dearest customers", html! {}))
                            (sections::customers(&dearest, &details))
                        }
                    }
                    (machine_timeline(timeline, trial, zone))
                    (all_figures(&comparison))
                }
                (footer(trial, zone))
                script #timeline-data type="application/json" { (embedded_json(&timeline_data)) }
                script type="module" {
                    (own_code(include_str!("timeline.js")))
                    @if timeline.is_some_and(Timeline::is_of_job_shop) {
                        (own_code(include_str!("shop.js")))
                    }
                }
            }
        }
        "\n"
    };
    Ok(page.into_string())
}

fn head(source: &str, is_job_shop: bool) -> Html {
    html! {
        head {
            meta charset="utf-8";
            meta name="viewport" content="width=device-width, initial-scale=1";
            meta http-equiv="Content-Security-Policy" content=(CONTENT_SECURITY_POLICY);
            link rel="icon" href="data:,";
            title { "Replay of " (source) }
            style {
                (own_code(include_str!("page.css")))
                @if is_job_shop { (own_code(include_str!("shop.css"))) }
            }
        }
    }
}

fn header(comparison: &Comparison, caveats: &Caveats, source: &str, zone: &TimeZone) -> Html {
    let trial = comparison.trial;
    let mut remarks = caveats.warnings.clone();
    remarks.extend(warnings(trial, comparison.what_happened));
    // On a terminal, the summary of how the log was read says this.
    if (comparison.what_happened).is_some_and(|real| real.takes_finish_for_delivery) {
        let remark = "the log has no delivery dates, so the cost of what happened has each order \
                      leaving as soon as it was finished";
        remarks.push(remark.into());
    }
    remarks.extend(unfinished_orders(&trial.outcome));
    html! {
        header {
            p.source { "millrace · replay of " (source) }
            h1 { (answer::sentence(comparison)) }
            p { (scope(trial, zone)) " " (answer::prices(trial)) (answer::shop_terms(trial)) }
            @for remark in remarks {
                // On a terminal, a remark's advice has an indented line of its own.
                p.notice { b { "Take care:" } " " (remark.replace("\n ", ";")) "." }
            }
            @if !caveats.notes.is_empty() {
                p #reading { b { "In reading the log:" } " " (caveats.notes.join(". ")) "." }
            }
            div.tiles { (answer::tiles(comparison)) }
        }
    }
}

/// `2,000 orders from 6 Jan 2025 to 19 Jan 2025, replayed under adaptive on 4 machines.`
fn scope(trial: &Trial, zone: &TimeZone) -> String {
    let plants = || trial.outcome.plants.iter();
    let [first, last] = [
        plants().map(|plant| plant.span.0).min(),
        plants().map(|plant| plant.last_release()).max(),
    ]
    .map(|at| local_time(at.unwrap_or_default(), zone, "%-d %b %Y"));
    let dates = match first == last {
        true => format!("on {first}"),
        false => format!("from {first} to {last}"),
    };
    let orders = counted(trial.figures.orders, "order", "orders");
    format!("{orders} {dates}, replayed under {}.", tables::setup(trial))
}

/// A section's title, with a legend or buttons beside it.
fn heading(title: &str, beside: Html) -> Html {
    html! { div.heading { h2 { (title) } (beside) } }
}

fn cost_by_policy(comparison: &Comparison) -> Html {
    let legend = html! {
        div.legend {
            span { i.waiting {} "waiting" }
            @if comparison.trial.figures.on_time().is_some() { span { i.late {} "lateness" } }
            span { i.trips {} "trips" }
        }
    };
    html! {
        section #policies {
            (heading("Cost by policy", legend))
            p { (answer::room_for_improvement(comparison)) }
            (sections::policies(comparison))
        }
    }
}

fn charts_over_time(details: &[Detail], period: Period, zone: &TimeZone) -> Html {
    let step = duration(seconds(period.step.wide()));
    html! {
        section {
            (heading("Cost so far", charts::legend(details)))
            p { "With the waiting of open orders. Sampled every " (step) "." }
            (charts::over_time(details, period, zone, |level| level.cost))
        }
        section {
            (heading("Backlog", charts::legend(details)))
            p { "Orders placed and not yet delivered. Sampled every " (step) "." }
            (charts::over_time(details, period, zone, |level| level.open_orders))
        }
    }
}

/// The frame that `timeline.js` draws in.
fn machine_timeline(timeline: Option<&Timeline>, trial: &Trial, zone: &TimeZone) -> Html {
    let note = timeline.map(|timeline| timeline.note(trial, zone));
    let of_shop = timeline.filter(|timeline| timeline.is_of_job_shop());
    let canvas = html! {
        canvas role="img" aria-label="The jobs on each machine, and the deliveries, over time" {}
    };
    let controls = html! {
        div.controls {
            button #earlier type="button" aria-label="Earlier" { "←" } " "
            button #later type="button" aria-label="Later" { "→" } " "
            button #zoom-in type="button" aria-label="Zoom in" { "+" } " "
            button #zoom-out type="button" aria-label="Zoom out" { "−" } " "
            button #whole type="button" { "All" }
        }
    };
    html! {
        section #timeline {
            (heading("Machine timeline", controls))
            p {
                "Drag to move, double-click to zoom, and point at a job or a trip to read about it."
                @if of_shop.is_some() { " Click a job to follow its order." }
                (note.unwrap_or_default())
            }
            noscript { p.notice { "The timeline needs JavaScript: open this file in a browser." } }
            @if of_shop.is_some() { (order_search()) }
            p #window {}
            @match of_shop {
                Some(timeline) => (timeline.lanes.around(&canvas)),
                None => (canvas),
            }
            p #pointed aria-live="polite" {}
            div.legend #colours {}
            @if of_shop.is_some() { (followed_order()) }
        }
    }
}

fn order_search() -> Html {
    html! {
        form #follow {
            input #order aria-label="Order to follow" placeholder="Order id" autocomplete="off";
            button type="submit" { "Follow" }
            button #worst type="button" { "Most late" }
            button #unfollow type="button" hidden { "Stop following" }
        }
    }
}

/// What `shop.js` fills in about the order that is followed.
fn followed_order() -> Html {
    let headings = [
        "operation",
        "machine",
        "waited",
        "set-up",
        "from",
        "to",
        "why this order",
    ];
    html! {
        p #story aria-live="polite" {}
        div #steps hidden {
            table { thead { tr { @for heading in headings { th { (heading) } } } } tbody {} }
        }
    }
}

fn all_figures(comparison: &Comparison) -> Html {
    html! {
        section {
            (heading("All figures", html! {}))
            p {
                @if comparison.trial.figures.on_time().is_some() {
                    "On time is of the orders with a due date, and mean late of the late ones. "
                    "95 in 100 orders arrive within the lead time p95."
                } @else {
                    "Half of the orders arrive within the lead time p50, and 95 in 100 within p95. "
                    "A job is preempted when it is taken off its machine unfinished."
                }
            }
            (sections::figures(comparison))
        }
    }
}

fn footer(trial: &Trial, zone: &TimeZone) -> Html {
    html! {
        footer {
            p {
                "The cost is that of waiting, from order to delivery, plus that of "
                @if trial.outcome.has(ShopPart::DueDates) { "lateness and of " }
                "the trips. "
                "Every policy decides without knowing of later orders. "
                "Amounts are in the currency of the prices given, and times are in "
                (zone.iana_name().unwrap_or("UTC")) ". "
                "Made by millrace " (env!("CARGO_PKG_VERSION")) "."
            }
        }
    }
}
