//! Bad records, routing, and input that is no longer what it was.

use super::*;
use crate::model::{MachineRef, Name, Refusal};
use crate::wire::SchemaRef;

fn event_rig() -> Rig {
    Rig::new(setup(Clock::Event, "fifo+immediate"))
}

#[test]
fn an_undecodable_record_is_passed_on_intact_and_stops_nothing() {
    let mut rig = event_rig();
    let junk = InputRecord {
        key: Some(b"k"),
        ..record(5, b"\xff\xfe junk")
    };
    assert_eq!(rig.offer(&junk), Ok(Offer::Taken));
    rig.next_offset = 6;
    rig.send(order("a", 0, 2));
    rig.drain();

    let rejected = rig.written(Destination::Rejected)[0];
    assert_eq!(
        (&*rejected.key, &*rejected.value),
        (&b"k"[..], &b"\xff\xfe junk"[..])
    );
    let headers = ["reason", "topic", "partition", "offset", "truncated"];
    assert_eq!(
        headers.map(|name| rejected.header(&format!("millrace.{name}")).unwrap_or("-")),
        ["unknown_encoding", "millrace.orders", "0", "5", "-"]
    );
    assert_eq!(
        rig.story(),
        ["0 started a", "2 completed a", "2 delivery a"]
    );
}

#[test]
fn a_record_too_large_to_pass_on_is_cut_and_flagged() {
    let mut rig = event_rig();
    rig.send(vec![b' '; 900_001]);
    rig.settle();
    let rejected = rig.written(Destination::Rejected)[0];
    assert_eq!(rig.reasons(), ["record_too_large"]);
    assert_eq!(rejected.header("millrace.truncated"), Some("true"));
    assert_eq!(rejected.value.len(), 65_536);
}

#[test]
fn a_duplicate_is_known_after_a_crash_and_after_a_snapshot() {
    let mut rig = event_rig();
    rig.send(order("a", 0, 2));
    rig.drain();
    rig.restart();
    rig.send(order("a", 5, 2));
    rig.stop_and_start();
    rig.send(order("a", 6, 2));
    rig.drain();
    assert_eq!(rig.reasons(), ["duplicate", "duplicate"]);
    rig.assert_seq_counts_to(3);
}

#[test]
fn every_refusal_has_its_code() {
    let name = || Name::DEFAULT_PLANT;
    for (refusal, code) in [
        (Refusal::Duplicate(name()), "duplicate"),
        (Refusal::UnknownOrder(name()), "unknown_order"),
        (Refusal::AlreadyDelivered(name()), "already_delivered"),
        (
            Refusal::UnknownMachine(MachineRef::Number(0)),
            "unknown_machine",
        ),
        (Refusal::PlantFull(1), "plant_full"),
        (Refusal::TimeOutOfRange, "time_out_of_range"),
        (
            Refusal::ProcessingTimeOutOfRange,
            "processing_time_out_of_range",
        ),
        (Refusal::CostOutOfRange, "cost_out_of_range"),
    ] {
        assert_eq!(refusal.code(), code);
    }
}

#[test]
fn plants_are_limited_and_a_refused_event_opens_none() {
    let mut rig = Rig::new(Setup {
        max_plants: 2,
        ..setup(Clock::Event, "fifo+immediate")
    });
    rig.send(format!(
        r#"{{"type":"machine_down","plant":"typo","at":{EPOCH_MS},"machine":9}}"#
    ));
    for (plant, id) in [("x", "a"), ("y", "a"), ("z", "a"), ("x", "b")] {
        rig.send(order_at(plant, id, 0, 1));
    }
    rig.settle();
    rig.restart();
    let names: Vec<_> = rig
        .processor
        .plants()
        .iter()
        .map(|p| p.name.as_str())
        .collect();
    assert_eq!(names, ["x", "y"]);
    assert_eq!(rig.reasons(), ["unknown_machine", "too_many_plants"]);
}

#[test]
fn a_missing_schema_holds_up_its_record_but_need_not_hold_the_timers() {
    let mut rig = Rig::new(setup(Clock::Wall, "fifo+immediate"));
    rig.send(order("a", 0, 2));
    let framed = record(1, &[0, 0, 0, 0, 42, 1, 2, 3]);
    assert_eq!(
        rig.offer(&framed),
        Ok(Offer::NeedsSchema(SchemaRef::Id(42)))
    );
    rig.unread = 1;
    rig.processor.go_on_without_input(second(3));
    rig.run_until(3);
    assert_eq!(rig.story().last().unwrap(), "2 delivery a");
    assert_eq!(rig.processor.position(Source::Orders(0)), Some(1));
    assert!(rig.reasons().is_empty());
}

#[test]
fn a_forwarded_record_is_rejected_under_its_first_place_and_key() {
    let mut setup = setup(Clock::Event, "fifo+immediate");
    setup.layout.orders_partitions = 8;
    setup.layout.repartitioned = true;
    let mut rig = Rig::new(setup);
    let value = order("a", 0, 2);
    for offset in [40, 41] {
        let record = InputRecord {
            source: Source::Orders(7),
            key: Some(b"erp-17"),
            ..record(offset, value.as_bytes())
        };
        assert_eq!(rig.offer(&record), Ok(Offer::Taken));
    }
    rig.settle();
    assert!(rig.processor.plants().is_empty());

    for (offset, forwarded) in (0..).zip(rig.output.clone()) {
        assert_eq!(forwarded.destination, Destination::Repartition(0));
        assert_eq!(forwarded.key, b"default");
        let record = InputRecord {
            source: Source::Repartition,
            key: Some(&forwarded.key),
            origin_header: Some(&forwarded.headers[0].1),
            ..record(offset, &forwarded.value)
        };
        assert_eq!(rig.offer(&record), Ok(Offer::Taken));
    }
    rig.drain();
    let rejected = rig.written(Destination::Rejected)[0];
    assert_eq!(rejected.key, b"erp-17");
    let place = ["millrace.partition", "millrace.offset"].map(|name| rejected.header(name));
    assert_eq!(place, [Some("7"), Some("41")]);
    rig.assert_seq_counts_to(3);
}

/// Has read offsets 0 to 2, and crashed.
fn after_three_orders() -> Rig {
    let mut rig = event_rig();
    for id in ["a", "b", "c"] {
        rig.send(order(id, 0, 2));
    }
    rig.settle();
    rig.restart();
    rig.settle();
    rig
}

#[test]
fn input_that_aged_out_unread_stops_the_partition() {
    let mut rig = after_three_orders();
    assert_eq!(rig.open(3, 9), Ok(3));
    let input = Source::Orders(0);
    assert_eq!(
        rig.open(4, 9),
        Err(Fault::InputAgedOut {
            input,
            next: 3,
            low: 4
        })
    );
}

#[test]
fn a_commit_marker_that_aged_out_is_no_lost_input() {
    let mut rig = after_three_orders();
    rig.processor.reached_end(Source::Orders(0), 4);
    rig.settle();
    rig.restart();
    assert_eq!(rig.open(4, 4), Ok(4));
}

#[test]
fn a_recreated_topic_is_noticed_whether_it_is_shorter_or_longer() {
    let mut rig = after_three_orders();
    let input = Source::Orders(0);
    let replaced = Fault::InputReplaced { input, next: 3 };
    assert_eq!(rig.open(0, 2), Err(replaced.clone()));
    assert_eq!(rig.open(0, 9), Ok(2));
    assert_eq!(
        rig.offer(&record(2, order("z", 0, 2).as_bytes())),
        Err(replaced)
    );

    assert_eq!(
        rig.offer(&record(2, order("c", 0, 2).as_bytes())),
        Ok(Offer::Taken)
    );
    assert!(rig.processor.is_idle());
}

#[test]
fn start_from_counts_on_the_first_start_only() {
    let latest = |high| Extent {
        low: 0,
        high,
        start: high,
    };
    let mut rig = event_rig();
    assert_eq!(rig.processor.open(Source::Orders(1), latest(50)), Ok(50));
    rig.settle();
    rig.restart();
    assert_eq!(rig.processor.open(Source::Orders(1), latest(70)), Ok(50));
    assert_eq!(rig.processor.open(Source::Orders(2), latest(70)), Ok(0));
}

#[test]
fn only_a_confirmed_abort_is_sent_again_and_not_for_ever() {
    let mut rig = event_rig();
    rig.send(order("a", 0, 2));
    let mut sealed = rig.processor.ready(rig.now).unwrap();
    for _ in 0..4 {
        assert_eq!(sealed.failed(Failure::Aborted), Recovery::Resend);
    }
    assert_eq!(sealed.failed(Failure::Aborted), Recovery::AskGroup);
    for failure in [Failure::Unknown, Failure::Fenced] {
        let mut sealed = event_rig().processor.ready(rig.now).unwrap();
        assert_eq!(sealed.failed(failure), Recovery::AskGroup);
    }
}

#[test]
fn a_transaction_is_filled_while_the_last_commits_and_never_overtakes_it() {
    let mut rig = event_rig();
    rig.send(order("a", 0, 2));
    let first = rig.processor.ready(rig.now).unwrap();
    rig.send(order("b", 9, 2));
    assert!(rig.processor.ready(rig.now).is_none());
    assert_eq!(first.transaction.positions(), [(Source::Orders(0), 1)]);
    rig.commit_sealed(first);
    assert!(rig.story().is_empty() && rig.processor.has_uncommitted_work());

    // The second is lost in a crash, and its order is read again.
    rig.restart();
    assert_eq!(rig.processor.position(Source::Orders(0)), Some(1));
    rig.next_offset = 1;
    rig.send(order("b", 9, 2));
    rig.drain();
    rig.assert_seq_counts_to(6);
}

#[test]
fn a_position_counts_for_its_own_topic_or_for_a_copy_of_it() {
    let mut rig = after_three_orders();
    rig.setup.orders_topic = "mirror".parse().unwrap();
    rig.restart();
    for (low, high) in [(0, 2), (3, 9)] {
        assert!(matches!(
            rig.open(low, high),
            Err(Fault::InputRenamed { .. })
        ));
    }
    assert_eq!(rig.open(0, 9), Ok(2));
    assert_eq!(
        rig.offer(&record(2, order("c", 0, 2).as_bytes())),
        Ok(Offer::Taken)
    );
    rig.settle();
    rig.restart();
    assert_eq!(rig.open(3, 9), Ok(3));
}

#[test]
fn start_from_counts_again_if_nothing_was_read_of_a_misspelt_topic() {
    let mut rig = event_rig();
    rig.settle();
    rig.setup.orders_topic = "corrected".parse().unwrap();
    rig.restart();
    for partition in 0..2 {
        let latest = Extent {
            low: 0,
            high: 30,
            start: 30,
        };
        assert_eq!(
            rig.processor.open(Source::Orders(partition), latest),
            Ok(30)
        );
    }
}

#[test]
fn a_burst_of_decisions_keeps_to_the_limit_on_records_until_that_is_lifted() {
    let mut rig = event_rig();
    ["a", "b", "c", "d"]
        .into_iter()
        .for_each(|id| rig.send(order(id, 0, 2)));
    rig.settle();
    rig.sizes.clear();
    rig.processor.drain();
    for limit in [Some(4), None] {
        rig.processor.limit_records(limit);
        rig.tick();
        assert_eq!(rig.processor.is_full(), limit.is_some());
        rig.commit();
    }
    // Four decisions and the journal's page; then the other eight and theirs.
    assert_eq!(rig.sizes, [5, 9]);
    rig.assert_seq_counts_to(12);
}
