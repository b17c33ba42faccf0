//! What a log would have cost, for people and programs: summaries, tables, the HTML report and a
//! backfill for Prometheus.
//!
//! A [`Study`] replays one log under any number of variants of its settings and gives the
//! [`Figures`] of each. Every output is drawn from those, so no two can disagree.

mod figures;
mod history;
pub(crate) mod openmetrics;
pub(crate) mod page;
pub(crate) mod plant_metrics;
mod remarks;
mod study;
pub(crate) mod tables;
mod words;

pub(crate) use figures::Figures;
pub(crate) use remarks::{unfinished_orders, warnings};
pub(crate) use study::{Study, Trial, USUAL_POLICIES, Variant};
