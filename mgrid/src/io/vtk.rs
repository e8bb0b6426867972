//! VTK's XML image data and rectilinear grids, with the values appended in binary.
//!
//! Written directly: `vtkio` holds an image's origin and spacing as `f32`, which moves a grid in
//! map coordinates by whole cells.

use super::dataset::Dataset;
use super::output::{ByteOrder, Fastest, Piece};
use crate::error::{Error, ErrorKind, Result};
use crate::grid::Line;
use crate::mesh::{Axis, Centring};
use quick_xml::escape::escape;
use std::fmt::{self, Write};

const AXES: [Axis; 3] = [Axis::X, Axis::Y, Axis::Z];

pub(super) fn image<'a, const D: usize>(dataset: &'a Dataset<D>) -> Result<Vec<Piece<'a, D>>> {
    let lines = lines(dataset);
    if !lines.iter().flatten().all(|line| line.is_uniform()) {
        let message = "the grid is stretched, and .vti holds only uniform grids. Use .vtr.";
        return Err(Error::new(ErrorKind::Unsupported, message));
    }
    let [x, y, z] = lines.map(|line| line.map_or(0.0, |line| line.edge(0)));
    let [dx, dy, dz] = lines.map(|line| line.map_or(1.0, Line::mean_width));
    let geometry = format!(r#" Origin="{x:?} {y:?} {z:?}" Spacing="{dx:?} {dy:?} {dz:?}""#);
    Ok(pieces(dataset, "ImageData", &geometry, &[]))
}

pub(super) fn rectilinear<'a, const D: usize>(dataset: &'a Dataset<D>) -> Vec<Piece<'a, D>> {
    let edges = lines(dataset)
        .map(|line| line.map_or(vec![0.0], |line| (0..=line.cells()).map(|i| line.edge(i)).collect()));
    pieces(dataset, "RectilinearGrid", "", &edges)
}

/// The grid along each of VTK's axes, so that a 2D grid lies in the plane y = 0.
fn lines<'a, const D: usize>(dataset: &'a Dataset<D>) -> [Option<&'a Line>; 3] {
    AXES.map(|axis| axis.position(D).map(|a| dataset.grid().line(a)))
}

fn pieces<'a, const D: usize>(
    dataset: &'a Dataset<D>,
    kind: &str,
    geometry: &str,
    edges: &[Vec<f64>],
) -> Vec<Piece<'a, D>> {
    let mut xml = String::new();
    write_xml(&mut xml, dataset, kind, geometry, edges).expect("a string takes any text");
    let length_of = |values: usize| Piece::Bytes(((values * size_of::<f64>()) as u64).to_le_bytes().into());
    let mut pieces = vec![Piece::Bytes(xml.into())];
    for (_, field) in dataset.fields() {
        pieces.push(length_of(dataset.grid().shape().iter().product()));
        pieces.push(Piece::Values(field, Fastest::FirstAxis, ByteOrder::Little));
    }
    for edges in edges {
        pieces.extend([length_of(edges.len()), Piece::Bytes(ByteOrder::Little.bytes(edges))]);
    }
    pieces.push(Piece::Bytes("\n  </AppendedData>\n</VTKFile>\n".into()));
    pieces
}

fn write_xml<const D: usize>(
    output: &mut impl Write,
    dataset: &Dataset<D>,
    kind: &str,
    geometry: &str,
    edges: &[Vec<f64>],
) -> fmt::Result {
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
    for (name, _) in dataset.fields() {
        writeln!(output, "        {}", declare(name, dataset.grid().shape().iter().product()))?;
    }
    writeln!(output, "      </{section}>")?;
    if !edges.is_empty() {
        writeln!(output, "      <Coordinates>")?;
        for (axis, edges) in AXES.iter().zip(edges) {
            writeln!(output, "        {}", declare(&axis.to_string(), edges.len()))?;
        }
        writeln!(output, "      </Coordinates>")?;
    }
    write!(output, "    </Piece>\n  </{kind}>\n  <AppendedData encoding=\"raw\">_")
}
