//! Changing a plant's settings with orders in flight.

use std::sync::Arc;

use super::batching::{Shadow, Upto};
use super::{Plant, Scheduler};
use crate::model::{ConfigError, Decision, PlantConfig};

impl Scheduler {
    /// Changes the settings from the first unsettled millisecond. No order is lost or repeated.
    ///
    /// New costs apply to every order and trip not yet booked. Orders on a machine that is taken
    /// away return to the pool with their remaining time. After a change of policy, α or machines,
    /// running orders go on and the unfinished ones are batched afresh; under `phased`, goods that
    /// were waiting leave at once.
    pub fn reconfigure(&mut self, config: Arc<PlantConfig>) -> Result<(), ConfigError> {
        let plant = &mut self.plant;
        if config == plant.config {
            // Equal, but perhaps shared with other plants where a restored copy is not.
            (plant.config, plant.next_config) = (config, None);
        } else {
            config.validate()?;
            plant.next_config = Some(config);
        }
        Ok(())
    }
}

impl Plant {
    pub(super) fn adopt(&mut self, config: Arc<PlantConfig>, out: &mut Vec<Decision>) {
        let shape = |config: &PlantConfig| (config.policy, config.alpha, config.machines);
        let reshaped = shape(&config) != shape(&self.config);
        let customers = self.customers.keys();
        for &key in &customers {
            self.run_shadow(key, Upto::Releases);
        }
        // A machine that goes stops under the name that it had.
        for machine in config.machines..self.config.machines {
            self.production
                .stop_machine(machine, &mut self.orders, &self.config);
        }
        self.publish_moves(out);
        self.config = config;
        self.deliveries.learn_listed_costs(&self.config);
        for &key in &customers {
            self.customers[key].refresh_terms(&self.config);
            self.deliveries.touch(key, &mut self.customers[key]);
            if reshaped {
                self.customers[key].shadow = Shadow::new(self.open_batch());
                self.run_shadow(key, Upto::Releases);
            }
            self.schedule_closing(key);
        }
        if reshaped {
            for key in self.orders.keys() {
                self.enter_batch(key);
            }
            self.production.reshape(&mut self.orders, &self.config);
            self.deliveries.reshape(&mut self.customers, &self.config);
        }
        self.production.machines.watch_all(&self.orders);
    }
}
