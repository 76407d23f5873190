! The interface of DVODE_F90 (G. D. Byrne and S. Thompson), on libridc_legacy. Compile this file in
! place of theirs, and link with -lridc_legacy -lridc.
module dvode_f90_m
  implicit none
  private
  public :: vode_opts, set_opts, set_intermediate_opts, set_normal_opts, set_opts_2
  public :: dvode_f90, vode_f90, get_stats, dvindy, release_arrays, usersets_iaja, set_iaja

  integer, parameter :: wp = selected_real_kind(15)  ! -fdefault-real-8 would widen DOUBLE PRECISION
  integer, parameter :: real_header = 20, integer_header = 30, default_mxstep = 5000

  ! As in the original, each SET_OPTS allocates ATOL and RTOL anew, and the caller may free them.
  type vode_opts
    real(wp), pointer :: atol(:) => null(), rtol(:) => null()
    integer :: mf = 0, meth = 0, miter = 0, moss = 0, itol = 0, iopt = 0, ng = 0
    logical :: dense = .false., banded = .false., sparse = .false.
  end type

  ! The rest of the latest options, which hold for whichever VODE_OPTS is passed.
  type settings
    type(vode_opts) :: opts
    real(wp) :: tcrit = 0, h0 = 0, hmax = 0, hmin = 0, seth = 0
    integer :: ml = 0, mu = 0, maxord = 0, mxstep = 0, mxhnil = 0
    logical :: warns_of_small_y = .false.
    integer, allocatable :: constrained(:)
    real(wp), allocatable :: lower(:), upper(:)
  end type

  ! Compressed columns.
  type pattern
    integer, allocatable :: ia(:), ja(:)
  end type

  ! The work arrays are DVODE's, or DLSODES's for a sparse matrix.
  type problem
    real(wp), allocatable :: rwork(:)
    integer, allocatable :: iwork(:), jroot(:)
    integer :: neq = 0, mf = 0
    logical :: is_sparse = .false., is_running = .false.
  end type

  type(settings), save :: chosen
  type(pattern), save :: given
  type(problem), save :: current
  !$omp threadprivate(chosen, given, current)

  interface dvode_f90
    module procedure vode_f90, get_stats, dvindy, release_arrays, usersets_iaja, set_iaja
  end interface

contains

  ! ---- Options ----

  function set_normal_opts(dense_j, banded_j, sparse_j, user_supplied_jacobian, lower_bandwidth, &
                           upper_bandwidth, relerr, abserr, abserr_vector, nevents) result(opts)
    logical, intent(in), optional :: dense_j, banded_j, sparse_j, user_supplied_jacobian
    integer, intent(in), optional :: lower_bandwidth, upper_bandwidth, nevents
    real(wp), intent(in), optional :: relerr, abserr, abserr_vector(:)
    type(vode_opts) :: opts
    logical :: has_jacobian
    ! The original takes no sparse J_FCN here.
    has_jacobian = is_set(user_supplied_jacobian) .and. (is_set(dense_j) .or. is_set(banded_j))
    opts = set_opts(dense_j=dense_j, banded_j=banded_j, sparse_j=sparse_j, &
                    user_supplied_jacobian=has_jacobian, lower_bandwidth=lower_bandwidth, &
                    upper_bandwidth=upper_bandwidth, relerr=relerr, abserr=abserr, &
                    abserr_vector=abserr_vector, nevents=nevents)
  end function

  function set_intermediate_opts(dense_j, banded_j, sparse_j, user_supplied_jacobian, &
                                 lower_bandwidth, upper_bandwidth, relerr, abserr, abserr_vector, &
                                 tcrit, h0, hmax, hmin, maxord, mxstep, mxhnil, nzswag, &
                                 user_supplied_sparsity, ma28_rps, nevents, constrained, clower, &
                                 cupper, change_only_f77_options) result(opts)
    logical, intent(in), optional :: dense_j, banded_j, sparse_j, user_supplied_jacobian, &
                                     user_supplied_sparsity, ma28_rps, change_only_f77_options
    integer, intent(in), optional :: lower_bandwidth, upper_bandwidth, maxord, mxstep, mxhnil, &
                                     nzswag, nevents, constrained(:)
    real(wp), intent(in), optional :: relerr, abserr, abserr_vector(:), tcrit, h0, hmax, hmin, &
                                      clower(:), cupper(:)
    type(vode_opts) :: opts
    opts = set_opts(dense_j=dense_j, banded_j=banded_j, sparse_j=sparse_j, &
                    user_supplied_jacobian=user_supplied_jacobian, &
                    lower_bandwidth=lower_bandwidth, upper_bandwidth=upper_bandwidth, &
                    relerr=relerr, abserr=abserr, abserr_vector=abserr_vector, tcrit=tcrit, h0=h0, &
                    hmax=hmax, hmin=hmin, maxord=maxord, mxstep=mxstep, mxhnil=mxhnil, &
                    user_supplied_sparsity=user_supplied_sparsity, nevents=nevents, &
                    constrained=constrained, clower=clower, cupper=cupper, &
                    change_only_f77_options=change_only_f77_options)
  end function

  function set_opts(method_flag, dense_j, banded_j, sparse_j, user_supplied_jacobian, &
                    save_jacobian, constant_jacobian, lower_bandwidth, upper_bandwidth, &
                    sub_diagonals, sup_diagonals, relerr, relerr_vector, abserr, abserr_vector, &
                    tcrit, h0, hmax, hmin, maxord, mxstep, mxhnil, ymagwarn, seth, upivot, nzswag, &
                    user_supplied_sparsity, nevents, constrained, clower, cupper, ma28_elbow_room, &
                    mc19_scaling, ma28_messages, ma28_eps, ma28_rps, change_only_f77_options, &
                    jacobian_by_jacsp) result(opts)
    logical, intent(in), optional :: dense_j, banded_j, sparse_j, user_supplied_jacobian, &
                                     save_jacobian, ymagwarn, user_supplied_sparsity, &
                                     change_only_f77_options
    integer, intent(in), optional :: method_flag, lower_bandwidth, upper_bandwidth, maxord, &
                                     mxstep, mxhnil, nevents, constrained(:)
    real(wp), intent(in), optional :: relerr, relerr_vector(:), abserr, abserr_vector(:), tcrit, &
                                      h0, hmax, hmin, seth, clower(:), cupper(:)
    ! These only tune the original's Jacobians and its sparse solver.
    logical, intent(in), optional :: constant_jacobian, mc19_scaling, ma28_messages, ma28_rps, &
                                     jacobian_by_jacsp
    integer, intent(in), optional :: sub_diagonals(:), sup_diagonals(:), nzswag, ma28_elbow_room
    real(wp), intent(in), optional :: upivot, ma28_eps
    type(vode_opts) :: opts

    if (is_set(change_only_f77_options)) then
      call require_options('CHANGE_ONLY_F77_OPTIONS')
    else
      chosen = settings()
      call choose_method(flag())
      call choose_band(lower_bandwidth, upper_bandwidth)
      call choose_bounds(constrained, clower, cupper)
      chosen%opts%rtol => new_tolerance('RELERR', relerr, relerr_vector)
      chosen%opts%atol => new_tolerance('ABSERR', abserr, abserr_vector)
      chosen%opts%itol = merge(3, 1, present(relerr_vector)) + merge(1, 0, present(abserr_vector))
      chosen%opts%iopt = 1
      chosen%warns_of_small_y = is_set(ymagwarn)
      if (present(nevents)) chosen%opts%ng = max(nevents, 0)
      if (present(h0)) chosen%h0 = h0
      if (present(seth)) chosen%seth = seth
    end if
    call set_opts_2(hmax, hmin, mxstep)
    if (present(tcrit)) chosen%tcrit = tcrit
    if (present(maxord)) chosen%maxord = maxord
    if (present(mxhnil)) chosen%mxhnil = mxhnil
    opts = chosen%opts

  contains

    integer function flag()
      logical :: has_jacobian
      has_jacobian = is_set(user_supplied_jacobian)
      if (present(method_flag)) then
        flag = method_flag
        return
      else if (is_set(dense_j)) then
        flag = merge(21, 22, has_jacobian)
      else if (is_set(banded_j)) then
        flag = merge(24, 25, has_jacobian)
      else if (is_set(sparse_j)) then
        flag = merge(126, 227, has_jacobian)
        if (is_set(user_supplied_sparsity)) flag = mod(flag, 100)
      else
        flag = 10
        return
      end if
      if (present(save_jacobian)) flag = merge(flag, -flag, save_jacobian)
    end function

  end function

  subroutine set_opts_2(hmax, hmin, mxstep)
    real(wp), intent(in), optional :: hmax, hmin
    integer, intent(in), optional :: mxstep
    call require_options('SET_OPTS_2')
    if (present(hmax)) chosen%hmax = hmax
    if (present(hmin)) chosen%hmin = hmin
    if (present(mxstep)) chosen%mxstep = mxstep
  end subroutine

  logical function is_set(option)
    logical, intent(in), optional :: option
    is_set = .false.
    if (present(option)) is_set = option
  end function

  subroutine choose_method(flag)
    integer, intent(in) :: flag
    logical :: is_legal
    associate (opts => chosen%opts)
      opts%mf = mod(flag, 100)
      opts%moss = abs(flag)/100
      opts%meth = abs(opts%mf)/10
      opts%miter = mod(abs(flag), 10)
      opts%dense = opts%miter == 1 .or. opts%miter == 2
      opts%banded = opts%miter == 4 .or. opts%miter == 5
      opts%sparse = opts%miter >= 6
      is_legal = (opts%meth == 1 .or. opts%meth == 2) .and. opts%miter <= 7 .and. opts%moss <= 2
      if (opts%sparse .and. opts%moss > 0) is_legal = is_legal .and. opts%miter == 5 + opts%moss
    end associate
    if (.not. is_legal) call halt('METHOD_FLAG = '//text(flag)//' is not legal')
  end subroutine

  subroutine choose_band(lower, upper)
    integer, intent(in), optional :: lower, upper
    if (.not. chosen%opts%banded) return
    if (.not. (present(lower) .and. present(upper))) &
      call halt('a banded Jacobian needs LOWER_BANDWIDTH and UPPER_BANDWIDTH')
    chosen%ml = lower
    chosen%mu = upper
  end subroutine

  subroutine choose_bounds(constrained, lower, upper)
    integer, intent(in), optional :: constrained(:)
    real(wp), intent(in), optional :: lower(:), upper(:)
    if (.not. present(constrained)) then
      allocate (chosen%constrained(0), chosen%lower(0), chosen%upper(0))
      return
    end if
    if (.not. (present(lower) .and. present(upper))) &
      call halt('CONSTRAINED needs CLOWER and CUPPER')
    if (size(lower) /= size(constrained) .or. size(upper) /= size(constrained)) &
      call halt('CLOWER and CUPPER must be as long as CONSTRAINED')
    if (.not. all(lower <= upper)) call halt('CLOWER must not exceed CUPPER')
    allocate (chosen%constrained(size(lower)), source=constrained)
    allocate (chosen%lower(size(lower)), source=lower)
    allocate (chosen%upper(size(lower)), source=upper)
  end subroutine

  function new_tolerance(name, scalar, vector) result(values)
    character(*), intent(in) :: name
    real(wp), intent(in), optional :: scalar, vector(:)
    real(wp), pointer :: values(:)
    if (present(vector)) then
      allocate (values(size(vector)), source=vector)
    else
      if (.not. present(scalar)) call halt(name//' or '//name//'_VECTOR must be given')
      allocate (values(1), source=scalar)
    end if
    if (.not. all(values >= 0)) call halt(name//' must not be negative')
  end function

  ! ---- Sparsity ----

  subroutine usersets_iaja(iauser, niauser, jauser, njauser)
    integer, intent(in) :: niauser, njauser, iauser(niauser), jauser(njauser)
    given = pattern(iauser, jauser)
  end subroutine

  subroutine set_iaja(dfn, neq, t, y, fmin, nturb, dturb, iauser, niauser, jauser, njauser)
    external :: dfn
    integer, intent(in) :: neq, nturb
    real(wp), intent(in) :: t, y(neq), fmin, dturb(*)
    integer, intent(in), optional :: iauser(:), niauser, jauser(:), njauser
    real(wp) :: shares(neq)
    if (present(iauser)) then
      if (.not. (present(niauser) .and. present(jauser) .and. present(njauser))) &
        call halt('in SET_IAJA, IAUSER needs NIAUSER, JAUSER and NJAUSER')
      call usersets_iaja(iauser, niauser, jauser, njauser)
      return
    end if
    if (nturb > 1 .and. nturb /= neq) call halt('in SET_IAJA, NTURB must be 0, 1 or NEQ')
    shares = 0.01_wp
    if (nturb == 1) shares = max(shares, dturb(1))
    if (nturb > 1) shares = max(shares, dturb(:neq))
    given = by_differences(dfn, t, y, merge(shares*y, 100*epsilon(t), abs(y) > 0), &
                           max(fmin, 0.0_wp))
  end subroutine

  function by_differences(f, t, y, shifts, threshold) result(found)
    external :: f
    real(wp), intent(in) :: t, y(:), shifts(:), threshold
    type(pattern) :: found
    real(wp), allocatable :: shifted(:), slope(:), other(:)
    integer :: n, i, j, entries
    n = size(y)
    allocate (shifted(n), source=y)
    allocate (slope(n), other(n), found%ia(n + 1), found%ja(8*n))
    call f(n, t, shifted, slope)
    found%ia(1) = 1
    entries = 0
    do j = 1, n
      shifted(j) = y(j) + shifts(j)
      call f(n, t, shifted, other)
      shifted(j) = y(j)
      if (entries + n > size(found%ja)) call grow_integers(found%ja, 2*size(found%ja))
      do i = 1, n
        if (abs(other(i) - slope(i)) <= threshold*abs(shifts(j))) cycle
        entries = entries + 1
        found%ja(entries) = i
      end do
      found%ia(j + 1) = entries + 1
    end do
  end function

  ! A little aside, or a component that starts at zero would hide the entries that it multiplies.
  function near_the_state(f, t, y, opts) result(found)
    external :: f
    real(wp), intent(in) :: t, y(:)
    type(vode_opts), intent(in) :: opts
    type(pattern) :: found
    real(wp), allocatable :: shifts(:), aside(:)
    integer :: i
    allocate (shifts(size(y)), aside(size(y)))
    do i = 1, size(y)
      shifts(i) = opts%rtol(merge(i, 1, opts%itol >= 3))*abs(y(i)) + absolute_tolerance(opts, i)
      shifts(i) = sign(min(shifts(i), 1 + abs(y(i))), y(i))
      aside(i) = y(i) + (2 + 2.0_wp/(i + 1))*shifts(i)
    end do
    found = by_differences(f, t, aside, shifts, chosen%seth)
  end function

  function from_jacobian(jacobian, t, y) result(found)
    external :: jacobian
    real(wp), intent(in) :: t, y(:)
    type(pattern) :: found
    real(wp), allocatable :: state(:), values(:)
    integer :: n, entries
    n = size(y)
    allocate (state(n), source=y)
    ! Some routines write the matrix even when they are only asked for its size.
    allocate (found%ia(n + 1), found%ja(max(2000, 20*n)), values(max(2000, 20*n)))
    entries = 0
    call jacobian(n, t, state, found%ia, found%ja, entries, values)
    if (entries < 1) call halt('when NZ is 0, a sparse J_FCN must set it to the number of entries')
    call grow_integers(found%ja, entries)
    call grow_reals(values, entries)
    call jacobian(n, t, state, found%ia, found%ja, entries, values)
  end function

  ! Puts IA and JA in IWORK. J_FCN expects a diagonal entry that was left out at its column's end.
  subroutine store_pattern(from, n)
    type(pattern), intent(in) :: from
    integer, intent(in) :: n
    integer :: j, last, before_ja
    if (.not. allocated(from%ia)) &
      call halt('this METHOD_FLAG or USER_SUPPLIED_SPARSITY needs USERSETS_IAJA')
    if (size(from%ia) <= n) call halt('IA must have NEQ + 1 entries')
    if (from%ia(1) < 1 .or. any(from%ia(2:n + 1) < from%ia(:n))) call halt('IA must rise from 1')
    if (from%ia(n + 1) - 1 > size(from%ja)) call halt('JA must have IA(NEQ + 1) - 1 entries')
    before_ja = integer_header + n + 1
    call grow_integers(current%iwork, before_ja + from%ia(n + 1) + n)
    last = before_ja
    do j = 1, n
      current%iwork(integer_header + j) = last - before_ja + 1
      associate (rows => from%ja(from%ia(j):from%ia(j + 1) - 1))
        current%iwork(last + 1:last + size(rows)) = rows
        last = last + size(rows)
        if (any(rows == j)) cycle
      end associate
      last = last + 1
      current%iwork(last) = j
    end do
    current%iwork(before_ja) = last - before_ja + 1
  end subroutine

  ! ---- Solving ----

  recursive subroutine vode_f90(f, neq, y, t, tout, itask, istate, opts, j_fcn, g_fcn)
    external :: f, j_fcn, g_fcn
    optional :: j_fcn, g_fcn
    integer, intent(in) :: neq, itask
    real(wp), intent(inout) :: y(*), t
    real(wp), intent(in) :: tout
    integer, intent(inout) :: istate
    type(vode_opts), intent(in) :: opts
    procedure(), pointer :: jacobian, roots
    external :: ridc_legacy_vode_f90

    call check_call(neq, opts, present(j_fcn), present(g_fcn))
    jacobian => f
    roots => f
    if (present(j_fcn)) jacobian => j_fcn
    if (present(g_fcn)) roots => g_fcn
    ! The solver would else go on calling a routine that is no longer given.
    if (istate == 2 .and. allocated(current%jroot)) then
      if (opts%mf /= current%mf .or. opts%ng /= size(current%jroot)) istate = 3
    end if
    current%is_running = .true.
    if (istate == 1 .or. istate == 3 .or. .not. allocated(current%rwork)) &
      call prepare_work_arrays(f, jacobian, t, y(:neq), opts, istate == 1)
    current%rwork(1) = chosen%tcrit
    current%rwork(5:8) = [chosen%h0, chosen%hmax, chosen%hmin, chosen%seth]
    current%iwork(1:2) = [chosen%ml, chosen%mu]
    current%iwork(5:7) = [chosen%maxord, chosen%mxstep, chosen%mxhnil]
    if (chosen%mxstep == 0) current%iwork(6) = default_mxstep
    current%jroot = 0
    call ridc_legacy_vode_f90(f, neq, y, t, tout, opts%itol, opts%rtol, opts%atol, itask, istate, &
                              current%rwork, size(current%rwork), current%iwork, &
                              size(current%iwork), jacobian, &
                              merge(abs(opts%mf) - 5, opts%mf, current%is_sparse), &
                              merge(1, 0, current%is_sparse), roots, size(current%jroot), &
                              current%jroot, size(chosen%constrained), chosen%constrained, &
                              chosen%lower, chosen%upper)
    current%is_running = .false.
    if (chosen%warns_of_small_y .and. istate > 1) call warn_of_small_y(y(:neq), opts)
  end subroutine

  subroutine check_call(neq, opts, has_jacobian, has_roots)
    integer, intent(in) :: neq
    type(vode_opts), intent(in) :: opts
    logical, intent(in) :: has_jacobian, has_roots
    call require_options('DVODE_F90')
    if (current%is_running) &
      call halt('F must not call DVODE_F90, which holds one problem; it may call DVODE')
    if (.not. (associated(opts%rtol) .and. associated(opts%atol))) &
      call halt('OPTS has no tolerances; it must come from SET_OPTS')
    if (opts%itol >= 3 .and. size(opts%rtol) < neq) call halt('RELERR_VECTOR must have NEQ entries')
    if (mod(opts%itol, 2) == 0 .and. size(opts%atol) < neq) &
      call halt('ABSERR_VECTOR must have NEQ entries')
    if (any(mod(abs(opts%mf), 10) == [1, 4, 6]) .and. .not. has_jacobian) &
      call halt('these options need J_FCN')
    if (opts%ng > 0 .and. .not. has_roots) call halt('NEVENTS needs G_FCN')
    if (any(chosen%constrained < 1 .or. chosen%constrained > neq)) &
      call halt('every entry of CONSTRAINED must be from 1 to NEQ')
  end subroutine

  ! They only grow, so that a restart finds them, and their solver, in place.
  subroutine prepare_work_arrays(f, jacobian, t, y, opts, is_start)
    external :: f, jacobian
    real(wp), intent(in) :: t, y(:)
    type(vode_opts), intent(in) :: opts
    logical, intent(in) :: is_start
    integer :: n, miter
    real(wp) :: columns, length
    n = size(y)
    miter = mod(abs(opts%mf), 10)
    if (is_start) current%neq = n
    current%is_sparse = miter >= 6
    current%mf = opts%mf
    current%jroot = spread(0, 1, opts%ng)
    call grow_integers(current%iwork, integer_header + n)
    select case (miter)
    case (1, 2)
      columns = 2.0_wp*n
    case (4, 5)
      columns = 3.0_wp*min(max(chosen%ml, 0), n) + 2.0_wp*min(max(chosen%mu, 0), n) + 2
    case (6, 7)
      if (opts%moss == 0) call store_pattern(given, n)
      if (opts%moss == 1) call store_pattern(from_jacobian(jacobian, t, y), n)
      if (opts%moss == 2) call store_pattern(near_the_state(f, t, y, opts), n)
      columns = 12 + 3.0_wp*current%iwork(integer_header + n + 1)/max(n, 1)
    case default
      columns = 1
    end select
    ! The history and three vectors come on top of the matrix.
    length = real_header + 2 + (columns + 16)*max(n, current%neq)
    if (length >= real(huge(n), wp)) &
      call halt('NEQ = '//text(n)//' is too large for this kind of matrix')
    call grow_reals(current%rwork, int(length))
  end subroutine

  subroutine warn_of_small_y(y, opts)
    real(wp), intent(in) :: y(:)
    type(vode_opts), intent(in) :: opts
    integer :: i
    do i = 1, size(y)
      if (abs(y(i)) < absolute_tolerance(opts, i)) &
        call say('|Y('//text(i)//')| is below its ABSERR')
    end do
  end subroutine

  real(wp) function absolute_tolerance(opts, i)
    type(vode_opts), intent(in) :: opts
    integer, intent(in) :: i
    absolute_tolerance = opts%atol(merge(i, 1, mod(opts%itol, 2) == 0))
  end function

  ! ---- Results ----

  subroutine get_stats(rstats, istats, numevents, jroots)
    real(wp), intent(inout) :: rstats(22)
    integer, intent(inout) :: istats(31)
    integer, intent(in), optional :: numevents
    integer, intent(inout), optional :: jroots(:)
    integer :: count
    rstats = 0
    istats = 0
    if (.not. allocated(current%rwork)) return
    rstats(:14) = current%rwork(:14)
    istats(:22) = current%iwork(:22)
    if (current%is_sparse) then
      istats(19:22) = [current%iwork(21), 0, 0, 0]
      istats(31) = current%iwork(19)
    end if
    if (.not. (present(numevents) .and. present(jroots))) return
    count = min(numevents, size(jroots), size(current%jroot))
    jroots(:count) = current%jroot(:count)
  end subroutine

  subroutine dvindy(t, k, dky, iflag)
    real(wp), intent(in) :: t
    integer, intent(in) :: k
    real(wp), intent(inout) :: dky(*)
    integer, intent(inout) :: iflag
    real(wp), allocatable :: y(:)
    external :: dintdy
    if (.not. allocated(current%rwork)) then
      call say('DVINDY needs a problem under way')
      iflag = -2
      return
    end if
    call dintdy(t, k, current%rwork(real_header + 1), current%neq, dky, iflag)
    if (iflag /= 0 .or. size(chosen%constrained) == 0) return
    associate (bounded => chosen%constrained)
      if (k == 0) then
        dky(bounded) = min(max(dky(bounded), chosen%lower), chosen%upper)
      else
        allocate (y(current%neq))
        call dintdy(t, 0, current%rwork(real_header + 1), current%neq, y(1), iflag)
        where (y(bounded) < chosen%lower .or. y(bounded) > chosen%upper) dky(bounded) = 0
      end if
    end associate
  end subroutine

  subroutine release_arrays()
    current = problem()
    given = pattern()
  end subroutine

  ! ---- Helpers ----

  ! Only the header is cleared, so the room of a matrix that nothing touches costs no memory.
  subroutine grow_reals(array, length)
    real(wp), allocatable, intent(inout) :: array(:)
    integer, intent(in) :: length
    real(wp), allocatable :: longer(:)
    if (allocated(array)) then
      if (size(array) >= length) return
    end if
    allocate (longer(length))
    longer(:real_header) = 0
    if (allocated(array)) longer(:size(array)) = array
    call move_alloc(longer, array)
  end subroutine

  subroutine grow_integers(array, length)
    integer, allocatable, intent(inout) :: array(:)
    integer, intent(in) :: length
    integer, allocatable :: longer(:)
    if (allocated(array)) then
      if (size(array) >= length) return
    end if
    allocate (longer(length), source=0)
    if (allocated(array)) longer(:size(array)) = array
    call move_alloc(longer, array)
  end subroutine

  subroutine require_options(needer)
    character(*), intent(in) :: needer
    if (chosen%opts%iopt == 0) call halt('SET_OPTS or one of its kin must come before '//needer)
  end subroutine

  subroutine say(words)
    character(*), intent(in) :: words
    write (*, '(2a)') ' DVODE_F90 (libridc): ', words
  end subroutine

  ! Where the original stops too, so that its callers look for no error.
  subroutine halt(words)
    character(*), intent(in) :: words
    call say(words)
    stop 1
  end subroutine

  function text(number)
    integer, intent(in) :: number
    character(:), allocatable :: text
    character(20) :: digits
    write (digits, '(i0)') number
    text = trim(digits)
  end function

end module

! The same under the package's name. A module cannot hold its own name, so the solver is VODE_F90.
module dvode_f90
  use dvode_f90_m, only: vode_opts, set_opts, set_intermediate_opts, set_normal_opts, set_opts_2, &
                         vode_f90, get_stats, dvindy, release_arrays, usersets_iaja, set_iaja
  implicit none
end module
