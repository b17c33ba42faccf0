//! The ways of looking at one partition's state.

use std::io::Write;

use anyhow::Result;
use serde_json::json;

use crate::mapping::Rfc3339;
use crate::model::{Event, seconds};
use crate::processor::{Fault, JournalReplay, Replayed, Restorer};
use crate::wire;

/// The state that the next owner would find.
pub(super) fn restore(partition: i32, found: Restorer) -> Result<JournalReplay, Fault> {
    let mut replay = found.replay()?;
    for warning in replay.warnings() {
        tracing::warn!("partition {partition}: {warning}");
    }
    while replay.step()? {}
    Ok(replay)
}

pub(super) fn list(partition: i32, found: Restorer, out: &mut dyn Write) -> Result<()> {
    let state = restore(partition, found)?;
    if state.transactions() == 0 {
        return Ok(writeln!(out, "partition {partition}: no state")?);
    }
    writeln!(out, "partition {partition}")?;
    writeln!(out, "  transactions: {}", state.transactions())?;
    match state.snapshot() {
        Some(snapshot) => {
            let (bytes, offset, at) = (snapshot.bytes, snapshot.offset, Rfc3339(snapshot.taken_at));
            writeln!(
                out,
                "  snapshot: {bytes} bytes at offset {offset}, taken {at}"
            )?;
        }
        None => writeln!(out, "  snapshot: none yet")?,
    }
    for (source, next) in state.positions() {
        writeln!(out, "  reads {source} from offset {next}")?;
    }
    for plant in state.plants() {
        let scheduler = &plant.scheduler;
        let (ledger, status) = (scheduler.ledger(), scheduler.status());
        writeln!(
            out,
            "  plant \"{}\" under {} at {}: {} queued, {} running, {} finished, {} delivered, \
             {} cancelled{}; cost {:.2}",
            plant.name,
            scheduler.config().policy,
            Rfc3339(scheduler.now()),
            status.queued,
            status.running,
            status.finished,
            ledger.orders_delivered,
            ledger.orders_cancelled,
            [
                (status.dated_ahead, "dated ahead"),
                (status.open_late, "open and late"),
                (status.stranded, "that no machine can do"),
            ]
            .map(|(orders, what)| match orders {
                0 => String::new(),
                _ => format!(", {orders} {what}"),
            })
            .concat(),
            ledger.total_cost().to_f64(),
        )?;
    }
    Ok(())
}

pub(super) fn verify(partition: i32, found: Restorer, out: &mut dyn Write) -> Result<()> {
    let checked = found.verify(|_, _| {})?;
    if (checked.snapshots, checked.transactions) == (0, 0) {
        return Ok(writeln!(out, "partition {partition}: no state")?);
    }
    Ok(writeln!(
        out,
        "partition {partition}: sound (snapshots: {}, transactions: {}, events: {}, decisions: {})",
        checked.snapshots, checked.transactions, checked.commands, checked.decisions
    )?)
}

pub(super) fn export_plants(partition: i32, found: Restorer, out: &mut dyn Write) -> Result<()> {
    for plant in restore(partition, found)?.plants() {
        let scheduler = &plant.scheduler;
        let ledger = scheduler.ledger();
        let mut line = json!({
            "partition": partition,
            "plant": plant.name,
            "at": scheduler.now().as_millis(),
            "policy": scheduler.config().policy.to_string(),
            "machines": scheduler.config().machines,
            "orders_released": ledger.orders_released,
            "orders_delivered": ledger.orders_delivered,
            "orders_cancelled": ledger.orders_cancelled,
            "deliveries": ledger.deliveries,
            "waiting_cost": ledger.waiting_cost().to_f64(),
            "delivery_cost": ledger.delivery_cost.to_f64(),
            "open_orders": scheduler.open_orders(),
        });
        if scheduler.config().is_job_shop() {
            line["late_orders"] = ledger.orders_late.into();
            line["lateness_s"] = seconds(ledger.lateness_ms).into();
            line["late_cost"] = ledger.late_cost().to_f64().into();
            line["setup_time_s"] = seconds(ledger.setup_time_ms).into();
        }
        writeln!(out, "{line}")?;
    }
    Ok(())
}

pub(super) fn export_journal(_partition: i32, found: Restorer, out: &mut dyn Write) -> Result<()> {
    let (mut lines, mut written) = (Vec::new(), Ok(()));
    let verified = found.verify(|plant, replayed| {
        lines.clear();
        match replayed {
            Replayed::Command(at, command) => {
                wire::write_event_line(&Event::new(plant.clone(), at, command.clone()), &mut lines);
            }
            Replayed::Decision(decision) => wire::write_decision_lines(plant, decision, &mut lines),
        }
        if written.is_ok() {
            written = out.write_all(&lines);
        }
    });
    written?;
    verified?;
    Ok(())
}
