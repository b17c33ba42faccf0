//! Amendments, orders that are stated again, and starts by the floor.

use super::shop::Shop;
use super::story::{broken, inputs, minutes, plant, published};
use crate::audit::Case;
use crate::audit::violation::AuditRule;
use crate::model::Timestamp;

fn shop() -> Shop {
    Shop::under("srpt+immediate")
}

const LONGER: &str = "0 release a 5, 2 change a 7";
const AMENDED: &str = "0 started a 0, 2 amended a, 7 completed a 0, 7 deliver 25 a";
const UNCHANGED: &str = "0 started a 0, 5 completed a 0, 5 deliver 25 a";

#[test]
fn a_change_is_confirmed_and_counts() {
    shop().passes(LONGER, AMENDED);
    let ignored = "amendment: order \"a\" is to be amended, and is not";
    shop().fails(LONGER, UNCHANGED, ignored);
    let old_time = "work: order \"a\" is completed after 5m of work, not 7m";
    shop().fails(LONGER, &AMENDED.replace('7', "5"), old_time);
    shop().fails(LONGER, &AMENDED.replace("2 amended", "3 amended"), ignored);
}

#[test]
fn nothing_is_amended_unasked_or_too_late() {
    let unasked = "amendment: order \"a\" is amended, with no change that could be made then";
    shop().fails("0 release a 7", AMENDED, unasked);
    let (late, waiting) = (
        "0 release a 5, 6 change a 7",
        "0 started a 0, 5 completed a 0",
    );
    shop().passes(late, &format!("{waiting}, 9 deliver 25 a"));
    let confirmed = format!("{waiting}, 6 amended a, 9 deliver 25 a");
    shop().fails(late, &confirmed, unasked);
}

#[test]
fn an_order_goes_to_its_new_customer() {
    let expected = "customer: order \"a\" is for \"birch\", not \"acme\"";
    shop().fails(
        "0 release a 7, 2 change a customer=birch",
        AMENDED,
        expected,
    );
}

#[test]
fn an_operation_that_has_begun_keeps_its_place() {
    let shop = Shop::under("adaptive").with_table("lathe turning, mill milling");
    let made = "0 started a 0 op=1 setup=0, 2 amended a, 7 completed a 0 op=1, 7 deliver 25 a";
    shop.passes("0 release a turning/5, 2 change a turning/7", made);
    let expected = "amendment: order \"a\" is amended, with no change that could be made then";
    shop.fails(
        "0 release a turning/5, 2 change a milling/7",
        made,
        expected,
    );
}

#[test]
fn an_order_that_is_stated_again_is_amended_only_if_it_differs() {
    shop().passes("0 state a 5, 2 state a 7", AMENDED);
    shop().passes("0 state a 5, 2 state a 5", UNCHANGED);
    let ignored = "amendment: order \"a\" is to be amended, and is not";
    shop().fails("0 state a 5, 2 state a 7", UNCHANGED, ignored);
}

#[test]
fn an_order_that_is_withdrawn_is_cancelled_until_it_is_stated_again() {
    let (gone, dropped) = (
        "0 state a 5, 1 withdraw a",
        "0 started a 0, 1 preempted a 0, 1 cancelled a",
    );
    shop().passes(gone, dropped);
    shop().fails(
        gone,
        UNCHANGED,
        "cancellation: order \"a\" is to be cancelled, and is not",
    );
    let back = format!("{gone}, 2 state a 5");
    let made = "2 amended a, 2 started a 0, 7 completed a 0, 7 deliver 25 a";
    shop().passes(&back, &format!("{dropped}, {made}"));
    let expected = "amendment: order \"a\" is wanted again, and that is not confirmed";
    shop().fails(&back, dropped, expected);
    shop().passes("0 withdraw a, 0 state a 5", UNCHANGED);
}

#[test]
fn a_withdrawal_may_arrive_before_the_event_that_brings_its_order_back() {
    let twice = "0 started a 0, 1 preempted a 0, 1 cancelled a, \
                 2 amended a, 2 started a 0, 4 preempted a 0, 4 cancelled a";
    let judge = |place: usize| {
        let config = plant();
        let mut inputs = inputs("0 state a 5, 1 withdraw a, 2 state a 5, 4 withdraw a");
        inputs[place..].rotate_right(1);
        broken(Case::new(&config, &inputs), published(twice))
    };
    assert_eq!(judge(2), []);
    // The first to arrive finds no such order.
    assert_eq!(judge(0), [AuditRule::Cancellation]);
}

#[test]
fn a_change_or_a_second_renewal_may_arrive_before_the_first_renewal() {
    let dropped = "0 started a 0, 1 preempted a 0, 1 cancelled a, 2 amended a, 2 started a 0";
    for (later, outcome) in [
        ("4 state a 7", "4 amended a"),
        (
            "3 withdraw a, 4 state a 5",
            "3 preempted a 0, 3 cancelled a, 4 amended a, 4 started a 0",
        ),
    ] {
        let config = plant();
        let mut inputs = inputs(&format!("0 state a 5, 1 withdraw a, 2 state a 5, {later}"));
        inputs[2..].rotate_left(1);
        let story = format!("{dropped}, {outcome}, 9 completed a 0, 9 deliver 25 a");
        assert_eq!(broken(Case::new(&config, &inputs), published(&story)), []);
    }
}

#[test]
fn a_change_that_has_waited_for_its_order_counts_before_that_milliseconds_other_events() {
    let config = plant();
    let mut inputs = inputs("2 release a 5, 2 price 30, 2 change a cost=20");
    let earlier = Timestamp::default() + minutes("1");
    (inputs[2].event.at, inputs[2].effective) = (earlier, earlier);
    let judge = |cost: u32| {
        let story = format!("2 amended a, 2 started a 0, 7 completed a 0, 7 deliver {cost} a");
        broken(Case::new(&config, &inputs), published(&story))
    };
    assert_eq!(judge(30), []);
    assert_eq!(judge(20), [AuditRule::Trip]);
}

const MOVED: &str =
    "0 started a 0, 2 preempted a 0, 2 resumed a 1, 5 completed a 1, 5 deliver 25 a";

#[test]
fn the_schedule_follows_the_floor() {
    let fifo = Shop::under("fifo+immediate");
    fifo.passes("0 release a 5, 2 start a 1", MOVED);
    let unasked = "preemption: order \"a\" is preempted, with preemption off";
    fifo.fails("0 release a 5", MOVED, unasked);
    let ignored = "floor_start: order \"a\" does not go to machine 1, where the floor runs it";
    fifo.fails("0 release a 5, 2 start a 1", UNCHANGED, ignored);
    fifo.passes("0 release a 5, 1 down 1, 2 start a 1", UNCHANGED);
    fifo.passes("0 release a 5, 2 start a 0", UNCHANGED);
}

#[test]
fn no_rule_interrupts_what_the_floor_has_started() {
    let events = "0 release a 5, 2 start a 1, 3 release b 1";
    let story = "0 started a 0, 2 preempted a 0, 2 resumed a 1, 3 preempted a 1, 3 started b 1, \
                 4 completed b 1, 4 resumed a 1, 6 completed a 1, 6 deliver 25 b a";
    let expected = "floor_start: order \"a\" is preempted, though the floor has started it";
    shop().fails(events, story, expected);
    shop().passes(&format!("{events}, 3 start b 1"), story);
}
