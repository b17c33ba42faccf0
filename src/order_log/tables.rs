//! Reading the tables that settings name: customers, machines, set-ups and products.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use super::error::{LogError, incomplete};
use super::options::ReadOptions;
use super::pass::Table;
use super::reading::OpenFile;
use crate::mapping::{
    Field, RowError, RowValues, TableKind, UnitTime, map_customer, map_machine, map_product,
    map_setup,
};
use crate::model::{CustomerTerms, MachineRow, Millis, Name, SetupRow, ShopPart, quoted};

/// Reads tables, and keeps what was assumed in that.
#[derive(Default)]
pub(crate) struct Tables {
    pub(crate) warnings: Vec<String>,
}

impl Tables {
    /// Reads a table of customers' terms. Its capacities are read only `with_capacities`.
    pub(crate) fn customers(
        &mut self,
        path: &Path,
        with_capacities: bool,
    ) -> Result<BTreeMap<Name, CustomerTerms>, LogError> {
        let mut customers = CustomerRows::default();
        let part = with_capacities.then_some(ShopPart::Loads);
        self.read(path, part, &mut customers, "customers")?;
        Ok(customers.0)
    }

    /// Reads a machine table, in the order of its rows.
    pub(crate) fn machines(&mut self, path: &Path) -> Result<Vec<MachineRow>, LogError> {
        let mut machines = MachineRows::default();
        self.read(path, Some(ShopPart::Operations), &mut machines, "machines")?;
        Ok(machines.rows)
    }

    /// Reads the set-up table of a plant with these `machines`.
    pub(crate) fn setups(
        &mut self,
        path: &Path,
        machines: &[MachineRow],
    ) -> Result<Vec<SetupRow>, LogError> {
        let mut setups = SetupRows {
            centres: machines.iter().map(|row| &row.work_centre).collect(),
            rows: Vec::new(),
            times: BTreeMap::new(),
        };
        self.read(path, Some(ShopPart::Operations), &mut setups, "set-ups")?;
        Ok(setups.rows)
    }

    /// Reads a product table.
    pub(crate) fn products(&mut self, path: &Path) -> Result<BTreeMap<Name, UnitTime>, LogError> {
        let mut products = ProductRows::default();
        self.read(path, None, &mut products, "products")?;
        Ok(products.0)
    }

    /// Fills `table`, with the columns of `part` too. It is an error if there are no rows of `what`.
    fn read(
        &mut self,
        path: &Path,
        part: Option<ShopPart>,
        table: &mut impl Table,
        what: &str,
    ) -> Result<(), LogError> {
        let mut options = ReadOptions::default();
        options.mapping.shop.usual.extend(part);
        let read = OpenFile::open(path).and_then(|it| it.read(&options, table, &|_, _| {}));
        let summary = read.map_err(|mut failure| {
            without_flags(&mut failure.error.cures);
            failure.error.remedies.clear();
            failure
        })?;
        if summary.good_rows == 0 {
            return Err(LogError {
                file: summary.file,
                error: incomplete(&format!("there are no {what} in it")),
            });
        }
        for warning in &summary.warnings {
            let by_hand = warning.split(", or add --").next().unwrap_or_default();
            let warning = format!("in {}, {by_hand}", summary.short_name());
            // Several plants may name one table.
            if !self.warnings.contains(&warning) {
                self.warnings.push(warning);
            }
        }
        Ok(())
    }
}

/// The mapping flags describe the order log, so only a change to this file can cure it.
fn without_flags(cures: &mut Vec<String>) {
    cures.retain(|cure| !cure.contains("--skip-invalid"));
    for cure in cures {
        if let Some((by_hand, _)) = cure.split_once(", or add --") {
            *cure = by_hand.to_owned();
        } else if cure.contains("--decimal-mark") {
            *cure =
                "write it without a thousands separator, and not with three decimals".to_owned();
        } else if cure.contains("--sheet") {
            *cure = "save the table in a workbook of its own".to_owned();
        } else if cure.contains("--column") {
            *cure = "rename or remove one of them".to_owned();
        } else if cure.contains("--time-unit") {
            *cure = "write it with its unit, such as 8h".to_owned();
        } else if cure.contains("--charset") {
            *cure = "save it as UTF-8".to_owned();
        }
    }
}

#[derive(Default)]
struct CustomerRows(BTreeMap<Name, CustomerTerms>);

impl Table for CustomerRows {
    const KIND: TableKind = TableKind::Customers;

    fn add_row(&mut self, values: &mut RowValues<'_, '_>) -> Result<(), RowError> {
        let (customer, terms) = map_customer(values)?;
        if *self.0.entry(customer.clone()).or_insert(terms.clone()) != terms {
            let error = RowError::of_cell(
                customer.as_str(),
                "listed before with other terms",
                "keep one of its rows",
            );
            return Err(error.in_field(Field::Customer));
        }
        Ok(())
    }

    fn restart(&mut self) {
        self.0.clear();
    }
}

#[derive(Default)]
struct ProductRows(BTreeMap<Name, UnitTime>);

impl Table for ProductRows {
    const KIND: TableKind = TableKind::Products;

    fn add_row(&mut self, values: &mut RowValues<'_, '_>) -> Result<(), RowError> {
        let (product, time) = map_product(values)?;
        if *self.0.entry(product.clone()).or_insert(time) != time {
            let cause = "listed before with another time";
            let error = RowError::of_cell(product.as_str(), cause, "keep one of its rows");
            return Err(error.in_field(Field::Product));
        }
        Ok(())
    }

    fn restart(&mut self) {
        self.0.clear();
    }
}

#[derive(Default)]
struct MachineRows {
    rows: Vec<MachineRow>,
    /// Each machine with each of its centres.
    seen: BTreeSet<(Name, Name)>,
}

impl Table for MachineRows {
    const KIND: TableKind = TableKind::Machines;

    fn add_row(&mut self, values: &mut RowValues<'_, '_>) -> Result<(), RowError> {
        // A header of names alone would pass for a machine.
        if values.repeats_header() {
            return Ok(());
        }
        let row = map_machine(values)?;
        if !(self.seen).insert((row.machine.clone(), row.work_centre.clone())) {
            let error = RowError::of_cell(
                row.machine.as_str(),
                "listed before in this work centre",
                "give each machine its own name, or remove the row",
            );
            return Err(error.in_field(Field::Machine));
        }
        self.rows.push(row);
        Ok(())
    }

    fn restart(&mut self) {
        *self = Self::default();
    }
}

struct SetupRows<'a> {
    centres: BTreeSet<&'a Name>,
    rows: Vec<SetupRow>,
    /// By the two families and the centre.
    times: BTreeMap<(Name, Name, Option<Name>), Millis>,
}

impl Table for SetupRows<'_> {
    const KIND: TableKind = TableKind::Setups;

    fn add_row(&mut self, values: &mut RowValues<'_, '_>) -> Result<(), RowError> {
        let row = map_setup(values)?;
        if let Some(centre) = (row.work_centre.as_ref()).filter(|it| !self.centres.contains(it)) {
            let error = RowError::of_cell(
                centre.as_str(),
                "no work centre of the machine table",
                "check its spelling, or leave it blank for every centre",
            );
            return Err(error.in_field(Field::WorkCentre));
        }
        let change = (row.from.clone(), row.to.clone(), row.work_centre.clone());
        let earlier = *self.times.entry(change).or_insert_with(|| {
            self.rows.push(row.clone());
            row.setup_time
        });
        if earlier != row.setup_time {
            let [from, to] = [&row.from, &row.to].map(|family| quoted(family.as_str()));
            let why = format!("the change from {from} to {to} is listed before, with {earlier}");
            let error = RowError::new("listed before", why, "keep one of its rows");
            return Err(error.in_field(Field::SetupTime));
        }
        Ok(())
    }

    fn restart(&mut self) {
        self.rows.clear();
        self.times.clear();
    }
}
