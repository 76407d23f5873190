! Calls that must end in a message, chosen by the argument. The program has a DOP853 of its own.
program mismatch_test
  implicit none
  external :: in_single, in_double
  character(20) :: which
  real :: t = 0, y(3) = 1, rwork(200)
  double precision :: x = 0, h = 0, state(3) = 1, work(200) = 0
  integer :: iwork(40) = 0, istate = 1

  call get_command_argument(1, which)
  select case (which)
  case ('single_precision')
    call lsode(in_single, 3, y, t, 1.0, 1, 1e-4, 1e-6, 1, istate, 0, rwork, 200, iwork, 40, &
               in_single, 10)
  case ('radau5_of_1989')
    call radau5(3, in_double, x, state, 1d0, h, 1d-6, 1d-6, 0, in_double, 0, 3, 0, in_double, 0, &
                0, 0, in_double, 0, work, 4*9 + 8*3 + 7, iwork, 3*3 + 7, 4*3 + 4, istate)
  case ('fatal_level')
    call xerrwd('the last words', 14, 1, 2, 0, 0, 0, 0, x, x)
  end select
  print *, 'went on'
end program

subroutine in_single(neq, t, y, ydot)
  real :: t, y(neq), ydot(neq)
  ydot = -y
end subroutine

subroutine in_double(n, x, y, f)
  double precision :: x, y(n), f(n)
  f = -y
end subroutine

subroutine dop853()
end subroutine
