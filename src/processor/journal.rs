//! The journal: everything that a partition's plants were told, one page to a transaction.
//!
//! A page is a [`Head`] followed by [`Entry`]s. The order of their fields and variants is part of
//! the stored format.

use std::borrow::Cow;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Layout;
use super::frame::store;
use super::input::Positions;
use crate::model::{Command, Decision, Name, PlantConfig, Policy, Timestamp};

/// A plant's place among its partition's plants, in order of first appearance.
pub(super) type PlantNumber = u32;

/// Where the partition stands once the page's entries have been applied.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Head {
    /// The version of the scheduler's rules that gave `digest`.
    pub rules: u32,
    pub layout: Option<Layout>,
    pub positions: Positions,
    pub digest: Digest,
    /// How many of the latest decisions did not fit in the transaction, and go out with the next.
    pub unpublished: u64,
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) enum Entry<'a> {
    /// Time reaches this instant at the plant.
    Advance(PlantNumber, Timestamp),
    /// The plant accepts a command with this date.
    Submit(PlantNumber, Timestamp, Cow<'a, Command>),
    /// The settings, and the shadow's policy, for the page's following `Open`s and `Configure`s.
    /// They stand apart so that many plants can share one copy.
    Settings(Arc<PlantConfig>, Option<Policy>),
    /// A new plant, which takes the next number.
    Open(Name),
    /// The plant's settings change.
    Configure(PlantNumber),
    /// The plant's shadow delivers all that it holds.
    DrainShadow(PlantNumber),
}

/// Stands for a run of decisions, so that a replay can tell whether it made the same ones.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Digest {
    pub decisions: u64,
    crc: u32,
}

/// Builds a [`Digest`].
#[derive(Debug, Default)]
pub(super) struct Digester {
    digest: Digest,
    unhashed: Vec<u8>,
}

impl Digester {
    /// The checksum is several times faster over long runs of bytes.
    const RUN_BYTES: usize = 16 << 10;

    pub fn add(&mut self, plant: PlantNumber, decision: &Decision) {
        self.digest.decisions += 1;
        store(&(plant, decision), &mut self.unhashed);
        if self.unhashed.len() >= Self::RUN_BYTES {
            self.hash();
        }
    }

    /// The digest of what was added since the last call.
    pub fn take(&mut self) -> Digest {
        self.hash();
        std::mem::take(&mut self.digest)
    }

    fn hash(&mut self) {
        let mut hasher = crc32fast::Hasher::new_with_initial(self.digest.crc);
        hasher.update(&self.unhashed);
        self.digest.crc = hasher.finalize();
        self.unhashed.clear();
    }
}

/// The page of the transaction that is being filled.
#[derive(Debug, Default)]
pub(super) struct Page {
    pub entries: Vec<u8>,
    pub digester: Digester,
    settings: Option<Arc<PlantConfig>>,
}

impl Page {
    pub fn push(&mut self, entry: &Entry<'_>) {
        store(entry, &mut self.entries);
    }

    /// Makes these the page's settings, unless they are already.
    pub fn use_settings(&mut self, config: &Arc<PlantConfig>, shadow: Option<Policy>) {
        if self.settings.as_ref() != Some(config) {
            self.push(&Entry::Settings(Arc::clone(config), shadow));
            self.settings = Some(Arc::clone(config));
        }
    }

    /// Writes the page under `head` and starts the next.
    pub fn turn(&mut self, head: &Head, out: &mut Vec<u8>) {
        store(head, out);
        out.append(&mut self.entries);
        self.settings = None;
    }
}
