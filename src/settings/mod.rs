//! Typed, validated settings.
//!
//! `layers` merges the file, the environment and the flags, and refuses any key that `keys` does
//! not list. Each section then reads its own keys over its defaults.

mod calendar;
mod connection;
mod file;
mod keys;
mod layers;
mod plants;
mod properties;
mod secret;
mod service;
#[cfg(test)]
mod tests;
mod topics;

pub(crate) use connection::{KafkaSettings, RegistrySettings};
pub(crate) use layers::Layers;
pub(crate) use plants::{CustomerReader, Plants};
pub(crate) use secret::Secret;
pub(crate) use service::{Clock, Limits, MonitorSettings, ServiceSettings, StartFrom};
pub(crate) use topics::Topics;

/// Everything that can be set.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Settings {
    pub plants: Plants,
    pub kafka: KafkaSettings,
    pub topics: Topics,
    pub service: ServiceSettings,
    pub limits: Limits,
    pub monitor: MonitorSettings,
    pub registry: Option<RegistrySettings>,
}

impl Settings {
    pub fn read(layers: &Layers, customers: CustomerReader<'_>) -> Result<Self, SettingsError> {
        let plants = Plants::read(layers, customers)?;
        let kafka = KafkaSettings::read(&layers.section("kafka"))?;
        Ok(Self {
            topics: Topics::read(&layers.section("topics"), &kafka.prefix)?,
            service: ServiceSettings::read(&layers.section("service"))?,
            limits: Limits::read(&layers.section("limits"))?,
            monitor: MonitorSettings::read(&layers.section("monitor"), &plants)?,
            registry: RegistrySettings::read(&layers.section("registry"))?,
            plants,
            kafka,
        })
    }
}

/// A setting that cannot be used. It never holds a secret.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{place}: {problem}")]
pub(crate) struct SettingsError {
    /// The file and key, the variable or the flag.
    place: String,
    /// The cause and the cure.
    problem: String,
}

impl SettingsError {
    fn new(place: impl ToString, problem: impl ToString) -> Self {
        Self {
            place: place.to_string(),
            problem: problem.to_string(),
        }
    }
}
