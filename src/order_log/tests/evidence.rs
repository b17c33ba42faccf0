//! A header alone is not evidence: the values, the remarks and the columns beside have a say.

use super::*;
use crate::mapping::parse_zone_or_offset;
use crate::model::{Millis, Money};

fn costs(log: &Log) -> Vec<Option<Money>> {
    orders(log).map(|(_, order)| order.delivery_cost).collect()
}

fn in_zone(zone: &str) -> ReadOptions {
    options(|options| options.mapping.timezone = parse_zone_or_offset(zone))
}

#[test]
fn quantities_and_flags_are_no_release() {
    for (header, one, other) in [
        ("Ordered", "120", "35"),
        ("Ordered", "40000", "50000"),
        ("Received", "7", "9"),
        ("Arrival", "3", "1"),
        ("Released", "TRUE", "FALSE"),
        ("Released", "1", "0"),
        ("Submitted", "yes", "no"),
    ] {
        let log = read(format!(
            "Client,{header},Date,Run time (min)\n\
             Oak,{one},2025-03-14 08:30,5\nYew,{other},2025-03-14 09:30,5\n"
        ));
        assert_eq!(releases(&log), [MORNING, MORNING + HOUR], "{header}");
        assert_caveat(&log, &format!("\"{header}\" is not used for released_at"));
    }
    assert_refused(
        "Client,Ordered,Run time (min)\nOak,120,5\nYew,35,5\n",
        "no column for released_at",
    );
}

#[test]
fn a_clock_that_counts_from_nought_is_a_release_with_a_warning() {
    let log = read("Client,Arrival,Run time (min)\nOak,0,5\nYew,90,5\n");
    assert_eq!(releases(&log), [0, 90_000]);
    assert_caveat(&log, "assumed to be seconds");
}

#[test]
fn starts_and_ends_give_a_bare_duration_its_unit() {
    for (long, short) in [
        ("5400", "1800"),
        ("90", "30"),
        ("1.5", "0.5"),
        ("5400000", "1800000"),
    ] {
        let log = read(format!(
            "Client,Start,End,Processing Time\n\
             Oak,2025-03-14 08:30,2025-03-14 10:00,{long}\n\
             Yew,2025-03-14 11:00,2025-03-14 11:35,{short}\n"
        ));
        assert_eq!(minutes(&log), [90.0, 30.0], "{long}");
    }
}

#[test]
fn a_stated_unit_stands_but_is_questioned() {
    let log = read("Client,Start,End,Duration (s)\nOak,2025-03-14 08:30,2025-03-14 10:00,90\n");
    assert_eq!(minutes(&log), [1.5]);
    assert_caveat(&log, "but the starts and finishes fit minutes");
}

#[test]
fn an_assumed_unit_is_a_warning_except_in_the_plainest_log() {
    let log = read("Client,Created,Duration\nOak,2025-03-14,90\n");
    assert_eq!(minutes(&log), [1.5]);
    assert_caveat(&log, "\"Duration\" names no unit, so seconds are assumed");

    // An hour from release to completion does not turn 60 seconds into minutes.
    let plain = read(format!(
        "{HEADER},Completed\na,2025-03-14 08:30,Oak,60,2025-03-14 09:30\n"
    ));
    assert_eq!(minutes(&plain), [1.0]);
    assert_eq!(Caveats::of(&plain).all().count(), 0);
}

#[test]
fn a_column_of_units_gives_each_row_s() {
    for header in ["Unit", "UoM", "Time unit", "Einheit", "Run time unit"] {
        let log = read(format!(
            "Client,Created,Run time,{header}\n\
             Oak,2025-03-14,1.5,H\nOak,2025-03-15,20,MIN\nOak,2025-03-16,30,sec\n"
        ));
        assert_eq!(minutes(&log), [90.0, 20.0, 0.5], "{header}");
    }
    let spelt =
        read("Client,Created,Run time,Unit\nOak,2025-03-14,2,Hour(s)\nOak,2025-03-15,1,TAG\n");
    assert_eq!(minutes(&spelt), [120.0, 1_440.0]);
    let of_quantity = read("Client,Created,Run time,Qty,Unit\nOak,2025-03-14,120,4,m\n");
    assert_eq!(minutes(&of_quantity), [2.0]);
    assert_refused(
        "Client,Created,Run time,Unit\nOak,2025-03-14,2,h\nOak,2025-03-15,2,kg\n",
        "its unit, \"kg\", is not one of time",
    );
}

#[test]
fn a_time_per_piece_is_multiplied() {
    for (header, time) in [
        ("Run time (min/pc)", "3"),
        ("Run time per piece (s)", "180"),
        ("Minutes per unit", "3"),
        ("Cycle time (s)", "180"),
        ("unit_run_time_min", "3"),
        ("Stückzeit (min)", "3"),
        ("Run time (h per 100)", "5"),
    ] {
        let log = read(format!(
            "Client,Created,Qty,{header}\nOak,2025-03-14,40,{time}\n"
        ));
        assert_eq!(minutes(&log), [120.0], "{header}");
    }
    assert_refused(
        "Client,Created,Run time (min/pc)\nOak,2025-03-14,3\n",
        "no column for quantity",
    );
    let under = |header| format!("Client,Created,Qty,{header}\nOak,2025-03-14,40,3\n");
    assert_eq!(minutes(&read(under("Run time (min/lot)"))), [3.0]);
    for rate in ["Run time (min/kg)", "Run time (pcs/h)"] {
        assert_refused(under(rate), "no column looks like a duration");
    }
}

#[test]
fn a_time_per_piece_is_not_rounded_before_it_is_multiplied() {
    for (header, time, seconds) in [
        ("Run time (s/pc)", "0.0019", 1_900),
        ("Run time (s per 3)", "0.0057", 1_900),
        ("Run time (ms/pc)", "0.4", 400),
        ("Cycle time", "1.9ms", 1_900),
        ("Cycle time", "PT0.0019S", 1_900),
        ("Cycle time", "00:00:01.0019", 1_001_900),
        ("Run time (h per 1000)", "1h30", 5_400_000),
    ] {
        let log = read(format!(
            "Client,Created,Qty,{header}\nOak,2025-03-14,1000000,{time}\n"
        ));
        assert_eq!(rows(&log)[0].3, seconds * 1_000, "{header}: {time}");
    }
}

#[test]
fn a_unit_for_durations_leaves_epoch_times_alone() {
    let in_minutes = options(|it| it.mapping.time_unit = Some(Millis::MINUTE));
    for (header, time) in [
        ("timestamp", "1741941000"),
        ("released_at", "1741941000"),
        ("created", "1741941000000"),
    ] {
        let text = format!("customer,{header},duration\nOak,{time},45\n");
        let log = read_with(text, &in_minutes);
        assert_eq!(releases(&log), [MORNING], "{header}");
        assert_eq!(minutes(&log), [45.0]);
    }
    let in_millis = options(|it| it.mapping.time_unit = Some(Millis::from_millis(1)));
    let log = read_with(
        "customer,timestamp,duration\nOak,1741941000,30000\n",
        &in_millis,
    );
    assert_eq!((releases(&log), minutes(&log)), (vec![MORNING], vec![0.5]));
}

#[test]
fn a_zone_in_the_header_or_beside_comes_before_the_flag() {
    for (headers, cells) in [
        ("Created (UTC)", "2025-03-14 08:30"),
        ("created_utc", "2025-03-14 08:30"),
        ("UTC timestamp", "2025-03-14 08:30"),
        ("Created at CET", "2025-03-14 09:30"),
        ("Created (MDT)", "2025-03-14 02:30"),
        ("Created [UTC+2]", "2025-03-14 10:30"),
        ("Created (CET)", "2025-03-14 09:30"),
        ("Created (Asia/Tokyo)", "2025-03-14 17:30"),
        ("Created,Time zone", "2025-03-14 09:30,Europe/Paris"),
        ("Created (UTC)", "2025-03-14 09:30+01:00"),
    ] {
        let text = format!("Client,Run time (min),{headers}\nOak,5,{cells}\n");
        let log = read_with(text, &in_zone("America/Denver"));
        assert_eq!(releases(&log), [MORNING], "{headers}");
    }
}

#[test]
fn a_zone_of_several_meanings_is_a_warning() {
    let log = read("Client,Run time (min),Created (CST)\nOak,5,2025-03-14 08:30\n");
    assert_eq!(releases(&log), [MORNING]);
    assert_caveat(&log, "several zones go by CST; add --timezone");
}

#[test]
fn a_time_sheet_s_starts_and_ends_are_times_of_day() {
    let log =
        read("Client,Date,Start,End\nOak,2025-03-14,08:00,09:10\nOak,2025-03-15,23:30,00:15\n");
    assert_eq!(minutes(&log), [70.0, 45.0]);
}

#[test]
fn a_pattern_in_the_header_settles_the_dates() {
    // 3 April is 20 days after 14 March.
    let third_of_april = MORNING + 20 * 24 * HOUR;
    for (pattern, date) in [
        ("dd/mm/yyyy", "03/04/2025"),
        ("MM/DD/YY", "04/03/25"),
        ("TT.MM.JJJJ", "03.04.2025"),
        ("YYYYMMDD", "20250403"),
    ] {
        let log = read(format!(
            "Client,Run time (min),Date ({pattern}),Time\nOak,5,{date},08:30\n"
        ));
        assert_eq!(releases(&log), [third_of_april], "{pattern}");
    }
}

#[test]
fn a_time_beside_a_day_is_its_time_of_day_only_if_it_is_a_clock() {
    for (cells, release) in [
        ("2025-03-14,08:30:00", MORNING),
        ("2025-03-14,083000", MORNING),
        ("2025-03-14,510", MORNING - 510 * MINUTE),
        ("2025-03-14 08:30,01:15:00", MORNING),
    ] {
        let text = format!("Client,Created on,Time\nOak,{cells}\n");
        let log = read_with(text, &per_unit("1h"));
        assert_eq!(releases(&log), [release], "{cells}");
    }
}

#[test]
fn an_optional_column_that_does_not_fit_costs_no_row() {
    for (header, good, bad, told) in [
        ("Freight", "prepaid", "collect", "\"Freight\" is not used"),
        ("Shipped", "yes", "no", "\"Shipped\" is not used"),
        ("Shipped", "4", "12", "\"Shipped\" is not used"),
        ("Shipped", "2025-03-20", "soon", "delivered_at is left out"),
        ("Shipped", "2025-03-20", "2025-03-01", "before the release"),
        ("Trip cost", "12", "-12", "delivery_cost is left out of 1"),
        ("Actual duration", "4m", "?", "actual_processing_time is"),
        ("Factory", "North", "#N/A", "plant is left out of 1 row"),
        ("Order no", "7", "#REF!", "order_id is left out of 1 row"),
    ] {
        let log = read(format!(
            "Client,Created,Run time (min),{header}\n\
             Oak,2025-03-14,5,{good}\nYew,2025-03-15,7,{bad}\n"
        ));
        assert_eq!(minutes(&log), [5.0, 7.0], "{header}");
        assert_caveat(&log, told);
    }
    assert_refused(
        format!("{HEADER},delivery_cost\na,0,Oak,5,free\n"),
        "--column delivery_cost= to do without",
    );
}

#[test]
fn a_weight_that_differs_between_operations_costs_no_order() {
    let text = "Order no,Client,Created,Work centre,Run time (min),Weight\n\
                w1,Oak,2025-03-14,saw,1,40\nw1,Oak,2025-03-14,mill,2,35\n";
    let log = read_with(text, &shop());
    assert_eq!(routes(&log), ["w1: saw 60s, mill 120s"]);
    assert_caveat(&log, "load is left out of 1 row");
    assert_refused_with(text, &in_shop(columns(&["load=Weight"])), "an earlier row");
}

#[test]
fn freight_is_a_trip_s_cost_only_if_each_customer_has_one_amount() {
    let with = |header: &str, amounts: [u32; 3]| {
        let [a, b, c] = amounts;
        format!(
            "Order no,Client,Created,Run time (min),{header}\n\
             1,Oak,2025-03-14,5,{a}\n1,Oak,2025-03-14,5,{b}\n2,Oak,2025-03-15,5,{c}\n"
        )
    };
    for (header, amounts) in [
        ("Freight", [25, 15, 0]),
        ("Freight", [25, 25, 40]),
        ("Shipping cost", [0, 0, 0]),
        ("Delivery cost", [25, 0, 25]),
    ] {
        let log = read(with(header, amounts));
        assert_eq!(costs(&log), [None; 3], "{header} {amounts:?}");
        assert_caveat(&log, "is not used as the cost of a trip, since");
    }
    let cost = |amount: &str| amount.parse().ok();
    let flat = read(with("Freight", [25; 3]));
    assert_eq!(costs(&flat), [cost("25"); 3]);
    assert_caveat(&flat, "is taken for the cost of a trip");
    for log in [
        read(with("Trip cost", [25, 25, 40])),
        read_with(
            with("Freight", [25, 25, 40]),
            &columns(&["delivery_cost=Freight"]),
        ),
    ] {
        assert_eq!(costs(&log), ["25", "25", "40"].map(cost));
    }
}

#[test]
fn freight_that_varies_only_far_down_is_left_out_too() {
    let row = |freight| format!("Oak,2025-03-14,5,{freight}\n");
    let rows = row(25).repeat(1_500) + &row(3);
    let log = read(format!("Client,Created,Run time (min),Freight\n{rows}"));
    assert_eq!(costs(&log), [None; 1_501]);
    assert_caveat(&log, "one customer has several amounts");
    assert_says(&log, "not used         \"Freight\"");
    let used = &log.summaries[0].columns;
    assert!(used.iter().all(|it| it.header != "Freight"), "{used:?}");
}

#[test]
fn the_freight_of_operations_must_agree_in_the_whole_file_too() {
    let header = "Order no,Client,Created,Work centre,Run time (min)";
    let with_last = |id: &str, freight: u32| {
        let rows = (0..1_100).map(|it| format!("w{it},Oak,2025-03-14,saw,5,10\n"));
        let rows = String::from_iter(rows);
        format!("{header},Freight\n{rows}{id},Oak,2025-03-14,mill,5,{freight}\n")
    };
    let flat = read_with(with_last("last", 10), &shop());
    assert_eq!(costs(&flat), ["10".parse::<Money>().ok(); 1_101]);
    assert_caveat(&flat, "is taken for the cost of a trip");
    for (id, count) in [("last", 1_101), ("w0", 1_100)] {
        let log = read_with(with_last(id, 99), &shop());
        assert_eq!(costs(&log), vec![None; count], "{id}");
        assert_caveat(&log, "one customer has several amounts");
    }

    // The cost that an earlier file gives an order stands.
    let earlier = format!("{header},Trip cost\nw0,Oak,2025-03-14,saw,5,7\n");
    let files = [file(earlier), file(with_last("last", 99))];
    let paths = files.each_ref().map(|file| file.path().to_owned());
    let log = read_log(&paths, &shop(), &|_, _| {}).unwrap();
    assert_eq!(costs(&log)[..2], ["7".parse::<Money>().ok(), None]);
}

#[test]
fn freight_is_checked_in_just_the_objects_that_have_it() {
    let object = |cost: &str| {
        format!("{{\"client\":\"Oak\",\"created\":\"2025-03-14\",\"duration\":\"5m\",{cost}}}\n")
    };
    let flat = object("\"freight\":25").repeat(1_100);
    let log = read([object("\"delivery_cost\":7"), flat, object("\"freight\":3")].concat());
    assert_eq!(costs(&log)[0], "7".parse::<Money>().ok());
    assert_eq!(costs(&log)[1..], [None; 1_101]);
    assert_caveat(&log, "one customer has several amounts");
}
