//! Derives the problem traits of `mgrid` from an equation.
