//! Settings as TOML or JSON.

mod file;
mod value;
