//! One plant's state machine.
