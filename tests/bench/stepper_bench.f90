! Prints the time to an error of 1e-7 for the legacy stepper of examples/, alone and raised.
program stepper_bench
  use, intrinsic :: iso_fortran_env, only: int64, real64
  implicit none
  integer, parameter :: n = 200
  real(real64), external :: dist
  real(real64) :: u(n), exact(n), tolerance, alone, start
  integer :: steps

  call tight(n, exact)
  print '(a)', '| solver | error | seconds | times as fast |', '| --- | --- | --- | --- |'

  ! Its error is proportional to the step, so a short run tells how many are just enough.
  call march(10000)
  steps = ceiling(10000*dist(n, u, exact)/1d-7)
  start = now()
  call march(steps)
  alone = now() - start
  call report('the routine alone', alone)

  tolerance = 1d-4
  do
    start = now()
    call raised(n, 0d0, tolerance, u)
    if (dist(n, u, exact) <= 1d-7) exit
    tolerance = tolerance/2
  end do
  call report('four levels of it, adaptive, on two threads', now() - start)

contains

  subroutine march(count)
    integer, intent(in) :: count
    integer :: k
    call init(n, u)
    do k = 0, count - 1
      call bestep(n, 2d0*k/count, 2d0/count, u)
    end do
  end subroutine

  real(real64) function now()
    integer(int64) :: ticks, rate
    call system_clock(ticks, rate)
    now = real(ticks, real64)/rate
  end function

  subroutine report(name, seconds)
    character(*), intent(in) :: name
    real(real64), intent(in) :: seconds
    print '(3a,es7.1,a,f6.4,a,i0,a)', '| ', name, ' | ', dist(n, u, exact), ' | ', seconds, ' | ', &
      nint(alone/seconds), ' |'
  end subroutine

end program
