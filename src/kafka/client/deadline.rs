//! Calls into librdkafka that may never return.

use std::sync::mpsc;
use std::thread;
use std::time::Duration;

/// Makes `call` on another thread, and gives its result unless that takes longer than `most`. The
/// thread is then left to end by itself. If none can be started, `call` is dropped here unmade.
pub(super) fn within<T: Send + 'static>(
    most: Duration,
    call: impl FnOnce() -> T + Send + 'static,
) -> Option<T> {
    let (returned, result) = mpsc::sync_channel(1);
    let thread = thread::Builder::new().name("client-call".into());
    thread.spawn(move || drop(returned.send(call()))).ok()?;
    result.recv_timeout(most).ok()
}
