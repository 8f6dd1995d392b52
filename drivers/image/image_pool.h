#pragma once

#include <opencv2/core/mat.hpp>

namespace reckon {

/// An image with undefined pixels. Its memory is that of an earlier image of the calling thread
/// which nobody holds any longer, if there is one, so a steady stream of images allocates nothing. Any thread may
/// release it.
cv::Mat pooledImage(int width, int height, int type);

}  // namespace reckon
