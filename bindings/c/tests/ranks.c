// On two ranks or more, with arrays for each rank's own box. The last rank of three or more holds nothing.
#include "expect.h"
#include <mpi.h>

enum { NX = 32, NZ = 20 };
static const size_t CELLS[] = {NX, NZ};
static const double LOWER[] = {0, 0}, UPPER[] = {1, 1};
static double k[NX][NZ], solid[NX][NZ], top[NX], whole[NX][NZ], part[NX][NZ];

// The problem, from the rows that start at `first`.
static mgrid_solver *posed(mgrid_grid *grid, size_t first, const size_t *shape) {
    mgrid_solver *solver;
    OK(mgrid_solver_new(grid, &solver));
    OK(mgrid_add_diffusion(solver, mgrid_number(-1), mgrid_row_major(k[first], 2, shape)));
    OK(mgrid_set_dirichlet(solver, MGRID_TOP, mgrid_row_major(&top[first], 1, shape)));
    OK(mgrid_switch_off(solver, mgrid_row_major(solid[first], 2, shape)));
    return solver;
}

int main(void) {
    int rank, ranks, provided;
    MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    EXPECT(ranks > 1);
    for (int i = 0; i < NX; i++)
        for (int j = 0; j < NZ; j++) {
            k[i][j] = 2 + sin(i * j);
            solid[i][j] = hypot(i - 12, j - 10) < 4;
            top[i] = cos(0.2 * i);
        }

    mgrid_grid *grid;
    OK(mgrid_grid_uniform(MGRID_CELLS, 2, CELLS, LOWER, UPPER, &grid));
    mgrid_solver *alone = posed(grid, 0, CELLS);
    OK(mgrid_solve(alone, mgrid_number(1), mgrid_row_major(whole[0], 2, CELLS)));

    const size_t first[] = {rank == 1 ? 11 : 0, 0}, count[] = {rank == 0 ? 11 : rank == 1 ? NX - 11 : 0, NZ};
    REFUSED(mgrid_grid_distribute(grid, MPI_Comm_c2f(MPI_COMM_NULL), 2, first, count), MGRID_INVALID_ARGUMENT, "null");
    OK(mgrid_grid_distribute(grid, MPI_Comm_c2f(MPI_COMM_WORLD), 2, first, count));
    mgrid_solver *shared = posed(grid, first[0], count);

    // A mistake on one rank is an error on all, and none is left waiting.
    const mgrid_array sound = mgrid_row_major(k[first[0]], 2, count), misfit = mgrid_row_major(k[0], 2, CELLS);
    EXPECT(mgrid_add_u(shared, rank == 1 ? misfit : sound) != MGRID_OK);
    EXPECT(strstr(mgrid_last_error(), rank == 1 ? "(32, 20), where (21, 20)" : "rank 1") != NULL);
    EXPECT(mgrid_solve(shared, rank == 0 ? mgrid_row_major(NULL, 2, count) : sound, sound) == MGRID_INVALID_ARGUMENT);

    OK(mgrid_solve(shared, mgrid_number(1), mgrid_row_major(part[0], 2, count)));
    for (size_t i = 0; i < count[0]; i++)
        for (int j = 0; j < NZ; j++) EXPECT(fabs(part[i][j] - whole[first[0] + i][j]) < 1e-7);

    mgrid_solver_free(alone);
    mgrid_solver_free(shared);
    mgrid_grid_free(grid);
    MPI_Finalize();
    return 0;
}
