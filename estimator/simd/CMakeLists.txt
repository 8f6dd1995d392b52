find_package(hwy 1.0 REQUIRED)

# Highway compiles each file once for each instruction set, so they cannot be joined into one unit.
reckon_component(simd SOURCES outer_products.cpp pixel_kernels.cpp USES hwy::hwy)
set_target_properties(reckon_simd PROPERTIES UNITY_BUILD OFF)
# With no fused multiply-add, every instruction set rounds alike.
target_compile_options(reckon_simd PRIVATE -ffp-contract=off)
# Left out: SVE, because the kernels take their vectors' width as a constant, and two x86 sets that a near one covers.
target_compile_definitions(reckon_simd PUBLIC
                           "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_AVX3_DL|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128)")
