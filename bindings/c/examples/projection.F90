! A light bubble rises through a closed box. Each step makes the velocity free of divergence, by solving
! div(grad(p) / density) = div(velocity) / dt on a staggered grid, and checks that it is.
!
!     gfortran $(pkg-config --variable=fortran mgrid) projection.F90 $(pkg-config --libs mgrid) && ./a.out
!     mpifort -DUSE_MPI (the same) && mpirun -n 2 ./a.out
program projection
  use mgrid
#ifdef USE_MPI
  use mpi_f08
#endif
  implicit none (type, external)
  integer, parameter :: dp = kind(1d0), nx = 48, nz = 64, steps = 4
  real(dp), parameter :: h = 1.0_dp / nx, dt = 0.05_dp, gravity = 9.81_dp

  ! A rank holds the rows from `first` to `last`. Density and pressure have a row of ghosts at each end.
  ! Face i of the velocity lies between cells i and i + 1, and those on the walls stay at zero.
  real(dp), allocatable :: density(:, :), p(:, :), vx(:, :), vz(:, :)
  integer :: rank = 0, ranks = 1, first, last, low, high, step
  real(dp) :: before, after
  type(mgrid_grid) :: grid
  type(mgrid_solver) :: solver
  type(mgrid_report) :: report

#ifdef USE_MPI
  integer :: provided
  call MPI_Init_thread(MPI_THREAD_FUNNELED, provided)
  call MPI_Comm_rank(MPI_COMM_WORLD, rank)
  call MPI_Comm_size(MPI_COMM_WORLD, ranks)
#endif
  first = rank * nz / ranks + 1
  last = (rank + 1) * nz / ranks
  low = max(first - 1, 1)
  high = min(last, nz - 1)
  allocate (density(nx, first - 1:last + 1), p(nx, first - 1:last + 1), source=0.0_dp)
  allocate (vx(0:nx, first:last), vz(nx, first - 1:last), source=0.0_dp)

  call grid%uniform(MGRID_CELLS, [nx, nz], [0.0_dp, 0.0_dp], [nx * h, nz * h])
#ifdef USE_MPI
  call grid%distribute(MPI_COMM_WORLD%mpi_val, [1, first], [nx, last])
#endif
  call solver%create(grid)
  call grid%free()

  do step = 1, steps
    call place_bubble(height=0.5_dp + 0.1_dp * step)
    vz(:, low:high) = vz(:, low:high) - dt * gravity
    before = largest(divergence())

    call solver%clear_operator()
    call solver%add_diffusion(1.0_dp, 1 / density(:, first:last))
    call solver%solve(divergence() / dt, p(:, first:last))
    call solver%get_report(report)

    call fill_ghosts()
    call subtract_gradient()
    after = largest(divergence())
    if (rank == 0) print '(a, i0, a, i0, a, es8.1, a, es8.1)', &
      "step ", step, ": ", report%iterations, " iterations take the divergence from", before, " to", after
    if (.not. after < 1e-7_dp * before) error stop "the velocity still has a divergence"
  end do

  call solver%free()
  deallocate (density, p, vx, vz)
#ifdef USE_MPI
  call MPI_Finalize()
#endif

contains

  subroutine place_bubble(height)
    real(dp), intent(in) :: height
    integer :: i, j
    do concurrent(i=1:nx, j=first - 1:last + 1)
      density(i, j) = merge(1, 1000, hypot((i - 0.5_dp) * h - 0.4_dp, (j - 0.5_dp) * h - height) < 0.2_dp)
    end do
  end subroutine

  function divergence()
    real(dp) :: divergence(nx, first:last)
    divergence = (vx(1:, :) - vx(:nx - 1, :) + vz(:, first:) - vz(:, :last - 1)) / h
  end function

  ! The solver's harmonic mean of 1 / density on a face is one over the mean density.
  subroutine subtract_gradient()
    associate (own => p(:, first:last), rho => density(:, first:last))
      vx(1:nx - 1, :) = vx(1:nx - 1, :) - dt / h * (own(2:, :) - own(:nx - 1, :)) * 2 / (rho(2:, :) + rho(:nx - 1, :))
    end associate
    vz(:, low:high) = vz(:, low:high) - dt / h * (p(:, low + 1:high + 1) - p(:, low:high)) &
                      * 2 / (density(:, low + 1:high + 1) + density(:, low:high))
  end subroutine

  subroutine fill_ghosts()
#ifdef USE_MPI
    integer :: below, above
    below = merge(rank - 1, MPI_PROC_NULL, rank > 0)
    above = merge(rank + 1, MPI_PROC_NULL, rank + 1 < ranks)
    call MPI_Sendrecv(p(:, last), nx, MPI_DOUBLE_PRECISION, above, 0, &
                      p(:, first - 1), nx, MPI_DOUBLE_PRECISION, below, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE)
    call MPI_Sendrecv(p(:, first), nx, MPI_DOUBLE_PRECISION, below, 0, &
                      p(:, last + 1), nx, MPI_DOUBLE_PRECISION, above, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE)
#endif
  end subroutine

  real(dp) function largest(values)
    real(dp), intent(in) :: values(:, :)
    largest = maxval(abs(values))
#ifdef USE_MPI
    call MPI_Allreduce(MPI_IN_PLACE, largest, 1, MPI_DOUBLE_PRECISION, MPI_MAX, MPI_COMM_WORLD)
#endif
  end function

end program
