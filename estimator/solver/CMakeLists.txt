reckon_component(solver
  SOURCES ceres_solver.cpp dense.cpp linear_prior.cpp marginalise.cpp normal_equations.cpp problem.cpp
          schur_solver.cpp variable.cpp
  USES reckon::geometry reckon::simd Ceres::ceres)
