// Heat flows across two layers, from u = 1 on the left to u = 0 on the right. The exact profile is two straight lines.
//
//     cc layers.c $(pkg-config --cflags --libs mgrid) -lm && ./a.out
#include <math.h>
#include <mgrid.h>
#include <stdio.h>
#include <stdlib.h>

enum { NX = 96, NZ = 40 };

static void check(mgrid_status status) {
    if (status != MGRID_OK) {
        fprintf(stderr, "mgrid: %s\n", mgrid_last_error());
        exit(1);
    }
}

int main(void) {
    static double k[NX][NZ], u[NX][NZ];
    const size_t cells[] = {NX, NZ};
    const double lower[] = {0, 0}, upper[] = {2, 1};
    for (int i = 0; i < NX; i++)
        for (int j = 0; j < NZ; j++) k[i][j] = i < NX / 2 ? 1 : 9;

    mgrid_grid *grid;
    mgrid_solver *solver;
    check(mgrid_grid_uniform(MGRID_CELLS, 2, cells, lower, upper, &grid));
    check(mgrid_solver_new(grid, &solver));
    mgrid_grid_free(grid);

    // -div(k grad u) = 0
    check(mgrid_add_diffusion(solver, mgrid_number(-1), mgrid_row_major(&k[0][0], 2, cells)));
    check(mgrid_set_dirichlet(solver, MGRID_LEFT, mgrid_number(1)));
    check(mgrid_set_dirichlet(solver, MGRID_RIGHT, mgrid_number(0)));
    check(mgrid_solve(solver, mgrid_number(0), mgrid_row_major(&u[0][0], 2, cells)));

    const char *summary;
    check(mgrid_get_summary(solver, &summary));
    puts(summary);
    mgrid_solver_free(solver);

    double error = 0;
    for (int i = 0; i < NX; i++) {
        const double x = 2 * (i + 0.5) / NX, exact = x < 1 ? 1 - 0.9 * x : 0.1 * (2 - x);
        for (int j = 0; j < NZ; j++) error = fmax(error, fabs(u[i][j] - exact));
    }
    printf("largest error %.1e\n", error);
    return error < 1e-7 ? 0 : 1;
}
