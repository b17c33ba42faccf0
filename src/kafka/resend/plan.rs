//! Choosing the records to resend, and sending them.

use std::collections::{BTreeMap, HashSet};

use anyhow::{Context, Result, ensure};
use rdkafka::Message;

use super::candidate::{Candidate, Identity, LeftOut, RESENT_HEADER};
use crate::kafka::client::Cluster;
use crate::kafka::headers::{all_headers, last_header, to_send};
use crate::kafka::scan::{Place, Scan, ScanRange, offset_of};
use crate::kafka::sender::Sender;
use crate::model::limits::{MAX_RESEND_BYTES, MIN_TIME};
use crate::model::{Millis, RejectionCode, Timestamp};
use crate::settings::Settings;
use crate::wire::RejectedRecord;

/// A copy is written after its original was rejected, but by another host's clock.
const CLOCK_ALLOWANCE: Millis = Millis::HOUR;

/// What a resend would do. It holds the records, so that just those that were shown are sent.
#[derive(Debug, Default)]
pub(crate) struct Plan {
    batches: BTreeMap<String, Batch>,
    /// The originals of copies that were rejected too. These still show once a copy has aged out.
    rejected_again: HashSet<Identity>,
    /// How many chosen records are not sent, by cause.
    pub left_out: BTreeMap<LeftOut, u64>,
    /// How many are sent though an earlier copy may have aged out of their topic unseen.
    pub unverified: u64,
}

/// The records for one topic.
#[derive(Debug, Default)]
struct Batch {
    candidates: Vec<Candidate>,
    first_rejected_at: Option<Timestamp>,
    partitions: i32,
}

impl Plan {
    /// Chooses from `range` of the rejected topic. No `reasons` means any.
    pub fn make(settings: &Settings, range: ScanRange, reasons: &[RejectionCode]) -> Result<Self> {
        let mut plan = Self::default();
        plan.choose(settings, range, reasons)?;
        for (topic, batch) in std::mem::take(&mut plan.batches) {
            plan.add_unsent(settings, &topic, batch)
                .with_context(|| format!("looking in {topic} for what has been resent already"))?;
        }
        Ok(plan)
    }

    /// The records as they will be sent, in the order that they had in each partition.
    pub fn records(&self) -> impl Iterator<Item = &RejectedRecord> {
        let candidates = self.batches.values().flat_map(|batch| &batch.candidates);
        candidates.map(|candidate| &candidate.record)
    }

    pub fn topics(&self) -> impl Iterator<Item = &str> {
        self.batches.keys().map(String::as_str)
    }

    pub fn send(&self, settings: &Settings) -> Result<()> {
        for (topic, batch) in &self.batches {
            let sender = Sender::new(settings, topic)?;
            for candidate in &batch.candidates {
                let (record, mut copy) = (&candidate.record, sender.record());
                copy.partition = candidate.destination(batch.partitions);
                copy.key = record.key.as_deref();
                copy.payload = record.value.as_deref();
                copy.headers = to_send(record.headers.iter().map(|it| (&it.0, it.1.as_deref())));
                sender.send(copy)?;
            }
            sender.finish()?;
        }
        Ok(())
    }

    fn choose(
        &mut self,
        settings: &Settings,
        range: ScanRange,
        reasons: &[RejectionCode],
    ) -> Result<()> {
        let mut bytes = 0;
        let scan = Scan::open(settings, &settings.topics.rejected, range)?;
        scan.read_all(|message| -> Result<()> {
            let record =
                RejectedRecord::read(all_headers(message), message.key(), message.payload());
            self.rejected_again.extend(Identity::of_original(&record));
            let is_named = (reasons.iter()).any(|it| Some(it.as_str()) == record.reason.as_deref());
            if !is_named && !reasons.is_empty() {
                return Ok(());
            }
            match Candidate::new(record, is_named, &settings.topics) {
                Err(cause) => self.leave_out(cause, 1),
                Ok(candidate) => {
                    bytes += candidate.size();
                    let at = message
                        .timestamp()
                        .to_millis()
                        .map_or(MIN_TIME, Timestamp::from_millis);
                    let batch = self.batches.entry(candidate.topic.clone()).or_default();
                    batch.first_rejected_at =
                        Some(batch.first_rejected_at.map_or(at, |it| it.min(at)));
                    batch.candidates.push(candidate);
                }
            }
            ensure!(
                bytes <= MAX_RESEND_BYTES,
                "the chosen records take more than {} MiB; choose fewer with --reason, --from and --to",
                MAX_RESEND_BYTES >> 20
            );
            Ok(())
        })
    }

    /// Adds those of `batch` that have no copy on `topic` yet.
    fn add_unsent(&mut self, settings: &Settings, topic: &str, mut batch: Batch) -> Result<()> {
        let chosen = batch.candidates.len();
        let Some(partitions) = Cluster::connect(settings)?.partitions(topic)? else {
            self.leave_out(LeftOut::NoOrigin, chosen);
            return Ok(());
        };
        batch.partitions = partitions;
        let mut unsent = unsent(settings, topic, &batch)?;
        unsent.retain(|identity| !self.rejected_again.contains(identity));
        // Input that was read twice has been rejected twice, and is still sent once.
        batch.candidates.retain(|it| unsent.remove(&it.identity()));
        batch.candidates.sort_by_key(|it| (it.partition, it.offset));
        self.leave_out(LeftOut::AlreadyResent, chosen - batch.candidates.len());
        for alike in batch.candidates.chunk_by(|a, b| a.partition == b.partition) {
            if (0..partitions).contains(&alike[0].partition) {
                let first_kept = offset_of(settings, topic, alike[0].partition, Place::Start)?;
                self.unverified += alike.partition_point(|it| it.offset < first_kept) as u64;
            }
        }
        if !batch.candidates.is_empty() {
            self.batches.insert(topic.into(), batch);
        }
        Ok(())
    }

    fn leave_out(&mut self, cause: LeftOut, count: usize) {
        if count > 0 {
            *self.left_out.entry(cause).or_default() += count as u64;
        }
    }
}

fn unsent(settings: &Settings, topic: &str, batch: &Batch) -> Result<HashSet<Identity>> {
    let since = batch.first_rejected_at.unwrap_or(MIN_TIME);
    let range = ScanRange {
        from: Place::Time(since.max(MIN_TIME + CLOCK_ALLOWANCE) - CLOCK_ALLOWANCE),
        to: Place::End,
        partition: None,
    };
    let scan = Scan::open(settings, topic, range)?;
    ensure!(
        !scan.is_cut_short(),
        "an open transaction hides a part of it; try again once that has ended"
    );
    let mut unsent: HashSet<_> = batch.candidates.iter().map(Candidate::identity).collect();
    scan.read_all(|message| -> Result<()> {
        if let Some(place) = last_header(message, RESENT_HEADER) {
            unsent.remove(&Identity::new(place, message.payload()));
        }
        Ok(())
    })?;
    Ok(unsent)
}
