!> StatLib's COMMON blocks: /PARMS/ of the drivers, and /SPANS/ and /CONSTS/ of the supersmoother.
module acereg_statlib_parms
  use acereg_constants, only: dp
  use acereg_legacy_precision, only: wp
  use acereg_spans, only: span_rules
  use acereg_start_up, only: start_common
  implicit none
  private
  public :: current_parms, current_rules, swap_bass, fill_common, intended_span

  type, public :: parameters
    integer :: itape, maxit, nterm
    real(wp) :: span, alpha, big
  end type parameters

contains

  type(parameters) function current_parms()
    integer :: itape, maxit, nterm
    real(wp) :: span, alpha, big
    common /parms/ itape, maxit, nterm, span, alpha, big

    call start_common()
    current_parms = parameters(itape, maxit, nterm, span, alpha, big)
  end function current_parms

  !> BIG in /CONSTS/ is not a setting: it only stands for infinity, and nothing here needs it.
  type(span_rules) function current_rules()
    real(wp) :: three_spans(3), big, sml, eps
    common /spans/ three_spans
    common /consts/ big, sml, eps

    call start_common()
    current_rules = span_rules(intended_span(three_spans), real(sml, dp), real(eps, dp))
  end function current_rules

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

  !> A REAL 0.7 is a little less than 0.7. Single-precision arithmetic rounds that away when it
  !> works out a window, but the core's would not, and the window would be two rows short.
  elemental real(dp) function intended_span(span)
    real(wp), intent(in) :: span

    intended_span = span
    if (wp /= dp) intended_span = intended_span*(1 + real(epsilon(span), dp)/2)
  end function intended_span

  !> See `acereg_start_up`.
  subroutine fill_common() bind(c, name="acereg_fill_common")
    type(span_rules), parameter :: acepack = span_rules()
    integer :: itape, maxit, nterm
    real(wp) :: span, alpha, big, three_spans(3), infinity, sml, eps
    common /parms/ itape, maxit, nterm, span, alpha, big
    common /spans/ three_spans
    common /consts/ infinity, sml, eps

    if (all([itape, maxit, nterm] == 0) .and. all([span, alpha, big] == 0)) itape = 6
    if (maxit == 0) maxit = 20
    if (nterm == 0) nterm = 3
    if (big == 0) big = 1e20_wp
    where (three_spans == 0) three_spans = real(acepack%spans, wp)
    if (all([infinity, sml, eps] == 0)) then
      sml = 1e-7_wp
      eps = 1e-3_wp
    end if
    if (infinity == 0) infinity = 1e20_wp
  end subroutine fill_common
end module acereg_statlib_parms
