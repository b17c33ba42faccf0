//! Seeded synthetic logs.
