//! Writing what a partition's owner would have, so that a test can end its transaction at will.

use rdkafka::message::{Header, OwnedHeaders};
use serde_json::Value;

use super::kafka::{Recorded, Sender, recorded};
use super::site::Site;
use crate::support::Run;

pub const FLAGS: &str = "--clock event --policy fifo+immediate";
pub const KEEP_EVERYTHING: [(&str, &str); 2] = [("retention.ms", "-1"), ("retention.bytes", "-1")];
/// In the order of their numbers in a footprint.
const OUTPUTS: [&str; 3] = ["assignments", "deliveries", "rejected"];

/// All that a new partition writes for the input of `model`.
pub fn first_transactions(model: &Site) -> Vec<Recorded> {
    let instance = model.start(FLAGS);
    model.await_read();
    instance.crash();
    let streams = OUTPUTS.into_iter().chain(["state"]);
    streams.flat_map(|it| recorded(&model.bus, it)).collect()
}

/// Writes `records` to empty topics as one transaction, but only to the streams that are `chosen`,
/// and leaves it open.
pub fn play_the_owner(site: &Site, records: &[Recorded], chosen: impl Fn(&str) -> bool) -> Sender {
    let owner = Sender::in_transaction(&site.bus, &format!("{}-0", site.bus.prefix));
    let footprint = footprint(records);
    for (place, record) in records.iter().enumerate() {
        let headers = match record.stream {
            "state" if place + 1 == records.len() => Some(OwnedHeaders::new().insert(Header {
                key: "millrace.footprint",
                value: Some(&footprint),
            })),
            "state" => None,
            _ => record.headers.clone(),
        };
        if chosen(record.stream) {
            owner.put_again(&Recorded {
                headers,
                ..record.clone()
            });
        }
    }
    owner
}

/// For each output that has records: its number, partition 0, offset 0, and their count.
fn footprint(records: &[Recorded]) -> Vec<u8> {
    let mut bytes = Vec::new();
    for (number, stream) in (0..).zip(OUTPUTS) {
        let count = records.iter().filter(|it| it.stream == stream).count() as u32;
        if count > 0 {
            bytes.push(number);
            bytes.extend([0; 12]);
            bytes.extend(count.to_be_bytes());
        }
    }
    bytes
}

/// Sends the orders from `sent` on, and requires every decision once.
pub fn assert_whole(site: &Site, all: &[Value], sent: usize) {
    site.send(&all[sent..]);
    site.drain("--policy fifo+immediate").success();
    site.assert_delivered_once(all);
    site.bus.millrace("state verify --outputs").run().success();
}
