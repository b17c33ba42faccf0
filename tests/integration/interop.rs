//! Other languages' clients and the schema registry.
