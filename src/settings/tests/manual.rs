//! The manual and the example file say what the code does.

use super::super::keys::KEYS;
use super::{Settings, assert_refused, from_file, from_flags, name};

const MANUAL: &str = include_str!("../../../docs/settings.md");
const EXAMPLE: &str = include_str!("../../../config/millrace.toml");

/// The first two cells of each row in the tables whose first column is headed `heading`.
fn rows(heading: &str) -> Vec<(&'static str, &'static str)> {
    let tables = MANUAL
        .split("\n\n")
        .filter(|block| block.starts_with(&format!("| {heading} |")));
    tables
        .flat_map(|table| table.lines().skip(2))
        .map(|row| {
            let mut cells = row
                .split('|')
                .skip(1)
                .map(|cell| cell.trim_matches([' ', '`']));
            (cells.next().unwrap(), cells.next().unwrap())
        })
        .collect()
}

#[test]
fn the_manual_lists_every_key() {
    let listed: Vec<&str> = rows("key").into_iter().map(|(key, _)| key).collect();
    assert_eq!(listed, KEYS);
}

#[test]
fn the_manual_gives_the_real_defaults() {
    let mut defaults = rows("key");
    defaults.retain(|(_, default)| !default.is_empty());
    assert_eq!(from_flags(&defaults), Ok(Settings::default()));

    let registry = [("registry.url", "http://127.0.0.1:8081")];
    defaults.extend(registry);
    assert_eq!(from_flags(&defaults), from_flags(&registry));
}

#[test]
fn the_manual_lists_properties_that_are_refused() {
    let properties: Vec<&str> = rows("refused")
        .iter()
        .flat_map(|row| row.0.split("`, `"))
        .collect();
    assert_eq!(properties.len(), 15);
    for property in properties {
        let key = format!("kafka.properties.{property}");
        assert_refused(from_flags(&[(&key, "1")]), "cannot be set");
    }
}

#[test]
fn the_manuals_example_loads() {
    let example = MANUAL
        .split("```toml")
        .nth(1)
        .unwrap()
        .split("```")
        .next()
        .unwrap();
    let plants = from_file(example).unwrap().plants;
    assert_eq!(plants.get(&name("Leeds")).machines, 3);
    assert_eq!(plants.get(&name("York")).machines, 2);
}

#[test]
fn every_key_is_read() {
    for key in KEYS {
        assert_refused(from_file(format!("{key} = [[]]")), key);
    }
}

#[test]
fn the_example_file_holds_the_defaults() {
    assert_eq!(from_file(EXAMPLE), Ok(Settings::default()));
}

#[test]
fn the_example_files_commented_lines_work() {
    let uncommented = EXAMPLE.lines().map(|line| match line.strip_prefix("# ") {
        // The only file at hand stands in for each that is named.
        Some(line) if line.contains("_file = ") => {
            format!("{}= 'password'\n", line.split('=').next().unwrap())
        }
        Some(line) if line.starts_with('[') || line.contains(" = ") => format!("{line}\n"),
        _ => format!("{line}\n"),
    });
    let settings = from_file(uncommented.collect::<String>()).unwrap();
    assert_eq!(settings.plants.get(&name("leeds")).machines, 8);
    assert_eq!(
        settings.kafka.properties["security.protocol"].expose(),
        "sasl_ssl"
    );
    assert_eq!(
        settings.registry.unwrap().url,
        "https://registry.example.com"
    );
}
