//! Published decisions, read from a file of JSON lines as the audit's claims.

use std::io::{self, Read};
use std::path::Path;

use anyhow::{Context, Result};

use crate::analysis::audit::Published;
use crate::model::Name;
use crate::wire;

/// Hands each decision in the file to `take`, with its plant.
pub(super) fn read(path: &Path, mut take: impl FnMut(Name, Published)) -> Result<()> {
    let text = read_text(path).with_context(|| format!("cannot read {}", path.display()))?;
    let lines = (1..).zip(text.lines());
    for (number, line) in lines.filter(|(_, line)| !line.trim().is_empty()) {
        let record = wire::published_from_json(line.as_bytes())
            .with_context(|| format!("{}, line {number}, is not a decision", path.display()))?;
        take(record.plant.clone(), record.into());
    }
    Ok(())
}

/// Gzipped or not, and in UTF-16 too, which is how PowerShell redirects output.
fn read_text(path: &Path) -> io::Result<String> {
    let mut bytes = Vec::new();
    if path == Path::new("-") {
        io::stdin().read_to_end(&mut bytes)?;
    } else {
        bytes = std::fs::read(path)?;
    }
    if bytes.starts_with(&[0x1f, 0x8b]) {
        let packed = std::mem::take(&mut bytes);
        flate2::read::MultiGzDecoder::new(&packed[..]).read_to_end(&mut bytes)?;
    }
    Ok(encoding_rs::UTF_8.decode(&bytes).0.into_owned())
}
