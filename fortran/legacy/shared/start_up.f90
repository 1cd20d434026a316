!> What happens before a program starts, for each of /PARMS/, the blocks of SUPSMU, SMOTHR and
!> SUPSMU that it is linked to. /PARMS/ and SMOOTH bring the blocks of SUPSMU, as the originals'
!> BLOCK DATA did, since a program's own SUPSMU may read them.
!>
!> COMMON gets its defaults. A block that is all 0 is one that the program has not initialised,
!> and gets them all. In a block that it has, with BLOCK DATA or DATA, only the members that cannot
!> be 0 are filled in.
!>
!> The smoothers do not read /PARMS/. A program that calls only them may pass them its members, so
!> an uninitialised /PARMS/ gets the defaults. Any other may have another layout, and is left alone.
!>
!> SMOTHR and SUPSMU sign in here, which tells the drivers that the program has none of its own.
module acereg_start_up
  use, intrinsic :: iso_c_binding, only: c_intptr_t, c_loc, c_ptr
  use acereg_constants, only: dp
  use acereg_smoothing, only: smoothing_options
  implicit none
  private
  public :: start_parms, start_spans, start_smothr, start_supsmu, set_up_smothr
  public :: is_placed_by_linker

  abstract interface
    !> How SUPSMU would smooth now, given the members of /PARMS/ that SMOTHR passes it.
    type(smoothing_options) function options_interface(passed)
      import :: dp, smoothing_options
      implicit none
      real(dp), intent(in) :: passed(:)
    end function options_interface
  end interface

  integer, target :: after_programs_data = 0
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

  !> Whether a block has no BLOCK DATA or DATA at all. Its values cannot tell, since its length is
  !> unknown; but linkers put such blocks after the variables of every object, even those of 0.
  logical function is_placed_by_linker(block)
    type(c_ptr), intent(in) :: block

    is_placed_by_linker = transfer(block, 0_c_intptr_t) &
                          > transfer(c_loc(after_programs_data), 0_c_intptr_t)
  end function is_placed_by_linker
end module acereg_start_up
