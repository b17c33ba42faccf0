//! Like machines, and orders of one operation.

use super::story::{broken, inputs, minutes, name, plant, published};
use crate::audit::violation::AuditRule;
use crate::audit::{Case, audit};
use crate::model::{
    Calendar, Completion, Millis, Money, PlantConfig, Published, PublishedKind, Shift, Timestamp,
};

#[track_caller]
fn expect(config: &PlantConfig, events: &str, decisions: &str, rules: &[AuditRule]) {
    assert_eq!(
        broken(Case::new(config, &inputs(events)), published(decisions)),
        rules
    );
}

const ONE: &str = "0 release a 5";
const MADE: &str = "0 started a 0, 5 completed a 0, 9 deliver 25 a";
const TWO: &str = "0 release a 5, 1 release b 2";
const NESTED: &str = "0 started a 0, 1 preempted a 0, 1 started b 0, 3 completed b 0, \
                      3 resumed a 0, 7 completed a 0, 8 deliver 25 b a";

#[test]
fn a_sound_schedule_passes_in_any_order_and_its_cost_is_recomputed() {
    let mut decisions = published(NESTED);
    decisions.reverse();
    let verdict = audit(Case::new(&plant(), &inputs(TWO)), decisions);
    assert_eq!(verdict.violations, []);
    let ledger = verdict.ledger;
    assert_eq!(
        (ledger.flow_time_ms, ledger.lag_time_ms),
        (9 * 60_000, 6 * 60_000)
    );
    assert_eq!(
        (ledger.preemptions, ledger.total_cost()),
        (1, Money::from_units(15 + 25))
    );
}

#[test]
fn a_gap_a_repeat_or_a_step_back_breaks_the_sequence() {
    let edits: [fn(&mut Vec<Published>); 3] = [
        |decisions| decisions[2].seq = 4,
        |decisions| decisions.push(decisions[2].clone()),
        |decisions| decisions[2].at = Timestamp::default(),
    ];
    for edit in edits {
        let mut decisions = published(MADE);
        edit(&mut decisions);
        assert_eq!(
            broken(Case::new(&plant(), &inputs(ONE)), decisions),
            [AuditRule::Sequence]
        );
    }
}

#[test]
fn a_delivery_in_parts_is_one_trip_and_needs_every_part() {
    let judge = |parts, second_cost: &str| {
        let split = format!("25 b, 8 deliver {second_cost} a");
        let mut decisions = published(&NESTED.replace("25 b a", &split));
        for (part, decision) in (1..).zip(&mut decisions[6..]) {
            let PublishedKind::Delivery {
                part: number,
                parts: count,
                ..
            } = &mut decision.kind
            else {
                panic!()
            };
            (decision.seq, *number, *count) = (7, part, parts);
        }
        broken(Case::new(&plant(), &inputs(TWO)), decisions)
    };
    assert_eq!(judge(2, "0"), []);
    assert_eq!(judge(3, "0"), [AuditRule::Sequence]);
    assert_eq!(judge(2, "25"), [AuditRule::Trip]);
}

#[test]
fn an_order_gets_exactly_its_time_after_its_release() {
    expect(&plant(), "0 release a 4", MADE, &[AuditRule::Work]);
    expect(&plant(), "0 release a 6", MADE, &[AuditRule::Work]);
    expect(&plant(), "1 release a 5", MADE, &[AuditRule::Release]);
    expect(&plant(), "0 dispatch", MADE, &[AuditRule::Release]);
}

#[test]
fn an_order_leaves_once_after_completion_for_its_own_customer() {
    expect(
        &plant(),
        ONE,
        &format!("{MADE}, 10 deliver 25 a"),
        &[AuditRule::Lifecycle],
    );
    let early = "0 started a 0, 4 deliver 25 a, 5 completed a 0";
    expect(
        &plant(),
        ONE,
        early,
        &[AuditRule::Lifecycle, AuditRule::Unfinished],
    );
    expect(
        &plant(),
        ONE,
        "0 started a 0, 5 completed a 0",
        &[AuditRule::Unfinished],
    );
    expect(
        &plant(),
        "0 release a 5, 0 release b 1",
        MADE,
        &[AuditRule::Unfinished],
    );

    let mut decisions = published(MADE);
    assert!(matches!(decisions[2].kind, PublishedKind::Delivery { .. }));
    decisions[2].customer = name("rival");
    assert_eq!(
        broken(Case::new(&plant(), &inputs(ONE)), decisions),
        [AuditRule::Customer]
    );
}

#[test]
fn a_machine_exists_has_its_name_and_runs_one_order() {
    let both = "0 started a 0, 1 started b 0, 3 completed b 0, 5 completed a 0, 5 deliver 25 b a";
    expect(&plant(), TWO, both, &[AuditRule::Machine]);
    expect(&plant(), TWO, &both.replace("b 0", "b 1"), &[]);
    expect(
        &plant(),
        TWO,
        &both.replace("b 0", "b 2"),
        &[AuditRule::Machine],
    );
    let named = PlantConfig {
        machine_names: vec![name("lathe")],
        ..plant()
    };
    expect(&named, ONE, MADE, &[AuditRule::Machine]);
    let twice = MADE.replace("5 completed", "1 started a 1, 5 completed");
    expect(&plant(), ONE, &twice, &[AuditRule::Lifecycle]);
}

#[test]
fn only_srpt_or_a_breakdown_moves_an_order() {
    let moved = "0 started a 0, 2 preempted a 0, 2 resumed a 1, 5 completed a 1, 5 deliver 25 a";
    expect(&plant(), ONE, moved, &[AuditRule::Migration]);
    expect(&plant(), "0 release a 5, 2 down 0", moved, &[]);
    let srpt = PlantConfig {
        policy: "srpt+immediate".parse().unwrap(),
        ..plant()
    };
    expect(&srpt, ONE, moved, &[]);
}

#[test]
fn without_preemption_no_order_makes_way_for_another() {
    expect(
        &PlantConfig {
            preemption: false,
            ..plant()
        },
        TWO,
        NESTED,
        &[AuditRule::Preemption],
    );
    let blink = MADE.replace("5 completed", "0 preempted a 0, 0 resumed a 0, 5 completed");
    expect(&plant(), ONE, &blink, &[AuditRule::Preemption]);
}

#[test]
fn nothing_runs_on_a_machine_that_is_down() {
    expect(
        &plant(),
        "0 release a 5, 4 down 0",
        MADE,
        &[AuditRule::Breakdown],
    );
    expect(
        &plant(),
        "0 down 0, 0 release a 5, 1 up 0",
        MADE,
        &[AuditRule::Breakdown],
    );
    expect(
        &plant(),
        "0 down 0, 0 up 0, 0 release a 5, 1 down 1, 5 down 0",
        MADE,
        &[],
    );
}

#[test]
fn an_order_is_cancelled_exactly_when_asked() {
    let dropped = "0 started a 0, 2 preempted a 0, 2 cancelled a";
    expect(&plant(), "0 release a 5, 2 cancel a", dropped, &[]);
    expect(&plant(), ONE, dropped, &[AuditRule::Cancellation]);
    expect(
        &plant(),
        "0 release a 5, 9 cancel a",
        MADE,
        &[AuditRule::Cancellation],
    );
    expect(&plant(), "0 release a 5, 10 cancel a", MADE, &[]);
    expect(&plant(), "0 cancel a, 3 release a 5", "3 cancelled a", &[]);
    expect(
        &plant(),
        "0 cancel a, 0 release a 5",
        MADE,
        &[AuditRule::Cancellation],
    );
}

#[test]
fn under_reported_completion_only_the_floor_finishes_an_order() {
    let reported = PlantConfig {
        completion: Completion::Reported,
        ..plant()
    };
    expect(&reported, ONE, MADE, &[AuditRule::Work]);
    expect(&reported, "0 release a 2, 5 finish a", MADE, &[]);
    expect(&reported, ONE, "0 started a 0", &[]);
    expect(
        &plant(),
        "0 release a 5, 3 finish a",
        MADE,
        &[AuditRule::Work],
    );
    for (actual, rules) in [("5", &[][..]), ("6", &[AuditRule::Work])] {
        let mut inputs = inputs("0 release a 2");
        inputs[0].actual = Some(minutes(actual));
        assert_eq!(
            broken(Case::new(&reported, &inputs), published(MADE)),
            rules
        );
    }
}

#[test]
fn a_trip_costs_the_latest_price_and_is_made_once() {
    expect(
        &plant(),
        "0 release a 5, 9 price 30",
        MADE,
        &[AuditRule::Trip],
    );
    expect(
        &plant(),
        "0 price 30, 0 release a 5, 9 price 25, 10 price 1",
        MADE,
        &[],
    );
    expect(
        &plant(),
        TWO,
        &NESTED.replace("b a", "b, 8 deliver 25 a"),
        &[AuditRule::Trip],
    );
    expect(
        &plant(),
        ONE,
        &format!("{MADE}, 10 deliver 25"),
        &[AuditRule::Trip],
    );
}

#[test]
fn goods_leave_by_their_hold_and_when_dispatched() {
    let holding = |hold| PlantConfig {
        max_hold: Some(minutes(hold)),
        ..plant()
    };
    expect(&holding("4"), ONE, MADE, &[]);
    expect(&holding("3"), ONE, MADE, &[AuditRule::Hold]);
    expect(&plant(), "0 release a 5, 4 dispatch, 9 dispatch", MADE, &[]);
    expect(
        &plant(),
        "0 release a 5, 8 dispatch",
        MADE,
        &[AuditRule::Dispatch],
    );
    let instant = MADE.replace("5 completed", "0 completed");
    expect(&plant(), "0 dispatch, 0 release a 0", &instant, &[]);
    expect(
        &plant(),
        "0 release a 0, 0 dispatch",
        &instant,
        &[AuditRule::Dispatch],
    );
}

fn open(working: (u16, u16), shipping: (u16, u16)) -> PlantConfig {
    let thursday = |(start_minute, end_minute)| {
        vec![Shift {
            weekday: 3,
            start_minute,
            end_minute,
        }]
    };
    let calendar = Calendar {
        working: thursday(working),
        shipping: thursday(shipping),
        ..Calendar::default()
    };
    PlantConfig {
        calendar: Some(calendar),
        ..plant()
    }
}

#[test]
fn work_and_trips_keep_their_hours() {
    expect(&open((0, 5), (9, 10)), ONE, MADE, &[]);
    expect(
        &open((0, 4), (9, 10)),
        ONE,
        MADE,
        &[AuditRule::WorkingHours],
    );
    expect(
        &open((0, 5), (0, 9)),
        ONE,
        MADE,
        &[AuditRule::ShippingHours],
    );

    let mut holiday = open((0, 5), (9, 10));
    holiday.calendar.as_mut().unwrap().holidays = vec![0];
    expect(
        &holiday,
        ONE,
        MADE,
        &[AuditRule::WorkingHours, AuditRule::ShippingHours],
    );

    // At minute 3 the clocks jump an hour ahead, past the end of the shift.
    let mut summer = open((0, 30), (69, 70));
    summer.calendar.as_mut().unwrap().offsets =
        vec![(Timestamp::default() + minutes("3"), Millis::HOUR)];
    expect(&summer, ONE, MADE, &[AuditRule::WorkingHours]);
}

#[test]
fn closed_hours_excuse_a_hold_only_until_the_first_chance() {
    for (opening, rules) in [(9, &[][..]), (8, &[AuditRule::Hold])] {
        let config = PlantConfig {
            max_hold: Some(minutes("1")),
            ..open((0, 5), (opening, 20))
        };
        expect(&config, ONE, MADE, rules);
    }
}

#[test]
fn an_id_is_a_new_order_only_once_the_window_has_passed() {
    let events = "0 release a 5, 1 release a 1, 10 release b 0, 11 release a 0";
    let once = format!("{MADE}, 10 started b 0, 10 completed b 0, 10 deliver 25 b");
    let twice = format!("{once}, 11 started a 0, 11 completed a 0, 11 deliver 25 a");
    expect(&plant(), events, &once, &[]);
    expect(&plant(), events, &twice, &[AuditRule::Lifecycle]);
    let forgetful = PlantConfig {
        dedup_window: 1,
        ..plant()
    };
    expect(&forgetful, events, &twice, &[]);
    expect(&forgetful, events, &once, &[AuditRule::Unfinished]);
}

#[test]
fn lateness_excuses_what_a_delay_explains_and_no_more() {
    let (config, inputs) = (
        plant(),
        inputs("0 release a 5, 2 down 0, 6 price 30, 7 cancel a"),
    );
    let judge = |late| {
        broken(
            Case {
                lateness: minutes(late),
                ..Case::new(&config, &inputs)
            },
            published(MADE),
        )
    };
    assert_eq!(
        judge("2"),
        [
            AuditRule::Breakdown,
            AuditRule::Cancellation,
            AuditRule::Trip
        ]
    );
    assert_eq!(judge("3"), [AuditRule::Trip]);
    assert_eq!(judge("4"), []);
}

#[test]
fn a_plant_that_is_still_running_may_have_open_orders() {
    let (config, inputs) = (plant(), inputs("0 release a 5, 3 cancel a"));
    let case = Case {
        drained: false,
        ..Case::new(&config, &inputs)
    };
    let verdict = audit(case, published("0 started a 0"));
    assert_eq!(
        (verdict.violations, verdict.open_orders),
        (vec![], vec![name("a")])
    );
}

#[test]
fn a_plant_that_is_still_running_completes_what_has_had_its_time() {
    let judge = |config: &PlantConfig, events: &str, decisions: Vec<Published>| {
        let inputs = inputs(events);
        let case = Case {
            drained: false,
            ..Case::new(config, &inputs)
        };
        broken(case, decisions)
    };
    // The start of b shows how far the plant has got.
    let until = |before: &str, minute: u32| published(&format!("{before}, {minute} started b 1"));
    let paused = "0 started a 0, 1 preempted a 0, 3 resumed a 0";
    let amended = "0 started a 0, 2 amended a";
    let longer = format!("{TWO}, 2 change a 8");
    for (events, before, due) in [
        (TWO, "0 started a 0", 5),
        (TWO, paused, 7),
        (longer.as_str(), amended, 8),
    ] {
        assert_eq!(judge(&plant(), events, until(before, due)), []);
        let overdue = until(before, due + 1);
        assert_eq!(judge(&plant(), events, overdue), [AuditRule::Work]);
    }

    let mut decisions = until("0 started a 0", 60);
    let reported = PlantConfig {
        completion: Completion::Reported,
        ..plant()
    };
    assert_eq!(judge(&reported, TWO, decisions.clone()), []);
    // The completion may be among the decisions that were not read.
    decisions[1].seq = 4;
    assert_eq!(judge(&plant(), TWO, decisions), [AuditRule::Sequence]);
}
