//! Problems whose residual is ruled by something other than their error.

use crate::case::{Case, Guess};
use crate::draw::Draw;
use crate::problem::Rule;

/// A small variation on a large constant, as of a temperature in kelvin or a pressure in pascal.
pub fn offsets(draw: &mut Draw) -> Case {
    let mut mesh = draw.mesh();
    mesh.lines[0].is_periodic = false;
    let (mut equation, offset) = (draw.ordinary(&mesh), draw.pick(&[300.0, 300.0, -1e4, 101_325.0, 1e7]));
    draw.anchor(&mut equation);
    if draw.chance(0.5) {
        let contrast = draw.decades(2.0, 6.0);
        equation.k = draw.conductivity(&mesh, contrast);
    }
    equation.add_offset(offset);
    let guess = if draw.chance(0.6) { Guess::Constant(offset) } else { Guess::None };
    draw.note(format!("offset {offset:e}, guess {guess:?}"));
    Case { guess, ..draw.case(mesh, equation) }
}

/// Values imposed by a huge sink or Robin coefficient, and rows of very different weight.
pub fn penalties(draw: &mut Draw) -> Case {
    let mut mesh = draw.mesh();
    mesh.lines[0].is_periodic = false;
    let (mut equation, penalty, value) =
        (draw.ordinary(&mesh), draw.decades(6.0, 30.0), draw.between(0.5, 2.0));
    let kind = draw.pick(&["sink", "Robin", "rows"]);
    draw.note(format!("{kind} penalty {penalty:.0e}"));
    let inside = draw
        .balls(&mesh, 2)
        .into_iter()
        .enumerate()
        .filter_map(|(place, is_inside)| is_inside.then_some(place));
    match kind {
        "sink" => inside
            .for_each(|place| (equation.sink[place], equation.source[place]) = (penalty, penalty * value)),
        "Robin" => equation.walls[0][0] = Rule::robin(penalty, 1.0, penalty * value).into(),
        _ => {
            draw.anchor(&mut equation);
            inside.for_each(|place| equation.scale_row(place, penalty));
        }
    }
    draw.case(mesh, equation)
}

/// Nanometres to light years, and either sign of the operator.
pub fn units(draw: &mut Draw) -> Case {
    let mesh = draw.mesh();
    let mut equation = draw.ordinary(&mesh);
    let [length, conductivity, size] =
        [draw.decades(-9.0, 16.0), draw.decades(-20.0, 12.0), draw.decades(-30.0, 30.0)];
    let sign = draw.pick(&[1.0, -1.0]);
    draw.note(format!("length {length:.0e}, k {:.0e}, u {size:.0e}", sign * conductivity));
    equation.scale_data(size);
    (0..mesh.points()).for_each(|place| equation.scale_row(place, sign));
    let mut case = draw.case(mesh, equation);
    case.problem.change_units(length, conductivity);
    case
}
