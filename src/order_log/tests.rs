//! Small files of every kind.
