!> COMMON gets its defaults from `fill_common`, which start.c runs once, before the program.
!>
!> A block that is all 0 is one that the program has not initialised, and gets every default. In a
!> block that it has, with BLOCK DATA or DATA, only the members that cannot be 0 are filled in.
module acereg_start_up
  implicit none
  private
  public :: start_common

  interface
    subroutine start_common() bind(c, name="acereg_start")
      implicit none
    end subroutine start_common
  end interface
end module acereg_start_up
