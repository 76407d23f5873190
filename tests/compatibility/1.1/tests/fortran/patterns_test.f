C     THE RIDC_F77_ CALLS, AS CALLERS OF DOP853, DVODE AND RADAU5 USE THEM.
      PROGRAM PATTRN
      IMPLICIT NONE
      INTEGER*8 H, NCALLS
      INTEGER ISTAT, I, IPAR(1), NEQ(2), IFLAGS(2)
      DOUBLE PRECISION T, Y(2), RPAR(1)
      EXTERNAL FCN, FNEQ, FSTIFF, JVODE, JRADAU

      CALL RIDC_F77_INTEGER_BYTES(KIND(I))
      T = 0
      Y(1) = 1
      CALL RIDC_F77_HAIRER(H, FCN, 1, T, Y, RPAR, IPAR, ISTAT)
      DO 10 I = 1, 3
         RPAR(1) = -I
         T = 0
         Y(1) = I
         CALL RIDC_F77_SOLVE(H, 1D0, T, Y, RPAR, IPAR, ISTAT)
         IF (ISTAT .NE. 0 .OR. ABS(Y(1) - I*EXP(-1D0*I)) .GT. 1D-6)
     &      STOP 1
   10 CONTINUE
      CALL RIDC_F77_TOL(H, -1D0, 0D0, ISTAT)
      IF (ISTAT .NE. -1) STOP 2
      CALL RIDC_F77_FREE(H)

      NEQ(1) = 1
      CALL RIDC_F77_ODEPACK(H, FNEQ, NEQ, T, Y, ISTAT)
      DO 20 I = 1, 3
         NEQ(2) = I
         T = 0
         Y(1) = 1
         CALL RIDC_F77_SOLVE(H, 1D0, T, Y, RPAR, NEQ, ISTAT)
         IF (ABS(Y(1) - EXP(-1D0*I)) .GT. 1D-6) STOP 3
   20 CONTINUE
      CALL RIDC_F77_FREE(H)

      RPAR(1) = 1D4
      DO 30 I = 1, 3
         T = 0
         Y(1) = 1
         Y(2) = 1
         CALL RIDC_F77_HAIRER(H, FSTIFF, 2, T, Y, RPAR, IPAR, ISTAT)
         IF (I .EQ. 1) CALL RIDC_F77_STIFF(H, 24, JVODE, 0, 1, ISTAT)
         IF (I .GE. 2) CALL RIDC_F77_RADAU(H, JRADAU, 1, 2, 0, ISTAT)
         IF (I .EQ. 3) CALL RIDC_F77_KRYLOV(H, ISTAT)
         IFLAGS(1) = 1
         IFLAGS(2) = 0
         CALL RIDC_F77_NONNEGATIVE(H, IFLAGS, ISTAT)
         CALL RIDC_F77_STEP(H, 1D0, T, Y, ISTAT)
         IF (ISTAT .NE. 0 .OR. ABS(Y(1) - EXP(-1D0)) .GT. 1D-5) STOP 4
         CALL RIDC_F77_COUNTER(H, -1, 2, NCALLS, ISTAT)
         IF (NCALLS .GT. 2000) STOP 5
         CALL RIDC_F77_FREE(H)
   30 CONTINUE
      END

      SUBROUTINE FCN(N, X, Y, F, RPAR, IPAR)
      INTEGER N, IPAR(*)
      DOUBLE PRECISION X, Y(N), F(N), RPAR(*)
      F(1) = RPAR(1)*Y(1)
      END

      SUBROUTINE FNEQ(NEQ, T, Y, YDOT)
      INTEGER NEQ(*)
      DOUBLE PRECISION T, Y(*), YDOT(*)
      YDOT(1) = -NEQ(2)*Y(1)
      END

      SUBROUTINE FSTIFF(N, X, Y, F, RPAR, IPAR)
      INTEGER N, IPAR(*)
      DOUBLE PRECISION X, Y(N), F(N), RPAR(*)
      F(1) = -RPAR(1)*Y(1) + (RPAR(1) - 1)*Y(2)
      F(2) = -Y(2)
      END

C     ALTERS Y, AND LEAVES NAN IN THE BAND'S UNUSED CORNER.
      SUBROUTINE JVODE(N, T, Y, ML, MU, PD, NROWPD, RPAR, IPAR)
      INTEGER N, ML, MU, NROWPD, IPAR(*)
      DOUBLE PRECISION T, Y(N), PD(NROWPD, N), RPAR(*)
      Y(1) = -RPAR(1)
      PD(1, 1) = SQRT(Y(1))
      PD(2, 1) = Y(1)
      PD(1, 2) = RPAR(1) - 1
      PD(2, 2) = -1
      END

      SUBROUTINE JRADAU(N, X, Y, DFY, LDFY, RPAR, IPAR)
      INTEGER N, LDFY, IPAR(*)
      DOUBLE PRECISION X, Y(N), DFY(LDFY, N), RPAR(*)
      DFY(1, 1) = -RPAR(1)
      DFY(1, 2) = RPAR(1) - 1
      DFY(2, 2) = -1
      END
