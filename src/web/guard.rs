//! Keeps other sites in the user's browser from reading or driving the desk and the workbench.

use axum::extract::{Request, State};
use axum::http::{HeaderMap, HeaderValue, StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};

const POLICY: &str =
    "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'; form-action 'none'; base-uri 'none'";

/// A foreign Host is another name that has been pointed at this machine, and a foreign Origin another site.
fn is_foreign(headers: &HeaderMap, port: u16) -> bool {
    let value = |name| headers.get(name).map(|value| value.to_str().unwrap_or("?").to_lowercase());
    let is_this_server = |host: &String| {
        ["127.0.0.1", "localhost"].iter().any(|name| *host == format!("{name}:{port}") || (port == 80 && host == name))
    };
    value(header::HOST)
        .filter(is_this_server)
        .is_none_or(|host| value(header::ORIGIN).is_some_and(|origin| origin != format!("http://{host}")))
}

#[derive(Clone, Copy)]
pub struct Server {
    pub port: u16,
    /// What a refusal calls the page.
    pub name: &'static str,
}

pub async fn guard(State(Server { port, name }): State<Server>, request: Request, next: Next) -> Response {
    if is_foreign(request.headers(), port) {
        return (StatusCode::FORBIDDEN, format!("Open the {name} at http://127.0.0.1:{port}/")).into_response();
    }
    let mut response = next.run(request).await;
    for (name, value) in [
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::REFERRER_POLICY, "same-origin"),
        (header::CACHE_CONTROL, "no-store"),
    ] {
        response.headers_mut().insert(name, HeaderValue::from_static(value));
    }
    response
}
