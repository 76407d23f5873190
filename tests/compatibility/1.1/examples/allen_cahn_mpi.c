/* The 2-D Allen-Cahn equation on a periodic square, its rows shared out among ranks.
 * Usage: mpiexec -n RANKS allen_cahn_mpi [LEVEL_GROUPS] */
#include <math.h>
#include <ridc/ridc_mpi.h>
#include <stdio.h>
#include <stdlib.h>

enum { EDGE = 64 };

typedef struct {
  MPI_Comm space;
  int rows;
  int above; /* ranks in `space` */
  int below;
} Strip;

static int allen_cahn(double t, const double* u, double* dudt, void* user) {
  (void)t;
  const Strip* strip = user;
  const int last_row = (strip->rows - 1) * EDGE;
  double row_above[EDGE];
  double row_below[EDGE];
  MPI_Sendrecv(u, EDGE, MPI_DOUBLE, strip->above, 0, row_below, EDGE, MPI_DOUBLE, strip->below, 0,
               strip->space, MPI_STATUS_IGNORE);
  MPI_Sendrecv(u + last_row, EDGE, MPI_DOUBLE, strip->below, 1, row_above, EDGE, MPI_DOUBLE,
               strip->above, 1, strip->space, MPI_STATUS_IGNORE);
  for (int row = 0; row <= last_row; row += EDGE) {
    const double* up = row > 0 ? u + row - EDGE : row_above;
    const double* down = row < last_row ? u + row + EDGE : row_below;
    for (int j = 0; j < EDGE; ++j) {
      const double own = u[row + j];
      const double around =
          up[j] + down[j] + u[row + (j + 1) % EDGE] + u[row + (j + EDGE - 1) % EDGE];
      dudt[row + j] = 2 * (around - 4 * own) + own - own * own * own;
    }
  }
  return 0;
}

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  int rank = 0;
  int ranks = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  const int groups = argc > 1 ? (int)strtol(argv[1], NULL, 10) : 1;
  const int slices = groups > 0 && groups <= ranks ? ranks / groups : 1;
  const int slice = rank % slices;
  const int first_row = EDGE * slice / slices;
  Strip strip = {MPI_COMM_NULL, EDGE * (slice + 1) / slices - first_row,
                 (slice + slices - 1) % slices, (slice + 1) % slices};

  static double u[EDGE * EDGE];
  const int n = strip.rows * EDGE;
  for (int i = 0; i < n; ++i) {
    const int row = first_row + i / EDGE;
    u[i] = tanh((20 - hypot(row - 32, i % EDGE - 32)) / 2); /* a disc, which will shrink */
  }

  ridc_solver* s = NULL;
  int status =
      ridc_mpi_create(&s, MPI_COMM_WORLD, groups, n, allen_cahn, &strip, 0, u, &strip.space);
  for (int t = 10; t <= 50 && status == RIDC_OK; t += 10) {
    status = ridc_step_until(s, t, NULL, u);
    double area = 0;
    for (int i = 0; i < n; ++i) area += (u[i] + 1) / 2;
    MPI_Allreduce(MPI_IN_PLACE, &area, 1, MPI_DOUBLE, MPI_SUM, strip.space);
    if (rank == 0) printf("t = %d: area %.6f\n", t, area);
  }
  if (status != RIDC_OK && rank == 0) fprintf(stderr, "%s\n", ridc_last_error(s));
  ridc_free(s);
  MPI_Finalize();
  return status != RIDC_OK;
}
