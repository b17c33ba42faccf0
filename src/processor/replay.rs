//! Rebuilding a partition's state from a snapshot and the journal after it.

use std::collections::VecDeque;
use std::sync::Arc;

use super::frame::load;
use super::journal::{Digester, Entry, Head, PlantNumber};
use super::plants::State;
use super::restorer::Document;
use super::snapshot::{self, Backlog, Snapshots, Stored};
use super::{Fault, Plant, Processor, Restorer, Setup};
use crate::model::{Command, Decision, Name, PlantConfig, Policy, Timestamp};
use crate::scheduler::RULES_VERSION;

/// Traces of an earlier run that lie outside the state. With no state, they mean that it was lost.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Evidence {
    /// The first offset that the state topic's partition retains.
    pub state_log_start: i64,
    /// Whether the group had an offset for one of the partition's sources, asked before the
    /// takeover record was committed.
    pub group_has_offsets: bool,
}

/// Something that happens again in a replay.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Replayed<'a> {
    Command(Timestamp, &'a Command),
    Decision(&'a Decision),
}

/// A restore under way. A page is one transaction's work, so each step is short.
pub(crate) struct Replay {
    pub(super) state: State,
    pub(super) base: Option<Stored>,
    pub(super) pages: VecDeque<Document>,
    last_serial: u64,
    backlog: Backlog,
    foreign: Option<i64>,
    warnings: Vec<String>,
}

impl Replay {
    pub(super) fn from_latest(mut found: Restorer) -> Result<Self, Fault> {
        let mut unusable = Vec::new();
        while let Some(document) = found.snapshots.pop_back() {
            match snapshot::decode(&document) {
                Ok(opened) => return Self::new(Some(opened), found, unusable),
                Err(Fault::StateDamaged { offset, problem }) => unusable.push((offset, problem)),
                Err(fault) => return Err(fault),
            }
        }
        Self::new(None, found, unusable)
    }

    /// Starts from `base`, or from nothing. `unusable` holds the snapshots that would not open.
    pub(super) fn new(
        base: Option<(State, Stored)>,
        mut found: Restorer,
        mut unusable: Vec<(i64, String)>,
    ) -> Result<Self, Fault> {
        let (state, base) = base.unzip();
        let is_needed = |offset: &i64| base.is_none_or(|base| *offset > base.offset);
        if let Some(offset) = found.damaged_page.filter(is_needed) {
            let problem = "a journal record fails its checksum or is out of place".into();
            return Err(Fault::StateDamaged { offset, problem });
        }
        let broken = found.damaged_snapshot.filter(is_needed);
        unusable.extend(broken.map(|offset| (offset, "a chunk is damaged or missing".into())));
        found.pages.retain(|page| is_needed(&page.offset));
        let has_a_start = base.is_some() || found.pages.front().is_some_and(|p| p.serial == 1);
        if !has_a_start && let Some((offset, problem)) = unusable.first() {
            return Err(Fault::StateDamaged {
                offset: *offset,
                problem: format!("no snapshot can be used: {problem}"),
            });
        }
        let passed_over = |(offset, problem)| {
            format!(
                "the snapshot at offset {offset} was passed over for an earlier state: {problem}"
            )
        };
        let ignored = |offset| format!("the record at offset {offset} is not millrace's; ignored");
        let warnings = unusable.into_iter().map(passed_over);
        Ok(Self {
            state: state.unwrap_or_default(),
            base,
            pages: found.pages,
            last_serial: found.last_serial,
            backlog: Backlog::default(),
            foreign: found.foreign,
            warnings: warnings.chain(found.foreign.map(ignored)).collect(),
        })
    }

    /// What was wrong in the state topic without standing in the way.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Replays one page, and says whether there was one: `while replay.step()? {}`.
    pub fn step(&mut self) -> Result<bool, Fault> {
        self.step_watched(&mut |_, _| {})
    }

    /// The same, showing `watch` each plant's commands and decisions.
    pub fn step_watched(
        &mut self,
        watch: &mut impl FnMut(&Name, Replayed<'_>),
    ) -> Result<bool, Fault> {
        let expected = self.state.serial.saturating_add(1);
        match self.pages.pop_front() {
            Some(page) if page.serial == expected => self.apply(&page, watch).map(|()| true),
            None if self.state.serial >= self.last_serial => Ok(false),
            _ => Err(Fault::StateMissing(format!(
                "the state topic lacks transaction {expected} of {}, and has no snapshot that \
                 covers it",
                self.last_serial
            ))),
        }
    }

    fn apply(
        &mut self,
        page: &Document,
        watch: &mut impl FnMut(&Name, Replayed<'_>),
    ) -> Result<(), Fault> {
        let offset = page.offset;
        let damaged = |problem| Fault::StateDamaged { offset, problem };
        let mut entries = page.bytes.as_slice();
        let head: Head = load(&mut entries).map_err(damaged)?;
        let entry_bytes = entries.len();
        // A page without entries depends on no rules: those after a clean stop's snapshot are such.
        if entry_bytes > 0 && head.rules != RULES_VERSION {
            return Err(Fault::UnknownVersion {
                offset,
                what: "rules",
                found: head.rules,
            });
        }
        let mut player = Player {
            state: &mut self.state,
            settings: None,
            digester: Digester::default(),
            room: usize::try_from(head.digest.decisions).unwrap_or(usize::MAX),
            decided: Vec::new(),
        };
        let mut commands = 0;
        while !entries.is_empty() {
            let entry = load(&mut entries).map_err(damaged)?;
            commands += u64::from(matches!(entry, Entry::Submit(..)));
            player.play(entry, offset, watch)?;
        }
        let digest = player.digester.take();
        let state = &mut self.state;
        let published = (state.unpublished.len() as u64).checked_sub(head.unpublished);
        let Some(published) = published.filter(|_| digest == head.digest) else {
            return Err(Fault::DigestDiffers(offset));
        };
        state.unpublished.drain(..published as usize);
        state.serial = page.serial;
        state.layout = head.layout;
        state.positions = head.positions;
        if entry_bytes > 0 {
            self.backlog
                .add_page(entry_bytes, commands, digest.decisions);
        }
        Ok(())
    }

    /// Replays what is left, and puts the partition to work under this run's settings.
    pub fn resume(mut self, setup: Setup, evidence: Evidence) -> Result<Processor, Fault> {
        while self.step()? {}
        if self.state.serial == 0 {
            self.check_first_start(evidence)?;
        }
        setup.check_layout(self.state.layout)?;
        self.state.unpublished.shrink_to_fit();
        let snapshots = Snapshots::new(self.base, self.backlog);
        Ok(Processor::new(setup, self.state, snapshots))
    }

    fn check_first_start(&self, evidence: Evidence) -> Result<(), Fault> {
        let missing = |trace: &str| Err(Fault::StateMissing(trace.into()));
        if let Some(offset) = self.foreign {
            Err(Fault::NotAStateTopic(offset))
        } else if evidence.state_log_start > 0 {
            missing("the state topic's records have been deleted")
        } else if evidence.group_has_offsets {
            missing("the state topic is empty, but the consumer group has read orders before")
        } else {
            Ok(())
        }
    }
}

/// Applies one page's entries.
struct Player<'a> {
    state: &'a mut State,
    settings: Option<(Arc<PlantConfig>, Option<Policy>)>,
    digester: Digester,
    /// How many more decisions the page promises. A replay that goes astray stops there.
    room: usize,
    decided: Vec<Decision>,
}

impl Player<'_> {
    fn play(
        &mut self,
        entry: Entry<'_>,
        offset: i64,
        watch: &mut impl FnMut(&Name, Replayed<'_>),
    ) -> Result<(), Fault> {
        let damaged = |problem: String| Fault::StateDamaged { offset, problem };
        let senseless = || damaged("a journal entry does not fit those before it".into());
        match entry {
            Entry::Advance(number, to) => {
                let plant = self.state.plants.get_mut(number as usize);
                let plant = plant.ok_or_else(senseless)?;
                plant.advance(Some(to), self.room.saturating_add(1), &mut self.decided);
                let room = self.room.checked_sub(self.decided.len());
                self.room = room.ok_or(Fault::DigestDiffers(offset))?;
                for decision in self.decided.drain(..) {
                    watch(&plant.name, Replayed::Decision(&decision));
                    self.digester.add(number, &decision);
                    self.state.unpublished.push_back((number, decision));
                }
            }
            Entry::Submit(number, at, command) => {
                let plant = self.plant(number).ok_or_else(senseless)?;
                watch(&plant.name, Replayed::Command(at, &command));
                let accepted = plant.submit(at, command.into_owned());
                accepted.map_err(|_| Fault::DigestDiffers(offset))?;
            }
            Entry::Settings(config, shadow) => self.settings = Some((config, shadow)),
            Entry::Open(name) => {
                let is_new = self.state.number(&name).is_none();
                let settings = self.settings.as_ref().filter(|_| is_new);
                let (config, shadow) = settings.ok_or_else(senseless)?;
                let plant = Plant::new(name, config, *shadow);
                self.state.add(plant.map_err(|e| damaged(e.to_string()))?);
            }
            Entry::Configure(number) => {
                let (config, shadow) = self.settings.clone().ok_or_else(senseless)?;
                let plant = self.plant(number).ok_or_else(senseless)?;
                let configured = plant.configure(&config, shadow);
                configured.map_err(|error| damaged(error.to_string()))?;
            }
            Entry::DrainShadow(number) => {
                self.plant(number)
                    .ok_or_else(senseless)?
                    .advance_shadow(None);
            }
        }
        Ok(())
    }

    fn plant(&mut self, number: PlantNumber) -> Option<&mut Plant> {
        self.state.plants.get_mut(number as usize)
    }
}
