//! Runs `lockplan open`, and sends it the requests that its page would send.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Stdio};

use serde_json::{Value, json};

use super::Folder;
use super::run::{list, text};

pub struct Workbench {
    server: Child,
    /// Such as `127.0.0.1:4000`.
    pub host: String,
    /// The secret path of the page, with both its slashes.
    pub page: String,
    /// The open plan, as the last answer described it.
    pub plan: Value,
}

pub struct Reply {
    pub status: u16,
    pub body: Vec<u8>,
}

impl Reply {
    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.body).into_owned()
    }

    /// The JSON of an answer, or the words of a refusal.
    pub fn json(&self) -> Result<Value, String> {
        if self.status == 200 { Ok(serde_json::from_slice(&self.body).unwrap()) } else { Err(self.text()) }
    }
}

impl Drop for Workbench {
    fn drop(&mut self) {
        let _ = self.server.kill().and_then(|()| self.server.wait());
    }
}

impl Workbench {
    pub fn open(folder: &Folder, arguments: &str) -> Self {
        let mut command = folder.command(&format!("open {arguments} --no-browser"));
        let mut server = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let Some(address) = BufReader::new(server.stdout.take().unwrap()).lines().next() else {
            panic!("{}", String::from_utf8_lossy(&server.wait_with_output().unwrap().stderr));
        };
        let address = address.unwrap();
        let (host, page) = address.strip_prefix("http://").unwrap().split_once('/').unwrap();
        let mut workbench = Self { server, host: host.to_owned(), page: format!("/{page}"), plan: Value::Null };
        workbench.look();
        workbench
    }

    /// Sends a request with exactly these header lines.
    pub fn request(&self, method: &str, path: &str, headers: &str, body: &[u8]) -> Reply {
        let (mut stream, mut answer) = (TcpStream::connect(&self.host).unwrap(), Vec::new());
        let head = format!("{method} {path} HTTP/1.0\r\n{headers}Content-Length: {}\r\n\r\n", body.len());
        // The server may refuse a large body before it has all been sent.
        let _ = stream.write_all(&[head.as_bytes(), body].concat());
        let _ = stream.read_to_end(&mut answer);
        let start = answer.windows(4).position(|bytes| bytes == b"\r\n\r\n").unwrap() + 4;
        Reply { status: String::from_utf8_lossy(&answer[9..12]).parse().unwrap(), body: answer.split_off(start) }
    }

    pub fn get(&self, path: &str) -> Reply {
        self.request("GET", &format!("{}api/{path}", self.page), &format!("Host: {}\r\n", self.host), b"")
    }

    pub fn post(&self, path: &str, body: &[u8]) -> Reply {
        let headers = format!("Host: {}\r\nContent-Type: application/json\r\n", self.host);
        self.request("POST", &format!("{}api/{path}", self.page), &headers, body)
    }

    pub fn call(&self, path: &str, body: Value) -> Result<Value, String> {
        self.post(path, body.to_string().as_bytes()).json()
    }

    /// Asks for the state, as the page does now and then.
    pub fn look(&mut self) -> &Value {
        self.plan = self.get("state").json().unwrap()["plan"].take();
        &self.plan
    }

    /// Sends a request that is answered with the new state.
    pub fn change(&mut self, path: &str, body: &[u8]) -> Result<(), String> {
        self.post(path, body).json().map(|mut state| self.plan = state["plan"].take())
    }

    pub fn act(&mut self, action: Value) -> Result<(), String> {
        self.change("act", json!({"plan": self.plan["id"], "action": action}).to_string().as_bytes())
    }

    pub fn edit(&mut self, edits: Value) -> Result<(), String> {
        self.act(json!({"do": "edit", "label": "An edit", "edits": edits}))
    }

    pub fn correct(&mut self, element: &Value, change: Value, like: bool) -> Result<(), String> {
        self.act(json!({"do": "correct", "element": element["key"], "change": change, "like": like}))
    }

    pub fn elements(&self, kind: &str) -> Vec<Value> {
        list(&self.plan["elements"]).iter().filter(|element| element["kind"] == kind).cloned().collect()
    }

    pub fn named(&self, name: &str) -> Value {
        let found = list(&self.plan["elements"]).iter().find(|element| element["name"] == name);
        found.unwrap_or_else(|| panic!("nothing is named {name}")).clone()
    }

    pub fn questions(&self) -> Vec<Value> {
        list(&self.plan["findings"]).iter().filter(|finding| finding["severity"] == "error").cloned().collect()
    }

    pub fn codes(&self) -> String {
        self.questions().iter().map(|question| text(&question["code"])).collect::<Vec<_>>().join(" ")
    }

    pub fn accept_first_guess(&mut self) {
        self.edit(self.questions()[0]["offer"].clone()).unwrap();
    }
}
