//! A compiler for imperative synchronous languages.
