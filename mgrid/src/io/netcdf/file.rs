//! An open NetCDF file: which variables it has, and their values.

use super::decode::Decoder;
use super::names::{FOR_VIEWERS, FORMAT, HISTORY, HISTORY_DIMENSION};
use crate::error::{Error, ErrorKind, Result};
use crate::io::dataset::find_named;
use crate::io::input::Input;
use crate::io::messages::{cut_off, malformed, quoted, quoted_list};
use crate::limits::check_memory;
use ndarray::ArrayD;
use netcdf_reader::{
    FileStorage, NcFile, NcGroup, NcMetadataMode, NcOpenOptions, NcSliceInfo, NcSliceInfoElem, NcType,
    NcVariable,
};
use std::collections::HashSet;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

/// The longest header that the reader is sure to follow without mapping the file.
const SHORT_HEADER: u64 = 1 << 16;

pub(super) struct File {
    reader: NcFile,
    /// Those of every group.
    variables: Vec<Variable>,
    /// The layout, if mgrid wrote the file.
    pub format: Option<i32>,
}

pub(super) struct Variable {
    /// Empty, or the path of its group with a `/` at the end.
    pub group: String,
    /// The name, after that of its group.
    pub path: String,
    pub stored: NcVariable,
}

impl File {
    pub fn open(path: &Path, mut input: Input) -> Result<Self> {
        let length = input.length()?;
        match &input.first_bytes()?[..] {
            [] => return Err(cut_off("it is empty")),
            start => check_length(hdf5_length(start), length)?,
        }
        let reader = match reader(path, &input, length, NcMetadataMode::Strict) {
            // Text that is not UTF-8, such as a degree sign in Latin-1, must not lock the values in.
            Err(error) if error.to_string().contains("invalid string data") => {
                reader(path, &input, length, NcMetadataMode::Lossy)
            }
            outcome => outcome,
        };
        let reader = reader.map_err(read_error)?;
        let mut variables = Vec::new();
        list(reader.root_group().map_err(read_error)?, "", &mut variables);
        if reader.as_classic().is_some() {
            check_length(classic_length(&variables), length)?;
        }
        let format = reader.global_attribute(FORMAT).ok().and_then(|format| format.value.as_f64());
        match format.map(|format| format as i32) {
            Some(format) if format > FOR_VIEWERS => Err(Error::new(
                ErrorKind::Unsupported,
                format!(
                    "it is in mgrid's format {format}, and this release reads up to {FOR_VIEWERS}. Upgrade mgrid."
                ),
            )),
            format => Ok(Self { reader, variables, format }),
        }
    }

    /// A global attribute that is text.
    pub fn text(&self, attribute: &str) -> Option<String> {
        self.reader.global_attribute(attribute).ok()?.value.as_string()
    }

    pub fn find(&self, path: &str) -> Option<&Variable> {
        find_named(self.variables.iter().map(|each| (each.path.as_str(), each)), path.trim_start_matches('/'))
    }

    /// The variable with this path, or an error that lists those there are.
    pub fn named(&self, path: &str) -> Result<&Variable> {
        self.find(path).ok_or_else(|| {
            let names = quoted_list(self.data().map(|each| each.path.as_str()));
            Error::setting(format!("there is no variable {}. The file holds [{names}].", quoted(path)))
        })
    }

    /// The variables that `user` can refer to by name, those of the nearest group first.
    pub fn visible_from<'a>(&'a self, user: &'a Variable) -> impl Iterator<Item = &'a Variable> {
        self.variables.iter().rev().filter(|each| user.group.starts_with(&each.group))
    }

    /// The variables that hold numbers, and are not there to describe others.
    pub fn data(&self) -> impl Iterator<Item = &Variable> {
        let references = self.variables.iter().flat_map(|each| {
            ["bounds", "climatology", "coordinates"].into_iter().filter_map(|attribute| each.text(attribute))
        });
        let references = references.chain(self.text("coordinates")).collect::<Vec<_>>().join(" ");
        let auxiliary: HashSet<String> = references.split_whitespace().map(Into::into).collect();
        self.variables.iter().filter(move |each| {
            let is_history = each.path == HISTORY && each.dimension_names().eq([HISTORY_DIMENSION]);
            let describes = each.stored.is_coordinate_variable() || auxiliary.contains(&each.stored.name);
            each.is_numeric() && !describes && !is_history
        })
    }

    /// All the values of a variable that is small beside the fields.
    pub fn read_all(&self, variable: &Variable) -> Result<Vec<f64>> {
        let shape = variable.shape();
        let bytes = shape.iter().fold(24.0, |bytes, &n| bytes * n as f64);
        check_memory(|| quoted(&variable.path), bytes)?;
        let everything: Vec<_> = shape.into_iter().map(|n| 0..n).collect();
        Ok(self.read(variable, &everything)?.into_iter().collect())
    }

    /// The values in a range of each dimension, unpacked, with NaN for those that are missing.
    pub fn read(&self, variable: &Variable, ranges: &[Range<usize>]) -> Result<ArrayD<f64>> {
        let shown = quoted(&variable.path);
        if !variable.is_numeric() {
            return Err(malformed(format!("{shown} does not hold numbers. Choose another variable.")));
        }
        let (decoder, shape) =
            (Decoder::new(variable, self.format.is_some())?, ranges.iter().map(Range::len));
        if ranges.iter().any(Range::is_empty) {
            return Ok(ArrayD::zeros(shape.collect::<Vec<_>>()));
        }
        let slice = |range: &Range<usize>| NcSliceInfoElem::Slice {
            start: range.start as u64,
            end: range.end as u64,
            step: 1,
        };
        let selection = NcSliceInfo { selections: ranges.iter().map(slice).collect() };
        let mut values =
            self.reader.read_variable_slice_as_f64(&variable.path, &selection).map_err(read_error)?;
        if !shape.eq(values.shape().iter().copied()) {
            return Err(cut_off(format!("{shown} was not written to the end of its dimensions")));
        }
        decoder.apply(&mut values);
        Ok(values)
    }
}

impl Variable {
    /// An attribute that is text.
    pub fn text(&self, attribute: &str) -> Option<String> {
        self.stored.attribute(attribute)?.value.as_string()
    }

    pub fn shape(&self) -> Vec<usize> {
        self.stored.dimensions.iter().map(|dimension| dimension.size as usize).collect()
    }

    pub fn dimension_names(&self) -> impl Iterator<Item = &str> + Clone {
        self.stored.dimensions.iter().map(|dimension| dimension.name.as_str())
    }

    pub fn is_numeric(&self) -> bool {
        self.stored.dtype.is_primitive() && !matches!(self.stored.dtype, NcType::Char | NcType::String)
    }

    /// As messages show it: `` `u` over (time = 4, x = 3) ``.
    pub fn described(&self) -> String {
        let sizes =
            self.stored.dimensions.iter().map(|each| format!("{} = {}", each.name.escape_debug(), each.size));
        format!("{} over ({})", quoted(&self.path), sizes.collect::<Vec<_>>().join(", "))
    }
}

/// A reader that has followed the whole header.
fn reader(path: &Path, input: &Input, length: u64, mode: NcMetadataMode) -> netcdf_reader::Result<NcFile> {
    let options = || NcOpenOptions { metadata_mode: mode, ..NcOpenOptions::default() };
    let reader = match input {
        Input::Memory(bytes) => NcFile::from_bytes_with_options(bytes.get_ref(), options()),
        Input::File(file) => {
            let storage = Arc::new(FileStorage::from_file(file.try_clone()?)?);
            match NcFile::from_storage_with_options(storage, options()) {
                // Mapping the file takes its whole size in address space, but a long header needs it.
                Err(_) if length > SHORT_HEADER => NcFile::open_with_options(path, options()),
                outcome => outcome,
            }
        }
    }?;
    reader.root_group()?;
    Ok(reader)
}

fn list(group: &NcGroup, prefix: &str, variables: &mut Vec<Variable>) {
    variables.extend(group.variables.iter().map(|stored| Variable {
        group: prefix.into(),
        path: format!("{prefix}{}", stored.name),
        stored: stored.clone(),
    }));
    for inner in &group.groups {
        list(inner, &format!("{prefix}{}/", inner.name.rsplit('/').next().unwrap_or_default()), variables);
    }
}

/// Where an HDF5 file ends, by a superblock with addresses of 8 bytes.
fn hdf5_length(start: &[u8]) -> Option<u64> {
    let place = match start.strip_prefix(b"\x89HDF\r\n\x1a\n")? {
        [0, _, _, _, _, 8, ..] => 40,
        [2 | 3, 8, ..] => 28,
        _ => return None,
    };
    Some(u64::from_le_bytes(*start.get(place..)?.first_chunk()?))
}

/// Where the variables of a classic file end. The reader checks only those that have records.
fn classic_length(variables: &[Variable]) -> Option<u64> {
    let fixed = variables.iter().map(|each| &each.stored).filter(|stored| !stored.is_record_var);
    let end = |stored: &NcVariable| {
        let size = stored.dtype.size().unwrap_or(1) as u64;
        stored.num_elements().unwrap_or(u64::MAX).saturating_mul(size).saturating_add(stored.data_offset)
    };
    fixed.map(end).max()
}

fn check_length(promised: Option<u64>, length: u64) -> Result<()> {
    match promised {
        Some(promised) if promised > length => {
            Err(cut_off(format!("the header promises {promised} bytes, and there are {length}")))
        }
        _ => Ok(()),
    }
}

fn read_error(error: netcdf_reader::Error) -> Error {
    let cause: String = error.to_string().chars().take(200).flat_map(char::escape_debug).collect();
    let cause = cause.replace("\\'", "'");
    match error {
        netcdf_reader::Error::InvalidMagic => {
            malformed("it does not start as a NetCDF file does. Give a .nc file.")
        }
        netcdf_reader::Error::Io(error) => crate::io::messages::system_error(error),
        _ if cause.contains("DIMENSION_LIST metadata") && cause.contains("missing") => malformed(
            "it is HDF5 whose dimensions have no names. Write it as NetCDF-4, or save the array as .npy.",
        ),
        _ if cause.contains("unsupported filter") => Error::new(
            ErrorKind::Unsupported,
            format!("its compression is unknown to mgrid ({cause}). Convert it with `nccopy -F none -d 1`."),
        ),
        _ => cut_off(format!("it is not valid NetCDF ({cause})")),
    }
}
