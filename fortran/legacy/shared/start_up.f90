!> What happens before a program starts, for each of /PARMS/, the blocks of SUPSMU, SMOTHR and
!> SUPSMU that it is linked to. The smoothers do not refer to /PARMS/, so a program that calls only
!> them may have one of its own. /PARMS/ and SMOOTH bring the blocks of SUPSMU, as the originals'
!> BLOCK DATA did, since a program's own SUPSMU may read them.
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
  public :: start_parms, start_spans, start_smothr, start_supsmu, set_up_smothr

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

    subroutine start_spans() bind(c, name="acereg_start_spans")
      implicit none
    end subroutine start_spans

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
