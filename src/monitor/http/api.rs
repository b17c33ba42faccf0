//! The JSON routes. `schemas/openapi.yaml` describes them.

use std::fmt::Display;
use std::str::FromStr;
use std::sync::Arc;
use std::time::Duration;

use axum::extract::rejection::{PathRejection, QueryRejection};
use axum::extract::{Path, Query, State};
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use axum::{Json, Router};
use serde::Deserialize;
use serde_json::{Value, json};
use tokio::sync::{Semaphore, oneshot};
use tokio::time::timeout;

use super::views;
use crate::model::limits::{MAX_TIME, MIN_TIME};
use crate::model::{Millis, Name, Timestamp, quoted};
use crate::monitor::forks::{MAX_FORKED_ORDERS, NoFork};
use crate::monitor::history::History;
use crate::monitor::partition::Partition;
use crate::monitor::plants::Standing;
use crate::monitor::{Monitor, lock, wall_time};
use crate::scheduler::Fork;
use crate::settings::Clock;

/// Each holds a copy of a plant, so this bounds their memory.
const MAX_FORECASTS_AT_ONCE: usize = 16;
/// With the wait for the copy, less than the live page waits before it calls contact lost.
const WORK_PATIENCE: Duration = Duration::from_secs(5);
const DEFAULT_LIMIT: usize = 100;
/// The copy lives through every shift until the release, so that may not be centuries away.
const QUOTE_HORIZON: Millis = Millis::from_days(366);

struct Api {
    monitor: Monitor,
    forecasts: Arc<Semaphore>,
}

pub(super) fn routes(monitor: Monitor) -> Router {
    let forecasts = Arc::new(Semaphore::new(MAX_FORECASTS_AT_ONCE));
    let no_route = "no such route; try /, /metrics, /healthz, /readyz or /api/plants";
    Router::new()
        .route("/api/plants", get(plants))
        .route("/api/plants/{plant}", get(plant))
        .route("/api/plants/{plant}/quote", get(quote))
        .fallback(move || async move { Problem(StatusCode::NOT_FOUND, no_route.into()) })
        .with_state(Arc::new(Api { monitor, forecasts }))
}

async fn plants(State(api): State<Arc<Api>>) -> Json<Value> {
    let mut standings = Vec::new();
    for partition in api.monitor.partitions() {
        let plants = lock(&partition.plants);
        let number = partition.number;
        standings.extend(
            plants
                .all()
                .iter()
                .map(|plant| (plant.standing.clone(), number)),
        );
    }
    standings.sort_by(|a, b| a.0.name.cmp(&b.0.name));
    let plants = standings
        .iter()
        .map(|(standing, partition)| views::summary(standing, *partition));
    Json(json!({ "problems": api.monitor.problems(), "plants": Value::from_iter(plants) }))
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct PlantQuery {
    limit: Option<usize>,
    search: Option<String>,
}

async fn plant(
    State(api): State<Arc<Api>>,
    name: Result<Path<String>, PathRejection>,
    query: Result<Query<PlantQuery>, QueryRejection>,
) -> Result<Json<Value>, Problem> {
    let (Path(name), Query(query)) = (name?, query?);
    let limit = query.limit.unwrap_or(DEFAULT_LIMIT);
    if limit as u64 > MAX_FORKED_ORDERS {
        return Err(Problem::invalid(
            "limit",
            format!("give at most {MAX_FORKED_ORDERS}"),
        ));
    }
    let search = query.search.unwrap_or_default();
    let (partition, standing, _) = api.find(&name)?;
    let forecast = api.with_fork(&partition, &standing.name, move |fork, now| {
        views::forecast(&fork.forecast(now), now, &search, limit)
    });
    let forecast = forecast.await;
    // Read again, so that the figures are no older than the forecast.
    let (partition, standing, history) = api.find(&name)?;
    let mut view = views::summary(&standing, partition.number);
    view["clock"] = match api.monitor.0.clock {
        Clock::Wall => "wall".into(),
        Clock::Event => "event".into(),
    };
    view["now"] = api.present(standing.now).as_millis().into();
    view["problem"] = api.problem(&partition).into();
    view["timeline"] = views::timeline(&history);
    view["recent_deliveries"] = history.trips().map(views::trip).collect();
    (view["forecast"], view["forecast_error"]) = match forecast {
        Ok(forecast) => (forecast, Value::Null),
        Err(Problem(_, why)) => (Value::Null, why.into()),
    };
    Ok(Json(view))
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct QuoteQuery {
    customer: String,
    processing_time: String,
    released_at: Option<String>,
}

async fn quote(
    State(api): State<Arc<Api>>,
    name: Result<Path<String>, PathRejection>,
    query: Result<Query<QuoteQuery>, QueryRejection>,
) -> Result<Json<Value>, Problem> {
    let (Path(name), Query(query)) = (name?, query?);
    let customer: Name = parse("customer", &query.customer)?;
    let processing_time = duration(&query.processing_time)?;
    let asked_for = query.released_at.as_deref().map(instant).transpose()?;
    let (partition, standing, _) = api.find(&name)?;
    let quoted = api.with_fork(&partition, &standing.name, move |fork, now| {
        let released_at = asked_for.map_or(now, |at| at.max(now));
        if released_at - now > QUOTE_HORIZON {
            let cure = format!("give a time at most {QUOTE_HORIZON} after the plant's present");
            return Err(Problem::invalid("released_at", cure));
        }
        let quote = fork.quote(released_at, customer.clone(), processing_time);
        let quote = quote.map_err(|why| Problem(StatusCode::BAD_REQUEST, why.to_string()))?;
        let mut view = views::outlook(quote.finishes_at, quote.leaves_at, quote.reason);
        view["plant"] = name.into();
        view["customer"] = customer.as_str().into();
        view["processing_time_ms"] = processing_time.as_millis().into();
        view["released_at"] = released_at.as_millis().into();
        Ok(Json(view))
    });
    quoted.await?
}

impl Api {
    fn find(&self, name: &str) -> Result<(Arc<Partition>, Standing, History), Problem> {
        for partition in self.monitor.partitions() {
            let found = lock(&partition.plants).get_mut(name).map(|plant| {
                (
                    plant.standing.clone(),
                    plant.history.get_or_insert_default().clone(),
                )
            });
            if let Some((standing, history)) = found {
                return Ok((partition, standing, history));
            }
        }
        let missing = format!("this instance holds no plant {}", quoted(name));
        Err(match self.monitor.problems().first() {
            Some(why) => Problem::unavailable(format!("{missing}, but it is not ready: {why}")),
            None => Problem(
                StatusCode::NOT_FOUND,
                format!("{missing}; see /api/plants, or ask another instance of the group"),
            ),
        })
    }

    /// Runs `work` on the forecast thread, with a copy of the plant and its present time.
    async fn with_fork<T: Send + 'static>(
        &self,
        partition: &Partition,
        plant: &Name,
        work: impl FnOnce(Fork, Timestamp) -> T + Send + 'static,
    ) -> Result<T, Problem> {
        if let Some(why) = self.problem(partition) {
            return Err(Problem::unavailable(why));
        }
        let place = Arc::clone(&self.forecasts).try_acquire_owned();
        let place = place.map_err(|_| Problem::unavailable(NoFork::Busy))?;
        let forked = partition.forks.fork(plant.clone()).await;
        let forked = forked.map_err(Problem::unavailable)?;
        let now = self.present(forked.now);
        let (reply, answer) = oneshot::channel();
        tokio::task::spawn_blocking(move || {
            // Held here, since work that has begun goes on even if nobody waits for it.
            let _place = place;
            if !reply.is_closed() {
                let _ = reply.send(work(forked.fork, now));
            }
        });
        let done = timeout(WORK_PATIENCE, answer)
            .await
            .ok()
            .and_then(Result::ok);
        done.ok_or_else(|| Problem::unavailable(NoFork::Busy))
    }

    /// Why the partition's plants may be out of date.
    fn problem(&self, partition: &Partition) -> Option<String> {
        partition
            .problem()
            .or_else(|| self.monitor.connection_problem())
    }

    /// An idle plant's own time stands still, also under the wall clock.
    fn present(&self, plant_time: Timestamp) -> Timestamp {
        match self.monitor.0.clock {
            Clock::Wall => plant_time.max(wall_time()),
            Clock::Event => plant_time,
        }
    }
}

fn parse<T: FromStr<Err: Display>>(parameter: &str, text: &str) -> Result<T, Problem> {
    text.parse().map_err(|why| Problem::invalid(parameter, why))
}

/// A bare number is seconds, as in an order log.
fn duration(text: &str) -> Result<Millis, Problem> {
    let bare = text.trim().parse::<f64>().ok();
    let seconds = bare.and_then(|_| format!("{text}s").parse().ok());
    seconds.map_or_else(|| parse("processing_time", text), Ok)
}

fn instant(text: &str) -> Result<Timestamp, Problem> {
    // An unescaped + in a query arrives as a space.
    let rfc_3339 = || text.replace(' ', "+").parse::<jiff::Timestamp>().ok();
    let millis = text
        .parse()
        .ok()
        .or_else(|| Some(rfc_3339()?.as_millisecond()));
    let time = millis.map(Timestamp::from_millis);
    time.filter(|time| (MIN_TIME..=MAX_TIME).contains(time))
        .ok_or_else(|| {
            let cure = "give epoch milliseconds or RFC 3339 text, from 1970 to 8999";
            Problem::invalid(
                "released_at",
                format!("{} is not a time; {cure}", quoted(text)),
            )
        })
}

/// An answer other than 200, with its cause and cure.
struct Problem(StatusCode, String);

impl Problem {
    fn invalid(parameter: &str, why: impl Display) -> Self {
        Self(StatusCode::BAD_REQUEST, format!("{parameter}: {why}"))
    }

    fn unavailable(why: impl Display) -> Self {
        Self(StatusCode::SERVICE_UNAVAILABLE, why.to_string())
    }
}

impl From<PathRejection> for Problem {
    fn from(_: PathRejection) -> Self {
        Self::invalid(
            "plant",
            "the name is not UTF-8; percent-encode its UTF-8 bytes",
        )
    }
}

impl From<QueryRejection> for Problem {
    fn from(rejection: QueryRejection) -> Self {
        let text = rejection.body_text();
        Self::invalid(
            "query",
            text.split_once(": ").map_or(&*text, |(_, why)| why),
        )
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        let mut response = (self.0, Json(json!({ "error": self.1 }))).into_response();
        if self.0 == StatusCode::SERVICE_UNAVAILABLE {
            response.headers_mut().insert(header::RETRY_AFTER, 1.into());
        }
        response
    }
}
