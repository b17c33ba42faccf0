//! What a log lacks can be supplied, and a refusal says how.

use std::sync::Arc;

use super::*;
use crate::mapping::{Field, Remedy};
use crate::order_log::Tables;

const JOBS: &str = "Client,Created,Run time (min),Status,Site\nOak,2025-03-14,1,done,A\n\
    Oak,2025-03-15,2,Cancelled,A\nYew,2025-03-16,4,open,B\nYew,2025-03-17,8,,B\n";
const SALES: &str = "Client,Created,SKU,Qty\nOak,2025-03-14,bolt,10\nYew,2025-03-15,shaft,2\n";

fn filtered(only: &[&str], except: &[&str]) -> ReadOptions {
    let parsed = |texts: &[&str]| texts.iter().map(|it| it.parse().unwrap()).collect();
    options(|it| (it.mapping.only, it.mapping.except) = (parsed(only), parsed(except)))
}

fn with_products(table: impl AsRef<[u8]>) -> ReadOptions {
    let times = Tables::default().products(file(table).path()).unwrap();
    options(|it| it.mapping.product_times = Some(Arc::new(times)))
}

/// The flags that the refusal of `text` proposes, and the log under them.
#[track_caller]
fn remedied(text: impl AsRef<[u8]>) -> (String, Log) {
    let (path, mut options) = (file(&text), ReadOptions::default());
    let error = read_log(&[path.path().to_owned()], &options, &|_, _| {}).unwrap_err();
    let mut words = Vec::new();
    for remedy in error.remedies() {
        assert!(options.take(remedy), "{error}");
        let (flag, value) = remedy.arguments();
        words.extend([flag.to_owned()].into_iter().chain(value));
    }
    (words.join(" "), read_with(text, &options))
}

#[test]
fn rows_are_kept_or_left_out_by_their_values() {
    let kept = |only: &[&str], except: &[&str]| minutes(&read_with(JOBS, &filtered(only, except)));
    assert_eq!(kept(&[], &["status=cancelled"]), [1.0, 4.0, 8.0]);
    assert_eq!(kept(&["Status=done", "Status=open"], &[]), [1.0, 4.0]);
    assert_eq!(kept(&["Status=open", "Site=B"], &[]), [4.0]);
    assert_eq!(kept(&["#5=B"], &["Status="]), [4.0]);
    let log = read_with(JOBS, &filtered(&["Site=A"], &["Status=canceled"]));
    assert_caveat(&log, "2 rows left out by --only");
    assert_caveat(&log, "no row has \"canceled\" under \"Status\"");
    assert_refused_with(JOBS, &filtered(&["Site=C"], &[]), "leave no row");
    assert_refused_with(JOBS, &filtered(&["Town=A"], &[]), "no column \"Town\"");
}

#[test]
fn a_row_that_is_filtered_out_need_not_be_good() {
    let text = JOBS.replace("2,Cancelled", "n/a,Cancelled");
    let log = read_with(text, &filtered(&[], &["Status=Cancelled"]));
    assert_eq!(minutes(&log), [1.0, 4.0, 8.0]);
}

#[test]
fn rows_that_were_called_off_are_pointed_out() {
    for (header, value, flag) in [
        ("status", "cancelled", "--except status=cancelled"),
        ("Order State", "Void", "--except \"Order State=Void\""),
        ("Estado", "Anulado", "--except Estado=Anulado"),
        ("Success", "False", "--except Success=False"),
        ("Cancelled at", "2025-03-15", "--only \"Cancelled at=\""),
    ] {
        let log = read(format!(
            "Client,Created,Run time (min),{header}\nOak,2025-03-14,1,\nOak,2025-03-14,2,{value}\n"
        ));
        assert_eq!(minutes(&log), [1.0, 2.0]);
        assert_caveat(&log, &format!("to leave such rows out, add {flag}"));
    }
}

#[test]
fn a_time_per_unit_is_for_each_order_if_there_is_no_quantity() {
    let text = "Sales Order,Client,Created\n1,Oak,2025-03-14\n2,Yew,2025-03-15\n";
    let log = read_with(text, &per_unit("45m"));
    assert_eq!(minutes(&log), [45.0, 45.0]);
    assert_caveat(&log, "each row is one unit");
    assert_refused_with(
        "Client,Created,Boxed qty\nOak,2025-03-14,12\n",
        &per_unit("45m"),
        "perhaps \"Boxed qty\"",
    );
}

#[test]
fn a_product_table_gives_each_product_s_time() {
    for table in [
        "product,time_per_unit\nbolt,30s\nshaft,1.5h\n",
        "Item code;Cycle time (min)\nbolt;0,5\nshaft;90\n",
        "SKU,Time,Unit\nbolt,30,s\nshaft,1.5,h\n",
        "Artikel,Zeit (min pro 100 Stück)\nbolt,50\nshaft,9000\n",
        r#"[{"product":"bolt","time_per_unit":"30s"},{"product":"shaft","time_per_unit":"90m"}]"#,
    ] {
        let log = read_with(SALES, &with_products(table));
        assert_eq!(minutes(&log), [5.0, 180.0], "{table}");
    }
}

#[test]
fn a_product_s_time_is_not_rounded_before_it_is_multiplied() {
    for (header, time, quantity, millis) in [
        ("Time (s per 1000)", "1.9", 1_000_000, 1_900_000),
        ("time_per_unit", "0.4ms", 1_000_000, 400_000),
        ("Time (s per 12)", "1", 12, 1_000),
        ("Time (s per 3)", "1", 2, 667),
    ] {
        let options = with_products(format!("product,{header}\nbolt,{time}\n"));
        let text = format!("Client,Created,SKU,Qty\nOak,2025-03-14,bolt,{quantity}\n");
        let log = read_with(text, &options);
        assert_eq!(rows(&log)[0].3, millis, "{header}");
    }
}

#[test]
fn a_product_that_the_table_lacks_is_refused_or_takes_the_usual_time() {
    let mut options = with_products("product,time_per_unit\nbolt,30s\n");
    assert_refused_with(SALES, &options, "\"shaft\" is not in the product table");
    options.mapping.time_per_unit = "4m".parse().ok();
    let log = read_with(SALES, &options);
    assert_eq!(minutes(&log), [5.0, 8.0]);
    assert_caveat(&log, "lacks the product of 1 row, such as \"shaft\"");

    let twice = file("product,time_per_unit\nbolt,30s\nbolt,40s\n");
    let error = Tables::default().products(twice.path()).unwrap_err();
    assert!(error.to_string().contains("line 3"), "{error}");
}

#[test]
fn a_log_may_have_no_customer() {
    let text = "Job ID,Start,Run time (min)\n1,2025-03-14 08:30,5\n2,2025-03-14 09:30,5\n";
    let (flags, log) = remedied(text);
    assert_eq!(flags, "--column customer=");
    let customers: Vec<_> = rows(&log).iter().map(|row| row.2).collect();
    assert_eq!(customers, ["customer", "customer"]);
    assert_caveat(&log, "all orders are for one");
}

#[test]
fn one_refusal_names_every_missing_field_with_its_likely_columns() {
    let text = "Ref,Updated,Booked,Company,Colour,Oven minutes\n\
                7,2025-04-01,2025-03-14 08:30,Oak,red,20\n";
    for told in [
        "no column for released_at, nor for customer, nor for processing_time",
        "perhaps \"Booked\": dates such as \"2025-03-14 08:30\"",
        "perhaps \"Company\": text",
        "perhaps \"Oven minutes\": numbers",
    ] {
        assert_refused(text, told);
    }
    let (_, log) = remedied(text);
    assert_eq!(rows(&log), [("20250314-1", MORNING, "Oak", 20 * MINUTE)]);
}

#[test]
fn one_refusal_has_the_flags_of_those_behind_it() {
    let (flags, log) = remedied("Firm name;Date;Qty\nOak;03.04.2025;1,500\nYew;;2\n");
    assert_eq!(
        flags,
        "--column customer=Firm name --time-per-unit 1m --time-format %d.%m.%Y \
         --decimal-mark comma --skip-invalid"
    );
    assert_eq!(minutes(&log), [1.5]);
}

#[test]
fn what_is_proposed_is_the_likelier_reading() {
    let flags = |rows: &str| remedied(format!("Client,Created,Run time (min)\n{rows}")).0;
    assert_eq!(flags("Oak,03/04/2025,1"), "--time-format %d/%m/%Y");
    assert_eq!(flags("Oak,3/4/2025,1"), "--time-format %m/%d/%Y");
    assert_eq!(flags("Oak,03/04/2025 8:30 PM,1"), "--time-format %m/%d/%Y");
    let (named, nameless) = ("Oak,2025-03-14,1\n", ",2025-03-14,1\n");
    assert_eq!(flags(&[named, named, nameless].concat()), "--skip-invalid");
    assert_eq!(
        flags(&[named, nameless, nameless].concat()),
        "--column customer="
    );
    let month = || sheet("Client|Created|Duration\nOak|2025-03-14|1h");
    let two_sheets = workbook("", &[("March", month()), ("April", month())]);
    assert_eq!(remedied(two_sheets).0, "--sheet March");
}

#[test]
fn of_two_columns_with_one_header_the_first_is_proposed_by_its_number() {
    let (flags, log) = remedied("Client,Created,Hours,Hours\nOak,2025-03-14,2,7\n");
    assert!(flags.ends_with("--column processing_time=#3"), "{flags}");
    assert_eq!(minutes(&log), [120.0]);
}

#[test]
fn a_partner_is_proposed_before_a_customer_s_reference() {
    let header = "Created,Run time (min),Customer PO ref,Part,order/partner_id/name";
    let (flags, _) = remedied(format!("{header}\n2025-03-14,2,PO-7,pin,Oak\n"));
    assert_eq!(flags, "--column customer=order/partner_id/name");
}

#[test]
fn a_column_that_only_sounds_like_the_work_is_not_proposed() {
    for header in [
        "Lineitem price",
        "Lieferdauer",
        "Lead time",
        "Bed temp",
        "Times viewed",
    ] {
        let (flags, _) = remedied(format!("Client,Created,Qty,{header}\nOak,2025-03-14,2,7\n"));
        assert_eq!(flags, "--time-per-unit 1m", "{header}");
    }
}

#[test]
fn where_any_choice_would_be_a_guess_the_user_fills_in_the_header() {
    for (text, field) in [
        (
            "Client,Ship date,Duration\nOak,2025-03-14,1h\n",
            Field::ReleasedAt,
        ),
        (
            "1,Oak,20250314,3,9.50\n2,Yew,20250315,1,4.25\n",
            Field::ProcessingTime,
        ),
    ] {
        let path = file(text);
        let error = read_log(&[path.path().to_owned()], &skipping(), &|_, _| {}).unwrap_err();
        let is_open = |it: &&Remedy| matches!(it, Remedy::UnknownColumn(_));
        let open: Vec<_> = error.remedies().iter().filter(is_open).collect();
        assert_eq!(open, [&Remedy::UnknownColumn(field)], "{error}");
    }
}
