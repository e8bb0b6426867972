//! VTK's XML image data and rectilinear grids, with the values appended in binary.
//!
//! Written directly: `vtkio` holds an image's origin and spacing as `f32`, which moves a grid in
//! map coordinates by whole cells.

use super::atomic;
use crate::grid::Line;
use crate::mesh::indices;
use crate::{Axis, Centring, Dataset, Error, ErrorKind, Field, Result};
use quick_xml::escape::escape;
use std::array::from_fn;
use std::io::{self, Write};
use std::path::Path;

const AXES: [Axis; 3] = [Axis::X, Axis::Y, Axis::Z];

pub(super) fn write_image<const D: usize>(path: &Path, dataset: &Dataset<D>) -> Result<()> {
    let lines = lines(dataset);
    if !lines.iter().flatten().all(|line| line.is_uniform()) {
        let message = "the grid is stretched, and .vti holds only uniform grids. Use .vtr.";
        return Err(Error::new(ErrorKind::Unsupported, message));
    }
    let [x, y, z] = lines.map(|line| line.map_or(0.0, |line| line.edge(0)));
    let [dx, dy, dz] = lines.map(|line| line.map_or(1.0, Line::mean_width));
    let geometry = format!(r#" Origin="{x:?} {y:?} {z:?}" Spacing="{dx:?} {dy:?} {dz:?}""#);
    atomic::write(path, |output| write(output, dataset, "ImageData", &geometry, &[]))
}

pub(super) fn write_rectilinear<const D: usize>(path: &Path, dataset: &Dataset<D>) -> Result<()> {
    let edges = lines(dataset)
        .map(|line| line.map_or(vec![0.0], |line| (0..=line.cells()).map(|i| line.edge(i)).collect()));
    atomic::write(path, |output| write(output, dataset, "RectilinearGrid", "", &edges))
}

/// The grid along each of VTK's axes, so that a 2D grid lies in the plane y = 0.
fn lines<'a, const D: usize>(dataset: &'a Dataset<D>) -> [Option<&'a Line>; 3] {
    AXES.map(|axis| axis.position(D).map(|a| dataset.grid().line(a)))
}

fn write<const D: usize>(
    output: &mut impl Write,
    dataset: &Dataset<D>,
    kind: &str,
    geometry: &str,
    edges: &[Vec<f64>],
) -> io::Result<()> {
    let [nx, ny, nz] = lines(dataset).map(|line| line.map_or(0, Line::cells));
    let extent = format!("0 {nx} 0 {ny} 0 {nz}");
    let section = match dataset.grid().centring() {
        Centring::Vertex => "PointData",
        Centring::Cell => "CellData",
    };
    let mut offset = 0;
    let mut declare = |name: &str, values: usize| {
        let name = escape(name);
        let tag = format!(r#"<DataArray type="Float64" Name="{name}" format="appended" offset="{offset}"/>"#);
        offset += size_of::<u64>() + values * size_of::<f64>();
        tag
    };

    writeln!(output, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(
        output,
        r#"<VTKFile type="{kind}" version="1.0" byte_order="LittleEndian" header_type="UInt64">"#
    )?;
    writeln!(output, r#"  <{kind} WholeExtent="{extent}"{geometry}>"#)?;
    writeln!(output, r#"    <Piece Extent="{extent}">"#)?;
    let shown_first = dataset.fields().next().map_or("", |(name, _)| name);
    writeln!(output, r#"      <{section} Scalars="{}">"#, escape(shown_first))?;
    for (name, field) in dataset.fields() {
        writeln!(output, "        {}", declare(name, field.values().len()))?;
    }
    writeln!(output, "      </{section}>")?;
    if !edges.is_empty() {
        writeln!(output, "      <Coordinates>")?;
        for (axis, edges) in AXES.iter().zip(edges) {
            writeln!(output, "        {}", declare(&axis.to_string(), edges.len()))?;
        }
        writeln!(output, "      </Coordinates>")?;
    }
    write!(output, "    </Piece>\n  </{kind}>\n  <AppendedData encoding=\"raw\">_")?;
    for (_, field) in dataset.fields() {
        append(output, field.values().len(), x_fastest(field))?;
    }
    for edges in edges {
        append(output, edges.len(), edges.iter().copied())?;
    }
    writeln!(output, "\n  </AppendedData>\n</VTKFile>")
}

fn append(output: &mut impl Write, count: usize, mut values: impl Iterator<Item = f64>) -> io::Result<()> {
    output.write_all(&((count * size_of::<f64>()) as u64).to_le_bytes())?;
    values.try_for_each(|value| output.write_all(&value.to_le_bytes()))
}

/// The values in VTK's order, which is the reverse of a field's.
fn x_fastest<const D: usize>(field: &Field<D>) -> impl Iterator<Item = f64> {
    let (shape, values) = (field.grid().owned_shape(), field.values());
    indices::<D>(from_fn(|a| 0..shape[D - 1 - a]))
        .map(move |reversed| values[(0..D).fold(0, |offset, a| offset * shape[a] + reversed[D - 1 - a])])
}
