# Everything that building isochor needs.

include("${CMAKE_CURRENT_LIST_DIR}/link_dependencies.cmake")
include("${CMAKE_CURRENT_LIST_DIR}/optional_formats.cmake")
if(isochor_MISSING)
  list(JOIN isochor_MISSING "\n  " missing)
  message(FATAL_ERROR "isochor needs\n  ${missing}\nOn Debian 12, scripts/run installs them: see doc/install.md.")
endif()
message(STATUS "Using deal.II ${DEAL_II_PACKAGE_VERSION} at ${DEAL_II_PATH}, with MPI, p4est and Trilinos")
if(NOT DEAL_II_TRILINOS_WITH_MUMPS)
  message(WARNING "deal.II's Trilinos lacks MUMPS, which the large direct solves need.")
endif()

find_package(Eigen3 3.3 REQUIRED NO_MODULE)
find_package(nlohmann_json 3.9 REQUIRED)
