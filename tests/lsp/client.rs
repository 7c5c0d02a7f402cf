//! An editor in small: a server on a temporary folder, and the texts that it has been given.

use std::collections::{BTreeMap, VecDeque};
use std::io::{BufReader, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use lsp_server::Message;
use serde_json::{Value, json};

/// Only a test that fails waits so long.
const PATIENCE: Duration = Duration::from_secs(120);

pub struct Editor {
    pub folder: tempfile::TempDir,
    pub server: Child,
    pub texts: BTreeMap<String, String>,
    /// What has come, and has not been asked for yet.
    pub unread: VecDeque<Value>,
    incoming: Receiver<Value>,
    versions: BTreeMap<String, i32>,
    requests: i32,
}

impl Editor {
    /// A server that is not initialised.
    pub fn start() -> Self {
        let mut command = Command::new(env!("CARGO_BIN_EXE_synchro"));
        let mut server = command.arg("lsp").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (mut output, (sender, incoming)) = (BufReader::new(server.stdout.take().unwrap()), mpsc::channel());
        std::thread::spawn(move || {
            loop {
                _ = sender.send(match Message::read(&mut output) {
                    Ok(Some(message)) => json!(message),
                    Ok(None) => break,
                    // The library refuses the null id of the answer to what has none.
                    Err(error) => json!({ "unreadable": error.to_string() }),
                });
            }
        });
        let folder = tempfile::Builder::new().prefix("lsp é").tempdir().unwrap();
        let (texts, unread, versions) = Default::default();
        Self { folder, server, texts, unread, incoming, versions, requests: 0 }
    }

    /// A workspace of these files, of which the first is open.
    pub fn with(files: &[(&str, &str)]) -> Self {
        let mut editor = Self::start();
        files.iter().for_each(|(name, text)| editor.save(name, text));
        let capabilities = json!({ "window": { "workDoneProgress": true } });
        editor.request("initialize", json!({ "rootUri": editor.uri(""), "capabilities": capabilities })).unwrap();
        editor.notify("initialized", json!({}));
        files.iter().take(1).for_each(|(name, text)| editor.write(name, text));
        editor
    }

    pub fn uri(&self, name: &str) -> String {
        let path = self.folder.path().join(name);
        format!("file://{}", path.to_str().unwrap().replace(' ', "%20").replace('é', "%C3%A9"))
    }

    pub fn save(&mut self, name: &str, text: &str) {
        let path = self.folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
        self.texts.insert(name.into(), text.into());
    }

    /// Opens a document, or changes it.
    pub fn write(&mut self, name: &str, text: &str) {
        self.texts.insert(name.into(), text.into());
        let (uri, version) = (self.uri(name), *self.versions.entry(name.into()).and_modify(|it| *it += 1).or_default());
        if version == 0 {
            let document = json!({ "uri": uri, "languageId": "", "version": version, "text": text });
            self.notify("textDocument/didOpen", json!({ "textDocument": document }));
        } else {
            let change =
                json!({ "textDocument": { "uri": uri, "version": version }, "contentChanges": [{ "text": text }] });
            self.notify("textDocument/didChange", change);
        }
    }

    pub fn send_bytes(&mut self, bytes: &[u8]) {
        self.server.stdin.as_mut().unwrap().write_all(bytes).unwrap();
    }

    pub fn send(&mut self, body: impl ToString) {
        let body = body.to_string();
        self.send_bytes(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes());
    }

    pub fn notify(&mut self, method: &str, parameters: Value) {
        self.send(json!({ "jsonrpc": "2.0", "method": method, "params": parameters }));
    }

    /// The result, or else the error.
    pub fn request(&mut self, method: &str, parameters: Value) -> Result<Value, Value> {
        self.requests += 1;
        let id = self.requests;
        self.send(json!({ "jsonrpc": "2.0", "id": id, "method": method, "params": parameters }));
        let mut answer = self.wait(|message| message["id"] == id && message["method"].is_null());
        if answer["error"].is_null() { Ok(answer["result"].take()) } else { Err(answer["error"].take()) }
    }

    /// Takes the first message that is `wanted`.
    pub fn wait(&mut self, wanted: impl Fn(&Value) -> bool) -> Value {
        loop {
            if let Some(index) = self.unread.iter().position(&wanted) {
                return self.unread.remove(index).unwrap();
            }
            let message = self.incoming.recv_timeout(PATIENCE);
            self.unread.push_back(message.unwrap_or_else(|why| panic!("{why}, after {:#?}", self.unread)));
        }
    }

    /// The next diagnostics of a file, for its latest version if it is open.
    pub fn diagnostics(&mut self, name: &str) -> Vec<Value> {
        let (uri, version) = (self.uri(name), json!(self.versions.get(name)));
        let message = self.wait(|it| it["params"]["uri"] == uri.as_str() && it["params"]["version"] == version);
        message["params"]["diagnostics"].as_array().unwrap().clone()
    }

    /// A request at the `^` of the first piece of a file that is like the `pattern`. It has all that any request needs.
    pub fn ask(&mut self, method: &str, name: &str, pattern: &str, new_name: &str) -> Result<Value, Value> {
        let text = &self.texts[name];
        let before = &text[..text.find(&pattern.replace('^', "")).expect(pattern) + pattern.find('^').unwrap_or(0)];
        let column = before.rsplit('\n').next().unwrap().encode_utf16().count();
        let position = json!({ "line": before.matches('\n').count(), "character": column });
        let parameters = json!({
            "textDocument": { "uri": self.uri(name) },
            "position": position,
            "range": { "start": position, "end": position },
            "context": { "includeDeclaration": true, "diagnostics": [] },
            "options": { "tabSize": 2, "insertSpaces": true },
            "newName": new_name,
        });
        self.request(&format!("textDocument/{method}"), parameters)
    }

    /// The same, for an answer that is a list.
    pub fn list(&mut self, method: &str, name: &str, pattern: &str) -> Vec<Value> {
        self.ask(method, name, pattern, "").unwrap().as_array().cloned().unwrap_or_default()
    }

    /// A location as `file:line text`, with lines from 1.
    pub fn show(&self, location: &Value) -> String {
        let (name, range) = (self.name(location["uri"].as_str().unwrap()), &location["range"]);
        let line = range["start"]["line"].as_u64().unwrap() + 1;
        format!("{name}:{line} {}", &self.texts[&name][bytes(&self.texts[&name], range)])
    }

    fn name(&self, uri: &str) -> String {
        uri.strip_prefix(&self.uri("")).expect(uri).to_owned()
    }

    /// Applies the edits of a `WorkspaceEdit`.
    pub fn apply(&mut self, edit: &Value) {
        for (uri, edits) in edit["changes"].as_object().unwrap() {
            let name = self.name(uri);
            let mut text = self.texts[&name].clone();
            for edit in edits.as_array().unwrap().iter().rev() {
                text.replace_range(bytes(&text, &edit["range"]), edit["newText"].as_str().unwrap());
            }
            self.write(&name, &text);
        }
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        _ = self.server.kill();
        _ = self.server.wait();
    }
}

/// The bytes that a range of the protocol stands for.
pub fn bytes(text: &str, range: &Value) -> std::ops::Range<usize> {
    let offset = |position: &Value| {
        let [line, column] = ["line", "character"].map(|field| position[field].as_u64().unwrap() as usize);
        let start: usize = text.split_inclusive('\n').take(line).map(str::len).sum();
        start + String::from_utf16(&text[start..].encode_utf16().take(column).collect::<Vec<_>>()).unwrap().len()
    };
    offset(&range["start"])..offset(&range["end"])
}
