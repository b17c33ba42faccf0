//! Tables, charts and the HTML report.

pub(crate) mod plant_metrics;
