! What came in the solvers' files, on numbers for which the arithmetic is exact.
program routines_test
  use companion_checks
  implicit none
  integer, parameter :: dp = kind(1d0)
  ! Its elimination interchanges rows twice, and fills a second upper diagonal.
  real(dp), parameter :: matrix(3, 3) = reshape([1, 2, 0, 3, 2, 4, 0, 4, 4], [3, 3])
  real(dp), parameter :: factors(3, 3) = reshape([2., -.5, 0., 2., 4., -.5, 4., 4., -4.], [3, 3])
  real(dp), parameter :: x(3) = [1, -2, 3]
  ! Multiples of the rows that keep those pivots.
  complex(dp), parameter :: phases(3) = [(0, 1), (1, 1), (-1, 1)], zx(3) = [(1, 2), (-2, 0), (3, -1)]
  complex(dp), parameter :: zmatrix(3, 3) = matrix*spread(phases, 2, 3)
  real(dp) :: a(5, 3), ai(5, 3), b(3), bi(3)
  complex(dp) :: za(5, 3), zb(3)
  integer :: pivots(3), info

  call linpack()
  call decsol()
  call singular_matrices()
  call blas()
  call norms_and_constants()
  call messages()

contains

  ! The rest of the array holds rubbish, as the prologues allow.
  subroutine load(values, as_band)
    complex(dp), intent(in) :: values(3, 3)
    logical, intent(in) :: as_band
    integer :: i, j
    za = (77, 77)
    if (.not. as_band) za(:3, :) = values
    do j = 1, merge(3, 0, as_band)
      do i = max(j - 1, 1), min(j + 1, 3)
        za(i - j + 3, j) = values(i, j)
      end do
    end do
    a = real(za)
    ai = aimag(za)
    b = matmul(real(values), x)
    zb = matmul(values, zx)
  end subroutine

  subroutine linpack()
    integer :: job
    do job = 0, 1
      call load(cmplx(matrix, kind=dp), .false.)
      if (job == 1) b = matmul(x, matrix)
      call dgefa(a, 5, 3, pivots, info)
      call expect(all(a(:3, :) == factors) .and. all(pivots == [2, 3, 3]) .and. info == 0, 'DGEFA')
      call dgesl(a, 5, 3, pivots, b, job)
      call expect(all(b == x), 'DGESL')
      call load(cmplx(matrix, kind=dp), .true.)
      if (job == 1) b = matmul(x, matrix)
      call dgbfa(a, 5, 3, 1, 1, pivots, info)
      call expect(all(a(:3, 3) == factors(:, 3)) .and. all(pivots == [2, 3, 3]), 'DGBFA')
      call dgbsl(a, 5, 3, 1, 1, pivots, b, job)
      call expect(all(b == x), 'DGBSL')
      call load(zmatrix, .false.)
      if (job == 1) zb = matmul(zx, conjg(zmatrix))
      call zgefa(za, 5, 3, pivots, info)
      call zgesl(za, 5, 3, pivots, zb, job)
      call expect(all(zb == zx) .and. all(pivots == [2, 3, 3]), 'ZGEFA and ZGESL')
      call load(zmatrix, .true.)
      if (job == 1) zb = matmul(zx, conjg(zmatrix))
      call zgbfa(za, 5, 3, 1, 1, pivots, info)
      call zgbsl(za, 5, 3, 1, 1, pivots, zb, job)
      call expect(all(zb == zx), 'ZGBFA and ZGBSL')
    end do
  end subroutine

  subroutine decsol()
    character(4), parameter :: names(3) = ['DEC ', 'DECH', 'DECB']
    integer :: form
    do form = 1, 3
      call load(cmplx(matrix, kind=dp), form == 3)
      if (form == 2) a(3, 1) = 77
      if (form == 1) call dec(3, 5, a, pivots, info)
      if (form == 2) call dech(3, 5, a, 1, pivots, info)
      if (form == 3) call decb(3, 5, a, 1, 1, pivots, info)
      call expect(all(a(:3, 3) == factors(:, 3)) .and. all(pivots == [2, 3, 1]), names(form))
      if (form == 1) call sol(3, 5, a, b, pivots)
      if (form == 2) call solh(3, 5, a, 1, b, pivots)
      if (form == 3) call solb(3, 5, a, 1, 1, b, pivots)
      call expect(all(b == x) .and. info == 0, 'the partner of '//names(form))
      call load(zmatrix, form == 3)
      if (form == 2) a(3, 1) = 77
      b = real(zb)
      bi = aimag(zb)
      if (form == 1) call decc(3, 5, a, ai, pivots, info)
      if (form == 1) call solc(3, 5, a, ai, b, bi, pivots)
      if (form == 2) call dechc(3, 5, a, ai, 1, pivots, info)
      if (form == 2) call solhc(3, 5, a, ai, 1, b, bi, pivots)
      if (form == 3) call decbc(3, 5, a, ai, 1, 1, pivots, info)
      if (form == 3) call solbc(3, 5, a, ai, 1, 1, b, bi, pivots)
      call expect(all(cmplx(b, bi, dp) == zx), 'the complex '//names(form))
    end do
    a(:2, :2) = reshape([0, 1, 1, 0], [2, 2])
    call dec(2, 5, a, pivots, info)
    call expect(pivots(2) == -1, 'the sign of an odd permutation')
    a(:3, :) = reshape([1, 2, 4, 3, 5, 7, 6, 8, 9], [3, 3])
    call elmhes(5, 3, 1, 3, a, pivots)
    call expect(all(a(:3, :) == reshape([1., 4., .5, 7.5, 12.5, 4.25, 3., 7., 1.5], [3, 3])) &
                .and. pivots(2) == 3, 'ELMHES')
  end subroutine

  subroutine singular_matrices()
    a = 0
    a(3, 3) = 1
    call dgefa(a, 5, 3, pivots, info)
    call expect(info == 2, 'LINPACK names the last zero pivot')
    call dec(3, 5, a, pivots, info)
    call expect(info == 1 .and. pivots(3) == 0, 'DECSOL names the first')
  end subroutine

  subroutine blas()
    real(dp), external :: ddot, dnrm2
    integer, external :: idamax
    real(dp) :: v(5)
    integer :: power
    v = 0
    call dcopy(3, x, 1, v, -2)
    call expect(all(v == [3, 0, -2, 0, 1]), 'DCOPY')
    call daxpy(2, 2d0, x, 0, v, 3)
    call expect(all(v == [5, 0, -2, 2, 1]), 'DAXPY')
    call expect(ddot(3, x, -1, v, 2) == 20, 'DDOT')
    call dscal(2, -3d0, v(3), 2)
    call expect(all(v == [5, 0, 6, 2, -3]), 'DSCAL')
    call expect(idamax(3, v, 2) == 2, 'IDAMAX')
    call expect(idamax(0, v, 1) == 0, 'IDAMAX of nothing')
    do power = -900, 900, 900
      v = scale([3d0, 9d0, -4d0, 9d0, 12d0], power)
      call expect(dnrm2(3, v, 2) == scale(13d0, power), 'DNRM2')
    end do
    a = 0
    call dacopy(2, 3, matrix, 3, a, 5)
    call expect(all(a(:2, :) == matrix(:2, :)) .and. all(a(3:, :) == 0), 'DACOPY')
  end subroutine

  subroutine norms_and_constants()
    real(dp), external :: dvnorm, dmnorm, dfnorm, dbnorm, d1mach, dumach
    real(dp), parameter :: w(3) = [4, 2, 1]
    real(dp) :: constants(0:5)
    integer :: i
    call dewset(3, 2, [2d0], w, x, b)
    call expect(all(b == [6, 6, 7]), 'DEWSET with a vector ATOL')
    call dewset(3, 3, w, [2d0], x, b)
    call expect(all(b == [6, 6, 5]), 'DEWSET with a vector RTOL')
    call expect(dvnorm(2, x, w) == 4, 'DVNORM')
    call expect(dmnorm(3, x, w) == 4, 'DMNORM')
    call expect(dfnorm(3, matrix, w) == 11, 'DFNORM')
    call load(cmplx(matrix, kind=dp), .true.)
    call expect(dbnorm(3, a(2, 1), 5, 1, 1, w) == 11, 'DBNORM')
    constants = [(d1mach(i), i=0, 5)]
    call expect(all(constants == [epsilon(x), tiny(x), huge(x), epsilon(x)/2, epsilon(x), &
                                  log10(2d0)]), 'D1MACH')
    call dumsum(1d0, dumach(), b(1))
    call expect(b(1) == nearest(1d0, 1d0), 'DUMSUM and DUMACH')
  end subroutine

  subroutine messages()
    integer, external :: ixsav
    external :: dlsode
    character(120) :: lines(4), wanted
    real(dp) :: rwork(400)
    call expect(ixsav(1, 0, .false.) == 6, 'the first unit')
    open (11, status='scratch')
    call xsetun(11)
    call xerrwd('all of it', 3, 1, 1, 2, 7, -8, 2, -0.015625d0, 1d120)
    lines = lines_of(11)
    write (wanted, '(6x, a, d21.13, 3x, a, d21.13)') 'In above,  R1 =', -0.015625d0, 'R2 =', 1d120
    call expect(lines(1) == ' all of it' .and. lines(3) == wanted, 'XERRWD')
    call expect(lines(2) == '      In above message,  I1 =         7   I2 =        -8', 'I1 and I2')
    call xerrwv('all of it', 3, 1, 0, 0, 0, 0, 0, 0d0, 0d0)
    lines = lines_of(11)
    call expect(lines(1) == ' all' .and. lines(2) == '', 'XERRWV')
    call expect(ixsav(2, 0, .true.) == 1, 'the first print flag')
    call expect(state_after(dlsode, 99, rwork) == -3, 'an illegal MF')
    call expect(all(lines_of(11) == ''), 'IXSAV silences the solver')
  end subroutine

end program
