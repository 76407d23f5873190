/* libridc on MPI. Link with -lridc_mpi -lridc. */
#ifndef RIDC_RIDC_MPI_H
#define RIDC_RIDC_MPI_H

#include <mpi.h>
#include <ridc/ridc.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Makes a solver on the ranks of `comm`, which all call this. The functions of ridc.h then apply;
 * every rank makes the same calls, ridc_free included, and gets the same status from those that
 * step.
 *
 * The ranks form `level_groups` groups of equal size, in order. The groups share out the levels,
 * and the ranks of a group share out the state:
 *   level_groups = 1             a distributed state; each rank gives its slice, of any n >= 0
 *   level_groups = all ranks     levels on different ranks; each gives the whole state
 *   in between                   both; rank r holds slice r % (ranks / level_groups)
 *
 * *space, if not NULL, receives a communicator of this rank's group for the callbacks' own
 * messages, such as f's halo exchange. ridc_free frees it. */
int ridc_mpi_create(ridc_solver** solver, MPI_Comm comm, int level_groups, int64_t n, ridc_rhs_fn f,
                    void* user, double t0, const double* y0, MPI_Comm* space);

/* The same with Fortran's communicator handles. */
int ridc_mpi_create_f(ridc_solver** solver, MPI_Fint comm, int level_groups, int64_t n,
                      ridc_rhs_fn f, void* user, double t0, const double* y0, MPI_Fint* space);

#ifdef __cplusplus
}
#endif

#endif
