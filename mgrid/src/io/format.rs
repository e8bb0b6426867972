//! Which format a file has, or its name asks for.

use super::input::Input;
use crate::error::{Error, ErrorKind, Result};
use std::path::Path;

/// The formats that hold fields.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Format {
    Npy,
    Npz,
    MatrixMarket,
    NetCdf,
    VtkImage,
    VtkRectilinear,
    Png,
}

/// The extension in lower case, or nothing.
pub(crate) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

impl Format {
    pub fn named_by(path: &Path) -> Option<Self> {
        Some(match &*extension(path) {
            "npy" => Self::Npy,
            "npz" => Self::Npz,
            "mtx" => Self::MatrixMarket,
            "nc" => Self::NetCdf,
            "vti" => Self::VtkImage,
            "vtr" => Self::VtkRectilinear,
            "png" => Self::Png,
            "gz" => return Self::named_by(Path::new(path.file_stem()?)),
            _ => return None,
        })
    }

    pub fn to_write(path: &Path) -> Result<Self> {
        let is_written =
            |format: &Self| !matches!(format, Self::Npz | Self::MatrixMarket) && extension(path) != "gz";
        Self::named_by(path).filter(is_written).ok_or_else(|| {
            let message =
                "the extension names no format that mgrid writes. Use .nc, .npy, .vti, .vtr or .png.";
            Error::new(ErrorKind::Unsupported, message)
        })
    }

    /// Opens a file, whose first bytes tell its format, since a pipe has no extension.
    pub fn open(path: &Path) -> Result<(Self, Input)> {
        let named = Self::named_by(path);
        if let Some(Self::VtkImage | Self::VtkRectilinear | Self::Png) = named {
            let message = "mgrid only writes this format. Save as .nc or .npy what you want to load again.";
            return Err(Error::new(ErrorKind::Unsupported, message));
        }
        let mut input = Input::open(path)?;
        let start = input.first_bytes()?;
        let letters: Vec<u8> = start.iter().copied().filter(u8::is_ascii_alphabetic).collect();
        let format = match start[..] {
            [0x93, b'N', b'U', b'M', ..] => Self::Npy,
            [b'P', b'K', ..] => Self::Npz,
            [b'C', b'D', b'F', ..] | [0x89, b'H', b'D', b'F', ..] => Self::NetCdf,
            _ if letters.to_ascii_lowercase().starts_with(b"matrixmarket") => Self::MatrixMarket,
            _ => named.ok_or_else(|| {
                let message = "it is not NetCDF, NumPy or Matrix Market. Save it as .nc, .npy, .npz or .mtx.";
                Error::new(ErrorKind::Unsupported, message)
            })?,
        };
        Ok((format, input))
    }

    /// The error for a build without this format.
    pub fn switched_off(self) -> Error {
        let feature = match self {
            Self::Npy | Self::Npz => "npy",
            Self::MatrixMarket => unreachable!("it needs no feature"),
            Self::NetCdf => "netcdf",
            Self::VtkImage | Self::VtkRectilinear => "vtk",
            Self::Png => "plot",
        };
        let message = format!(
            "this format needs mgrid's `{feature}` feature. Turn it on: cargo add mgrid --features {feature}"
        );
        Error::new(ErrorKind::Unsupported, message)
    }
}

#[cfg(all(test, not(feature = "vtk")))]
mod tests {
    use crate::{ErrorKind, Field, Grid};

    #[test]
    fn a_format_that_is_off_names_its_feature() {
        let error = Field::zeros(&Grid::cells([2, 2]).unwrap()).save("u.vti").unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Unsupported);
        assert!(error.to_string().ends_with("--features vtk"));
    }
}
