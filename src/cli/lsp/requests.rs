//! What the server can do, and its answer to each request about a document.

use std::rc::Rc;

use lsp_server::ErrorCode;
use lsp_types::request::{
    CodeActionRequest, Completion, DocumentHighlightRequest, DocumentSymbolRequest, Formatting, GotoDefinition,
    GotoImplementation, HoverRequest, PrepareRenameRequest, References, Rename, Request, SemanticTokensFullRequest,
};
use lsp_types::{
    CodeActionParams, CompletionItem, CompletionItemKind, DocumentHighlight, DocumentHighlightKind, Hover,
    HoverContents, MarkupContent, MarkupKind, ReferenceParams, RenameParams, SymbolKind, TextDocumentIdentifier,
    TextDocumentPositionParams, TextEdit,
};
use serde::Deserialize;
use serde_json::{Value, from_value, json};
use synchro_frontends::{Kind, UseKind};
use synchro_queries::{self as queries, Colour, Coloured, File, Place, Position, Reference, Role, Symbol, Workspace};

use super::findings::Findings;
use super::{convert, transport};

/// Asks for the files of a document's program, with its dialect and its main module.
const PROGRAM: &str = "synchro/program";

const TOKEN_TYPES: [&str; 10] =
    ["keyword", "comment", "number", "string", "type", "class", "event", "variable", "label", "function"];
const TOKEN_MODIFIERS: [&str; 4] = ["declaration", "modification", "readonly", "defaultLibrary"];

/// Why a request has no answer.
pub struct Refusal(pub ErrorCode, pub String);

impl From<serde_json::Error> for Refusal {
    fn from(error: serde_json::Error) -> Self {
        Self(ErrorCode::InvalidParams, error.to_string())
    }
}

/// A client sends whole texts, so that the server cannot stay out of step with it after a message is lost.
pub fn capabilities() -> Value {
    json!({
        "positionEncoding": "utf-16",
        "textDocumentSync": { "openClose": true, "change": 1, "save": true },
        "workspace": { "workspaceFolders": { "supported": true, "changeNotifications": true } },
        "definitionProvider": true,
        "referencesProvider": true,
        "implementationProvider": true,
        "documentHighlightProvider": true,
        "renameProvider": { "prepareProvider": true },
        "hoverProvider": true,
        "completionProvider": { "triggerCharacters": ["?"] },
        "documentSymbolProvider": true,
        "semanticTokensProvider": {
            "legend": { "tokenTypes": TOKEN_TYPES, "tokenModifiers": TOKEN_MODIFIERS },
            "full": true,
        },
        "codeActionProvider": { "codeActionKinds": ["quickfix"] },
        "documentFormattingProvider": true,
    })
}

pub fn answer(workspace: &Workspace, findings: &Findings, method: &str, parameters: Value) -> Result<Value, Refusal> {
    let named = |document: &TextDocumentIdentifier| {
        let name = convert::name(&document.uri);
        workspace.get(&name).ok_or_else(|| Refusal(ErrorCode::RequestFailed, format!("{name} is not open")))
    };
    let file = || named(&TextDocumentIdentifier::deserialize(&parameters["textDocument"])?);
    let cursor = || -> Result<(&Rc<File>, usize), Refusal> {
        let TextDocumentPositionParams { text_document, position } = Deserialize::deserialize(&parameters)?;
        named(&text_document).map(|file| (file, convert::offset(file, position)))
    };
    Ok(match method {
        GotoDefinition::METHOD => {
            let (file, offset) = cursor()?;
            json!(queries::definitions(workspace, file, offset).iter().map(convert::location).collect::<Vec<_>>())
        }
        References::METHOD => {
            let (file, offset) = cursor()?;
            let with_declarations = ReferenceParams::deserialize(&parameters)?.context.include_declaration;
            let found = queries::references(workspace, file, offset);
            found.iter().filter(|it| with_declarations || it.role != Role::Declaration).map(reference).collect()
        }
        GotoImplementation::METHOD => {
            let (file, offset) = cursor()?;
            queries::references(workspace, file, offset).iter().filter(|it| it.role.writes()).map(reference).collect()
        }
        DocumentHighlightRequest::METHOD => {
            let (file, offset) = cursor()?;
            json!(queries::highlights(workspace, file, offset).iter().map(highlight).collect::<Vec<_>>())
        }
        PrepareRenameRequest::METHOD => {
            let (file, offset) = cursor()?;
            json!(queries::describe(workspace, file, offset).map(|it| convert::range(&it.place)))
        }
        Rename::METHOD => {
            let ((file, offset), new) = (cursor()?, RenameParams::deserialize(&parameters)?.new_name);
            let renaming = queries::rename(workspace, file, offset, &new);
            let renaming =
                renaming.map_err(|why| Refusal(ErrorCode::RequestFailed, format!("cannot rename: {why}")))?;
            renaming.warnings.into_iter().for_each(transport::warn);
            json!(convert::workspace_edit(&renaming.edits))
        }
        HoverRequest::METHOD => {
            let (file, offset) = cursor()?;
            json!(queries::describe(workspace, file, offset).map(|it| hover(file, &it)))
        }
        Completion::METHOD => {
            let (file, offset) = cursor()?;
            json!(queries::completions(workspace, file, offset).into_iter().map(completion).collect::<Vec<_>>())
        }
        DocumentSymbolRequest::METHOD => queries::outline(workspace, file()?).iter().map(symbol).collect(),
        SemanticTokensFullRequest::METHOD => json!({ "data": semantic_tokens(workspace, file()?) }),
        CodeActionRequest::METHOD => {
            let CodeActionParams { text_document, range, .. } = from_value(parameters)?;
            json!(findings.actions(&convert::name(&text_document.uri), range))
        }
        Formatting::METHOD => json!(formatting(file()?)?),
        PROGRAM => {
            let program = workspace.program(named(&from_value(parameters)?)?);
            let paths: Option<Vec<_>> = program.files.iter().map(|it| convert::path(&convert::uri(&it.name))).collect();
            let paths = paths.ok_or_else(|| Refusal(ErrorCode::RequestFailed, "save the program first".to_owned()))?;
            let main = if let [only] = program.mains() { Some(only) } else { None };
            json!({ "files": paths, "dialect": program.dialect.name(), "main": main })
        }
        _ => return Err(Refusal(ErrorCode::MethodNotFound, format!("`{method}` is not supported"))),
    })
}

/// A location, with a `kind` that the protocol lacks.
fn reference(reference: &Reference) -> Value {
    let kind = match reference.role {
        Role::Declaration => "declaration",
        Role::Use(UseKind::Emission) => "emission",
        Role::Use(UseKind::Test) => "test",
        Role::Use(UseKind::Read) => "read",
        Role::Use(UseKind::Write) => "write",
        Role::Use(UseKind::Renaming) => "renaming",
        Role::Use(UseKind::Call) => "call",
        Role::Use(UseKind::Jump) => "jump",
        Role::Use(UseKind::Mention) | Role::Guess => "mention",
    };
    json!({ "uri": reference.place.file.name, "range": convert::range(&reference.place), "kind": kind })
}

fn highlight(reference: &Reference) -> DocumentHighlight {
    let kind = match reference.role {
        role if role.writes() => DocumentHighlightKind::WRITE,
        Role::Use(UseKind::Test | UseKind::Read) => DocumentHighlightKind::READ,
        _ => DocumentHighlightKind::TEXT,
    };
    DocumentHighlight { range: convert::range(&reference.place), kind: Some(kind) }
}

fn hover(file: &File, description: &queries::Description) -> Hover {
    let queries::Description { place, signature, comment } = description;
    let value = format!("```{}\n{signature}\n```\n{comment}", file.dialect.name()).trim_end().to_owned();
    let contents = HoverContents::Markup(MarkupContent { kind: MarkupKind::Markdown, value });
    Hover { contents, range: Some(convert::range(place)) }
}

/// What the protocol calls a kind of name: in an outline, in a list of completions, and as a semantic token.
fn terms(kind: Kind) -> (SymbolKind, CompletionItemKind, &'static str) {
    match kind {
        Kind::Module => (SymbolKind::MODULE, CompletionItemKind::MODULE, "class"),
        Kind::Signal => (SymbolKind::EVENT, CompletionItemKind::EVENT, "event"),
        Kind::Variable => (SymbolKind::VARIABLE, CompletionItemKind::VARIABLE, "variable"),
        Kind::Trap | Kind::Label => (SymbolKind::KEY, CompletionItemKind::REFERENCE, "label"),
        Kind::Type => (SymbolKind::STRUCT, CompletionItemKind::STRUCT, "type"),
        Kind::Constant => (SymbolKind::CONSTANT, CompletionItemKind::CONSTANT, "variable"),
        Kind::Function | Kind::Procedure | Kind::Task => {
            (SymbolKind::FUNCTION, CompletionItemKind::FUNCTION, "function")
        }
    }
}

fn completion(completion: queries::Completion) -> CompletionItem {
    let kind = completion.kind.map_or(CompletionItemKind::KEYWORD, |kind| terms(kind).1);
    CompletionItem { label: completion.text, kind: Some(kind), detail: completion.detail, ..CompletionItem::default() }
}

fn symbol(it: &Symbol) -> Value {
    json!({
        "name": it.name.text(),
        "detail": it.signature,
        "kind": terms(it.kind).0,
        "range": convert::range(&it.extent),
        "selectionRange": convert::range(&it.name),
        "children": it.children.iter().map(symbol).collect::<Vec<_>>(),
    })
}

/// Five numbers for each token, whose place is told from that of the one before.
fn semantic_tokens(workspace: &Workspace, file: &Rc<File>) -> Vec<u32> {
    let (mut data, mut last) = (Vec::new(), Position { line: 0, column: 0 });
    for Coloured { bytes, colour } in queries::colours(workspace, file) {
        // The flags are in the order of `TOKEN_MODIFIERS`.
        let (name, flags) = match colour {
            Colour::Keyword => ("keyword", [false; 4]),
            Colour::Comment => ("comment", [false; 4]),
            Colour::Number => ("number", [false; 4]),
            Colour::String => ("string", [false; 4]),
            Colour::PredefinedType => ("type", [false, false, false, true]),
            Colour::Name(kind, role) => {
                (terms(kind).2, [role == Role::Declaration, role.writes(), kind == Kind::Constant, false])
            }
        };
        let index = TOKEN_TYPES.iter().position(|&it| it == name).expect("the legend has every type");
        let modifiers = flags.iter().rev().fold(0, |bits, &flag| 2 * bits + u32::from(flag));
        let (start, end) = (file.position(bytes.start), file.position(bytes.end));
        let column = if start.line == last.line { start.column - last.column } else { start.column };
        data.extend([start.line - last.line, column, end.column - start.column, index as u32, modifiers]);
        last = start;
    }
    data
}

/// One edit, from the first line that changes to the last.
fn formatting(file: &Rc<File>) -> Result<Option<[TextEdit; 1]>, Refusal> {
    let formatted = synchro_frontends::format(&file.text, file.dialect).map_err(|errors| {
        let reason = errors.first().map_or("", |error| &error.message);
        Refusal(ErrorCode::RequestFailed, format!("cannot format: {reason}"))
    })?;
    let (old, new) = (file.text.as_str(), formatted.as_str());
    let shared = |(one, other): (&str, &str)| (one == other).then_some(one.len());
    let start: usize = old.split_inclusive('\n').zip(new.split_inclusive('\n')).map_while(shared).sum();
    let from_the_end = old[start..].split_inclusive('\n').rev().zip(new[start..].split_inclusive('\n').rev());
    let kept: usize = from_the_end.map_while(shared).sum();
    let range = convert::range(&Place::new(file, start..old.len() - kept));
    let lines = new[start..new.len() - kept].replace('\n', if file.has_returns { "\r\n" } else { "\n" });
    Ok((old != new).then(|| [TextEdit::new(range, lines)]))
}
