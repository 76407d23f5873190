/* Run with OMP_PROC_BIND=true, which binds the main thread to one core before main starts. */
#include <omp.h>
#include <pthread.h>
#include <ridc/ridc.h>
#include <stdio.h>
#include <time.h>

static pthread_t caller;
static int worker_called = 0;

static int f(double t, const double* y, double* dydt, void* user) {
  const struct timespec pause = {0, 200000};
  (void)t;
  (void)user;
  if (!pthread_equal(pthread_self(), caller)) worker_called = 1;
  nanosleep(&pause, NULL);
  dydt[0] = -y[0];
  return 0;
}

int main(void) {
  double y = 1;
  ridc_solver* s;
  caller = pthread_self();
  ridc_create(&s, 1, f, NULL, 0, &y);
  ridc_set_threads(s, 2);
  const int status = ridc_step_until(s, 10, NULL, &y);
  ridc_free(s);
  printf("%d places; a worker called f: %d\n", omp_get_num_places(), worker_called);
  return status == RIDC_OK && worker_called ? 0 : 1;
}
