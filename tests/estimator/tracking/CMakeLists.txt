reckon_test(tracking SOURCES fixed_features_test.cpp kernels_test.cpp tracker_test.cpp
            USES reckon::tracking opencv_imgproc)
