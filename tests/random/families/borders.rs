//! Sides with a given flux, and bodies with true surfaces.

use crate::case::Case;
use crate::draw::Draw;
use crate::mesh::Line;
use crate::problem::{Equation, Patch, Role, Rule, Slab};

/// Turns about half of the walls, and a part of one, into given fluxes.
fn give_fluxes(draw: &mut Draw, equation: &mut Equation) {
    for wall in equation.walls.iter_mut().flatten() {
        if draw.chance(0.5) {
            wall.rule = Rule::flux(draw.between(-1.0, 1.0));
        } else if let Some(Patch { rule, .. }) = &mut wall.patch {
            *rule = Rule::flux(draw.between(-1.0, 1.0));
        }
    }
}

/// Given fluxes beside jumps in `k` and obstacles.
pub fn fluxes(draw: &mut Draw) -> Case {
    let mesh = draw.mesh();
    let (mut equation, contrast) = (draw.ordinary(&mesh), draw.decades(0.0, 5.0));
    equation.k = draw.conductivity(&mesh, contrast);
    give_fluxes(draw, &mut equation);
    if draw.chance(0.4) {
        equation.roles = draw.bodies(&mesh, 3, Role::Off);
        draw.note("obstacles");
    }
    draw.case(mesh, equation)
}

/// A plane surface anywhere in a cell, often very near a point or a face.
pub fn bodies(draw: &mut Draw) -> Case {
    let mut mesh = draw.mesh();
    if mesh.lines[0].cells() < 6 {
        mesh.lines[0] = Line::even(6, mesh.lines[0].length());
    }
    mesh.lines[0].is_periodic = false;
    let mut equation = draw.ordinary(&mesh);
    give_fluxes(draw, &mut equation);

    // The surface lies a share of a step below this layer's points if it is held, and else below their upper faces.
    let layer = draw.random.usize(2..mesh.shape()[0] - 2);
    let (first, share) = (mesh.place(&[layer, 0, 0]), 0.999 * draw.decades(-3.5, 0.0));
    let ([below, above], here) = (mesh.gaps(first, 0), mesh.coordinate(first, 0));
    let held = draw.chance(0.5).then(|| draw.between(-1.0, 1.0));
    let edge = match held {
        Some(_) => here - share * (below.near + below.far),
        None => here + above.near - share * (below.near + above.near),
    };
    if held.is_none() {
        // The library's mean of zero would count the cut cells whole.
        equation.walls[0][1] = Rule::dirichlet(1.0).into();
    }
    equation.roles[..first].fill(held.map_or(Role::Off, Role::Held));
    equation.slab = Some(Slab { edge, held });
    draw.note(format!("slab held at {held:?}, leaving {share:.1e} of layer {layer}"));
    draw.case(mesh, equation)
}
