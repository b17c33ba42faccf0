//! Bounds worked by hand, at a waiting cost of 1 a second.

use super::*;
use crate::model::{Command, Completion, Name, Order, Timestamp};

fn event(second: i64, command: Command) -> Event {
    Event::new(
        Name::DEFAULT_PLANT,
        Timestamp::from_millis(second * 1_000),
        command,
    )
}

fn order(second: i64, id: &str, customer: &str, size: i64) -> Event {
    let order = Order::new(
        id.parse().unwrap(),
        customer.parse().unwrap(),
        Millis::from_secs(size),
    );
    event(second, Command::Release(order))
}

fn plant(machines: u32) -> PlantConfig {
    PlantConfig {
        machines,
        waiting_cost_per_hour: Money::from_units(3_600),
        delivery_cost: Money::from_units(10),
        ..PlantConfig::default()
    }
}

fn bound(config: &PlantConfig, events: &[Event]) -> Result<f64, Withheld> {
    lower_bound(config, events.iter().map(|event| (event, None))).map(Money::to_f64)
}

#[test]
fn two_orders_share_a_trip_unless_they_are_far_apart() {
    let first = || order(0, "a", "acme", 2);
    assert_eq!(
        bound(&plant(1), &[first(), order(0, "b", "acme", 2)]),
        Ok(4.0 + 4.0 + 10.0)
    );
    assert_eq!(
        bound(&plant(2), &[first(), order(0, "b", "acme", 2)]),
        Ok(2.0 + 2.0 + 10.0)
    );
    assert_eq!(
        bound(&plant(1), &[first(), order(50, "b", "acme", 2)]),
        Ok(2.0 * 12.0)
    );
    assert_eq!(bound(&plant(1), &[]), Ok(0.0));
}

#[test]
fn customers_queue_for_the_same_machine() {
    let events = [order(0, "a", "acme", 2), order(0, "b", "bolt", 2)];
    let bound = bound(&plant(1), &events).unwrap();
    assert!((25.999..=2.0 + 4.0 + 20.0).contains(&bound), "{bound}");
}

#[test]
fn shop_floor_events_only_lower_the_bound() {
    let a = || "a".parse().unwrap();
    let after = |command| bound(&plant(1), &[order(0, "a", "acme", 5), event(1, command)]);
    assert_eq!(after(Command::Clock), Ok(15.0));
    assert_eq!(after(Command::Cancel(a())), Ok(0.0));
    assert_eq!(after(Command::Finish(a())), Ok(10.0));
    let price = |units| Command::SetDeliveryCost("acme".parse().unwrap(), Money::from_units(units));
    assert_eq!((after(price(3)), after(price(30))), (Ok(8.0), Ok(15.0)));
}

#[test]
fn the_bound_is_withheld_where_it_would_mislead() {
    let reported = PlantConfig {
        completion: Completion::Reported,
        ..plant(1)
    };
    let event = order(0, "a", "acme", 5);
    let bound = |actual| lower_bound(&reported, [(&event, actual)]);
    assert_eq!(bound(None), Err(Withheld::WorkUnknown));
    assert_eq!(bound(Some(Millis::SECOND)), Ok(Money::from_units(11)));
}

#[test]
fn the_limits_of_time_and_money_do_not_overflow() {
    use crate::model::limits::{MAX_COST, MAX_DURATION, MAX_MACHINES, MAX_TIME};
    let (end, longest) = (
        MAX_TIME.as_millis() / 1_000,
        MAX_DURATION.as_millis() / 1_000,
    );
    let events = [
        order(0, "a", "acme", longest),
        order(end, "b", "acme", longest),
    ];
    for waiting_cost_per_hour in [Money::from_micros(1), MAX_COST] {
        let config = PlantConfig {
            waiting_cost_per_hour,
            delivery_cost: MAX_COST,
            ..plant(MAX_MACHINES)
        };
        assert!(bound(&config, &events).unwrap() > 1e8);
    }
}
