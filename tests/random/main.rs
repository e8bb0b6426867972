//! Seeded random problems, each checked against an independent direct solve in higher precision.
//!
//! | Variable | Effect |
//! |---|---|
//! | `MGRID_CASES`, `MGRID_MEDIUM_CASES` | How many problems each test draws, over all families |
//! | `MGRID_FAMILY` | Draws from this family alone |
//! | `MGRID_SEED` | Runs this seed alone, and prints the problem and every report |
//! | `MGRID_FAILURES` | How many failures are listed |
//!
//!     MGRID_CASES=10000 cargo test --test random small -- --nocapture
//!     MGRID_FAMILY=pockets MGRID_SEED=17 cargo test --test random small -- --nocapture
//!
//! To add a family, write a `fn(&mut Draw) -> Case` in `families/`, and list it in `families::ALL`.

mod case;
mod draw;
mod families;
mod judge;
mod library;
mod mesh;
mod problem;
mod reference;
mod survey;
mod tally;

use draw::Size;

#[test]
fn small_problems_are_solved_as_promised() {
    survey::run(Size::Small, survey::variable("MGRID_CASES").unwrap_or(20 * families::ALL.len()));
}

#[test]
fn medium_problems_are_solved_as_promised() {
    survey::run(Size::Medium, survey::variable("MGRID_MEDIUM_CASES").unwrap_or(families::ALL.len()));
}
