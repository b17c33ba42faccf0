//! Settings as a user gives them.
