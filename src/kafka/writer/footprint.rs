//! Where a transaction has written. Its last state record says so in a header, which tells a later
//! owner where to look for its markers and its records, and that it was written to its end.

use rdkafka::message::BorrowedMessage;

use crate::kafka::headers::last_header;
use crate::kafka::log_ends::TopicPartition;
use crate::kafka::stream::Stream;
use crate::settings::Topics;

pub(super) const FOOTPRINT_HEADER: &str = "millrace.footprint";

const RUN_BYTES: usize = 17;
/// More would not fit beside a chunk of the journal. It takes batches of a dozen records to get there.
const MOST_RUNS: usize = 4_096;

/// The first record that a transaction has in one partition, or in one run.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct FirstRecord {
    pub stream: Stream,
    pub partition: i32,
    pub offset: i64,
}

/// Records of one transaction between which no other producer has written.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct OffsetRun {
    pub first: FirstRecord,
    pub count: u32,
}

/// A transaction's runs, sorted by stream, partition and offset.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(super) struct Footprint(Vec<OffsetRun>);

impl FirstRecord {
    pub fn place<'a>(&self, topics: &'a Topics) -> TopicPartition<'a> {
        (self.stream.topic(topics), self.partition)
    }

    pub fn describe(&self, topics: &Topics) -> String {
        let (topic, partition) = self.place(topics);
        format!(
            "{topic}, partition {partition}, from offset {}",
            self.offset
        )
    }

    pub fn shares_partition(&self, other: &Self) -> bool {
        (self.stream, self.partition) == (other.stream, other.partition)
    }
}

impl OffsetRun {
    pub fn of_one(first: FirstRecord) -> Self {
        Self { first, count: 1 }
    }

    /// The offset after its last record.
    pub fn end(&self) -> i64 {
        self.first.offset.saturating_add(self.count.into())
    }

    /// Takes `next` in if that follows at once, and says whether it did.
    #[inline]
    pub fn join(&mut self, next: Self) -> bool {
        let follows = self.first.shares_partition(&next.first) && self.end() == next.first.offset;
        if follows {
            self.count = self.count.saturating_add(next.count);
        }
        follows
    }
}

impl FromIterator<OffsetRun> for Footprint {
    fn from_iter<T: IntoIterator<Item = OffsetRun>>(runs: T) -> Self {
        let mut runs = Vec::from_iter(runs);
        runs.sort_unstable();
        runs.dedup_by(|next, run| run.join(*next));
        Self(runs)
    }
}

impl Footprint {
    pub fn runs(&self) -> impl Iterator<Item = OffsetRun> {
        self.0.iter().copied()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The runs of each partition, of which there is at least one.
    pub fn by_partition(&self) -> impl Iterator<Item = &[OffsetRun]> {
        (self.0).chunk_by(|a, b| a.first.shares_partition(&b.first))
    }

    /// One for each partition.
    pub fn first_records(&self) -> Vec<FirstRecord> {
        self.by_partition().map(|runs| runs[0].first).collect()
    }

    /// For each run a byte for the stream, four for the partition, eight for the offset and four
    /// for the count, big-endian. If there are too many, each partition has one run of no records.
    pub fn encode(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        let mut write = |OffsetRun { first, count }| {
            bytes.push(first.stream as u8);
            bytes.extend(first.partition.to_be_bytes());
            bytes.extend(first.offset.to_be_bytes());
            bytes.extend(count.to_be_bytes());
        };
        match self.0.len() <= MOST_RUNS {
            true => self.runs().for_each(write),
            false => (self.first_records().into_iter())
                .for_each(|first| write(OffsetRun { first, count: 0 })),
        }
        bytes
    }

    /// Absent for a record that is not its transaction's last, or that the first release wrote.
    pub fn of_record(record: &BorrowedMessage<'_>) -> Option<Self> {
        Self::decode(last_header(record, FOOTPRINT_HEADER)?)
    }

    fn decode(bytes: &[u8]) -> Option<Self> {
        let decode = |run: &[u8; RUN_BYTES]| {
            let (&stream, rest) = run.split_first()?;
            let (partition, rest) = rest.split_first_chunk()?;
            let (offset, count) = rest.split_first_chunk()?;
            let first = FirstRecord {
                stream: *Stream::ALL.get(usize::from(stream))?,
                partition: i32::from_be_bytes(*partition),
                offset: i64::from_be_bytes(*offset),
            };
            let count = u32::from_be_bytes(count.try_into().ok()?);
            Some(OffsetRun { first, count })
        };
        let (runs, rest) = bytes.as_chunks();
        (rest.is_empty()).then(|| runs.iter().filter_map(decode).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn run(stream: Stream, partition: i32, offset: i64, count: u32) -> OffsetRun {
        let first = FirstRecord {
            stream,
            partition,
            offset,
        };
        OffsetRun { first, count }
    }

    #[test]
    fn runs_that_touch_are_joined_and_stored_in_order() {
        let footprint = Footprint::from_iter([
            run(Stream::Repartition, 2, 261, 1),
            run(Stream::Deliveries, 0, 9, 1),
            run(Stream::Repartition, 2, 256, 5),
            run(Stream::Deliveries, 0, 7, 1),
        ]);
        let stored = [
            [1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 7, 0, 0, 0, 1],
            [1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 9, 0, 0, 0, 1],
            [3, 0, 0, 0, 2, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 6],
        ];
        assert_eq!(footprint.encode(), stored.as_flattened());
        assert_eq!(Footprint::decode(stored.as_flattened()), Some(footprint));
        assert_eq!(Footprint::decode(&stored[0][1..]), None);
    }

    #[test]
    fn too_many_runs_leave_only_where_each_partition_begins() {
        let scattered = (0..5_000).map(|n| run(Stream::Assignments, 1, 4 + 2 * n, 1));
        let stored = Footprint::from_iter(scattered).encode();
        assert_eq!(stored, [0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 4, 0, 0, 0, 0]);
    }
}
