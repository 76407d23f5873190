! Prints the time to a given error for the ways open to the owner of the legacy stepper of examples/.
module stepper_ways
  use, intrinsic :: iso_fortran_env, only: int64, real64
  implicit none
  integer, parameter :: n = 200
  real(real64), parameter :: t_end = 2
  external :: rates, bestep

contains

  ! Its error is proportional to the step.
  subroutine alone(tolerance, u)
    real(real64), intent(in) :: tolerance
    real(real64), intent(out) :: u(n)
    integer :: k, steps
    steps = ceiling(0.01d0/tolerance)
    call init(n, u)
    do k = 0, steps - 1
      call bestep(n, t_end*k/steps, t_end/steps, u)
    end do
  end subroutine

  ! Richardson's extrapolation of a step and two half steps, whose difference sets the next step.
  subroutine extrapolated(tolerance, u)
    real(real64), intent(in) :: tolerance
    real(real64), intent(out) :: u(n)
    real(real64) :: t, h, whole(n), halves(n), error
    call init(n, u)
    t = 0
    h = sqrt(tolerance)
    do while (t < t_end)
      h = min(h, t_end - t)
      whole = u
      halves = u
      call bestep(n, t, h, whole)
      call bestep(n, t, h/2, halves)
      call bestep(n, t + h/2, h/2, halves)
      error = maxval(abs(halves - whole))/tolerance
      if (error <= 1) then
        u = 2*halves - whole
        t = t + h
      end if
      h = h*min(4d0, 0.9d0/sqrt(error + tiny(error)))
    end do
  end subroutine

  subroutine by_libridc(tolerance, u, cores, with_stepper)
    real(real64), intent(in) :: tolerance
    real(real64), intent(out) :: u(n)
    integer, intent(in) :: cores
    logical, intent(in) :: with_stepper
    integer(int64) :: handle
    integer :: status
    real(real64) :: t
    t = 0
    call init(n, u)
    call ridc_f77_odepack(handle, rates, n, t, u, status)
    if (with_stepper) then
      call ridc_f77_stepper(handle, bestep, status)
    else
      call ridc_f77_stiff(handle, 25, rates, 1, 1, status)
    end if
    call ridc_f77_tol(handle, tolerance, tolerance, status)
    call ridc_f77_cores(handle, cores, status)
    call ridc_f77_step(handle, t_end, t, u, status)
    if (status /= 0) error stop 'the run failed'
    call ridc_f77_free(handle)
  end subroutine

  subroutine solve(way, tolerance, u)
    integer, intent(in) :: way
    real(real64), intent(in) :: tolerance
    real(real64), intent(out) :: u(n)
    select case (way)
    case (1)
      call alone(tolerance, u)
    case (2)
      call extrapolated(tolerance, u)
    case default
      call by_libridc(tolerance, u, merge(2, 1, way == 4), way /= 5)
    end select
  end subroutine

  ! At the loosest tolerance that gives this error.
  integer function microseconds(way, error, exact)
    integer, intent(in) :: way
    real(real64), intent(in) :: error, exact(n)
    real(real64) :: u(n), tolerance
    integer(int64) :: start, finish, rate
    integer :: run
    tolerance = 1d-1
    do
      call solve(way, tolerance, u)
      if (maxval(abs(u - exact)) <= error) exit
      tolerance = tolerance/1.2d0
    end do
    microseconds = huge(microseconds)
    do run = 1, 20
      call system_clock(start, rate)
      call solve(way, tolerance, u)
      call system_clock(finish)
      microseconds = min(microseconds, nint(1d6*real(finish - start, real64)/real(rate, real64)))
    end do
  end function

end module

program stepper_bench
  use stepper_ways
  implicit none
  character(*), parameter :: names(5) = [character(56) :: 'the routine alone, with fixed steps', &
    'the routine with step doubling and extrapolation', 'four levels of the routine, one core', &
    'four levels of the routine, two cores', 'BDF with a banded Jacobian in its place, one core']
  real(real64) :: exact(n)
  integer :: way, digits

  call tight(n, exact)
  print '(a)', '| microseconds to an error of | 1e-3 | 1e-4 | 1e-5 | 1e-6 |', '| --- | --- | --- | --- | --- |'
  do way = 1, size(names)
    print '(2a,4(a,i0),a)', '| ', trim(names(way)), &
      (' | ', microseconds(way, 10d0**(-digits), exact), digits=3, 6), ' |'
  end do
end program
