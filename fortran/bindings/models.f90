! ACE and AVAS, as f2py sees them: acereg._core.model opens one, plans its terms, starts it,
! advances it to the end, reads it, and closes it. An empty `w` means weights
! of 1, and each `loan` is memory that Python keeps alive until the model is closed.

subroutine open_ace(keep_old_response, handle)
  use, intrinsic :: iso_fortran_env, only: int64
  use acereg_ace, only: ace_model
  use acereg_handles, only: new_handle
  implicit none
  logical, intent(in) :: keep_old_response
  integer(int64), intent(out) :: handle
  type(ace_model) :: model

  model%keep_old_response = keep_old_response
  handle = new_handle(model)
end subroutine open_ace

subroutine open_avas(spread_span, linear_response, handle)
  use, intrinsic :: iso_fortran_env, only: int64
  use acereg_avas, only: avas_model
  use acereg_constants, only: dp
  use acereg_handles, only: new_handle
  implicit none
  real(dp), intent(in) :: spread_span
  logical, intent(in) :: linear_response
  integer(int64), intent(out) :: handle
  type(avas_model) :: model

  model%accept_every_update = .true.
  model%spread_span = spread_span
  model%linear_response = linear_response
  handle = new_handle(model)
end subroutine open_avas

subroutine prepare_model(handle, n, p, q, weights, w, tolerance, most, steady, room, loan)
  use, intrinsic :: iso_fortran_env, only: int64
  use acereg_backfit, only: additive_model, stopping_rule
  use acereg_constants, only: dp
  use acereg_handles, only: model_of
  implicit none
  integer(int64), intent(in) :: handle
  integer, intent(in) :: n, p, q, weights, most, steady, room
  real(dp), intent(in) :: w(weights), tolerance
  real(dp), intent(inout), target :: loan(room)
  class(additive_model), pointer :: model

  model => model_of(handle)
  model%pool%loan => loan
  call model%prepare(n, p, q, stopping_rule(tolerance, most, steady), w)
end subroutine prepare_model

!> Sorts a term's `x`, where NaN is missing, and plans its smoother; a flag of 0 gives it none.
!> Different terms may be planned at the same time.
subroutine plan_term(handle, position, n, x, flag, span, bass, pool_ties, spans, sml, eps, &
                     room, loan)
  use, intrinsic :: iso_fortran_env, only: int64
  use acereg_backfit, only: additive_model
  use acereg_constants, only: dp
  use acereg_handles, only: model_of, term_of
  use acereg_spans, only: span_rules
  use acereg_supersmoother, only: smoothing_options
  use acereg_terms, only: term
  implicit none
  integer(int64), intent(in) :: handle
  integer, intent(in) :: position, n, flag, room
  real(dp), intent(in) :: x(n), span, bass, spans(3), sml, eps
  logical, intent(in) :: pool_ties
  real(dp), intent(inout), target :: loan(room)
  !f2py threadsafe
  class(additive_model), pointer :: model
  type(term), pointer :: variable

  model => model_of(handle)
  variable => term_of(handle, position)
  variable%pool%loan => loan
  call variable%plan(n, x, flag, &
                     smoothing_options(span, bass, pool_ties, span_rules(spans, sml, eps)), model%w)
end subroutine plan_term

!> Gives a term a permutation of its `x`, keeping its plan. Only for equal weights.
subroutine permute_term(handle, position, n, x, pool_ties)
  use, intrinsic :: iso_fortran_env, only: int64
  use acereg_constants, only: dp
  use acereg_handles, only: term_of
  use acereg_preconditions, only: checked, require
  use acereg_radix_sort, only: sort_variable
  use acereg_terms, only: term
  implicit none
  integer(int64), intent(in) :: handle
  integer, intent(in) :: position, n
  real(dp), intent(in) :: x(n)
  logical, intent(in) :: pool_ties
  !f2py threadsafe
  type(term), pointer :: variable
  integer :: observed

  variable => term_of(handle, position)
  if (checked) then
    call require(size(variable%w) == 0, "only a term of equal weights can be permuted")
    call require(n == size(variable%order), "a permutation must keep the rows")
  end if
  call sort_variable(n, x, .not. pool_ties, variable%values, variable%order, observed)
end subroutine permute_term

subroutine start_model(handle, n, p, q, tx, ty, must_move)
  use, intrinsic :: iso_fortran_env, only: int64
  use acereg_backfit, only: additive_model
  use acereg_constants, only: dp
  use acereg_handles, only: model_of
  implicit none
  integer(int64), intent(in) :: handle
  integer, intent(in) :: n, p, q
  real(dp), intent(in) :: tx(n, p), ty(n, q)
  integer, intent(in) :: must_move(p)
  !f2py threadsafe
  class(additive_model), pointer :: model

  model => model_of(handle)
  model%predictors(:)%must_move = must_move /= 0
  call model%start(ty, tx)
end subroutine start_model

!> Makes later fits of this ACE model orthogonal to the one just finished.
subroutine exclude_solution(handle)
  use, intrinsic :: iso_fortran_env, only: int64
  use acereg_handles, only: exclude_solution_of
  implicit none
  integer(int64), intent(in) :: handle

  call exclude_solution_of(handle)
end subroutine exclude_solution

!> Does up to `steps` smooths, and comes back early when an outer iteration ends.
subroutine advance_model(handle, steps, taken, iterations, rsq, finished)
  use, intrinsic :: iso_fortran_env, only: int64
  use acereg_backfit, only: additive_model
  use acereg_constants, only: dp
  use acereg_handles, only: model_of
  implicit none
  integer(int64), intent(in) :: handle
  integer, intent(in) :: steps
  integer, intent(out) :: taken, iterations
  real(dp), intent(out) :: rsq
  logical, intent(out) :: finished
  !f2py threadsafe
  class(additive_model), pointer :: model

  model => model_of(handle)
  iterations = model%iterations
  taken = 0
  do while (taken < steps .and. model%iterations == iterations .and. .not. model%finished)
    call model%advance()
    taken = taken + 1
  end do
  iterations = model%iterations
  rsq = model%rsq
  finished = model%finished
end subroutine advance_model

!> Fills a column for each predictor and then each response.
subroutine read_terms(handle, n, terms, by_row)
  use, intrinsic :: iso_fortran_env, only: int64
  use acereg_constants, only: dp
  use acereg_handles, only: term_of
  use acereg_terms, only: scatter, term
  implicit none
  integer(int64), intent(in) :: handle
  integer, intent(in) :: n, terms
  real(dp), intent(inout) :: by_row(n, terms)
  !f2py threadsafe
  type(term), pointer :: variable
  integer :: i

  do i = 1, terms
    variable => term_of(handle, i - 1)
    call scatter(n, variable%order, variable%values, by_row(:, i))
  end do
end subroutine read_terms

subroutine read_outcome(handle, status, converged, spread_span)
  use, intrinsic :: iso_fortran_env, only: int64
  use acereg_backfit, only: additive_model
  use acereg_constants, only: dp
  use acereg_handles, only: model_of, spread_span_of
  implicit none
  integer(int64), intent(in) :: handle
  integer, intent(out) :: status
  logical, intent(out) :: converged
  real(dp), intent(out) :: spread_span
  class(additive_model), pointer :: model

  model => model_of(handle)
  status = model%status
  converged = model%converged
  spread_span = spread_span_of(handle)
end subroutine read_outcome

subroutine close_model(handle)
  use, intrinsic :: iso_fortran_env, only: int64
  use acereg_handles, only: free_handle
  implicit none
  integer(int64), intent(in) :: handle

  call free_handle(handle)
end subroutine close_model
