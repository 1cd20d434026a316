C     CALLS SORT, MONTNE, SMOTHR AND SUPSMU WITH EVERY N FROM 0 TO 6.
C     IT DOES NOT DECLARE COMMON, SO THE LIBRARY MUST BRING ITS DEFAULTS.
      PROGRAM UTIL
      DIMENSION V(6), K(6), X(6), Y(6), W(6), SMO(6), SCR(6,3)
      DATA V /9., 3., 1., 2., 0., -1./, K /1, 2, 3, 4, 5, 6/
      DATA X /0., .1, .3, .4, .8, 1./, W /6*1./
      CALL SORT (V, K, 2, 5)
      WRITE (6,90) 'SORT', V, K
      CALL MONTNE (V, 6)
      WRITE (6,90) 'MONTNE', V
      Y = 2.*X+1.
      DO 20 N=0,6
        CALL SUPSMU (N, X, Y, W, 2, 0.1, 0.25, 4, SMO, SCR)
        DO 10 L=5,1,-1
          CALL SMOTHR (L, N, X, Y, W, SMO, SCR)
   10   CONTINUE
   20 CONTINUE
      WRITE (6,90) 'SMOTHR', SMO
   90 FORMAT (1X, A, 99(1X, G16.9))
      END
