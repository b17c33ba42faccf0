//! What is said of one file's events, gathered as they pass.

use std::ops::Range;

use hashbrown::HashMap;

use super::summary::FileSummary;
use crate::mapping::Rfc3339;
use crate::model::{Event, Millis, Money, Name, Timestamp};

#[derive(Default)]
pub(super) struct FileTally {
    /// Only its counts of events are filled in.
    counts: FileSummary,
    /// The earliest time and the latest.
    span: Option<(Timestamp, Timestamp)>,
    /// The header of the costs, if they are only presumed to be those of trips.
    pub freight: Option<String>,
    /// By plant and customer: the first such cost.
    pub first_costs: HashMap<(Name, Name), Money>,
    pub freight_varies: bool,
    /// Which of the log's events were read under that header. Objects need not all have the key.
    pub freight_events: Vec<Range<usize>>,
}

impl FileTally {
    pub fn note(&mut self, events: &[Event]) {
        for event in events {
            self.counts.count(event);
            let (first, last) = self.span.unwrap_or((event.at, event.at));
            self.span = Some((first.min(event.at), last.max(event.at)));
        }
    }

    /// Takes an event that was read with a column of freight, and its `index` in the log.
    pub fn note_freight_event(&mut self, index: usize, event: &Event) {
        match self.freight_events.last_mut() {
            Some(run) if run.end == index => run.end += 1,
            _ => self.freight_events.push(index..index + 1),
        }
        if let Some(order) = event.command.whole_order()
            && let Some(cost) = order.delivery_cost
        {
            self.note_freight(&event.plant, &order.customer, cost);
        }
    }

    pub fn note_freight(&mut self, plant: &Name, customer: &Name, cost: Money) {
        if !self.freight_varies {
            let key = (plant.clone(), customer.clone());
            self.freight_varies = *self.first_costs.entry(key).or_insert(cost) != cost;
        }
    }

    pub fn add_counts(&self, summary: &mut FileSummary) {
        summary.orders += self.counts.orders;
        summary.zero_length += self.counts.zero_length;
        summary.other_events += self.counts.other_events;
    }

    /// Warnings of times that are unlikely to be meant.
    pub fn doubts(&self) -> impl Iterator<Item = String> {
        const MOST_YEARS: i64 = 25;
        // The seconds from 2001 to 2100, taken for milliseconds.
        let looks_like_seconds =
            |at: Timestamp| (1_000_000_000..4_102_444_800).contains(&at.as_millis());
        let in_seconds = (self.span)
            .filter(|it| {
                self.counts.orders > 0 && looks_like_seconds(it.0) && looks_like_seconds(it.1)
            })
            .map(|_| {
                let doubt = "every time is in the first weeks of 1970; \
                             if they count seconds, add --time-format epoch-s";
                doubt.to_owned()
            });
        // Programs write 1970, or a year far ahead, where they have no date.
        let stray = (self.span)
            .filter(|&(first, last)| last - first > Millis::from_days(365 * MOST_YEARS))
            .map(|(first, last)| {
                let (first, last) = (Rfc3339(first), Rfc3339(last));
                format!(
                    "its times run from {first} to {last}; check whether one stands for no date"
                )
            });
        in_seconds.into_iter().chain(stray)
    }
}
