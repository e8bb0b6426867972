//! Finite volumes, as the manual describes them.

use super::double::Double;
use super::row::Row;
use crate::mesh::{Gap, Mesh};
use crate::problem::{Equation, Problem, Role, Rule};

/// A row for each point of each unknown in turn. Only a nonlinear problem reads `u`, to linearise about it.
pub fn assemble(problem: &Problem, u: &[Double]) -> Vec<Row> {
    let (mesh, points) = (&problem.mesh, problem.mesh.points());
    let mut rows = Vec::new();
    for (number, equation) in problem.equations.iter().enumerate() {
        for place in 0..points {
            let mut row = Row { volume: mesh.volume(place), index: mesh.index(place), ..Row::default() };
            let point = Point { mesh, equation, u, place, first_row: number * points };
            if let Some(value) = point.given_value() {
                (row.sink, row.rhs) = (1.0.into(), value);
            } else {
                row.volume *= point.share();
                point.add_terms(&mut row);
                let coupling = equation.row_scale[place] * equation.coupling;
                row.link((1 - number) * points + place, -coupling);
                row.sink += coupling;
            }
            rows.push(row);
        }
    }
    rows
}

#[derive(Clone, Copy)]
struct Point<'a> {
    mesh: &'a Mesh,
    equation: &'a Equation,
    u: &'a [Double],
    place: usize,
    first_row: usize,
}

impl Point<'_> {
    fn rule(&self, axis: usize, end: usize) -> Rule {
        self.equation.walls[axis][end].rule_at(self.mesh, self.place)
    }

    /// A region wins over a Dirichlet wall, and the first such wall over the others.
    fn given_value(&self) -> Option<Double> {
        match self.equation.roles[self.place] {
            Role::Held(value) => Some(value.into()),
            Role::Off => Some(0.0.into()),
            Role::Unknown if !self.mesh.on_vertices => None,
            Role::Unknown => (0..self.mesh.dimensions())
                .flat_map(|axis| [(axis, 0), (axis, 1)])
                .filter(|&(axis, end)| self.mesh.gaps(self.place, axis)[end].neighbour.is_none())
                .map(|(axis, end)| self.rule(axis, end))
                .find(|rule| rule.b == 0.0)
                .map(|rule| (rule.g / rule.a).into()),
        }
    }

    /// For the first unknown beyond a slab, how far it is from the surface.
    fn clearance(&self) -> Option<f64> {
        let (slab, below) = (self.equation.slab?, self.mesh.gaps(self.place, 0)[0].neighbour?);
        (self.equation.roles[below] != Role::Unknown).then(|| self.mesh.coordinate(self.place, 0) - slab.edge)
    }

    /// That unknown's volume begins on the surface. This is the share of its box that it then is.
    fn share(&self) -> f64 {
        let [below, above] = self.mesh.gaps(self.place, 0).map(|gap| gap.near);
        self.clearance().map_or(1.0, |clearance| (clearance + above) / (below + above))
    }

    /// The volume over the area of its faces across an axis. Only an insulated slab covers any of those.
    fn depth(&self, axis: usize, gaps: [Gap; 2]) -> f64 {
        let is_covered = axis > 0 && self.equation.slab.is_some_and(|slab| slab.held.is_none());
        (gaps[0].near + gaps[1].near) * if is_covered { 1.0 } else { self.share() }
    }

    fn add_terms(&self, row: &mut Row) {
        let Self { equation, place, .. } = *self;
        let scale = equation.row_scale[place];
        row.sink = Double::from(scale) * equation.sink[place];
        row.rhs = equation.source[place].into();
        if let Some(terms) = equation.nonlinearity {
            let above_centre = (self.u[place] - terms.centre).rounded();
            let slope = scale * terms.reaction_slope(above_centre);
            row.sink += slope;
            row.rhs += self.u[place] * slope - scale * terms.reaction(above_centre);
        }
        for axis in 0..self.mesh.dimensions() {
            let gaps = self.mesh.gaps(place, axis);
            for end in 0..2 {
                match gaps[end].neighbour {
                    Some(neighbour) => self.add_link(row, axis, gaps, end, neighbour),
                    None => self.add_wall(row, axis, gaps, end),
                }
            }
        }
    }

    fn add_link(&self, row: &mut Row, axis: usize, gaps: [Gap; 2], end: usize, neighbour: usize) {
        let (Self { equation, place, .. }, Gap { near, far, .. }) = (*self, gaps[end]);
        if equation.roles[neighbour] == Role::Off {
            return;
        }
        let factor =
            self.conductivity_factor(|| (self.u[neighbour] - self.u[place]).rounded() * near / (near + far));
        let resistance = match self.clearance().filter(|_| (axis, end) == (0, 0)) {
            Some(clearance) => clearance / equation.k[place],
            None => near / equation.k[place] + far / equation.k[neighbour],
        };
        let conductance = equation.anisotropy[axis] * factor / resistance;
        // A wall vertex's ghost mirrors the point inside, so what flows in through the wall comes from there too.
        let mirrors = self.mesh.on_vertices && gaps[1 - end].neighbour.is_none();
        let inflow = self.inflow(axis, end) + if mirrors { self.inflow(axis, 1 - end) } else { 0.0 };
        let weight = conductance / self.depth(axis, gaps) + inflow / (near + far);
        row.link(self.first_row + neighbour, equation.row_scale[place] * weight);
    }

    /// The outward slope at a wall is `(g - a u) / (b + a near)`.
    fn add_wall(&self, row: &mut Row, axis: usize, gaps: [Gap; 2], end: usize) {
        let (Rule { a, b, g, gives_flux }, near) = (self.rule(axis, end), gaps[end].near);
        if gives_flux {
            row.rhs += Double::from(self.equation.row_scale[self.place] / self.depth(axis, gaps)) * g;
            return;
        }
        let factor =
            self.conductivity_factor(|| near * (self.u[self.place] * -a + g).rounded() / (b + a * near));
        let is_extrapolated = b != 0.0 && !self.mesh.on_vertices;
        let extrapolated = if is_extrapolated { self.smooth_k_on_wall(axis, 1 - end) } else { None };
        let k = self.equation.anisotropy[axis] * factor * extrapolated.unwrap_or(self.equation.k[self.place]);
        let inflow = self.inflow(axis, end) * if self.mesh.on_vertices { 2.0 } else { 1.0 };
        let per_slope = k / self.depth(axis, gaps) + inflow;
        let weight = Double::from(self.equation.row_scale[self.place] * per_slope / (b + a * near));
        row.sink += weight * a;
        row.rhs += weight * g;
    }

    /// `k` extrapolated to the wall, if three live cells in a row are smooth.
    fn smooth_k_on_wall(&self, axis: usize, inward: usize) -> Option<f64> {
        let next = |place| {
            self.mesh.gaps(place, axis)[inward]
                .neighbour
                .filter(|&next| self.equation.roles[next] != Role::Off)
        };
        let second = next(self.place)?;
        let [first, second, third] = [self.place, second, next(second)?].map(|place| self.equation.k[place]);
        let (outer, inner, gap) = (first - second, second - third, self.mesh.gaps(self.place, axis)[inward]);
        let is_smooth = outer.abs() <= 0.5 * first && (outer - inner).abs() <= 0.5 * inner.abs();
        is_smooth.then(|| first + outer * gap.near / (gap.near + gap.far))
    }

    /// The speed of the flow that comes from one end of an axis.
    fn inflow(&self, axis: usize, end: usize) -> f64 {
        (self.equation.velocity[self.place][axis] * [1.0, -1.0][end]).max(0.0)
    }

    /// The nonlinear part of the conductivity, on a face where `u` is so much above its value at the point.
    fn conductivity_factor(&self, rise: impl Fn() -> f64) -> f64 {
        let terms = self.equation.nonlinearity;
        terms.map_or(1.0, |terms| {
            terms.conductivity_factor((self.u[self.place] - terms.centre).rounded() + rise())
        })
    }
}
