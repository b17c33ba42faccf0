//! Writing events to the orders topic.
