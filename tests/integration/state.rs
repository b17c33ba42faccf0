//! The state command.
