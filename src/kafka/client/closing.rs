//! Dropping a client without hanging on it.

use std::ops::Deref;
use std::time::Duration;

use super::deadline::within;

/// How long the dropping thread waits before it leaves the client to close by itself.
const CLOSE_TIMEOUT: Duration = Duration::from_secs(2);

/// A client that is dropped on another thread. librdkafka waits for its brokers' threads when it
/// closes, and one of those may be stuck on a name lookup or a dead connection.
pub(super) struct CloseInBackground<T: Send + 'static>(Option<T>);

impl<T: Send + 'static> CloseInBackground<T> {
    pub fn new(client: T) -> Self {
        Self(Some(client))
    }
}

impl<T: Send + 'static> Deref for CloseInBackground<T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.0.as_ref().expect("the client is taken only by drop")
    }
}

impl<T: Send + 'static> Drop for CloseInBackground<T> {
    fn drop(&mut self) {
        let client = self.0.take();
        within(CLOSE_TIMEOUT, move || drop(client));
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc;

    use super::*;

    struct Hangs {
        until: mpsc::Receiver<()>,
        closed: mpsc::Sender<()>,
    }

    impl Drop for Hangs {
        fn drop(&mut self) {
            self.until.recv().unwrap();
            self.closed.send(()).unwrap();
        }
    }

    #[test]
    fn a_client_that_hangs_is_left_to_close_by_itself() {
        let ((release, until), (closed, is_closed)) = (mpsc::channel(), mpsc::channel());
        drop(CloseInBackground::new(Hangs { until, closed }));
        assert!(is_closed.try_recv().is_err());
        release.send(()).unwrap();
        is_closed.recv().unwrap();
    }
}
