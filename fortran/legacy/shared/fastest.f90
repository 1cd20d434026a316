!> The core's smoothers, in the copy for AVX2 where the processor has that, unless
!> ACEREG_KERNELS=portable. Both give the same bits.
module acereg_fastest
  use, intrinsic :: iso_c_binding, only: c_int
  use acereg_avx2_smoothers, only: plan_avx2 => plan_smoother, smooth_avx2 => smooth_once
  use acereg_constants, only: dp
  use acereg_legacy_precision, only: wp
  use acereg_loans, only: borrow, give_back
  use acereg_memory, only: memory_pool
  use acereg_smoothers, only: plan_smoother, smooth_once
  use acereg_smoothing, only: smoother, smoothing_options
  implicit none
  private
  public :: plan_fastest, smooth_fastest, weights_of

  interface
    integer(c_int) function acereg_has_avx2() bind(c)
      import :: c_int
      implicit none
    end function acereg_has_avx2
  end interface

contains

  !> See `plan_smoother`.
  subroutine plan_fastest(made, pool, kind, x, w, options)
    class(smoother), allocatable, intent(out) :: made
    type(memory_pool), intent(inout) :: pool
    integer, intent(in) :: kind
    real(dp), contiguous, intent(in) :: x(:)
    real(dp), pointer, contiguous, intent(in) :: w(:)
    type(smoothing_options), intent(in) :: options

    if (uses_avx2()) then
      call plan_avx2(made, pool, kind, x, w, options)
    else
      call plan_smoother(made, pool, kind, x, w, options)
    end if
  end subroutine plan_fastest

  !> `smooth_once`, on arrays of the caller's precision.
  subroutine smooth_fastest(kind, n, x, y, w, options, smo)
    integer, intent(in) :: kind, n
    real(wp), intent(in) :: x(n), y(n), w(n)
    type(smoothing_options), intent(in) :: options
    real(wp), intent(out) :: smo(n)
    integer, parameter :: arrays = 25
    real(dp), pointer, contiguous :: copies(:, :)
    type(memory_pool) :: pool

    call borrow(pool, n, arrays)
    call pool%take_columns(copies, n, 3)
    copies(:, 1) = real(x, dp)
    copies(:, 2) = real(y, dp)
    if (uses_avx2()) then
      call smooth_avx2(pool, kind, n, copies(:, 1), copies(:, 2), options, copies(:, 3), &
                       weights_of(w))
    else
      call smooth_once(pool, kind, n, copies(:, 1), copies(:, 2), options, copies(:, 3), &
                       weights_of(w))
    end if
    smo = real(copies(:, 3), wp)
    call give_back(pool)
  end subroutine smooth_fastest

  !> W as the core takes it: empty if all are 1, which saves it a pass for each running line.
  pure function weights_of(w) result(weights)
    real(wp), intent(in) :: w(:)
    real(dp), allocatable :: weights(:)

    weights = real(w(:merge(0, size(w), all(w == 1))), dp)
  end function weights_of

  logical function uses_avx2()
    character(len=16) :: chosen

    call get_environment_variable("ACEREG_KERNELS", chosen)
    uses_avx2 = acereg_has_avx2() /= 0
    if (chosen == "portable") uses_avx2 = .false.
  end function uses_avx2
end module acereg_fastest
