! The kernels of penalised splines, as f2py sees them. Python checks every argument first.

subroutine locate_rows(n, x, m, knots, positions)
  use acereg_constants, only: dp
  use acereg_spline_rows, only: locate
  implicit none
  integer, intent(in) :: n, m
  real(dp), intent(in) :: x(n), knots(m)
  real(dp), intent(out) :: positions(n)
  !f2py threadsafe

  call locate(n, x, m, knots, positions)
end subroutine locate_rows

subroutine spline_gram(n, bases, positions, segments, table, before, terms, layout, runs, &
                       factors, factor, first, last, weights, lags, lagged, columns, gram)
  use acereg_constants, only: dp
  use acereg_spline_rows, only: model_matrix, add_gram
  implicit none
  integer, intent(in) :: n, bases, segments, terms, runs, factors, first, last, lags, columns
  real(dp), intent(in), target :: positions(n, bases), table(8, segments), factor(factors)
  integer, intent(in), target :: before(segments), layout(9, terms)
  real(dp), intent(in) :: weights(n), lagged(lags)
  real(dp), intent(inout) :: gram(columns, columns)
  !f2py threadsafe

  call add_gram(model_matrix(positions, table, before, layout, factor, runs), &
                first, last, n, weights, lags, lagged, columns, gram)
end subroutine spline_gram

subroutine spline_sums(n, bases, positions, segments, table, before, terms, layout, runs, &
                       factors, factor, v, edges, bounds, columns, stretches, sums)
  use acereg_constants, only: dp
  use acereg_spline_rows, only: model_matrix, add_sums
  implicit none
  integer, intent(in) :: n, bases, segments, terms, runs, factors, edges, columns, stretches
  real(dp), intent(in), target :: positions(n, bases), table(8, segments), factor(factors)
  integer, intent(in), target :: before(segments), layout(9, terms)
  real(dp), intent(in) :: v(n)
  integer, intent(in) :: bounds(edges)
  real(dp), intent(inout) :: sums(columns, stretches)
  !f2py threadsafe

  call add_sums(model_matrix(positions, table, before, layout, factor, runs), &
                n, v, stretches, bounds, columns, sums)
end subroutine spline_sums

subroutine spline_products(n, bases, positions, segments, table, before, terms, layout, runs, &
                           factors, factor, skipped, rows, columns, coefficients, products)
  use acereg_constants, only: dp
  use acereg_spline_rows, only: model_matrix, multiply
  implicit none
  integer, intent(in) :: n, bases, segments, terms, runs, factors, skipped, rows, columns
  real(dp), intent(in), target :: positions(n, bases), table(8, segments), factor(factors)
  integer, intent(in), target :: before(segments), layout(9, terms)
  real(dp), intent(in) :: coefficients(columns)
  real(dp), intent(out) :: products(rows)
  !f2py threadsafe

  call multiply(model_matrix(positions, table, before, layout, factor, runs), &
                skipped, rows, columns, coefficients, products)
end subroutine spline_products

subroutine spline_forms(n, bases, positions, segments, table, before, terms, layout, runs, &
                        factors, factor, columns, covariance, forms)
  use acereg_constants, only: dp
  use acereg_spline_rows, only: model_matrix, quadratic_forms
  implicit none
  integer, intent(in) :: n, bases, segments, terms, runs, factors, columns
  real(dp), intent(in), target :: positions(n, bases), table(8, segments), factor(factors)
  integer, intent(in), target :: before(segments), layout(9, terms)
  real(dp), intent(in) :: covariance(columns, columns)
  real(dp), intent(out) :: forms(n)
  !f2py threadsafe

  call quadratic_forms(model_matrix(positions, table, before, layout, factor, runs), &
                       n, columns, covariance, forms)
end subroutine spline_forms
