//! What the first release offered keeps working. `tests/fixtures/release-1` holds the evidence.

mod checksums;
mod command_line;
mod compare_floors;
mod decisions;
mod fixture;
mod floors;
mod library;
mod monitoring;
