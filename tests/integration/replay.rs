//! Replays, comparisons and reports.
