//! NetCDF: any ordinary file to read, and the two layouts of `docs/files.md` to write.

mod coordinate;
mod decode;
mod dimensions;
mod file;
mod grid;
mod header;
mod names;
mod read;
mod write;

pub(super) use read::read_field;
pub(super) use write::pieces;
