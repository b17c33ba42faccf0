//! Reading one file in as many passes as it takes, and finding all that a refused one needs.

use std::path::Path;

use super::error::LogError;
use super::formats::{self, Wanted};
use super::options::ReadOptions;
use super::pass::{Pass, Table};
use super::source::InputFile;
use super::summary::FileSummary;
use crate::mapping::{Conventions, Remedy, TableError, TableKind};

/// How many refusals are looked for behind the first.
const MAX_FURTHER_REFUSALS: usize = 6;

/// A file that can be read any number of times, with what messages call it.
pub(super) struct OpenFile {
    name: String,
    input: InputFile,
}

impl OpenFile {
    pub(super) fn open(path: &Path) -> Result<Self, LogError> {
        let name = InputFile::name(path);
        match InputFile::open(path) {
            Ok(input) => Ok(Self { name, input }),
            Err(error) => Err(LogError { file: name, error }),
        }
    }

    /// Reads it into `table`. `progress` is told the bytes read and the file's size.
    pub(super) fn read<T: Table>(
        &self,
        options: &ReadOptions,
        table: &mut T,
        progress: &dyn Fn(u64, u64),
    ) -> Result<FileSummary, LogError> {
        let (file, input) = (self.name.clone(), &self.input);
        let progress = |done| progress(done, input.size);
        let mut read = |options: &ReadOptions| read_passes(input, options, table, &progress);
        let read = read(options).map_err(|error| match T::KIND {
            TableKind::Orders => with_further_refusals(error, options.clone(), read),
            _ => error,
        });
        match read {
            Ok(summary) => Ok(FileSummary { file, ..summary }),
            Err(error) => Err(LogError { file, error }),
        }
    }
}

fn read_passes<T: Table>(
    input: &InputFile,
    options: &ReadOptions,
    table: &mut T,
    progress: &dyn Fn(u64),
) -> Result<FileSummary, TableError> {
    let wanted = Wanted {
        kind: T::KIND,
        options,
    };
    let mut conventions = Conventions::new(&options.mapping);
    // Each further pass fixes the order of dates or the decimal mark, so there are three at most.
    loop {
        table.restart();
        let mut pass = Pass::new(options, conventions, table);
        let details = formats::read(input.unpack(progress)?, wanted, &mut |item| pass.take(item))?;
        pass.end_of_file(details)?;
        match pass.conventions.conclude()? {
            Some(concluded) => conventions = concluded,
            None => return pass.finish(),
        }
    }
}

/// Reads on as if the user had taken each refusal's advice, so that one run tells all there is to add.
fn with_further_refusals(
    mut error: TableError,
    mut options: ReadOptions,
    mut read: impl FnMut(&ReadOptions) -> Result<FileSummary, TableError>,
) -> TableError {
    let mut taken = 0;
    for _ in 0..MAX_FURTHER_REFUSALS {
        let new = &error.remedies[taken..];
        // Nothing is refused after the bad rows, so the file need not be read again for them.
        let is_last = new.is_empty() || new.contains(&Remedy::SkipInvalid);
        if is_last || !new.iter().all(|remedy| options.take(remedy)) {
            break;
        }
        taken = error.remedies.len();
        let Err(mut next) = read(&options) else {
            break;
        };
        next.remedies
            .retain(|remedy| !error.remedies.contains(remedy));
        error.followed_by(next);
    }
    error
}
