!> The COMMON blocks: /PARMS/ of 1982, and /SMPARM/, which chooses the supersmoother.
module acereg_parms
  use acereg_start_up, only: start_common
  use acereg_legacy_precision, only: wp
  implicit none
  private
  public :: current_parms, fill_common

  type, public :: parameters
    integer :: itape, maxit, nterm
    real(wp) :: alpha, respan
    integer :: ibin
    real(wp) :: span, bass
    integer :: smoother
  end type parameters

contains

  type(parameters) function current_parms()
    integer :: itape, maxit, nterm, ibin, smoother
    real(wp) :: alpha, respan, span, bass
    common /parms/ itape, maxit, nterm, alpha, respan, ibin
    common /smparm/ span, bass, smoother

    call start_common()
    current_parms = parameters(itape, maxit, nterm, alpha, respan, ibin, span, bass, smoother)
  end function current_parms

  !> See `acereg_start_up`.
  subroutine fill_common() bind(c, name="acereg_fill_common")
    integer :: itape, maxit, nterm, ibin, smoother
    real(wp) :: alpha, respan, span, bass
    common /parms/ itape, maxit, nterm, alpha, respan, ibin
    common /smparm/ span, bass, smoother

    if (all([itape, maxit, nterm, ibin] == 0) .and. all([alpha, respan] == 0)) then
      itape = 6
      alpha = 0.1_wp
    end if
    if (respan == 0) respan = 0.25_wp
    if (maxit == 0) maxit = 20
    if (nterm == 0) nterm = 3
    if (ibin == 0) ibin = 1
    if (smoother == 0) smoother = 1982
  end subroutine fill_common
end module acereg_parms
