!> COMMON /PARMS/ of StatLib's drivers.
module acereg_statlib_parms
  use acereg_legacy_precision, only: wp
  use acereg_start_up, only: start_parms, start_spans
  implicit none
  private
  public :: current_parms, swap_bass, set_up_parms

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

  !> See `acereg_start_up`.
  subroutine set_up_parms() bind(c, name="acereg_set_up_parms")
    integer :: itape, maxit, nterm
    real(wp) :: span, alpha, big
    common /parms/ itape, maxit, nterm, span, alpha, big

    call start_spans()
    if (all([itape, maxit, nterm] == 0) .and. all([span, alpha, big] == 0)) itape = 6
    if (maxit == 0) maxit = 20
    if (nterm == 0) nterm = 3
    if (big == 0) big = 1e20_wp
  end subroutine set_up_parms
end module acereg_statlib_parms
