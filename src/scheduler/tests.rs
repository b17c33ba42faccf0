//! What a schedule cannot show: what the plant remembers, refuses and wakes for.
//! Schedules are in `tests/scenarios`, and properties in `analysis::properties`.

use super::*;
use crate::model::{DecisionKind, MachineRef, Millis, Money, Name, Order, Policy};

fn plant(change: impl FnOnce(&mut PlantConfig)) -> Scheduler {
    let mut config = PlantConfig {
        policy: Policy::BASELINE,
        waiting_cost_per_hour: Money::from_units(3_600),
        ..PlantConfig::default()
    };
    change(&mut config);
    Scheduler::new(Arc::new(config)).unwrap()
}

fn name(text: &str) -> Name {
    text.parse().unwrap()
}

fn second(count: i64) -> Timestamp {
    Timestamp::default() + Millis::from_secs(count)
}

fn order(id: &str, customer: &str, seconds: i64) -> Order {
    Order::new(name(id), name(customer), Millis::from_secs(seconds))
}

impl Scheduler {
    fn release(&mut self, at: i64, order: Order) -> Result<(), Refusal> {
        self.handle(second(at), Command::Release(order), &mut Vec::new())
    }
}

#[test]
fn an_id_is_a_duplicate_while_it_is_open_or_in_the_window() {
    let mut plant = plant(|config| (config.dedup_window, config.machines) = (2, 2));
    for (at, id, seconds) in [(0, "long", 100), (0, "a", 1), (2, "b", 1), (4, "c", 1)] {
        plant.release(at, order(id, "acme", seconds)).unwrap();
    }
    for mut plant in [Scheduler::restore(&plant.snapshot()).unwrap(), plant] {
        for id in ["long", "b", "c"] {
            assert_eq!(
                plant.release(9, order(id, "acme", 1)),
                Err(Refusal::Duplicate(name(id)))
            );
        }
        assert_eq!(plant.release(9, order("a", "acme", 1)), Ok(()));
        assert_eq!(plant.release(101, order("long", "acme", 1)), Ok(()));
    }
}

#[test]
fn the_longest_idle_customer_is_forgotten_with_its_stated_cost() {
    let mut plant = plant(|config| config.idle_customers = 2);
    for (at, customer) in [(0, "acme"), (10, "bolt"), (20, "cole"), (30, "dunn")] {
        let stated = order(customer, customer, 1).with_delivery_cost(Money::from_units(1));
        plant.release(at, stated).unwrap();
    }
    plant.release(40, order("again", "acme", 1)).unwrap();
    plant.release(40, order("once more", "dunn", 1)).unwrap();
    plant.drain(&mut Vec::new());
    // Five trips at the stated 1, and acme's second at the default of 25.
    assert_eq!(plant.ledger().delivery_cost, Money::from_units(30));
}

#[test]
fn each_refusal_has_its_own_cause() {
    let mut plant = plant(|config| config.max_open_orders = 1);
    plant.release(0, order("gone", "acme", 1)).unwrap();
    plant.release(5, order("open", "acme", 9)).unwrap();
    for (at, command, code) in [
        (5, Command::Release(order("more", "acme", 1)), "plant_full"),
        (
            5,
            Command::Release(order("x", "acme", -1)),
            "processing_time_out_of_range",
        ),
        (-1, Command::Clock, "time_out_of_range"),
        (
            5,
            Command::SetDeliveryCost(name("acme"), Money::from_units(-1)),
            "cost_out_of_range",
        ),
        (5, Command::Cancel(name("gone")), "already_delivered"),
        (5, Command::Finish(name("never")), "unknown_order"),
        (
            5,
            Command::MachineDown(MachineRef::Number(1)),
            "unknown_machine",
        ),
    ] {
        let before = plant.snapshot();
        assert_eq!(plant.submit(second(at), command).unwrap_err().code(), code);
        assert_eq!(plant.snapshot(), before);
    }
}

#[test]
fn a_cancellation_dated_ahead_waits_for_its_time_though_its_order_is_unknown() {
    let mut plant = plant(|_| {});
    plant
        .submit(second(15), Command::Cancel(name("a")))
        .unwrap();
    plant.release(14, order("a", "acme", 9)).unwrap();
    let mut decisions = Vec::new();
    plant.drain(&mut decisions);
    let last = decisions.pop().unwrap();
    assert!(matches!(last.kind, DecisionKind::Cancellation(_)));
    assert_eq!(last.at, second(15));
}

#[test]
fn an_estimate_that_keeps_slipping_does_not_wake_the_plant_every_millisecond() {
    let mut plant = plant(|config| {
        config.policy = Policy::Adaptive;
        config.completion = Completion::Reported;
        config.delivery_cost = Money::from_units(3_600);
    });
    // While bolt's order is overdue, acme's next always looks a millisecond away.
    plant.release(0, order("made", "acme", 1)).unwrap();
    plant.release(0, order("stuck", "bolt", 2)).unwrap();
    plant.release(1, order("longer", "acme", 60)).unwrap();
    plant
        .submit(second(1), Command::Finish(name("made")))
        .unwrap();
    plant.release(4, order("next", "acme", 0)).unwrap();
    let mut wakes = 0;
    while let Some(wake) = plant.next_wake().filter(|_| wakes < 1_000) {
        plant.advance(wake.next(), &mut Vec::new());
        wakes += 1;
    }
    assert_eq!(plant.ledger().orders_delivered, 1);
    assert!(wakes < 200, "{wakes}");
}

#[test]
fn damaged_snapshots_are_refused_or_run_without_a_panic() {
    let mut random = fastrand::Rng::with_seed(7);
    for policy in [
        "adaptive",
        "batched+phased",
        "single+phased",
        "srpt+every:7s",
    ] {
        let mut plant = plant(|config| config.policy = policy.parse().unwrap());
        for at in 0..12 {
            let customer = ["acme", "bolt"][at as usize % 2];
            plant
                .release(at * 3, order(&at.to_string(), customer, random.i64(0..12)))
                .unwrap();
        }
        let whole = plant.snapshot();
        let mut refused = 0;
        for _ in 0..3_000 {
            let mut bytes = whole.clone();
            let place = random.usize(..bytes.len());
            bytes[place] = if random.bool() {
                random.u8(..)
            } else {
                random.u8(..4)
            };
            match Scheduler::restore(&bytes) {
                Ok(mut restored) => {
                    restored.status();
                    restored.drain(&mut Vec::new());
                }
                Err(_) => refused += 1,
            }
        }
        assert!(refused > 1_000, "{policy}: {refused}");
    }
}
