//! Running logs through schedulers, and the figures that come of it.
//!
//! A [`Replay`] plays events, one scheduler for each plant. A [`Study`] replays one log under any
//! number of variants of its settings and gives the [`Figures`] of each. Every output is drawn
//! from those, so no two can disagree.

mod centre_figures;
mod centre_tally;
mod centres;
mod downtime;
mod driver;
mod figures;
mod floor;
mod lead_times;
mod observer;
mod one_more_machine;
mod outcome;
mod parallel;
mod plant;
mod prices;
mod streaming;
mod study;
#[cfg(test)]
mod tests;
mod trial;
mod usual_policies;
mod what_happened;
mod workload;

pub(crate) use centre_figures::{CentreFigures, Centres};
pub(crate) use centres::CentreMap;
pub(crate) use driver::Replay;
pub(crate) use figures::{Figures, ShopFigures};
pub(crate) use floor::{ReportSource, planned_work};
pub(crate) use observer::Observer;
pub(crate) use outcome::{Outcome, PlantOutcome};
pub(crate) use prices::{factor_of, fewest_trips};
pub(crate) use streaming::stream_trial;
pub(crate) use study::Study;
pub(crate) use trial::{Trial, Variant};
pub(crate) use workload::Overload;
