C     AN EXISTING REACTION-DIFFUSION CODE. IT KNOWS NOTHING OF LIBRIDC.
C     FISHER'S EQUATION U_T = D U_XX + U (1 - U) ON (0, 1), WITH NO FLUX
C     THROUGH THE ENDS.

      SUBROUTINE INIT(N, U)
      INTEGER N, I
      DOUBLE PRECISION U(N)
      DO 10 I = 1, N
         U(I) = 0.3D0 + 0.2D0*COS(ACOS(-1D0)*(I - 0.5D0)/N)
   10 CONTINUE
      END

      SUBROUTINE RATES(N, T, U, UDOT)
      INTEGER N, I
      DOUBLE PRECISION T, U(N), UDOT(N), D
      D = 0.02D0*N*N
      DO 10 I = 1, N
         UDOT(I) = U(I)*(1 - U(I))
     &      + D*((U(MAX(I - 1, 1)) - U(I)) + (U(MIN(I + 1, N)) - U(I)))
   10 CONTINUE
      END

C     ONE BACKWARD EULER STEP, LINEARISED, BY TRIDIAGONAL ELIMINATION.
      SUBROUTINE BESTEP(N, T, DT, U)
      INTEGER N, I
      DOUBLE PRECISION T, DT, U(N), DIAG(N), B(N), OFF, W
      OFF = -DT*0.02D0*N*N
      CALL RATES(N, T + DT, U, B)
      DO 10 I = 1, N
         DIAG(I) = 1 - 2*OFF - DT*(1 - 2*U(I))
   10 CONTINUE
      DIAG(1) = DIAG(1) + OFF
      DIAG(N) = DIAG(N) + OFF
      DO 20 I = 2, N
         W = OFF/DIAG(I - 1)
         DIAG(I) = DIAG(I) - W*OFF
         B(I) = B(I) - W*B(I - 1)
   20 CONTINUE
      W = 0
      DO 30 I = N, 1, -1
         W = (B(I) - OFF*W)/DIAG(I)
         U(I) = U(I) + DT*W
   30 CONTINUE
      END
