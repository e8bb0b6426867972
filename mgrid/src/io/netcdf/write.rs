//! A dataset to NetCDF.

use super::header::{Attribute, Header, Value, text};
use super::names::{
    AS_IN_RUST, CENTRING, ENDS_DIMENSION, FOR_VIEWERS, FORMAT, HISTORY, HISTORY_DIMENSION, bounds_name,
    centring_name, edges_name,
};
use crate::error::{Error, Result};
use crate::io::dataset::{Dataset, composed};
use crate::io::messages::quoted;
use crate::io::output::{ByteOrder, Fastest, Piece};
use crate::mesh::{Axis, Centring};
use crate::report::Report;
use std::array::from_fn;
use std::collections::HashSet;

const MAX_NAME_BYTES: usize = 256;

/// The header, and the values of the small variables that come before the fields.
#[derive(Default)]
struct Front {
    header: Header,
    values: Vec<f64>,
}

impl Front {
    fn add(
        &mut self,
        name: &str,
        dimensions: &[(String, usize)],
        attributes: Vec<Attribute>,
        values: &[f64],
    ) {
        self.header.add(name, dimensions, attributes);
        self.values.extend(values);
    }
}

pub(in crate::io) fn pieces<'a, const D: usize>(dataset: &'a Dataset<D>) -> Result<Vec<Piece<'a, D>>> {
    check(dataset)?;
    let mut front = Front::default();
    front.header.attributes = global_attributes(dataset);
    (0..D).for_each(|a| add_axis(&mut front, dataset, a));
    if let Some(Report { history, .. }) = dataset.report().filter(|report| !report.history.is_empty()) {
        front.add(HISTORY, &[(HISTORY_DIMENSION.into(), history.len())], Vec::new(), history);
    }
    let fastest = if dataset.is_for_viewers { Fastest::FirstAxis } else { Fastest::LastAxis };
    let dimensions: [_; D] =
        fastest.arranged(from_fn(|a| (Axis::all(D)[a].to_string(), dataset.grid().shape()[a])));
    for (name, _) in dataset.fields() {
        front.header.add(&composed(name), &dimensions, units(dataset, name));
    }
    let front = Piece::Bytes([front.header.bytes(), ByteOrder::Big.bytes(&front.values)].concat());
    let fields = dataset.fields().map(|(_, field)| Piece::Values(field, fastest, ByteOrder::Big));
    Ok([front].into_iter().chain(fields).collect())
}

fn check<const D: usize>(dataset: &Dataset<D>) -> Result<()> {
    let mut reserved = vec![HISTORY.to_owned(), HISTORY_DIMENSION.to_owned()];
    reserved.extend(Axis::all(D).iter().flat_map(|axis| [axis.to_string(), edges_name(axis)]));
    if dataset.is_for_viewers {
        reserved.extend(Axis::all(D).iter().map(bounds_name).chain([ENDS_DIMENSION.into()]));
    }
    let mut taken = HashSet::new();
    for name in dataset.fields().map(|(name, _)| composed(name)) {
        let shown = quoted(&name);
        if reserved.contains(&name) {
            return Err(Error::setting(format!(
                "the file needs the name {shown} for itself. Rename the field."
            )));
        }
        if !is_allowed(&name) {
            return Err(Error::setting(format!(
                "NetCDF does not allow the name {shown}. Start with a letter, digit or `_`, use no `/` \
                 and no space at the end, and keep to 256 bytes."
            )));
        }
        if !taken.insert(name) {
            return Err(Error::setting(format!("two fields are named {shown}. Rename one.")));
        }
    }
    // Settings that are refused on loading would lock the fields in.
    dataset.settings().map_or(Ok(()), |settings| settings.check())
}

fn is_allowed(name: &str) -> bool {
    let starts_well = name.starts_with(|c: char| c.is_ascii_alphanumeric() || c == '_' || !c.is_ascii());
    starts_well && !name.contains('/') && !name.ends_with(' ') && name.len() <= MAX_NAME_BYTES
}

fn global_attributes<const D: usize>(dataset: &Dataset<D>) -> Vec<Attribute> {
    let grid = dataset.grid();
    let is_uniform = (0..D).all(|a| grid.line(a).is_uniform());
    let mut attributes = vec![
        (FORMAT, Value::Integer(if dataset.is_for_viewers { FOR_VIEWERS } else { AS_IN_RUST })),
        text("source", concat!("mgrid ", env!("CARGO_PKG_VERSION"))),
        text(CENTRING, centring_name(grid.centring())),
        text("spacing", if is_uniform { "uniform" } else { "stretched" }),
    ];
    attributes.extend(dataset.is_for_viewers.then(|| text("Conventions", "CF-1.8")));
    attributes.extend(dataset.settings().map(|settings| text("settings", json(settings))));
    let without_history = |report: &Report| Report { history: Vec::new(), ..report.clone() };
    attributes.extend(dataset.report().map(|report| text("report", json(&without_history(report)))));
    attributes
}

/// Adds the coordinates along an axis, and the edges of its cells.
///
/// They get no `axis` attribute, from which VTK would take x and y for longitude and latitude.
/// For viewers z is not `positive` down either, which makes VTK mirror the box about its top.
fn add_axis<const D: usize>(front: &mut Front, dataset: &Dataset<D>, a: usize) {
    let (grid, axis) = (dataset.grid(), Axis::all(D)[a]);
    let (name, line, has_cells) = (axis.to_string(), grid.line(a), grid.centring() == Centring::Cell);
    let mut attributes = units(dataset, &name);
    // Tools keep this when they take out one variable, and drop the file's own attributes.
    attributes.push(text(CENTRING, centring_name(grid.centring())));
    attributes.extend((axis == Axis::Z && !dataset.is_for_viewers).then(|| text("positive", "down")));
    attributes.extend((has_cells && dataset.is_for_viewers).then(|| text("bounds", bounds_name(axis))));
    let points: Vec<_> = (0..grid.shape()[a]).map(|i| line.node(grid.centring(), i)).collect();
    let dimension = (name.clone(), points.len());
    front.add(&name, std::slice::from_ref(&dimension), attributes, &points);
    if !has_cells {
        return;
    }
    let edges: Vec<_> = (0..=line.cells()).map(|i| line.edge(i)).collect();
    if dataset.is_for_viewers {
        let bounds: Vec<_> = edges.windows(2).flatten().copied().collect();
        front.add(&bounds_name(axis), &[dimension, (ENDS_DIMENSION.into(), 2)], Vec::new(), &bounds);
    } else {
        front.add(&edges_name(axis), &[(edges_name(axis), edges.len())], units(dataset, &name), &edges);
    }
}

fn units<const D: usize>(dataset: &Dataset<D>, name: &str) -> Vec<Attribute> {
    dataset.units(name).map(|units| text("units", units)).into_iter().collect()
}

fn json(value: &impl serde::Serialize) -> String {
    serde_json::to_string(value).expect("plain data always serialises")
}
