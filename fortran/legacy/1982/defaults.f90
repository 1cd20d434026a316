!> The defaults of the COMMON blocks of 1982. See `acereg_start_up`.
module acereg_defaults
  use, intrinsic :: iso_c_binding, only: c_loc
  use acereg_legacy_precision, only: wp
  use acereg_start_up, only: is_placed_by_linker
  implicit none
  private
  public :: set_up_parms, set_up_spans

contains

  subroutine set_up_parms() bind(c, name="acereg_set_up_parms")
    integer :: itape, maxit, nterm, ibin
    real(wp) :: alpha, respan
    common /parms/ itape, maxit, nterm, alpha, respan, ibin

    if (all([itape, maxit, nterm, ibin] == 0) .and. all([alpha, respan] == 0)) then
      itape = 6
      alpha = 0.1_wp
    end if
    if (respan == 0) respan = 0.25_wp
    if (maxit == 0) maxit = 20
    if (nterm == 0) nterm = 3
    if (ibin == 0) ibin = 1
  end subroutine set_up_parms

  subroutine set_up_spans() bind(c, name="acereg_set_up_spans")
    integer :: smoother
    real(wp) :: span, bass
    common /smparm/ span, bass, smoother

    if (smoother == 0) smoother = 1982
    if (parms_is_uninitialised()) call set_up_parms()
  end subroutine set_up_spans

  logical function parms_is_uninitialised()
    integer, target :: itape
    integer :: maxit, nterm, ibin
    real(wp) :: alpha, respan
    common /parms/ itape, maxit, nterm, alpha, respan, ibin

    parms_is_uninitialised = .false.
    if (is_placed_by_linker(c_loc(itape))) then  ! and so is at least as long as ours
      parms_is_uninitialised = all([itape, maxit, nterm, ibin] == 0) .and. all([alpha, respan] == 0)
    end if
  end function parms_is_uninitialised
end module acereg_defaults
