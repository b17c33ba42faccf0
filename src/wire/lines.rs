//! Writing JSON. A topic's record and a file's line are the same bytes, but for the line feed.

use super::event::Input;
use super::fields::{Field, cost_as_double};
use super::records::{Body, Record};
use super::{Published, records};
use crate::model::{Decision, Event, MachineRef, Money, Name, is_unprintable};

/// Appends `event` as one line.
pub(crate) fn write_event_line(event: &Event, out: &mut Vec<u8>) {
    write_event(event, out);
    out.push(b'\n');
}

/// Appends a line for each record that publishes `decision`.
pub(crate) fn write_decision_lines(plant: &Name, decision: &Decision, out: &mut Vec<u8>) {
    for record in records(plant, decision) {
        write_record(&record, |order| &order.id, out);
        out.push(b'\n');
    }
}

/// Appends the line that [`write_decision_lines`] gives for the same record.
pub(crate) fn write_published_line(published: &Published, out: &mut Vec<u8>) {
    write_record(&published.record(), |id| id, out);
    out.push(b'\n');
}

pub(super) fn write_event(event: &Event, out: &mut Vec<u8>) {
    let mut object = Object::open(out);
    match Input::of(&event.command) {
        Input::Order(order) => {
            object.name(Field::OrderId, Some(&order.id));
            object.name(Field::Customer, Some(&order.customer));
            object.number(Field::ReleasedAt, event.at.as_millis());
            object.number(Field::ProcessingTimeMs, order.processing_time.as_millis());
            object.cost(order.delivery_cost);
        }
        Input::PlantEvent(it) => {
            object.text(Field::Type, it.kind);
            object.number(Field::At, event.at.as_millis());
            object.name(Field::OrderId, it.order_id);
            match it.machine {
                Some(MachineRef::Number(number)) => object.number(Field::Machine, number),
                Some(MachineRef::Name(name)) => object.name(Field::Machine, Some(name)),
                None => {}
            }
            object.name(Field::Customer, it.customer);
            object.cost(it.delivery_cost);
        }
    }
    object.name(Field::Plant, Some(&event.plant));
    object.close();
}

pub(super) fn write_record<T>(record: &Record<T>, id: impl Fn(&T) -> &Name, out: &mut Vec<u8>) {
    let mut object = Object::open(out);
    object.text(Field::Type, record.kind());
    object.name(Field::Plant, Some(record.plant));
    object.number(Field::Seq, record.seq);
    object.number(Field::At, record.at.as_millis());
    match record.body {
        Body::Assignment {
            action,
            machine,
            machine_name,
            order_id,
        } => {
            if action.is_some() {
                object.number(Field::Machine, machine);
            }
            object.name(Field::MachineName, machine_name);
            object.name(Field::OrderId, Some(order_id));
            object.name(Field::Customer, Some(record.customer));
            if let Some(action) = action {
                object.text(Field::Action, action.code());
            }
        }
        Body::Delivery {
            orders,
            cost,
            reason,
            explanation,
            part,
            parts,
        } => {
            object.name(Field::Customer, Some(record.customer));
            object.names(Field::OrderIds, orders.iter().map(id));
            object.cost(Some(cost));
            object.text(Field::Reason, reason);
            object.text(Field::Explanation, explanation);
            object.number(Field::Part, part);
            object.number(Field::Parts, parts);
        }
    }
    object.close();
}

struct Object<'a> {
    out: &'a mut Vec<u8>,
    before_key: u8,
}

impl<'a> Object<'a> {
    fn open(out: &'a mut Vec<u8>) -> Self {
        Self {
            out,
            before_key: b'{',
        }
    }

    fn key(&mut self, field: Field) -> &mut Vec<u8> {
        self.out.extend_from_slice(&[self.before_key, b'"']);
        self.out.extend_from_slice(field.name().as_bytes());
        self.out.extend_from_slice(b"\":");
        self.before_key = b',';
        self.out
    }

    fn text(&mut self, field: Field, text: &str) {
        write_text(text, self.key(field));
    }

    fn name(&mut self, field: Field, name: Option<&Name>) {
        if let Some(name) = name {
            self.text(field, name.as_str());
        }
    }

    fn names<'n>(&mut self, field: Field, names: impl Iterator<Item = &'n Name>) {
        self.key(field).push(b'[');
        for (index, name) in names.enumerate() {
            if index > 0 {
                self.out.push(b',');
            }
            write_text(name.as_str(), self.out);
        }
        self.out.push(b']');
    }

    fn number(&mut self, field: Field, number: impl serde::Serialize) {
        serde_json::to_writer(self.key(field), &number).expect("a vector takes any number");
    }

    fn cost(&mut self, cost: Option<Money>) {
        if let Some(cost) = cost {
            self.number(Field::DeliveryCost, cost_as_double(cost));
        }
    }

    fn close(self) {
        self.out.push(b'}');
    }
}

/// Appends a JSON string. Beyond what JSON asks, it escapes whatever else could drive a terminal
/// or break a line, since these lines are printed.
pub(super) fn write_text(text: &str, out: &mut Vec<u8>) {
    out.push(b'"');
    let plain = |byte: u8| matches!(byte, b' '..=b'~') && byte != b'"' && byte != b'\\';
    if text.bytes().fold(true, |all, byte| all & plain(byte)) {
        out.extend_from_slice(text.as_bytes());
    } else {
        for c in text.chars() {
            match c {
                '"' | '\\' => out.extend_from_slice(&[b'\\', c as u8]),
                _ if is_unprintable(c) => out.extend(format!("\\u{:04x}", u32::from(c)).bytes()),
                _ => out.extend_from_slice(c.encode_utf8(&mut [0; 4]).as_bytes()),
            }
        }
    }
    out.push(b'"');
}

/// The bytes that [`write_text`] appends.
pub(super) fn written_len(text: &str) -> usize {
    let len = |c: char| match c {
        '"' | '\\' => 2,
        _ if is_unprintable(c) => 6,
        _ => c.len_utf8(),
    };
    2 + text.chars().map(len).sum::<usize>()
}
