C     CALLS MODEL AND ACEMOD ON TRANSFORMATIONS THAT IT READS.
      PROGRAM MAIN
      INTEGER P
      CALL SETUP
      READ (5,*) P, N, NV
      CALL PREDIC (P, N, NV)
      END

      SUBROUTINE PREDIC (P, N, NV)
      IMPLICIT DOUBLE PRECISION (A-H,O-Z)
      INTEGER P
      DIMENSION X(P,N), Y(N), W(N), L(P+1), TX(N,P), TY(N)
      DIMENSION M(N,P+1), Z(N,12), F(N), T(N), V(P)
      READ (5,*) L
      READ (5,*) ((X(I,J), I=1,P), Y(J), W(J),
     1            (TX(J,I), I=1,P), TY(J), J=1,N)
      DO 20 I=1,P
        DO 10 J=1,N
          M(J,I) = J
          Z(J,1) = X(I,J)
   10   CONTINUE
        CALL SORT (Z, M(1,I), 1, N)
   20 CONTINUE
      CALL MODEL (P, N, Y, W, L, TX, TY, F, T, M, Z)
      WRITE (6,90) 'F', F
      WRITE (6,90) 'T', T
      WRITE (6,80) 'M', M
      DO 30 J=1,NV
        READ (5,*) V
        CALL ACEMOD (V, P, N, X, L, TX, F, T, M, YHAT)
        WRITE (6,90) 'YHAT', YHAT
   30 CONTINUE
   80 FORMAT (1X, A, 999I5)
   90 FORMAT (1X, A, 1P, 999E19.10)
      END
