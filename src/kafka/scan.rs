//! Reading a stretch of a topic outside any group.
