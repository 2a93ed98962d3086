//! The local web server of the desk. It knows nothing of how the desk works.
//!
//! The desk lives on the calling thread and is asked through a channel, so it needs no locks.

mod guard;

use std::net::{Ipv4Addr, SocketAddr, TcpListener};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use axum::extract::{DefaultBodyLimit, State};
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Json, Router};
use serde_json::json;
use tokio::sync::oneshot;

use crate::common::error::{Error, ErrorKind};
use crate::common::format::Format;
use crate::report::desk;
use crate::traffic::desk::{Desk, Order};

const MOST_BYTES: usize = 16 << 10;
const HEARTBEAT: Duration = Duration::from_millis(50);
const ASSETS: [(&str, &str, &str); 8] = [
    ("/", "text/html", include_str!("assets/desk.html")),
    ("/desk.css", "text/css", include_str!("assets/desk.css")),
    ("/desk.js", "text/javascript", include_str!("assets/desk.js")),
    ("/dom.js", "text/javascript", include_str!("assets/dom.js")),
    ("/plan.js", "text/javascript", include_str!("assets/plan.js")),
    ("/report/page/dom.js", "text/javascript", include_str!("../report/page/dom.js")),
    ("/report/page/shapes.js", "text/javascript", include_str!("../report/page/shapes.js")),
    ("/chart.js", "text/javascript", include_str!("assets/chart.js")),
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

fn routes(line: DeskChannel, port: u16) -> Router {
    let mut router = Router::new()
        .route("/api/layout", get(|State(line)| ask(line, Question::Layout)))
        .route("/api/state", get(|State(line)| ask(line, Question::State)))
        .route("/api/order", post(|State(line), Json(order)| ask(line, Question::Order(order))))
        .route("/journal.xlsx", get(|State(line)| ask(line, Question::Journal(Format::Xlsx))))
        .route("/journal.docx", get(|State(line)| ask(line, Question::Journal(Format::Docx))));
    for (path, kind, content) in ASSETS {
        router = router.route(
            path,
            get(move || async move { ([(header::CONTENT_TYPE, format!("{kind}; charset=utf-8"))], content) }),
        );
    }
    router
        .layer(DefaultBodyLimit::max(MOST_BYTES))
        .layer(axum::middleware::from_fn_with_state(port, guard::guard))
        .with_state(line)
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

pub fn listen(port: u16) -> Result<(TcpListener, SocketAddr), Error> {
    let bound = TcpListener::bind((Ipv4Addr::LOCALHOST, port)).and_then(|listener| {
        listener.set_nonblocking(true)?;
        Ok((listener.local_addr()?, listener))
    });
    bound.map(|(address, listener)| (listener, address)).map_err(|cause| {
        Error::new(format!("port {port} cannot be used: {cause}"), "stop what uses it, or give another --port")
            .of_kind(ErrorKind::Io)
    })
}

/// Returns only if the journal or the server fails.
pub fn serve(mut desk: Desk, listener: TcpListener, port: u16) -> Error {
    let (line, questions) = mpsc::channel();
    std::thread::spawn(move || {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        runtime.block_on(async { axum::serve(tokio::net::TcpListener::from_std(listener)?, routes(line, port)).await })
    });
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
