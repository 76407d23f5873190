program later_blas_test
  implicit none
  double precision, external :: ddot, dnrm2
  if (ddot(1, [2d0], 1, [2d0], 1) /= -1) error stop 'the later library has lost its DDOT'
  if (dnrm2(1, [2d0], 1) /= 2) error stop 'ours must serve what it lacks'
end program
