#include "estimator/simd/outer_products.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "estimator/simd/outer_products.cpp"
#include <hwy/foreach_target.h>  // Before highway.h.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace reckon::simd::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

/// One vector of a column of the sum.
template <int Rank, typename Tag>
HWY_INLINE void addToRows(Tag tag, double* sum, const double* a, std::ptrdiff_t stride, const double* factors) {
  auto value = hn::LoadU(tag, sum);
#pragma GCC unroll 8
  for (int k = 0; k < Rank; ++k) value += hn::LoadU(tag, a + k * stride) * hn::Set(tag, factors[k]);
  hn::StoreU(value, tag, sum);
}

/// Takes as many groups of `Rank` columns as are left from column `k` on, and gives the column after them.
template <int Rank>
int addGroups(Columns<double> sum, double weight, Columns<const double> a, Columns<const double> b, int size, int rank,
              int k) {
  const hn::CappedTag<double, 4> wide;
  const hn::CappedTag<double, 1> single;
  const int lanes = static_cast<int>(hn::Lanes(wide));
  for (; k + Rank <= rank; k += Rank) {
    const double* group = a.data + k * a.stride;
    for (int column = 0; column < size; ++column) {
      double factors[Rank];
#pragma GCC unroll 8
      for (int i = 0; i < Rank; ++i) factors[i] = weight * b.data[column + (k + i) * b.stride];
      double* entries = sum.data + column * sum.stride;
      // Upwards, so that the last vector can run over the diagonal.
      int end = size;
      for (; end > column && end >= lanes; end -= lanes) {
        addToRows<Rank>(wide, entries + end - lanes, group + end - lanes, a.stride, factors);
      }
      for (; end > column; --end) addToRows<Rank>(single, entries + end - 1, group + end - 1, a.stride, factors);
    }
  }
  return k;
}

void addOuterProducts(Columns<double> sum, double weight, Columns<const double> a, Columns<const double> b, int size,
                      int rank) {
  int k = addGroups<6>(sum, weight, a, b, size, rank, 0);
  k = addGroups<3>(sum, weight, a, b, size, rank, k);
  addGroups<1>(sum, weight, a, b, size, rank, k);
}

}  // namespace reckon::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace reckon::simd {

HWY_EXPORT(addOuterProducts);

void addOuterProducts(Columns<double> sum, double weight, Columns<const double> a, Columns<const double> b, int size,
                      int rank) {
  HWY_DYNAMIC_DISPATCH(addOuterProducts)(sum, weight, a, b, size, rank);
}

}  // namespace reckon::simd
#endif
