!> COMMON /PARMS/ of 1982.
module acereg_parms
  use acereg_legacy_precision, only: wp
  use acereg_start_up, only: start_parms, start_spans
  implicit none
  private
  public :: current_parms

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
    call start_spans()
    current_parms = parameters(itape, maxit, nterm, alpha, respan, ibin)
  end function current_parms
end module acereg_parms
