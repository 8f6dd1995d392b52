reckon_component(solver
  SOURCES ceres_solver.cpp linear_prior.cpp marginalise.cpp normal_equations.cpp problem.cpp schur_solver.cpp
          variable.cpp
  USES reckon::geometry Ceres::ceres)
