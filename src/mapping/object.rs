//! A JSON object as a row that brings its own header.

use serde_json::{Map, Value};

use super::error::RowError;
use super::field::Field;
use super::options::MappingOptions;
use super::place::RowNumber;
use super::row::Row;
use crate::model::Name;
use crate::model::limits::MAX_JSON_PATH_BYTES;

/// The keys and values of one object after another.
pub(crate) struct ObjectRow {
    pub(crate) keys: Row,
    pub(crate) values: Row,
}

impl Default for ObjectRow {
    fn default() -> Self {
        let mut row = Row::new(RowNumber::Line(1));
        row.is_object = true;
        Self {
            keys: row.clone(),
            values: row,
        }
    }
}

/// The error for a job shop's field that is an object, or a list where one name is due. As a row,
/// the one would go unread and the other pass for a name.
pub(crate) fn misshapen_field(
    object: &Map<String, Value>,
    options: &MappingOptions,
) -> Option<RowError> {
    use Field::{DueAt, Family, Load, Machines, Operations, Priority, WorkCentre};
    let plant = object.get(options.chosen(Field::Plant).unwrap_or("plant"));
    let plant = plant.and_then(|plant| Name::new(plant.as_str()?).ok());
    let parts = options.shop.at(&plant.unwrap_or(Name::DEFAULT_PLANT));
    let fields = [
        DueAt, Priority, Load, WorkCentre, Machines, Family, Operations,
    ];
    let mut used = (fields.into_iter()).filter(|&it| {
        it.part().is_some_and(|part| parts.contains(&part)) && options.chosen(it).is_none()
    });
    used.find_map(|field| {
        let name = field.name();
        let other_spelling = || object.get("work_center").filter(|_| field == WorkCentre);
        let (shape, cure) = match object.get(name).or_else(other_spelling)? {
            Value::Object(_) if matches!(field, Machines | Operations) => {
                ("an object", "give a list".into())
            }
            Value::Object(_) => (
                "an object",
                format!("give one value, or add --column {name}={name}.KEY"),
            ),
            Value::Array(_) if !matches!(field, Machines | Operations) => {
                ("a list", "give one value".into())
            }
            _ => return None,
        };
        Some(RowError::new(
            "of the wrong shape",
            format!("{name} is {shape}"),
            cure,
        ))
    })
}

impl ObjectRow {
    pub(crate) fn fill(&mut self, position: RowNumber, object: &Map<String, Value>) {
        self.keys.restart(position);
        self.values.restart(position);
        self.flatten("", object);
    }

    /// Nested keys are joined by points, as in `customer.id`. A list stays JSON text.
    fn flatten(&mut self, prefix: &str, object: &Map<String, Value>) {
        for (key, value) in object {
            let key = format!("{prefix}{key}");
            match value {
                Value::Object(inner) if key.len() < MAX_JSON_PATH_BYTES => {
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
}
