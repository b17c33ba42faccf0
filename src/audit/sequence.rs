//! Putting published decisions back in order.

use super::violation::{AuditRule, Findings};
use crate::model::{Published, PublishedKind, Quantity, Timestamp};

fn part_of_parts(record: &Published) -> (u32, u32) {
    match record.kind {
        PublishedKind::Delivery { part, parts, .. } => (part, parts),
        _ => (1, 1),
    }
}

/// Adds `other` to `whole` if it is another part of the same delivery, and says whether it was.
fn absorb(whole: &mut Published, other: Published) -> bool {
    let fits = (whole.at, &whole.customer, part_of_parts(whole).1)
        == (other.at, &other.customer, part_of_parts(&other).1);
    match (&mut whole.kind, other.kind) {
        (
            PublishedKind::Delivery {
                order_ids, cost, ..
            },
            PublishedKind::Delivery {
                order_ids: more_ids,
                cost: more_cost,
                ..
            },
        ) if fits => {
            order_ids.extend(more_ids);
            *cost += more_cost;
            if let (Some(ids), Some(more)) =
                (&mut whole.shop.late_order_ids, other.shop.late_order_ids)
            {
                ids.extend(more);
            }
            if let (Some(load), Some(more)) = (&mut whole.shop.load, other.shop.load) {
                *load = Quantity::from_micros(load.as_micros().saturating_add(more.as_micros()));
            }
            true
        }
        _ => false,
    }
}

/// One decision per `seq`, ascending, with each delivery's parts joined.
pub(super) fn in_sequence(mut records: Vec<Published>, findings: &mut Findings) -> Vec<Published> {
    records.sort_by_key(|record| (record.seq, part_of_parts(record)));
    let mut decisions: Vec<Published> = Vec::with_capacity(records.len());
    let mut records = records.into_iter().peekable();
    while let Some(mut decision) = records.next() {
        let (seq, at) = (decision.seq, decision.at);
        let mut report = |detail| findings.add(AuditRule::Sequence, at, detail);
        let (mut part, parts) = part_of_parts(&decision);
        let mut parts_seen = 1;
        let starts_at_one = part == 1;
        while let Some(other) = records.next_if(|other| other.seq == seq) {
            let other_part = part_of_parts(&other).0;
            if other_part > part && absorb(&mut decision, other) {
                part = other_part;
                parts_seen += 1;
            } else {
                report(format!("seq {seq} appears more than once"));
            }
        }
        if !starts_at_one || parts_seen != parts || part != parts {
            report(format!("seq {seq} does not have parts 1 to {parts}"));
        }
        let previous = decisions.last();
        let expected = previous.map_or(1, |previous| previous.seq + 1);
        if seq != expected {
            report(format!(
                "seq {seq} comes where {expected} should; give both assignments and deliveries, whole"
            ));
        }
        if previous.is_some_and(|previous| at < previous.at) {
            report(format!("seq {seq} is dated before the decision before it"));
        }
        decisions.push(decision);
    }
    decisions
}

/// The time of the last decision before which none is missing. Of two topics, the one that was read
/// later may go on beyond it.
pub(super) fn unbroken_until(decisions: &[Published]) -> Option<Timestamp> {
    let numbered = decisions.iter().zip(1_u64..);
    let unbroken = numbered.take_while(|(decision, seq)| decision.seq == *seq);
    unbroken.last().map(|(decision, _)| decision.at)
}
