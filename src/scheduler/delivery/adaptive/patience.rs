//! How long waiting goods should stay for company.
//!
//! Each millisecond of staying costs one for every waiting order. It pays if another order is
//! finished meanwhile, and so needs no trip of its own. All amounts are in milliseconds of one
//! order's waiting.

use super::rhythm::{CERTAIN, Gaps, POINT, Rhythm, band_extent, band_of};
use crate::model::{Millis, Timestamp};

const HOUR: i64 = Millis::HOUR.as_millis();
/// How far ahead the hours of the day are told apart.
const DAYS_IN_DETAIL: i64 = 2 * 24 * HOUR;

/// What a customer's goods have to weigh.
#[derive(Debug, Clone, Copy)]
pub struct Stakes {
    pub now: Timestamp,
    pub waiting: i64,
    /// What one more order on this trip is worth.
    pub prize: i64,
    pub last_order: Timestamp,
    /// How long the customer's latest order took to be finished.
    pub last_flow: Millis,
}

impl Stakes {
    /// Nearly the trip that it saves, less what it will add to the wait: the longer these goods
    /// have been gathering, the longer they tend to go on once they have stayed.
    pub fn prize(trip: Millis, lag: Millis) -> i64 {
        (trip.as_millis() * 7 / 8 - lag.as_millis() / 2).max(0)
    }

    /// The stay for an order that is due to be finished in `gap`, if it is worth one. Its
    /// completion cuts the stay short, so a short gap is rounded up: an estimate that keeps
    /// slipping must not wake the plant every millisecond.
    pub fn stay_for(&self, gap: Millis) -> Option<Millis> {
        let affordable = Millis::from_millis(self.prize / self.waiting);
        let least = Millis::from_millis(affordable.as_millis() / 4);
        (gap <= affordable).then(|| gap.max(least))
    }

    /// The stay, perhaps none, with the greatest expected gain from orders not yet placed.
    pub fn best_stay(&self, rhythm: &Rhythm, own: &Gaps) -> Millis {
        // A new order must still be made before it can go along.
        let making = self.last_flow.as_millis().saturating_mul(self.waiting) / 2;
        let prize = (self.prize - making).max(self.prize / 4);
        let horizon = 3 * prize / 2 / self.waiting;
        let silence = (self.now - self.last_order).max(Millis::ZERO);
        let first = band_of(silence);
        let usual = rhythm.usual_activity();
        let (mut stay, mut silent, mut gain, mut best) = (0, CERTAIN, 0, (0, 0));
        for (band, intensity) in (first..).zip(rhythm.intensities(own, first)) {
            let (band_end, width_bits) = band_extent(band);
            // Short gaps were seen at an hour like that of the last order, long ones at any.
            let seen_at = if band_end <= HOUR {
                rhythm.activity(self.last_order)
            } else {
                usual
            };
            let end = (band_end - silence.as_millis()).min(horizon);
            while stay < end {
                let at = self.now + Millis::from_millis(stay);
                let (step, activity) = match stay {
                    ..DAYS_IN_DETAIL => (
                        (end - stay).min(HOUR - at.as_millis() % HOUR),
                        rhythm.activity(at),
                    ),
                    _ => (end - stay, usual),
                };
                let expected = ((intensity * step) >> width_bits) * activity / seen_at;
                let comes = ((expected << POINT) / (CERTAIN + expected / 2)).min(CERTAIN);
                let worth = comes * prize - (CERTAIN - comes / 2) * step * self.waiting;
                gain += (silent * (worth >> POINT)) >> POINT;
                silent = (silent * (CERTAIN - comes)) >> POINT;
                stay += step;
                if gain > best.0 {
                    best = (gain, stay);
                }
            }
            if stay >= horizon || gain + ((silent * prize) >> POINT) <= best.0 {
                break;
            }
        }
        Millis::from_millis(best.1)
    }
}
