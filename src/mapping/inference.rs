//! Choosing between ways to read a table by the evidence of all its cells, and never by a guess.

use super::cell::Cell;
use super::place::RowPlace;

/// Infers which of `N` formats a table follows.
pub(super) struct FormatInference<T, const N: usize> {
    /// The format that cells are read by, where it can read them.
    assumed: usize,
    /// Once fixed, no other format is tried.
    is_fixed: bool,
    /// For each format, the first cell that it cannot read and another can.
    counterexamples: [Option<SampleCell<T, N>>; N],
    /// For each pair of formats, the first cell that they read differently.
    disagreements: [[Option<SampleCell<T, N>>; N]; N],
}

/// A cell kept as evidence, with its value under each format.
pub(super) struct SampleCell<T, const N: usize> {
    pub(super) place: RowPlace,
    pub(super) text: String,
    pub(super) readings: [Option<T>; N],
}

#[derive(Clone, Copy)]
pub(super) struct InferredFormat {
    pub(super) choice: usize,
    /// Some cell was read differently from how `choice` reads it.
    pub(super) needs_rereading: bool,
}

/// Why the cells point to no one format.
pub(super) enum Undecided<'a, T, const N: usize> {
    /// Both formats read every cell, and this one differently.
    Ambiguous(&'a SampleCell<T, N>, [usize; 2]),
    /// No format reads both cells.
    Mixed(&'a SampleCell<T, N>, &'a SampleCell<T, N>),
}

impl<T: Copy + PartialEq, const N: usize> FormatInference<T, N> {
    pub(super) fn new() -> Self {
        Self {
            assumed: 0,
            is_fixed: false,
            counterexamples: [const { None }; N],
            disagreements: [const { [const { None }; N] }; N],
        }
    }

    pub(super) fn fix(&mut self, choice: usize) {
        self.assumed = choice;
        self.is_fixed = true;
    }

    /// The format that it has been fixed to, if any.
    pub(super) fn fixed(&self) -> Option<usize> {
        self.is_fixed.then_some(self.assumed)
    }

    /// Takes a cell's `readings` as evidence, and gives the one to go on with and its format.
    pub(super) fn observe(
        &mut self,
        cell: &Cell<'_>,
        readings: [Option<T>; N],
    ) -> Option<(T, usize)> {
        let under = |choice: usize| Some((readings[choice]?, choice));
        if self.is_fixed {
            return under(self.assumed);
        }
        let provisional = (0..N).find_map(under)?;
        let sample = || SampleCell {
            place: cell.place(),
            text: cell.text.to_owned(),
            readings,
        };
        for (first, reading) in readings.iter().enumerate() {
            if reading.is_none() {
                self.counterexamples[first].get_or_insert_with(sample);
                continue;
            }
            for (second, other) in readings.iter().enumerate().skip(first + 1) {
                if other.is_some() && other != reading {
                    self.disagreements[first][second].get_or_insert_with(sample);
                }
            }
        }
        Some(provisional)
    }

    /// The format that the cells so far point to.
    pub(super) fn conclude(&self) -> Result<InferredFormat, Undecided<'_, T, N>> {
        let pairs = || (0..N).flat_map(|first| (0..N).map(move |second| [first, second]));
        let disagreements = || {
            pairs().filter_map(|pair| Some((self.disagreements[pair[0]][pair[1]].as_ref()?, pair)))
        };
        let reads_all = |choice: &usize| self.counterexamples[*choice].is_none();
        if let Some((sample, pair)) = disagreements().find(|(_, pair)| pair.iter().all(reads_all)) {
            return Err(Undecided::Ambiguous(sample, pair));
        }
        if let Some(choice) = (self.assumed..N).find(reads_all) {
            // Each cell was read by the first format that could.
            let needs_rereading = disagreements().any(|(_, [_, later])| later == choice);
            return Ok(InferredFormat {
                choice,
                needs_rereading,
            });
        }
        let counterexamples = |pair: [usize; 2]| {
            self.counterexamples[pair[0]]
                .as_ref()
                .zip(self.counterexamples[pair[1]].as_ref())
        };
        match disagreements().find_map(|(_, pair)| counterexamples(pair)) {
            Some((first, second)) => Err(Undecided::Mixed(first, second)),
            // The table mixes formats, but each of its cells has only one reading.
            None => Ok(InferredFormat {
                choice: self.assumed,
                needs_rereading: false,
            }),
        }
    }
}
