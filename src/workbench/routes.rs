//! Answers the requests of the workbench's page.
//!
//! Every route lies below a secret, so another user of the computer cannot reach it. The session is locked only to look
//! at it or change it. Pictures, tables and proofs work on a reading of their own, and so hold up nothing else.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use axum::body::Bytes;
use axum::extract::{DefaultBodyLimit, Query, State};
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Redirect, Response};
use axum::routing::{get, post};
use axum::{Json, Router};
use serde::Deserialize;

use super::ink::{Click, Ink, label_at};
use super::open_plan::Action;
use super::reading::Reading;
use super::results::{self, Output};
use super::session::{Opening, Session};
use super::source::Medium;
use super::state::worded;
use crate::common::error::Error;
use crate::drawing::View;
use crate::web::{file_route, shared_files};

/// The largest action, table and plan that the page may send, in bytes. A larger plan can be opened where it lies.
const MOST_ACTION_BYTES: usize = 1 << 20;
const MOST_TABLE_BYTES: usize = 64 << 20;
const MOST_PLAN_BYTES: usize = 256 << 20;

macro_rules! page_files {
    ($($name:literal),+) => { &[$(($name, include_str!(concat!("page/", $name)))),+] };
}

const FILES: &[(&str, &str)] = page_files![
    "answers.js",
    "backdrop.js",
    "camera.js",
    "checks.js",
    "choices.js",
    "decisions.js",
    "effects.js",
    "frame.css",
    "geometry.js",
    "icon.svg",
    "inspector.js",
    "key.js",
    "main.js",
    "messages.js",
    "names.js",
    "overlay.js",
    "palette.js",
    "panels.css",
    "questions.js",
    "server.js",
    "snapping.js",
    "stage.js",
    "start.js",
    "table.js",
    "tabs.js",
    "tools.js",
    "words.js"
];

struct Shared {
    session: Mutex<Session>,
    /// It is held while a proof runs, since two at once would only slow each other.
    prover: Mutex<()>,
    /// The bits of the share of the proof that is done.
    proof_progress: AtomicU64,
}

impl Shared {
    fn session(&self) -> MutexGuard<'_, Session> {
        // An action changes the session only after it has succeeded, so one that has panicked has left it whole.
        self.session.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The reading that the page shows.
    fn shown(&self) -> Result<Arc<Reading>, Error> {
        Ok(Arc::clone(&self.session().plan()?.reading))
    }

    /// Makes a change, and answers with the state after it.
    fn change(&self, change: impl FnOnce(&mut Session) -> Result<(), Error>) -> Result<Json<serde_json::Value>, Error> {
        let mut session = self.session();
        change(&mut session).map(|()| Json(session.state()))
    }
}

type Server = State<Arc<Shared>>;

/// Does work that may take a while on another thread, and turns a failure into words for the user.
async fn work<R: IntoResponse>(
    State(shared): Server,
    job: impl FnOnce(&Shared) -> Result<R, Error> + Send + 'static,
) -> Response {
    let respond = move || {
        job(&shared).map_or_else(|error| (StatusCode::CONFLICT, worded(&error)).into_response(), R::into_response)
    };
    let fault = "lockplan has met a fault in itself. Your answers are saved. Please report it, with the plan.";
    tokio::task::spawn_blocking(respond)
        .await
        .unwrap_or_else(|_| (StatusCode::INTERNAL_SERVER_ERROR, fault).into_response())
}

#[derive(Deserialize)]
struct Since {
    since: Option<i64>,
}

#[derive(Deserialize)]
struct FileName {
    #[serde(alias = "file")]
    name: String,
}

#[derive(Deserialize)]
struct ActionOnPlan {
    plan: u64,
    action: Action,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Probe {
    #[serde(flatten)]
    click: Click,
    only_text: bool,
}

#[derive(Deserialize)]
struct Saving {
    what: Output,
}

async fn state(server: Server, Query(Since { since }): Query<Since>) -> Response {
    work(server, move |shared| {
        let mut session = shared.session();
        session.refresh(true);
        let is_known = since.and_then(|since| u64::try_from(since).ok()) == Some(session.revision());
        Ok(if is_known { StatusCode::NO_CONTENT.into_response() } else { Json(session.state()).into_response() })
    })
    .await
}

async fn probe(server: Server, Json(Probe { click, only_text }): Json<Probe>) -> Response {
    work(server, move |shared| {
        let reading = shared.shown()?;
        // A click right on a text means the text, even if a line passes near it.
        let exact = label_at(&reading, Click { reach: 0.0, ..click });
        let ink = Ink::at(&reading, click).filter(|_| !only_text && exact.is_none()).map(|ink| ink.describe());
        Ok(Json(ink.or_else(|| label_at(&reading, click).map(|label| reading.describe_text(label)))))
    })
    .await
}

async fn image(server: Server) -> Response {
    work(server, |shared| match &shared.shown()?.source.medium {
        Medium::Image(bytes) => Ok(bytes.clone()),
        _ => Err(Error::new("the plan is no picture", "look at the page again")),
    })
    .await
}

async fn table(server: Server) -> Response {
    work(server, |shared| {
        let (reading, before_save, revision) = {
            let session = shared.session();
            (session.plan()?.current()?, session.plan()?.before_save.clone(), session.revision())
        };
        results::table(&reading, before_save.as_deref(), revision).map(Json)
    })
    .await
}

async fn check(server: Server, Query(FileName { name }): Query<FileName>, bytes: Bytes) -> Response {
    work(server, move |shared| {
        let reading = shared.session().current()?;
        let (verdict, marked) = results::check(&reading, &name, &bytes)?;
        shared.session().marked = Some(marked);
        Ok(Json(verdict))
    })
    .await
}

async fn prove(server: Server) -> Response {
    work(server, |shared| {
        let _running = shared.prover.lock().unwrap_or_else(PoisonError::into_inner);
        let reading = shared.session().current()?;
        let mut progress = |share: f64| shared.proof_progress.store(share.to_bits(), Ordering::Relaxed);
        progress(0.0);
        results::prove(&reading, &mut progress).map(Json)
    })
    .await
}

async fn save(server: Server, Json(Saving { what }): Json<Saving>) -> Response {
    work(server, move |shared| {
        let mut session = shared.session();
        let (name, bytes) = match what {
            Output::Marked => {
                session.marked.clone().ok_or_else(|| Error::new("no table has been checked", "check one first"))?
            }
            _ => results::output(&*session.current()?, what)?,
        };
        session.save(&name, bytes).map(Json)
    })
    .await
}

async fn saved(server: Server, Query(FileName { name }): Query<FileName>) -> Response {
    work(server, move |shared| {
        let saved = shared.session().saved.clone().filter(|(saved_name, _)| *saved_name == name);
        let (_, bytes) = saved.ok_or_else(|| Error::new("that file was not the last one saved", "save it again"))?;
        Ok(([(header::CONTENT_DISPOSITION, "attachment")], bytes))
    })
    .await
}

fn api() -> Router<Arc<Shared>> {
    let folder = |server| work(server, |shared| Ok(Json(shared.session().listing())));
    let open = |server, Json(opening): Json<Opening>| {
        work(server, move |shared| shared.change(|session| session.open(&opening)))
    };
    let upload = |server, Query(FileName { name }): Query<FileName>, bytes: Bytes| {
        work(server, move |shared| shared.change(|session| session.upload(&name, &bytes)))
    };
    let act = |server, Json(ActionOnPlan { plan, action }): Json<ActionOnPlan>| {
        work(server, move |shared| shared.change(|session| session.act(plan, action)))
    };
    let picture = |server, Query(view): Query<View>| work(server, move |shared| shared.shown()?.source.picture(view));
    let progress =
        |server| work(server, |shared| Ok(Json(f64::from_bits(shared.proof_progress.load(Ordering::Relaxed)))));
    Router::new()
        .route("/folder", get(folder))
        .route("/open", post(open))
        .route("/upload", post(upload).layer(DefaultBodyLimit::max(MOST_PLAN_BYTES)))
        .route("/state", get(state))
        .route("/act", post(act))
        .route("/probe", post(probe))
        .route("/picture", get(picture))
        .route("/image", get(image))
        .route("/table", get(table))
        .route("/check", post(check).layer(DefaultBodyLimit::max(MOST_TABLE_BYTES)))
        .route("/prove", post(prove))
        .route("/progress", get(progress))
        .route("/save", post(save))
        .route("/saved", get(saved))
        .layer(DefaultBodyLimit::max(MOST_ACTION_BYTES))
}

/// All routes of the workbench. `page` and `launch` are its two secret paths.
pub fn routes(session: Session, page: &str, launch: &str) -> Router {
    let shared =
        Arc::new(Shared { session: Mutex::new(session), prover: Mutex::new(()), proof_progress: AtomicU64::new(0) });
    let files = FILES.iter().map(|(name, content)| file_route(&format!("{page}/workbench/page/{name}"), content));
    let unknown =
        || (StatusCode::NOT_FOUND, "Open the workbench at the whole address that `lockplan open` has printed.");
    let (is_used, address) = (Arc::new(AtomicBool::new(false)), format!("{page}/"));
    let launch_once = move || async move {
        if is_used.swap(true, Ordering::Relaxed) {
            unknown().into_response()
        } else {
            Redirect::to(&address).into_response()
        }
    };
    files
        .fold(file_route(&format!("{page}/"), include_str!("page/index.html")), Router::merge)
        .merge(shared_files(page))
        .nest(&format!("{page}/api"), api().with_state(shared))
        .route(launch, get(launch_once))
        .fallback(move || async move { unknown() })
}
