! LSODE and its kin, in a program that has kept its own XERRWV, INTDY, SRCOM and EWSET.
module kept_old
  implicit none
  character(400) :: received = ''
  double precision :: weight = 1
contains
  subroutine first_component(neq, t, y, ng, g)
    integer :: neq, ng
    double precision :: t, y(2), g(1)
    g = y(1)
  end subroutine

  subroutine decay(neq, t, y, ydot, rpar, ipar)
    integer :: neq, ipar(1)
    double precision :: t, y(1), ydot(1), rpar(1)
    ydot = -rpar(1)*ipar(1)*y
  end subroutine
end module

program old_names_test
  use companion_checks
  use kept_old
  implicit none
  external :: lsode, lsoda, lsodes, vode, dlsode, intdy, vindy
  double precision, external :: vnorm, vmnorm
  double precision :: rwork(400), t, y(2), tolerance
  integer :: iwork(40), istate, jroot(1)
  character(120) :: lines(4)

  call expect(state_after(lsodes, 222, rwork) == 2, 'LSODES')
  call expect(state_after(lsoda, 2, rwork) == 2, 'LSODA')
  call expect(state_after(lsode, 22, rwork) == 2, 'LSODE')
  call expect(interpolates(intdy, rwork), 'its own INTDY')
  call expect(state_after(vode, -22, rwork) == 2, 'VODE')
  call expect(interpolates(vindy, rwork), 'VINDY')
  call expect(vnorm(2, [1d0, 7d0], [1d0, 1d0]) == 5, 'VNORM')
  call expect(vmnorm(2, [1d0, 7d0], [1d0, 1d0]) == 7, 'VMNORM')

  t = 0
  y = [1, 0]
  istate = 1
  call lsodar(circle, 2, y, t, 3d0, 1, 1d-9, 1d-9, 1, istate, 0, rwork, 400, iwork, 40, circle, 2, &
              first_component, 1, jroot)
  call expect(istate == 3 .and. jroot(1) == 1 .and. abs(t - acos(0d0)) < 1d-6, 'LSODAR')

  ! Each half of this double could be a tolerance in single precision.
  tolerance = transfer([1e-3, 0.125], tolerance)
  t = 0
  y = 1
  istate = 1
  call vode(decay, 1, y, t, 1d0, 1, tolerance, tolerance, 1, istate, 0, rwork, 400, iwork, 40, &
            decay, 10, [0.5d0], [2])
  call expect(abs(y(1) - exp(-1d0)) < 1d-6, 'RPAR, IPAR and an odd tolerance')

  open (11, status='scratch')
  call xsetun(11)
  call expect(state_after(lsode, 99, rwork) == -3, 'an illegal MF')
  call expect(state_after(dlsode, 98, rwork) == -3, 'and under the new name')
  lines = lines_of(11)
  call expect(index(received, ' LSODE') == 1 .and. index(received, '98') == 0, 'its own XERRWV')
  call expect(index(lines(1), ' DLSODE') == 1 .and. lines(2) == '', 'XERRWD')
  weight = 0
  call expect(state_after(dlsode, 10, rwork) == 2, 'EWSET is nothing to DLSODE')
  call expect(state_after(lsode, 10, rwork) < 0, 'its own EWSET is noticed')
end program

subroutine xerrwv(msg, nmes, nerr, level, ni, i1, i2, nr, r1, r2)
  use kept_old
  character :: msg(nmes)
  double precision :: r1, r2
  received = trim(received)//' '//transfer(msg, repeat(' ', nmes))
end subroutine

subroutine ewset(n, itol, rtol, atol, y, ewt)
  use kept_old
  double precision :: rtol, atol, y(n), ewt(n)
  ewt = weight*(rtol*abs(y) + atol)
end subroutine

subroutine srcom(rsav, isav, job)
  double precision :: rsav(218), rls(218)
  integer :: isav(41), ils(41)
  common /ls0001/ rls, ils
  if (job == 2) rls = rsav
  if (job == 2) ils = isav
  rsav = rls
  isav = ils
end subroutine

subroutine intdy(t, k, yh, nyh, dky, iflag)
  use companion_checks
  double precision :: t, yh(nyh, *), dky(*), rls(218)
  integer :: ils(41)
  common /ls0001/ rls, ils
  call slope_from_block(t, yh, rls([212, 215, 217, 218]), ils([27, 34, 35]), dky, iflag)
end subroutine
