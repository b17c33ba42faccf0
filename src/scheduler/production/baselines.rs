//! The rules that know nothing of customers: `fifo` and `srpt`.

use super::super::order::OrderKey;
use super::Production;
use crate::model::PlantConfig;

impl Production {
    /// The earliest order takes the first idle machine.
    pub(super) fn next_fifo(&self) -> Option<(u32, OrderKey)> {
        Some((self.machines.first_idle()?, self.pool.first()?.key()))
    }

    /// The shortest order takes an idle machine, else that of the longest, if that one is longer.
    pub(super) fn next_srpt(&self, config: &PlantConfig) -> Option<(u32, OrderKey)> {
        let shortest = self.pool.first()?;
        let machine = self.machine_for(config, |left| left > shortest.rank())?;
        Some((machine, shortest.key()))
    }
}
