use super::{TWO_ORDERS, priced};
use crate::support::Run;

#[test]
fn each_combination_is_a_row() {
    let flags = "--policy fifo+immediate,fifo+break-even --machines 1,2 --format json";
    let rows = priced("compare", flags)
        .run_with_input(TWO_ORDERS)
        .success()
        .json();
    let rows: Vec<_> = (rows.as_array().unwrap().iter())
        .map(|r| {
            format!(
                "{} {} {} {}",
                r["policy"], r["machines"], r["total_cost"], r["lower_bound"]
            )
        })
        .collect();
    // On two machines both finish at 2 s, and leave together: at once, or at 7 s.
    let expected = [
        r#""fifo+immediate" 1 26.0 18.0"#,
        r#""fifo+break-even" 1 26.0 18.0"#,
        r#""fifo+immediate" 2 14.0 14.0"#,
        r#""fifo+break-even" 2 24.0 14.0"#,
    ];
    assert_eq!(rows, expected);
}

#[test]
fn what_happened_is_priced_at_each_waiting_cost() {
    let log = "\
order_id,released_at,customer,processing_time,delivered_at,delivery_cost
a,0,acme,2,20,
b,5,acme,2,20,
c,6,=1+1,2,20,3
d,30,acme,2,40,7
";
    // Lead times of 20, 15, 14 and 10 s; acme's trips cost 10 and then 7, the other's 3.
    let flags = "--policy adaptive --waiting-cost-per-hour 7200 --format csv";
    let table = priced("compare", flags)
        .run_with_input(log)
        .success()
        .stdout;
    let mut reader = csv::Reader::from_reader(table.as_bytes());
    let rows: Vec<std::collections::HashMap<String, String>> =
        reader.deserialize().map(Result::unwrap).collect();
    let cells = |row: usize| {
        ["policy", "deliveries", "total_cost", "preemptions"].map(|key| rows[row][key].as_str())
    };
    assert_eq!(rows.len(), 4);
    assert_eq!(cells(0), ["what happened", "3", "79.0", ""]);
    assert_eq!(cells(2), ["what happened", "3", "138.0", ""]);
    assert!(!table.contains('='), "a formula could reach a spreadsheet");
}

#[test]
fn a_history_with_gaps_says_so() {
    let log = "released_at,customer,processing_time,delivered_at\n10,acme,2,15\n20,acme,2,\n";
    let done = priced("compare", "").run_with_input(log).success();
    assert!(
        done.stderr
            .contains("1 of the 2 orders have no delivered_at"),
        "{done:?}"
    );

    // The headings, what happened, and the eight usual policies.
    assert_eq!(done.stdout.lines().count(), 10);
}

#[test]
fn a_combination_that_cannot_work_is_refused_with_the_reason() {
    let mut compare = priced("compare", "--policy single+phased --machines 1,2");
    let error = compare.run_with_input(TWO_ORDERS).failure(2);
    assert!(error.contains("single is for one machine"), "{error}");
}
