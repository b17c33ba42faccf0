//! JSON and JSON lines: events of the orders topic, or objects with any keys.

use std::io::BufRead;

use serde_json::value::RawValue;
use serde_json::{Map, Value};

use crate::order_log::error::{Fault, Position, Problem};
use crate::order_log::field::Field;
use crate::order_log::pass::{Pass, Table};
use crate::order_log::row::{Row, trimmed};
use crate::order_log::text::count_lines;
use crate::wire;

type Object = Map<String, Value>;

pub(super) enum Shape {
    /// An object a line, so a damaged line spoils no other.
    Lines,
    /// An array, an object around one, or objects of several lines each.
    Document,
}

pub(super) fn shape_of(head: &str) -> Option<Shape> {
    let mut lines = head.lines().map(trimmed).filter(|line| !is_filler(line));
    let first = lines.next()?;
    let is_record =
        |line: &str| parse_line(line).is_ok_and(|object| wrapped_key(&object).is_none());
    if first.starts_with('{') {
        let is_lines = is_record(first)
            || (first.len() > 1 && !first.contains('[') && lines.next().is_some_and(is_record));
        return Some(if is_lines {
            Shape::Lines
        } else {
            Shape::Document
        });
    }
    // A header can start with a bracket too, as in `[Order],[Customer]`.
    let inside = first.strip_prefix('[')?.trim_start();
    (inside.is_empty() || inside.starts_with(['{', '[', ']'])).then_some(Shape::Document)
}

fn is_filler(line: &str) -> bool {
    line.is_empty() || line.starts_with("```") || line.starts_with("//")
}

fn parse_line(line: &str) -> serde_json::Result<Object> {
    serde_json::from_str(line.trim_end_matches(','))
}

/// The key under which an object such as `{"count": 2, "orders": [...]}` holds its records.
fn wrapped_key(object: &Object) -> Option<&str> {
    const KEYS: [&str; 9] = [
        "orders",
        "events",
        "customers",
        "data",
        "rows",
        "records",
        "results",
        "value",
        "jobs",
    ];
    let holds_records = |(key, value): &(&String, &Value)| {
        value.is_array() && (object.len() == 1 || KEYS.contains(&key.to_lowercase().as_str()))
    };
    object
        .iter()
        .find(holds_records)
        .map(|(key, _)| key.as_str())
}

pub(super) fn read<T: Table>(
    text: &mut impl BufRead,
    shape: Shape,
    pass: &mut Pass<'_, '_, T>,
) -> Result<(), Problem> {
    let mut objects = Objects::new(pass);
    match shape {
        Shape::Lines => {
            objects.pass.account.form.push("JSON lines".to_owned());
            for (number, line) in (1..).zip(text.lines()) {
                let line = line?;
                if !is_filler(trimmed(&line)) {
                    objects.add_text(Position::Line(number), trimmed(&line));
                }
            }
        }
        Shape::Document => {
            objects.pass.account.form.push("JSON".to_owned());
            let mut document = String::new();
            for line in text.lines() {
                let line = line?;
                document += if is_filler(trimmed(&line)) { "" } else { &line };
                document.push('\n');
            }
            read_document(&document, &mut objects)?;
        }
    }
    objects.finish()
}

fn read_document<T: Table>(
    document: &str,
    objects: &mut Objects<'_, '_, '_, T>,
) -> Result<(), Problem> {
    let broken = |error: serde_json::Error| {
        Problem::new(
            format!("it is not valid JSON: {error}"),
            "correct it, or export it again",
        )
    };
    let is_one_line = !document.trim().contains('\n');
    let (mut line, mut counted_to, mut count) = (1, 0, 0);
    for value in serde_json::Deserializer::from_str(document).into_iter::<&RawValue>() {
        for record in records(value.map_err(broken)?).map_err(broken)? {
            let start = record.get().as_ptr().addr() - document.as_ptr().addr();
            line += count_lines(&document.as_bytes()[counted_to..start]);
            counted_to = start;
            count += 1;
            let position = if is_one_line {
                Position::Record(count)
            } else {
                Position::Line(line)
            };
            objects.add_text(position, record.get());
        }
    }
    Ok(())
}

/// The records in a top-level value, as slices of it.
fn records(value: &RawValue) -> serde_json::Result<Vec<&RawValue>> {
    if !value.get().starts_with('{') {
        return serde_json::from_str(value.get());
    }
    let members: std::collections::BTreeMap<String, &RawValue> = serde_json::from_str(value.get())?;
    let outline = |(key, value): (&String, &&RawValue)| {
        let is_array = value.get().starts_with('[');
        (
            key.clone(),
            if is_array {
                Value::Array(Vec::new())
            } else {
                Value::Null
            },
        )
    };
    match wrapped_key(&members.iter().map(outline).collect()) {
        Some(key) => serde_json::from_str(members[key].get()),
        None => Ok(vec![value]),
    }
}

/// Turns objects into events or rows.
struct Objects<'p, 'a, 'o, T> {
    pass: &'p mut Pass<'a, 'o, T>,
    keys: Row,
    values: Row,
    has_events: bool,
    has_layout: bool,
    /// Why the first object had no layout. It is the file's fault if no other has one either.
    first_misfit: Option<Problem>,
}

impl<'p, 'a, 'o, T: Table> Objects<'p, 'a, 'o, T> {
    fn new(pass: &'p mut Pass<'a, 'o, T>) -> Self {
        Self {
            pass,
            keys: Row::new(Position::Line(1)),
            values: Row::new(Position::Line(1)),
            has_events: false,
            has_layout: false,
            first_misfit: None,
        }
    }

    fn add_text(&mut self, position: Position, text: &str) {
        match parse_line(text) {
            Ok(object) => self.add(position, &object, text.trim_end_matches(',')),
            Err(error) => {
                let why = error
                    .to_string()
                    .replace(" at line 1 column ", " at character ");
                let fault = Fault::new(
                    "not a JSON object",
                    format!("it is not a JSON object: {why}"),
                    "correct it",
                );
                self.pass.refuse(position, fault);
            }
        }
    }

    fn add(&mut self, position: Position, object: &Object, text: &str) {
        let has = |key: &str| object.contains_key(key);
        let is_topic_order = has("processing_time_ms") && has("released_at");
        if T::TAKES_EVENTS {
            let is_other_event = has("type")
                && has("at")
                && !has("released_at")
                && self.pass.options.chosen(Field::ReleasedAt) != Some("at");
            if is_other_event || (is_topic_order && self.needs_no_mapping(object)) {
                match wire::event_from_json(text.as_bytes()) {
                    Ok(event) => {
                        self.has_events = true;
                        return self.pass.event(position, event);
                    }
                    Err(error) if is_other_event => {
                        return self.pass.refuse(
                            position,
                            Fault::new("not a valid event", error.to_string(), ""),
                        );
                    }
                    // A file may spell an order in more ways than the topic allows.
                    Err(_) => {}
                }
            }
        }
        self.keys.restart(position);
        self.values.restart(position);
        self.flatten("", object);
        if !self.keys.texts().eq(&self.pass.layout.headers) || !self.has_layout {
            match self.pass.lay_out(&self.keys) {
                Ok(layout) => self.pass.layout = layout,
                Err(problem) => {
                    self.pass
                        .refuse(position, problem.as_fault("without a needed key"));
                    self.first_misfit.get_or_insert(problem);
                    return;
                }
            }
            self.has_layout = true;
            self.pass.conventions.expect_decimal_point();
            if is_topic_order {
                self.pass.layout.count_times_in_millis();
            }
        }
        self.pass.row(&self.values);
    }

    /// Whether an order holds only what the topic's do, so it is read just as the service would.
    fn needs_no_mapping(&self, object: &Object) -> bool {
        const KEYS: [&str; 7] = [
            "type",
            "order_id",
            "customer",
            "released_at",
            "processing_time_ms",
            "delivery_cost",
            "plant",
        ];
        let options = self.pass.options;
        options.columns.is_empty()
            && options.time_per_unit.is_none()
            && options.time_format.is_none()
            && object.keys().all(|key| KEYS.contains(&key.as_str()))
    }

    /// Nested keys are joined by points, as in `customer.id`.
    fn flatten(&mut self, prefix: &str, object: &Object) {
        // A long key repeated before each of many nested ones would multiply the memory.
        const LONGEST_PREFIX: usize = 256;
        for (key, value) in object {
            let key = format!("{prefix}{key}");
            match value {
                Value::Object(inner) if key.len() < LONGEST_PREFIX => {
                    self.flatten(&format!("{key}."), inner);
                    continue;
                }
                Value::String(text) => self.values.push(text, false),
                Value::Number(number) => self.values.push(&number.to_string(), true),
                Value::Null => self.values.push("", false),
                other => self.values.push(&other.to_string(), false),
            }
            self.keys.push(&key, false);
        }
    }

    fn finish(self) -> Result<(), Problem> {
        if self.has_events {
            self.pass
                .account
                .form
                .push("events as on the orders topic".to_owned());
        }
        match self.first_misfit {
            Some(problem) if !self.has_layout && !self.has_events => Err(problem),
            _ => Ok(()),
        }
    }
}
