//! Reading the decision topics for a check against the state.

use std::ops::Range;

use anyhow::{Context, Result, ensure};
use rdkafka::Message;

use super::topic::StateTopic;
use crate::kafka::client::Cluster;
use crate::kafka::scan::{Place, RecordReader, Scan, ScanRange, offset_of};
use crate::model::Name;
use crate::processor::{OutputCheck, OutputFault};
use crate::settings::Settings;
use crate::wire::{DecisionTopic, partition_for};

/// Checks the decisions of the plants in these partitions of the state topic. Gives the number of
/// records checked, and the faults.
pub(crate) fn check_outputs(
    settings: &Settings,
    state: &StateTopic<'_>,
    partitions: Range<i32>,
) -> Result<(usize, Vec<(Name, OutputFault)>)> {
    let mut check = OutputCheck::default();
    for partition in partitions.clone() {
        check.expect(state.read(partition)?)?;
    }
    let is_chosen = |plant: &Name| partitions.contains(&home(plant, state.partitions));
    let (assignments, deliveries) = (&settings.topics.assignments, &settings.topics.deliveries);
    read_decisions(settings, assignments, is_chosen, &mut check)?;
    read_decisions(settings, deliveries, is_chosen, &mut check)?;
    for partition in partitions.clone() {
        check.allow(state.read(partition)?)?;
    }
    let starts = [
        first_offsets(settings, assignments)?,
        first_offsets(settings, deliveries)?,
    ];
    Ok(check.finish(|plant, topic| {
        let starts = &starts[usize::from(topic == DecisionTopic::Deliveries)];
        starts[home(plant, starts.len() as i32) as usize] > 0
    }))
}

fn home(plant: &Name, partitions: i32) -> i32 {
    partition_for(plant.as_str().as_bytes(), partitions)
}

fn read_decisions(
    settings: &Settings,
    topic: &str,
    is_chosen: impl Fn(&Name) -> bool,
    check: &mut OutputCheck,
) -> Result<()> {
    let whole = ScanRange {
        from: Place::Start,
        to: Place::End,
        partition: None,
    };
    let (mut reader, scan) = (
        RecordReader::new(settings)?,
        Scan::open(settings, topic, whole)?,
    );
    ensure!(
        !scan.is_cut_short(),
        "an open transaction hides a part of {topic}, so it cannot be checked\n  start the \
         service, which ends or repairs its own, and check again"
    );
    scan.read_all(|record| -> Result<()> {
        let decision = reader.published(record)?.with_context(|| {
            let (partition, offset) = (record.partition(), record.offset());
            format!("{topic}, partition {partition}, offset {offset}, is not a decision")
        })?;
        if is_chosen(&decision.plant) {
            check.found(&decision);
        }
        Ok(())
    })
}

/// The first offset that each partition retains.
fn first_offsets(settings: &Settings, topic: &str) -> Result<Vec<i64>> {
    let count = Cluster::connect(settings)?.partitions(topic)?;
    let partitions = 0..count.with_context(|| format!("{topic} has been deleted"))?;
    partitions
        .map(|it| Ok(offset_of(settings, topic, it, Place::Start)?))
        .collect()
}
