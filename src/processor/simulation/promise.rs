//! Judges that every event has its effect or is reported, and counts before the timers that fell due
//! after it. It goes by what the senders wrote, when they really did, and what is on the topics.

use std::collections::{BTreeMap, BTreeSet};

use super::undisturbed::Rejections;
use super::world::{Effect, World};
use crate::model::{
    Action, Command, Completion, Event, MachineNumbers, MachineRef, Name, Published, PublishedKind,
    Timestamp,
};
use crate::settings::Clock;

/// An event that reached its plant.
struct Sent<'a> {
    index: usize,
    event: &'a Event,
    rejection: Option<&'static str>,
    /// When it was in the topic, on the fastest clock that any worker has had.
    in_topic: Timestamp,
    /// The same, or its timestamp if that is later: no reader can know better.
    counts_by: Timestamp,
    /// The reader's time as it was read, and its plant's.
    read_at: Timestamp,
    present: Timestamp,
    /// Whether the settings that it was read by have a machine table.
    meets_table: bool,
}

struct PlantStory<'a> {
    world: &'a World,
    /// In the order of writing.
    sent: Vec<Sent<'a>>,
    decisions: &'a [Published],
}

pub fn judge(
    world: &World,
    published: &BTreeMap<Name, Vec<Published>>,
    rejected: &Rejections,
) -> Result<(), String> {
    let mut by_plant = BTreeMap::<_, Vec<_>>::new();
    for effect in &world.effects {
        if let Effect::Taken {
            index,
            now,
            present,
            ref config,
            ..
        } = *effect
            && let Ok(event) = &world.scenario.input[index].meaning
        {
            let (written, skew) = (
                world.written_at[index],
                world.scenario.input[index].stamp_skew,
            );
            by_plant.entry(&event.plant).or_default().push(Sent {
                index,
                event,
                rejection: rejected.get(&index).copied(),
                in_topic: written + world.fastest_clock,
                counts_by: written + world.fastest_clock.max(skew),
                read_at: now,
                present: present.unwrap_or_default(),
                meets_table: !config.machine_table.is_empty(),
            });
        }
    }
    for (plant, mut sent) in by_plant {
        sent.sort_by_key(|it| it.index);
        let decisions = published.get(plant).map_or(&[][..], Vec::as_slice);
        let story = PlantStory {
            world,
            sent,
            decisions,
        };
        for sent in &story.sent {
            let breach = |what| {
                format!(
                    "{plant}: {what}: record {}, {:?}, in the topic by {:?}",
                    sent.index, sent.event, sent.counts_by
                )
            };
            story.judge(sent).map_err(breach)?;
        }
    }
    Ok(())
}

fn unless(holds: bool, breach: &'static str) -> Result<(), &'static str> {
    holds.then_some(()).ok_or(breach)
}

impl PlantStory<'_> {
    fn judge(&self, sent: &Sent<'_>) -> Result<(), &'static str> {
        let is_timed = self.world.scenario.setups[0].clock == Clock::Wall;
        match &sent.event.command {
            // Which of its lives an event about such an order is for is the audit's to judge.
            Command::Cancel(id) | Command::Finish(id) | Command::FinishOperation(id, _)
                if self.may_be_renewed(id) =>
            {
                Ok(())
            }
            Command::Amend(new) => self.judge_amendment(sent, &new.id, is_timed),
            Command::Start(id, _) if sent.rejection.is_none() => {
                let starts = |it: &Published| matches!(&it.kind, PublishedKind::Assignment { machine: Some(_), order_id, .. } if order_id == id);
                unless(
                    self.decisions.iter().any(starts),
                    "a start is neither followed nor reported",
                )
            }
            Command::Cancel(id) => self.judge_cancellation(sent, id, is_timed),
            Command::Finish(id) | Command::FinishOperation(id, _) if sent.rejection.is_none() => {
                self.judge_report(sent, id, is_timed)
            }
            Command::MachineDown(machine) if is_timed => self.judge_breakdown(sent, machine),
            Command::Dispatch(customer) if sent.rejection.is_none() => {
                self.judge_dispatch(sent, customer)
            }
            _ => Ok(()),
        }?;
        unless(
            !is_timed || sent.present <= sent.in_topic,
            "the plant's time has passed an event that was waiting",
        )
    }

    fn may_be_renewed(&self, id: &Name) -> bool {
        (self.changes_of(id)).any(|it| matches!(it.event.command, Command::Restate(..)))
    }

    fn changes_of(&self, id: &Name) -> impl Iterator<Item = &Sent<'_>> {
        let all = self.sent.iter();
        all.filter(move |it| it.event.command.changed_order() == Some(id))
    }

    /// Until the shipping hours begin, the goods may be cancelled or go to another customer.
    fn judge_dispatch(&self, sent: &Sent<'_>, customer: &Name) -> Result<(), &'static str> {
        let was_theirs = |id: &Name, before: u64| {
            self.decisions.iter().any(|it| {
                let amends =
                    matches!(&it.kind, PublishedKind::Amendment { order_id } if order_id == id);
                it.seq < before && it.customer == *customer && (amends || completes(it, id))
            })
        };
        let mut later = self.decisions.iter().filter(|it| it.at >= sent.event.at);
        let have_gone = later.any(|it| match &it.kind {
            PublishedKind::Assignment { .. } => false,
            PublishedKind::Amendment { order_id } if it.customer != *customer => {
                was_theirs(order_id, it.seq)
            }
            _ => it.customer == *customer,
        });
        unless(
            have_gone,
            "a dispatch has sent nothing, and is not reported",
        )
    }

    fn judge_amendment(
        &self,
        sent: &Sent<'_>,
        id: &Name,
        is_timed: bool,
    ) -> Result<(), &'static str> {
        let confirms = |it: &&Published| matches!(&it.kind, PublishedKind::Amendment { order_id } if order_id == id);
        let is_owed = |it: &&Sent<'_>| {
            it.rejection.is_none() && matches!(it.event.command, Command::Amend(_))
        };
        unless(
            self.changes_of(id).filter(is_owed).count()
                <= self.decisions.iter().filter(confirms).count(),
            "an amendment is neither confirmed nor reported",
        )?;
        // It keeps its place behind the earlier events about its order.
        let is_before = |it: &&Sent<'_>| {
            it.index <= sent.index
                && (it.event.command.changed_order() == Some(id)
                    || it.event.command == Command::Cancel(id.clone()))
        };
        let counts_by = self
            .sent
            .iter()
            .filter(is_before)
            .map(|it| it.counts_by.max(it.event.at))
            .max();
        let is_against = |it: &Published| {
            matches!(&it.kind, PublishedKind::Delivery { order_ids, .. } if order_ids.contains(id))
                && Some(it.at) > counts_by
        };
        unless(
            !(is_timed
                && sent.rejection == Some("already_delivered")
                && self.decisions.iter().any(is_against)),
            "an order is delivered against its amendment",
        )
    }

    fn judge_cancellation(
        &self,
        sent: &Sent<'_>,
        id: &Name,
        is_timed: bool,
    ) -> Result<(), &'static str> {
        let is_against = |it: &Published| {
            it.at > sent.counts_by
                && match &it.kind {
                    PublishedKind::Delivery { order_ids, .. } => order_ids.contains(id),
                    _ => completes(it, id),
                }
        };
        unless(
            !(is_timed && self.decisions.iter().any(is_against)),
            "an order is completed or delivered against its cancellation",
        )?;
        let confirms = |it: &&Published| matches!(&it.kind, PublishedKind::Cancellation { order_id } if order_id == id);
        let confirmations = self.decisions.iter().filter(confirms).count();
        unless(
            self.unreported_like(sent).count() <= confirmations,
            "a cancellation is neither confirmed nor reported",
        )
    }

    fn judge_report(&self, sent: &Sent<'_>, id: &Name, is_timed: bool) -> Result<(), &'static str> {
        // Reports that are alike need a completion each, as when a table has come or gone between them.
        let explained: BTreeSet<_> = (self.unreported_like(sent))
            .flat_map(|it| self.completions_for(it, id))
            .map(|it| it.seq)
            .collect();
        unless(
            self.unreported_like(sent).count() <= explained.len(),
            "a report has finished nothing, and is not reported",
        )?;
        let is_its_order = |it: &&Sent<'_>| {
            it.rejection.is_none()
                && matches!(&it.event.command, Command::Release(order) if order.id == *id)
        };
        let order = self
            .sent
            .iter()
            .find(is_its_order)
            .ok_or("a report has finished an order that was never sent")?;
        // A report comes behind its order's changes, and those may have put the release off.
        let changed_by = self.changes_of(id).map(|it| match &it.event.command {
            Command::Amend(new) => it.read_at.max(new.released_at.unwrap_or_default()),
            _ => it.read_at,
        });
        let admitted_by = order.event.at.max(order.read_at).max(order.present);
        let admitted_by = changed_by.fold(admitted_by, Timestamp::max);
        let mut latest = sent.event.at.max(sent.present).max(admitted_by);
        if self.world.scenario.setups[0]
            .plants
            .default_config()
            .completion
            == Completion::Planned
        {
            latest = latest.max(sent.counts_by);
        }
        // An order's stated cost can wait behind another's that a faster clock has read.
        latest = latest.max(admitted_by + self.world.fastest_clock);
        unless(
            (self.completions_for(sent, id))
                .any(|it| it.at >= sent.event.at && (!is_timed || it.at <= latest)),
            "a completion is not dated by its report",
        )
    }

    /// Those that may be a report's doing. Without a machine table, any report is of the whole order.
    fn completions_for(&self, sent: &Sent<'_>, id: &Name) -> impl Iterator<Item = &Published> {
        let all = || self.decisions.iter().filter(|it| completes(it, id));
        let last = all().next_back().map(|it| it.seq);
        let is_its_doing = |it: &&Published| match sent.event.command {
            Command::FinishOperation(_, reported) => {
                it.shop.operation.is_none_or(|done| done == reported)
                    || (!sent.meets_table && Some(it.seq) == last)
            }
            _ => Some(it.seq) == last,
        };
        Vec::from_iter(all().filter(is_its_doing)).into_iter()
    }

    fn judge_breakdown(&self, sent: &Sent<'_>, machine: &MachineRef) -> Result<(), &'static str> {
        if sent.rejection == Some("unknown_machine") {
            return Ok(());
        }
        let repair = Command::MachineUp(machine.clone());
        let switches = || {
            let is_switch = |it: &&Sent<'_>| {
                it.event.command == repair || it.event.command == sent.event.command
            };
            self.sent.iter().filter(is_switch)
        };
        // It keeps its place behind its partition's earlier events about the machine.
        let takes_effect_by = |event: &Sent<'_>| {
            let partition = |it: &Sent<'_>| self.world.scenario.input[it.index].source;
            let before = self.sent.iter().filter(|it| {
                it.index <= event.index
                    && partition(it) == partition(event)
                    && matches!(
                        it.event.command,
                        Command::MachineDown(_) | Command::MachineUp(_)
                    )
            });
            let own = before.filter(|it| {
                self.is_unlisted_at_times(machine)
                    || switches().any(|switch| switch.index == it.index)
            });
            own.map(|it| it.counts_by.max(it.event.at.min(it.read_at)))
                .fold(event.event.at, Timestamp::max)
        };
        let may_be_repaired = |at| {
            switches().any(|it| {
                it.event.command == repair
                    && it.event.at <= at
                    && takes_effect_by(it) >= sent.event.at
            })
        };
        let down_by = takes_effect_by(sent);
        let is_against =
            |it: &Published| works_on(it, machine) && it.at > down_by && !may_be_repaired(it.at);
        unless(
            !self.decisions.iter().any(is_against),
            "a machine works that is down",
        )
    }

    /// Events about machines that are not on the list all keep one order.
    fn is_unlisted_at_times(&self, machine: &MachineRef) -> bool {
        let mut setups = self.world.scenario.setups.iter();
        setups.any(|setup| {
            let listed = MachineNumbers::of(setup.plants.default_config());
            listed.find(machine).is_none()
        })
    }

    /// The events with the same command that were not rejected.
    fn unreported_like(&self, sent: &Sent<'_>) -> impl Iterator<Item = &Sent<'_>> {
        let all = self.sent.iter();
        all.filter(|it| it.event.command == sent.event.command && it.rejection.is_none())
    }
}

fn completes(decision: &Published, id: &Name) -> bool {
    matches!(&decision.kind, PublishedKind::Assignment { action: Action::Completed, order_id, .. } if order_id == id)
}

fn works_on(decision: &Published, which: &MachineRef) -> bool {
    let PublishedKind::Assignment {
        action,
        machine,
        machine_name,
        ..
    } = &decision.kind
    else {
        return false;
    };
    let is_on_it = match which {
        MachineRef::Number(number) => *machine == Some(*number),
        MachineRef::Name(name) => machine_name.as_ref() == Some(name),
    };
    is_on_it && *action != Action::Preempted
}
