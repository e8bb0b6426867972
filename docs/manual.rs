//! The manual, as doc tests: every Rust block in the README and the docs is compiled and run.
