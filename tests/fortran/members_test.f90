module members_test_model
  use ridc
  implicit none
  integer, parameter :: members = 40
  real(c_double) :: half_times(members) = -1
  character(100) :: complaint = ''
  integer :: widest = 0

contains

  subroutine check(condition, subject)
    logical, intent(in) :: condition
    character(*), intent(in) :: subject
    if (.not. condition) error stop subject
  end subroutine

  subroutine decay(t, y, dydt)
    real(c_double), intent(in) :: t, y(:)
    real(c_double), intent(out) :: dydt(:)
    dydt = -ridc_parameters()*y
    call check(ridc_parameter(2) > 0, 'one parameter')
    call check(.not. abs(ridc_parameter(3)) >= 0, 'no such parameter')
  end subroutine

  subroutine decays(t, y, p, dydt)
    real(c_double), intent(in) :: t(:), y(:, :), p(:, :)
    real(c_double), intent(out) :: dydt(:, :)
    widest = max(widest, size(t))
    dydt = -p*y
  end subroutine

  subroutine halved(t, y, g)
    real(c_double), intent(in) :: t, y(:)
    real(c_double), intent(out) :: g(:)
    g = y(1) - 0.5d0
  end subroutine

  subroutine give_dose(member, own)
    integer, intent(in) :: member
    type(ridc_solver), intent(inout) :: own
    call own%set_impulses([1d0], [merge(3, 2, member == 7)], [1d0*member])
    if (member == 8) call own%set_events(halved, [0], [.true.])
  end subroutine

  subroutine note_events(member, own)
    integer, intent(in) :: member
    type(ridc_solver), intent(inout) :: own
    integer, allocatable :: which(:)
    real(c_double), allocatable :: times(:)
    if (member == 7) complaint = own%message()
    call own%get_events(which, times)
    if (size(times) == 1) half_times(member) = times(1)
  end subroutine

end module

program members_test
  use, intrinsic :: ieee_arithmetic, only: ieee_is_nan
  use members_test_model
  implicit none
  type(ridc_solver) :: solver
  real(c_double) :: rates(2, members), exact(2, members)
  real(c_double), allocatable :: states(:, :, :), batched(:, :, :), errors(:, :, :)
  logical, allocatable :: trusted(:, :)
  logical :: is_well(members)
  integer :: statuses(members), status, m

  rates = reshape([(0.5d0 + 0.01d0*m, m=1, 2*members)], shape(rates))
  exact(1, :) = exp(-2*rates(1, :))
  exact(2, :) = [(m, m=1, members)]*exp(-rates(2, :))
  is_well = [(m /= 7 .and. m /= 8, m=1, members)]
  call solver%create(decay, 0d0, [1d0, 0d0])
  call solver%set_parameters([1d0, 1d0])
  call solver%set_events(halved, [0], [.false.])
  call solver%set_method(RIDC_BDF, RIDC_BDF, 0)
  call solver%set_global_error(.true.)
  call solver%set_cores(2)
  call solver%solve_members([1d0, 2d0], states, statuses, status, parameters=rates, before=give_dose, &
                            after=note_events, errors=errors, trusted=trusted)
  call check(status == RIDC_OK .and. all(statuses == RIDC_OK .eqv. is_well), 'the statuses')
  call check(all(ieee_is_nan(states(:, :, 7))) .and. index(complaint, 'components') > 0, 'a failure')
  call check(index(solver%warning(), '2 of 40') > 0, 'the warning')
  call check(all(abs(states(2, 2, :)/exact(2, :) - 1) < 2d-5 .eqv. is_well), 'the doses')
  call check(all(abs(half_times*rates(1, :) - log(2d0)) < 1d-5 .eqv. is_well), 'the events')
  call check(trusted(2, 1) .and. abs(errors(1, 2, 1)/(states(1, 2, 1) - exact(1, 1)) - 1) < 0.5d0, 'the errors')

  call solver%set_cores(1)
  call solver%set_batch(decays)
  call solver%solve_members([1d0, 2d0], batched, statuses, status, parameters=rates, before=give_dose)
  call check(widest > 30 .and. all(abs(batched(:, :, 9:) - states(:, :, 9:)) <= 0), 'a batch')

  call solver%solve_members([1d0], states, statuses(:20), status, starts=rates(:, ::2))
  call check(status == RIDC_OK .and. all(abs(states(:, 1, :) - rates(:, ::2)*exp(-1d0)) < 1d-5), 'starts')
  call solver%solve_members([1d0], states, statuses(:20), status, parameters=rates)
  call check(status == RIDC_ERR_ARGUMENT .and. index(solver%message(), 'parameters') > 0, 'a misfit')
  call solver%free()
end program
