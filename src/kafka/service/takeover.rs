//! Becoming a partition's owner: fence the former one, mark the end of the state, and read up to
//! the mark.

use rdkafka::Offset;
use rdkafka::message::Message;

use super::GLANCE;
use super::input::Reader;
use super::lease::Halt;
use super::survey::locate;
use super::worker::Worker;
use super::writer::Writer;
use crate::kafka::state::StateTopic;
use crate::processor::{
    Evidence, Fault, Layout, Processor, Reading, Replay, Restorer, Setup, Source, Transaction,
};
use crate::settings::Settings;

/// A partition that is ready to run.
pub(super) struct Restored {
    pub processor: Processor,
    pub writer: Writer,
    pub layout: Layout,
    /// Assigned to the sources, each at its `from`.
    pub reader: Reader,
    pub sources: Vec<Opened>,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Opened {
    pub source: Source,
    /// The offset from which it is read.
    pub from: i64,
    /// Its end at the takeover.
    pub end: i64,
}

pub(super) fn take_over(worker: &Worker) -> Result<Restored, Halt> {
    let Worker {
        instance,
        member,
        lease,
    } = worker;
    let (settings, survey, partition) = (&instance.settings, &instance.survey, lease.partition);
    let layout = survey.layout()?;
    survey.check_own_topics(layout)?;
    let setup = Setup::new(settings, partition, layout, instance.encoder);
    let orders = (partition..layout.orders_partitions).step_by(layout.partitions as usize);
    let forwarded = layout.repartitioned.then_some(Source::Repartition);
    let sources: Vec<_> = orders.map(Source::Orders).chain(forwarded).collect();

    // A new producer fences whoever has the partition, so only its rightful owner may start one.
    lease.check()?;
    member.vouch_for(lease)?;
    let writer = Writer::open(settings, partition)?;
    let mut evidence = Evidence {
        state_log_start: survey.watermarks(&settings.topics.state, partition)?.0,
        group_has_offsets: false,
    };
    let mark = writer.commit(&Transaction::takeover(), None);
    let mark = mark.map_err(|failed| Halt::Setback(failed.to_string()))?;
    for &source in &sources {
        evidence.group_has_offsets |= survey.group_has_read(partition, source)?;
    }

    let mut processor = restore(worker, mark)?.resume(setup.clone(), evidence)?;
    if processor.is_first_start() && partition > 0 {
        check_not_added_later(settings, setup)?;
    }
    let mut opened = Vec::new();
    for source in sources {
        let extent = survey.extent(partition, source)?;
        let from = processor.open(source, extent)?;
        opened.push(Opened {
            source,
            from,
            end: extent.high,
        });
    }
    let starts = opened.iter().map(|opened| {
        let (topic, partition) = locate(&settings.topics, partition, opened.source);
        (topic, partition, Offset::Offset(opened.from))
    });
    Ok(Restored {
        reader: Reader::open(settings, starts)?,
        processor,
        writer,
        layout,
        sources: opened,
    })
}

/// A partition that was added to the state topic has no history, and would open a second time the
/// plants whose names now lead to it. Only an older partition knows how many there were.
fn check_not_added_later(settings: &Settings, setup: Setup) -> Result<(), Halt> {
    let first = StateTopic::connect(settings).and_then(|topic| topic.read(0));
    let first = first.map_err(|error| Halt::Setback(error.to_string()))?;
    let no_evidence = Evidence {
        state_log_start: 0,
        group_has_offsets: false,
    };
    match first
        .replay()
        .and_then(|replay| replay.resume(setup, no_evidence))
    {
        Err(fault @ Fault::StatePartitionsChanged { .. }) => Err(fault.into()),
        // Any other fault is that partition's own.
        _ => Ok(()),
    }
}

/// Reads the state up to the takeover record at `mark`, and replays it.
fn restore(worker: &Worker, mark: i64) -> Result<Replay, Halt> {
    let (settings, lease) = (&worker.instance.settings, &worker.lease);
    let state = (
        settings.topics.state.as_str(),
        lease.partition,
        Offset::Beginning,
    );
    let reader = Reader::open(settings, [state])?;
    let mut restorer = Restorer::new(mark);
    loop {
        lease.check()?;
        let Some(record) = reader.next(GLANCE)? else {
            continue;
        };
        match restorer.read(record.offset(), record.key(), record.payload()) {
            Reading::More => {}
            Reading::Done => break,
            Reading::Superseded => {
                return Err(Halt::Setback(
                    "another owner has taken over meanwhile".into(),
                ));
            }
        }
    }
    let mut replay = restorer.replay()?;
    for warning in replay.warnings() {
        tracing::warn!(partition = lease.partition, "{warning}");
    }
    while replay.step()? {
        lease.check()?;
    }
    Ok(replay)
}
