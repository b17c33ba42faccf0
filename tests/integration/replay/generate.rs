use std::fs;

use super::{generated, priced};
use crate::support::{Run, millrace, project_file};

#[test]
fn the_example_log_is_what_its_documented_command_gives() {
    let example = fs::read_to_string(project_file("docs/examples/orders.csv")).unwrap();
    assert!(example == generated("--orders 500 --delivery-cost 40"));
}

#[test]
fn both_formats_hold_the_same_orders() {
    let decisions = |format: &str| {
        let flags = "--orders 200 --plants 2 --mean-processing-time 2s --delivery-cost 5 --format";
        let log = generated(&format!("{flags} {format}"));
        let mut replay = priced("replay", "--machines 4 --events -");
        replay.run_with_input(log).success().json_lines()
    };
    let from_table = decisions("csv");
    assert!(from_table.len() > 400);
    assert_eq!(from_table, decisions("jsonl"));
}

#[test]
fn a_recipe_without_sense_is_refused() {
    for flag in [
        "--load=0",
        "--load=NaN",
        "--load=1e-30",
        "--customers=0",
        "--mean-processing-time=0s",
    ] {
        let error = millrace().args(["generate", flag]).run().failure(2);
        assert!(error.contains(flag.split('=').next().unwrap()), "{error}");
    }
}
