//! Hard grids and domains.

use crate::case::Case;
use crate::draw::Draw;
use crate::mesh::Line;
use crate::problem::{Role, Rule};

pub fn graded(draw: &mut Draw) -> Case {
    let mut mesh = draw.mesh();
    let surely = draw.random.usize(..mesh.dimensions());
    for (axis, line) in mesh.lines.iter_mut().enumerate() {
        if axis == surely || draw.chance(0.6) {
            let ratio = draw.decades(0.5, 5.0);
            draw.grade(line, ratio);
        }
    }
    let mut equation = draw.ordinary(&mesh);
    if draw.chance(0.3) {
        equation.add_offset(300.0);
        draw.note("offset 300");
    }
    draw.case(mesh, equation)
}

/// A box up to 10,000 times as wide as it is deep, often with only a few cells across.
pub fn thin(draw: &mut Draw) -> Case {
    let mut mesh = draw.wide_mesh();
    let (axis, depth) = (draw.random.usize(..mesh.dimensions()), draw.decades(-4.0, -1.0));
    let mut cells = mesh.lines[axis].cells();
    if draw.chance(0.6) {
        cells = draw.pick(&[1, 2, 3, 5, 8]).max(1 + usize::from(mesh.on_vertices));
        // The other axes take up the unknowns that this one loses.
        let growth =
            (mesh.lines[axis].cells() as f64 / cells as f64).powf(1.0 / (mesh.dimensions() - 1) as f64);
        for line in &mut mesh.lines {
            let longer = Line::even((line.cells() as f64 * growth) as usize, line.length());
            *line = Line { is_periodic: line.is_periodic, ..longer };
        }
    }
    mesh.lines[axis] = Line::even(cells, depth);
    draw.note(format!("depth {depth:.0e} along axis {axis}"));
    let mut equation = draw.ordinary(&mesh);
    if draw.chance(0.5) {
        equation.walls[axis] = [Rule::neumann(0.0); 2].map(Into::into);
    }
    draw.case(mesh, equation)
}

/// Solids that seal off pores and lone cells. They are switched off, or have no conductivity.
pub fn pockets(draw: &mut Draw) -> Case {
    let mesh = draw.mesh();
    let mut equation = draw.ordinary(&mesh);
    let kind = draw.pick(&["obstacles", "shells", "pores", "voxels"]);
    let is_solid: Vec<bool> = match kind {
        "obstacles" => draw.balls(&mesh, 5),
        "shells" => draw.smooth(&mesh, 1.5).iter().map(|wave| (0.4..1.0).contains(wave)).collect(),
        "pores" => {
            let level = draw.between(-0.4, 0.8);
            draw.smooth(&mesh, mesh.shape()[0].min(100) as f64 / 8.0)
                .iter()
                .map(|&wave| wave > level)
                .collect()
        }
        _ => {
            let solid_share = [0.01, 0.42, 0.68][mesh.dimensions() - 1] * draw.between(0.5, 1.0);
            mesh.sample(|_| draw.chance(solid_share))
        }
    };
    let (role, k) = match draw.random.u8(..8) {
        0 | 1 => (Role::Unknown, Some(0.0)),
        2 => (Role::Off, Some(f64::NAN)),
        3 => (Role::Off, Some(-1.0)),
        _ => (Role::Off, None),
    };
    draw.note(format!("{kind}, solid {role:?} with k {k:?}"));
    for place in (0..mesh.points()).filter(|&place| is_solid[place]) {
        equation.roles[place] = role;
        equation.k[place] = k.unwrap_or(equation.k[place]);
    }
    draw.case(mesh, equation)
}
