//! An order's later lines, where an export writes the number, the date or the customer only on the
//! first. Rows that are operations are joined later, in `routings`.

use hashbrown::HashMap;

use super::columns::ColumnMap;
use super::error::RowError;
use super::evidence::Evidence;
use super::field::Field;
use super::filter::RowFilter;
use super::place::RowNumber;
use super::row::Row;
use super::sample::Sample;
use super::totals::{Sum, mentions_total};

/// Fills in the blanks of one table's rows from their orders' first lines.
#[derive(Default)]
pub(crate) struct OrderLines {
    /// The columns that belong to the whole order: its number first, then those of `identity`.
    shared: Vec<usize>,
    /// How many of them, after the number, tell one order from the next: release and customer.
    identity: usize,
    /// Where the columns of the filter begin in `shared`.
    filtered_from: usize,
    /// Under `order_id` a repeat would be a duplicate, so a line gets a number of its own.
    numbers_lines: bool,
    /// The `shared` cells of the latest first line.
    first: FirstLine,
    lines: u64,
    /// Those of every order, kept only if the sample has lines that stand apart from their first.
    all_firsts: Option<HashMap<String, FirstLine>>,
    /// The column that gives the work.
    work: Option<usize>,
    /// Its sum over all rows so far, and over the present order's.
    all_work: Sum,
    order_work: Sum,
    /// Whether the row above had more than that one cell.
    had_more_than_work: bool,
    /// How many rows were filled in.
    pub(crate) filled_rows: u64,
    /// How many have the `order_id` of the row above, as lines would, and the first such.
    pub(crate) duplicates: Option<(u64, RowNumber)>,
}

/// Each cell's text, and whether it is typed.
type FirstLine = Vec<(String, bool)>;

impl OrderLines {
    /// Takes the columns of the rows that follow.
    pub(crate) fn set_columns(
        &mut self,
        columns: &ColumnMap,
        filter: &RowFilter,
        evidence: &Evidence,
    ) {
        use Field::{Customer, DeliveredAt, DueAt, Plant, Priority};
        let index = |field| columns.get(field).map(|column| column.index);
        self.shared.clear();
        let id = columns.get(Field::OrderId);
        let (Some(id), Some(release)) = (id, columns.get(Field::ReleasedAt)) else {
            return;
        };
        if columns.roles.are_of_topic {
            return;
        }
        self.shared.extend([id.index, release.index]);
        self.shared.extend(index(Customer));
        self.identity = self.shared.len() - 1;
        self.shared
            .extend(release.clock.into_iter().chain(release.zone_column));
        let is_routed = columns.is_routed();
        // Operations are joined into one order, which has its own rules for these.
        let others = [DeliveredAt, DueAt, Priority]
            .into_iter()
            .filter(|_| !is_routed);
        self.shared.extend(others.chain([Plant]).filter_map(index));
        self.filtered_from = self.shared.len();
        self.shared.extend(filter.columns());
        self.numbers_lines = id.forbids_repeats() && !is_routed;
        if evidence.has_scattered_lines && !is_routed {
            self.all_firsts.get_or_insert_default();
        }
        self.work = index(Field::ProcessingTime).or(index(Field::Quantity));
    }

    /// Ends the present order, as an empty row or one of totals does.
    pub(crate) fn end_order(&mut self) {
        self.first.clear();
    }

    /// Whether `row` would pass for a line, but speaks of a total and has that of the lines above.
    #[inline]
    pub(crate) fn is_total(&self, row: &Row) -> bool {
        !self.shared.is_empty() && !self.is_whole(row) && {
            let amount = self.amount(row);
            (self.order_work.is(amount) || self.all_work.is(amount)) && mentions_total(row)
        }
    }

    /// Whether it has its own release and customer.
    #[inline]
    fn is_whole(&self, row: &Row) -> bool {
        let mut identity = self.shared[1..=self.identity].iter();
        identity.all(|&it| !row.text(it).is_empty())
    }

    /// `row` with its blanks filled in, if it has any and is a later line.
    #[inline]
    pub(crate) fn complete(&mut self, row: &Row) -> Result<Option<Row>, RowError> {
        let Some(&id) = self.shared.first() else {
            return Ok(None);
        };
        let id = row.text(id);
        let (is_whole, amount) = (self.is_whole(row), self.amount(row));
        if let Some(first) = self.all_firsts.as_ref().and_then(|firsts| firsts.get(id)) {
            self.first.clone_from(first);
        }
        let own = self.shared.iter().map(|&index| row.text(index));
        let mut pairs = own.zip(&self.first).take(1 + self.identity);
        let is_line = self.first.len() == self.shared.len()
            && match id {
                "" => pairs.all(|(own, (first, _))| own.is_empty() || own == first),
                _ => id == self.first[0].0 && !self.numbers_lines,
            };
        if !is_line {
            if self.numbers_lines && self.first.first().is_some_and(|(first, _)| first == id) {
                self.duplicates.get_or_insert((0, row.position)).0 += 1;
            }
            self.begin_order(row);
            self.add_work(row, amount);
            return Ok(None);
        }
        if id.is_empty() && !is_whole && self.is_bare_sum(row, amount) {
            let why = "the row has no order number, and its amount is the sum of those above it";
            let cure = "remove it if it is a total, or else fill in its order number";
            return Err(RowError::new("likely a total", why, cure));
        }
        self.add_work(row, amount);
        // A line with its own number, date and customer means its blanks.
        if !id.is_empty() && is_whole && !self.lacks_filtered_value(row) {
            return Ok(None);
        }
        self.lines += 1;
        self.filled_rows += 1;
        Ok(Some(self.filled(row)))
    }

    fn lacks_filtered_value(&self, row: &Row) -> bool {
        let mut cells = self.shared.iter().zip(&self.first).skip(self.filtered_from);
        cells.any(|(&index, (first, _))| row.text(index).is_empty() && !first.is_empty())
    }

    fn amount(&self, row: &Row) -> f64 {
        let text = self.work.map_or("", |index| row.text(index));
        let amount = text.parse().or_else(|_| text.replace(',', ".").parse());
        amount.unwrap_or_default()
    }

    fn add_work(&mut self, row: &Row, amount: f64) {
        self.all_work.add(amount);
        self.order_work.add(amount);
        self.had_more_than_work = row.texts().filter(|it| !it.is_empty()).nth(1).is_some();
    }

    /// Whether the row has nothing but numbers, and its work is that of several rows before it.
    fn is_bare_sum(&self, row: &Row, amount: f64) -> bool {
        let is_sum_of = |sum: Sum| sum.rows > 1 && sum.is(amount);
        // A line may equal a few others by chance, but then it has a product as they have.
        let is_bare = row.filled_cells() == 1 && self.had_more_than_work;
        (is_sum_of(self.all_work) || (is_bare && is_sum_of(self.order_work)))
            && !row.cells.as_slice().contains(char::is_alphabetic)
    }

    fn begin_order(&mut self, row: &Row) {
        (self.lines, self.order_work) = (1, Sum::default());
        self.first.resize_with(self.shared.len(), Default::default);
        for (&index, (text, is_typed)) in self.shared.iter().zip(&mut self.first) {
            row.text(index).clone_into(text);
            *is_typed = row.is_typed(index);
        }
        if self.first[0].0.is_empty() {
            self.end_order();
        } else if let Some(firsts) = &mut self.all_firsts {
            firsts.insert(self.first[0].0.clone(), self.first.clone());
        }
    }

    fn filled(&self, row: &Row) -> Row {
        let mut filled = Row::new(row.position);
        let width = self.shared.iter().map(|index| index + 1).max();
        for index in 0..row.cells.len().max(width.unwrap_or_default()) {
            let shared = self.shared.iter().position(|&shared| shared == index);
            match shared.filter(|_| row.text(index).is_empty()) {
                Some(0) if self.numbers_lines => {
                    filled.push(&format!("{}#{}", self.first[0].0, self.lines), false);
                }
                Some(shared) => filled.push(&self.first[shared].0, self.first[shared].1),
                None => filled.push(row.text(index), row.is_typed(index)),
            }
        }
        filled
    }
}

/// Whether some row lacks its release or customer, and does not follow a row of its own order.
pub(super) fn has_scattered_lines(sample: &Sample, columns: &ColumnMap) -> bool {
    let Some(id) = columns.get(Field::OrderId).map(|column| column.index) else {
        return false;
    };
    let needed = [Field::ReleasedAt, Field::Customer].map(|field| columns.get(field));
    sample.rows.windows(2).any(|pair| {
        let is_blank = |index| pair[1].text(index).is_empty();
        pair[0].text(id) != pair[1].text(id)
            && !is_blank(id)
            && needed.iter().flatten().any(|column| is_blank(column.index))
    })
}
