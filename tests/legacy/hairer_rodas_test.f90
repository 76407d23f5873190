! RODAS and CONTRO.
module rodas_problems
  use support
  implicit none
  integer :: points, derivatives

contains

  ! y = sin x, after Prothero and Robinson.
  subroutine forced(n, x, y, f, rpar, ipar)
    integer :: n, ipar(*)
    double precision :: x, y(n), f(n), rpar(*)
    f = -rpar(1)*(y - sin(x)) + cos(x)
  end subroutine

  subroutine forced_by_x(n, x, y, fx, rpar, ipar)
    integer :: n, ipar(*)
    double precision :: x, y(n), fx(n), rpar(*)
    derivatives = derivatives + 1
    fx = rpar(1)*cos(x) - sin(x)
  end subroutine

  subroutine watch(nr, xold, x, y, cont, lrc, n, rpar, ipar, irtrn)
    integer :: nr, n, lrc, ipar(*), irtrn
    double precision :: xold, x, y(n), cont(lrc), rpar(*), s
    double precision, external :: contro
    points = points + 1
    s = 0.7d0*xold + 0.3d0*x
    call expect(nr == points .and. lrc == 4*n, 'NR and LRC')
    call expect_near([contro(1, s, cont, lrc)], [sin(s)], 1d-7, 'CONTRO')
    if (x > 5) irtrn = -1
  end subroutine

  ! Robertson's kinetics, with the conservation law as its third equation.
  subroutine constrained(n, x, y, f, rpar, ipar)
    integer :: n, ipar(*)
    double precision :: x, y(n), f(n), rpar(*)
    call robertson([n], x, y, f)
    f(3) = sum(y) - 1
  end subroutine

  subroutine singular_mass(n, am, lmas, rpar, ipar)
    integer :: n, lmas, ipar(*)
    double precision :: am(lmas, n), rpar(*)
    am(1, 1) = 1
    am(min(lmas, 2), 2) = 1
  end subroutine

  ! Heat on a rod, with each equation added to the next: M has ones on and below its diagonal.
  subroutine summed_heat(n, x, y, f, rpar, ipar)
    integer :: n, ipar(*)
    double precision :: x, y(n), f(n), rpar(*)
    call heat([n], x, y, f)
    f = f + eoshift(f, -1)
  end subroutine

  subroutine ones(n, am, lmas, rpar, ipar)
    integer :: n, lmas, ipar(*)
    double precision :: am(lmas, n), rpar(*)
    am = 1
  end subroutine

  subroutine wave(n, x, y, f, rpar, ipar)
    integer :: n, ipar(*)
    double precision :: x, y(n), f(n), rpar(*)
    f(:n/2) = y(n/2 + 1:)
    call heat([n/2], x, y, f(n/2 + 1:))
  end subroutine

  ! Of the wave too, whose only block is this.
  subroutine rod_jacobian(n, x, y, dfy, ldfy, rpar, ipar)
    integer :: n, ldfy, ipar(*), width
    double precision :: x, y(n), dfy(ldfy, n), rpar(*)
    width = merge(1, 0, ldfy == 3)
    call heat_jacobian([12], x, y, width, width, dfy, ldfy)
  end subroutine

end module

program rodas_test
  use rodas_problems
  implicit none
  integer :: iwork(44), ipar(1), idid, lwork
  double precision :: work(2000), x, y(24), h, rpar(1), rtol

  call forcing()
  call matrices()
  call failures_and_refusals()
  call finish()

contains

  subroutine reset(y0)
    double precision, intent(in) :: y0(:)
    work = 0
    iwork = 0
    lwork = size(work)
    x = 0
    h = 0
    y(:size(y0)) = y0
    rpar = 10
    rtol = 1d-8
    points = 0
    derivatives = 0
  end subroutine

  subroutine solve_forced(xend, idfx, iout)
    double precision, intent(in) :: xend
    integer, intent(in) :: idfx, iout
    call rodas(1, forced, 1, x, y, xend, h, rtol, 1d-8, 0, nothing, 0, 1, 0, forced_by_x, idfx, &
               nothing, 0, 0, 0, watch, iout, work, lwork, iwork, 21, rpar, ipar, idid)
  end subroutine

  ! IDFX is set, and must not count.
  subroutine solve_autonomous(n, f, xend, ijac, mljac, mujac, mas, imas, mlmas)
    external :: f, mas
    integer, intent(in) :: n, ijac, mljac, mujac, imas, mlmas
    double precision, intent(in) :: xend
    call rodas(n, f, 0, x, y, xend, h, rtol, 1d-12, 0, rod_jacobian, ijac, mljac, mujac, nothing, &
               1, mas, imas, mlmas, 0, nothing, 0, work, lwork, iwork, 20 + n, rpar, ipar, idid)
  end subroutine

  subroutine forcing()
    integer :: method, idfx
    do method = 1, 3
      do idfx = 0, 1
        call reset([0d0])
        iwork(2) = method
        call solve_forced(10d0, idfx, 1)
        call expect(idid == 2 .and. x > 5 .and. x < 6, 'SOLOUT stops the run')
        call expect_near(y(:1), [sin(x)], 1d-7, 'an F that depends on X')
        call expect(iwork(17) == points - 1 .and. iwork(17) < 1000, 'NACCPT')
        call expect(derivatives == idfx*iwork(15), 'DFX goes with each Jacobian')
        call expect(iwork(14) == iwork(15) + 5*iwork(16) .and. iwork(20) == 6*iwork(19), 'counts')
      end do
    end do
    call reset([0d0])
    rpar = -10
    h = 1d-3
    call solve_forced(-1.001d-3, 0, 0)
    call expect(idid == 1 .and. h < -1d-4, 'H is the next step, backwards too')
  end subroutine

  subroutine matrices()
    integer :: band, ijac
    do band = 0, 3, 3
      call reset([1d0, 0d0, 0d0])
      call solve_autonomous(3, constrained, 40d0, 0, 3, 3, singular_mass, 1, band)
      call expect_near(y(:3)/robertson_at_40, [1d0, 1d0, 1d0], 1d-7, 'Robertson of index 1')
    end do
    do band = 1, 12, 11
      call reset(heat_at(12, 0d0))
      call solve_autonomous(12, summed_heat, 0.5d0, 0, band + 1, 1, ones, 1, 1)
      call expect_near(y(:12), heat_at(12, 0.5d0), 1d-9, 'a banded mass matrix')
      do ijac = 0, 1
        call reset(heat_at(12, 0d0))
        call solve_autonomous(12, heat, 0.5d0, ijac, band, band, nothing, 0, 0)
        call expect_near(y(:12), heat_at(12, 0.5d0), 1d-9, 'heat')
        call reset([heat_at(12, 0d0), 0*heat_at(12, 0d0)])
        iwork(9) = 12
        call solve_autonomous(24, wave, 1d0, ijac, band, band, nothing, 0, 0)
        call expect(idid == 1 .and. iwork(16) < 500, 'M1 and M2')
        call expect_near(y(:12), heat_at(12, 0d0)*cos(26*sin(pi/26)), 1d-7, 'a wave')
      end do
    end do
  end subroutine

  subroutine failures_and_refusals()
    integer :: fault
    call reset([0d0])
    iwork(1) = 20
    lwork = 2 + 14 + 20
    call solve_forced(10d0, 0, 0)
    call expect(idid == -2 .and. x > 0, 'NMAX, with the least LWORK')
    call expect_near(y(:1), [sin(x)], 1d-7, 'Y at NMAX')
    iwork(1) = 0
    work(2) = 1d-3
    call solve_forced(x + 2, 0, 0)
    call expect(idid == 1 .and. iwork(17) >= 2000, 'HMAX')
    call reset([1d0, 1d0])
    call solve_autonomous(2, blow_up, 2d0, 0, 2, 2, nothing, 0, 0)
    call expect(idid == -3 .and. abs(x - 1) < 1d-6, 'a pole')
    do fault = 1, 4
      call reset([0d0])
      if (fault == 1) lwork = 2 + 14 + 19
      if (fault == 2) iwork(2) = 4
      if (fault == 3) work(5) = 2
      if (fault == 4) rtol = 0
      call solve_forced(1d0, 0, 0)
      call expect(idid == -1 .and. x == 0, 'bad input is refused')
    end do
  end subroutine

end program
