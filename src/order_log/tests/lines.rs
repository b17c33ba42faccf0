//! Rows that share an order number are its lines.

use super::*;
use crate::model::Resent;

const LINES: [(&str, i64, &str, i64); 3] = [
    ("S1", MORNING, "Oak", 2 * MINUTE),
    ("S1#2", MORNING, "Oak", 3 * MINUTE),
    ("S2", MORNING + HOUR, "Yew", 4 * MINUTE),
];

fn table(id: &str, second_line: &str) -> String {
    format!(
        "{id},Order date,Customer,Qty\nS1,2025-03-14 08:30,Oak,2\n{second_line},3\n\
         S2,2025-03-14 09:30,Yew,4\n"
    )
}

#[test]
fn a_repeat_is_a_line_under_any_header_but_order_id() {
    for id in ["Order ID", "OrderID", "ORDER_ID", "order-id", "Order no"] {
        let log = read_with(table(id, "S1,2025-03-14 08:30,Oak"), &per_unit("1m"));
        assert_eq!(rows(&log), LINES, "{id}");
        assert_caveat(&log, "1 row with the number of an earlier one");
    }
    let text = table("order_id", "S1,2025-03-14 08:30,Oak");
    let log = read_with(text, &per_unit("1m"));
    assert_eq!(rows(&log)[1].0, "S1");
    assert_caveat(&log, "if they are an order's lines, add --column order_id=");
}

#[test]
fn the_warning_of_a_repeated_order_id_says_what_becomes_of_it() {
    for (resent, effect) in [
        (Resent::Rejected, "a plant refuses a repeat as a duplicate"),
        (Resent::Amends, "a repeat amends the order"),
    ] {
        let text = format!("{HEADER}\na,0,c,60\na,0,c,90\n");
        let log = read_with(text, &options(|it| it.resent = resent));
        assert_caveat(&log, &format!("1 row (first at line 3), and {effect};"));
    }
}

#[test]
fn a_later_line_takes_its_blanks_from_the_first() {
    for (id, line) in [
        ("Order no", ",2025-03-14 08:30,Oak"),
        ("Order no", "S1,2025-03-14 08:30,"),
        ("Order no", "S1,,"),
        ("id", ",,"),
        ("order_id", ",,"),
    ] {
        let log = read_with(table(id, line), &per_unit("1m"));
        assert_eq!(rows(&log), LINES, "{id}: {line}");
        assert_caveat(&log, "the first line of the same order fills");
    }
}

#[test]
fn a_line_finds_its_order_across_others() {
    let text = "Order no,Order date,Customer,Qty\nS1,2025-03-14 08:30,Oak,2\n\
                S2,2025-03-14 09:30,Yew,4\nS1,,,3\n";
    assert_eq!(rows(&read_with(text, &per_unit("1m"))), LINES);
}

#[test]
fn another_order_takes_nothing_from_the_row_above() {
    let log = read_with(table("Order no", ",2025-03-14 08:30,Elm"), &per_unit("1m"));
    assert_eq!(rows(&log)[1], ("20250314-2", MORNING, "Elm", 3 * MINUTE));
    assert_refused_with(
        table("Order no", "S9,2025-03-14 08:30,"),
        &per_unit("1m"),
        "line 3, column \"Customer\": the cell is blank",
    );
}

#[test]
fn a_total_is_no_line() {
    let with_last = |row: &str| table("Order no", ",,") + row;
    let log = read_with(with_last("Total,,,9\n"), &per_unit("1m"));
    assert_eq!(rows(&log), LINES);
    assert_refused_with(
        with_last(",,,9\n"),
        &per_unit("1m"),
        "the sum of those above",
    );
}

#[test]
fn a_filter_takes_an_order_s_lines_with_it() {
    let text = "Order no,Order date,Customer,Status,Qty\n\
                S0,2025-03-13,Elm,void,8\nS0,2025-03-13,Elm,,8\n,,,,8\nS2,2025-03-14 09:30,Yew,paid,4\n";
    let mut options = per_unit("1m");
    options.mapping.except = vec!["Status=void".parse().unwrap()];
    assert_eq!(rows(&read_with(text, &options)), LINES[2..]);
}

#[test]
fn a_list_of_lines_in_json_gives_a_row_for_each() {
    let shop = r#"{"orders": [
        {"id": "S1", "customer_id": "Oak", "created_at": "2025-03-14 08:30",
         "fee_lines": [{"id": 5}], "discarded_returns": [{"quantity": 9}],
         "line_items": [{"id": 1, "quantity": 2}, {"id": 2, "quantity": 3}]},
        {"id": "S2", "customer_id": "Yew", "created_at": "2025-03-14 09:30",
         "line_items": [{"id": 3, "quantity": 4}]}]}"#;
    for text in [shop, &shop.replace("\"id\": \"S", "\"order_id\": \"S")] {
        let log = read_with(text, &per_unit("1m"));
        assert_eq!(rows(&log), LINES);
        assert_says(&log, "a row for each item of \"line_items\"");
    }
    for key in ["line_items", "a.b"] {
        let mut named = columns(&[&format!("quantity={key}.n")]);
        named.mapping.time_per_unit = "1m".parse().ok();
        let text = shop.replace("quantity", "n").replace("line_items", key);
        assert_eq!(rows(&read_with(text, &named)), LINES, "{key}");
    }

    let timed = shop.replace("\"created_at", "\"duration\": \"7m\", \"created_at");
    assert_eq!(minutes(&read(timed)), [7.0, 7.0]);
    let emptied = shop.replace(r#"{"id": 3, "quantity": 4}"#, "");
    assert_refused_with(emptied, &per_unit("1m"), "no column for quantity");
}
