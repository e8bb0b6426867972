//! `porous --image`, on images whose answer is known.

mod examples_common;

use examples_common::{assert_near, command, number, solve_in};
use std::path::Path;

/// Writes a `.npy` file of one-byte or two-byte integers.
fn write_image(folder: &Path, shape: &[usize], bytes: usize, phase: impl Fn(usize) -> u8) {
    let sizes: String = shape.iter().map(|size| format!("{size}, ")).collect();
    let kind = ["|u1", "<i2"][bytes - 1];
    let header =
        format!("{:<117}\n", format!("{{'descr': '{kind}', 'fortran_order': False, 'shape': ({sizes}), }}"));
    let mut file = [b"\x93NUMPY\x01\x00\x76\x00", header.as_bytes()].concat();
    (0..shape.iter().product()).for_each(|place| file.extend(&[phase(place), 0][..bytes]));
    std::fs::write(folder.join("image.npy"), file).unwrap();
}

#[test]
fn a_straight_pore_carries_its_share_and_sealed_pores_nothing() {
    let folder = tempfile::tempdir().unwrap();
    write_image(folder.path(), &[20, 12, 10], 1, |place| match [place / 120, place / 10 % 12, place % 10] {
        [_, 1..4, 2..6] | [5..8, 7..10, 3..5] | [15, 9, 8] => 85,
        [..10, _, _] => 0,
        _ => 170,
    });
    let along = solve_in(folder.path(), "porous --image image.npy --phase 85 --axis x");
    assert_near(&along, "k_effective", 12.0 / 120.0, 1e-9);
    assert_near(&along, "porosity", (240.0 + 18.0 + 1.0) / 2400.0, 1e-12);
    assert_eq!(along["floating_regions"], 2);

    let across = solve_in(folder.path(), "porous --image image.npy --phase 85 --axis z");
    assert_eq!((number(&across, "k_effective"), number(&across, "floating_regions")), (0.0, 3.0));
}

#[test]
fn a_winding_pore_in_a_flat_image_resists_as_its_length() {
    let folder = tempfile::tempdir().unwrap();
    write_image(folder.path(), &[16, 16], 2, |place| {
        u8::from(matches!([place / 16, place % 16], [..8, 2] | [7, 2..12] | [7..16, 11]))
    });
    // 16 voxels along x and 9 along z, in series.
    assert_near(
        &solve_in(folder.path(), "porous --image image.npy --phase 1"),
        "k_effective",
        1.0 / 25.0,
        1e-9,
    );

    for (flags, cause) in [("--phase 7", "[0, 1]"), ("--axis y", "x and z"), ("--layers 1-2", "--layers")] {
        let output = command(folder.path(), &format!("porous --image image.npy {flags}")).output().unwrap();
        assert!(
            output.status.code() == Some(2) && String::from_utf8_lossy(&output.stderr).contains(cause),
            "{output:?}"
        );
    }
}
