//! Excel workbooks (xlsx), a cell at a time.

use std::cmp::Reverse;
use std::fmt::Display;
use std::io::{self, Cursor, Read};
use std::ops::ControlFlow;

use calamine::{DataRef, ExcelDateTime, Reader, SheetType, SheetVisible, Xlsx};
use jiff::SignedDuration;
use jiff::civil::{DateTime, date};

use crate::model::quoted;
use crate::order_log::columns::HEADER_ROWS;
use crate::order_log::error::{Position, Problem};
use crate::order_log::pass::{Pass, Table};
use crate::order_log::row::Row;
use crate::order_log::source::unpacked_limit;

/// Columns and characters past these are not read, so that a small file cannot make huge rows.
const MOST_COLUMNS: usize = 1_024;
const LONGEST_TEXT: usize = 1_024;

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

pub(super) fn read<T: Table>(
    mut bytes: impl Read,
    pass: &mut Pass<'_, '_, T>,
) -> Result<(), Problem> {
    let mut packed = Vec::new();
    bytes.read_to_end(&mut packed)?;
    check_expansion(&packed)?;
    let mut workbook = Xlsx::new(Cursor::new(packed.as_slice())).map_err(damaged)?;
    let (sheet, header_index) = choose_sheet(&mut workbook, pass)?;
    pass.account
        .form
        .push(format!("xlsx, sheet {}", quoted(&sheet)));
    let (mut index, mut outcome) = (0, Ok(()));
    each_row(&mut workbook, &sheet, |row| {
        if index > header_index {
            pass.row(row);
        } else if index == header_index {
            outcome = pass.lay_out(row).map(|layout| pass.layout = layout);
            // A note beside the table shifts no cell, as a stray separator in CSV does.
            pass.layout.headers.resize(MOST_COLUMNS, String::new());
        }
        index += 1;
        if outcome.is_ok() {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(())
        }
    })?;
    outcome
}

fn damaged(error: impl Display) -> Problem {
    Problem::new(
        format!("it is not an xlsx workbook that can be read: {error}"),
        "save it again as xlsx or CSV; if it is a zip archive, unpack it",
    )
}

/// Unpacks every part into nothing, since the sizes that an archive declares may be false.
fn check_expansion(packed: &[u8]) -> Result<(), Problem> {
    let limit = unpacked_limit(packed.len() as u64);
    let mut archive = zip::ZipArchive::new(Cursor::new(packed)).map_err(damaged)?;
    let mut total = 0;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(damaged)?;
        total += io::copy(&mut part.take(limit + 1 - total), &mut io::sink()).map_err(damaged)?;
        if total > limit {
            return Err(Problem::new(
                format!(
                    "it unpacks to over {} MiB, far more than a workbook of its size",
                    limit >> 20
                ),
                "if it really holds a table, save that as CSV",
            ));
        }
    }
    Ok(())
}

/// The sheet to read, and the index of its header among its filled rows.
fn choose_sheet<T: Table>(
    workbook: &mut Workbook<'_>,
    pass: &Pass<'_, '_, T>,
) -> Result<(String, usize), Problem> {
    let mut sheets = workbook.sheets_metadata().to_vec();
    sheets.retain(|sheet| sheet.typ == SheetType::WorkSheet);
    let names: Vec<_> = sheets.iter().map(|sheet| quoted(&sheet.name)).collect();
    match &pass.options.sheet {
        Some(chosen) => {
            sheets.retain(|sheet| sheet.name.trim().to_lowercase() == chosen.trim().to_lowercase());
            if sheets.is_empty() {
                let cure = format!("give --sheet one of {}", names.join(", "));
                return Err(Problem::new(
                    format!("there is no sheet {}", quoted(chosen)),
                    cure,
                ));
            }
        }
        None => sheets.retain(|sheet| sheet.visible == SheetVisible::Visible),
    }
    let mut found = Vec::new();
    for sheet in sheets {
        let mut rows = Vec::new();
        each_row(workbook, &sheet.name, |row| {
            rows.push(row.clone());
            if rows.len() < HEADER_ROWS {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        })?;
        if let Some((index, likeness)) = pass.find_header(&rows) {
            found.push((
                pass.lay_out(&rows[index]).is_ok(),
                likeness,
                sheet.name,
                index,
            ));
        }
    }
    found.sort_by_key(|&(fits, likeness, ..)| Reverse((fits, likeness)));
    match found.as_slice() {
        [] => Err(super::empty_file()),
        [(true, _, one, _), (true, _, other, _), ..] => {
            let [one, other] = [one, other].map(|name| quoted(name));
            Err(Problem::new(
                format!("both sheet {one} and sheet {other} have the needed columns"),
                format!("add --sheet {one} or --sheet {other}"),
            ))
        }
        [(_, _, name, index), ..] => Ok((name.clone(), *index)),
    }
}

/// Visits the rows that have a value.
fn each_row(
    workbook: &mut Workbook<'_>,
    sheet: &str,
    mut visit: impl FnMut(&Row) -> ControlFlow<()>,
) -> Result<(), Problem> {
    let epoch = if workbook.has_1904_epoch() {
        date(1904, 1, 1)
    } else {
        date(1899, 12, 30)
    };
    let mut cells = workbook.worksheet_cells_reader(sheet).map_err(damaged)?;
    let mut row = Row::new(Position::Row(1));
    let mut present = None;
    while let Some(cell) = cells.next_cell().map_err(damaged)? {
        let (number, column) = cell.get_position();
        if *cell.get_value() == DataRef::Empty || column as usize >= MOST_COLUMNS {
            continue;
        }
        if present != Some(number) {
            if present.is_some() && visit(&row).is_break() {
                return Ok(());
            }
            present = Some(number);
            row.restart(Position::Row(u64::from(number) + 1));
        }
        if (column as usize) < row.cells.len() {
            return Err(damaged(format!(
                "the cells of {} are out of order",
                row.position
            )));
        }
        for _ in row.cells.len()..column as usize {
            row.push("", false);
        }
        push(&mut row, cell.get_value(), epoch.into());
    }
    if present.is_some() {
        let _ = visit(&row);
    }
    Ok(())
}

fn push(row: &mut Row, value: &DataRef<'_>, epoch: DateTime) {
    let mut push_text =
        |text: &str| row.push(&text[..text.floor_char_boundary(LONGEST_TEXT)], false);
    match value {
        DataRef::SharedString(text) => push_text(text),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            push_text(text)
        }
        DataRef::Bool(value) => push_text(if *value { "TRUE" } else { "FALSE" }),
        DataRef::Error(error) => push_text(&error.to_string()),
        DataRef::Empty => push_text(""),
        DataRef::Int(number) => row.push(&number.to_string(), true),
        DataRef::Float(number) => row.push(&number.to_string(), true),
        DataRef::DateTime(serial) => row.push(&spelled(serial, epoch), true),
    }
}

/// A date as ISO 8601, or a length of time as `h:mm:ss`.
fn spelled(serial: &ExcelDateTime, epoch: DateTime) -> String {
    let millis = (serial.as_f64() * 86_400_000.0).round() as i64;
    // A cell shown as h:mm is a date to Excel, on one of the first days of its calendar.
    if serial.is_duration() || serial.as_f64() < 366.0 {
        let sign = if millis < 0 { "-" } else { "" };
        let (seconds, millis) = (millis.unsigned_abs() / 1_000, millis.unsigned_abs() % 1_000);
        let (hours, minutes, seconds) = (seconds / 3_600, seconds / 60 % 60, seconds % 60);
        return format!("{sign}{hours}:{minutes:02}:{seconds:02}.{millis:03}");
    }
    let local = epoch.checked_add(SignedDuration::from_millis(millis));
    local.map_or_else(|_| "#NUM!".to_owned(), |local| local.to_string())
}
