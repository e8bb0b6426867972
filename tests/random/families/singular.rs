//! Problems in which nothing fixes the level of `u`.

use crate::case::Case;
use crate::draw::Draw;

pub fn at_rest(draw: &mut Draw) -> Case {
    let mut mesh = draw.mesh();
    for line in &mut mesh.lines {
        line.is_periodic = draw.chance(0.4);
        if draw.chance(0.2) {
            let ratio = draw.decades(0.5, 3.0);
            draw.grade(line, ratio);
        }
    }
    let mut equation = draw.ordinary(&mesh);
    draw.set_afloat(&mut equation);
    if draw.chance(0.4) {
        let contrast = draw.decades(2.0, 7.0);
        equation.k = draw.conductivity(&mesh, contrast);
    }
    draw.case(mesh, equation)
}

/// The source balances against weights that are not the volumes, and that the solver must find.
pub fn with_flow(draw: &mut Draw) -> Case {
    let mut mesh = draw.mesh();
    mesh.lines.iter_mut().for_each(|line| line.is_periodic = draw.chance(0.3));
    let mut equation = draw.ordinary(&mesh);
    draw.set_afloat(&mut equation);
    equation.anisotropy = [1.0; 3];
    // Between walls the weights fall exponentially along a stream, so it must be slow to be well posed.
    let stream = if mesh.lines[0].is_periodic { draw.decades(0.0, 3.0) } else { draw.between(1.0, 12.0) };
    if mesh.dimensions() > 1 && draw.chance(0.6) {
        let speed = draw.decades(0.0, 3.0);
        equation.velocity = draw.eddies(&mesh, speed);
    } else {
        let (kind, end) = draw.pick(&[("stream", 1.0), ("jet", 0.6)]);
        draw.note(format!("{kind} at {stream:.0e}"));
        let is_inside = |y: f64| (1.0 - end..=end).contains(&y);
        equation.velocity = mesh.sample(|[_, y, _]| [if is_inside(y) { stream } else { 0.0 }, 0.0, 0.0]);
    }
    draw.case(mesh, equation)
}
