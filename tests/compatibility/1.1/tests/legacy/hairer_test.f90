! DOP853, DOPRI5 and RADAU5.
module hairer_problems
  use support
  implicit none
  integer :: outputs, points, mode
  integer, parameter :: watches = 0, stops = 1, reflects = 2

contains

  subroutine swing(n, x, y, f, rpar, ipar)
    integer :: n, ipar(*)
    double precision :: x, y(n), f(n), rpar(*)
    f = [y(2), -y(1)]
  end subroutine

  subroutine follow(nr, xold, x, y, irtrn)
    integer :: nr, irtrn
    double precision :: xold, x, y(2)
    points = points + 1
    call expect(nr == points .and. (xold < x .eqv. nr > 1), 'NR and XOLD')
    if (mode == stops .and. x > 2) irtrn = -1
    if (mode /= reflects) return
    y = -y
    irtrn = 2
  end subroutine

  subroutine solout(nr, xold, x, y, n, con, icomp, nd, rpar, ipar, irtrn)
    integer :: nr, n, nd, icomp(nd), ipar(*), irtrn
    double precision :: xold, x, y(n), con(*), rpar(*), s, value
    double precision, external :: contd8, contd5
    do while (mode == watches .and. outputs*0.1d0 <= x)
      s = outputs*0.1d0
      value = contd8(2, s, con, icomp, nd)
      if (ipar(1) == 5) value = contd5(2, s, con, icomp, nd)
      call expect_near([value], [-sin(s)], 1d-7, 'dense output')
      outputs = outputs + 1
    end do
    call follow(nr, xold, x, y, irtrn)
  end subroutine

  subroutine radau_solout(nr, xold, x, y, cont, lrc, n, rpar, ipar, irtrn)
    integer :: nr, n, lrc, ipar(*), irtrn
    double precision :: xold, x, y(n), cont(lrc), rpar(*), s
    double precision, external :: contr5
    s = xold + 1.001d0*(x - xold)
    if (mode == watches) call expect_near([contr5(1, xold, cont, lrc), contr5(1, s, cont, lrc)], &
                                          cos([xold, s]), 1d-7, 'CONTR5')
    call follow(nr, xold, x, y, irtrn)
  end subroutine

  ! Robertson's kinetics, with the conservation law as its third equation.
  subroutine robertson_dae(n, x, y, f, rpar, ipar)
    integer :: n, ipar(*)
    double precision :: x, y(n), f(n), rpar(*)
    f = [-0.04d0*y(1) + 1d4*y(2)*y(3), 0.04d0*y(1) - 1d4*y(2)*y(3) - 3d7*y(2)**2, sum(y) - 1]
  end subroutine

  subroutine robertson_mass(n, am, lmas, rpar, ipar)
    integer :: n, lmas, ipar(*)
    double precision :: am(lmas, n), rpar(*)
    am(1, 1) = 1
    am(min(lmas, 2), 2) = 1
  end subroutine

  ! 2 p'' = RPAR(1) times the heat equation's right side, with p first.
  subroutine string(n, x, y, f, rpar, ipar)
    integer :: n, ipar(*)
    double precision :: x, y(n), f(n), rpar(*)
    f(:n/2) = y(n/2 + 1:)
    call heat([n/2], x, y, f(n/2 + 1:))
    f(n/2 + 1:) = 2*f(n/2 + 1:)
  end subroutine

  subroutine string_jacobian(n, x, y, dfy, ldfy, rpar, ipar)
    integer :: n, ldfy, ipar(*), width
    double precision :: x, y(n), dfy(ldfy, n), rpar(*)
    width = merge(1, 0, ldfy == 3)
    call heat_jacobian([n/2], x, y, width, width, dfy, ldfy)
    dfy = 2*dfy
  end subroutine

  subroutine string_mass(n, am, lmas, rpar, ipar)
    integer :: n, lmas, ipar(*)
    double precision :: am(lmas, n), rpar(*)
    am = 2
  end subroutine

  subroutine rod_jacobian(n, x, y, dfy, ldfy, rpar, ipar)
    integer :: n, ldfy, ipar(*), width
    double precision :: x, y(n), dfy(ldfy, n), rpar(*)
    width = merge(1, 0, ldfy == 3)
    call heat_jacobian([n], x, y, width, width, dfy, ldfy)
  end subroutine

end module

program hairer_test
  use hairer_problems
  implicit none
  integer, parameter :: lwork = 3000, liwork = 100
  integer :: iwork(liwork), ipar(1), idid, code
  double precision :: work(lwork), x, y(24), h, rtol(24), atol(24), rpar(1)
  external :: dop853, dopri5

  do mode = watches, reflects
    do code = 1, 3
      call watched_run(code)
    end do
  end do
  call explicit_failures(dop853)
  call explicit_failures(dopri5)
  call radau_matrices()
  call finish()

contains

  subroutine reset(y0)
    double precision, intent(in) :: y0(:)
    work(:20) = 0
    iwork(:20) = 0
    x = 0
    h = 0
    y(:size(y0)) = y0
    rtol = 1d-9
    atol = 1d-11
    outputs = 0
    points = 0
  end subroutine

  subroutine explicit(solver, n, f, xend, iout)
    external :: solver, f
    integer, intent(in) :: n, iout
    double precision, intent(in) :: xend
    call solver(n, f, x, y, xend, rtol, atol, 1, solout, iout, work, lwork, iwork, liwork, rpar, &
                ipar, idid)
  end subroutine

  subroutine radau(n, f, xend, jac, ijac, mljac, mas, imas, mlmas, iout)
    external :: f, jac, mas
    integer, intent(in) :: n, ijac, mljac, imas, mlmas, iout
    double precision, intent(in) :: xend
    call radau5(n, f, x, y, xend, h, rtol, atol, 0, jac, ijac, mljac, mljac, mas, imas, mlmas, &
                mlmas, radau_solout, iout, work, lwork, iwork, liwork, rpar, ipar, idid)
  end subroutine

  subroutine watched_run(code)
    integer, intent(in) :: code
    call reset(on_circle(0d0))
    ipar = merge(8, 5, code == 1)
    iwork(5) = 2
    if (code == 1) call explicit(dop853, 2, swing, 10.05d0, 2)
    if (code == 2) call explicit(dopri5, 2, swing, 10.05d0, 2)
    if (code == 3) call radau(2, swing, 10.05d0, nothing, 0, 2, nothing, 0, 0, 1)
    call expect(idid == merge(2, 1, mode == stops) .and. (x < 4 .eqv. mode == stops), 'IDID')
    if (mode == reflects) y = y*(-1)**points
    call expect_near(y(:2), on_circle(x), 1d-7, 'the end of a watched run')
    call expect(points < 400, 'the steps grow')
    if (mode /= watches) return
    if (code < 3) call expect(outputs == 101 .and. iwork(17) > iwork(19) .and. work(7) > 0, 'NFCN')
    call expect(abs(iwork(merge(19, 17, code < 3)) - points) < 12, 'NACCPT')
  end subroutine

  subroutine explicit_failures(solver)
    external :: solver
    call reset(on_circle(0d0))
    iwork([1, 3]) = [5, -1]
    call explicit(solver, 2, swing, -100d0, 0)
    call expect(idid == -2, 'NMAX')
    call expect_near(y(:2), on_circle(x), 1d-7, 'Y at NMAX')
    iwork(1) = 0
    work(6) = 0.05d0
    call explicit(solver, 2, swing, -100d0, 0)
    call expect(idid == 1 .and. iwork(19) > 1900, 'HMAX')
    call expect_near(y(:2), on_circle(-100d0), 1d-6, 'going on after NMAX')
    work(2) = 2
    call explicit(solver, 2, swing, 0d0, 0)
    call expect(idid == -1, 'a curious safety factor')
    call reset([1d0])
    iwork(3) = -1
    rpar = 1d7
    call explicit(solver, 1, decay, 10d0, 0)
    call expect(idid == -4, 'a stiff problem')
    iwork([1, 4]) = [5000, -1]
    call explicit(solver, 1, decay, 10d0, 0)
    call expect(idid == -2 .and. iwork(19) >= 5000, 'no test of stiffness')
    call reset([1d0, 1d0])
    iwork(3) = -1
    call explicit(solver, 2, blow_up, 2d0, 0)
    call expect(idid == -3 .and. abs(x - 1) < 1d-6, 'a pole')
  end subroutine

  subroutine radau_matrices()
    integer :: band, ijac
    double precision :: frequency
    do band = 0, 3, 3
      call reset([1d0, 0d0, 0d0])
      call radau(3, robertson_dae, 40d0, nothing, 0, 3, robertson_mass, 1, band, 0)
      call expect(idid == 1 .and. all(iwork([14, 15, 16, 17, 19, 20]) > 0), 'the statistics')
      call expect_near(y(:3)/robertson_at_40, [1d0, 1d0, 1d0], 1d-6, 'Robertson of index 1')
    end do
    frequency = 26*sin(pi/26)
    do band = 1, 12, 11
      do ijac = 0, 1
        call reset(heat_at(12, 0d0))
        call radau(12, heat, 0.5d0, rod_jacobian, ijac, band, nothing, 0, 0, 0)
        call expect_near(y(:12), heat_at(12, 0.5d0), 1d-9, 'heat')
        call reset([heat_at(12, 0d0), 0*heat_at(12, 0d0)])
        iwork(9) = 12
        call radau(24, string, 1d0, string_jacobian, ijac, band, string_mass, 1, 0, 0)
        call expect(idid == 1 .and. iwork(16) < 200, 'M1 and M2')
        call expect_near(y(:12), heat_at(12, 0d0)*cos(frequency), 1d-7, 'a string')
      end do
    end do
    call reset([1d0, 0d0, 0d0])
    iwork(5:6) = [2, 1]
    call radau(3, robertson_dae, 40d0, nothing, 0, 3, robertson_mass, 1, 3, 0)
    call expect(idid == -1 .and. x <= 0, 'index 2 is refused')
  end subroutine

end program
