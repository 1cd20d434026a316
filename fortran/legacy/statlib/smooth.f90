!> One running line on sorted X, averaged over ties. ABS(IPER) = 2 means periodic, and if IPER is
!> positive ACVR gets the absolute leave-one-out errors.
subroutine smooth(n, x, y, w, span, iper, vsmlsq, smo, acvr)
  use acereg_constants, only: dp, kind_periodic
  use acereg_legacy_precision, only: intended_span, wp
  use acereg_memory, only: memory_pool
  use acereg_running_lines, only: ends_shifted, ends_wrapped, running_lines, scratch_rows
  use acereg_spans, only: half_width_of
  use acereg_start_up, only: start_spans
  use acereg_supersmoother, only: carry_errors_forward, held_out_errors
  use acereg_ties, only: find_ties, tie_groups
  implicit none
  integer, intent(in) :: n, iper
  real(wp), intent(in) :: x(n), y(n), w(n), span, vsmlsq
  real(wp), intent(out) :: smo(n)
  real(wp), intent(inout) :: acvr(n)  !! not touched unless IPER is positive
  real(dp), allocatable :: centred(:), fitted(:), errors(:), scratch(:)
  type(memory_pool) :: pool
  type(running_lines) :: lines
  type(tie_groups) :: ties
  real(dp) :: level
  logical :: periodic, degenerate

  call start_spans()
  if (n < 1) return
  ! Departure: X that spans more than its period of 1 is taken as not periodic, as in SUPSMU.
  periodic = abs(iper) == kind_periodic .and. n > 1 .and. real(x(n), dp) - x(1) <= 1
  call lines%plan(pool, n, real(x, dp), [half_width_of(intended_span(span), n)], &
                  merge(ends_wrapped, ends_shifted, periodic), &
                  sqrt(max(0.0_dp, real(vsmlsq, dp))), real(w, dp))
  allocate (centred(n), fitted(n), errors(n), scratch(scratch_rows(n)))
  level = y((n + 1)/2)  ! so that a large offset in Y costs no digits
  centred = y - level
  call lines%fit(1, centred, fitted, scratch)
  if (iper > 0) then
    call lines%leverage(1, errors)
    call held_out_errors(n, centred, fitted, real(w, dp), errors, degenerate)
    if (degenerate) call carry_errors_forward(n, errors)
    acvr = real(errors, wp)
  end if
  ties = find_ties(n, real(x, dp))
  call ties%average(n, fitted, real(w, dp))
  smo = real(fitted + level, wp)
  call pool%release()
end subroutine smooth
