//! A field with a number. Two fields combine through `ndarray`, as in `a.scaled_add(2.0, &b)`.

use super::Field;
use std::ops::{Add, Div, Mul, Neg, Sub};

macro_rules! with_a_number {
    ($($name:ident $method:ident),*) => {$(
        impl<const D: usize> $name<f64> for Field<D> {
            type Output = Self;

            fn $method(mut self, number: f64) -> Self {
                self.values_mut().iter_mut().for_each(|value| *value = value.$method(number));
                self
            }
        }
    )*};
}

with_a_number!(Add add, Sub sub, Mul mul, Div div);

impl<const D: usize> Neg for Field<D> {
    type Output = Self;

    fn neg(self) -> Self {
        self * -1.0
    }
}
