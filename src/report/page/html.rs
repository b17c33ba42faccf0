//! Putting text into a page so that it stays text.

use std::fmt::{self, Write};

use serde::Serialize;

/// Prints as HTML text, fit for an element or a quoted attribute.
pub(super) struct Text<'a>(pub &'a str);

impl fmt::Display for Text<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|c| match c {
            '&' | '<' | '>' | '"' | '\'' => write!(f, "&#{};", u32::from(c)),
            _ => f.write_char(c),
        })
    }
}

/// JSON that cannot end the `<script>` element that holds it.
pub(super) fn embedded_json(value: &impl Serialize) -> String {
    let json = serde_json::to_string(value).expect("numbers, text and lists are always JSON");
    json.replace('<', r"\u003c")
}

/// The markup of each item, a line for each.
pub(super) fn each<T>(
    items: impl IntoIterator<Item = T>,
    markup: impl FnMut(T) -> String,
) -> String {
    items.into_iter().map(markup).collect::<Vec<_>>().join("\n")
}

/// `value` as a CSS percentage of `whole`.
pub(super) fn share(value: f64, whole: f64) -> String {
    let share = if whole > 0.0 { value / whole } else { 0.0 };
    format!("{:.2}%", share * 100.0)
}
