//! The top of the page: what a reader who goes no further should take away.

use maud::{Html, html};

use super::comparison::Comparison;
use crate::model::{DeliveryRule, PlantConfig, Policy, ShopPart, count, counted, seconds};
use crate::replay::{Figures, ShopFigures, Trial};
use crate::report::centres;
use crate::report::words::{
    UNKNOWN, duration, machine_time, percent, percent_at_most, round_money, share_on_time,
};

/// What the page calls [`Policy::BASELINE`].
pub(super) const UNSCHEDULED: &str = "without scheduling";

/// What a saving is measured from.
struct Reference<'a> {
    figures: &'a Figures,
    in_full: &'static str,
    in_short: &'static str,
}

impl<'a> Reference<'a> {
    /// What happened, if the log tells all of it; else working without a scheduler.
    fn of(comparison: &'a Comparison) -> Option<Self> {
        let happened = comparison.what_happened.map(|figures| Self {
            figures,
            in_full: "what really happened",
            in_short: "as it happened",
        });
        let baseline = comparison.baseline().map(|trial| Self {
            figures: &trial.figures,
            in_full: "making them in turn and sending each at once",
            in_short: UNSCHEDULED,
        });
        let whole = |figures: &Figures| figures.unfinished == 0 && figures.total_cost > 0.0;
        let mut candidates = happened.into_iter().chain(baseline);
        candidates.find(|other| whole(other.figures) && whole(&comparison.trial.figures))
    }
}

pub(super) fn sentence(comparison: &Comparison) -> Html {
    let cost = comparison.trial.figures.total_cost;
    html! {
        "These orders would have cost " b { (round_money(cost)) }
        @if let Some(other) = Reference::of(comparison) {
            @let before = other.figures.total_cost;
            @let share = percent((cost / before - 1.0).abs());
            @if cost < before {
                ": " b.good { (share) " less" } " than "
            } @else if cost > before {
                ": " b.bad { (share) " more" } " than "
            } @else {
                ": the same as "
            }
            (other.in_full)
        }
        "."
    }
}

pub(super) fn tiles(comparison: &Comparison) -> Html {
    let (figures, reference) = (&comparison.trial.figures, Reference::of(comparison));
    let against = |figure: fn(&Figures) -> String| {
        let other = reference.as_ref();
        let note = other.map(|other| format!("{} {}", figure(other.figures), other.in_short));
        (figure(figures), note.unwrap_or_default())
    };
    let mut tiles = Vec::new();
    if let Some(other) = &reference {
        let (cost, before) = (figures.total_cost, other.figures.total_cost);
        let note = format!("on {} {}", round_money(before), other.in_short);
        let title = if cost <= before {
            "Saving"
        } else {
            "Extra cost"
        };
        tiles.push((title, (difference(before, cost), note)));
    }
    if let Some(shop) = figures.shop.as_ref().filter(|shop| shop.on_time.is_some()) {
        let on_time = |of: &Figures| of.on_time().map_or(UNKNOWN.into(), share_on_time);
        tiles.push(("On time", against(on_time)));
        tiles.push(("Lateness", lateness(shop)));
    }
    let lead_time = |of: &Figures| of.lead_time_mean_s.map_or(UNKNOWN.into(), duration);
    tiles.push(("Mean lead time", against(lead_time)));
    let longest = |of: &Figures| of.lead_time_max_s.map_or(UNKNOWN.into(), duration);
    if figures.on_time().is_none() {
        tiles.push(("Longest lead time", against(longest)));
    }
    tiles.push(("Delivery trips", against(|of| count(of.deliveries))));
    if comparison.trial.outcome.has(ShopPart::Operations) {
        tiles.extend(centre_tiles(comparison));
    }
    if let Some(larger) = &comparison.one_more_machine {
        let title = match comparison.trial.outcome.plants.len() {
            1 => "One more machine",
            _ => "One more machine each",
        };
        let saving = figures.total_cost - larger.total_cost;
        let verb = if saving >= 0.0 { "saves" } else { "adds" };
        let value = format!(
            "{verb} {}",
            difference(figures.total_cost, larger.total_cost)
        );
        if figures.unfinished == larger.unfinished {
            tiles.push((title, (value, "before its own cost".into())));
        }
    }
    html! {
        @for (title, (value, note)) in tiles {
            div.tile { span { (title) } b { (value) } span { (note) } }
        }
    }
}

/// A tile's figure, and the note under it.
type Tile = (String, String);

fn lateness(shop: &ShopFigures) -> Tile {
    let Some(mean) = shop.lateness_mean_s else {
        return ("none".into(), "every date is kept".into());
    };
    let late = counted(shop.late_orders, "late order", "late orders");
    (
        duration(mean),
        format!("mean of {late}, most {}", duration(shop.lateness_max_s)),
    )
}

/// Set-ups, and for one plant its bottleneck and where a machine saves most.
fn centre_tiles(comparison: &Comparison) -> Vec<(&'static str, Tile)> {
    let figures = &comparison.trial.figures;
    let setups = |of: &Figures| of.shop.as_ref()?.setup_time_s;
    let before = comparison.baseline().and_then(|it| setups(&it.figures));
    let mut tiles = Vec::new();
    if let Some(time) = setups(figures).filter(|&time| time > 0.0 || before > Some(0.0)) {
        let note = before.map(|time| format!("{} {UNSCHEDULED}", machine_time(time)));
        tiles.push((
            "Set-up time",
            (machine_time(time), note.unwrap_or_default()),
        ));
    }
    if let Some(centre) = figures.centres.bottleneck() {
        let note = centre.load.map(|load| format!("{} load", percent(load)));
        tiles.push((
            "Bottleneck",
            (centre.work_centre.to_string(), note.unwrap_or_default()),
        ));
    }
    if let Some((centre, amount)) = figures.centres.best_for_one_more_machine() {
        let note = format!("at {}, before its own cost", centre.work_centre);
        tiles.push(("One more machine", (centres::saving(amount), note)));
    }
    tiles
}

/// The gap between two costs as a reader who subtracts the printed ones will find it.
fn difference(one: f64, other: f64) -> String {
    let gap = (one - other).abs();
    round_money(if gap >= 100.0 {
        (one.round() - other.round()).abs()
    } else {
        gap
    })
}

/// How much room is left, and whether another policy did better.
pub(super) fn room_for_improvement(comparison: &Comparison) -> String {
    let figures = &comparison.trial.figures;
    let mut text = match (
        figures.lower_bound.zip(figures.above_bound),
        &figures.lower_bound_withheld,
    ) {
        (Some((bound, share)), _) => format!(
            "No schedule, even one made knowing the future, costs less than {} (the dashed line). \
             So this one is at most {} above the best possible.",
            round_money(bound),
            percent_at_most(share)
        ),
        (None, Some(reason)) => format!("There is no lower bound: {reason}."),
        (None, None) => String::new(),
    };
    let rivals = comparison.rivals.iter().map(|rival| &rival.figures);
    let cheapest = rivals
        .filter(|rival| rival.unfinished == 0 && rival.total_cost < figures.total_cost)
        .min_by(|a, b| a.total_cost.total_cmp(&b.total_cost));
    if let Some(rival) = cheapest {
        let saving = difference(figures.total_cost, rival.total_cost);
        text += &format!(" On this log, {} is cheaper by {saving}.", rival.label());
    }
    text
}

/// The prices behind every figure.
pub(super) fn prices(trial: &Trial) -> String {
    let plants = trial.outcome.plants.iter();
    let mut prices = plants.map(|plant| {
        (
            plant.config.waiting_cost_per_hour,
            plant.config.delivery_cost,
        )
    });
    match prices.next() {
        Some((hour, trip)) if prices.all(|other| other == (hour, trip)) => format!(
            "Each hour that an order waits costs {hour}, and each delivery trip {trip} unless the \
             log or the customer table gives its price."
        ),
        _ => "Each plant's own prices for an hour of lead time and for a trip apply.".into(),
    }
}

/// What a job shop's settings add to the prices, if every plant has the same.
pub(super) fn shop_terms(trial: &Trial) -> String {
    let mut terms = trial.outcome.plants.iter().map(|it| terms_of(&it.config));
    let first = terms.next().unwrap_or_default();
    match terms.all(|other| other == first) {
        true => first,
        false => " The plants differ in late cost, priorities or vehicles.".into(),
    }
}

fn terms_of(config: &PlantConfig) -> String {
    let mut text = String::new();
    if let Some(cost) = config.late_cost_per_hour {
        text += &format!(" Each hour past a due date costs {cost} more.");
    }
    if config.has(ShopPart::Priorities) {
        text += " An order's priority multiplies what its hours cost.";
    }
    if let Some(capacity) = config.vehicle_capacity {
        text += &format!(
            " A vehicle takes a load of {capacity}, unless the customer has its own limit."
        );
    }
    text
}

/// A policy in a planner's words.
pub(super) fn describe_policy(row: &Figures) -> String {
    let (production, delivery) = match row.label().parse() {
        Ok(Policy::BASELINE) => return format!("{UNSCHEDULED}: jobs in turn; each sent at once"),
        Ok(Policy::Pair(production, delivery)) => (production, delivery),
        Ok(Policy::Adaptive) if row.shop.is_some() => {
            return "costliest waits first; trips timed by what is coming".into();
        }
        Ok(Policy::Adaptive) => return "short jobs first; trips timed by what is coming".into(),
        Err(_) => return String::new(),
    };
    let production = production.summary();
    match delivery {
        DeliveryRule::BreakEven => format!("{production}; sent when the trip pays"),
        DeliveryRule::Phased => format!("{production}; sent batch by batch"),
        DeliveryRule::Immediate => format!("{production}; each sent at once"),
        DeliveryRule::Every(period) => {
            let period = duration(seconds(period.wide()));
            format!("{production}; a truck every {period}")
        }
    }
}
