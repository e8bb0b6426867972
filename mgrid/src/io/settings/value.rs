//! What a settings file says, read as its writer meant it.
//!
//! `Settings` tells this deserialiser the names and types that it wants, so a new setting needs
//! nothing here.

use crate::io::input::{number, whole};
use crate::io::messages::{quoted, quoted_list};
use serde::de::value::{Error, SeqDeserializer, StrDeserializer};
use serde::de::{self, DeserializeSeed, Deserializer, Error as _, IntoDeserializer, MapAccess, Visitor};
use serde::{Deserialize, forward_to_deserialize_any};
use std::fmt;

/// A TOML or JSON value. Unlike those crates' own, it keeps NaN and repeated keys, to refuse them.
#[derive(Deserialize)]
#[serde(untagged)]
pub(super) enum Value {
    Null,
    Flag(bool),
    Count(u64),
    Number(f64),
    Text(String),
    List(Vec<Value>),
    #[serde(deserialize_with = "pairs")]
    Table(Vec<(String, Value)>),
}

fn pairs<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<(String, Value)>, D::Error> {
    struct Pairs;

    impl<'de> Visitor<'de> for Pairs {
        type Value = Vec<(String, Value)>;

        fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
            f.write_str("a table")
        }

        fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
            std::iter::from_fn(|| map.next_entry().transpose()).collect()
        }
    }

    deserializer.deserialize_map(Pairs)
}

impl Value {
    /// This table, and after it the keys of `defaults` that it lacks.
    pub fn over(mut self, defaults: Self) -> Self {
        if let (Self::Table(own), Self::Table(mut defaults)) = (&mut self, defaults) {
            defaults.retain(|(key, _)| own.iter().all(|(written, _)| plain(written) != plain(key)));
            own.extend(defaults);
        }
        self
    }

    fn number(&self) -> Option<f64> {
        match self {
            Self::Count(count) => Some(*count as f64),
            Self::Number(value) => Some(*value),
            Self::Text(text) => number(text.trim()),
            _ => None,
        }
    }

    /// The end of a sentence that starts with the key.
    fn refused(&self, cure: impl fmt::Display) -> Error {
        let shown = match self {
            Self::Null => "null".into(),
            Self::Flag(flag) => flag.to_string(),
            Self::Count(count) => count.to_string(),
            Self::Number(value) => format!("{value:?}").trim_end_matches(".0").into(),
            Self::Text(text) => quoted(text),
            Self::List(_) => "a list".into(),
            Self::Table(_) => "a table".into(),
        };
        Error::custom(format!("is {shown}. {cure}"))
    }
}

impl<'de> Deserializer<'de> for Value {
    type Error = Error;

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &str,
        keys: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        let Self::Table(pairs) = self else {
            return Err(Error::custom(format!(
                "the file {}",
                self.refused("Use keys and values inside `{ }`.")
            )));
        };
        let mut known: Vec<(&str, Value)> = Vec::new();
        for (written, value) in pairs {
            let key = find(&written, keys).ok_or_else(|| unknown_key(&written, &value, keys))?;
            if known.iter().any(|(earlier, _)| *earlier == key) {
                return Err(Error::custom(format!("`{key}` is set twice. Remove one.")));
            }
            known.push((key, value));
        }
        visitor.visit_map(Entries(known))
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &str,
        choices: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        let written = if let Self::Text(text) = &self { text.as_str() } else { "" };
        match find(written, choices) {
            Some(choice) => visitor.visit_enum(StrDeserializer::new(choice)),
            None => {
                let guess = nearest(written, choices).map(|choice| format!("Did you mean `{choice}`? "));
                let all = quoted_list(choices.iter().copied());
                Err(self.refused(format!("{}Use one of {all}.", guess.unwrap_or_default())))
            }
        }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        if matches!(self, Self::Null) { visitor.visit_none() } else { visitor.visit_some(self) }
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        let items = if let Self::List(items) = self { items } else { vec![self] };
        visitor.visit_seq(SeqDeserializer::new(items.into_iter()))
    }

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        let flag = match &self {
            Self::Flag(flag) => Some(*flag),
            Self::Count(bit @ (0 | 1)) => Some(*bit == 1),
            Self::Text(text) => plain(text).parse().ok(),
            _ => None,
        };
        visitor.visit_bool(flag.ok_or_else(|| self.refused("Use true or false."))?)
    }

    fn deserialize_u64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        let count = if let Self::Count(count) = self { Some(count) } else { self.number().and_then(whole) };
        visitor.visit_u64(count.ok_or_else(|| self.refused("Use a whole number that is not negative."))?)
    }

    fn deserialize_f64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_f64(self.number().ok_or_else(|| self.refused("Use a number, such as 0.5 or 1e-8."))?)
    }

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        match self {
            Self::Count(count) => visitor.visit_u64(count),
            Self::Number(value) => visitor.visit_f64(value),
            Self::Text(text) => visitor.visit_string(text),
            _ => Err(self.refused(format!("Use {}.", &visitor as &dyn de::Expected))),
        }
    }

    forward_to_deserialize_any! {
        i8 i16 i32 i64 u8 u16 u32 f32 char str string bytes byte_buf unit unit_struct newtype_struct
        tuple tuple_struct map identifier ignored_any
    }
}

impl IntoDeserializer<'_, Error> for Value {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

/// The keys and values not yet read. It puts the key in front of an error in its value.
struct Entries(Vec<(&'static str, Value)>);

impl<'de> MapAccess<'de> for Entries {
    type Error = Error;

    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>, Error> {
        self.0.first().map(|(key, _)| seed.deserialize(StrDeserializer::new(key))).transpose()
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value, Error> {
        let (key, value) = self.0.remove(0);
        seed.deserialize(value).map_err(|error| Error::custom(format!("`{key}` {error}")))
    }
}

fn unknown_key(written: &str, value: &Value, keys: &[&'static str]) -> Error {
    let cure = match (value, nearest(written, keys)) {
        (Value::Table(_), _) => "Put every setting at the top level, in no section.".into(),
        (_, Some(key)) => format!("Did you mean `{key}`?"),
        (_, None) => format!("The settings are {}.", quoted_list(keys.iter().copied())),
    };
    Error::custom(format!("there is no setting {}. {cure}", quoted(written)))
}

/// A name without its case and separators: `RedBlack`, `red_black` and `red-black` are one.
fn plain(name: &str) -> String {
    name.to_lowercase().replace(|c: char| c.is_whitespace() || c == '-' || c == '_', "")
}

fn find(written: &str, names: &[&'static str]) -> Option<&'static str> {
    let written = plain(written);
    names.iter().copied().find(|name| plain(name) == written)
}

fn nearest(written: &str, names: &[&'static str]) -> Option<&'static str> {
    const LEAST_LIKENESS: f64 = 0.7;
    let written = plain(written);
    let scored = names.iter().map(|&name| (strsim::jaro_winkler(&written, &plain(name)), name));
    scored
        .filter(|&(score, _)| score >= LEAST_LIKENESS)
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, name)| name)
}
