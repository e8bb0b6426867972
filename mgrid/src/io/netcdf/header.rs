//! The header of a classic NetCDF file of doubles, by Unidata's format specification.
//!
//! Written directly: the crates for it want each variable whole in memory.

const DIMENSION_LIST: u32 = 10;
const VARIABLE_LIST: u32 = 11;
const ATTRIBUTE_LIST: u32 = 12;

const CHAR: u32 = 2;
const INT: u32 = 4;
const DOUBLE: u32 = 6;

/// The most bytes in a variable of CDF-2.
const MAX_CDF2_BYTES: u64 = (1 << 32) - 4;

pub(super) enum Value {
    Text(String),
    Integer(i32),
}

pub(super) type Attribute = (&'static str, Value);

pub(super) fn text(name: &'static str, text: impl Into<String>) -> Attribute {
    (name, Value::Text(text.into()))
}

/// A description of variables whose values follow it, in the order in which they were added.
#[derive(Default)]
pub(super) struct Header {
    pub attributes: Vec<Attribute>,
    dimensions: Vec<(String, usize)>,
    variables: Vec<Variable>,
}

struct Variable {
    name: String,
    dimensions: Vec<usize>,
    attributes: Vec<Attribute>,
    bytes: u64,
}

impl Header {
    /// Adds a variable, and those of its dimensions that are new.
    pub fn add(&mut self, name: &str, dimensions: &[(String, usize)], attributes: Vec<Attribute>) {
        let bytes = dimensions.iter().fold(8, |bytes, &(_, size)| bytes * size as u64);
        let number = |dimension: &(String, usize)| {
            self.dimensions.iter().position(|known| known == dimension).unwrap_or_else(|| {
                self.dimensions.push(dimension.clone());
                self.dimensions.len() - 1
            })
        };
        let dimensions = dimensions.iter().map(number).collect();
        self.variables.push(Variable { name: name.into(), dimensions, attributes, bytes });
    }

    /// CDF-2, which every reader knows, or CDF-5 if a variable is too large for that.
    pub fn bytes(&self) -> Vec<u8> {
        self.encoded(self.encoded(0).len() as u64)
    }

    fn encoded(&self, mut offset: u64) -> Vec<u8> {
        let is_cdf5 = self.variables.iter().any(|variable| variable.bytes > MAX_CDF2_BYTES);
        let mut out = Encoder { bytes: vec![b'C', b'D', b'F', if is_cdf5 { 5 } else { 2 }], is_cdf5 };
        let records = 0;
        out.count(records);
        out.list(DIMENSION_LIST, self.dimensions.len());
        for (name, size) in &self.dimensions {
            out.text(name);
            out.count(*size as u64);
        }
        out.attributes(&self.attributes);
        out.list(VARIABLE_LIST, self.variables.len());
        for variable in &self.variables {
            out.text(&variable.name);
            out.count(variable.dimensions.len() as u64);
            variable.dimensions.iter().for_each(|&number| out.count(number as u64));
            out.attributes(&variable.attributes);
            out.tag(DOUBLE);
            out.count(variable.bytes);
            out.bytes.extend(offset.to_be_bytes());
            offset += variable.bytes;
        }
        out.bytes
    }
}

struct Encoder {
    bytes: Vec<u8>,
    is_cdf5: bool,
}

impl Encoder {
    fn tag(&mut self, tag: u32) {
        self.bytes.extend(tag.to_be_bytes());
    }

    fn count(&mut self, count: u64) {
        self.bytes.extend(&count.to_be_bytes()[if self.is_cdf5 { 0 } else { 4 }..]);
    }

    fn list(&mut self, tag: u32, length: usize) {
        self.tag(if length == 0 { 0 } else { tag });
        self.count(length as u64);
    }

    fn text(&mut self, text: &str) {
        self.count(text.len() as u64);
        self.bytes.extend(text.as_bytes());
        self.bytes.resize(self.bytes.len().next_multiple_of(4), 0);
    }

    fn attributes(&mut self, attributes: &[Attribute]) {
        self.list(ATTRIBUTE_LIST, attributes.len());
        for (name, value) in attributes {
            self.text(name);
            match value {
                Value::Text(text) => {
                    self.tag(CHAR);
                    self.text(text);
                }
                Value::Integer(integer) => {
                    self.tag(INT);
                    self.count(1);
                    self.bytes.extend(integer.to_be_bytes());
                }
            }
        }
    }
}
