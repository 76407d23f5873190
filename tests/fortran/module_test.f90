! Reads the numbers that C gets from standard input.
module module_test_problems
  use ridc
  implicit none

  type, extends(ridc_system) :: decay
    real(c_double) :: rate
  contains
    procedure :: rhs => decay_rhs
  end type

contains

  subroutine check(condition, subject)
    logical, intent(in) :: condition
    character(*), intent(in) :: subject
    if (.not. condition) error stop subject
  end subroutine

  subroutine decay_rhs(self, t, y, dydt)
    class(decay), intent(in) :: self
    real(c_double), intent(in) :: t, y(:)
    real(c_double), intent(out) :: dydt(:)
    dydt = -self%rate*y
  end subroutine

  subroutine rigid_body(t, y, dydt)
    real(c_double), intent(in) :: t, y(:)
    real(c_double), intent(out) :: dydt(:)
    dydt = [y(2)*y(3), -y(1)*y(3), -0.51d0*(y(1)*y(2))]
  end subroutine

  subroutine halved(t, y, g)
    real(c_double), intent(in) :: t, y(:)
    real(c_double), intent(out) :: g(:)
    g = y(1) - [0.5d0, 0.25d0]
  end subroutine

  subroutine refill(which, t, y)
    integer, intent(in) :: which
    real(c_double), intent(in) :: t
    real(c_double), intent(inout) :: y(:)
    if (which == 1) y(1) = 1
  end subroutine

  subroutine stiff_band(t, y, values)
    real(c_double), intent(in) :: t, y(:)
    real(c_double), intent(inout) :: values(:, :)
    call check(all(shape(values) == [2, 2]), 'the shape of a band')
    values(2, :) = -1d5
  end subroutine

  subroutine undo_decay(t, y, gamma, b, x)
    real(c_double), intent(in) :: t, y(:), gamma, b(:)
    real(c_double), intent(out) :: x(:)
    x = b/(1 + 1d5*gamma)
  end subroutine

  subroutine backward_euler(t, h, y)
    real(c_double), intent(in) :: t, h
    real(c_double), intent(inout) :: y(:)
    y = y/(1 + h)
  end subroutine

end module

program module_test
  use module_test_problems
  implicit none
  type(ridc_solver) :: solver
  real(c_double) :: strided(6), from_c(3), y(2), error(2), t
  real(c_double), allocatable :: states(:, :), times(:)
  integer, allocatable :: which(:)
  integer(c_int8_t), allocatable :: bytes(:)
  integer :: status, calls

  read (*, *) from_c, calls
  strided = [0, 9, 1, 9, 1, 9]
  call solver%create(rigid_body, 0d0, strided(::2))
  call solver%set_tol(1d-8, 1d-10)
  call solver%set_threads(2)
  call solver%step_until(12d0, strided(::2), status)
  call check(status == RIDC_OK .and. maxval(abs(strided(::2) - from_c)) <= 0, 'the same as C')
  call check(solver%counter(RIDC_RHS_CALLS) == calls, 'as many calls as C')

  call solver%step_until(13d0, y, status)
  call check(status == RIDC_ERR_ARGUMENT .and. index(solver%message(), 'size 2') > 0, 'a wrong size')
  call solver%set_tol(-1d0, 0d0)
  call solver%step_until(13d0, from_c, status)
  call check(status == RIDC_ERR_ARGUMENT .and. index(solver%message(), 'rtol') > 0, 'a late error')

  call solver%create(rigid_body, 0d0, [0d0, 1d0, 1d0])
  call solver%set_tol(1d-8, 1d-10)
  call solver%set_cores(4)
  call solver%set_copy_detection(.false.)
  call solver%step_until(12d0, from_c, status)
  call check(status == RIDC_OK .and. maxval(abs(strided(::2) - from_c)) < 1d-6, 'four cores')
  call check(solver%counter(RIDC_RHS_CALLS, 3) > 0, 'calls on a fourth level')

  call solver%create(decay(2d0), 0d0, [1d0, 2d0])
  call solver%set_global_error(.true.)
  call solver%set_events(halved, [0, -1], [.false., .true.])
  call solver%step_outputs([0.1d0, 0.5d0, 3d0], states, status)
  call check(status == RIDC_EVENT .and. all(shape(states) == [2, 2]), 'outputs up to an event')
  call check(abs(states(2, 2) - 2*exp(-1d0)) < 1d-6, 'an output')
  call solver%get_events(which, times)
  call check(all(which == [1, 2]) .and. all(abs(times - log([2d0, 4d0])/2) < 1d-6), 'events')
  call solver%step_until(1d0, y, status, t)
  call solver%get_global_error(error, status)
  call check(status == RIDC_OK .and. abs(error(1)/(y(1) - exp(-2*t)) - 1) < 0.5, 'global error')

  call solver%create(decay(1d5), 0d0, [1d0, 2d0])
  call solver%step_until(1d3, y, status)
  call check(status == RIDC_ERR_STIFF, 'stiffness')
  call check(index(solver%warning(), 'stiff') > 0, 'a warning')
  call check(solver%warning_kind() == RIDC_WARNING_STIFF, 'its kind')
  call solver%set_method(RIDC_BDF, RIDC_BDF, 0)
  call solver%set_jacobian(stiff_band, upper=1)
  call solver%step_until(1d3, y, status)
  call check(status == RIDC_OK .and. maxval(abs(y)) < 1d-9, 'BDF')

  call solver%create(decay(1d5), 0d0, [1d0, 2d0])
  call solver%set_method(RIDC_AUTO, RIDC_AUTO, 0)
  call solver%set_krylov_solver(undo_decay)
  call solver%set_nonnegative([.true., .true.])
  call solver%step_until(1d3, y, status)
  call check(status == RIDC_OK .and. all(y >= 0 .and. y < 1d-9), 'switching to Krylov')

  call solver%create(decay(1d0), 0d0, [1d0, 2d0])
  call solver%set_method(RIDC_RADAU, RIDC_RADAU, 0)
  call solver%set_mass_matrix(reshape([2d0, 0d0, 0d0, 0d0], [2, 2]))
  call solver%step_until(1d0, y, status)
  call check(status == RIDC_OK .and. all(abs(y - [exp(-0.5d0), 0d0]) < 1d-6), 'a mass matrix')

  call solver%create(decay(1d0), 0d0, [1d0, 2d0])
  call solver%set_method(RIDC_ROSENBROCK, RIDC_ROSENBROCK, 0)
  call solver%set_parallel_jacobian(.true.)
  call solver%step_until(1d0, y, status)
  call check(status == RIDC_OK .and. abs(y(1) - exp(-1d0)) < 1d-6, 'Rosenbrock')

  call solver%create(decay(1d0), 0d0, [1d0, 2d0])
  call solver%set_stepper(backward_euler)
  call solver%step_until(1d0, y, status)
  call check(status == RIDC_OK .and. abs(y(1) - exp(-1d0)) < 1d-6, 'a stepper')
  call solver%free()

  call solver%create(decay(1d0), 0d0, [1d0, 0d0])
  call solver%set_impulses([1d0], [2], [3d0])
  call solver%set_events(halved, [-1, -1], [.false., .false.])
  call solver%set_event_gaps(.true.)
  call solver%set_event_action(refill, pure_action=refill)
  call solver%step_until(0.9d0, y, status)
  call solver%save_checkpoint(bytes, status)
  call solver%step_until(2d0, strided(:2), status)
  call check(status == RIDC_OK .and. all(abs(strided(:2) - [4*exp(-2d0), 3*exp(-1d0)]) < 1d-5), 'jumps')
  call solver%load_checkpoint(bytes(2:), y, status)
  call check(status == RIDC_ERR_ARGUMENT, 'a damaged checkpoint')
  call solver%load_checkpoint(bytes, y, status, t)
  call check(status == RIDC_OK .and. abs(t - 0.9d0) <= 0, 'a checkpoint')
  call solver%step_until(2d0, y, status)
  call check(status == RIDC_OK .and. maxval(abs(y - strided(:2))) <= 0, 'the bits after a checkpoint')

  call solver%create(decay(1d0), 0d0, y(:0))
  call solver%step_until(1d0, y, status)
  call check(status == RIDC_ERR_ARGUMENT .and. index(solver%message(), 'n must') > 0, 'creation')
  call solver%free()
end program
