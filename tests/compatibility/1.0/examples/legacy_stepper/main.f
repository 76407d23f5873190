C     RAISES THE FIRST-ORDER STEP IN MODEL.F TO FOURTH ORDER. STOPS WITH
C     AN ERROR IF THE OBSERVED ORDER IS NOT 4.
      PROGRAM RAISE
      IMPLICIT NONE
      INTEGER N, K
      PARAMETER (N = 200)
      DOUBLE PRECISION U(N), EXACT(N), ERR, LAST, ORDER, DIST

      CALL TIGHT(N, EXACT)
      LAST = 0
      DO 10 K = 0, 3
         CALL RAISED(N, 0.1D0/2**K, 1D0, U)
         ERR = DIST(N, U, EXACT)
         ORDER = 0
         IF (K .GT. 0) ORDER = LOG(LAST/ERR)/LOG(2D0)
         WRITE (*, 20) 0.1D0/2**K, ERR, ORDER
         LAST = ERR
   10 CONTINUE
   20 FORMAT ('step', F7.4, '  error', 1PE9.2, '  order', 0PF5.2)
      IF (ABS(ORDER - 4) .GT. 0.2D0) STOP 1

      CALL RAISED(N, 0D0, 1D-7, U)
      WRITE (*, 30) DIST(N, U, EXACT)
   30 FORMAT ('adaptive steps at tolerance 1e-7: error', 1PE9.2)
      IF (DIST(N, U, EXACT) .GT. 1D-7) STOP 2
      END
