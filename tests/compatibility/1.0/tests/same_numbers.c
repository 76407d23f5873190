/* Prints the end state and call count of one run, for every language to reproduce bit for bit. */
#include <inttypes.h>
#include <ridc/ridc.h>
#include <stdio.h>

static int rigid_body(double t, const double* y, double* dydt, void* user) {
  (void)t, (void)user;
  dydt[0] = y[1] * y[2];
  dydt[1] = -y[0] * y[2];
  dydt[2] = -0.51 * (y[0] * y[1]);
  return 0;
}

int main(void) {
  double y[3] = {0, 1, 1};
  int64_t calls = 0;
  ridc_solver* s = NULL;
  ridc_create(&s, 3, rigid_body, NULL, 0, y);
  ridc_set_tol(s, 1e-8, 1e-10);
  const int status = ridc_step_until(s, 12, NULL, y);
  ridc_get_counter(s, RIDC_ALL_LEVELS, RIDC_RHS_CALLS, &calls);
  ridc_free(s);
  printf("%.17g %.17g %.17g %" PRId64 "\n", y[0], y[1], y[2], calls);
  return status;
}
