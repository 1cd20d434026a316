!> The start of ACE on regular columns, and the sums that tell whether it is degenerate.
!> On a few hundred rows NumPy's calls for these would take longer than the fit.
module acereg_everyday_start
  use acereg_constants, only: dp, tile
  use acereg_sums, only: inner, total
  implicit none
  private
  public :: start_if_regular, sum_for_balance

  !> The least share of a predictor's variance that the earlier ones may leave unexplained.
  real(dp), parameter :: least_pivot = 1e-4_dp
  real(dp), parameter :: largest_variance = 1e200_dp

contains

  !> Standardises the response, which is the last column, and turns each predictor into its part
  !> of the least-squares fit. If a value is missing, or a column is constant, extreme or nearly
  !> collinear, they are not `regular`, and the matrix is left spoilt.
  pure subroutine start_if_regular(n, p, matrix, w, regular)
    integer, intent(in) :: n, p
    real(dp), intent(inout) :: matrix(n, p + 1)
    real(dp), intent(in), contiguous :: w(:)
    logical, intent(out) :: regular
    real(dp) :: root(p + 1, p + 1), factors(p + 1), weight, variance, left
    integer :: anchor, i, k

    anchor = 1
    weight = n
    if (size(w) > 0) then
      anchor = maxloc(w, 1)
      weight = total(n, w)
    end if
    ! Cholesky's factor of the covariances, a column at a time.
    do i = 1, p + 1
      ! Taking off one of its own values first keeps the digits of a timestamp.
      matrix(:, i) = matrix(:, i) - matrix(anchor, i)
      matrix(:, i) = matrix(:, i) - total(n, matrix(:, i), w)/weight
      variance = inner(n, matrix(:, i), matrix(:, i), w)/weight
      regular = variance > 1/largest_variance .and. variance < largest_variance
      if (.not. regular) return
      do k = 1, i - 1
        root(k, i) = (inner(n, matrix(:, k), matrix(:, i), w)/weight &
                      - inner(k - 1, root(:, k), root(:, i)))/root(k, k)
      end do
      if (i > p) exit
      left = variance - inner(i - 1, root(:, i), root(:, i))
      regular = left > least_pivot*variance
      if (.not. regular) return
      root(i, i) = sqrt(left)
    end do

    factors(p + 1) = 1/sqrt(variance)
    factors(:p) = root(:p, p + 1)*factors(p + 1)
    do i = p, 1, -1
      factors(i) = factors(i)/root(i, i)
      factors(:i - 1) = factors(:i - 1) - factors(i)*root(:i - 1, i)
    end do
    do i = 1, p + 1
      matrix(:, i) = factors(i)*matrix(:, i)
    end do
  end subroutine start_if_regular

  !> Each column's weighted sums of products with `theta`, with its square, and with itself.
  pure subroutine sum_for_balance(n, columns, matrix, theta, w, sums)
    integer, intent(in) :: n, columns
    real(dp), intent(in) :: matrix(n, columns), theta(n)
    real(dp), intent(in), contiguous :: w(:)
    real(dp), intent(out) :: sums(columns, 3)
    real(dp) :: square(tile)
    integer :: first, last, rows, i

    sums = 0
    do first = 1, n, tile
      last = min(n, first + tile - 1)
      rows = last - first + 1
      square(:rows) = theta(first:last)**2
      do i = 1, columns
        sums(i, :) = sums(i, :) + [with(theta(first:last)), with(square), with(matrix(first:, i))]
      end do
    end do

  contains

    pure real(dp) function with(other)
      real(dp), intent(in) :: other(rows)

      with = inner(rows, matrix(first:, i), other, w(first:min(last, size(w))))
    end function with
  end subroutine sum_for_balance
end module acereg_everyday_start
