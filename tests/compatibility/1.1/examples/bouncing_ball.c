/* A terminal event stops the run at each impact, and ridc_reinit sends the ball up again. */
#include <math.h>
#include <ridc/ridc.h>
#include <stdio.h>

static int fall(double t, const double* y, double* dydt, void* user) {
  (void)t, (void)user;
  dydt[0] = y[1];
  dydt[1] = -9.81;
  return 0;
}

static int height(double t, const double* y, double* g, void* user) {
  (void)t, (void)user;
  g[0] = y[0];
  return 0;
}

int main(void) {
  const int falling = -1;
  const int terminal = 1;
  double t = 0;
  double y[2] = {10, 0};
  ridc_solver* s = NULL;
  ridc_create(&s, 2, fall, NULL, t, y);
  ridc_set_events(s, 1, height, NULL, &falling, &terminal);

  double exact = sqrt(2 * y[0] / 9.81);
  double flight = 2 * exact;
  int status = RIDC_OK;
  while ((status = ridc_step_until(s, 10, &t, y)) == RIDC_EVENT) {
    printf("impact at t = %.9f (exact %.9f)\n", t, exact);
    y[1] *= -0.8;
    ridc_reinit(s, t, y);
    exact += flight *= 0.8;
  }
  if (status != RIDC_OK) fprintf(stderr, "%s\n", ridc_last_error(s));
  ridc_free(s);
  return status != RIDC_OK;
}
