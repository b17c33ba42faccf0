//! Rows of totals, which stand among a table's records and are none.

use super::columns::ColumnMap;
use super::field::Field;
use super::header::is_among;
use super::row::Row;

const TOTAL: &str = "total totals subtotal sum summe gesamt gesamtsumme zwischensumme ergebnis \
                     gesamtergebnis totale subtotale totaal subtotaal";

/// Whether `row`, whose first filled cell is `first`, says that it holds totals.
pub(crate) fn is_totals_row(row: &Row, first: &str, columns: &ColumnMap) -> bool {
    // Every row is asked about. Most begin with an id or a date, and no label has a digit.
    if first.bytes().any(|byte| byte.is_ascii_digit()) {
        return false;
    }
    let text = |field| columns.get(field).map(|column| row.text(column.index));
    // A firm may be called Total, but its order has both a release and a customer.
    let lacks = |field| text(field).is_none_or(str::is_empty);
    (lacks(Field::ReleasedAt) || lacks(Field::Customer) || text(Field::ReleasedAt) == Some(first))
        && is_label(first)
}

fn is_label(text: &str) -> bool {
    let text = text.strip_suffix(':').unwrap_or(text).to_lowercase();
    is_among(TOTAL, &text) || ["grand total", "total général", "total geral"].contains(&&*text)
}

/// Whether a cell has such a word among others, as a product's name may too. SAP writes stars.
pub(super) fn mentions_total(row: &Row) -> bool {
    row.texts().any(|text| {
        let mut words = text.split(|c: char| !c.is_alphabetic());
        (!text.is_empty() && text.bytes().all(|byte| byte == b'*'))
            || words.any(|word| is_among(TOTAL, &word.to_lowercase()))
    })
}

/// The work of some rows added up, by which their total is known.
#[derive(Clone, Copy, Default)]
pub(super) struct Sum {
    amount: f64,
    pub(super) rows: u64,
}

impl Sum {
    pub(super) fn add(&mut self, amount: f64) {
        (self.amount, self.rows) = (self.amount + amount, self.rows + 1);
    }

    pub(super) fn is(self, amount: f64) -> bool {
        amount > 0.0 && (amount - self.amount).abs() < 1e-6 * amount
    }
}
