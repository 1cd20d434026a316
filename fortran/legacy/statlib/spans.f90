!> COMMON /SPANS/ and /CONSTS/ of StatLib's SUPSMU.
module acereg_statlib_spans
  use acereg_constants, only: dp
  use acereg_legacy_precision, only: intended_span, wp
  use acereg_smoothing, only: smoothing_options, span_rules
  use acereg_start_up, only: start_spans
  implicit none
  private
  public :: options_of_supsmu, set_up_spans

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

  !> See `acereg_start_up`.
  subroutine set_up_spans() bind(c, name="acereg_set_up_spans")
    type(span_rules), parameter :: acepack = span_rules()
    real(wp) :: three_spans(3), big, sml, eps
    common /spans/ three_spans
    common /consts/ big, sml, eps

    where (three_spans == 0) three_spans = real(acepack%spans, wp)
    if (all([big, sml, eps] == 0)) then
      sml = 1e-7_wp
      eps = 1e-3_wp
    end if
    if (big == 0) big = 1e20_wp
  end subroutine set_up_spans
end module acereg_statlib_spans
