/* A cluster of 400 stars, solved by the method for two cores: on one thread, and on both. */
#define _POSIX_C_SOURCE 199309L /* for clock_gettime */
#include <math.h>
#include <ridc/ridc.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { STARS = 400, COORDINATES = 3 * STARS, N = 2 * COORDINATES };
static const double softening = 0.05 * 0.05;

/* The state holds the positions, then the velocities. The stars' total mass is 1. */
static int gravity(double t, const double* y, double* dydt, void* user) {
  (void)t, (void)user;
  for (int i = 0; i < COORDINATES; i += 3) {
    double pull[3] = {0, 0, 0};
    for (int j = 0; j < COORDINATES; j += 3) {
      const double d[3] = {y[j] - y[i], y[j + 1] - y[i + 1], y[j + 2] - y[i + 2]};
      const double r2 = d[0] * d[0] + d[1] * d[1] + d[2] * d[2] + softening;
      const double strength = 1 / (STARS * r2 * sqrt(r2));
      for (int k = 0; k < 3; ++k) pull[k] += strength * d[k];
    }
    for (int k = 0; k < 3; ++k) {
      dydt[i + k] = y[COORDINATES + i + k];
      dydt[COORDINATES + i + k] = pull[k];
    }
  }
  return 0;
}

static double energy(const double* y) {
  double sum = 0;
  for (int i = 0; i < COORDINATES; ++i)
    sum += y[COORDINATES + i] * y[COORDINATES + i] / (2 * STARS);
  for (int i = 0; i < COORDINATES; i += 3) {
    for (int j = 0; j < i; j += 3) {
      double r2 = softening;
      for (int k = 0; k < 3; ++k) r2 += (y[j + k] - y[i + k]) * (y[j + k] - y[i + k]);
      sum -= 1 / (STARS * STARS * sqrt(r2));
    }
  }
  return sum;
}

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

/* Returns the seconds taken. */
static double solve(const double* y0, double tolerance, int threads, double* y) {
  const double start = now();
  ridc_solver* s = NULL;
  if (ridc_create(&s, N, gravity, NULL, 0, y0) != RIDC_OK ||
      ridc_set_tol(s, tolerance, tolerance) != RIDC_OK || ridc_set_cores(s, 2) != RIDC_OK ||
      ridc_set_threads(s, threads) != RIDC_OK || ridc_step_until(s, 1, NULL, y) != RIDC_OK) {
    fprintf(stderr, "%s\n", ridc_last_error(s));
    exit(1);
  }
  ridc_free(s);
  return now() - start;
}

static double largest_difference(const double* a, const double* b) {
  double largest = 0;
  for (int i = 0; i < N; ++i) largest = fmax(largest, fabs(a[i] - b[i]));
  return largest;
}

int main(void) {
  static double y0[N];
  static double on_one[N];
  static double on_two[N];
  static double tight[N];
  uint32_t seed = 1;
  for (int i = 0; i < N; ++i) {
    seed = seed * 1664525U + 1013904223U;
    y0[i] = (seed / 2147483648.0 - 1) * (i < COORDINATES ? 1 : 0.6);
  }

  const double one = solve(y0, 1e-8, 1, on_one);
  const double two = solve(y0, 1e-8, 2, on_two);
  solve(y0, 1e-12, 2, tight);

  const double error = largest_difference(on_two, tight);
  const int identical = largest_difference(on_one, on_two) == 0;
  printf("%d stars to t = 1, tolerance 1e-8\n", STARS);
  printf("error against a run at 1e-12: %.1e\n", error);
  printf("relative change of energy:    %.1e\n", fabs(energy(on_two) / energy(y0) - 1));
  printf("one thread:  %.3f s\n", one);
  printf("two threads: %.3f s (%.2f times as fast, %s bits)\n", two, one / two,
         identical ? "identical" : "DIFFERENT");
  return identical && error < 1e-6 ? 0 : 1;
}
