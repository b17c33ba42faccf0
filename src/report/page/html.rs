//! Values in the forms that a script and a style need.

use maud::Html;
use serde::Serialize;

/// One of the page's own scripts or styles, as it is.
pub(super) fn own_code(source: &'static str) -> Html {
    Html::from_already_escaped(source.into())
}

/// JSON for a `<script>` element, where entities are not decoded. Without a `<` it cannot end it.
pub(super) fn embedded_json(value: &impl Serialize) -> Html {
    let json = serde_json::to_string(value).expect("numbers, text and lists are always JSON");
    Html::from_already_escaped(json.replace('<', r"\u003c"))
}

/// The bytes that `item` adds to a list in [`embedded_json`].
pub(super) fn embedded_size(item: &impl Serialize) -> usize {
    embedded_json(item).into_string().len() + 1
}

/// `value` as a CSS percentage of `whole`.
pub(super) fn share(value: f64, whole: f64) -> String {
    let share = if whole > 0.0 { value / whole } else { 0.0 };
    format!("{:.2}%", share * 100.0)
}
