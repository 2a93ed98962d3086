//! Runs the local web server that the desk and the workbench share.
//!
//! It listens only on this computer, and `guard` keeps other sites in the user's browser away from it. The routes of
//! the desk are in `desk`. The workbench brings routes of its own.

pub mod desk;
mod guard;

use std::io;
use std::net::{Ipv4Addr, SocketAddr, TcpListener};

use axum::Router;
use axum::http::header;
use axum::routing::get;

use crate::common::error::{Error, ErrorKind};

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

/// The route for a file that is built into the program. A path that ends in a slash is a page.
pub fn file_route(path: &str, content: &'static str) -> Router {
    let kind = match path.rsplit_once('.').map(|(_, extension)| extension) {
        Some("css") => "text/css",
        Some("js") => "text/javascript",
        Some("svg") => "image/svg+xml",
        _ => "text/html",
    };
    Router::new()
        .route(path, get(move || async move { ([(header::CONTENT_TYPE, format!("{kind}; charset=utf-8"))], content) }))
}

/// The routes for the scripts and styles of the review page, which the other pages import. Below `base` they have the
/// same paths as in `src/`.
pub fn shared_files(base: &str) -> Router {
    let route = |(name, content)| file_route(&format!("{base}/report/page/{name}"), content);
    crate::report::page::files().map(route).fold(Router::new(), Router::merge)
}

/// Answers requests on the calling thread, and returns only if the server fails. `name` is what a refusal calls the page.
pub fn run(routes: Router, listener: TcpListener, name: &'static str) -> io::Result<()> {
    let server = guard::Server { port: listener.local_addr()?.port(), name };
    let routes = routes.layer(axum::middleware::from_fn_with_state(server, guard::guard));
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    runtime.block_on(async { axum::serve(tokio::net::TcpListener::from_std(listener)?, routes).await })
}
