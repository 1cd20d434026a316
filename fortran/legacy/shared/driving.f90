!> What ACE, MACE and AVAS share: putting the caller's arrays into a model, running it, and taking
!> them out again. `used` lists the predictors that take part.
module acereg_driving
  use acereg_backfit, only: additive_model, stopping_rule
  use acereg_constants, only: dp, kind_categorical
  use acereg_external_smoother, only: attach_smothr
  use acereg_fastest, only: plan_fastest, weights_of
  use acereg_legacy_precision, only: wp
  use acereg_loans, only: borrow, give_back
  use acereg_radix_sort, only: sort_variable
  use acereg_reports, only: report_rsq
  use acereg_smoothing, only: smoothing_options
  use acereg_start_up, only: options_of_our_supsmu, smothr_is_ours
  use acereg_terms, only: term
  implicit none
  private
  public :: plan_model, load, iterate, iterate_to_end, read_model, release_model

  !> The arrays of n doubles in a model's scratch, in a variable's column, values and plan, and in
  !> the two copies of the weights that each of those may have.
  integer, parameter :: arrays_of_scratch = 12, arrays_of_term = 9, arrays_of_weights = 2

contains

  !> `x` is (p, n), and `passed` is what SMOTHR would pass SUPSMU from /PARMS/. Fills `m` with the
  !> order of each variable. `columns` gets the used predictors and then the response, with NaN
  !> as `big`, and is the caller's to start from until `release_model`.
  !> Departure: NTERM is held to 1..10 without changing it in COMMON.
  subroutine plan_model(model, rule, passed, used, flags, x, y, w, big, m, columns)
    class(additive_model), intent(inout) :: model
    type(stopping_rule), intent(in) :: rule
    real(dp), intent(in) :: passed(:)
    real(wp), intent(in) :: x(:, :), y(:), w(:), big
    integer, intent(in) :: used(:), flags(:)
    integer, intent(out) :: m(:, :)
    real(dp), pointer, contiguous, intent(out) :: columns(:, :)
    real(dp), allocatable :: weights(:)
    type(smoothing_options) :: options
    logical :: ours, is_ace
    integer :: n, p, i

    n = size(y)
    p = size(used)
    allocate (weights, source=weights_of(w))
    call borrow(model%pool, n, arrays_of_scratch &
                + (p + 1)*(arrays_of_term + merge(arrays_of_weights, 0, size(weights) > 0)))
    call model%prepare(n, p, 1, rule, weights)
    call model%pool%take_columns(columns, n, p + 1)
    ours = smothr_is_ours .and. associated(options_of_our_supsmu)
    if (ours) options = options_of_our_supsmu(passed)
    ! AVAS does not smooth its response, and what it smooths in its first sweep is not centred.
    is_ace = .not. model%accept_every_update
    m = 0  ! Departure: the originals leave an unused predictor's columns of M and TX unset.
    do i = 1, p
      call load(x(used(i), :), big, columns(:, i))
      call plan_term(model%predictors(i), columns(:, i), flags(used(i)))
      m(:, used(i)) = model%predictors(i)%order
    end do
    call load(y, big, columns(:, p + 1))
    call plan_term(model%responses(1), columns(:, p + 1), merge(flags(size(flags)), 0, is_ace))
    m(:, size(flags)) = model%responses(1)%order

  contains

    subroutine plan_term(variable, column, flag)
      type(term), intent(inout) :: variable
      real(dp), intent(in) :: column(n)
      integer, intent(in) :: flag
      integer :: observed

      call model%pool%take(variable%values, n)
      call model%pool%take(variable%pool%loan, size(weights) + 8)
      allocate (variable%order(n))
      call sort_variable(n, column, .true., variable%values, variable%order, observed)
      call variable%arrange(weights)
      if (flag == 0) return
      observed = count(column < big)
      if (ours .and. observed > 0) then
        options%centre_slope = is_ace
        call plan_fastest(variable%smoother, model%pool, min(flag, kind_categorical), &
                          variable%values(:observed), variable%w, options)
      else
        call attach_smothr(variable, flag, observed, w, big, centred=is_ace)
      end if
    end subroutine plan_term
  end subroutine plan_model

  !> Departure: NaN is missing, which the originals do not foresee.
  pure subroutine load(given, big, column)
    real(wp), intent(in) :: given(:), big
    real(dp), intent(out) :: column(size(given))

    column = real(merge(given, big, given == given), dp)
  end subroutine load

  !> Does one outer iteration. It is not `done` if the fit ends before that is complete.
  subroutine iterate(model, done)
    class(additive_model), intent(inout) :: model
    logical, intent(out) :: done
    integer :: before

    before = model%iterations
    do while (model%iterations == before .and. .not. model%finished)
      call model%advance()
    end do
    done = model%iterations > before
  end subroutine iterate

  subroutine iterate_to_end(model, itape)
    class(additive_model), intent(inout) :: model
    integer, intent(in) :: itape
    logical :: done

    do while (.not. model%finished)
      call iterate(model, done)
      if (done) call report_rsq(itape, "ITERATION", model%iterations, model%rsq)
    end do
  end subroutine iterate_to_end

  subroutine read_model(model, used, tx, ty, rsq)
    class(additive_model), intent(in) :: model
    integer, intent(in) :: used(:)
    real(wp), intent(out) :: tx(:, :), ty(:), rsq
    integer :: i

    do i = 1, size(tx, 2)
      if (all(used /= i)) tx(:, i) = 0
    end do
    do i = 1, size(used)
      call put_in_rows(model%predictors(i), tx(:, used(i)))
    end do
    call put_in_rows(model%responses(1), ty)
    rsq = real(model%rsq, wp)
  end subroutine read_model

  pure subroutine put_in_rows(variable, by_row)
    type(term), intent(in) :: variable
    real(wp), intent(out) :: by_row(:)
    integer :: j

    do j = 1, size(by_row)
      by_row(variable%order(j)) = real(variable%values(j), wp)
    end do
  end subroutine put_in_rows

  subroutine release_model(model)
    class(additive_model), intent(inout) :: model

    call model%release()
    call give_back(model%pool)
  end subroutine release_model
end module acereg_driving
