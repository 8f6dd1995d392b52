#pragma once

#include <opencv2/core/mat.hpp>

namespace reckon {

/// A grey image of 8 or 16 bits with undefined pixels. Its memory is that of an earlier image of the calling thread
/// which nobody holds any longer, if there is one, so a steady stream of images allocates nothing. Any thread may
/// release it.
cv::Mat pooledImage(int width, int height, int type = CV_8UC1);

}  // namespace reckon
