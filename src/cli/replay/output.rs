//! The files that a replay writes.

use std::fs::{File, Metadata};
use std::io::{self, BufWriter, Write};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use crate::cli::usage::usage;
use crate::settings::Layers;

type Buffered = BufWriter<Box<dyn Write>>;

/// A file, or standard output, whose errors name it.
pub(super) struct Output<'a> {
    path: &'a Path,
    writer: Buffered,
}

impl<'a> Output<'a> {
    pub fn create(path: &'a Path) -> Result<Self> {
        let file: Box<dyn Write> = match is_stdout(path) {
            true => Box::new(io::stdout().lock()),
            false => Box::new(File::create(path).with_context(|| cannot_write(path))?),
        };
        let writer = BufWriter::with_capacity(1 << 16, file);
        Ok(Self { path, writer })
    }

    pub fn fill<T>(mut self, write: impl FnOnce(&mut Buffered) -> io::Result<T>) -> Result<T> {
        let written = write(&mut self.writer);
        let flushed = written.and_then(|value| self.writer.flush().map(|()| value));
        flushed.with_context(|| cannot_write(self.path))
    }
}

fn cannot_write(path: &Path) -> String {
    format!("cannot write {}", path.display())
}

pub(super) fn is_stdout(path: &Path) -> bool {
    path == Path::new("-")
}

/// Where a path leads. A file that exists is known by its inode, since it may have several names.
#[derive(PartialEq)]
enum Target {
    File { device: u64, inode: u64 },
    Other(PathBuf),
}

impl Target {
    fn of_file(path: &Path) -> Option<Self> {
        let file = path.metadata().ok().filter(Metadata::is_file)?;
        Some(Self::File {
            device: file.dev(),
            inode: file.ino(),
        })
    }

    fn of(path: &Path) -> io::Result<Self> {
        if let Some(file) = Self::of_file(path) {
            return Ok(file);
        }
        let whole = path.canonicalize().or_else(|_| std::path::absolute(path));
        whole.map(Self::Other)
    }
}

/// Refuses to write over a log, the settings or a file that they name, or two outputs into one place.
pub(super) fn check_distinct(
    outputs: &[Option<&Path>],
    logs: &[PathBuf],
    layers: &Layers,
) -> Result<()> {
    let inputs = logs.iter().chain(layers.files());
    let mut taken: Vec<_> = inputs
        .filter_map(|path| match path == Path::new("-") {
            true => Target::of_file(Path::new("/dev/stdin")),
            false => Target::of_file(path),
        })
        .collect();
    for path in outputs.iter().flatten() {
        let target = Target::of(path).with_context(|| cannot_write(path))?;
        if taken.contains(&target) {
            return Err(usage(format!(
                "{} is also an input or another output, and would be overwritten; give another name",
                path.display()
            )));
        }
        taken.push(target);
    }
    Ok(())
}
