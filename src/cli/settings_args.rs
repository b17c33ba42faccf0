//! The flags that override settings.
