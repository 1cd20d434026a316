! ACE and AVAS, as f2py sees them: acereg._core.model opens one, plans its terms, starts it,
! advances it to the end, reads it, and closes it. Rows count from 0, an empty `w` means weights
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
  if (weights == 0) then
    call model%prepare(n, p, q, stopping_rule(tolerance, most, steady))
  else
    call model%prepare(n, p, q, stopping_rule(tolerance, most, steady), w)
  end if
end subroutine prepare_model

!> Different terms may be planned at the same time. A flag of 0 gives the term no smoother.
subroutine plan_term(handle, position, observed, x, n, order, flag, span, bass, pool_ties, &
                     room, loan)
  use, intrinsic :: iso_fortran_env, only: int64
  use acereg_backfit, only: additive_model
  use acereg_constants, only: dp
  use acereg_handles, only: model_of, term_of
  use acereg_smoothers, only: planned_smoother
  use acereg_supersmoother, only: smoothing_options
  use acereg_terms, only: term
  implicit none
  integer(int64), intent(in) :: handle
  integer, intent(in) :: position, observed, n, flag, room
  real(dp), intent(in) :: x(observed), span, bass
  integer, intent(in) :: order(n)
  logical, intent(in) :: pool_ties
  real(dp), intent(inout), target :: loan(room)
  !f2py threadsafe
  class(additive_model), pointer :: model
  type(term), pointer :: variable
  type(planned_smoother), allocatable :: planned

  model => model_of(handle)
  variable => term_of(handle, position)
  variable%pool%loan => loan
  variable%order = order + 1
  call variable%arrange(model%w)
  if (flag == 0) return
  allocate (planned)
  call planned%plan(variable%pool, flag, x, variable%w, smoothing_options(span, bass, pool_ties))
  call move_alloc(planned, variable%smoother)
end subroutine plan_term

!> Deals a term's sorted values to other rows, keeping its plan. Only for equal weights.
subroutine reorder_term(handle, position, n, order)
  use, intrinsic :: iso_fortran_env, only: int64
  use acereg_handles, only: term_of
  use acereg_terms, only: term
  implicit none
  integer(int64), intent(in) :: handle
  integer, intent(in) :: position, n
  integer, intent(in) :: order(n)
  type(term), pointer :: variable

  variable => term_of(handle, position)
  variable%order(:) = order + 1
end subroutine reorder_term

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

subroutine read_term(handle, position, n, by_row)
  use, intrinsic :: iso_fortran_env, only: int64
  use acereg_constants, only: dp
  use acereg_handles, only: term_of
  use acereg_terms, only: scatter, term
  implicit none
  integer(int64), intent(in) :: handle
  integer, intent(in) :: position, n
  real(dp), intent(inout) :: by_row(n)
  !f2py threadsafe
  type(term), pointer :: variable

  variable => term_of(handle, position)
  call scatter(n, variable%order, variable%values, by_row)
end subroutine read_term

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
