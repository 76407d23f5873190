module derivatives_test_model
  use ridc
  implicit none
  real(c_double) :: by_member(2) = 0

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
  end subroutine

  subroutine forward(t, y, v, k, product)
    real(c_double), intent(in) :: t, y(:), v(:)
    integer, intent(in) :: k
    real(c_double), intent(out) :: product(:)
    product = -ridc_parameters()*v
    if (k > 0) product(k) = product(k) - y(k)
  end subroutine

  subroutine backward(t, y, v, by_y, by_p)
    real(c_double), intent(in) :: t, y(:), v(:)
    real(c_double), intent(inout) :: by_y(:), by_p(:)
    by_y = -ridc_parameters()*v
    by_p = -y*v
  end subroutine

  subroutine read_member(member, own)
    integer, intent(in) :: member
    type(ridc_solver), intent(inout) :: own
    real(c_double), allocatable :: dydp(:, :)
    integer :: status
    call own%get_sensitivities(dydp, status, output=1)
    by_member(member) = dydp(2, 2)
  end subroutine
end module

program derivatives_test
  use derivatives_test_model
  implicit none
  type(ridc_solver) :: solver
  real(c_double) :: y(2) = 1, dp(2), dy0(2)
  real(c_double), allocatable :: dydp(:, :), errors(:, :), states(:, :), members(:, :, :)
  integer(c_int) :: statuses(2)
  integer :: status

  call solver%get_sensitivities(dydp, status)
  call check(status == RIDC_ERR_ARGUMENT, 'before create')
  call solver%create(decay, 0d0, y)
  call solver%set_parameters([2d0, 3d0])
  call solver%set_global_error(.true.)
  call solver%set_sensitivities(.true.)
  call solver%solve_members([1d0], members, statuses, status, parameters=reshape([1d0, 1d0, 2d0, 2d0], [2, 2]), &
                            after=read_member)
  call check(all(abs(by_member + exp(-[1d0, 2d0])) < 1d-5), 'members')
  call solver%set_adjoint(backward, memory=1000000_c_int64_t)
  call solver%step_outputs([0.5d0, 1d0], states, status)
  call solver%get_sensitivities(dydp, status, output=1)
  call check(status == RIDC_OK .and. abs(dydp(1, 1) + 0.5d0*exp(-1d0)) < 1d-5, 'at an output')
  call solver%get_sensitivities(dydp, status, errors=errors)
  call check(abs(dydp(2, 2) + exp(-3d0)) < 1d-5 .and. maxval(abs(errors)) < 1d-5, 'at the end')

  call solver%get_gradient([0.5d0, 1d0], reshape([1d0, 0d0, 0d0, 2d0], [2, 2]), dp, status, dy0)
  call check(status == RIDC_OK, solver%message())
  call check(all(abs(dp + [0.5d0*exp(-1d0), 2*exp(-3d0)]) < 1d-5), 'by the parameters')
  call check(all(abs(dy0 - [exp(-1d0), 2*exp(-3d0)]) < 1d-5), 'by the start')
  call solver%get_gradient([1d0], states, dp, status)
  call check(status == RIDC_ERR_ARGUMENT, 'too many weights')

  call solver%reinit(0d0, y)
  call solver%set_sensitivities(.true., which=[2], start=states, status=status)
  call check(status == RIDC_ERR_ARGUMENT, 'too many columns')
  call solver%set_sensitivities(.true., [2, 0], reshape([0d0, 0d0, 1d0, 0d0], [2, 2]), forward)
  call solver%step_until(1d0, y, status)
  call solver%get_sensitivities(dydp, status)
  call check(all(abs(dydp - reshape([0d0, -exp(-3d0), exp(-2d0), 0d0], [2, 2])) < 1d-5), 'chosen columns')
  call solver%free()
end program
