//! The scheduler without Kafka: three orders on two machines, with a restart in between.

use std::error::Error;
use std::sync::Arc;

use millrace::model::{Command, DecisionKind, Millis, Money, Order, PlantConfig, Timestamp};
use millrace::scheduler::Scheduler;

fn main() -> Result<(), Box<dyn Error>> {
    let mut config = PlantConfig::default();
    config.machines = 2;
    config.waiting_cost_per_hour = Money::from_units(10);
    config.delivery_cost = Money::from_units(25);
    let mut plant = Scheduler::new(Arc::new(config))?;

    let start = Timestamp::default();
    let mut decisions = Vec::new();
    for (after, id, customer, takes) in [
        ("0m", "frame", "acme", "3h"),
        ("10m", "bracket", "bolt", "20m"),
        ("15m", "hinge", "bolt", "45m"),
    ] {
        let order = Order::new(id.parse()?, customer.parse()?, takes.parse()?);
        let released_at = start + after.parse::<Millis>()?;
        plant.handle(released_at, Command::Release(order), &mut decisions)?;
    }

    let mut plant = Scheduler::restore(&plant.snapshot())?;
    plant.drain(&mut decisions);

    for decision in decisions {
        let after = decision.at - start;
        match decision.kind {
            DecisionKind::Assignment(step) => {
                println!("{after}: {} {}", step.order_id, step.action.code());
            }
            DecisionKind::Delivery(trip) => {
                let (count, why) = (trip.orders.len(), trip.reason.explanation());
                println!("{after}: {count} for {} leave. {why}", trip.customer);
            }
            _ => {}
        }
    }
    println!("total cost: {}", plant.ledger().total_cost());
    Ok(())
}
