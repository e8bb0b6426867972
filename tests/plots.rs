//! Pictures, checked by reading their pixels.

mod files_common;

use files_common::{Scratch, report};
use mgrid::plot::{Chart, Picture};
use mgrid::prelude::*;
use std::path::Path;

type Colour = [u8; 3];

const GREY: Colour = [0xc8; 3];
const WHITE: Colour = [0xff; 3];
const FIRST_SERIES: Colour = [0, 114, 178];

#[derive(PartialEq)]
struct Image {
    rows: Vec<Vec<Colour>>,
}

impl Image {
    fn of(save: impl FnOnce(&Path) -> mgrid::Result<()>) -> Self {
        let scratch = Scratch::new();
        save(&scratch.path("picture.png")).unwrap();
        let file = std::io::Cursor::new(std::fs::read(scratch.path("picture.png")).unwrap());
        let mut reader = png::Decoder::new(file).read_info().unwrap();
        let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
        let line = reader.next_frame(&mut bytes).unwrap().line_size;
        Self {
            rows: bytes.chunks(line).map(|row| row.chunks(4).map(|p| [p[0], p[1], p[2]]).collect()).collect(),
        }
    }

    /// The inside of the first box from the top left whose sides are ruled in ink.
    fn framed(&self) -> Self {
        let ink = |x: usize, y: usize| self.rows.get(y).and_then(|row| row.get(x)) == Some(&[0x20; 3]);
        let is_corner =
            |&(x, y): &(usize, usize)| (0..45).all(|n| ink(x + n, y - 1) && ink(x - 1, y + n)) && !ink(x, y);
        let mut places = (1..self.rows.len()).flat_map(|y| (1..self.rows[0].len()).map(move |x| (x, y)));
        let (left, top) = places.find(is_corner).expect("the picture has a frame");
        let right = (left..).find(|&x| ink(x, top)).unwrap();
        let bottom = (top..).find(|&y| ink(left, y)).unwrap();
        Self { rows: self.rows[top..bottom].iter().map(|row| row[left..right].to_vec()).collect() }
    }

    fn shape(&self) -> f64 {
        self.rows[0].len() as f64 / self.rows.len() as f64
    }

    fn at(&self, across: f64, down: f64) -> Colour {
        self.rows[(down * self.rows.len() as f64) as usize][(across * self.rows[0].len() as f64) as usize]
    }

    /// Checks the place on the colour map, from 0 to 1, that a pixel shows.
    #[track_caller]
    fn assert_shows(&self, [across, down]: [f64; 2], fraction: f64) {
        let (found, expected) =
            (self.at(across, down), colorous::VIRIDIS.eval_continuous(fraction).into_array());
        assert!((0..3).all(|n| found[n].abs_diff(expected[n]) <= 4), "{found:?} is not {expected:?}");
    }

    /// The mean depth of the first series in a column, as a share of the height.
    fn line_depth(&self, across: f64) -> Option<f64> {
        let x = (across * self.rows[0].len() as f64) as usize;
        let hits: Vec<_> = (0..self.rows.len()).filter(|&y| self.rows[y][x] == FIRST_SERIES).collect();
        Some((hits.first()? + hits.last()?) as f64 / 2.0 / self.rows.len() as f64)
    }
}

fn plane<const D: usize>(field: &Field<D>) -> Image {
    Image::of(|path| field.save(path)).framed()
}

#[test]
fn x_runs_right_and_z_down_at_the_true_aspect_ratio() {
    for aspect in [0.25, 1.0, 16.0] {
        let grid = Grid::vertices([7, 5]).unwrap().on_box([0.0..aspect, 0.0..1.0]).unwrap();
        let image = plane(&Field::from_fn(&grid, |[x, z]| 0.25 * x / aspect + 0.75 * z));
        assert!((image.shape() / aspect - 1.0).abs() < 0.005);
        for [x, z] in [[0.1, 0.1], [0.9, 0.1], [0.1, 0.9], [0.6, 0.45]] {
            image.assert_shows([x, z], 0.25 * x + 0.75 * z);
        }
    }
}

#[test]
fn stretched_cells_have_their_true_size_and_nan_is_grey() {
    let grid = Grid::stretched(Centring::Cell, [&[0.0, 0.1, 0.3, 1.0][..], &[0.0, 0.8, 1.0]]).unwrap();
    let image = plane(&Field::from_index_fn(&grid, |[i, j]| if j == 0 { i as f64 } else { f64::NAN }));
    for (x, fraction) in [(0.095, 0.0), (0.105, 0.5), (0.295, 0.5), (0.305, 1.0)] {
        image.assert_shows([x, 0.795], fraction);
    }
    assert_eq!(image.at(0.5, 0.805), GREY);
}

#[test]
fn a_pattern_finer_than_the_pixels_shows_its_mean() {
    let stripes = Field::from_index_fn(&Grid::cells([90_000, 1]).unwrap(), |[i, _]| (i % 2) as f64);
    plane(&stripes).assert_shows([0.3, 0.5], 0.5);
}

#[test]
fn values_of_any_size_are_drawn() {
    let grid = Grid::cells([2, 1]).unwrap();
    for (values, fractions) in [
        ([0.0, 0.0], [0.5, 0.5]),
        ([0.3, 0.1 + 0.2], [0.5, 0.5]),
        ([1e-20, -1e-20], [1.0, 0.0]),
        ([0.0, 1e-300], [0.0, 1.0]),
        ([1.0, 1.0 + 1e-12], [0.0, 1.0]),
        ([f64::MIN, f64::MAX], [0.0, 1.0]),
    ] {
        let image = plane(&Field::from_index_fn(&grid, |[i, _]| values[i]));
        image.assert_shows([0.25, 0.5], fractions[0]);
        image.assert_shows([0.75, 0.5], fractions[1]);
    }
    assert_eq!(plane(&Field::from_fn(&grid, |_| f64::INFINITY)).at(0.1, 0.1), GREY);
}

#[test]
fn a_slice_shows_its_own_plane() {
    let grid = Grid::cells([4, 3, 2]).unwrap().on_box([0.0..4.0, 0.0..3.0, 0.0..2.0]).unwrap();
    let spot = Field::from_index_fn(&grid, |index| f64::from(index == [3, 0, 1]));
    // y points up where it is vertical.
    for (axis, index, shape, place) in
        [(Axis::X, 3, 1.5, [0.1, 0.9]), (Axis::Y, 0, 2.0, [0.9, 0.9]), (Axis::Z, 1, 4.0 / 3.0, [0.9, 0.9])]
    {
        let image = Image::of(|path| Picture::new(&spot).slice(axis, index).save(path)).framed();
        assert!((image.shape() - shape).abs() < 0.005);
        image.assert_shows(place, 1.0);
        image.assert_shows([0.5, 0.1], 0.0);
    }
    let middle = Image::of(|path| Picture::new(&spot).slice(Axis::Y, 1).label("solution").save(path));
    assert!(Image::of(|path| spot.save(path)) == middle);
}

#[test]
fn points_that_are_off_are_grey_and_leave_the_colours_to_the_rest() {
    #[derive(LinearProblem)]
    #[mgrid(operator = laplacian(u))]
    struct Laplace;

    let disc = |[x, z]: [f64; 2]| (x - 0.5).hypot(z - 0.5) < 0.2;
    let sides = BoundaryConditions::dirichlet(|[x, _]: [f64; 2]| 300.0 + 10.0 * x).switch_off(disc);
    for grid in [Grid::cells([200, 200]), Grid::vertices([40, 40])].map(Result::unwrap) {
        let mut solver = Multigrid::on_grid(Laplace, &grid, &Settings::default(), sides.clone()).unwrap();
        solver.solve().unwrap();
        let kelvin = solver.into_solution();
        let bare = Field::from_array(&grid, &kelvin.view()).unwrap();
        let by_hand = Image::of(|path| Picture::new(&bare).off(disc).save(path)).framed();
        for image in [plane(&kelvin), plane(&(kelvin - 273.15)), by_hand] {
            assert_eq!([image.at(0.5, 0.5), image.at(0.32, 0.5)], [GREY; 2]);
            [0.02, 0.5, 0.98].into_iter().for_each(|x| image.assert_shows([x, 0.0], x));
        }
    }
}

#[test]
fn colours_follow_a_range_a_logarithm_or_a_centre() {
    let values = [-10.0, 1.0, 10.0, 100.0];
    let field = Field::from_index_fn(&Grid::cells([4, 1]).unwrap(), |[i, _]| values[i]);
    let colours = |picture: Picture| {
        let image = Image::of(|path| picture.save(path)).framed();
        [0.1, 0.4, 0.6, 0.9].map(|x| image.at(x, 0.5))
    };
    let on = |map: colorous::Gradient, places: [f64; 4]| {
        places.map(|place| if place.is_nan() { GREY } else { map.eval_continuous(place).into_array() })
    };
    let (picture, viridis) = (|| Picture::new(&field), colorous::VIRIDIS);
    assert_eq!(colours(picture().range(0.0..=20.0)), on(viridis, [0.0, 0.05, 0.5, 1.0]));
    assert_eq!(colours(picture().log()), on(viridis, [f64::NAN, 0.0, 0.5, 1.0]));
    assert_eq!(colours(picture().diverging(0.0)), on(colorous::RED_BLUE, [0.55, 0.495, 0.45, 0.0]));
    let lopsided = picture().diverging(10.0).range(0.0..=50.0);
    assert_eq!(colours(lopsided), on(colorous::RED_BLUE, [0.625, 0.6125, 0.5, 0.0]));
}

#[test]
fn z_can_point_up_and_axes_can_be_named() {
    let height = Field::from_fn(&Grid::vertices([4, 4]).unwrap(), |[_, z]| z);
    let image = |picture: Picture| Image::of(|path| picture.save(path));
    image(Picture::new(&height).z_up()).framed().assert_shows([0.5, 0.2], 0.8);
    let named = image(Picture::new(&height).label("h (m)").axis_label(Axis::X, "x (km)"));
    let dataset = mgrid::Dataset::new(height.grid()).with_field("h", &height).with_units("h", "m");
    assert!(Image::of(|path| dataset.save(path)) != named);
    assert!(Image::of(|path| dataset.with_units("x", "km").save(path)) == named);
}

#[test]
fn a_curve_follows_a_range_and_a_logarithm() {
    let decay = Field::from_fn(&Grid::vertices([100]).unwrap(), |[x]| 1e-8_f64.powf(x));
    let image = Image::of(|path| Picture::new(&decay).log().range(1e-4..=1.0).save(path)).framed();
    // The axis of x runs from -0.04 to 1.04.
    assert!((image.line_depth(0.29 / 1.08).unwrap() - 0.5).abs() < 0.005);
    assert_eq!(image.line_depth(0.75), None);
}

#[test]
fn a_steady_rate_is_a_straight_line() {
    let mut report = report();
    report.history = (0..60).map(|n| 0.7_f64.powi(n)).collect();
    let image = Image::of(|path| report.plot(path)).framed();
    for x in [0.2, 0.5, 0.8] {
        assert!((image.line_depth(x).unwrap() - x).abs() < 0.005);
    }
}

#[test]
fn a_1d_field_is_a_curve_with_gaps_at_nan() {
    let ramp = |[x]: [f64; 1]| if (0.4..0.6).contains(&x) { f64::NAN } else { x };
    let image = plane(&Field::from_fn(&Grid::vertices([100]).unwrap(), ramp));
    assert!((image.line_depth(0.25).unwrap() - 0.75).abs() < 0.005);
    assert_eq!(image.line_depth(0.5), None);
}

#[test]
fn any_history_can_be_plotted() {
    for (history, has_a_line) in
        [(vec![], false), (vec![0.0], false), (vec![1.0], true), (vec![5e-324, f64::MAX], true)]
    {
        let mut report = report();
        report.history = history;
        assert_eq!(Image::of(|path| report.plot(path)).framed().line_depth(0.5).is_some(), has_a_line);
    }
}

#[test]
fn text_of_any_kind_is_drawn_within_the_picture() {
    let chart = |text: &str| {
        Image::of(|path| Chart::new(text, text).title(text).series(text, [(0.0, 0.0), (1.0, 1.0)]).save(path))
    };
    let bare = chart("");
    for text in ["<b>$τ$ & \"温度\"\n\0", &"long ".repeat(500)] {
        let image = chart(text);
        assert!(image.rows.len() > bare.rows.len() && image.rows[0].len() > bare.rows[0].len());
        assert!(image.rows.iter().all(|row| row[0] == WHITE && row[row.len() - 1] == WHITE));
        assert!(image.framed() == bare.framed());
    }
}

#[test]
fn a_refused_picture_says_why() {
    let (scratch, cube) = (Scratch::new(), Field::zeros(&Grid::cells([2, 3, 4]).unwrap()));
    let crowded = (0..15).fold(Chart::new("x", "y"), |chart, _| chart.series("", [(0.0, 0.0)]));
    let messages = [
        scratch.refusal(Picture::new(&cube).slice(Axis::Z, 4).save(scratch.path("u.png"))),
        scratch.refusal(Picture::new(&cube).range(1.0..=1.0).save(scratch.path("u.png"))),
        scratch.refusal(Picture::new(&cube).log().diverging(0.0).save(scratch.path("u.png"))),
        scratch.refusal(Picture::new(&cube).off(vec![true]).save(scratch.path("u.png"))),
        scratch.refusal(report().plot(scratch.path("history.pdf"))),
        scratch.refusal(crowded.save(scratch.path("chart.png"))),
    ];
    insta::assert_snapshot!(messages.concat());
    assert_eq!(std::fs::read_dir(scratch.folder()).unwrap().count(), 0);
}
