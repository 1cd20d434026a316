! ACE and AVAS, as f2py sees them: acereg._core.model opens one, plans its terms, runs it, and
! closes it. An empty `w` means weights of 1, and each `loan` is memory that Python keeps alive
! until the model is closed.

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

subroutine open_straightened(handle)
  use, intrinsic :: iso_fortran_env, only: int64
  use acereg_handles, only: new_handle
  use acereg_straightened_backfit, only: straightened_model
  implicit none
  integer(int64), intent(out) :: handle
  type(straightened_model) :: model

  handle = new_handle(model)
end subroutine open_straightened

!> Gives a straightened model, once it is prepared, its next linear model: see
!> `acereg_least_squares`. The predictors that are `sloped` have columns in `x`, which is a loan,
!> and those that are `grouped` in `groups`. The whitener's last axes are the `narrow` ones.
subroutine add_lines(handle, n, lines, x, p, sloped, cells, whitener, axes, narrow, rows, &
                     groupings, groups, grouped)
  use, intrinsic :: iso_fortran_env, only: int64
  use acereg_constants, only: dp
  use acereg_handles, only: straightened_of
  use acereg_least_squares, only: least_squares_on
  use acereg_sort, only: positions_of
  use acereg_straightened_backfit, only: straightened_model
  implicit none
  integer(int64), intent(in) :: handle
  integer, intent(in) :: n, lines, p, cells, axes, narrow, rows, groupings
  real(dp), intent(inout), target :: x(n, lines)
  integer, intent(in) :: sloped(p), groups(rows, groupings), grouped(p)
  real(dp), intent(in), target :: whitener(cells)  !! flat, since f2py refuses a matrix of no rows
  type(straightened_model), pointer :: model
  real(dp), pointer, contiguous :: lent(:, :), matrix(:, :)
  integer :: next, i

  model => straightened_of(handle)
  lent => x
  matrix(1:lines, 1:axes) => whitener
  next = model%line_count + 1
  model%line_count = next
  model%lines(next)%solver = least_squares_on(lent, model%w, matrix, &
                                              [(i > axes - narrow, i=1, axes)], groups)
  model%lines(next)%sloped = positions_of(sloped /= 0)
  model%lines(next)%grouped = positions_of(grouped /= 0)
end subroutine add_lines

!> A straightened model's mean squared error, and what its last sweep gained.
subroutine describe_backfit(handle, error, gain)
  use, intrinsic :: iso_fortran_env, only: int64
  use acereg_constants, only: dp
  use acereg_handles, only: straightened_of
  use acereg_straightened_backfit, only: straightened_model
  implicit none
  integer(int64), intent(in) :: handle
  real(dp), intent(out) :: error, gain
  type(straightened_model), pointer :: model

  model => straightened_of(handle)
  error = model%error
  gain = model%gain
end subroutine describe_backfit

!> Tibshirani's new response, on rows in its order, with the scratch and the weights of a model.
!> The fit is first scaled to the response by least squares. A `span` of 0 becomes the best.
subroutine steady_response(handle, n, fitted, ty, span, steadied, chosen_span)
  use, intrinsic :: iso_fortran_env, only: int64
  use acereg_avas, only: steady_variance
  use acereg_backfit, only: additive_model
  use acereg_constants, only: dp
  use acereg_handles, only: model_of
  use acereg_linear_start, only: scale_by_least_squares
  implicit none
  integer(int64), intent(in) :: handle
  integer, intent(in) :: n
  real(dp), intent(in) :: fitted(n), ty(n), span
  real(dp), intent(out) :: steadied(n), chosen_span
  !f2py threadsafe
  class(additive_model), pointer :: model
  logical :: varies

  model => model_of(handle)
  model%partial = fitted
  call scale_by_least_squares(n, 1, model%partial, ty, model%w)
  steadied = ty
  chosen_span = span
  call steady_variance(n, model%partial, ty, model%w, steadied, model%w, chosen_span, model%work, &
                       varies)
end subroutine steady_response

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

!> Sorts the `x` of the terms from `position` on, where NaN is missing, and plans their smoothers;
!> a flag of 0 gives none. Different terms may be planned at the same time.
subroutine plan_terms(handle, position, n, terms, x, flags, span, bass, pool_ties, spans, sml, &
                      eps, room, loans)
  use, intrinsic :: iso_fortran_env, only: int64
  use acereg_backfit, only: additive_model
  use acereg_constants, only: dp
  use acereg_handles, only: model_of, term_of
  use acereg_smoothing, only: smoothing_options, span_rules
  use acereg_terms, only: term
  implicit none
  integer(int64), intent(in) :: handle
  integer, intent(in) :: position, n, terms, flags(terms), room
  real(dp), intent(in) :: x(n, terms), span, bass, spans(3), sml, eps
  logical, intent(in) :: pool_ties
  real(dp), intent(inout), target :: loans(room, terms)
  !f2py threadsafe
  class(additive_model), pointer :: model
  type(term), pointer :: variable
  type(smoothing_options) :: options
  integer :: i

  model => model_of(handle)
  options = smoothing_options(span, bass, pool_ties, span_rules(spans, sml, eps))
  do i = 1, terms
    variable => term_of(handle, position + i - 1)
    variable%pool%loan => loans(:, i)
    call variable%plan(n, x(:, i), flags(i), options, model%w)
  end do
end subroutine plan_terms

!> Gives every term another bass, keeping its plan.
subroutine set_bass(handle, bass)
  use, intrinsic :: iso_fortran_env, only: int64
  use acereg_backfit, only: additive_model
  use acereg_constants, only: dp
  use acereg_handles, only: model_of, set_bass_of, term_of
  use acereg_terms, only: term
  implicit none
  integer(int64), intent(in) :: handle
  real(dp), intent(in) :: bass
  class(additive_model), pointer :: model
  type(term), pointer :: variable
  integer :: i

  model => model_of(handle)
  do i = 0, size(model%predictors) + size(model%responses) - 1
    variable => term_of(handle, i)
    call set_bass_of(variable, bass)
  end do
end subroutine set_bass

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

!> Makes later fits of this ACE model orthogonal to the one just finished.
subroutine exclude_solution(handle)
  use, intrinsic :: iso_fortran_env, only: int64
  use acereg_handles, only: exclude_solution_of
  implicit none
  integer(int64), intent(in) :: handle

  call exclude_solution_of(handle)
end subroutine exclude_solution

!> Does up to `steps` smooths; if `fresh`, from the start in `transformed`, which has a column for
!> each predictor and then each response. The call that finishes the fit leaves the result there.
!> `history` gets R**2 after each outer iteration that `ended`; a call is over when that is full.
subroutine run_model(handle, fresh, n, terms, transformed, p, must_move, steps, &
                     taken, ended, history, finished, converged, status, spread_span)
  use, intrinsic :: iso_fortran_env, only: int64
  use acereg_backfit, only: additive_model
  use acereg_constants, only: dp
  use acereg_handles, only: model_of, spread_span_of, term_of
  use acereg_terms, only: scatter, term
  implicit none
  integer(int64), intent(in) :: handle
  logical, intent(in) :: fresh
  integer, intent(in) :: n, terms, p, must_move(p), steps
  real(dp), intent(inout) :: transformed(n, terms)
  integer, intent(out) :: taken, ended, status
  real(dp), intent(out) :: history(20), spread_span
  logical, intent(out) :: finished, converged
  !f2py threadsafe
  class(additive_model), pointer :: model
  type(term), pointer :: variable
  integer :: before, i

  model => model_of(handle)
  if (fresh) then
    model%predictors(:)%must_move = must_move /= 0
    call model%start(transformed(:, p + 1:), transformed(:, :p))
  end if
  before = model%iterations
  taken = 0
  ended = 0
  do while (taken < steps .and. ended < size(history) .and. .not. model%finished)
    call model%advance()
    taken = taken + 1
    if (model%iterations == before + ended) cycle
    ended = ended + 1
    history(ended) = model%rsq
  end do
  finished = model%finished
  converged = model%converged
  status = model%status
  spread_span = spread_span_of(handle)
  if (.not. finished) return
  do i = 1, terms
    variable => term_of(handle, i - 1)
    call scatter(n, variable%order, variable%values, transformed(:, i))
  end do
end subroutine run_model

!> From now until `dismiss_assistant`, `run_model` needs another thread to be in `assist_model`.
subroutine expect_assistant(handle)
  use, intrinsic :: iso_fortran_env, only: int64
  use acereg_handles, only: new_request
  implicit none
  integer(int64), intent(in) :: handle

  call new_request(handle)
end subroutine expect_assistant

subroutine assist_model(handle)
  use, intrinsic :: iso_fortran_env, only: int64
  use acereg_backfit, only: additive_model, request
  use acereg_handles, only: model_of, request_of
  implicit none
  integer(int64), intent(in) :: handle
  !f2py threadsafe
  class(additive_model), pointer :: model
  type(request), pointer :: asked

  model => model_of(handle)
  asked => request_of(handle)
  call model%assist(asked)
end subroutine assist_model

subroutine dismiss_assistant(handle)
  use, intrinsic :: iso_fortran_env, only: int64
  use acereg_handles, only: dismiss_assistant_of
  implicit none
  integer(int64), intent(in) :: handle

  call dismiss_assistant_of(handle)
end subroutine dismiss_assistant

subroutine close_model(handle)
  use, intrinsic :: iso_fortran_env, only: int64
  use acereg_handles, only: free_handle
  implicit none
  integer(int64), intent(in) :: handle

  call free_handle(handle)
end subroutine close_model
