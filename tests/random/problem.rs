//! A problem as plain data, which the library and the reference each read in their own way.

use crate::mesh::Mesh;

/// One equation, or two that are coupled.
#[derive(Debug, Clone)]
pub struct Problem {
    pub mesh: Mesh,
    pub equations: Vec<Equation>,
}

/// `row_scale (-div(anisotropy k grad u) + velocity . grad u + sink u + coupling w) = source`, where `w` is
/// the other unknown of a system. Each vector has a value for each point of the mesh.
#[derive(Debug, Clone)]
pub struct Equation {
    pub k: Vec<f64>,
    pub anisotropy: [f64; 3],
    pub velocity: Vec<[f64; 3]>,
    pub sink: Vec<f64>,
    pub coupling: f64,
    pub nonlinearity: Option<Nonlinearity>,
    pub row_scale: Vec<f64>,
    pub source: Vec<f64>,
    /// The low and the high wall of each axis. A periodic axis ignores them.
    pub walls: Vec<[Wall; 2]>,
    pub roles: Vec<Role>,
    /// The roles say which points it covers.
    pub slab: Option<Slab>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Role {
    Unknown,
    Held(f64),
    Off,
}

/// `a u + b du/dn = g`, or `k du/dn = g` if it gives the flux.
#[derive(Debug, Clone, Copy)]
pub struct Rule {
    pub a: f64,
    pub b: f64,
    pub g: f64,
    pub gives_flux: bool,
}

/// A body that fills the box up to `edge` along the first axis, with its true surface there.
#[derive(Debug, Clone, Copy)]
pub struct Slab {
    pub edge: f64,
    /// It is insulated if it has no value.
    pub held: Option<f64>,
}

#[derive(Debug, Clone)]
pub struct Wall {
    pub rule: Rule,
    /// How much `g` varies along the wall.
    pub ripple: f64,
    pub patch: Option<Patch>,
}

/// A part of a wall with a rule of its own.
#[derive(Debug, Clone)]
pub struct Patch {
    pub covers: Vec<bool>,
    pub rule: Rule,
}

/// With `v = (u - centre) / unit`: adds `rate law(v)`, and multiplies `k` by `1 + stiffening v²`.
#[derive(Debug, Clone, Copy)]
pub struct Nonlinearity {
    pub law: Law,
    pub rate: f64,
    pub stiffening: f64,
    pub centre: f64,
    pub unit: f64,
}

/// Each rises, so that the solution is unique.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Law {
    Cubic,
    Sinh,
    Exponential,
}

impl Rule {
    pub fn dirichlet(g: f64) -> Self {
        Self::robin(1.0, 0.0, g)
    }

    pub fn neumann(g: f64) -> Self {
        Self::robin(0.0, 1.0, g)
    }

    pub fn robin(a: f64, b: f64, g: f64) -> Self {
        Self { a, b, g, gives_flux: false }
    }

    pub fn flux(g: f64) -> Self {
        Self { gives_flux: true, ..Self::neumann(g) }
    }
}

impl From<Rule> for Wall {
    fn from(rule: Rule) -> Self {
        Self { rule, ripple: 0.0, patch: None }
    }
}

impl Wall {
    pub fn rule_at(&self, mesh: &Mesh, place: usize) -> Rule {
        match &self.patch {
            Some(patch) if patch.covers[place] => patch.rule,
            _ => {
                let phase = mesh.index(place).into_iter().zip(mesh.shape()).map(|(i, n)| i as f64 / n as f64);
                Rule { g: self.rule.g + self.ripple * (5.0 * phase.sum::<f64>()).sin(), ..self.rule }
            }
        }
    }

    fn rules_mut(&mut self) -> impl Iterator<Item = &mut Rule> {
        std::iter::once(&mut self.rule).chain(self.patch.as_mut().map(|patch| &mut patch.rule))
    }
}

impl Nonlinearity {
    pub fn reaction(&self, above_centre: f64) -> f64 {
        let v = above_centre / self.unit;
        self.rate
            * match self.law {
                Law::Cubic => v * v * v,
                Law::Sinh => v.sinh(),
                Law::Exponential => v.exp_m1(),
            }
    }

    pub fn reaction_slope(&self, above_centre: f64) -> f64 {
        let v = above_centre / self.unit;
        self.rate / self.unit
            * match self.law {
                Law::Cubic => 3.0 * v * v,
                Law::Sinh => v.cosh(),
                Law::Exponential => v.exp(),
            }
    }

    pub fn conductivity_factor(&self, above_centre: f64) -> f64 {
        1.0 + self.stiffening * (above_centre / self.unit).powi(2)
    }
}

impl Equation {
    /// `-laplacian(u) = 0`, with no flux through the walls.
    pub fn laplace(mesh: &Mesh) -> Self {
        let points = mesh.points();
        Self {
            k: vec![1.0; points],
            anisotropy: [1.0; 3],
            velocity: vec![[0.0; 3]; points],
            sink: vec![0.0; points],
            coupling: 0.0,
            nonlinearity: None,
            row_scale: vec![1.0; points],
            source: vec![0.0; points],
            walls: vec![[Rule::neumann(0.0); 2].map(Wall::from); mesh.dimensions()],
            roles: vec![Role::Unknown; points],
            slab: None,
        }
    }

    pub fn rules_mut(&mut self) -> impl Iterator<Item = &mut Rule> {
        self.walls.iter_mut().flatten().flat_map(Wall::rules_mut)
    }

    fn held_values_mut(&mut self) -> impl Iterator<Item = &mut f64> {
        self.roles.iter_mut().filter_map(|role| if let Role::Held(value) = role { Some(value) } else { None })
    }

    /// Changes the data so that the solution rises by `offset`.
    pub fn add_offset(&mut self, offset: f64) {
        self.rules_mut().for_each(|rule| rule.g += rule.a * offset);
        self.held_values_mut().for_each(|value| *value += offset);
        for (place, source) in self.source.iter_mut().enumerate() {
            *source += self.row_scale[place] * self.sink[place] * offset;
        }
        self.nonlinearity.iter_mut().for_each(|terms| terms.centre += offset);
    }

    /// Changes the data so that the solution is `factor` times as large.
    pub fn scale_data(&mut self, factor: f64) {
        self.rules_mut().for_each(|rule| rule.g *= factor);
        self.walls.iter_mut().flatten().for_each(|wall| wall.ripple *= factor);
        self.held_values_mut().for_each(|value| *value *= factor);
        self.source.iter_mut().for_each(|source| *source *= factor);
        if let Some(Nonlinearity { rate, centre, unit, .. }) = &mut self.nonlinearity {
            [rate, centre, unit].into_iter().for_each(|value| *value *= factor);
        }
    }

    /// Multiplies both sides of one point's equation.
    pub fn scale_row(&mut self, place: usize, factor: f64) {
        self.row_scale[place] *= factor;
        self.source[place] *= factor;
    }

    /// The ratio of the largest conductivity to the smallest, where any flux passes.
    pub fn contrast(&self) -> f64 {
        let is_live = |&(&k, &role): &(&f64, &Role)| k > 0.0 && role != Role::Off;
        let live = self.k.iter().zip(&self.roles).filter(is_live).map(|(&k, _)| k);
        live.clone().fold(0.0, f64::max) / live.fold(f64::INFINITY, f64::min)
    }
}

impl Problem {
    pub fn contrast(&self) -> f64 {
        self.equations.iter().map(Equation::contrast).fold(1.0, f64::max)
    }

    /// The same linear problem, with lengths and conductivities multiplied as by a change of units.
    pub fn change_units(&mut self, length: f64, conductivity: f64) {
        self.mesh.lines.iter_mut().flat_map(|line| &mut line.edges).for_each(|edge| *edge *= length);
        for equation in &mut self.equations {
            equation.rules_mut().for_each(|rule| rule.b *= length);
            equation.k.iter_mut().for_each(|k| *k *= conductivity);
            equation.velocity.iter_mut().flatten().for_each(|speed| *speed *= conductivity / length);
            let rates = equation.sink.iter_mut().chain(&mut equation.source).chain([&mut equation.coupling]);
            rates.for_each(|rate| *rate *= conductivity / (length * length));
        }
    }
}
