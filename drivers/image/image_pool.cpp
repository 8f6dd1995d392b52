#include "drivers/image/image_pool.h"

#include <atomic>
#include <vector>

namespace reckon {
namespace {

// A thread keeps no more than this.
constexpr std::size_t kMaxPooledImages = 64;
constexpr std::size_t kMaxPooledBytes = 64 << 20;

bool isUnused(const cv::Mat& image) { return std::atomic_ref(image.u->refcount).load(std::memory_order_acquire) == 1; }

}  // namespace

cv::Mat pooledImage(int width, int height, int type) {
  thread_local std::vector<cv::Mat> pool;
  for (const cv::Mat& image : pool) {
    if (image.cols == width && image.rows == height && image.type() == type && isUnused(image)) return image;
  }
  cv::Mat fresh(height, width, type);
  std::size_t bytes = fresh.total() * fresh.elemSize();
  for (const cv::Mat& image : pool) bytes += image.total() * image.elemSize();
  if (pool.size() >= kMaxPooledImages || bytes > kMaxPooledBytes) {
    std::erase_if(pool, isUnused);  // They have another size.
  } else if (!fresh.empty()) {
    pool.push_back(fresh);
  }
  return fresh;
}

}  // namespace reckon
