//! Random sources, materials and flows.

use super::Draw;
use crate::mesh::Mesh;
use crate::problem::Role;
use std::f64::consts::{PI, TAU};

impl Draw {
    /// A sum of waves, with a variance of about 1 and up to so many periods across the box.
    pub fn smooth(&mut self, mesh: &Mesh, periods: f64) -> Vec<f64> {
        let waves = [(); 8]
            .map(|()| ([(); 3].map(|()| TAU * self.between(-periods, periods)), self.between(0.0, TAU)));
        mesh.sample(|[x, y, z]| {
            0.5 * waves.iter().map(|([a, b, c], phase)| (a * x + b * y + c * z + phase).cos()).sum::<f64>()
        })
    }

    pub fn noise(&mut self, mesh: &Mesh) -> Vec<f64> {
        mesh.sample(|_| self.between(-1.0, 1.0))
    }

    /// Whether each point is in one of some balls, which keep clear of the walls.
    pub fn balls(&mut self, mesh: &Mesh, count: usize) -> Vec<bool> {
        let ball = |_| ([(); 3].map(|()| self.between(0.25, 0.75)), self.between(0.08, 0.18));
        let balls: Vec<_> = (0..count).map(ball).collect();
        mesh.sample(|position| {
            balls.iter().any(|(centre, radius)| {
                (0..mesh.dimensions()).map(|axis| (position[axis] - centre[axis]).powi(2)).sum::<f64>()
                    < radius * radius
            })
        })
    }

    /// Balls that are held or switched off.
    pub fn bodies(&mut self, mesh: &Mesh, count: usize, role: Role) -> Vec<Role> {
        self.balls(mesh, count)
            .into_iter()
            .map(|is_inside| if is_inside { role } else { Role::Unknown })
            .collect()
    }

    /// Never a constant, of which balancing would leave only round-off.
    pub fn source(&mut self, mesh: &Mesh) -> Vec<f64> {
        let kind = self.pick(&["smooth", "smooth", "one-signed", "noisy", "point"]);
        self.note(format!("{kind} source"));
        match kind {
            "smooth" => self.smooth(mesh, 1.5).iter().map(|wave| 10.0 * wave).collect(),
            "one-signed" => self.smooth(mesh, 1.0).iter().map(|wave| 5.0 + wave).collect(),
            "noisy" => self.noise(mesh).iter().map(|noise| 100.0 * noise).collect(),
            _ => {
                let mut source = vec![0.0; mesh.points()];
                for sign in [1.0, -0.7, 0.4] {
                    source[self.random.usize(..mesh.points())] = sign * mesh.points() as f64;
                }
                source
            }
        }
    }

    /// Values from 1 to `contrast`.
    pub fn conductivity(&mut self, mesh: &Mesh, contrast: f64) -> Vec<f64> {
        let kind = self.pick(&["conductors", "insulators", "layers", "blocks", "log-normal", "two phases"]);
        self.note(format!("{kind} at {contrast:.0e}"));
        let (count, seed) = (self.random.usize(1..6), self.random.u64(..));
        let of_block = |block: [usize; 3]| {
            let mixed = block.iter().fold(seed, |seed, &i| fastrand::Rng::with_seed(seed ^ i as u64).u64(..));
            fastrand::Rng::with_seed(mixed).f64()
        };
        let exponents: Vec<f64> = match kind {
            "conductors" => self.balls(mesh, count).into_iter().map(f64::from).collect(),
            "insulators" => {
                self.balls(mesh, count).into_iter().map(|is_inside| f64::from(!is_inside)).collect()
            }
            "layers" => {
                let axis = self.random.usize(..mesh.dimensions());
                mesh.sample(|position| of_block([(position[axis] * (2 * count + 1) as f64) as usize; 3]))
            }
            "blocks" => mesh.sample(|position| of_block(position.map(|x| (x * (count + 2) as f64) as usize))),
            "log-normal" => {
                self.smooth(mesh, 3.0).iter().map(|wave| (0.5 + 0.2 * wave).clamp(0.0, 1.0)).collect()
            }
            _ => self.smooth(mesh, 3.0).iter().map(|&wave| f64::from(wave > 0.0)).collect(),
        };
        exponents.into_iter().map(|exponent| contrast.powf(exponent)).collect()
    }

    /// Closed eddies in the plane of the first two axes. In 1D, a drift.
    pub fn eddies(&mut self, mesh: &Mesh, speed: f64) -> Vec<[f64; 3]> {
        self.note(format!("flow at {speed:.0e}"));
        let [first, second, ..] = &mesh.lines[..] else { return mesh.sample(|_| [speed, 0.0, 0.0]) };
        let [m, n] =
            [first, second].map(|line| PI * if line.is_periodic { 2.0 } else { self.pick(&[1.0, 2.0, 3.0]) });
        let ratio = (m / first.length()) / (n / second.length());
        mesh.sample(|[x, y, _]| {
            [speed * (m * x).sin() * (n * y).cos(), -speed * ratio * (m * x).cos() * (n * y).sin(), 0.0]
        })
    }
}
