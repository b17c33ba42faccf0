//! Figures with their spread, as Markdown.

use std::ops::{Bound, RangeBounds};

/// Measurements, in order of size.
#[derive(Debug, Default)]
pub struct Samples(Vec<f64>);

impl Samples {
    pub fn push(&mut self, sample: f64) {
        self.0
            .insert(self.0.partition_point(|it| *it <= sample), sample);
    }

    /// By nearest rank.
    pub fn quantile(&self, share: f64) -> f64 {
        let rank = (self.0.len() as f64 * share).ceil() as usize;
        self.0[rank.max(1) - 1]
    }

    pub fn median(&self) -> f64 {
        self.quantile(0.5)
    }

    pub fn spread(&self, places: usize) -> String {
        let [least, median, most] = [0.0, 0.5, 1.0].map(|share| self.quantile(share));
        format!("{median:.places$} ({least:.places$} to {most:.places$})")
    }
}

/// `header` leaves out the first column, which holds the rows' names.
pub fn print_table(header: &str, rows: impl Iterator<Item = String>) {
    println!(
        "| | {header} |\n|---|{}",
        "---|".repeat(header.split('|').count())
    );
    rows.for_each(|row| println!("| {row} |"));
    println!();
}

pub fn print_ratio(what: &str, ours: &Samples, theirs: &Samples, target: impl RangeBounds<f64>) {
    let ratio = ours.median() / theirs.median();
    let verdict = if target.contains(&ratio) {
        "met"
    } else {
        "MISSED"
    };
    let bounds = [
        ("at least", target.start_bound()),
        ("at most", target.end_bound()),
    ];
    for (words, bound) in bounds {
        if let Bound::Included(bound) = bound {
            println!("- {what}: {ratio:.2}; the target is {words} {bound}: {verdict}.");
        }
    }
}
