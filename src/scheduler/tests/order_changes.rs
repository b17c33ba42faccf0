//! Changes and starts that have to wait, and what may happen meanwhile.

use std::sync::Arc;

use super::support::{name, order, plant, second};
use crate::model::{
    Action, Amendment, Calendar, Command, Decision, DecisionKind, MachineRef, Millis, PlantConfig,
    Shift,
};
use crate::scheduler::Scheduler;
use crate::scheduler::state::{Receipt, Submission};

/// The second and the machine of each start.
fn starts(decisions: &[Decision]) -> Vec<(i64, u32)> {
    let start = |decision: &Decision| match &decision.kind {
        DecisionKind::Assignment(it) if matches!(it.action, Action::Started | Action::Resumed) => {
            Some((decision.at.as_millis() / 1_000, it.machine?))
        }
        _ => None,
    };
    decisions.iter().filter_map(start).collect()
}

/// The second of the first delivery.
fn delivered_at(decisions: &[Decision]) -> Option<i64> {
    let delivery = (decisions.iter()).find(|it| matches!(it.kind, DecisionKind::Delivery(_)))?;
    Some(delivery.at.as_millis() / 1_000)
}

#[test]
fn a_start_that_waits_for_the_shift_follows_a_change_of_the_hours() {
    // 1970 began on a Thursday.
    let from_the_first_minute = Shift {
        weekday: 3,
        start_minute: 1,
        end_minute: 60,
    };
    let mut plant = plant(|config| {
        config.machines = 3;
        config.calendar = Some(Calendar {
            zone: "UTC".into(),
            offsets: Vec::new(),
            working: vec![from_the_first_minute],
            shipping: Vec::new(),
            holidays: Vec::new(),
        });
    });
    let mut decisions = Vec::new();
    let start_on = |machine| Command::Start(name("a"), MachineRef::Number(machine));
    plant.release(0, order("a", "acme", 100)).unwrap();
    plant
        .handle(second(10), start_on(1), &mut decisions)
        .unwrap();
    plant
        .handle(second(20), Command::Clock, &mut decisions)
        .unwrap();
    let around_the_clock = PlantConfig {
        calendar: None,
        ..PlantConfig::clone(plant.config())
    };
    plant.reconfigure(Arc::new(around_the_clock)).unwrap();
    plant
        .handle(second(30), start_on(2), &mut decisions)
        .unwrap();
    plant.drain(&mut decisions);
    assert_eq!(starts(&decisions), [(20, 1), (30, 2)]);
}

#[test]
fn a_change_reaches_an_order_that_was_dated_ahead_in_the_same_millisecond() {
    let (mut plant, mut decisions) = (plant(|_| {}), Vec::new());
    let stated_for = |at| Command::Restate(Box::new(order("a", "acme", 5)), second(at));
    let put_off = Amendment {
        released_at: Some(second(40)),
        ..Amendment::new(name("a"))
    };
    for (at, command) in [
        (0, Command::Release(order("a", "acme", 5))),
        (0, Command::Withdraw(name("a"))),
        (10, stated_for(0)),
        (10, Command::Withdraw(name("a"))),
        (10, stated_for(20)),
        (10, Command::Amend(Box::new(put_off))),
    ] {
        plant.handle(second(at), command, &mut decisions).unwrap();
    }
    plant.drain(&mut decisions);
    assert_eq!(starts(&decisions), [(40, 0)]);
}

#[test]
fn an_order_that_goes_to_another_customer_and_back_is_restored_as_it_was() {
    let mut straight = plant(|config| config.policy = "batched+phased".parse().unwrap());
    straight.release(0, order("a", "acme", 1)).unwrap();
    for customer in ["birch", "acme"] {
        let change = Amendment {
            customer: Some(name(customer)),
            ..Amendment::new(name("a"))
        };
        straight
            .submit(second(0), Command::Amend(Box::new(change)))
            .unwrap();
    }
    straight.advance(second(0) + Millis::from_millis(1), &mut Vec::new());
    let restored = Scheduler::restore(&straight.snapshot()).unwrap();
    assert_eq!(restored.snapshot(), straight.snapshot());
}

#[test]
fn a_change_follows_an_earlier_one_that_brings_the_release_forward() {
    let shorter = Command::Restate(Box::new(order("a", "acme", 2)), second(0));
    for (change, delivered) in [(Command::Withdraw(name("a")), None), (shorter, Some(12))] {
        let (mut plant, mut decisions) = (plant(|_| {}), Vec::new());
        let at_once = Amendment {
            released_at: Some(second(0)),
            ..Amendment::new(name("a"))
        };
        // With a receipt, it waits for the order that it has overtaken.
        let early = Submission {
            receipt: Some(Receipt::restore((0, second(0)))),
            ..Submission::at(second(0), Command::Amend(Box::new(at_once)))
        };
        plant.accept(early).unwrap();
        plant.advance(second(1), &mut decisions);
        let release = Command::Release(order("a", "acme", 5));
        plant.submit(second(50), release).unwrap();
        plant.handle(second(10), change, &mut decisions).unwrap();
        plant.drain(&mut decisions);
        assert_eq!(delivered_at(&decisions), delivered);
    }
}

/// An event about the order "a", which is first sent with one second of work.
#[derive(Debug, Clone, Copy)]
enum Word {
    Cancel,
    Withdraw,
    /// With this many seconds.
    State(i64),
}

/// By the manual: the seconds of work that are wanted after these words, if any.
fn wanted_after(words: &[Word]) -> Option<i64> {
    let (mut is_open, mut last_sent) = (true, Some(1));
    for &word in words {
        (is_open, last_sent) = match word {
            Word::Cancel => (false, last_sent),
            Word::Withdraw => (false, None),
            Word::State(seconds) => (is_open || last_sent != Some(seconds), Some(seconds)),
        };
    }
    last_sent.filter(|_| is_open)
}

/// The same by a plant, which has the order at second `arrives` and the words from second 10 on,
/// `gap` apart. It is restored from a snapshot after each.
fn made_after(words: &[Word], arrives: i64, gap: i64) -> Option<i64> {
    let (mut plant, mut decisions) = (plant(|_| {}), Vec::new());
    let down = Command::MachineDown(MachineRef::Number(0));
    plant.submit(second(0), down).unwrap();
    let release = Submission {
        due: Some(second(arrives)),
        ..Submission::at(second(0), Command::Release(order("a", "acme", 1)))
    };
    plant.accept(release).unwrap();
    for (turn, &word) in (0..).zip(words) {
        let command = match word {
            Word::Cancel => Command::Cancel(name("a")),
            Word::Withdraw => Command::Withdraw(name("a")),
            Word::State(seconds) => {
                Command::Restate(Box::new(order("a", "acme", seconds)), second(0))
            }
        };
        let at = second(10 + turn * gap);
        plant.handle(at, command, &mut decisions).unwrap();
        plant = Scheduler::restore(&plant.snapshot()).unwrap();
    }
    let up = Command::MachineUp(MachineRef::Number(0));
    plant.handle(second(100), up, &mut decisions).unwrap();
    plant.drain(&mut decisions);
    delivered_at(&decisions).map(|at| at - 100)
}

#[test]
fn an_order_ends_the_same_whether_or_not_the_events_about_it_overtake_it() {
    let all = [Word::Cancel, Word::Withdraw, Word::State(1), Word::State(2)];
    for length in 1..=5 {
        for number in 0..all.len().pow(length) {
            let word = |place| all[number / all.len().pow(place) % all.len()];
            let words = Vec::from_iter((0..length).map(word));
            for (arrives, gap) in [(1, 1), (1, 0), (50, 1), (50, 0), (12, 1)] {
                assert_eq!(
                    made_after(&words, arrives, gap),
                    wanted_after(&words),
                    "{words:?}, {gap} s apart, with the order at {arrives}"
                );
            }
        }
    }
}
