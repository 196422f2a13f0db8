cmake_minimum_required(VERSION 3.20)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Release or Debug")
endif()
project(isochor VERSION 1.2.0 LANGUAGES C CXX
  DESCRIPTION "Parallel solver for nearly incompressible elasticity")

option(ISOCHOR_WERROR "Treat compiler warnings as errors" OFF)
set(ISOCHOR_UNITY ON CACHE STRING "ON compiles a few large units, `folders` one for each folder, and OFF each file")
option(ISOCHOR_TESTS "Build the tests, if GoogleTest is found" ON)
option(ISOCHOR_SANITIZE "Also build and run the unit tests with assertions and sanitizers" OFF)

include(GNUInstallDirs)
include(cmake/compiler.cmake)
include(cmake/dependencies.cmake)
include(cmake/kernels.cmake)
include(cmake/unity.cmake)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS source/*.cc)
set(kernels ${sources})
list(FILTER sources EXCLUDE REGEX "\\.simd\\.cc$")
list(FILTER kernels INCLUDE REGEX "\\.simd\\.cc$")
if(NOT "ISOCHOR_WITH_TIFF" IN_LIST isochor_format_definitions)
  list(FILTER sources EXCLUDE REGEX "/tiff_(file|imagej|ome|stack|tifffile)\\.cc$")
endif()

function(isochor_add_library target)
  add_library(${target} STATIC ${sources})
  target_compile_features(${target} PUBLIC cxx_std_17)
  target_include_directories(${target} PUBLIC
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
    $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
  target_compile_definitions(${target} PUBLIC ISOCHOR_VERSION="${PROJECT_VERSION}"
    PRIVATE ${isochor_format_definitions})
  target_link_libraries(${target}
    PUBLIC isochor::deal_ii $<BUILD_INTERFACE:Eigen3::Eigen> $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>
    PRIVATE isochor::libraries ${CMAKE_DL_LIBS})
  isochor_add_kernels(${target} ${kernels})
  isochor_compile_in_units(${target} ${sources})
endfunction()

isochor_add_library(isochor_core)
add_library(isochor::isochor ALIAS isochor_core)
set_target_properties(isochor_core PROPERTIES OUTPUT_NAME isochor EXPORT_NAME isochor)

file(GLOB app_sources CONFIGURE_DEPENDS app/*.cc)
add_executable(isochor ${app_sources})
target_link_libraries(isochor PRIVATE isochor_core)

file(GLOB benchmark_sources CONFIGURE_DEPENDS benchmark/*.cc)
if(NOT DEAL_II_WITH_PETSC)
  message(STATUS "deal.II lacks PETSc: isochor-benchmark is left out")
elseif(benchmark_sources)
  add_executable(isochor-benchmark ${benchmark_sources})
  target_link_libraries(isochor-benchmark PRIVATE isochor_core)
  isochor_compile_in_units(isochor-benchmark ${benchmark_sources})
endif()

if(ISOCHOR_TESTS)
  enable_testing()
  if(ISOCHOR_SANITIZE)
    include(cmake/sanitizers.cmake)
  endif()
  add_subdirectory(tests)
endif()

include(cmake/install.cmake)
include(cmake/api_docs.cmake)
