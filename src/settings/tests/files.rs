//! The file as editors save it.

use super::{assert_refused, from_file, name};

const FILE: &str = "# Größe\n[plants.\"Köln\"]\nmachines = 3\n";

#[test]
fn marks_encodings_and_line_ends_change_nothing() {
    let marked = format!("\u{feff}{FILE}");
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let saved: [Vec<u8>; 7] = [
        marked.clone().into(),
        FILE.replace('\n', "\r\n").into(),
        FILE.replace('\n', "\r").into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(FILE, u16::to_le_bytes),
        utf16(FILE, u16::to_be_bytes),
    ];
    for bytes in saved {
        let plants = from_file(&bytes).unwrap().plants;
        assert_eq!(plants.get(&name("Köln")).machines, 3, "{bytes:?}");
    }
}

#[test]
fn a_code_page_may_be_in_a_comment_but_not_in_a_name() {
    let settings = from_file(b"# Gr\xf6\xdfe\n[scheduling]\nmachines = 3").unwrap();
    assert_eq!(settings.plants.default_config().machines, 3);
    for file in [
        &b"[plants.\"K\xf6ln\"]\nmachines = 3"[..],
        b"[scheduling]\nmachine_names = [\"Fr\xe4se\"]",
    ] {
        assert_refused(from_file(file), "save the file as UTF-8");
    }
}

#[test]
fn a_syntax_error_gives_its_line_but_not_the_text() {
    let message = from_file("[kafka.sasl]\npassword = hunter2")
        .unwrap_err()
        .to_string();
    assert!(
        message.contains("plant.toml: line 2, column 12"),
        "{message}"
    );
    assert!(!message.contains("hunter2"), "{message}");
}

#[test]
fn what_cannot_be_seen_in_an_editor_is_named() {
    assert_refused(
        from_file("[scheduling]\nmachines\u{a0}= 3"),
        "no-break space",
    );
    assert_refused(from_file("\u{feff}\r\n"), "is empty");
}

#[test]
fn one_key_in_two_spellings_is_refused() {
    let file = "[kafka.properties]\nlinger.ms = 1\n\"linger.ms\" = 2";
    assert_refused(from_file(file), "is set twice");
}

#[test]
fn no_damage_to_the_example_file_causes_a_panic() {
    let example = include_bytes!("../../../config/millrace.toml");
    let mut random = fastrand::Rng::with_seed(1);
    let refusals = (0..300).filter(|_| {
        let mut bytes = example.to_vec();
        for _ in 0..3 {
            bytes[random.usize(..example.len())] = random.u8(..);
        }
        from_file(bytes).is_err()
    });
    assert!(refusals.count() > 100);
}
