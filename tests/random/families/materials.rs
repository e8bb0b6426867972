//! Diffusion and flow through all kinds of material.

use crate::case::Case;
use crate::draw::Draw;
use crate::problem::{Role, Rule};

/// Problems with nothing hard about them, some with an electrode inside.
pub fn plain(draw: &mut Draw) -> Case {
    let mesh = draw.mesh();
    let mut equation = draw.ordinary(&mesh);
    if draw.chance(0.3) {
        let held = Role::Held(draw.between(-1.0, 1.0));
        equation.roles = draw.bodies(&mesh, 2, held);
        draw.note("held balls");
    }
    draw.case(mesh, equation)
}

pub fn contrasts(draw: &mut Draw) -> Case {
    let mesh = draw.mesh();
    let (mut equation, contrast) = (draw.ordinary(&mesh), draw.decades(3.0, 12.0));
    equation.k = draw.conductivity(&mesh, contrast);
    if draw.chance(0.3) {
        equation.source.iter_mut().zip(&equation.k).for_each(|(source, k)| *source *= k);
        draw.note("source times k");
    }
    draw.case(mesh, equation)
}

/// Eddies or a stream, with `u` given on the wall that the stream enters by.
pub fn flow(draw: &mut Draw) -> Case {
    let mut mesh = draw.mesh();
    mesh.lines[0].is_periodic = false;
    let (mut equation, speed) = (draw.ordinary(&mesh), draw.decades(0.0, 4.0));
    equation.walls[0][0] = Rule::dirichlet(1.0).into();
    equation.velocity = if draw.chance(0.6) {
        draw.eddies(&mesh, speed)
    } else {
        draw.note(format!("stream at {speed:.0e}"));
        mesh.sample(|[_, y, _]| [4.0 * speed * y * (1.0 - y), 0.0, 0.0])
    };
    draw.case(mesh, equation)
}
