//! Under the wall clock, input that was waiting counts before the timers that fell due after it.

use std::sync::Arc;

use super::*;
use crate::model::{Command, Completion, MachineRef, Millis};
use crate::scheduler::Scheduler;

/// Has started `a`, which takes 10 s, and is down from second 1 to second 100, while `waiting`
/// records are written.
fn after_an_outage(completion: Completion, waiting: i64) -> Rig {
    let mut setup = setup(Clock::Wall, "fifo+immediate");
    setup.plants = setup.plants.map(|it| it.completion = completion).unwrap();
    let mut rig = Rig::new(setup);
    rig.send(order("a", 0, 10));
    rig.run_until(1);
    rig.restart();
    rig.unread = waiting;
    rig.run_until(100);
    assert_eq!(rig.story(), ["0 started a"]);
    rig
}

#[test]
fn a_cancellation_counts_from_when_it_was_written_whatever_its_date() {
    for dated in [-50, 4, 60] {
        let mut rig = after_an_outage(Completion::Planned, 1);
        rig.send_written_at(second(4), cancel("a", dated));
        rig.run_until(101);
        assert_eq!(rig.story()[1..], ["4 preempted a", "4 cancellation a"]);
    }
}

#[test]
fn a_timer_that_fell_due_before_an_event_was_written_comes_first() {
    let mut rig = after_an_outage(Completion::Planned, 1);
    rig.send_written_at(second(11), cancel("a", 11));
    rig.run_until(101);
    assert_eq!(rig.story()[1..], ["10 completed a", "10 delivery a"]);
    assert_eq!(rig.reasons(), ["already_delivered"]);
}

#[test]
fn a_breakdown_at_the_end_of_a_backlog_counts_even_after_a_crash_half_way() {
    let mut rig = after_an_outage(Completion::Planned, 3);
    rig.send_written_at(second(2), order("b", 2, 1));
    rig.send_written_at(second(30), switch("up", "0", 30));
    rig.settle();
    rig.restart();
    rig.settle();
    // From another partition's sender, say, and so read out of turn.
    let down = switch("down", "0", 4);
    let record = InputRecord {
        source: Source::Orders(1),
        written_at: Some(second(4)),
        ..record(0, down.as_bytes())
    };
    assert_eq!(rig.offer(&record), Ok(Offer::Taken));
    rig.send(event("clock", 100, ""));
    rig.run_until(102);
    // Order b is begun when it is read, since nobody could have made it before.
    assert_eq!(
        rig.story()[1..],
        [
            "4 preempted a",
            "30 resumed a",
            "36 completed a",
            "36 delivery a",
            "100 started b",
            "101 completed b",
            "101 delivery b"
        ]
    );
}

#[test]
fn one_partitions_events_about_a_machine_keep_their_order_whatever_the_senders_clocks_say() {
    for crashes in [false, true] {
        let mut rig = after_an_outage(Completion::Planned, 2);
        rig.send_written_at(second(6), switch("down", "0", 6));
        if crashes {
            rig.settle();
            rig.restart();
        }
        rig.send_written_at(second(3), switch("up", "0", 3));
        rig.run_until(101);
        assert_eq!(
            rig.story()[1..4],
            ["6 preempted a", "6 resumed a", "10 completed a"]
        );
    }
}

#[test]
fn a_later_cost_is_not_undone_by_an_order_that_is_admitted_after_it() {
    let mut rig = after_an_outage(Completion::Planned, 2);
    rig.send_written_at(
        second(20),
        order("b", 20, 1).replace('}', r#","delivery_cost":5}"#),
    );
    rig.send_written_at(
        second(21),
        event(
            "delivery_cost_changed",
            21,
            r#","customer":"acme","delivery_cost":7"#,
        ),
    );
    rig.run_until(102);
    assert_eq!(rig.decisions().last().unwrap()["delivery_cost"], 7.0);
}

#[test]
fn reported_completions_are_dated_by_their_reports() {
    let mut rig = after_an_outage(Completion::Reported, 3);
    for event in [report("a", 12), order("b", 20, 5), report("b", 27)] {
        rig.send_written_at(second(99), event);
    }
    rig.run_until(101);
    assert_eq!(
        rig.story()[1..],
        [
            "12 completed a",
            "12 delivery a",
            "20 started b",
            "27 completed b",
            "27 delivery b"
        ]
    );
}

#[test]
fn a_report_that_was_written_after_a_cancellation_does_not_beat_it_by_its_date() {
    for crashes in [false, true] {
        let mut rig = after_an_outage(Completion::Reported, 2);
        rig.send_written_at(second(5), cancel("a", 5));
        if crashes {
            rig.settle();
            rig.restart();
        }
        rig.send_written_at(second(6), report("a", 4));
        rig.run_until(101);
        assert_eq!(rig.story()[1..], ["5 preempted a", "5 cancellation a"]);
        assert_eq!(rig.reasons(), ["already_cancelled"]);
    }
}

#[test]
fn a_cancellation_is_not_undone_by_an_earlier_statement_from_a_faster_clock() {
    for crashes in [false, true] {
        let mut rig = after_an_outage(Completion::Planned, 2);
        let longer = order("a", 0, 20).replace('{', ",").replace('}', "");
        rig.send_written_at(second(6), event("order_stated", 6, &longer));
        if crashes {
            rig.settle();
            rig.restart();
        }
        rig.send_written_at(second(4), cancel("a", 4));
        rig.run_until(200);
        assert_eq!(
            rig.story()[1..],
            ["6 amendment a", "6 preempted a", "6 cancellation a"]
        );
    }
}

#[test]
fn an_order_is_not_dated_back_to_before_reports_were_asked_for() {
    let mut rig = after_an_outage(Completion::Planned, 1);
    rig.setup.plants = (rig
        .setup
        .plants
        .map(|it| it.completion = Completion::Reported))
    .unwrap();
    rig.restart();
    rig.send_written_at(second(20), order("b", 20, 1));
    rig.run_until(200);
    assert_eq!(
        rig.story()[1..],
        ["10 completed a", "10 delivery a", "100 started b"]
    );
}

#[test]
fn a_late_report_is_dated_as_far_back_as_the_last_decision_allows() {
    let mut rig = after_an_outage(Completion::Reported, 0);
    rig.send(order("b", 100, 50));
    rig.run_until(130);
    rig.send(report("b", 110));
    rig.send(report("a", 50));
    rig.run_until(131);
    assert_eq!(
        rig.story()[1..],
        [
            "100 completed a",
            "100 started b",
            "100 delivery a",
            "110 completed b",
            "110 delivery b"
        ]
    );
}

#[test]
fn input_that_never_ends_does_not_starve_the_timers() {
    let mut rig = after_an_outage(Completion::Planned, 3);
    for _ in 0..3 {
        assert_eq!(rig.story().len(), 1);
        rig.unread += 2;
        rig.send_written_at(second(2), event("clock", 2, ""));
        rig.settle();
    }
    assert_eq!((rig.unread, rig.story().len()), (6, 3));
}

#[test]
fn the_timers_go_on_without_input_that_stands_still_for_too_long() {
    let mut rig = after_an_outage(Completion::Planned, 1);
    assert_eq!(rig.setup.input_patience, Millis::from_secs(300));
    // A process that was frozen has not been waiting: this hour counts as ten seconds.
    for at in (3_700..3_990).step_by(10) {
        rig.run_until(at);
    }
    assert_eq!(rig.story().len(), 1);
    rig.run_until(3_990);
    assert_eq!(rig.story().len(), 3);
}

#[test]
fn a_breakdown_of_a_machine_that_the_new_settings_add_waits_for_them() {
    let mut rig = after_an_outage(Completion::Planned, 2);
    rig.setup.plants = rig.setup.plants.map(|it| it.machines = 2).unwrap();
    rig.restart();
    rig.send_written_at(second(4), switch("down", "1", 4));
    rig.send_written_at(second(5), switch("down", "0", 5));
    rig.run_until(200);
    assert_eq!(rig.story(), ["0 started a", "5 preempted a"]);
    assert_eq!(rig.processor.plants()[0].scheduler.status().machines_up, 0);
}

#[test]
fn such_a_breakdown_holds_if_other_settings_add_the_machine_sooner() {
    let config = |machines| {
        Arc::new(PlantConfig {
            machines,
            ..PlantConfig::default()
        })
    };
    let mut plant = Scheduler::new(config(1)).unwrap();
    plant
        .reconfigure_from(config(2), Some(second(100)))
        .unwrap();
    plant
        .submit(second(4), Command::MachineDown(MachineRef::Number(1)))
        .unwrap();
    plant.advance(second(10), &mut Vec::new());
    plant.reconfigure_from(config(3), Some(second(20))).unwrap();
    plant.advance(second(30), &mut Vec::new());
    assert_eq!(plant.status().machines_up, 2);
}

#[test]
fn a_plant_that_is_ahead_of_the_clock_is_named() {
    let mut rig = Rig::new(setup(Clock::Event, "fifo+immediate"));
    rig.send(order_at("short", "a", 0, 1));
    rig.send(order_at("long", "a", 0, 3_600));
    rig.drain();
    rig.restart();
    let (plant, lead) = rig.processor.furthest_ahead(second(600)).unwrap();
    assert_eq!((plant.as_str(), lead.as_millis()), ("long", 3_000_001));
    assert_eq!(rig.processor.furthest_ahead(second(3_601)), None);
}
