//! The spellings of times, durations and costs.

use jiff::tz::TimeZone;

use super::*;
use crate::mapping::{DecimalMark, RepeatedHour};
use crate::model::Millis;

/// A tab-separated log with `cells` in the column `varied`.
fn table(varied: &str, cells: &[&str]) -> String {
    let fields = ["released_at", "processing_time", "delivery_cost"];
    let row = |cell: &&str| {
        fields
            .map(|field| if field == varied { *cell } else { "1" })
            .join("\t")
    };
    let rows: Vec<_> = cells.iter().map(row).collect();
    format!("customer\t{}\nc\t{}", fields.join("\t"), rows.join("\nc\t"))
}

fn times(cells: &[&str], options: &ReadOptions) -> Vec<i64> {
    orders(&read_with(table("released_at", cells), options))
        .map(|(at, _)| at)
        .collect()
}

fn costs(text: &str, options: &ReadOptions) -> Vec<f64> {
    orders(&read_with(text, options))
        .map(|(_, order)| order.delivery_cost.unwrap().to_f64())
        .collect()
}

fn with_format(format: &str) -> ReadOptions {
    options(|options| options.mapping.time_format = Some(format.parse().unwrap()))
}

fn in_berlin(repeated_hour: Option<RepeatedHour>) -> ReadOptions {
    options(|options| {
        options.mapping.timezone = TimeZone::get("Europe/Berlin").ok();
        options.mapping.repeated_hour = repeated_hour;
    })
}

#[test]
fn one_instant_in_many_spellings() {
    for text in [
        "1741941000",
        "1.741941E+09",
        "2025-03-14T08:30:00Z",
        "2025-03-14 08:30",
        "2025/03/14 08:30:00.000",
        "2025-03-14T09:30:00+01:00",
        "2025-03-14 03:30:00 -0500",
        "2025-03-14 09:30:00+01",
        "2025-03-14 08:30 UTC",
        "2025-03-14T09:30:00+01:00[Europe/Berlin]",
        "2025-03-14 17:30 Asia/Tokyo",
        "20250314T083000Z",
        "14.03.2025 08:30",
        "14/3/2025 8:30",
        "3/14/2025 8:30:00 AM",
        "3/14/25 8:30",
        "3/14/2025, 8:30\u{202f}am",
        "14 Mar 2025 08:30",
        "14-MAR-25 08:30",
        "March 14th, 2025 at 8:30 a.m.",
        "Fri, 14 Mar 2025 08:30:00 GMT",
        "Fri Mar 14 2025 09:30:00 GMT+0100 (Central European Standard Time)",
        "2025年3月14日 08:30",
    ] {
        assert_eq!(times(&[text], &ReadOptions::default()), [MORNING], "{text}");
    }
    let noon_and_midnights = [
        "2025-03-14 12:00 AM",
        "2025-03-14 12:00 PM",
        "2025-03-14 24:00",
    ];
    let midnight = MORNING - 17 * HOUR / 2;
    assert_eq!(
        times(&noon_and_midnights, &ReadOptions::default()),
        [0, 12, 24].map(|hours| midnight + hours * HOUR)
    );
}

#[test]
fn a_format_reads_what_has_no_usual_spelling() {
    for (format, text) in [
        ("%d/%m/%Y", "14/03/2025 08:30"),
        ("%y.%m.%d", "25.03.14 08:30"),
        ("%Y%m%d%H%M", "202503140830"),
        ("%d/%m/%Y %H:%M:%S.%f", "14/03/2025 08:30:00.000000"),
        ("%a %b %d %H:%M:%S %Y %z", "Fri Mar 14 09:30:00 2025 +0100"),
        ("%d/%m/%Y", "2025-03-14 08:30"),
        ("excel", "45730.354167"),
        ("epoch-ms", "1741941000000"),
    ] {
        assert_eq!(times(&[text], &with_format(format)), [MORNING], "{format}");
    }
    assert_refused_with(
        table("released_at", &["03/14/2025"]),
        &with_format("%d/%m/%Y"),
        "does not fit --time-format",
    );
}

#[test]
fn the_whole_column_settles_day_or_month_first() {
    let days = |cells| {
        times(cells, &ReadOptions::default())
            .iter()
            .map(|at| (at - MORNING) / (24 * HOUR))
            .collect::<Vec<_>>()
    };
    assert_eq!(days(&["03/04/2025 08:30", "14/04/2025 08:30"]), [20, 31]);
    assert_eq!(days(&["03/04/2025 08:30", "03/14/2025 08:30"]), [-10, 0]);
    assert_eq!(days(&["03/03/2025 08:30"]), [-11]);
    assert_eq!(
        try_read(
            table("released_at", &["03/03/2025", "03/04/2025"]),
            &skipping()
        )
        .unwrap_err(),
        "FILE, line 3, column \"released_at\": \"03/04/2025\" could be 3 April or 4 March\n  \
         no date in the file settles it; add --time-format \"%d/%m/%Y\" or --time-format \"%m/%d/%Y\""
    );
    assert_refused(
        table("released_at", &["14.03.25"]),
        "could be 14 March 2025 or 25 March 2014",
    );
    assert_refused(
        table("released_at", &["14/03/2025", "03/04/2025", "03/14/2025"]),
        "is month first, but \"14/03/2025\" at line 2 is day first",
    );
}

#[test]
fn a_row_is_not_blamed_for_an_assumption_that_proves_wrong() {
    // Day first, the first order would finish a month before it starts.
    let log = read("id,customer,start,end\na,c,1/2/2025,2/1/2025\nb,c,2/13/2025,2/13/2025");
    assert_eq!(
        rows(&log).iter().map(|row| row.3).collect::<Vec<_>>(),
        [30 * 24 * HOUR, 0]
    );
    assert_says(&log, "2 orders (1 of zero length)");
    assert_says(&log, "dates month first, in UTC");
}

#[test]
fn numbers_that_may_be_dates_are_not_taken_for_seconds() {
    for (cells, expected) in [
        (
            &["45730.354167", "45731"][..],
            "add --time-format excel for dates, or --time-unit s",
        ),
        (&["20250314", "20250401"], "add --time-format %Y%m%d"),
        (&["1741941000000"], "add --time-format epoch-ms"),
        (&["2025-03-14", "45731"], "a bare number among dates"),
        (&["45731", "7", "2025-03-14"], "a date among bare numbers"),
        (&["2025-02-30"], "is not a date"),
        (&["1969-12-31"], "not between 1970 and 8999"),
    ] {
        assert_refused(table("released_at", cells), expected);
    }
    let minutes = options(|options| options.mapping.time_unit = Some(Millis::MINUTE));
    assert_refused_with(
        table("released_at", &["2025-03-14", "7"]),
        &minutes,
        "among dates",
    );
    assert_refused(
        "Order date,customer,duration\n45730,c,1",
        "--time-format excel",
    );
    assert_eq!(
        times(&["36000", "43200"], &ReadOptions::default()),
        [10 * HOUR, 12 * HOUR]
    );
}

#[test]
fn local_times_follow_daylight_saving() {
    // 2025-10-26 00:30 UTC, half an hour before Berlin's clocks go back.
    const FIRST: i64 = 1_761_438_600_000;
    let spring = times(&["2025-03-30 01:30", "2025-03-30 03:30"], &in_berlin(None));
    assert_eq!(spring[1] - spring[0], HOUR);
    assert_eq!(
        times(&["2025-03-14 09:30", "2025-03-14 08:30Z"], &in_berlin(None)),
        [MORNING; 2]
    );
    assert_eq!(
        times(
            &["2025-10-26 02:30 CEST", "2025-10-26 02:30 CET"],
            &in_berlin(None)
        ),
        [FIRST, FIRST + HOUR]
    );
    for (which, expected) in [
        (RepeatedHour::First, FIRST),
        (RepeatedHour::Second, FIRST + HOUR),
    ] {
        assert_eq!(
            times(&["2025-10-26 02:30"], &in_berlin(Some(which))),
            [expected]
        );
    }
    for (text, expected) in [
        ("2025-10-26 02:30", "add --repeated-hour first"),
        ("2025-03-30 02:30", "skipped when the clocks go forward"),
        ("2025-03-14 02:30 CST", "in an unknown time zone"),
    ] {
        assert_refused_with(table("released_at", &[text]), &in_berlin(None), expected);
    }
}

#[test]
fn ninety_minutes_in_many_spellings() {
    let work = |text, options: &ReadOptions| {
        rows(&read_with(table("processing_time", &[text]), options))[0].3
    };
    for text in [
        "5400",
        "5400.0",
        "5.4e3",
        "５４００",
        "5 400",
        "1.5h",
        "1,5 h",
        "1h30m",
        "1 hour, 30 min.",
        "90 Minutes",
        "01:30:00",
        "1:30:00.000",
        "0 days 01:30:00",
        "PT90M",
        "PT1H30M",
        "P0DT1.5H",
    ] {
        assert_eq!(work(text, &ReadOptions::default()), 5_400_000, "{text}");
    }
    assert_eq!(work("1 day, 2:00:00", &ReadOptions::default()), 26 * HOUR);
    for (unit, expected) in [(Millis::HOUR, 5_400_000), (Millis::MINUTE, 90_000)] {
        assert_eq!(
            work(
                "1:30",
                &options(|options| options.mapping.time_unit = Some(unit))
            ),
            expected
        );
    }
    for (text, expected) in [
        ("1:30", "could be hours and minutes, or minutes and seconds"),
        ("P1M", "not a duration"),
        ("1h3", "not a duration"),
        ("1h75", "not a duration"),
        ("1:75:00", "not a duration"),
        ("about 5", "not a duration"),
        ("inf", "not a duration"),
        ("NaN", "not a value"),
        ("-0:30:00", "negative"),
        ("1e300", "over ten years"),
    ] {
        assert_refused(table("processing_time", &[text]), expected);
    }
}

#[test]
fn one_cost_in_many_spellings() {
    for text in [
        "1234.5",
        "1234,50",
        "1,234.50",
        "1.234,50",
        "1\u{a0}234,5",
        "1’234.50",
        "$1,234.50",
        "1.234,50 €",
        "EUR 1234.5",
        "R$ 1.234,50",
        "1234,5 zł",
        "1.2345E3",
    ] {
        assert_eq!(
            costs(&table("delivery_cost", &[text]), &ReadOptions::default()),
            [1234.5],
            "{text}"
        );
    }
    for (cells, expected) in [
        (&["25k"][..], "not a cost"),
        (&["(25)"], "not a cost"),
        (&["1,23,4"], "not a cost"),
        (&["-25"], "negative"),
        (&["$25", "25 €"], "in another currency"),
    ] {
        assert_refused(table("delivery_cost", cells), expected);
    }
}

#[test]
fn the_whole_file_settles_the_decimal_mark() {
    let column = |cells| table("delivery_cost", cells);
    assert_eq!(
        costs(&column(&["1.234", "2,5"]), &ReadOptions::default()),
        [1234.0, 2.5]
    );
    assert_eq!(
        costs(&column(&["1,234", "2,5"]), &ReadOptions::default()),
        [1.234, 2.5]
    );
    assert_eq!(
        costs(&column(&["1,234", "0.125"]), &ReadOptions::default()),
        [1234.0, 0.125]
    );
    assert_refused(
        column(&["7", "1.234"]),
        "line 3, column \"delivery_cost\": \"1.234\" could have a decimal mark",
    );
    assert_refused(
        column(&["1.234", "2,5", "2.5"]),
        "\"2,5\" has a decimal comma, but \"2.5\" at line 4",
    );
    let comma = options(|options| options.mapping.decimal_mark = Some(DecimalMark::Comma));
    assert_eq!(costs(&column(&["1.234"]), &comma), [1234.0]);
    // Where commas part the cells, a point is a decimal point unless some comma says otherwise.
    assert_eq!(
        costs(
            &column(&["1.234"]).replace('\t', ","),
            &ReadOptions::default()
        ),
        [1.234]
    );
    assert_refused(column(&["\"1,234\""]).replace('\t', ","), "--decimal-mark");
}

#[test]
fn reading_again_for_dates_or_numbers_leaves_the_other_open() {
    let with = |rows: &str| format!("Client;Created;Run time (min)\n{rows}");
    // The first is read twice, and the second once.
    for first in ["03/04/2025", "03/13/2025"] {
        let log = read(with(&format!("a;{first};1.5\na;03/14/2025;2,5\n")));
        assert_eq!(minutes(&log), [1.5, 2.5], "{first}");
        assert_refused(
            with(&format!(
                "a;{first};1.5\na;03/14/2025;2,5\na;03/14/2025;1.234\n"
            )),
            "has a decimal comma, but",
        );
    }
    for first in ["1,500", "1,5"] {
        let log = read(with(&format!(
            "a;14/03/2025 08:30;{first}\na;03/15/2025 08:30;2,5\n"
        )));
        assert_eq!(minutes(&log), [1.5, 2.5], "{first}");
        assert_eq!(releases(&log), [MORNING, MORNING + 24 * HOUR], "{first}");
    }
}

#[test]
fn a_number_behind_a_misread_date_is_evidence_too() {
    // Day first, the first order would finish before it starts, so its cost would not be read.
    let with = |first: &str, second: &str| {
        format!(
            "customer;start;end;delivery_cost\n\
             c;1/2/2025;2/1/2025;{first}\nc;2/13/2025;2/13/2025;{second}\n"
        )
    };
    let options = ReadOptions::default();
    assert_eq!(costs(&with("2,5", "1.234"), &options), [2.5, 1234.0]);
    assert_refused(with("1,234", "7"), "could have a decimal mark");
}
