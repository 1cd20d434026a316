!> The start of ACE since 1985: the least-squares fit of the response on the predictors.
module acereg_linear_start
  use acereg_constants, only: dp, tile
  use acereg_least_squares, only: least_squares, least_squares_on
  use acereg_sums, only: inner, standardise, total
  implicit none
  private
  public :: scale_by_least_squares, sum_for_balance

  !> A column adds nothing if the others leave no more than this share of its variance.
  real(dp), parameter :: negligible = 1e-12_dp

contains

  !> Centres each column of `tx`, and multiplies it by its coefficient in the fit of `ty`, which is
  !> standardised. Collinear columns get the coefficients of least norm, in standard units.
  !> Departure: the coefficients are exact, where acepack takes a few conjugate-gradient steps.
  subroutine scale_by_least_squares(n, p, tx, ty, w)
    integer, intent(in) :: n, p
    real(dp), intent(inout), target :: tx(n, p)
    real(dp), intent(in) :: ty(n)
    real(dp), intent(in), contiguous, target :: w(:)
    integer, parameter :: no_groups(0, 0) = 0
    real(dp), pointer, contiguous :: x(:, :), weights(:)
    real(dp), allocatable :: whitener(:, :), residual(:), slopes(:), scores(:)
    type(least_squares) :: lines
    logical :: varies(p)
    integer :: i

    do i = 1, p
      call standardise(n, tx(:, i), varies(i), w)
      if (.not. varies(i)) tx(:, i) = 0
    end do
    call whiten(n, p, tx, w, varies, whitener)
    x => tx
    weights => w
    lines = least_squares_on(x, weights, whitener, [(.false., i=1, size(whitener, 2))], no_groups)
    allocate (residual, source=ty)
    call lines%fit(n, residual, .false., slopes, scores)
    do i = 1, p
      tx(:, i) = slopes(i)*tx(:, i)
    end do
  end subroutine scale_by_least_squares

  !> A whitener W of standardised columns, without LAPACK, which a Fortran program may not have.
  !> Cholesky's method with pivots gives the correlations as L L', and W as the inverse of L' in
  !> the pivots' rows. If some columns are left over, W is then projected on the span of L.
  pure subroutine whiten(n, p, x, w, varies, whitener)
    integer, intent(in) :: n, p
    real(dp), intent(in) :: x(n, p)
    real(dp), intent(in), contiguous :: w(:)
    logical, intent(in) :: varies(p)
    real(dp), allocatable, intent(out) :: whitener(:, :)
    real(dp), allocatable :: products(:, :), root(:, :), inverse(:, :)
    real(dp) :: left(p), weight
    integer :: rank, pivot, i, k

    weight = merge(total(size(w), w), real(n, dp), size(w) > 0)
    ! With more columns than rows, only the pivots' products are needed.
    allocate (products(p, merge(p, 0, p <= n)))
    if (p <= n) call sum_products(n, p, x, w, products)
    allocate (root(p, min(n, p)), inverse(p, min(n, p)), source=0.0_dp)
    left = merge(1, 0, varies)
    rank = 0
    do while (rank < min(n, p))
      pivot = maxloc(left, 1)
      if (.not. left(pivot) > negligible) exit
      rank = rank + 1
      if (p <= n) then
        root(:, rank) = products(:, pivot)/weight
      else
        root(:, rank) = [(inner(n, x(:, i), x(:, pivot), w)/weight, i=1, p)]
      end if
      inverse(pivot, rank) = 1
      do k = 1, rank - 1
        root(:, rank) = root(:, rank) - root(pivot, k)*root(:, k)
        inverse(:, rank) = inverse(:, rank) - root(pivot, k)*inverse(:, k)
      end do
      root(:, rank) = root(:, rank)/sqrt(left(pivot))
      inverse(:, rank) = inverse(:, rank)/sqrt(left(pivot))
      left = left - root(:, rank)**2
      left(pivot) = 0
    end do
    whitener = inverse(:, :rank)
    if (rank < count(varies)) call project(p, rank, root, whitener)
  end subroutine whiten

  !> Projects each of `vectors` on the span of `basis`, which Gram and Schmidt's method overwrites.
  pure subroutine project(p, rank, basis, vectors)
    integer, intent(in) :: p, rank
    real(dp), intent(inout) :: basis(p, rank), vectors(p, rank)
    real(dp) :: projection(p)
    integer :: i, k

    do i = 1, rank
      do k = 1, i - 1
        basis(:, i) = basis(:, i) - inner(p, basis(:, k), basis(:, i))*basis(:, k)
      end do
      basis(:, i) = basis(:, i)/sqrt(inner(p, basis(:, i), basis(:, i)))
    end do
    do i = 1, rank
      projection = 0
      do k = 1, rank
        projection = projection + inner(p, basis(:, k), vectors(:, i))*basis(:, k)
      end do
      vectors(:, i) = projection
    end do
  end subroutine project

  !> The weighted sum of products of each two columns, a tile of rows at a time.
  pure subroutine sum_products(n, p, x, w, products)
    integer, intent(in) :: n, p
    real(dp), intent(in) :: x(n, p)
    real(dp), intent(in), contiguous :: w(:)
    real(dp), intent(out) :: products(p, p)
    integer :: first, last, i, k

    products = 0
    do first = 1, n, tile
      last = min(n, first + tile - 1)
      do i = 1, p
        do k = 1, i
          products(k, i) = products(k, i) + inner(last - first + 1, x(first:, k), x(first:, i), &
                                                  w(first:min(last, size(w))))
        end do
      end do
    end do
    do i = 1, p
      products(i, :i) = products(:i, i)
    end do
  end subroutine sum_products

  !> Each column's weighted sums of products with `theta`, with its square, and with itself.
  !> They tell whether a start is degenerate.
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
end module acereg_linear_start
