!> The start of ACE since 1985: the least-squares fit of the response on the predictors.
module acereg_linear_start
  use acereg_constants, only: dp
  use acereg_sums, only: inner, standardise, total
  implicit none
  private
  public :: scale_by_least_squares

  real(dp), parameter :: negligible = 1e-13_dp  !! in a correlation

contains

  !> Centres each column of `tx`, and multiplies it by its coefficient in the fit of `ty`, which is
  !> standardised. Collinear columns get the coefficients of least norm, in standard units.
  pure subroutine scale_by_least_squares(n, p, tx, ty, w)
    integer, intent(in) :: n, p
    real(dp), intent(inout) :: tx(n, p)
    real(dp), intent(in) :: ty(n), w(n)
    real(dp), allocatable :: correlations(:, :), coefficients(:)
    real(dp) :: weight
    logical :: varies
    integer :: i, k

    allocate (correlations(p, p), coefficients(p))
    weight = total(n, w)
    do i = 1, p
      call standardise(n, tx(:, i), varies, w)
      if (.not. varies) tx(:, i) = 0
      do k = 1, i
        correlations(k, i) = inner(n, tx(:, k), tx(:, i), w)/weight
        correlations(i, k) = correlations(k, i)
      end do
      coefficients(i) = inner(n, tx(:, i), ty, w)/weight
    end do
    call solve(p, correlations, coefficients)
    do i = 1, p
      tx(:, i) = coefficients(i)*tx(:, i)
    end do
  end subroutine scale_by_least_squares

  !> Replaces the right-hand side by the solution of least norm, by conjugate gradients from 0.
  !> Departure: they run until they converge, where acepack takes only a few steps.
  pure subroutine solve(p, matrix, solution)
    integer, intent(in) :: p
    real(dp), intent(in) :: matrix(p, p)
    real(dp), intent(inout) :: solution(p)
    real(dp), dimension(p) :: residual, direction, image
    real(dp) :: error, previous_error, curvature
    integer :: step, i

    residual = solution
    direction = residual
    solution = 0
    error = inner(p, residual, residual)
    do step = 1, 20*p  ! p would do, but for rounding
      if (error <= p*negligible**2) exit
      do i = 1, p
        image(i) = inner(p, matrix(:, i), direction)
      end do
      curvature = inner(p, direction, image)
      if (.not. curvature > negligible*inner(p, direction, direction)) exit
      solution = solution + error/curvature*direction
      residual = residual - error/curvature*image
      previous_error = error
      error = inner(p, residual, residual)
      direction = residual + error/previous_error*direction
    end do
  end subroutine solve
end module acereg_linear_start
