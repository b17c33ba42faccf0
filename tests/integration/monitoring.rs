//! Metrics, routes and the live page.
