!> COMMON /PARMS/ of StatLib's drivers.
module acereg_statlib_parms
  use acereg_legacy_precision, only: wp
  use acereg_start_up, only: start_parms, start_spans
  implicit none
  private
  public :: current_parms, swap_bass

  type, public :: parameters
    integer :: itape, maxit, nterm
    real(wp) :: span, alpha, big
  end type parameters

contains

  type(parameters) function current_parms()
    integer :: itape, maxit, nterm
    real(wp) :: span, alpha, big
    common /parms/ itape, maxit, nterm, span, alpha, big

    call start_parms()
    call start_spans()
    current_parms = parameters(itape, maxit, nterm, span, alpha, big)
  end function current_parms

  !> Exchanges `bass` with ALPHA in /PARMS/.
  subroutine swap_bass(bass)
    real(wp), intent(inout) :: bass
    integer :: itape, maxit, nterm
    real(wp) :: span, alpha, big, held
    common /parms/ itape, maxit, nterm, span, alpha, big

    held = alpha
    alpha = bass
    bass = held
  end subroutine swap_bass
end module acereg_statlib_parms
