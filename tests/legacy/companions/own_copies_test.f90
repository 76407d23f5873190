! A program that has kept some of the solver's helpers. Its copies must win, and be heeded.
module kept
  implicit none
  character(400) :: received = ''
  integer :: longest_line = 0, settings(2) = [6, 1]
  double precision :: weight = 1
end module

program own_copies_test
  use companion_checks
  use kept
  implicit none
  external :: dlsode, dvode, dintdy, dvindy
  double precision, external :: dumach, d1mach
  double precision :: rwork(400), a(1, 1), b(1), t, y(2)
  integer :: pivot(1), info, iflag, iwork(20)

  call expect(dumach() == 0.5d0, 'its own DUMACH')
  call expect(d1mach(4) == epsilon(t), 'beside our D1MACH')
  b = 6
  call dgefa(a, 1, 1, pivot, info)
  call dgesl(a, 1, 1, pivot, b, 0)
  call expect(b(1) == 3, 'its own DGEFA, with our DGESL')
  call xsetun(12)
  call expect(settings(1) == 12, 'our XSETUN sets its own IXSAV')

  call expect(state_after(dlsode, 10, rwork) == 2, 'a DEWSET like the original')
  call expect(interpolates(dintdy, rwork), 'its own DINTDY')
  call expect(state_after(dvode, 22, rwork) == 2, 'DVODE')
  call expect(interpolates(dvindy, rwork), 'its own DVINDY')

  t = 0
  y = 1
  iflag = 2
  rwork = 0
  call dlsode(circle, 2, y, t, 1d0, 1, 1d-9, 1d-9, 1, iflag, 0, rwork, 400, iwork, 20, circle, 10)
  call expect(index(received, ' DLSODE') == 1 .and. index(received, 'RWORK') > 0, 'its own XERRWD')
  call expect(len_trim(received) > 61 .and. longest_line <= 60, 'in short lines')
  weight = 0
  call expect(state_after(dlsode, 10, rwork) < 0, 'its own DEWSET is noticed')
end program

double precision function dumach()
  dumach = 0.5d0
end function

subroutine dgefa(a, lda, n, ipvt, info)
  double precision :: a(1, 1)
  integer :: ipvt(1)
  a = 2
end subroutine

integer function ixsav(which, value, sets)
  use kept
  integer :: which, value
  logical :: sets
  ixsav = settings(which)
  if (sets) settings(which) = value
end function

subroutine xerrwd(msg, nmes, nerr, level, ni, i1, i2, nr, r1, r2)
  use kept
  character(*) :: msg
  double precision :: r1, r2
  received = trim(received)//' '//msg
  longest_line = max(longest_line, nmes)
end subroutine

subroutine dewset(n, itol, rtol, atol, y, ewt)
  use kept
  double precision :: rtol, atol, y(n), ewt(n)
  ewt = weight*(rtol*abs(y) + atol)
end subroutine

! THREADPRIVATE, as in some copies: a library that named the block would not link with it.
subroutine dsrcom(rsav, isav, job)
  double precision :: rsav(218), rls(218)
  integer :: isav(37), ils(37)
  common /dls001/ rls, ils
  !$omp threadprivate(/dls001/)
  if (job == 2) rls = rsav
  if (job == 2) ils = isav
  rsav = rls
  isav = ils
end subroutine

subroutine dintdy(t, k, yh, nyh, dky, iflag)
  use companion_checks
  double precision :: t, yh(nyh, *), dky(*), rls(218)
  integer :: ils(37)
  common /dls001/ rls, ils
  !$omp threadprivate(/dls001/)
  call slope_from_block(t, yh, rls([212, 215, 217, 218]), ils([19, 32, 33]), dky, iflag)
end subroutine

subroutine dvsrco(rsav, isav, job)
  double precision :: rsav(49), reals(49)
  integer :: isav(41), integers(41)
  common /dvode_blocks/ reals, integers
  if (job == 2) reals = rsav
  if (job == 2) integers = isav
  rsav = reals
  isav = integers
end subroutine

subroutine dvindy(t, k, yh, nyh, dky, iflag)
  use companion_checks
  double precision :: t, yh(nyh, *), dky(*), reals(49)
  integer :: integers(41)
  common /dvode_blocks/ reals, integers
  call slope_from_block(t, yh, reals([21, 49, 47, 48]), integers([9, 24, 28]), dky, iflag)
end subroutine
