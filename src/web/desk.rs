//! Serves the dispatcher's desk. It knows nothing of how the desk works.
//!
//! The desk lives on the calling thread and is asked through a channel, so it needs no locks.

use std::net::TcpListener;
use std::sync::mpsc;
use std::time::{Duration, Instant};

use axum::extract::{DefaultBodyLimit, State};
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Json, Router};
use serde_json::json;
use tokio::sync::oneshot;

use super::{file_route, run, shared_files};
use crate::common::error::{Error, ErrorKind};
use crate::common::format::Format;
use crate::report::desk;
use crate::traffic::desk::{Desk, Order};

const MOST_BYTES: usize = 16 << 10;
const HEARTBEAT: Duration = Duration::from_millis(50);
const FILES: [(&str, &str); 6] = [
    ("/", include_str!("assets/desk.html")),
    ("/desk.css", include_str!("assets/desk.css")),
    ("/desk.js", include_str!("assets/desk.js")),
    ("/dom.js", include_str!("assets/dom.js")),
    ("/plan.js", include_str!("assets/plan.js")),
    ("/chart.js", include_str!("assets/chart.js")),
];

enum Question {
    Layout,
    State,
    Order(Order),
    Journal(Format),
}

type DeskChannel = mpsc::Sender<(Question, oneshot::Sender<Response>)>;

async fn ask(line: DeskChannel, question: Question) -> Response {
    let (reply, answer) = oneshot::channel();
    let _ = line.send((question, reply));
    answer.await.unwrap_or_else(|_| StatusCode::SERVICE_UNAVAILABLE.into_response())
}

fn routes(line: DeskChannel) -> Router {
    let router = Router::new()
        .route("/api/layout", get(|State(line)| ask(line, Question::Layout)))
        .route("/api/state", get(|State(line)| ask(line, Question::State)))
        .route("/api/order", post(|State(line), Json(order)| ask(line, Question::Order(order))))
        .route("/journal.xlsx", get(|State(line)| ask(line, Question::Journal(Format::Xlsx))))
        .route("/journal.docx", get(|State(line)| ask(line, Question::Journal(Format::Docx))));
    let files = FILES.map(|(path, content)| file_route(path, content));
    files
        .into_iter()
        .fold(router.with_state(line), Router::merge)
        .merge(shared_files(""))
        .layer(DefaultBodyLimit::max(MOST_BYTES))
}

/// Nothing is answered before the journal has it on the disk.
fn answer(desk: &mut Desk, question: Question) -> Result<Response, Error> {
    Ok(match question {
        Question::Layout => Json(desk::layout(desk)).into_response(),
        Question::State => Json(desk::state(desk)).into_response(),
        Question::Order(order) => {
            let result = desk.obey(order);
            desk.journal.commit()?;
            let status = if result.is_ok() { StatusCode::OK } else { StatusCode::CONFLICT };
            (status, Json(json!({"message": result.unwrap_or_else(|why| why)}))).into_response()
        }
        Question::Journal(format) => {
            ([(header::CONTENT_DISPOSITION, "attachment")], crate::report::journal::render(&desk.journal, format)?)
                .into_response()
        }
    })
}

/// Returns only if the journal or the server fails.
pub fn serve(mut desk: Desk, listener: TcpListener) -> Error {
    let (line, questions) = mpsc::channel();
    std::thread::spawn(move || run(routes(line), listener, "desk"));
    let (mut last, mut owed) = (Instant::now(), 0.0);
    loop {
        let question = match questions.recv_timeout(HEARTBEAT) {
            Err(mpsc::RecvTimeoutError::Disconnected) => {
                return Error::new("the web server has stopped", "start the desk again; its journal is whole")
                    .of_kind(ErrorKind::Io);
            }
            other => other.ok(),
        };
        // A machine that has slept, or a long replanning, does not make the clock jump.
        owed += std::mem::replace(&mut last, Instant::now()).elapsed().as_secs_f64().min(0.5) * f64::from(desk.speed);
        desk.advance(owed as u32);
        owed = owed.fract();
        let answered = desk.journal.commit().and_then(|()| {
            question.map_or(Ok(()), |(question, reply)| {
                answer(&mut desk, question).map(|response| _ = reply.send(response))
            })
        });
        if let Err(error) = answered {
            return error;
        }
    }
}
