//! What a partition reads, and how far it has read.

use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};

use super::Fault;

/// The header in which a forwarded record carries its first partition, offset and key.
pub(crate) const ORIGIN_HEADER: &str = "millrace.origin";

/// A topic partition that a processor reads.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) enum Source {
    /// This partition of the orders topic.
    Orders(i32),
    /// The processor's own partition of the repartition topic.
    Repartition,
}

impl Source {
    /// How `state reset` is told to move it.
    pub(super) fn flags(self) -> String {
        match self {
            Self::Orders(partition) => format!("--partition {partition}"),
            Self::Repartition => "--repartition --partition N".into(),
        }
    }
}

impl fmt::Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Orders(partition) => write!(f, "partition {partition} of the orders topic"),
            Self::Repartition => f.write_str("the repartition topic"),
        }
    }
}

/// What the broker holds of a source.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Extent {
    pub low: i64,
    pub high: i64,
    /// Where `start_from` points. It counts on a partition's first start only.
    pub start: i64,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct InputRecord<'a> {
    pub source: Source,
    pub offset: i64,
    pub key: Option<&'a [u8]>,
    pub value: Option<&'a [u8]>,
    /// The value of [`crate::wire::SCHEMA_HEADER`].
    pub schema_header: Option<&'a [u8]>,
    /// The value of [`ORIGIN_HEADER`].
    pub origin_header: Option<&'a [u8]>,
}

/// A record's place in the orders topic, and the key that it had there.
#[derive(Debug, Clone, Copy)]
pub(super) struct Origin<'a> {
    pub partition: i32,
    pub offset: i64,
    pub key: Option<&'a [u8]>,
}

impl<'a> InputRecord<'a> {
    /// Absent for a record that someone else put on the repartition topic.
    pub(super) fn origin(&self) -> Option<Origin<'a>> {
        if let Source::Orders(partition) = self.source {
            return Some(Origin {
                partition,
                offset: self.offset,
                key: self.key,
            });
        }
        let (partition, rest) = self.origin_header?.split_first_chunk()?;
        let (offset, rest) = rest.split_first_chunk()?;
        let (has_key, key) = rest.split_first()?;
        Some(Origin {
            partition: i32::from_be_bytes(*partition),
            offset: i64::from_be_bytes(*offset),
            key: (*has_key == 1).then_some(key),
        })
    }

    pub(super) fn size(&self) -> usize {
        let parts = [self.key, self.value, self.schema_header];
        parts.into_iter().flatten().map(<[u8]>::len).sum()
    }

    fn fingerprint(&self) -> u32 {
        crc32fast::hash(self.value.unwrap_or_default())
    }
}

impl Origin<'_> {
    pub fn write(&self, out: &mut Vec<u8>) {
        out.extend(self.partition.to_be_bytes());
        out.extend(self.offset.to_be_bytes());
        out.push(self.key.is_some().into());
        out.extend_from_slice(self.key.unwrap_or_default());
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
struct Position {
    next: i64,
    /// The offset and checksum of the last record read. Finding it again shows that the topic is
    /// still the same one, which its name does not.
    last: Option<(i64, u32)>,
}

/// How far each source has been read.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Positions(BTreeMap<Source, Position>);

impl Positions {
    pub fn iter(&self) -> impl Iterator<Item = (Source, i64)> {
        self.0.iter().map(|(&source, at)| (source, at.next))
    }

    pub fn next(&self, source: Source) -> Option<i64> {
        self.0.get(&source).map(|position| position.next)
    }

    pub fn set(&mut self, source: Source, next: i64) {
        self.0.insert(source, Position { next, last: None });
    }

    /// Checks a known position against the broker's log, and says where to read from.
    pub fn seek(&self, input: Source, extent: Extent) -> Option<Result<i64, Fault>> {
        let Position { next, last } = *self.0.get(&input)?;
        let Extent { low, high, .. } = extent;
        Some(match last {
            _ if next < low => Err(Fault::InputAgedOut { input, next, low }),
            _ if next > high => Err(Fault::InputReplaced { input, next }),
            Some((offset, _)) if offset >= low => Ok(offset),
            _ => Ok(next),
        })
    }

    /// Whether `record` lies before the position, and so has had its effect.
    pub fn has_read(&self, record: &InputRecord<'_>) -> Result<bool, Fault> {
        let input = record.source;
        let behind = |position: &&Position| record.offset < position.next;
        let Some(&Position { next, last }) = self.0.get(&input).filter(behind) else {
            return Ok(false);
        };
        match last {
            // Between the last record and the position there were only markers and aborted records.
            Some(last)
                if record.offset >= last.0 && (record.offset, record.fingerprint()) != last =>
            {
                Err(Fault::InputReplaced { input, next })
            }
            _ => Ok(true),
        }
    }

    pub fn pass(&mut self, record: &InputRecord<'_>) {
        let position = Position {
            next: record.offset.saturating_add(1),
            last: Some((record.offset, record.fingerprint())),
        };
        self.0.insert(record.source, position);
    }

    /// Steps over offsets that hold no record, and says whether there were any.
    pub fn skip_to(&mut self, source: Source, offset: i64) -> bool {
        let behind = self.0.get_mut(&source).filter(|at| at.next < offset);
        behind.map(|position| position.next = offset).is_some()
    }
}
