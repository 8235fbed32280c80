#pragma once

#include <vector>

#include "daemon/science/stats/dense.h"

namespace peakd {

// The inner products of the rows, from which both distances and principal components follow. No value may be missing.
Dense RowProducts(const Dense& values);

// Euclidean.
// Between all rows, from the result of RowProducts.
Dense Distances(const Dense& products);

struct Components {
  Dense scores;                // A row for each row of the data. The score that is largest in size is positive.
  std::vector<double> shares;  // Of the total variance.
};

// Up to `count` principal components of the rows, as R's prcomp gives them without scaling.
Components PrincipalComponents(const Dense& products, size_t count);

}  // namespace peakd
