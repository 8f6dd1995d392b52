reckon_test(tracking SOURCES kernels_test.cpp tracker_test.cpp USES reckon::tracking opencv_imgproc)
