/* A Kepler orbit with its error bar. After each period the exact x is 0.5 and the exact y is 0. */
#include <math.h>
#include <ridc/ridc.h>
#include <stdio.h>

static int kepler(double t, const double* y, double* dydt, void* user) {
  (void)t, (void)user;
  const double r3 = pow(hypot(y[0], y[1]), 3);
  dydt[0] = y[2];
  dydt[1] = y[3];
  dydt[2] = -y[0] / r3;
  dydt[3] = -y[1] / r3;
  return 0;
}

int main(void) {
  const double period = 2 * acos(-1);
  double y[4] = {0.5, 0, 0, sqrt(3)};
  double error[4];
  ridc_solver* s = NULL;
  ridc_create(&s, 4, kepler, NULL, 0, y);
  ridc_set_global_error(s, 1);
  ridc_set_stop_time(s, 5 * period);

  int status = RIDC_OK;
  for (int turn = 1; turn <= 5 && status == RIDC_OK; ++turn) {
    status = ridc_step_until(s, turn * period, NULL, y);
    if (status == RIDC_OK) status = ridc_get_global_error(s, error);
    if (status == RIDC_OK)
      printf("turn %d: y = %10.3e, estimated error %10.3e\n", turn, y[1], error[1]);
  }
  if (status != RIDC_OK) fprintf(stderr, "%s\n", ridc_last_error(s));
  ridc_free(s);
  return status != RIDC_OK;
}
