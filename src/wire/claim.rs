//! A published record as the audit takes it.

use super::{Published, PublishedKind};
use crate::analysis::audit::{self, Claim, Load};
use crate::model::{Assignment, Cancellation};

impl From<Published> for audit::Published {
    fn from(record: Published) -> Self {
        let Published {
            seq,
            at,
            customer,
            kind,
            ..
        } = record;
        let claim = match kind {
            PublishedKind::Assignment {
                action,
                machine,
                machine_name,
                order_id,
            } => Claim::Assignment(Assignment {
                action,
                machine,
                machine_name,
                order_id,
                customer,
            }),
            PublishedKind::Cancellation { order_id } => {
                Claim::Cancellation(Cancellation { order_id, customer })
            }
            PublishedKind::Delivery {
                order_ids,
                cost,
                part,
                parts,
                ..
            } => Claim::Delivery(Load {
                customer,
                order_ids,
                cost,
                part,
                parts,
            }),
        };
        Self { seq, at, claim }
    }
}
