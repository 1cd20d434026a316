C     HAS A /PARMS/ OF ITS OWN LAYOUT, AND CALLS ONLY SUPSMU.
      PROGRAM MAIN
      DIMENSION X(5), W(5), SMO(5), SCR(5,3)
      COMMON /PARMS/ KEPT(8)
      DATA X /1., 2., 3., 4., 5./, W /5*1./, KEPT /7*0, 9/
      CALL SUPSMU (5, X, 2*X+1, W, 1, 0.1, 0.25, 1, SMO, SCR)
      WRITE (6,*) 'PARMS', KEPT
      WRITE (6,*) 'SMO', SMO
      END
