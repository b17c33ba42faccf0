//! The page's bars and tables.

use maud::{Html, html};

use super::answer::{UNSCHEDULED, describe_policy};
use super::charts::SERIES;
use super::comparison::Comparison;
use super::detail::{CustomerCosts, Detail};
use super::html::share;
use crate::metrics::LeadTimes;
use crate::model::{Name, count};
use crate::report::tables::results;
use crate::report::words::{UNKNOWN, duration, money, percent, round_money};

pub(super) fn policies(comparison: &Comparison) -> Html {
    let rows = comparison.rows();
    let dearest = rows.last().map_or(0.0, |row| row.total_cost);
    // One very dear policy must not squeeze the others' bars, so its own fades out at the edge.
    let widest = dearest.min(3.0 * comparison.trial.figures.total_cost);
    html! {
        @for row in rows {
            @let whole = widest.max(row.total_cost);
            div.policy.own[comparison.is_own(row)] {
                div.name {
                    b { (row.label()) }
                    @match row.unfinished {
                        0 => span { (describe_policy(row)) },
                        left_out => span { "leaves out " (count(left_out)) " of the orders" },
                    }
                }
                div.bar.cut[row.total_cost > widest] {
                    i.waiting style={ "width:" (share(row.waiting_cost, whole)) } {}
                    @if let Some(shop) = &row.shop {
                        i.late style={ "width:" (share(shop.late_cost, whole)) } {}
                    }
                    i.trips style={ "width:" (share(row.delivery_cost, whole)) } {}
                    @if let Some(bound) = comparison.trial.figures.lower_bound {
                        i.bound style={ "left:" (share(bound, widest)) } {}
                    }
                }
                div.amount { (round_money(row.total_cost)) }
            }
        }
        @if dearest > widest {
            p.aside { "A bar that fades is cut short." }
        }
    }
}

pub(super) fn figures(comparison: &Comparison) -> Html {
    let columns = results(&comparison.rows());
    html! {
        div.scroll {
            table #figures {
                thead { tr { th { "policy" } @for column in &columns { th { (column.heading) } } } }
                tbody {
                    @for row in comparison.rows() {
                        tr.own[comparison.is_own(row)] {
                            th scope="row" { (row.label()) }
                            @for column in &columns { td { (column.text(row)) } }
                        }
                    }
                }
            }
        }
    }
}

pub(super) fn lead_times(details: &[Detail]) -> Html {
    let shares: Vec<_> = details.iter().map(|d| bin_shares(&d.lead_times)).collect();
    let bounds: Vec<_> = LeadTimes::default().buckets().map(|b| b.0).collect();
    // Thin bins at either end are folded into their neighbours.
    let shown = |bin: &usize| shares.iter().any(|shares| shares[*bin] >= 0.03);
    let bins = || (0..=bounds.len()).filter(shown);
    let Some((first, last)) = bins().next().zip(bins().next_back()) else {
        return html! { p { "No order was delivered." } };
    };
    let folded = |shares: &[f64], bin: usize| -> f64 {
        let from = if bin == first { 0 } else { bin };
        let to = if bin == last { bounds.len() } else { bin };
        shares[from..=to].iter().sum()
    };
    let all = (first..=last).flat_map(|bin| shares.iter().map(move |s| folded(s, bin)));
    let widest = all.fold(0.0, f64::max);
    let label = |bin: usize| match (bin == first, bin == last) {
        (true, true) => "all".into(),
        (true, false) => format!("up to {}", duration(bounds[bin])),
        (false, true) => format!("over {}", duration(bounds[bin - 1])),
        (false, false) => format!("{} to {}", duration(bounds[bin - 1]), duration(bounds[bin])),
    };
    html! {
        @for bin in first..=last {
            div.bin {
                span { (label(bin)) }
                div {
                    @for (shares, class) in shares.iter().zip(SERIES) {
                        @let value = folded(shares, bin);
                        // The rest of the row is for the number.
                        @let width = share(value * 0.8, widest);
                        div { i class=(class) style={ "width:" (width) } {} (percent(value)) }
                    }
                }
            }
        }
    }
}

/// The share of the orders in each bin of the histogram, the one beyond its last bound included.
fn bin_shares(times: &LeadTimes) -> Vec<f64> {
    let cumulative = times
        .buckets()
        .map(|bucket| bucket.1)
        .chain([times.count()]);
    let shares = cumulative.scan(0, |below, orders| {
        let within = orders - std::mem::replace(below, orders);
        Some(within as f64 / times.count().max(1) as f64)
    });
    shares.collect()
}

pub(super) fn customers(dearest: &[(Name, CustomerCosts)], details: &[Detail]) -> Html {
    let baseline = details.get(1);
    let has_dates = details[0].trial.figures.on_time().is_some();
    // All with hundredths or all without, so that the digits line up.
    let large = dearest
        .first()
        .is_some_and(|(_, costs)| costs.cost >= 1_000.0);
    let amount = |cost: f64| {
        if large {
            round_money(cost.round())
        } else {
            money(cost)
        }
    };
    html! {
        p {
            "The " (dearest.len()) " dearest of " (count(details[0].customers.len() as u64))
            ", by the cost of their delivered orders."
        }
        div.scroll {
            table #customers {
                thead {
                    tr {
                        th { "customer" }
                        th { "cost" }
                        @if baseline.is_some() { th { "cost " (UNSCHEDULED) } }
                        th { "orders" }
                        @if has_dates { th { "late" } }
                        th { "trips" }
                        th { "mean lead" }
                    }
                }
                tbody {
                    @for (name, costs) in dearest {
                        tr {
                            th scope="row" { (name) }
                            td { (amount(costs.cost)) }
                            @if let Some(baseline) = baseline {
                                @let before = baseline.customers.get(name);
                                td { (before.map_or(UNKNOWN.into(), |costs| amount(costs.cost))) }
                            }
                            td { (count(costs.orders)) }
                            @if has_dates { td { (count(costs.late_orders)) } }
                            td { (count(costs.trips)) }
                            td { (duration(costs.lead_time_s / costs.orders as f64)) }
                        }
                    }
                }
            }
        }
    }
}
