// Strides, a stencil of the caller's own, and every way of getting a call wrong. It is C and C++.
#include "expect.h"

enum { NX = 24, NZ = 17 };
static const size_t CELLS[] = {NX, NZ}, TURNED[] = {NZ, NX};
static const double LOWER[] = {0, 0}, UPPER[] = {1, 1};

static mgrid_solver *new_solver(void) {
    mgrid_grid *grid;
    mgrid_solver *solver;
    OK(mgrid_grid_uniform(MGRID_CELLS, 2, CELLS, LOWER, UPPER, &grid));
    OK(mgrid_solver_new(grid, &solver));
    mgrid_grid_free(grid);
    return solver;
}

static mgrid_array array(double values[NX][NZ]) { return mgrid_row_major(&values[0][0], 2, CELLS); }

// The source is worked out here from a chosen solution, by the stencil's own definition.
static void a_stencil_of_ones_own_gives_back_the_chosen_solution(void) {
    static double entry[NX][NZ], chosen[NX][NZ], values[NX][NZ];
    for (int i = 0; i < NX; i++)
        for (int j = 0; j < NZ; j++) chosen[i][j] = sin(i + 0.1 * j * j);
    mgrid_solver *solver = new_solver();
    for (int place = 0; place < 9; place++) {
        const int offset[] = {place / 3 - 1, place % 3 - 1};
        for (int i = 0; i < NX; i++)
            for (int j = 0; j < NZ; j++) {
                const int n = i + offset[0], m = j + offset[1], is_inside = n >= 0 && n < NX && m >= 0 && m < NZ;
                entry[i][j] = is_inside * (place == 4 ? 8 : -1 + 0.3 * offset[0]) * (1 + 0.1 * i);
                values[i][j] += is_inside ? entry[i][j] * chosen[n][m] : 0;
            }
        OK(mgrid_add_stencil_entry(solver, array(entry), 2, offset));
    }
    OK(mgrid_solve(solver, array(values), array(values)));
    for (int i = 0; i < NX; i++)
        for (int j = 0; j < NZ; j++) EXPECT(fabs(values[i][j] - chosen[i][j]) < 1e-7);
    mgrid_solver_free(solver);
}

static void any_strides_give_the_same_bits(void) {
    static double source[NX][NZ], plain[NX][NZ], padded[NZ][NX + 3], along_x[NX];
    for (int i = 0; i < NX; i++)
        for (int j = 0; j < NZ; j++) source[i][j] = along_x[i] = i * i;
    mgrid_solver *solver = new_solver();
    OK(mgrid_add_laplacian(solver, mgrid_number(-1)));
    OK(mgrid_set_dirichlet(solver, MGRID_TOP, mgrid_row_major(along_x, 1, CELLS)));
    OK(mgrid_set_guess(solver, mgrid_number(0)));
    OK(mgrid_solve(solver, array(source), array(plain)));

    const mgrid_array repeated = {along_x, 0, 2, {NX, NZ, 0}, {1, 0, 0}};
    const mgrid_array backwards = {&padded[NZ - 1][1], 0, 2, {NX, NZ, 0}, {1, -(NX + 3), 0}};
    OK(mgrid_set_guess(solver, mgrid_number(0)));
    OK(mgrid_solve(solver, repeated, backwards));
    for (int j = 0; j < NZ; j++) {
        for (int i = 0; i < NX; i++) EXPECT(plain[i][j] > 0 && padded[NZ - 1 - j][i + 1] == plain[i][j]);
        EXPECT(padded[j][0] == 0 && padded[j][NX + 1] == 0);
    }
    REFUSED(mgrid_solve(solver, repeated, repeated), MGRID_INVALID_ARGUMENT, "two elements in one place");
    mgrid_solver_free(solver);
}

static void bad_grids_are_refused(void) {
    const size_t empty[] = {4, 0}, negative[] = {4, (size_t)-1};
    const double edges[] = {0, 2, 1};
    const size_t three = 3;
    const mgrid_array line = mgrid_row_major(edges, 1, &three), number = mgrid_number(1);
    mgrid_grid *grid;
    mgrid_solver *solver;
    REFUSED(mgrid_grid_uniform(MGRID_CELLS, 2, NULL, LOWER, UPPER, &grid), MGRID_INVALID_ARGUMENT, "`cells` is a null");
    EXPECT(grid == NULL);
    REFUSED(mgrid_grid_uniform(MGRID_CELLS, 2, CELLS, LOWER, UPPER, NULL), MGRID_INVALID_ARGUMENT, "`grid` is a null");
    REFUSED(mgrid_grid_uniform(MGRID_CELLS, 4, CELLS, LOWER, UPPER, &grid), MGRID_INVALID_ARGUMENT, "4 axes");
    REFUSED(mgrid_grid_uniform(7, 2, CELLS, LOWER, UPPER, &grid), MGRID_INVALID_ARGUMENT, "mgrid_centring");
    REFUSED(mgrid_grid_uniform(MGRID_CELLS, 2, empty, LOWER, UPPER, &grid), MGRID_INVALID_GRID, "empty");
    REFUSED(mgrid_grid_uniform(MGRID_VERTICES, 2, negative, LOWER, UPPER, &grid), MGRID_TOO_LARGE, "smaller");
    REFUSED(mgrid_grid_stretched(MGRID_CELLS, 1, &line, &grid), MGRID_INVALID_GRID, "increasing");
    REFUSED(mgrid_grid_stretched(MGRID_CELLS, 1, &number, &grid), MGRID_INVALID_ARGUMENT, "1D array");
    REFUSED(mgrid_solver_new(NULL, &solver), MGRID_INVALID_ARGUMENT, "`grid` is a null");
    mgrid_grid_free(NULL);
    mgrid_solver_free(NULL);

    // This program never starts MPI, whether or not the library has it.
    const size_t first[] = {0, 0};
    OK(mgrid_grid_uniform(MGRID_CELLS, 2, CELLS, LOWER, UPPER, &grid));
    EXPECT(mgrid_grid_distribute(grid, 0, 2, first, CELLS) != MGRID_OK && strstr(mgrid_last_error(), "MPI"));
    mgrid_grid_free(grid);
}

static void bad_calls_are_refused_and_leave_the_solver_usable(void) {
    static double u[NX][NZ];
    const mgrid_array one = mgrid_number(1), turned = mgrid_row_major(&u[0][0], 2, TURNED);
    const size_t vast[] = {(size_t)1 << 20, (size_t)1 << 20}, negative[] = {NX, (size_t)-1};
    const int far[] = {2, 0};
    mgrid_report report;
    mgrid_solver *solver = new_solver();
    REFUSED(mgrid_add_u(NULL, one), MGRID_INVALID_ARGUMENT, "`solver` is a null");
    REFUSED(mgrid_solve(NULL, one, array(u)), MGRID_INVALID_ARGUMENT, "`solver` is a null");
    REFUSED(mgrid_add_u(solver, mgrid_row_major(NULL, 2, CELLS)), MGRID_INVALID_ARGUMENT, "null pointer");
    REFUSED(mgrid_add_u(solver, mgrid_row_major(&u[0][0], 2, NULL)), MGRID_INVALID_ARGUMENT, "no valid shape");
    REFUSED(mgrid_add_u(solver, mgrid_row_major(&u[0][0], 2, negative)), MGRID_INVALID_ARGUMENT, "negative");
    REFUSED(mgrid_add_diffusion(solver, one, turned), MGRID_SHAPE_MISMATCH, "(17, 24), where (24, 17)");
    REFUSED(mgrid_switch_off(solver, mgrid_row_major(&u[0][0], 2, vast)), MGRID_SHAPE_MISMATCH, "(24, 17)");
    REFUSED(mgrid_add_advection(solver, one, 2, NULL), MGRID_INVALID_ARGUMENT, "`velocity` is a null");
    REFUSED(mgrid_add_advection(solver, one, 1, &one), MGRID_SHAPE_MISMATCH, "for each axis");
    REFUSED(mgrid_add_slope(solver, one, MGRID_Y), MGRID_INVALID_GRID, "along y");
    REFUSED(mgrid_add_u(solver, mgrid_number(NAN)), MGRID_NOT_FINITE, "NaN");
    REFUSED(mgrid_set_dirichlet(solver, 9, one), MGRID_INVALID_ARGUMENT, "mgrid_side");
    REFUSED(mgrid_set_dirichlet(solver, MGRID_FRONT, one), MGRID_INVALID_BOUNDARY, "no front side");
    REFUSED(mgrid_set(solver, NULL, "1"), MGRID_INVALID_ARGUMENT, "`name` is a null");
    REFUSED(mgrid_set(solver, "tolerence", "1e-8"), MGRID_INVALID_SETTING, "Did you mean `tolerance`?");
    REFUSED(mgrid_get_report(solver, &report), MGRID_INVALID_ARGUMENT, "no report");
    REFUSED(mgrid_solve(solver, one, array(u)), MGRID_INVALID_OPERATOR, "does not involve u");
    OK(mgrid_add_stencil_entry(solver, one, 2, far));
    REFUSED(mgrid_solve(solver, one, array(u)), MGRID_INVALID_OPERATOR, "offset");

    OK(mgrid_clear_operator(solver));
    OK(mgrid_add_laplacian(solver, mgrid_number(-1)));
    REFUSED(mgrid_solve(solver, one, array(u)), MGRID_UNBALANCED, "");
    OK(mgrid_set_periodic(solver, MGRID_LEFT));
    REFUSED(mgrid_solve(solver, one, array(u)), MGRID_INVALID_BOUNDARY, "periodic");
    OK(mgrid_set_dirichlet(solver, MGRID_ALL_SIDES, mgrid_number(0)));
    REFUSED(mgrid_solve(solver, one, turned), MGRID_SHAPE_MISMATCH, "(17, 24), where (24, 17)");
    REFUSED(mgrid_solve(solver, one, one), MGRID_INVALID_ARGUMENT, "is a number");

    OK(mgrid_set(solver, "coarsest", "2"));
    OK(mgrid_set(solver, "cycle", "v"));
    OK(mgrid_set(solver, "max_iterations", "1"));
    REFUSED(mgrid_solve(solver, one, array(u)), MGRID_NOT_CONVERGED, "max_iterations");
    OK(mgrid_get_report(solver, &report));
    EXPECT(!report.converged && report.iterations == 1 && u[NX / 2][NZ / 2] == 0);
    REFUSED(mgrid_get_report(solver, NULL), MGRID_INVALID_ARGUMENT, "`report` is a null");

    OK(mgrid_set(solver, "max_iterations", "50"));
    OK(mgrid_solve(solver, one, array(u)));
    OK(mgrid_get_report(solver, &report));
    EXPECT(report.converged && report.unknowns == NX * NZ && fabs(u[NX / 2][NZ / 2] - 0.07367) < 3e-4);
    mgrid_solver_free(solver);
}

int main(void) {
    a_stencil_of_ones_own_gives_back_the_chosen_solution();
    any_strides_give_the_same_bits();
    bad_grids_are_refused();
    bad_calls_are_refused_and_leave_the_solver_usable();
    printf("mgrid %s passes\n", mgrid_version());
    return 0;
}
