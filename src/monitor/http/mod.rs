//! The HTTP server: one thread for the connections and one for forecasts, apart from scheduling.

mod api;
mod listener;
mod views;

use std::net::SocketAddr;
use std::thread::{self, JoinHandle};

use anyhow::Context;
use axum::Router;
use axum::extract::State;
use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use tokio::sync::oneshot;
use tracing::info;

use super::{Monitor, metrics};
use listener::BoundedListener;

/// The running server. Dropping it closes the port.
pub(crate) struct Server {
    address: SocketAddr,
    running: Option<(oneshot::Sender<()>, JoinHandle<()>)>,
}

impl Server {
    pub(super) fn start(monitor: Monitor, address: SocketAddr) -> anyhow::Result<Self> {
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .max_blocking_threads(1)
            .thread_name("forecast")
            .build()?;
        let listener = runtime.block_on(tokio::net::TcpListener::bind(address));
        let listener = listener.map_err(|error| {
            anyhow::anyhow!(
                "cannot listen on {address}: {error}; give --listen a free HOST:PORT, \
                 such as 127.0.0.1:0 for any free port"
            )
        })?;
        let address = listener.local_addr()?;
        let (stop, stopped) = oneshot::channel();
        let serve = move || {
            let serving = axum::serve(BoundedListener::new(listener), routes(monitor));
            runtime.spawn(serving.into_future());
            let _ = runtime.block_on(stopped);
            // A forecast under way is of no use to anyone now.
            runtime.shutdown_background();
        };
        let thread = (thread::Builder::new().name("http".into()).spawn(serve))
            .context("cannot start the HTTP thread")?;
        info!("listening on http://{address}");
        Ok(Self {
            address,
            running: Some((stop, thread)),
        })
    }

    /// Where it listens, with the port that the system chose if 0 was asked for.
    pub fn address(&self) -> SocketAddr {
        self.address
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.running.take() {
            drop(stop);
            let _ = thread.join();
        }
    }
}

fn routes(monitor: Monitor) -> Router {
    let file = |kind: &'static str, text: &'static str| {
        get(move || async move { ([(header::CONTENT_TYPE, kind)], text) })
    };
    let script = |text| file("text/javascript; charset=utf-8", text);
    Router::new()
        .route(
            "/",
            file("text/html; charset=utf-8", include_str!("page/index.html")),
        )
        .route(
            "/page/style.css",
            file("text/css; charset=utf-8", include_str!("page/style.css")),
        )
        .route("/page/main.js", script(include_str!("page/main.js")))
        .route("/page/format.js", script(include_str!("page/format.js")))
        .route("/page/panels.js", script(include_str!("page/panels.js")))
        .route(
            "/page/timeline.js",
            script(include_str!("page/timeline.js")),
        )
        .route("/metrics", get(scrape))
        .route("/healthz", get("ok\n"))
        .route("/readyz", get(readiness))
        .with_state(monitor.clone())
        .merge(api::routes(monitor))
        .layer(axum::middleware::map_response(with_common_headers))
}

async fn scrape(State(monitor): State<Monitor>) -> Response {
    let kind = "text/plain; version=0.0.4; charset=utf-8";
    match metrics::render(&monitor) {
        Ok(text) => ([(header::CONTENT_TYPE, kind)], text).into_response(),
        Err(error) => (StatusCode::INTERNAL_SERVER_ERROR, error.to_string()).into_response(),
    }
}

async fn readiness(State(monitor): State<Monitor>) -> (StatusCode, String) {
    match monitor.problems().as_slice() {
        [] => (StatusCode::OK, "ready\n".into()),
        problems => (StatusCode::SERVICE_UNAVAILABLE, problems.join("\n") + "\n"),
    }
}

async fn with_common_headers(mut response: Response) -> Response {
    let own_files_only = "default-src 'self'; img-src data:; base-uri 'none'; form-action 'none'";
    for (name, value) in [
        (header::CONTENT_SECURITY_POLICY, own_files_only),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::CACHE_CONTROL, "no-store"),
        // One request a connection, so that the listener's deadline is a request's deadline.
        (header::CONNECTION, "close"),
    ] {
        (response.headers_mut()).insert(name, HeaderValue::from_static(value));
    }
    response
}
