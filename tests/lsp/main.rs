//! `synchro lsp`, as editors use it.
#![cfg(all(unix, feature = "cli"))]

mod client;
mod completion;
mod diagnostics;
mod editors;
mod navigation;
mod protocol;
mod rename;
