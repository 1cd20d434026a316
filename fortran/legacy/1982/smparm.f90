!> COMMON /SMPARM/, which is our own, and chooses the smoother that SUPSMU is.
module acereg_smparm
  use acereg_constants, only: dp
  use acereg_legacy_precision, only: wp
  use acereg_smoothing, only: rules_of_1982, smoothing_options
  use acereg_start_up, only: start_spans
  implicit none
  private
  public :: options_of_supsmu

contains

  !> `passed` is ALPHA, RESPAN and IBIN.
  type(smoothing_options) function options_of_supsmu(passed) result(options)
    real(dp), intent(in) :: passed(:)
    integer :: smoother
    real(wp) :: span, bass
    common /smparm/ span, bass, smoother

    call start_spans()
    options = smoothing_options(span, bass)
    options%of_1982 = rules_of_1982(smoother /= 1984, passed(1), passed(2), int(passed(3)))
  end function options_of_supsmu
end module acereg_smparm
