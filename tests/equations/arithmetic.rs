//! Arithmetic on fields gives fields, and leaves `ndarray`'s own within reach.

use mgrid::ndarray::{Array2, array};
use mgrid::{ErrorKind, Field, Field2, Grid};

fn pair() -> (Field2, Field2) {
    let grid = Grid::cells([5, 3]).unwrap().on_box([1.0..2.0, 3.0..5.0]).unwrap();
    (Field::from_fn(&grid, |[x, _]| x), Field::from_fn(&grid, |[_, z]| z))
}

#[test]
fn every_pair_of_field_reference_and_number_gives_a_field() {
    let (a, b) = pair();
    macro_rules! check {
        ($($op:tt $assign:tt),*) => {$(
            let expected = Field::from_fn(a.grid(), |[x, z]| x $op z);
            assert_eq!(&a $op &b, expected);
            assert_eq!(&a $op b.clone(), expected);
            let mut changed = [(); 4].map(|()| a.clone());
            changed[0] $assign &b;
            changed[1] $assign b.clone();
            changed[2] $assign &*b;
            changed[3] $assign &Array2::from(b.clone());
            assert!(changed.iter().all(|field| *field == expected));

            let expected = Field::from_fn(a.grid(), |[x, _]| x $op 3.0);
            let mut changed = a.clone();
            changed $assign 3.0;
            assert!([&a $op 3.0, a.clone() $op 3.0, changed].iter().all(|field| *field == expected));

            let expected = Field::from_fn(a.grid(), |[x, _]| 3.0 $op x);
            assert!([3.0 $op &a, 3.0 $op a.clone()].iter().all(|field| *field == expected));
        )*};
    }
    check!(+ +=, - -=, * *=, / /=);
    assert!([a.clone() + &b, a.clone() + b.clone()].iter().all(|field| *field == &a + &b));
    assert!([a.clone() - &b, a.clone() - b.clone()].iter().all(|field| *field == &a - &b));
    assert_eq!(-&a, Field::from_fn(a.grid(), |[x, _]| -x));
    assert_eq!(a.mapped(f64::ln), Field::from_fn(a.grid(), |[x, _]| x.ln()));
    assert_eq!(a.combined(&b, f64::powf).unwrap(), Field::from_fn(a.grid(), |[x, z]| x.powf(z)));
    assert!(((2.0 * &a - &b).integral() + 2.0).abs() < 1e-14);
}

#[test]
fn expressions_that_reach_the_array_keep_their_types() {
    use std::ops::{AddAssign, MulAssign, SubAssign};
    let (mut a, b) = pair();
    let (x, z) = (a[[0, 0]], b[[0, 0]]);

    let mask: Array2<bool> = a.map(|&value| value > 1.2);
    let arrays: [Array2<f64>; 4] = [a.mapv(f64::abs), &*a - &*b, &*a * 2.0, a.clone().into()];
    assert_eq!((mask[[0, 0]], arrays.map(|array| array[[0, 0]])), (false, [x, x - z, x * 2.0, x]));

    assert_eq!((a.clone() * 3_u8.into() / [1.5, 0.5].iter().sum()).values()[0], 1.5 * x);
    let factor = 2.0;
    assert_eq!((a.clone() * factor + 1.0).values()[0], x * 2.0 + 1.0);

    *a += &*b;
    *a *= 2.0;
    a.scaled_add(3.0, &b);
    a.add_assign(&*b);
    a.sub_assign(&array![1.0, 2.0, 3.0]);
    a.mul_assign(0.5);
    assert_eq!(a[[0, 0]], ((x + z) * 2.0 + 3.0 * z + z - 1.0) * 0.5);
}

#[test]
fn fields_on_different_grids_do_not_combine() {
    let (a, _) = pair();
    let message = |grid: mgrid::Result<Grid>| {
        let error = a.combined(&Field::zeros(&grid.unwrap()), f64::max).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::ShapeMismatch);
        error.to_string()
    };
    assert_eq!(
        message(Grid::cells([3, 5])),
        "the two fields have shapes [5, 3] and [3, 5]. Put both on one grid."
    );
    assert_eq!(
        message(Grid::cells([5, 3])),
        "the two fields have the same shape, but other coordinates. Put both on one grid."
    );
}

#[test]
#[should_panic(expected = "the two fields have the same shape, but other coordinates")]
fn an_operator_says_that_the_grids_differ() {
    let _ = pair().0 - Field::zeros(&Grid::vertices([4, 2]).unwrap());
}
