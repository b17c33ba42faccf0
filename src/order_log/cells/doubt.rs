//! Choosing between ways to read a file by the evidence of all its cells, and never by a guess.

use super::Cell;
use crate::order_log::error::Place;

/// `N` conventions, of which a file follows one.
pub(super) struct Doubt<T, const N: usize> {
    /// The convention that cells are read by, where it can read them.
    assumed: usize,
    /// Once fixed, no other convention is tried.
    is_fixed: bool,
    /// For each convention, the first cell that it cannot read and another can.
    objections: [Option<Witness<T, N>>; N],
    /// For each pair of conventions, the first cell that they read differently.
    disputes: [[Option<Witness<T, N>>; N]; N],
}

/// A cell kept as evidence, with its value under each convention.
pub(super) struct Witness<T, const N: usize> {
    pub(super) place: Place,
    pub(super) text: String,
    pub(super) readings: [Option<T>; N],
}

#[derive(Clone, Copy)]
pub(super) struct Verdict {
    pub(super) choice: usize,
    /// Some cell was read differently from how `choice` reads it.
    pub(super) overturns: bool,
}

pub(super) enum Unsettled<'a, T, const N: usize> {
    /// Both conventions read every cell, and this one differently.
    Ambiguous(&'a Witness<T, N>, [usize; 2]),
    /// No convention reads both cells.
    Mixed(&'a Witness<T, N>, &'a Witness<T, N>),
}

impl<T: Copy + PartialEq, const N: usize> Doubt<T, N> {
    pub(super) fn new() -> Self {
        Self {
            assumed: 0,
            is_fixed: false,
            objections: [const { None }; N],
            disputes: [const { [const { None }; N] }; N],
        }
    }

    pub(super) fn fix(&mut self, choice: usize) {
        self.assumed = choice;
        self.is_fixed = true;
    }

    /// Takes a cell's `readings` as evidence, and gives the one to go on with and its convention.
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
        let witness = || Witness {
            place: cell.place(),
            text: cell.text.to_owned(),
            readings,
        };
        for (first, reading) in readings.iter().enumerate() {
            if reading.is_none() {
                self.objections[first].get_or_insert_with(witness);
                continue;
            }
            for (second, other) in readings.iter().enumerate().skip(first + 1) {
                if other.is_some() && other != reading {
                    self.disputes[first][second].get_or_insert_with(witness);
                }
            }
        }
        Some(provisional)
    }

    pub(super) fn verdict(&self) -> Result<Verdict, Unsettled<'_, T, N>> {
        let pairs = || (0..N).flat_map(|first| (0..N).map(move |second| [first, second]));
        let disputes =
            || pairs().filter_map(|pair| Some((self.disputes[pair[0]][pair[1]].as_ref()?, pair)));
        let stands = |choice: &usize| self.objections[*choice].is_none();
        if let Some((witness, pair)) = disputes().find(|(_, pair)| pair.iter().all(stands)) {
            return Err(Unsettled::Ambiguous(witness, pair));
        }
        if let Some(choice) = (self.assumed..N).find(stands) {
            // Each cell was read by the first convention that could.
            let overturns = disputes().any(|(_, [_, later])| later == choice);
            return Ok(Verdict { choice, overturns });
        }
        let objections = |pair: [usize; 2]| {
            self.objections[pair[0]]
                .as_ref()
                .zip(self.objections[pair[1]].as_ref())
        };
        match disputes().find_map(|(_, pair)| objections(pair)) {
            Some((first, second)) => Err(Unsettled::Mixed(first, second)),
            // The file is of two minds, but each of its cells has only one reading.
            None => Ok(Verdict {
                choice: self.assumed,
                overturns: false,
            }),
        }
    }
}
