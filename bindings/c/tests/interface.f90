! Each procedure of the module reaches its C function with the right arguments.
program interface
  use mgrid
  implicit none (type, external)
  integer, parameter :: dp = kind(1d0), nx = 6, ny = 5, nz = 7
  real(dp), dimension(nx, ny, nz) :: x, y, z, q, found
  real(dp) :: h
  integer :: i, j, k
  type(mgrid_grid) :: grid
  type(mgrid_solver) :: solver

  h = 0.5_dp
  do concurrent(i=1:nx, j=1:ny, k=1:nz)
    x(i, j, k) = h * i
    y(i, j, k) = h * j
    z(i, j, k) = h * k
  end do
  q = x**2 + 2 * y**2 + 3 * z**2 + 4 * x * z
  call grid%stretched(MGRID_VERTICES, x(:, 1, 1), y(1, :, 1), z(1, 1, :))
  call solver%create(grid)
  call terms_on_a_quadratic()
  call sides_and_regions()
  call fluxes_bodies_and_bounds()
  call failures()
  call solver%free()
  call grid%free()
  print '(a)', "the Fortran module passes"

contains

  subroutine expect(truth, what)
    logical, intent(in) :: truth
    character(*), intent(in) :: what
    if (.not. truth) error stop what
  end subroutine

  ! Differences are exact on a quadratic, and upwind ones are off by half a step.
  subroutine terms_on_a_quadratic()
    real(dp) :: expected(nx, ny, nz), wide(0:nx + 1, 2 * ny, nz), tensor(nx, ny, nz, 3, 3), on_faces(nx, ny + 1, nz)
    call solver%set_dirichlet(MGRID_ALL_SIDES, q)
    call solver%add_laplacian(-100.0_dp)
    call solver%add_u((x + y) - x)
    call solver%add_diffusion(-1.0_dp, 3.0_dp)
    call solver%add_diffusion_by_axis(-1.0_dp, z, 5.0_dp, x)
    call solver%add_slope(7.0_dp, MGRID_Y)
    call solver%add_curvature(x, MGRID_X, MGRID_Z)
    call solver%add_upwind(2.0_dp, MGRID_Y, -1.0_dp)
    call solver%add_advection(1.0_dp, y, 0.0_dp, 0.0_dp)
    call solver%add_stencil_entry(0.25_dp, [0, 1, 0])
    tensor = 0
    tensor(:, :, :, 1, 1) = 2
    tensor(:, :, :, 3, 3) = 1
    tensor(:, :, :, 1, 3) = 0.5_dp
    call solver%add_tensor_diffusion(-0.5_dp, 2 * tensor)
    on_faces = 3
    call solver%add_transport(1.0_dp, 0.0_dp, on_faces, 0.0_dp)
    expected = -12 + 3 * (4 * y - 2 * h) - 1200 + y * q - 36 - (2 * z + 20 + 6 * x) + 28 * y + 4 * x &
               + 2 * (4 * y + 2 * h) + y * (2 * x + 4 * z - h) + 0.25_dp * eoshift(q, 1, dim=2)
    call solver%apply(q, found)
    found = found - expected
    call expect(maxval(abs(found(2:nx - 1, 2:ny - 1, 2:nz - 1))) < 1e-9_dp, "terms")

    ! A section that skips, runs backwards and does not start at 1.
    wide = -1
    call solver%set_guess(0.0_dp)
    call solver%solve(expected, wide(nx:1:-1, 2::2, :))
    call expect(maxval(abs(wide(nx:1:-1, 2::2, :) - q)) < 1e-7_dp, "a section")
    call expect(count(wide < 0) == size(wide) - size(q), "what is around a section")
  end subroutine

  ! u = 2 x + 1 meets every one of these conditions.
  subroutine sides_and_regions()
    type(mgrid_report) :: report
    character(:), allocatable :: summary
    call grid%uniform(MGRID_CELLS, [nx, ny, nz], [h, h, h] / 2, h * [nx, ny, nz] + h / 2)
    call solver%create(grid)
    call solver%set("tolerance", "1e-12")
    call solver%add_u(1.0_dp)
    call solver%set_dirichlet(MGRID_ALL_SIDES, 9.0_dp)
    call solver%clear_operator()
    call solver%clear_boundaries()
    call solver%add_laplacian(1.0_dp)
    call solver%set_neumann(MGRID_LEFT, -2.0_dp)
    call solver%set_robin(MGRID_RIGHT, 1.0_dp, 3.0_dp, 2 * (x(nx, :, :) + h / 2) + 7)
    call solver%set_periodic(MGRID_FRONT)
    call solver%set_periodic(MGRID_BACK)
    call solver%hold(z < 1.5_dp * h, 2 * x + 1)
    call solver%switch_off(z > (nz - 0.5_dp) * h)
    call solver%solve(0.0_dp, q)
    call solver%get_solution(found)
    call expect(maxval(abs(found - merge(0.0_dp, 2 * x + 1, z > (nz - 0.5_dp) * h))) < 1e-9_dp, "sides")
    call solver%get_report(report)
    call solver%get_summary(summary)
    call expect(report%converged == 1 .and. report%unknowns == nx * ny * (nz - 2), "report")
    call expect(index(summary, "converged") == 1, "summary")
  end subroutine

  ! On a line, 3 du/dx = -6 from the left, up to a body at x = 0.73 that is held at 1.
  subroutine fluxes_bodies_and_bounds()
    type(mgrid_grid) :: line
    type(mgrid_solver) :: rod
    real(dp) :: at(20), u(20), on_faces(21), flux
    integer :: stat
    at = [((i - 0.5_dp) / 20, i=1, 20)]
    call line%uniform(MGRID_CELLS, [20], [0.0_dp], [1.0_dp])
    call rod%create(line)
    call rod%add_diffusion(-1.0_dp, 3.0_dp)
    call rod%set_flux(MGRID_LEFT, 6.0_dp)
    call rod%hold_inside(0.73_dp - at, 1.0_dp)
    call rod%solve(0.0_dp, u)
    call expect(maxval(abs(u - max(1 + 2 * (0.73_dp - at), 1.0_dp))) < 1e-8_dp, "a held body")
    call rod%flux_through(MGRID_LEFT, flux)
    call expect(abs(flux - 6) < 1e-8_dp, "the flux through a side")
    call rod%flux_into(at > 0.5_dp, flux)
    call expect(abs(flux + 6) < 1e-7_dp, "the flux into a region")
    call rod%face_fluxes(on_faces)
    call expect(maxval(abs(on_faces(:12) + 6)) < 1e-7_dp, "the fluxes on faces")

    call rod%clear_boundaries()
    call rod%set_dirichlet(MGRID_LEFT, 0.0_dp)
    call rod%switch_off_inside(0.73_dp - at)
    call rod%solve(1.0_dp, u)
    call rod%flux_through(MGRID_LEFT, flux)
    call expect(abs(flux + 0.73_dp) < 1e-7_dp, "an insulated body")
    call rod%at_least(0.02_dp)
    call rod%at_most(0.05_dp)
    call rod%solve(1.0_dp, u)
    call expect(abs(u(1) - 0.02_dp) + abs(u(14) - 0.05_dp) < 1e-9_dp, "bounds")
    call rod%set_free_space()
    call rod%solve(1.0_dp, u, stat)
    call expect(stat /= MGRID_OK, "free space cannot have a body")
    call rod%free()
    call line%free()
  end subroutine

  subroutine failures()
    type(mgrid_solver) :: never_made
    integer :: stat
    character(:), allocatable :: message
    call never_made%add_u(1.0_dp, stat)
    message = mgrid_last_error()
    call expect(stat == MGRID_INVALID_ARGUMENT .and. index(message, "null") > 0, "a null")
    call solver%add_u(x(:, :, 1), stat)
    message = mgrid_last_error()
    call expect(stat == MGRID_SHAPE_MISMATCH .and. index(message, "(6, 5), where (6, 5, 7)") > 0, "a shape")
    call grid%uniform(MGRID_CELLS, [4, 4], [0.0_dp], [1.0_dp, 1.0_dp], stat)
    call expect(stat == MGRID_INVALID_ARGUMENT, "lists of different lengths")
  end subroutine

end program
