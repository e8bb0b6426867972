//! The kinds of problem that are drawn.

mod borders;
mod calls;
mod coupled;
mod geometry;
mod materials;
mod scales;
mod singular;

use crate::case::Case;
use crate::draw::Draw;

pub struct Family {
    pub name: &'static str,
    pub draw: fn(&mut Draw) -> Case,
}

pub const ALL: &[Family] = &[
    Family { name: "plain", draw: materials::plain },
    Family { name: "offsets", draw: scales::offsets },
    Family { name: "penalties", draw: scales::penalties },
    Family { name: "graded", draw: geometry::graded },
    Family { name: "contrasts", draw: materials::contrasts },
    Family { name: "pockets", draw: geometry::pockets },
    Family { name: "flow", draw: materials::flow },
    Family { name: "singular", draw: singular::at_rest },
    Family { name: "singular-flow", draw: singular::with_flow },
    Family { name: "thin", draw: geometry::thin },
    Family { name: "units", draw: scales::units },
    Family { name: "warm", draw: calls::warm_starts },
    Family { name: "sequences", draw: calls::sequences },
    Family { name: "newton", draw: coupled::newton },
    Family { name: "systems", draw: coupled::systems },
    Family { name: "fluxes", draw: borders::fluxes },
    Family { name: "bodies", draw: borders::bodies },
];
