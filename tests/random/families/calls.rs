//! Solves that start from something.

use crate::case::{Case, Change, Guess};
use crate::draw::Draw;
use crate::problem::{Problem, Role};

/// A first guess that is very near or very far, by a smooth, a rough or a local error.
pub fn warm_starts(draw: &mut Draw) -> Case {
    let mesh = draw.mesh();
    let mut equation = draw.ordinary(&mesh);
    if draw.chance(0.4) {
        let contrast = draw.decades(2.0, 8.0);
        equation.k = draw.conductivity(&mesh, contrast);
    }
    let (kind, size) = (draw.pick(&["smooth", "rough", "constant", "local"]), draw.decades(-9.0, 6.0));
    draw.note(format!("guess off by {size:.0e} ({kind})"));
    let error = match kind {
        "smooth" => draw.smooth(&mesh, 1.0),
        "rough" => draw.noise(&mesh),
        "constant" => vec![1.0; mesh.points()],
        _ => draw.balls(&mesh, 1).into_iter().map(f64::from).collect(),
    };
    Case {
        guess: Guess::Disturbed(error.iter().map(|error| size * error).collect()),
        ..draw.case(mesh, equation)
    }
}

/// One solver, through changes of source, sides and coefficients.
pub fn sequences(draw: &mut Draw) -> Case {
    let mesh = draw.mesh();
    let equation = draw.ordinary(&mesh);
    let mut case = Case { as_matrix: false, ..draw.case(mesh, equation) };
    let mut problem = case.problem.clone();
    for _ in 0..draw.random.usize(2..5) {
        let change = change(draw, &mut problem);
        case.later.push((change, problem.clone()));
    }
    case
}

fn change(draw: &mut Draw, Problem { mesh, equations }: &mut Problem) -> Change {
    let equation = &mut equations[0];
    let (change, kind) = draw.pick(&[
        (Change::Nothing, "repeat"),
        (Change::Nothing, "repeat"),
        (Change::Source, "new source"),
        (Change::Source, "nudged source"),
        (Change::Sides, "shrunken data"),
        (Change::Sides, "new values"),
        (Change::Sides, "new walls"),
        (Change::Sides, "moved body"),
        (Change::Coefficients, "new k"),
        (Change::Coefficients, "nudged k"),
    ]);
    draw.note(format!("then {kind}"));
    let mut nudge = |values: &mut [f64]| {
        let size = draw.decades(-8.0, -1.0);
        values.iter_mut().zip(draw.smooth(mesh, 2.0)).for_each(|(value, wave)| *value *= 1.0 + size * wave);
    };
    match kind {
        "new source" => equation.source = draw.source(mesh),
        "nudged source" => nudge(&mut equation.source),
        "shrunken data" => equation.scale_data(1e-6),
        "new values" => equation.rules_mut().for_each(|rule| rule.g += rule.a * draw.between(-1.0, 1.0)),
        "new walls" => equation.walls = draw.walls(mesh),
        "moved body" => {
            let role = draw.pick(&[Role::Off, Role::Held(0.5)]);
            equation.roles = draw.bodies(mesh, 1, role);
        }
        "new k" => {
            let contrast = draw.decades(0.0, 6.0);
            equation.k = draw.conductivity(mesh, contrast);
        }
        "nudged k" => nudge(&mut equation.k),
        _ => {}
    }
    change
}
