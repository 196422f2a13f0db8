cmake_minimum_required(VERSION 3.20)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Release or Debug")
endif()
project(isochor VERSION 1.1.0 LANGUAGES C CXX
  DESCRIPTION "Parallel solver for nearly incompressible elasticity")

option(ISOCHOR_WERROR "Treat compiler warnings as errors" OFF)
option(ISOCHOR_UNITY "Compile each folder as one unit, which is faster for a whole build" ON)
option(ISOCHOR_TESTS "Build the tests, if GoogleTest is found" ON)

include(GNUInstallDirs)
include(cmake/compiler.cmake)
include(cmake/dependencies.cmake)
include(cmake/kernels.cmake)
include(cmake/unity.cmake)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS source/*.cc)
set(kernels ${sources})
list(FILTER sources EXCLUDE REGEX "\\.simd\\.cc$")
list(FILTER kernels INCLUDE REGEX "\\.simd\\.cc$")

add_library(isochor_core STATIC ${sources})
add_library(isochor::isochor ALIAS isochor_core)
set_target_properties(isochor_core PROPERTIES OUTPUT_NAME isochor EXPORT_NAME isochor)
target_compile_features(isochor_core PUBLIC cxx_std_17)
target_include_directories(isochor_core PUBLIC
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_definitions(isochor_core PUBLIC ISOCHOR_VERSION="${PROJECT_VERSION}")
target_link_libraries(isochor_core
  PUBLIC isochor::deal_ii $<BUILD_INTERFACE:Eigen3::Eigen> $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>
  PRIVATE isochor::libraries ${CMAKE_DL_LIBS})
isochor_add_kernels(isochor_core ${kernels})
isochor_compile_by_folder(isochor_core ${sources})
# These use the names of one engine, and their neighbours use those of the other.
set_source_files_properties(source/simulation/system.cc source/simulation/triangulation_discretization.cc
  source/simulation/second_order_discretization.cc source/simulation/on_triangulation.cc
  source/simulation/second_order_system.cc source/simulation/model.cc source/simulation/on_own_mesh.cc
  source/simulation/system_load.cc PROPERTIES UNITY_GROUP source_simulation_triangulation)

file(GLOB app_sources CONFIGURE_DEPENDS app/*.cc)
add_executable(isochor ${app_sources})
target_link_libraries(isochor PRIVATE isochor_core)

file(GLOB benchmark_sources CONFIGURE_DEPENDS benchmark/*.cc)
if(NOT DEAL_II_WITH_PETSC)
  message(STATUS "deal.II lacks PETSc: isochor-benchmark is left out")
elseif(benchmark_sources)
  add_executable(isochor-benchmark ${benchmark_sources})
  target_link_libraries(isochor-benchmark PRIVATE isochor_core)
  isochor_compile_by_folder(isochor-benchmark ${benchmark_sources})
endif()

if(ISOCHOR_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()

include(cmake/install.cmake)
include(cmake/api_docs.cmake)
