//! Loading and saving settings.

use super::value::Value;
use crate::error::{Error, ErrorKind, Result};
use crate::io::atomic;
use crate::io::format::extension;
use crate::io::input::Input;
use crate::io::messages::{cut_off, malformed, quoted, reading, writing};
use crate::settings::Settings;
use serde::Deserialize;
use std::io::Write;
use std::path::Path;

impl Settings {
    /// Reads and checks a `.toml` or `.json` file, whose keys are the names of the setters.
    ///
    /// A missing key takes its default. An unknown key or choice is an error that suggests the
    /// nearest one. Under any other extension, a file that starts with `{` is JSON.
    ///
    /// ```
    /// use mgrid::{Cycle, Settings};
    ///
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("run.toml");
    /// std::fs::write(&path, "aspect_ratio = 2\ncycle = \"W\"")?;
    /// assert_eq!(Settings::load(&path)?, Settings::default().aspect_ratio(2.0).cycle(Cycle::W));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::default().with_file(path)
    }

    /// Like [`load`](Self::load), but a key that the file lacks keeps the value that it has here.
    ///
    /// ```no_run
    /// let settings = mgrid::Settings::default().tolerance(1e-6).with_file("run.toml")?;
    /// # Ok::<(), mgrid::Error>(())
    /// ```
    pub fn with_file(self, path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        reading(path, || self.overridden(&Input::open(path)?.into_text()?, extension(path) == "json"))
    }

    /// Like [`with_file`](Self::with_file), from text: JSON if it starts with `{`, and TOML otherwise.
    ///
    /// ```
    /// use mgrid::Settings;
    ///
    /// assert_eq!(Settings::default().with_text("tolerance = 1e-6")?, Settings::default().tolerance(1e-6));
    /// # Ok::<(), mgrid::Error>(())
    /// ```
    pub fn with_text(self, text: &str) -> Result<Self> {
        self.overridden(text, false)
    }

    fn overridden(self, text: &str, must_be_json: bool) -> Result<Self> {
        let is_json = must_be_json || text.trim_start().starts_with('{');
        let value = if is_json { parse_json(text) } else { parse_toml(text) }?;
        let kept = parse_json(&serde_json::to_string(&self).expect("plain data always serialises"))?;
        let settings =
            Self::deserialize(value.over(kept)).map_err(|error| Error::setting(error.to_string()))?;
        settings.check()?;
        Ok(settings)
    }

    /// Checks the settings and writes them as `.toml` or `.json`, leaving out what is automatic.
    ///
    /// ```no_run
    /// mgrid::Settings::default().levels(6).save("run.toml")?;
    /// # Ok::<(), mgrid::Error>(())
    /// ```
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        writing(path, || {
            self.check()?;
            let text = match &*extension(path) {
                "toml" => toml::to_string(self).map_err(|error| Error::setting(error.to_string()))?,
                "json" => serde_json::to_string_pretty(self).expect("plain data always serialises") + "\n",
                _ => {
                    let message = "the extension names no format for settings. Use .toml or .json.";
                    return Err(Error::new(ErrorKind::Unsupported, message));
                }
            };
            atomic::write(path, |output| output.write_all(text.as_bytes()))
        })
    }
}

fn parse_toml(text: &str) -> Result<Value> {
    toml::from_str(text).map_err(|error| {
        let offset = error.span().map_or(0, |span| span.start);
        let line = 1 + text.bytes().take(offset).filter(|&byte| byte == b'\n').count();
        syntax_error("TOML", text, line, error.message(), r#"`tolerance = 1e-8` or `cycle = "w"`"#)
    })
}

fn parse_json(text: &str) -> Result<Value> {
    serde_json::from_str(text).map_err(|error| match error.is_eof() {
        true => cut_off("the JSON ends before its closing `}`"),
        false => {
            let message = error.to_string();
            let cause = message.split(" at line ").next().unwrap_or_default();
            syntax_error("JSON", text, error.line(), cause, r#"`{"tolerance": 1e-8, "cycle": "w"}`"#)
        }
    })
}

fn syntax_error(language: &str, text: &str, line: usize, cause: &str, example: &str) -> Error {
    let shown = quoted(text.lines().nth(line.saturating_sub(1)).unwrap_or_default().trim());
    malformed(format!("line {line}, {shown}, is not valid {language}: {cause}. Write it like {example}."))
}
