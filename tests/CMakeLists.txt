find_package(GTest QUIET)
if(NOT GTest_FOUND)
  message(STATUS "GoogleTest (libgtest-dev) is missing: the tests are left out")
  return()
endif()

file(GLOB_RECURSE test_sources CONFIGURE_DEPENDS *_test.cc)
add_executable(isochor-tests main.cc ${test_sources})
set_target_properties(isochor-tests PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}")
target_include_directories(isochor-tests PRIVATE .)
target_compile_definitions(isochor-tests PRIVATE ISOCHOR_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_link_libraries(isochor-tests PRIVATE isochor_core isochor::libraries GTest::GTest)
isochor_compile_by_folder(isochor-tests ${test_sources})
# The time goes into the library, so the tests' own code is not worth optimizing in full.
target_compile_options(isochor-tests PRIVATE $<$<CONFIG:Release>:-O1>)

# The launcher must belong to deal.II's MPI.
if(EXISTS "${DEAL_II_MPIEXEC}")
  set(ISOCHOR_MPIEXEC "${DEAL_II_MPIEXEC}" CACHE FILEPATH "The MPI launcher for the tests")
else()
  find_program(ISOCHOR_MPIEXEC NAMES mpiexec mpirun REQUIRED DOC "The MPI launcher for the tests")
endif()
set(ISOCHOR_PYTHON /usr/bin/python3 CACHE FILEPATH "The Python that has pytest, NumPy and VTK")

# Open MPI is to run as root, as in a container, and with more ranks than cores. Other MPIs ignore these.
set(environment
  OMPI_ALLOW_RUN_AS_ROOT=1
  OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
  OMPI_MCA_rmaps_base_oversubscribe=1
  PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
  OMPI_MCA_hwloc_base_binding_policy=none
  OMPI_MCA_mpi_yield_when_idle=1
  OPENBLAS_NUM_THREADS=1
  OMP_NUM_THREADS=1
  "ISOCHOR=${PROJECT_BINARY_DIR}/isochor"
  "ISOCHOR_BUILD_DIR=${PROJECT_BINARY_DIR}"
  "ISOCHOR_MPIEXEC=${ISOCHOR_MPIEXEC}"
  PYTHONDONTWRITEBYTECODE=1)

# Each test gives Open MPI a temporary directory of its own, since a job that ends may delete a shared one
# under a job that starts.
function(isochor_add_test name ranks)
  add_test(NAME ${name} COMMAND ${ARGN})
  set_tests_properties(${name} PROPERTIES PROCESSORS ${ranks} TIMEOUT 900
    ENVIRONMENT "${environment};OMPI_MCA_orte_tmpdir_base=${CMAKE_CURRENT_BINARY_DIR}/mpi/${name}")
endfunction()

isochor_add_test(unit 1 isochor-tests)
foreach(ranks 2 3)
  isochor_add_test(parallel_${ranks} ${ranks}
    "${ISOCHOR_MPIEXEC}" -np ${ranks} $<TARGET_FILE:isochor-tests> --gtest_filter=Parallel*:*/Parallel*)
endforeach()

file(GLOB program_tests CONFIGURE_DEPENDS program/test_*.py)
foreach(file IN LISTS program_tests)
  get_filename_component(name "${file}" NAME_WE)
  string(REGEX REPLACE "^test_" "program_" name "${name}")
  isochor_add_test(${name} 1 "${ISOCHOR_PYTHON}" -m pytest -q -ra -p no:cacheprovider "${file}")
endforeach()

# A line "# run grid 1 2" in a case gives the tests regression/CASE.grid.1 and regression/CASE.grid.2.
file(GLOB cases CONFIGURE_DEPENDS program/cases/*.prm)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${cases})
foreach(case IN LISTS cases)
  get_filename_component(stem "${case}" NAME_WLE)
  file(STRINGS "${case}" runs REGEX "^# run [a-z]+( [0-9]+)+ *$" ENCODING UTF-8)
  if(NOT runs)
    set(runs "# run automatic 1")
  endif()
  foreach(run IN LISTS runs)
    string(REGEX REPLACE "^# run ([a-z]+).*" "\\1" engine "${run}")
    string(REGEX MATCHALL "[0-9]+" rank_counts "${run}")
    foreach(ranks IN LISTS rank_counts)
      isochor_add_test(regression/${stem}.${engine}.${ranks} ${ranks}
        "${ISOCHOR_PYTHON}" "${CMAKE_CURRENT_SOURCE_DIR}/program/regression.py" "${case}" ${engine} ${ranks})
    endforeach()
  endforeach()
endforeach()
