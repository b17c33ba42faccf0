//! Metrics, health and the HTTP routes.
