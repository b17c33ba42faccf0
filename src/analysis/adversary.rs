//! The adversary of section 5.
