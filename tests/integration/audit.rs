//! The audit and the adversary as commands.
