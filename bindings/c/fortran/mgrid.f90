! mgrid for Fortran 2018: a thin layer on mgrid.h, which describes each call under the name mgrid_<name>.
!
! Compile this file with your own, since .mod files differ between compilers.
! Wherever a call takes values, give a real(c_double) number, array or array section, with x as the first index.
! With the optional `stat`, a call returns its status there. Without it, a failure stops the program with the message.
module mgrid
  use, intrinsic :: iso_c_binding
  implicit none (type, external)
  private
  public :: mgrid_grid, mgrid_solver, mgrid_report, mgrid_last_error

  integer(c_int), parameter, public :: &
    MGRID_OK = 0, MGRID_INVALID_ARGUMENT = 1, MGRID_SHAPE_MISMATCH = 2, MGRID_INVALID_GRID = 3, &
    MGRID_INVALID_BOUNDARY = 4, MGRID_INVALID_SETTING = 5, MGRID_INVALID_OPERATOR = 6, MGRID_NOT_FINITE = 7, &
    MGRID_UNBALANCED = 8, MGRID_NOT_CONVERGED = 9, MGRID_TOO_LARGE = 10, MGRID_UNSUPPORTED = 11, &
    MGRID_INTERNAL_ERROR = 12, &
    MGRID_CELLS = 0, MGRID_VERTICES = 1, &
    MGRID_X = 0, MGRID_Y = 1, MGRID_Z = 2, &
    MGRID_LEFT = 0, MGRID_RIGHT = 1, MGRID_FRONT = 2, MGRID_BACK = 3, MGRID_TOP = 4, MGRID_BOTTOM = 5, &
    MGRID_ALL_SIDES = 6

  ! Make one with `uniform` or `stretched`, and end it with `free`.
  type :: mgrid_grid
    type(c_ptr), private :: handle = c_null_ptr
  contains
    procedure :: uniform, stretched, distribute
    procedure :: free => free_grid
  end type

  ! Make one with `create`, and end it with `free`.
  type :: mgrid_solver
    type(c_ptr), private :: handle = c_null_ptr
  contains
    procedure :: create, set, set_guess, solve, get_solution, apply, get_report, get_summary
    procedure :: add_u, add_laplacian, add_diffusion, add_diffusion_by_axis, add_tensor_diffusion
    procedure :: add_transport, add_advection, add_slope, add_upwind, add_curvature, add_stencil_entry, clear_operator
    procedure :: set_dirichlet, set_neumann, set_robin, set_flux, set_periodic, set_free_space
    procedure :: hold, switch_off, hold_inside, switch_off_inside, at_least, at_most, clear_boundaries
    procedure :: flux_through, flux_into, face_fluxes
    procedure :: free => free_solver
  end type

  type, bind(c) :: mgrid_report
    integer(c_int) :: converged = 0
    integer(c_size_t) :: iterations = 0, unknowns = 0, floating_regions = 0
    real(c_double) :: rel_residual = 0, error_estimate = 0, removed_mean = 0
  end type

  type, bind(c) :: array
    type(c_ptr) :: data = c_null_ptr
    real(c_double) :: number = 0
    integer(c_int) :: ndim = 0
    integer(c_size_t) :: shape(3) = 0
    integer(c_ptrdiff_t) :: strides(3) = 0
  end type

  ! The forms that several functions share, named after what follows the handle.
  abstract interface
    subroutine frees(handle) bind(c)
      import
      type(c_ptr), value :: handle
    end subroutine
    integer(c_int) function takes_nothing(handle) bind(c)
      import
      type(c_ptr), value :: handle
    end function
    integer(c_int) function gives_pointer(handle, result) bind(c)
      import
      type(c_ptr), value :: handle
      type(c_ptr), intent(inout) :: result
    end function
    integer(c_int) function takes_array(handle, a) bind(c)
      import
      type(c_ptr), value :: handle
      type(array), value :: a
    end function
    integer(c_int) function takes_two_arrays(handle, a, b) bind(c)
      import
      type(c_ptr), value :: handle
      type(array), value :: a, b
    end function
    integer(c_int) function takes_factor_and_list(handle, factor, ndim, list) bind(c)
      import
      type(c_ptr), value :: handle
      type(array), value :: factor
      integer(c_int), value :: ndim
      type(array), intent(in) :: list(*)
    end function
    integer(c_int) function takes_side_and_array(handle, side, a) bind(c)
      import
      type(c_ptr), value :: handle
      integer(c_int), value :: side
      type(array), value :: a
    end function
  end interface

  procedure(frees), bind(c) :: mgrid_grid_free, mgrid_solver_free
  procedure(takes_nothing), bind(c) :: mgrid_clear_operator, mgrid_clear_boundaries, mgrid_set_free_space
  procedure(gives_pointer), bind(c) :: mgrid_solver_new, mgrid_get_summary
  procedure(takes_array), bind(c) :: mgrid_add_u, mgrid_add_laplacian, mgrid_switch_off
  procedure(takes_array), bind(c) :: mgrid_switch_off_inside, mgrid_at_least, mgrid_at_most
  procedure(takes_array), bind(c) :: mgrid_set_guess, mgrid_get_solution
  procedure(takes_two_arrays), bind(c) :: mgrid_add_diffusion, mgrid_hold, mgrid_hold_inside, mgrid_solve, mgrid_apply
  procedure(takes_factor_and_list), bind(c) :: mgrid_add_diffusion_by_axis, mgrid_add_tensor_diffusion
  procedure(takes_factor_and_list), bind(c) :: mgrid_add_transport, mgrid_add_advection
  procedure(takes_side_and_array), bind(c) :: mgrid_set_dirichlet, mgrid_set_neumann, mgrid_set_flux

  interface
    type(c_ptr) function last_error() bind(c, name="mgrid_last_error")
      import
    end function
    integer(c_size_t) function strlen(string) bind(c)
      import
      type(c_ptr), value :: string
    end function
    integer(c_int) function mgrid_grid_uniform(centring, ndim, cells, lower, upper, grid) bind(c)
      import
      integer(c_int), value :: centring, ndim
      integer(c_size_t), intent(in) :: cells(*)
      real(c_double), intent(in) :: lower(*), upper(*)
      type(c_ptr), intent(out) :: grid
    end function
    integer(c_int) function mgrid_grid_stretched(centring, ndim, edges, grid) bind(c)
      import
      integer(c_int), value :: centring, ndim
      type(array), intent(in) :: edges(*)
      type(c_ptr), intent(out) :: grid
    end function
    integer(c_int) function mgrid_grid_distribute(grid, communicator, ndim, first, count) bind(c)
      import
      type(c_ptr), value :: grid
      integer(c_int), value :: communicator, ndim
      integer(c_size_t), intent(in) :: first(*), count(*)
    end function
    integer(c_int) function mgrid_set(solver, name, value) bind(c)
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: name(*), value(*)
    end function
    integer(c_int) function mgrid_get_report(solver, report) bind(c)
      import
      type(c_ptr), value :: solver
      type(mgrid_report), intent(inout) :: report
    end function
    integer(c_int) function mgrid_add_slope(solver, factor, axis) bind(c)
      import
      type(c_ptr), value :: solver
      type(array), value :: factor
      integer(c_int), value :: axis
    end function
    integer(c_int) function mgrid_add_upwind(solver, factor, axis, velocity) bind(c)
      import
      type(c_ptr), value :: solver
      type(array), value :: factor, velocity
      integer(c_int), value :: axis
    end function
    integer(c_int) function mgrid_add_curvature(solver, factor, axis, other) bind(c)
      import
      type(c_ptr), value :: solver
      type(array), value :: factor
      integer(c_int), value :: axis, other
    end function
    integer(c_int) function mgrid_add_stencil_entry(solver, factor, ndim, offset) bind(c)
      import
      type(c_ptr), value :: solver
      type(array), value :: factor
      integer(c_int), value :: ndim
      integer(c_int), intent(in) :: offset(*)
    end function
    integer(c_int) function mgrid_set_robin(solver, side, a, b, value) bind(c)
      import
      type(c_ptr), value :: solver
      integer(c_int), value :: side
      type(array), value :: a, b, value
    end function
    integer(c_int) function mgrid_set_periodic(solver, side) bind(c)
      import
      type(c_ptr), value :: solver
      integer(c_int), value :: side
    end function
    integer(c_int) function mgrid_flux_through(solver, side, flux) bind(c)
      import
      type(c_ptr), value :: solver
      integer(c_int), value :: side
      real(c_double), intent(out) :: flux
    end function
    integer(c_int) function mgrid_flux_into(solver, mask, flux) bind(c)
      import
      type(c_ptr), value :: solver
      type(array), value :: mask
      real(c_double), intent(out) :: flux
    end function
    integer(c_int) function mgrid_face_fluxes(solver, ndim, fluxes) bind(c)
      import
      type(c_ptr), value :: solver
      integer(c_int), value :: ndim
      type(array), intent(in) :: fluxes(*)
    end function
  end interface

contains

  ! Grids

  subroutine uniform(grid, centring, cells, lower, upper, stat)
    class(mgrid_grid), intent(inout) :: grid
    integer, intent(in) :: centring, cells(:)
    real(c_double), intent(in) :: lower(:), upper(:)
    integer, intent(out), optional :: stat
    call grid%free()
    call check(mgrid_grid_uniform(centring, common_size([size(cells), size(lower), size(upper)]), &
                                  int(cells, c_size_t), lower, upper, grid%handle), stat)
  end subroutine

  subroutine stretched(grid, centring, edges1, edges2, edges3, stat)
    class(mgrid_grid), intent(inout) :: grid
    integer, intent(in) :: centring
    real(c_double), intent(in), target :: edges1(..)
    real(c_double), intent(in), target, optional :: edges2(..), edges3(..)
    integer, intent(out), optional :: stat
    call grid%free()
    associate (edges => views(edges1, edges2, edges3))
      call check(mgrid_grid_stretched(centring, size(edges), edges, grid%handle), stat)
    end associate
  end subroutine

  ! This rank holds the points from `first` to `last`, counted from 1. With mpi_f08, give `comm%mpi_val`.
  subroutine distribute(grid, communicator, first, last, stat)
    class(mgrid_grid), intent(inout) :: grid
    integer, intent(in) :: communicator, first(:), last(:)
    integer, intent(out), optional :: stat
    integer :: n
    n = common_size([size(first), size(last)])
    call check(mgrid_grid_distribute(grid%handle, communicator, n, int(first - 1, c_size_t), &
                                     int(max(last(:n) - first(:n) + 1, 0), c_size_t)), stat)
  end subroutine

  subroutine free_grid(grid)
    class(mgrid_grid), intent(inout) :: grid
    call mgrid_grid_free(grid%handle)
    grid%handle = c_null_ptr
  end subroutine

  ! Solvers

  subroutine create(solver, grid, stat)
    class(mgrid_solver), intent(inout) :: solver
    type(mgrid_grid), intent(in) :: grid
    integer, intent(out), optional :: stat
    call solver%free()
    call check(mgrid_solver_new(grid%handle, solver%handle), stat)
  end subroutine

  subroutine free_solver(solver)
    class(mgrid_solver), intent(inout) :: solver
    call mgrid_solver_free(solver%handle)
    solver%handle = c_null_ptr
  end subroutine

  subroutine set(solver, name, value, stat)
    class(mgrid_solver), intent(inout) :: solver
    character(*), intent(in) :: name, value
    integer, intent(out), optional :: stat
    call check(mgrid_set(solver%handle, trim(name)//c_null_char, trim(value)//c_null_char), stat)
  end subroutine

  subroutine set_guess(solver, guess, stat)
    class(mgrid_solver), intent(inout) :: solver
    real(c_double), intent(in), target :: guess(..)
    integer, intent(out), optional :: stat
    call check(mgrid_set_guess(solver%handle, view(guess)), stat)
  end subroutine

  subroutine solve(solver, source, solution, stat)
    class(mgrid_solver), intent(inout) :: solver
    real(c_double), intent(in), target :: source(..)
    real(c_double), intent(inout), target :: solution(..)
    integer, intent(out), optional :: stat
    call check(mgrid_solve(solver%handle, view(source), view(solution)), stat)
  end subroutine

  subroutine get_solution(solver, solution, stat)
    class(mgrid_solver), intent(inout) :: solver
    real(c_double), intent(inout), target :: solution(..)
    integer, intent(out), optional :: stat
    call check(mgrid_get_solution(solver%handle, view(solution)), stat)
  end subroutine

  subroutine apply(solver, u, result, stat)
    class(mgrid_solver), intent(inout) :: solver
    real(c_double), intent(in), target :: u(..)
    real(c_double), intent(inout), target :: result(..)
    integer, intent(out), optional :: stat
    call check(mgrid_apply(solver%handle, view(u), view(result)), stat)
  end subroutine

  subroutine get_report(solver, report, stat)
    class(mgrid_solver), intent(in) :: solver
    type(mgrid_report), intent(out) :: report
    integer, intent(out), optional :: stat
    call check(mgrid_get_report(solver%handle, report), stat)
  end subroutine

  subroutine get_summary(solver, summary, stat)
    class(mgrid_solver), intent(in) :: solver
    character(:), allocatable, intent(out) :: summary
    integer, intent(out), optional :: stat
    type(c_ptr) :: string
    string = c_null_ptr
    call check(mgrid_get_summary(solver%handle, string), stat)
    summary = text(string)
  end subroutine

  ! Terms

  subroutine add_u(solver, factor, stat)
    class(mgrid_solver), intent(inout) :: solver
    real(c_double), intent(in), target :: factor(..)
    integer, intent(out), optional :: stat
    call check(mgrid_add_u(solver%handle, view(factor)), stat)
  end subroutine

  subroutine add_laplacian(solver, factor, stat)
    class(mgrid_solver), intent(inout) :: solver
    real(c_double), intent(in), target :: factor(..)
    integer, intent(out), optional :: stat
    call check(mgrid_add_laplacian(solver%handle, view(factor)), stat)
  end subroutine

  subroutine add_diffusion(solver, factor, k, stat)
    class(mgrid_solver), intent(inout) :: solver
    real(c_double), intent(in), target :: factor(..), k(..)
    integer, intent(out), optional :: stat
    call check(mgrid_add_diffusion(solver%handle, view(factor), view(k)), stat)
  end subroutine

  subroutine add_diffusion_by_axis(solver, factor, k1, k2, k3, stat)
    class(mgrid_solver), intent(inout) :: solver
    real(c_double), intent(in), target :: factor(..), k1(..)
    real(c_double), intent(in), target, optional :: k2(..), k3(..)
    integer, intent(out), optional :: stat
    associate (k => views(k1, k2, k3))
      call check(mgrid_add_diffusion_by_axis(solver%handle, view(factor), size(k), k), stat)
    end associate
  end subroutine

  ! The last two indices of `k` are the tensor's row and column. With no others, it is the same everywhere.
  subroutine add_tensor_diffusion(solver, factor, k, stat)
    class(mgrid_solver), intent(inout) :: solver
    real(c_double), intent(in), target :: factor(..), k(..)
    integer, intent(out), optional :: stat
    type(array) :: entries(9)
    integer :: n, place, row, column
    n = 0
    if (rank(k) >= 2) n = common_size([size(k, rank(k) - 1), size(k, rank(k))])
    do place = 0, merge(n * n, 0, n <= 3) - 1
      row = place / n
      column = mod(place, n)
      select rank (k)
      rank (2)
        entries(place + 1) = view(k(lbound(k, 1) + row, lbound(k, 2) + column))
      rank (3)
        entries(place + 1) = view(k(:, lbound(k, 2) + row, lbound(k, 3) + column))
      rank (4)
        entries(place + 1) = view(k(:, :, lbound(k, 3) + row, lbound(k, 4) + column))
      rank (5)
        entries(place + 1) = view(k(:, :, :, lbound(k, 4) + row, lbound(k, 5) + column))
      rank default
        entries(place + 1)%ndim = -1
      end select
    end do
    call check(mgrid_add_tensor_diffusion(solver%handle, view(factor), n, entries), stat)
  end subroutine

  subroutine add_transport(solver, factor, v1, v2, v3, stat)
    class(mgrid_solver), intent(inout) :: solver
    real(c_double), intent(in), target :: factor(..), v1(..)
    real(c_double), intent(in), target, optional :: v2(..), v3(..)
    integer, intent(out), optional :: stat
    associate (v => views(v1, v2, v3))
      call check(mgrid_add_transport(solver%handle, view(factor), size(v), v), stat)
    end associate
  end subroutine

  subroutine add_advection(solver, factor, v1, v2, v3, stat)
    class(mgrid_solver), intent(inout) :: solver
    real(c_double), intent(in), target :: factor(..), v1(..)
    real(c_double), intent(in), target, optional :: v2(..), v3(..)
    integer, intent(out), optional :: stat
    associate (v => views(v1, v2, v3))
      call check(mgrid_add_advection(solver%handle, view(factor), size(v), v), stat)
    end associate
  end subroutine

  subroutine add_slope(solver, factor, axis, stat)
    class(mgrid_solver), intent(inout) :: solver
    real(c_double), intent(in), target :: factor(..)
    integer, intent(in) :: axis
    integer, intent(out), optional :: stat
    call check(mgrid_add_slope(solver%handle, view(factor), axis), stat)
  end subroutine

  subroutine add_upwind(solver, factor, axis, velocity, stat)
    class(mgrid_solver), intent(inout) :: solver
    real(c_double), intent(in), target :: factor(..), velocity(..)
    integer, intent(in) :: axis
    integer, intent(out), optional :: stat
    call check(mgrid_add_upwind(solver%handle, view(factor), axis, view(velocity)), stat)
  end subroutine

  subroutine add_curvature(solver, factor, axis, other, stat)
    class(mgrid_solver), intent(inout) :: solver
    real(c_double), intent(in), target :: factor(..)
    integer, intent(in) :: axis, other
    integer, intent(out), optional :: stat
    call check(mgrid_add_curvature(solver%handle, view(factor), axis, other), stat)
  end subroutine

  subroutine add_stencil_entry(solver, factor, offset, stat)
    class(mgrid_solver), intent(inout) :: solver
    real(c_double), intent(in), target :: factor(..)
    integer, intent(in) :: offset(:)
    integer, intent(out), optional :: stat
    call check(mgrid_add_stencil_entry(solver%handle, view(factor), size(offset), offset), stat)
  end subroutine

  subroutine clear_operator(solver, stat)
    class(mgrid_solver), intent(inout) :: solver
    integer, intent(out), optional :: stat
    call check(mgrid_clear_operator(solver%handle), stat)
  end subroutine

  ! Sides and regions

  subroutine set_dirichlet(solver, side, value, stat)
    class(mgrid_solver), intent(inout) :: solver
    integer, intent(in) :: side
    real(c_double), intent(in), target :: value(..)
    integer, intent(out), optional :: stat
    call check(mgrid_set_dirichlet(solver%handle, side, view(value)), stat)
  end subroutine

  subroutine set_neumann(solver, side, value, stat)
    class(mgrid_solver), intent(inout) :: solver
    integer, intent(in) :: side
    real(c_double), intent(in), target :: value(..)
    integer, intent(out), optional :: stat
    call check(mgrid_set_neumann(solver%handle, side, view(value)), stat)
  end subroutine

  subroutine set_robin(solver, side, a, b, value, stat)
    class(mgrid_solver), intent(inout) :: solver
    integer, intent(in) :: side
    real(c_double), intent(in), target :: a(..), b(..), value(..)
    integer, intent(out), optional :: stat
    call check(mgrid_set_robin(solver%handle, side, view(a), view(b), view(value)), stat)
  end subroutine

  subroutine set_flux(solver, side, value, stat)
    class(mgrid_solver), intent(inout) :: solver
    integer, intent(in) :: side
    real(c_double), intent(in), target :: value(..)
    integer, intent(out), optional :: stat
    call check(mgrid_set_flux(solver%handle, side, view(value)), stat)
  end subroutine

  subroutine set_free_space(solver, stat)
    class(mgrid_solver), intent(inout) :: solver
    integer, intent(out), optional :: stat
    call check(mgrid_set_free_space(solver%handle), stat)
  end subroutine

  subroutine set_periodic(solver, side, stat)
    class(mgrid_solver), intent(inout) :: solver
    integer, intent(in) :: side
    integer, intent(out), optional :: stat
    call check(mgrid_set_periodic(solver%handle, side), stat)
  end subroutine

  subroutine hold(solver, mask, values, stat)
    class(mgrid_solver), intent(inout) :: solver
    logical, intent(in) :: mask(..)
    real(c_double), intent(in), target :: values(..)
    integer, intent(out), optional :: stat
    real(c_double), allocatable, target :: room(:, :, :)
    call check(mgrid_hold(solver%handle, mask_view(mask, room), view(values)), stat)
  end subroutine

  subroutine switch_off(solver, mask, stat)
    class(mgrid_solver), intent(inout) :: solver
    logical, intent(in) :: mask(..)
    integer, intent(out), optional :: stat
    real(c_double), allocatable, target :: room(:, :, :)
    call check(mgrid_switch_off(solver%handle, mask_view(mask, room)), stat)
  end subroutine

  subroutine hold_inside(solver, level_set, values, stat)
    class(mgrid_solver), intent(inout) :: solver
    real(c_double), intent(in), target :: level_set(..), values(..)
    integer, intent(out), optional :: stat
    call check(mgrid_hold_inside(solver%handle, view(level_set), view(values)), stat)
  end subroutine

  subroutine switch_off_inside(solver, level_set, stat)
    class(mgrid_solver), intent(inout) :: solver
    real(c_double), intent(in), target :: level_set(..)
    integer, intent(out), optional :: stat
    call check(mgrid_switch_off_inside(solver%handle, view(level_set)), stat)
  end subroutine

  subroutine at_least(solver, bound, stat)
    class(mgrid_solver), intent(inout) :: solver
    real(c_double), intent(in), target :: bound(..)
    integer, intent(out), optional :: stat
    call check(mgrid_at_least(solver%handle, view(bound)), stat)
  end subroutine

  subroutine at_most(solver, bound, stat)
    class(mgrid_solver), intent(inout) :: solver
    real(c_double), intent(in), target :: bound(..)
    integer, intent(out), optional :: stat
    call check(mgrid_at_most(solver%handle, view(bound)), stat)
  end subroutine

  subroutine clear_boundaries(solver, stat)
    class(mgrid_solver), intent(inout) :: solver
    integer, intent(out), optional :: stat
    call check(mgrid_clear_boundaries(solver%handle), stat)
  end subroutine

  ! Fluxes

  subroutine flux_through(solver, side, flux, stat)
    class(mgrid_solver), intent(inout) :: solver
    integer, intent(in) :: side
    real(c_double), intent(out) :: flux
    integer, intent(out), optional :: stat
    call check(mgrid_flux_through(solver%handle, side, flux), stat)
  end subroutine

  subroutine flux_into(solver, mask, flux, stat)
    class(mgrid_solver), intent(inout) :: solver
    logical, intent(in) :: mask(..)
    real(c_double), intent(out) :: flux
    integer, intent(out), optional :: stat
    real(c_double), allocatable, target :: room(:, :, :)
    call check(mgrid_flux_into(solver%handle, mask_view(mask, room), flux), stat)
  end subroutine

  subroutine face_fluxes(solver, flux1, flux2, flux3, stat)
    class(mgrid_solver), intent(inout) :: solver
    real(c_double), intent(inout), target :: flux1(..)
    real(c_double), intent(inout), target, optional :: flux2(..), flux3(..)
    integer, intent(out), optional :: stat
    associate (fluxes => views(flux1, flux2, flux3))
      call check(mgrid_face_fluxes(solver%handle, size(fluxes), fluxes), stat)
    end associate
  end subroutine

  ! Errors, text and arrays

  ! The message of the last call that failed. The indices in it count from 0.
  function mgrid_last_error() result(message)
    character(:), allocatable :: message
    message = text(last_error())
  end function

  subroutine check(status, stat)
    integer(c_int), intent(in) :: status
    integer, intent(out), optional :: stat
    character(:), allocatable :: message
    if (present(stat)) then
      stat = status
    else if (status /= MGRID_OK) then
      message = "mgrid: "//mgrid_last_error()
      error stop message
    end if
  end subroutine

  function text(string)
    type(c_ptr), intent(in) :: string
    character(:), allocatable :: text
    character(kind=c_char), pointer :: letters(:)
    text = ""
    if (.not. c_associated(string)) return
    call c_f_pointer(string, letters, [strlen(string)])
    text = transfer(letters, repeat(" ", size(letters)))
  end function

  ! The size that several lists share, or else 0, which the library refuses.
  integer function common_size(sizes)
    integer, intent(in) :: sizes(:)
    common_size = merge(sizes(1), 0, all(sizes == sizes(1)))
  end function

  ! Values where they lie. The strides come from the addresses of the first element's neighbours.
  type(array) function view(values)
    real(c_double), intent(in), target :: values(..)
    type(c_ptr) :: next(3)
    integer :: at(3), step(3), n
    n = rank(values)
    view%ndim = n
    if (n > 3) return
    view%shape(:n) = shape(values, c_size_t)
    if (any(view%shape(:n) <= 0)) return
    step = int(min(view%shape - 1, 1_c_size_t))
    ! Inside `select rank` an array should start at 1, but gfortran starts the value of an expression at 0.
    select rank (values)
    rank (0)
      view%number = values
    rank (1)
      at(:1) = lbound(values)
      view%data = c_loc(values(at(1)))
      next(1) = c_loc(values(at(1) + step(1)))
    rank (2)
      at(:2) = lbound(values)
      view%data = c_loc(values(at(1), at(2)))
      next(1) = c_loc(values(at(1) + step(1), at(2)))
      next(2) = c_loc(values(at(1), at(2) + step(2)))
    rank (3)
      at = lbound(values)
      view%data = c_loc(values(at(1), at(2), at(3)))
      next(1) = c_loc(values(at(1) + step(1), at(2), at(3)))
      next(2) = c_loc(values(at(1), at(2) + step(2), at(3)))
      next(3) = c_loc(values(at(1), at(2), at(3) + step(3)))
    end select
    view%strides(:n) = (address(next(:n)) - address(view%data)) / c_sizeof(view%number)
  end function

  elemental integer(c_intptr_t) function address(place)
    type(c_ptr), intent(in) :: place
    address = transfer(place, address)
  end function

  ! A view for each axis.
  function views(first, second, third)
    real(c_double), intent(in), target :: first(..)
    real(c_double), intent(in), target, optional :: second(..), third(..)
    type(array), allocatable :: views(:)
    views = [view(first)]
    if (present(second)) views = [views, view(second)]
    if (present(third)) views = [views, view(third)]
  end function

  ! A mask as ones and zeros, which are kept in `room`.
  type(array) function mask_view(mask, room)
    logical, intent(in) :: mask(..)
    real(c_double), allocatable, target, intent(out) :: room(:, :, :)
    select rank (mask)
    rank (1)
      room = reshape(merge(1, 0, mask), [shape(mask), 1, 1])
      mask_view = view(room(:, 1, 1))
    rank (2)
      room = reshape(merge(1, 0, mask), [shape(mask), 1])
      mask_view = view(room(:, :, 1))
    rank (3)
      room = merge(1, 0, mask)
      mask_view = view(room)
    rank default
      mask_view%ndim = -1
    end select
  end function

end module
