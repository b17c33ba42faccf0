//! Events and decisions written as short stories, with their times in minutes.

use crate::audit::violation::AuditRule;
use crate::audit::{Case, Input, audit};
use crate::model::{
    Action, Amendment, Command, Event, MachineRef, Millis, Money, Name, Operation, Order,
    PlantConfig, Published, PublishedKind, ShopFields, Timestamp,
};

/// Two machines, where a minute of waiting costs 1.
pub(super) fn plant() -> PlantConfig {
    PlantConfig {
        machines: 2,
        waiting_cost_per_hour: Money::from_units(60),
        ..PlantConfig::default()
    }
}

pub(super) fn broken(case: Case<'_>, published: Vec<Published>) -> Vec<AuditRule> {
    let mut rules: Vec<_> = audit(case, published)
        .violations
        .iter()
        .map(|v| v.rule)
        .collect();
    rules.sort();
    rules.dedup();
    rules
}

pub(super) fn name(text: &str) -> Name {
    text.parse().unwrap()
}

pub(super) fn minutes(text: &str) -> Millis {
    Millis::from_secs(60 * text.parse::<i64>().unwrap())
}

/// The words of each step in a story such as `0 release a 5, 3 cancel a`.
fn steps(story: &str) -> impl Iterator<Item = (Timestamp, Vec<&str>)> {
    story.split(',').map(|step| {
        let mut words = step.split_whitespace();
        (
            Timestamp::default() + minutes(words.next().unwrap()),
            words.collect(),
        )
    })
}

/// The value of the word `key=value`.
fn field<'a>(words: &[&'a str], key: &str) -> Option<&'a str> {
    let mut fields = words.iter().filter_map(|word| word.split_once('='));
    fields.find(|field| field.0 == key).map(|field| field.1)
}

fn names(list: &str) -> Vec<Name> {
    list.split_terminator('+').map(name).collect()
}

/// `WHERE/MINUTES` or `WHERE/MINUTES/FAMILY`, at `centre`, `@machine+machine`, both or neither.
fn operation(word: &str) -> Operation {
    let parts: Vec<_> = word.split('/').collect();
    let (centre, machines) = parts[0].split_once('@').unwrap_or((parts[0], ""));
    Operation {
        processing_time: minutes(parts[1]),
        work_centre: names(centre).pop(),
        machines: names(machines),
        family: parts.get(2).copied().map(name),
    }
}

/// Its minutes or its operations, then any of `due=`, `priority=` and `load=`.
fn order(id: &str, words: &[&str]) -> Order {
    let operations = words.iter().filter(|word| word.contains('/'));
    let operations = operations.map(|word| operation(word)).collect();
    let mut order = match words.first() {
        Some(size) if !size.contains('/') => Order::new(name(id), name("acme"), minutes(size)),
        _ => Order::of_operations(name(id), name("acme"), operations),
    };
    if let Some(due) = field(words, "due") {
        order = order.with_due_at(Timestamp::default() + minutes(due));
    }
    if let Some(priority) = field(words, "priority") {
        order = order.with_priority(name(priority));
    }
    if let Some(load) = field(words, "load") {
        order = order.with_load(load.parse().unwrap());
    }
    order
}

/// New minutes, one new operation, `customer=` or `cost=`.
fn amendment(id: &str, value: &str) -> Amendment {
    let mut new = Amendment::new(name(id));
    match value.split_once('=') {
        Some(("cost", cost)) => new.delivery_cost = Some(cost.parse().unwrap()),
        Some((_, customer)) => new.customer = Some(name(customer)),
        None if value.contains('/') => new = new.with_operations(vec![operation(value)]),
        None => new.processing_time = Some(minutes(value)),
    }
    new
}

pub(super) fn inputs(story: &str) -> Vec<Input> {
    let machine = |word: &str| match word.parse() {
        Ok(number) => MachineRef::Number(number),
        Err(_) => MachineRef::Name(name(word)),
    };
    Input::on_event_clock(steps(story).map(|(at, words)| {
        let command = match words[..] {
            ["release", id, ref rest @ ..] => Command::Release(order(id, rest)),
            ["finish", id, number] => Command::FinishOperation(name(id), number.parse().unwrap()),
            ["state", id, ref rest @ ..] => {
                Command::Restate(Box::new(order(id, rest)), Timestamp::default())
            }
            ["withdraw", id] => Command::Withdraw(name(id)),
            ["change", id, value] => Command::Amend(Box::new(amendment(id, value))),
            ["start", id, number] => Command::Start(name(id), machine(number)),
            ["cancel", id] => Command::Cancel(name(id)),
            ["finish", id] => Command::Finish(name(id)),
            ["down", number] => Command::MachineDown(machine(number)),
            ["up", number] => Command::MachineUp(machine(number)),
            ["price", cost] => Command::SetDeliveryCost(name("acme"), cost.parse().unwrap()),
            ["dispatch"] => Command::Dispatch(name("acme")),
            _ => panic!("{words:?}"),
        };
        Event::new(Name::DEFAULT_PLANT, at, command)
    }))
}

/// An assignment may have `op=` and `setup=`, and a delivery `load=`, `late=a+b` and `why=`.
pub(super) fn published(story: &str) -> Vec<Published> {
    let kind = |words: &[&str], reason: &str| match *words {
        ["deliver", cost, ref ids @ ..] => PublishedKind::Delivery {
            order_ids: ids.iter().map(|id| name(id)).collect(),
            cost: cost.parse().unwrap(),
            reason: reason.to_owned().into(),
            explanation: "".into(),
            part: 1,
            parts: 1,
        },
        ["cancelled", id] => PublishedKind::Cancellation { order_id: name(id) },
        ["amended", id] => PublishedKind::Amendment { order_id: name(id) },
        [action, id, machine] => PublishedKind::Assignment {
            action: Action::from_code(action).unwrap(),
            machine: machine.parse().ok(),
            machine_name: None,
            order_id: name(id),
        },
        _ => panic!("{words:?}"),
    };
    let decision = |(seq, (at, words)): (u64, (Timestamp, Vec<&str>))| {
        let plain = words.iter().take_while(|word| !word.contains('=')).count();
        Published {
            plant: Name::DEFAULT_PLANT,
            seq,
            at,
            customer: name("acme"),
            kind: kind(&words[..plain], field(&words, "why").unwrap_or_default()),
            shop: ShopFields {
                operation: field(&words, "op").map(|it| it.parse().unwrap()),
                setup: field(&words, "setup").map(minutes),
                late_order_ids: field(&words, "late").map(names),
                load: field(&words, "load").map(|it| it.parse().unwrap()),
                ..ShopFields::default()
            },
        }
    };
    (1..).zip(steps(story)).map(decision).collect()
}
