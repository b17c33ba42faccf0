//! What can be wrong with a cell, a row or a file.

use std::{fmt, io};

use super::field::Field;
use crate::model::{is_unprintable, quoted};

/// A file that cannot be read: where, why, and on the following lines what to do.
#[derive(Debug, thiserror::Error)]
#[error("{file}{problem}")]
pub(crate) struct LogError {
    pub(super) file: String,
    pub(super) problem: Problem,
}

/// A [`LogError`] without the file's name.
#[derive(Debug)]
pub(super) struct Problem {
    place: Option<Place>,
    why: String,
    pub(super) cures: Vec<String>,
}

impl Problem {
    pub(super) fn new(why: impl Into<String>, cure: impl Into<String>) -> Self {
        let cure = Some(cure.into()).filter(|cure| !cure.is_empty());
        Self {
            place: None,
            why: why.into(),
            cures: cure.into_iter().collect(),
        }
    }

    pub(super) fn at(mut self, place: Place) -> Self {
        self.place = Some(place);
        self
    }

    /// The same trouble, where it spoils one row only.
    pub(super) fn as_fault(&self, cause: &'static str) -> Fault {
        Fault::new(cause, &self.why, self.cures.join("; "))
    }

    pub(super) fn on_line(self, line: u64) -> Self {
        self.at(Place::new(Position::Line(line), None))
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(place) = &self.place {
            write!(f, ", {place}")?;
        }
        write!(f, ": {}", printable(&self.why))?;
        self.cures
            .iter()
            .try_for_each(|cure| write!(f, "\n  {}", printable(cure)))
    }
}

impl std::error::Error for Problem {}

impl From<io::Error> for Problem {
    /// Unwraps a problem that had to travel through a reader.
    fn from(error: io::Error) -> Self {
        error.downcast().unwrap_or_else(|error| {
            Self::new(
                format!("it cannot be read: {error}"),
                "check the path, and that the file is whole and readable",
            )
        })
    }
}

/// A row as its file's own program would count it.
#[derive(Debug, Clone, Copy)]
pub(super) enum Position {
    Line(u64),
    Row(u64),
    Record(u64),
}

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Line(number) => write!(f, "line {number}"),
            Self::Row(number) => write!(f, "row {number}"),
            Self::Record(number) => write!(f, "record {number}"),
        }
    }
}

#[derive(Debug, Clone)]
pub(super) struct Place {
    pub(super) position: Position,
    pub(super) column: Option<String>,
}

impl Place {
    pub(super) fn new(position: Position, column: Option<&str>) -> Self {
        let column = column.map(str::to_owned);
        Self { position, column }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.position.fmt(f)?;
        match &self.column {
            Some(column) => write!(f, ", column {}", quoted(column)),
            None => Ok(()),
        }
    }
}

/// Why one row cannot be used. Boxed, so that the result of reading a good cell stays small.
#[derive(Debug)]
pub(super) struct Fault(pub(super) Box<FaultDetail>);

#[derive(Debug)]
pub(super) struct FaultDetail {
    /// The cause in a few words, by which skipped rows are counted.
    pub(super) cause: &'static str,
    pub(super) field: Option<Field>,
    pub(super) why: String,
    pub(super) cure: String,
}

impl Fault {
    #[cold]
    pub(super) fn new(
        cause: &'static str,
        why: impl Into<String>,
        cure: impl Into<String>,
    ) -> Self {
        Self(Box::new(FaultDetail {
            cause,
            field: None,
            why: why.into(),
            cure: cure.into(),
        }))
    }

    /// The fault of a cell whose `text` is what `cause` says.
    #[cold]
    pub(super) fn of(text: &str, cause: &'static str, cure: impl Into<String>) -> Self {
        Self::new(cause, format!("{} is {cause}", quoted(text)), cure)
    }

    pub(super) fn in_field(mut self, field: Field) -> Self {
        self.0.field = Some(field);
        self
    }
}

/// Text that may hold parts of a file, made safe for a terminal.
pub(super) fn printable(text: &str) -> String {
    text.replace(is_unprintable, "\u{fffd}")
}
