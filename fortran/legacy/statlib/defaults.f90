!> The defaults of the COMMON blocks of StatLib. See `acereg_start_up`.
module acereg_statlib_defaults
  use, intrinsic :: iso_c_binding, only: c_loc
  use acereg_legacy_precision, only: wp
  use acereg_smoothing, only: span_rules
  use acereg_start_up, only: is_placed_by_linker
  implicit none
  private
  public :: set_up_parms, set_up_spans

contains

  subroutine set_up_parms() bind(c, name="acereg_set_up_parms")
    integer :: itape, maxit, nterm
    real(wp) :: span, alpha, big
    common /parms/ itape, maxit, nterm, span, alpha, big

    if (all([itape, maxit, nterm] == 0) .and. all([span, alpha, big] == 0)) itape = 6
    if (maxit == 0) maxit = 20
    if (nterm == 0) nterm = 3
    if (big == 0) big = 1e20_wp
  end subroutine set_up_parms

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
    if (parms_is_uninitialised()) call set_up_parms()
  end subroutine set_up_spans

  logical function parms_is_uninitialised()
    integer, target :: itape
    integer :: maxit, nterm
    real(wp) :: span, alpha, big
    common /parms/ itape, maxit, nterm, span, alpha, big

    parms_is_uninitialised = .false.
    if (is_placed_by_linker(c_loc(itape))) then  ! and so is at least as long as ours
      parms_is_uninitialised = all([itape, maxit, nterm] == 0) .and. all([span, alpha, big] == 0)
    end if
  end function parms_is_uninitialised
end module acereg_statlib_defaults
