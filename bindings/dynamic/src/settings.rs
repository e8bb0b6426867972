//! Settings by name.

use crate::error::Result;
use mgrid::Settings;
use serde_json::{Value, json};

/// The settings with one replaced. Its name is as in a settings file, and its value is JSON or a bare word.
pub fn with_setting(settings: Settings, name: &str, value: &str) -> Result<Settings> {
    let value = serde_json::from_str(value).unwrap_or_else(|_| Value::from(value));
    Ok(settings.with_text(&json!({ name: value }).to_string())?)
}
