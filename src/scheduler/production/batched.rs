//! Procedure 2: NM_ALG, the non-migratory rule, keeping to one sub-batch per class and machine.

use super::super::customer::Customers;
use super::super::order::{OrderKey, Orders, class_of};
use super::Production;
use crate::model::PlantConfig;

impl Production {
    /// The pool's lowest class goes to an idle machine, else to the machine whose order has the
    /// most time left, if that order is of a higher class.
    pub(super) fn next_batched(
        &mut self,
        orders: &Orders,
        customers: &Customers,
        config: &PlantConfig,
    ) -> Option<(u32, OrderKey)> {
        let class = self.pool.first()?.class();
        let machine = self.machine_for(config, |left| class_of(left, config.alpha) > class)?;
        let key = self
            .active
            .choose(machine, class, &self.pool, orders, customers)?;
        Some((machine, key))
    }
}
