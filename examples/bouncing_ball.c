/* An event finds each impact, and its action sends the ball up again, until the bounces pile up. */
#include <math.h>
#include <ridc/ridc.h>
#include <stdio.h>

static const double kGravity = 9.81;
static const double kRestitution = 0.8;

static int fall(double t, const double* y, double* dydt, void* user) {
  (void)t, (void)user;
  dydt[0] = y[1];
  dydt[1] = -kGravity;
  return 0;
}

static int height(double t, const double* y, double* g, void* user) {
  (void)t, (void)user;
  g[0] = y[0];
  return 0;
}

static int bounce(int which, double t, double* y, void* user) {
  (void)which, (void)t, (void)user;
  y[1] *= -kRestitution;
  return 0;
}

int main(void) {
  const int falling = -1;
  double t = 0;
  double y[2] = {10, 0};
  const double first_impact = sqrt(2 * y[0] / kGravity);
  ridc_solver* s = NULL;
  ridc_create(&s, 2, fall, NULL, t, y);
  ridc_set_events(s, 1, height, NULL, &falling, NULL);
  ridc_set_event_action(s, bounce, NULL);

  const int status = ridc_step_until(s, 20, &t, y);
  puts(ridc_last_error(s));
  for (int k = 0; k < 5; ++k) {
    double impact = 0;
    ridc_get_event(s, k, NULL, &impact, NULL);
    printf("impact at t = %.6f\n", impact);
  }
  const double exact = first_impact * (1 + kRestitution) / (1 - kRestitution);
  printf("at rest from t = %.6f (exact %.6f)\n", t, exact);
  ridc_free(s);
  return status != RIDC_ERR_PILE_UP || fabs(t - exact) > 1e-4;
}
