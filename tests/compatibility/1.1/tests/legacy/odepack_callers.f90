! One problem's arguments, for any of the five solvers.
module odepack_callers
  use support
  implicit none
  character(7), parameter :: solvers(5) = ['DLSODE ', 'DVODE  ', 'DLSODES', 'DLSODA ', 'DLSODAR']

  type :: caller
    character(7) :: solver = 'DLSODE'
    procedure(), pointer, nopass :: f => null(), jac => null(), g => null()
    integer :: neq(2) = 0, mf = 10, itol = 1, itask = 1, istate = 1, iopt = 0, ng = 0, jroot(2) = 0
    integer :: lrw = 2000, liw = 200, iwork(200) = 0, ipar(1) = 0
    double precision :: t = 0, y(30) = 0, rtol(30) = 1d-8, atol(30) = 1d-10, rpar(1) = 0
    double precision :: rwork(2000) = 0
  contains
    procedure :: to, yh
  end type

contains

  type(caller) function start(solver, f, y0, is_stiff) result(c)
    character(*), intent(in) :: solver
    external :: f
    double precision, intent(in) :: y0(:)
    logical, intent(in) :: is_stiff
    c%solver = solver
    c%f => f
    c%jac => nothing
    c%g => nothing
    c%neq(1) = size(y0)
    c%y(:size(y0)) = y0
    if (is_stiff) c%mf = merge(222, 22, solver == 'DLSODES')
    if (solver(:6) == 'DLSODA') c%mf = 2
  end function

  subroutine to(c, tout)
    class(caller), intent(inout) :: c
    double precision, value :: tout
    procedure(), pointer :: f, jac, g
    f => c%f
    jac => c%jac
    g => c%g
    select case (c%solver)
    case ('DLSODE')
      call dlsode(f, c%neq, c%y, c%t, tout, c%itol, c%rtol, c%atol, c%itask, c%istate, c%iopt, &
                  c%rwork, c%lrw, c%iwork, c%liw, jac, c%mf)
    case ('DVODE')
      call dvode(f, c%neq, c%y, c%t, tout, c%itol, c%rtol, c%atol, c%itask, c%istate, c%iopt, &
                 c%rwork, c%lrw, c%iwork, c%liw, jac, c%mf, c%rpar, c%ipar)
    case ('DLSODES')
      call dlsodes(f, c%neq, c%y, c%t, tout, c%itol, c%rtol, c%atol, c%itask, c%istate, c%iopt, &
                   c%rwork, c%lrw, c%iwork, c%liw, jac, c%mf)
    case ('DLSODA')
      call dlsoda(f, c%neq, c%y, c%t, tout, c%itol, c%rtol, c%atol, c%itask, c%istate, c%iopt, &
                  c%rwork, c%lrw, c%iwork, c%liw, jac, c%mf)
    case default
      call dlsodar(f, c%neq, c%y, c%t, tout, c%itol, c%rtol, c%atol, c%itask, c%istate, c%iopt, &
                   c%rwork, c%lrw, c%iwork, c%liw, jac, c%mf, g, c%ng, c%jroot)
    end select
  end subroutine

  ! Where the history begins in RWORK.
  integer function yh(c)
    class(caller), intent(in) :: c
    yh = merge(c%iwork(22), 21 + 3*c%ng, c%solver == 'DLSODES')
  end function

end module
