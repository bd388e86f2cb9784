//! Reads files of rules into their names and sources: our own, in `toml`, and Data Prepper's `pipeline` files, in
//! `yaml`.

#[cfg(feature = "yaml")]
pub(crate) mod pipeline;
#[cfg(feature = "toml")]
pub(crate) mod toml;
#[cfg(feature = "yaml")]
mod yaml;

/// A line, from 1, and some words about it.
pub(crate) type Finding = (usize, String);

/// An expression in a file.
pub(crate) struct Written {
    /// That of its rule, if it is one and the name is good.
    pub(crate) name: Option<String>,
    /// What messages call it.
    pub(crate) title: String,
    pub(crate) source: String,
    pub(crate) line: usize,
}
