//! `.npz` files, which are zip archives of `.npy` files.

use crate::error::Result;
use crate::io::dataset::find_named;
use crate::io::field::SOLUTION;
use crate::io::input::Input;
use crate::io::messages::{cut_off, malformed, quoted, quoted_list};
use flate2::read::DeflateDecoder;
use rawzip::{CompressionMethod, RECOMMENDED_BUFFER_SIZE, ZipArchive};

/// The `.npy` file of the array with this name; with no name, of `solution` or the only array.
pub(super) fn extract(input: Input, name: Option<&str>) -> Result<Input> {
    let damaged = |error: rawzip::Error| cut_off(format!("the archive cannot be read ({error})"));
    let mut buffer = vec![0; RECOMMENDED_BUFFER_SIZE];
    let archive = ZipArchive::from_seekable(input, &mut buffer).map_err(damaged)?;
    let (mut entries, mut arrays) = (archive.entries(&mut buffer), Vec::new());
    while let Some(entry) = entries.next_entry().map_err(damaged)? {
        if let Some(name) = String::from_utf8_lossy(entry.file_path().as_bytes()).strip_suffix(".npy") {
            arrays.push((name.to_owned(), (entry.wayfinder(), entry.compression_method())));
        }
    }
    let named = || arrays.iter().map(|(name, place)| (name.as_str(), *place));
    let found = match (name, &arrays[..]) {
        (None, [(_, only)]) => Some(*only),
        _ => find_named(named(), name.unwrap_or(SOLUTION)),
    };
    let Some((place, method)) = found else {
        return Err(malformed(format!(
            "it holds the arrays [{}], and none is {}. Name one to `io::Variable` or `io::read_npz`.",
            quoted_list(named().map(|(name, _)| name)),
            quoted(name.unwrap_or(SOLUTION))
        )));
    };
    let entry = archive.get_entry(place).map_err(damaged)?;
    match method {
        CompressionMethod::STORE => Input::unpacked(entry.verifying_reader(entry.reader())),
        CompressionMethod::DEFLATE => {
            Input::unpacked(entry.verifying_reader(DeflateDecoder::new(entry.reader())))
        }
        _ => Err(malformed("it is not compressed as NumPy does it. Write it with `numpy.savez_compressed`.")),
    }
}
