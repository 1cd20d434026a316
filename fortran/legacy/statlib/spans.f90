!> COMMON /SPANS/ and /CONSTS/ of StatLib's SUPSMU.
module acereg_statlib_spans
  use acereg_constants, only: dp
  use acereg_legacy_precision, only: intended_span, wp
  use acereg_smoothing, only: smoothing_options, span_rules
  use acereg_start_up, only: start_spans
  implicit none
  private
  public :: options_of_supsmu

contains

  !> `passed` is SPAN and ALPHA. BIG in /CONSTS/ is not a setting: it only stands for infinity,
  !> and nothing here needs it.
  type(smoothing_options) function options_of_supsmu(passed) result(options)
    real(dp), intent(in) :: passed(:)
    real(wp) :: three_spans(3), big, sml, eps
    common /spans/ three_spans
    common /consts/ big, sml, eps

    call start_spans()
    options = smoothing_options(intended_span(real(passed(1), wp)), passed(2))
    options%rules = span_rules(intended_span(three_spans), real(sml, dp), real(eps, dp))
  end function options_of_supsmu
end module acereg_statlib_spans
