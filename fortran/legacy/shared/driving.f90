!> What ACE, MACE and AVAS share: putting the caller's arrays into a model, running it, and taking
!> them out again. `used` lists the predictors that take part.
module acereg_driving
  use acereg_backfit, only: additive_model, stopping_rule
  use acereg_constants, only: dp
  use acereg_external_smoother, only: attach_smothr
  use acereg_legacy_precision, only: wp
  use acereg_reports, only: report_rsq
  implicit none
  private
  public :: plan_model, iterate, iterate_to_end, read_model

contains

  !> `x` is (p, n). Fills `m` with the order of each variable.
  !> Departure: NTERM is held to 1..10 without changing it in COMMON.
  subroutine plan_model(model, rule, used, flags, x, y, w, big, m)
    class(additive_model), intent(inout) :: model
    type(stopping_rule), intent(in) :: rule
    integer, intent(in) :: used(:), flags(:)
    real(wp), intent(in) :: x(:, :), y(:), w(:), big
    integer, intent(out) :: m(:, :)
    integer :: i

    call model%prepare(size(y), size(used), 1, rule, real(w, dp))
    m = 0  ! Departure: the originals leave an unused predictor's columns of M and TX unset.
    do i = 1, size(used)
      call attach_smothr(model%predictors(i), flags(used(i)), x(used(i), :), w, big, &
                         centred=.not. model%accept_every_update)
      m(:, used(i)) = model%predictors(i)%order
    end do
    call attach_smothr(model%responses(1), flags(size(flags)), y, w, big, centred=.true.)
    m(:, size(flags)) = model%responses(1)%order
  end subroutine plan_model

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

    tx = 0
    do i = 1, size(used)
      tx(model%predictors(i)%order, used(i)) = real(model%predictors(i)%values, wp)
    end do
    ty(model%responses(1)%order) = real(model%responses(1)%values, wp)
    rsq = real(model%rsq, wp)
  end subroutine read_model
end module acereg_driving
