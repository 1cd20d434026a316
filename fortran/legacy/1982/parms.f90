!> COMMON /PARMS/ of 1982.
module acereg_parms
  use acereg_legacy_precision, only: wp
  use acereg_start_up, only: start_parms, start_spans
  implicit none
  private
  public :: current_parms, set_up_parms

  type, public :: parameters
    integer :: itape, maxit, nterm
    real(wp) :: alpha, respan
    integer :: ibin
  end type parameters

contains

  type(parameters) function current_parms()
    integer :: itape, maxit, nterm, ibin
    real(wp) :: alpha, respan
    common /parms/ itape, maxit, nterm, alpha, respan, ibin

    call start_parms()
    current_parms = parameters(itape, maxit, nterm, alpha, respan, ibin)
  end function current_parms

  !> See `acereg_start_up`.
  subroutine set_up_parms() bind(c, name="acereg_set_up_parms")
    integer :: itape, maxit, nterm, ibin
    real(wp) :: alpha, respan
    common /parms/ itape, maxit, nterm, alpha, respan, ibin

    call start_spans()
    if (all([itape, maxit, nterm, ibin] == 0) .and. all([alpha, respan] == 0)) then
      itape = 6
      alpha = 0.1_wp
    end if
    if (respan == 0) respan = 0.25_wp
    if (maxit == 0) maxit = 20
    if (nterm == 0) nterm = 3
    if (ibin == 0) ibin = 1
  end subroutine set_up_parms
end module acereg_parms
