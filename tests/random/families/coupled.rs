//! Nonlinear equations, and systems.

use crate::case::{Case, Change, Guess};
use crate::draw::Draw;
use crate::mesh::Line;
use crate::problem::{Law, Nonlinearity, Role};

/// A reaction that rises with `u`, and at times a conductivity that does.
pub fn newton(draw: &mut Draw) -> Case {
    let mut mesh = draw.mesh();
    mesh.lines[0].is_periodic = false;
    let mut equation = draw.ordinary(&mesh);
    draw.anchor(&mut equation);
    let (law, rate) = (draw.pick(&[Law::Cubic, Law::Sinh, Law::Exponential]), draw.decades(0.0, 4.0));
    let stiffening = draw.pick(&[0.0, 0.0, 0.3]);
    equation.nonlinearity = Some(Nonlinearity { law, rate, stiffening, centre: 0.0, unit: 1.0 });
    if mesh.dimensions() > 1 && draw.chance(0.25) {
        let role = draw.pick(&[Role::Off, Role::Held(0.5)]);
        equation.roles = draw.bodies(&mesh, 1, role);
        draw.note(format!("a ball {role:?}"));
    }
    let (offset, size) = (draw.pick(&[0.0, 0.0, 300.0]), draw.pick(&[1.0, 1.0, 1.0, 1e-9, 1e6]));
    equation.add_offset(offset);
    equation.scale_data(size);
    let guess = if offset != 0.0 && draw.chance(0.7) { Guess::Constant(offset * size) } else { Guess::None };
    draw.note(format!(
        "{law:?} at {rate:.0e}, stiffening {stiffening}, offset {offset}, u {size:e}, guess {guess:?}"
    ));
    let mut case = Case { guess, tolerance: draw.pick(&[1e-10, 1e-10, 1e-8]), ..Case::new(mesh, [equation]) };
    if draw.chance(0.25) {
        let mut next = case.problem.clone();
        next.equations[0].nonlinearity.iter_mut().for_each(|terms| terms.rate *= 1.5);
        case.later.push((Change::Coefficients, next));
        draw.note("then a higher rate");
    }
    case
}

/// Two unknowns, each with walls, regions and units of its own.
pub fn systems(draw: &mut Draw) -> Case {
    let dimensions = draw.pick(&[1, 2, 2, 2, 2, 2, 2, 3]);
    let mut mesh = draw.mesh_in(dimensions);
    if dimensions == 3 {
        // Two unknowns at each point would make the direct solve eight times as slow.
        for line in &mut mesh.lines {
            *line = Line { is_periodic: line.is_periodic, ..Line::even(4 * line.cells() / 5, line.length()) };
        }
    }
    mesh.lines[0].is_periodic = false;
    let [mut u, mut w] = [(); 2].map(|()| draw.ordinary(&mesh));
    draw.anchor(&mut u);
    draw.anchor(&mut w);
    let (kind, rate) = (draw.pick(&["one way", "exchange", "rotation"]), draw.decades(0.0, 3.0));
    w.coupling = -rate;
    match kind {
        "exchange" => {
            u.coupling = -rate;
            u.sink.iter_mut().chain(&mut w.sink).for_each(|sink| *sink += rate);
        }
        "rotation" => u.coupling = rate,
        _ => {}
    }
    if dimensions > 1 && draw.chance(0.3) {
        let role = draw.pick(&[Role::Off, Role::Held(0.5)]);
        u.roles = draw.bodies(&mesh, 1, role);
        draw.note(format!("u alone {role:?} in a ball"));
    }
    let size = draw.pick(&[1.0, 1.0, 1e-5, 1e5]);
    w.scale_data(size);
    w.coupling *= size;
    u.coupling /= size;
    draw.note(format!("{kind} at {rate:.0e}, w {size:e}"));
    Case { tolerance: draw.pick(&[1e-10, 1e-10, 1e-8]), ..Case::new(mesh, [u, w]) }
}
