!> What happens before a program starts, for each of /PARMS/, SMOTHR and SUPSMU that it is linked
!> to. No routine refers to more than its original did, so a program that calls only SUPSMU may
!> have a /PARMS/ of its own, and one with its own SUPSMU may have a /SPANS/.
!>
!> COMMON gets its defaults. A block that is all 0 is one that the program has not initialised,
!> and gets them all. In a block that it has, with BLOCK DATA or DATA, only the members that cannot
!> be 0 are filled in.
!>
!> SMOTHR and SUPSMU sign in here, which tells the drivers that the program has none of its own.
module acereg_start_up
  use acereg_constants, only: dp
  use acereg_smoothing, only: smoothing_options
  implicit none
  private
  public :: start_parms, start_smothr, start_supsmu, set_up_smothr

  abstract interface
    !> How SUPSMU would smooth now, given the members of /PARMS/ that SMOTHR passes it.
    type(smoothing_options) function options_interface(passed)
      import :: dp, smoothing_options
      implicit none
      real(dp), intent(in) :: passed(:)
    end function options_interface
  end interface

  logical, public :: smothr_is_ours = .false.
  procedure(options_interface), pointer, public :: options_of_our_supsmu => null()

  interface
    subroutine start_parms() bind(c, name="acereg_start_parms")
      implicit none
    end subroutine start_parms

    subroutine start_smothr() bind(c, name="acereg_start_smothr")
      implicit none
    end subroutine start_smothr

    subroutine start_supsmu() bind(c, name="acereg_start_supsmu")
      implicit none
    end subroutine start_supsmu
  end interface

contains

  subroutine set_up_smothr() bind(c, name="acereg_set_up_smothr")
    smothr_is_ours = .true.
  end subroutine set_up_smothr
end module acereg_start_up
