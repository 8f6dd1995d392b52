reckon_test(solver SOURCES solver_test.cpp USES reckon::solver)
