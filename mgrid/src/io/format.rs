//! Which format a file name asks for.

use super::extension;
use crate::{Error, ErrorKind, Result};
use std::path::Path;

/// The formats that hold fields.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Format {
    Npy,
    NetCdf,
    VtkImage,
    VtkRectilinear,
    Png,
}

impl Format {
    pub fn of(path: &Path) -> Result<Self> {
        match &*extension(path) {
            "npy" => Ok(Self::Npy),
            "nc" => Ok(Self::NetCdf),
            "vti" => Ok(Self::VtkImage),
            "vtr" => Ok(Self::VtkRectilinear),
            "png" => Ok(Self::Png),
            _ => Err(Error::new(
                ErrorKind::Unsupported,
                "the extension names no format for fields. Use .npy or .nc, or to write only, .vti, .vtr or .png.",
            )),
        }
    }

    /// The error for a build without this format.
    pub fn switched_off(self) -> Error {
        let feature = match self {
            Self::Npy => "npy",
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
