//! Arithmetic on fields, point by point.

use super::Field;
use crate::error::{Error, ErrorKind, Result};
use ndarray::ArrayRef;
use std::ops::{Add, AddAssign, DerefMut, Div, DivAssign, Mul, MulAssign, Neg, Sub, SubAssign};

/// # Arithmetic
///
/// `+ - * /` take fields, references to fields and numbers on either side, and give a field. So do
/// `+=` and its like, which also take an array. To multiply or divide by a field, take a
/// reference on the left: `&(&a - &b) * &c`. Under MPI nothing is sent, and a result has a halo if
/// its fields had. A number that is added or subtracted needs a known type: write `f64::from(n)`
/// for `n.into()`.
///
/// ```
/// use mgrid::{Field, Grid};
///
/// let grid = Grid::vertices([4, 4])?;
/// let (a, b) = (Field::from_fn(&grid, |[x, _]| x), Field::from_fn(&grid, |[_, z]| z));
/// let mut c = 2.0 * &a - &b;
/// c += &a * &b;
/// assert_eq!(c[[4, 2]], 2.0);
/// assert_eq!(c.mapped(f64::exp2)[[4, 2]], 4.0);
/// # Ok::<(), mgrid::Error>(())
/// ```
///
/// An operator cannot return an error, so it **panics** on fields of different grids, as `ndarray`
/// does on arrays of different shapes. [`combined`](Self::combined) returns the error.
impl<const D: usize> Field<D> {
    /// A function of each value, as a field. `map` and `mapv` are `ndarray`'s, and give arrays.
    pub fn mapped(&self, function: impl Fn(f64) -> f64) -> Self {
        self.pointwise(self, |value, _| function(value))
    }

    /// A function of the values of two fields at each point. They must share one grid.
    ///
    /// ```
    /// use mgrid::{Field, Grid};
    ///
    /// let grid = Grid::vertices([4, 4])?;
    /// let (a, b) = (Field::from_fn(&grid, |[x, _]| x), Field::from_fn(&grid, |[_, z]| z));
    /// assert_eq!(a.combined(&b, f64::max)?[[1, 3]], 0.75);
    /// assert!(a.combined(&Field::zeros(&Grid::cells([5, 5])?), f64::max).is_err());
    /// # Ok::<(), mgrid::Error>(())
    /// ```
    pub fn combined(&self, other: &Self, function: impl Fn(f64, f64) -> f64) -> Result<Self> {
        self.check_grid_of(other)?;
        Ok(self.pointwise(other, function))
    }

    fn check_grid_of(&self, other: &Self) -> Result<()> {
        let (first, second) = (self.grid(), other.grid());
        let difference = if first == second {
            return Ok(());
        } else if first.shape() != second.shape() {
            format!("have shapes {:?} and {:?}", first.shape(), second.shape())
        } else if first.whole() == second.whole() {
            "are spread over the ranks in different ways".to_owned()
        } else {
            "have the same shape, but other coordinates".to_owned()
        };
        let message = format!("the two fields {difference}. Put both on one grid.");
        Err(Error::new(ErrorKind::ShapeMismatch, message))
    }

    #[track_caller]
    fn assert_grid_of(&self, other: &Self) {
        if let Err(error) = self.check_grid_of(other) {
            panic!("{error}");
        }
    }

    fn pointwise(&self, other: &Self, function: impl Fn(f64, f64) -> f64) -> Self {
        let values = self.values().iter().zip(other.values()).map(|(&a, &b)| function(a, b));
        let mut result = Self::from_values(self.grid(), values.collect());
        if self.has_halo() && other.has_halo() {
            let held = |field: &Self, index| field.lookup(index).expect("halos on one grid are alike");
            result.sample_halo(|index| function(held(self, index), held(other, index)));
        }
        result
    }

    fn has_halo(&self) -> bool {
        !self.halo.is_empty()
    }

    /// [`mapped`](Self::mapped), in place unless that would drop a halo.
    fn change(&mut self, function: impl Fn(f64) -> f64) {
        if self.has_halo() {
            *self = self.mapped(function);
        } else {
            self.values_mut().iter_mut().for_each(|value| *value = function(*value));
        }
    }

    /// The same with a second field.
    #[track_caller]
    fn change_with(&mut self, other: &Self, function: impl Fn(f64, f64) -> f64) {
        self.assert_grid_of(other);
        if self.has_halo() && other.has_halo() {
            *self = self.pointwise(other, function);
        } else {
            self.values_mut().iter_mut().zip(other.values()).for_each(|(a, &b)| *a = function(*a, b));
        }
    }
}

/// One operator for one pair of types.
macro_rules! binary {
    ($name:ident $method:ident, |$a:ident: $left:ty, $b:ident: $right:ty| $body:expr) => {
        impl<const D: usize> $name<$right> for $left {
            type Output = Field<D>;

            #[track_caller]
            #[allow(unused_mut)]
            fn $method(self, mut $b: $right) -> Field<D> {
                let mut $a = self;
                $body
            }
        }
    };
}

/// One assigning operator for one type on the right.
macro_rules! assigning {
    ($name:ident $method:ident, |$a:ident, $b:ident: $right:ty| $body:expr) => {
        impl<const D: usize> $name<$right> for Field<D> {
            #[track_caller]
            fn $method(&mut self, $b: $right) {
                let $a = self;
                $body
            }
        }
    };
}

/// Each operator for every pair but those below. A field that is given up lends its memory to the result.
macro_rules! operators {
    ($($name:ident $method:ident, $assigning:ident $assign:ident;)*) => {$(
        assigning!($assigning $assign, |a, b: f64| a.change(|a| a.$method(b)));
        assigning!($assigning $assign, |a, b: &Field<D>| a.change_with(b, f64::$method));
        assigning!($assigning $assign, |a, b: Field<D>| a.change_with(&b, f64::$method));

        binary!($name $method, |a: &Field<D>, b: f64| a.mapped(|a| a.$method(b)));
        binary!($name $method, |a: f64, b: &Field<D>| b.mapped(|b| a.$method(b)));
        binary!($name $method, |a: Field<D>, b: f64| { a.$assign(b); a });
        binary!($name $method, |a: f64, b: Field<D>| { b.change(|b| a.$method(b)); b });
        binary!($name $method, |a: &Field<D>, b: Field<D>| {
            a.assert_grid_of(&b);
            b.change_with(a, |b, a| a.$method(b));
            b
        });
        binary!($name $method, |a: &Field<D>, b: &Field<D>| {
            a.assert_grid_of(b);
            a.pointwise(b, f64::$method)
        });

        // As methods, the assigning operators hide the array's, so they take what those take.
        operators!(@array $assigning $assign, <E> ArrayRef<f64, E>);
        operators!(@array $assigning $assign, <S, E> ndarray::ArrayBase<S, E>, S: ndarray::Data<Elem = f64>);
    )*};
    (@array $assigning:ident $assign:ident, <$($parameter:ident),*> $array:ty $(, $($bound:tt)*)?) => {
        impl<const D: usize, Own, $($parameter),*> $assigning<&$array> for Field<D>
        where
            Self: DerefMut<Target = ArrayRef<f64, Own>>,
            Own: ndarray::Dimension,
            E: ndarray::Dimension,
            $($($bound)*)?
        {
            #[track_caller]
            fn $assign(&mut self, array: &$array) {
                self.zip_mut_with(array, |a, &b| a.$assign(b));
            }
        }
    };
}

operators! {
    Add add, AddAssign add_assign;
    Sub sub, SubAssign sub_assign;
    Mul mul, MulAssign mul_assign;
    Div div, DivAssign div_assign;
}

// With these for `*` and `/` too, the type of the number in `field / weights.iter().sum()` could not be inferred.
binary!(Add add, |a: Field<D>, b: Field<D>| { a += b; a });
binary!(Add add, |a: Field<D>, b: &Field<D>| { a += b; a });
binary!(Sub sub, |a: Field<D>, b: Field<D>| { a -= b; a });
binary!(Sub sub, |a: Field<D>, b: &Field<D>| { a -= b; a });

impl<const D: usize> Neg for Field<D> {
    type Output = Self;

    fn neg(self) -> Self {
        self * -1.0
    }
}

impl<const D: usize> Neg for &Field<D> {
    type Output = Field<D>;

    fn neg(self) -> Field<D> {
        self * -1.0
    }
}
