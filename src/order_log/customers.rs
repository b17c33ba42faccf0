//! Rows as the customer table.

use std::collections::BTreeMap;
use std::path::Path;

use super::cells::Values;
use super::columns::{Headers, Layout};
use super::error::{Fault, LogError, Problem};
use super::field::Field;
use super::options::Options;
use super::pass::{Table, read_file};
use crate::model::{CustomerTerms, Name};

/// Reads a table of customers with their delivery cost, their longest hold, or both.
pub(crate) fn read_customers(path: &Path) -> Result<BTreeMap<Name, CustomerTerms>, LogError> {
    let mut customers = Customers::default();
    match read_file(path, &Options::default(), &mut customers, &|_, _| {}) {
        Ok(account) if customers.0.is_empty() => Err(LogError {
            file: account.file,
            problem: Problem::new(
                "there are no customers in it",
                "check that the export is complete",
            ),
        }),
        Ok(_) => Ok(customers.0),
        Err(mut error) => {
            without_flags(&mut error.problem.cures);
            Err(error)
        }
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
            *cure = "save the customer table in a workbook of its own".to_owned();
        } else if cure.contains("--column") {
            *cure = "rename or remove one of them".to_owned();
        } else if cure.contains("--time-unit") {
            *cure = "write it with its unit, such as 8h".to_owned();
        }
    }
}

#[derive(Default)]
struct Customers(BTreeMap<Name, CustomerTerms>);

impl Table for Customers {
    const FIELDS: &'static [Field] = Field::OF_CUSTOMERS;
    const TAKES_EVENTS: bool = false;

    fn lay_out(headers: &Headers<'_>) -> Result<Layout, Problem> {
        let mut layout = headers.layout();
        for &field in Self::FIELDS {
            layout.set(field, headers.find(field)?);
        }
        let cure = "head the columns customer, and delivery_cost or max_hold or both";
        match [Field::Customer, Field::DeliveryCost, Field::MaxHold].map(|field| layout.get(field))
        {
            [None, ..] => Err(layout.lacks("for customer", cure)),
            [_, None, None] => Err(layout.lacks("for delivery_cost or max_hold", cure)),
            _ => Ok(layout),
        }
    }

    fn add_row(&mut self, values: &mut Values<'_, '_>) -> Result<(), Fault> {
        let customer = values.required(Field::Customer, |values, field| values.name(field))?;
        let terms = CustomerTerms {
            delivery_cost: values.cost(Field::DeliveryCost)?,
            max_hold: values.duration(Field::MaxHold)?,
        };
        if *self.0.entry(customer.clone()).or_insert(terms.clone()) != terms {
            let fault = Fault::of(
                customer.as_str(),
                "listed before with other terms",
                "keep one of its rows",
            );
            return Err(fault.in_field(Field::Customer));
        }
        Ok(())
    }

    fn restart(&mut self) {
        self.0.clear();
    }
}
