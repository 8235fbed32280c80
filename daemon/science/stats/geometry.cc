#include "daemon/science/stats/geometry.h"

#include <Eigen/Eigenvalues>

namespace peakd {
namespace {

// Eigen stores by column, so this is the transpose.
auto Transposed(const Dense& matrix) {
  return Eigen::Map<const Eigen::MatrixXd>(matrix.values.data(), static_cast<Eigen::Index>(matrix.columns),
                                           static_cast<Eigen::Index>(matrix.rows));
}

}  // namespace

Dense RowProducts(const Dense& values) {
  Dense products{values.rows, values.rows};
  const auto n = static_cast<Eigen::Index>(values.rows);
  Eigen::Map<Eigen::MatrixXd> result(products.values.data(), n, n);
  // Eigen takes the address of the first value even when there is none.
  if (!values.values.empty()) result.selfadjointView<Eigen::Lower>().rankUpdate(Transposed(values).transpose());
  for (size_t i = 0; i < values.rows; ++i) {
    for (size_t j = 0; j < i; ++j) products(i, j) = products(j, i);
  }
  return products;
}

Dense Distances(const Dense& products) {
  Dense distances{products.rows, products.rows};
  for (size_t i = 0; i < products.rows; ++i) {
    for (size_t j = 0; j < products.rows; ++j)
      distances(i, j) = std::sqrt(std::max(products(i, i) + products(j, j) - 2 * products(i, j), 0.0));
  }
  return distances;
}

Components PrincipalComponents(const Dense& products, size_t count) {
  // Centring the products by row and by column equals centring the data. The eigenvectors are then those of a matrix of
  // samples by samples, however many features there are.
  Eigen::MatrixXd centred = Transposed(products);
  const Eigen::VectorXd means = centred.rowwise().mean();
  centred.colwise() -= means;
  centred.rowwise() -= means.transpose();
  centred.array() += means.mean();
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(centred);
  Components components{.scores = {products.rows, std::min(count, products.rows)}};
  for (size_t k = 0; k < components.scores.columns; ++k) {
    const Eigen::Index at = centred.rows() - 1 - static_cast<Eigen::Index>(k);
    const double variance = std::max(solver.eigenvalues()[at], 0.0);
    const auto direction = solver.eigenvectors().col(at);
    // An eigenvector's sign is arbitrary, so it is fixed here.
    const double scale = std::copysign(std::sqrt(variance), direction.maxCoeff() + direction.minCoeff());
    for (size_t i = 0; i < products.rows; ++i)
      components.scores(i, k) = scale * direction[static_cast<Eigen::Index>(i)];
    components.shares.push_back(centred.trace() > 0 ? variance / centred.trace() : 0);
  }
  return components;
}

}  // namespace peakd
