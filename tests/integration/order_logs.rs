//! The files that people bring, through the binary.

use std::fs;
use std::io::Write;

use serde_json::Value;

use crate::support::{Finished, Run, millrace, python};

/// On one machine, first come first served, the lead times are 600 s and 900 - 60 s.
const LEAD_TIME_S: f64 = 1_440.0;
const REPLAY: [&str; 5] = ["replay", "--policy", "fifo+immediate", "--format", "json"];

fn figure(replay: &Finished, name: &str) -> Option<f64> {
    Value::as_f64(&replay.json()[name])
}

#[test]
fn a_planner_s_export_is_replayed_and_its_reading_told() {
    let export = b"Auftr\xe4ge M\xe4rz\r\n\r\nNr;Eingang;Kunde;Menge;Fracht\r\n\
        1;03.04.2025 08:30;M\xfcller;20;1.000,50 \x80\r\n\
        2;03.04.2025 08:31;Acme;10;12\r\n\
        3;03.04.2025 08:32;;10;12\r\n";
    let replay = |more: &[&str]| {
        let mut command = millrace();
        command
            .args(REPLAY)
            .args(["-", "--time-per-unit", "30s", "--timezone", "Europe/Berlin"]);
        for column in [
            "order_id=Nr",
            "released_at=Eingang",
            "customer=Kunde",
            "quantity=Menge",
            "delivery_cost=Fracht",
        ] {
            command.args(["--column", column]);
        }
        command.args(more).run_with_input(export)
    };

    assert_eq!(
        replay(&[]).failure(1),
        "error: standard input, line 4, column \"Eingang\": \"03.04.2025 08:30\" could be 3 April or 4 March\n  \
         no date in the file settles it; add --time-format \"%d.%m.%Y\" or --time-format \"%m.%d.%Y\"\n"
    );
    let error = replay(&["--time-format", "%d.%m.%Y"]).failure(1);
    assert!(
        error.contains("line 6, column \"Kunde\": the cell is blank"),
        "{error}"
    );

    let done = replay(&["--time-format", "%d.%m.%Y", "--skip-invalid"]).success();
    assert_eq!(figure(&done, "lead_time_s"), Some(LEAD_TIME_S));
    assert_eq!(figure(&done, "delivery_cost"), Some(1_012.5));
    for told in [
        "Read standard input: 2 orders\n",
        "CSV with semicolons, header on line 3, decimal commas",
        "\"Eingang\", as \"%d.%m.%Y\", in Europe/Berlin",
        "quantity times 30s",
        "1 row: \"Kunde\" is blank (first at line 6)",
    ] {
        assert!(done.stderr.contains(told), "{told}\n{}", done.stderr);
    }
    assert!(
        !done.stderr.contains(['\r', '\x1b']),
        "a pipe gets no progress bar"
    );
}

#[test]
fn files_of_different_kinds_make_one_log_with_a_customer_table() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, bytes: &[u8]| fs::write(folder.path().join(name), bytes).unwrap();
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    packer
        .write_all(b"order_id\treleased_at\tcustomer\tprocessing_time\nb\t60\tacme\t5 min\n")
        .unwrap();
    write("later", &packer.finish().unwrap());
    write(
        "earlier.txt",
        r#"{"order_id":"a","customer":"Zoë","released_at":0,"processing_time_ms":600000}"#
            .as_bytes(),
    );
    write(
        "rates.csv",
        b"Client;Shipping cost\r\nZo\xeb;7,5\r\nacme;$100\r\n",
    );

    let done = millrace()
        .current_dir(&folder)
        .args(REPLAY)
        .args(["later", "earlier.txt", "--customers", "rates.csv"])
        .run()
        .success();
    assert_eq!(figure(&done, "lead_time_s"), Some(LEAD_TIME_S));
    assert_eq!(figure(&done, "delivery_cost"), Some(107.5));
}

#[test]
fn a_wrong_mapping_flag_is_a_usage_error_with_its_cure() {
    for (flag, value, cure) in [
        (
            "--column",
            "buyer=Kunde",
            "use one of order_id, released_at",
        ),
        ("--column", "customer", "write FIELD=HEADER"),
        ("--time-unit", "shifts", "use ms, s, min, h or d"),
        ("--time-format", "dd/mm/yyyy", "give a pattern such as"),
        ("--timezone", "Berlin", "such as Europe/Berlin"),
        ("--charset", "russian", "windows-1251"),
    ] {
        let error = millrace()
            .args(["replay", "-", flag, value])
            .run()
            .failure(2);
        assert!(error.contains(cure), "{error}");
    }
}

#[test]
#[ignore = "needs Python; run scripts/test"]
fn files_from_openpyxl_and_fastavro_are_read() {
    let folder = tempfile::tempdir().unwrap();
    python("write_order_logs.py")
        .arg(folder.path())
        .run()
        .success();
    for name in ["orders.xlsx", "orders.avro"] {
        let done = millrace()
            .args(REPLAY)
            .arg(folder.path().join(name))
            .run()
            .success();
        assert_eq!(figure(&done, "lead_time_s"), Some(LEAD_TIME_S), "{name}");
        assert_eq!(figure(&done, "delivery_cost"), Some(13.125), "{name}");
    }
}
