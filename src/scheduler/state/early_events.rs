//! Events that have overtaken their orders, and wait for them.

use std::collections::btree_map::Range;
use std::collections::{BTreeMap, BTreeSet};

use crate::model::{Command, Name, Timestamp};
use crate::scheduler::stored::v2;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum EarlyKind {
    Cancellation,
    /// An amendment, an order stated again or withdrawn, or a cancellation that came behind one
    /// stated again; with its turn among the order's.
    Change(u64),
    /// A start by the floor, likewise.
    Start(u64),
    /// Of the operation with this number.
    OperationReport(u32),
    Report,
}

impl EarlyKind {
    /// Without an operation, it is of the whole order.
    pub fn report_of(operation: Option<u32>) -> Self {
        operation.map_or(Self::Report, Self::OperationReport)
    }

    pub fn operation(self) -> Option<u32> {
        match self {
            Self::OperationReport(number) => Some(number),
            _ => None,
        }
    }
}

/// An order's id and what is to happen to it. At most one event waits under each.
pub type EarlyKey = (Name, EarlyKind);

#[derive(Debug, Clone)]
pub struct EarlyEvent {
    pub receipt: Option<u64>,
    /// When it gives up. Absent if its order is known to be coming.
    pub until: Option<Timestamp>,
    /// That of a change or a start.
    pub command: Option<Box<Command>>,
}

#[derive(Debug, Clone, Default)]
pub struct EarlyEvents {
    waiting: BTreeMap<EarlyKey, EarlyEvent>,
    deadlines: BTreeSet<(Timestamp, EarlyKey)>,
    /// How many have ever been given a turn.
    appended: u64,
}

impl EarlyEvents {
    pub fn len(&self) -> usize {
        self.waiting.len()
    }

    /// False if one waits under this key already. That one then waits as long as this would have.
    pub fn add(&mut self, key: EarlyKey, event: EarlyEvent) -> bool {
        let earlier = self.take(key.clone());
        let (is_first, until) = (earlier.is_none(), event.until);
        let event = earlier.map_or(event, |earlier| EarlyEvent {
            until: earlier.until.zip(until).map(|(a, b)| a.max(b)),
            ..earlier
        });
        self.deadlines
            .extend(event.until.map(|at| (at, key.clone())));
        self.waiting.insert(key, event);
        is_first
    }

    /// Adds one with a command, behind the order's others of its kind.
    pub fn append(&mut self, id: Name, event: EarlyEvent) {
        let kind = match event.command.as_deref() {
            Some(Command::Start(..)) => EarlyKind::Start,
            _ => EarlyKind::Change,
        };
        self.appended += 1;
        self.add((id, kind(self.appended)), event);
    }

    pub fn commands(&self) -> impl Iterator<Item = &Command> {
        self.waiting.values().filter_map(|it| it.command.as_deref())
    }

    /// Whether one of them states this order again.
    pub fn restates(&self, id: &Name) -> bool {
        (self.changes_for(id))
            .any(|(_, it)| matches!(it.command.as_deref(), Some(Command::Restate(..))))
    }

    /// Takes out the first change that waits for this order.
    pub fn take_change_for(&mut self, id: &Name) -> Option<EarlyEvent> {
        let key = self.changes_for(id).next()?.0.clone();
        self.take(key)
    }

    fn changes_for(&self, id: &Name) -> Range<'_, EarlyKey, EarlyEvent> {
        (self.waiting).range((id.clone(), EarlyKind::Change(0))..(id.clone(), EarlyKind::Start(0)))
    }

    fn take(&mut self, key: EarlyKey) -> Option<EarlyEvent> {
        let event = self.waiting.remove(&key)?;
        if let Some(until) = event.until {
            self.deadlines.remove(&(until, key));
        }
        Some(event)
    }

    /// Takes out the first that waits for this order, in the order of [`EarlyKind`].
    pub fn take_for(&mut self, id: &Name) -> Option<(EarlyKind, EarlyEvent)> {
        let mut from_first = self.waiting.range((id.clone(), EarlyKind::Cancellation)..);
        let key = from_first.next().filter(|(key, _)| key.0 == *id)?.0.clone();
        Some((key.1, self.take(key)?))
    }

    pub fn next_deadline(&self) -> Option<Timestamp> {
        self.deadlines.first().map(|&(at, _)| at)
    }

    /// Takes out one whose time is up at `now`.
    pub fn take_overdue(&mut self, now: Timestamp) -> Option<(EarlyKey, EarlyEvent)> {
        let (_, key) = self.deadlines.first().filter(|it| it.0 <= now)?.clone();
        Some((key.clone(), self.take(key)?))
    }

    pub fn store(&self) -> Vec<v2::EarlyEvent> {
        let store = |((id, kind), event): (&EarlyKey, &EarlyEvent)| v2::EarlyEvent {
            order_id: id.clone(),
            is_cancellation: *kind == EarlyKind::Cancellation,
            operation: kind.operation(),
            receipt: event.receipt,
            until: event.until,
            command: event.command.as_deref().map(Into::into),
        };
        self.waiting.iter().map(store).collect()
    }

    pub fn restore(stored: Vec<v2::EarlyEvent>) -> Self {
        let mut events = Self::default();
        for v2::EarlyEvent {
            order_id,
            is_cancellation,
            operation,
            receipt,
            until,
            command,
        } in stored
        {
            let kind = match is_cancellation {
                true => EarlyKind::Cancellation,
                false => EarlyKind::report_of(operation),
            };
            let event = EarlyEvent {
                receipt,
                until,
                command: command.map(|it| Box::new(it.into())),
            };
            match event.command {
                Some(_) => events.append(order_id, event),
                None => drop(events.add((order_id, kind), event)),
            }
        }
        events
    }
}
