find_package(GTest QUIET)
if(NOT GTest_FOUND)
  message(STATUS "GoogleTest (libgtest-dev) is missing: the tests are left out")
  return()
endif()

file(GLOB_RECURSE test_sources CONFIGURE_DEPENDS *_test.cc)
foreach(entry TIFF=tiff_image PNG=slice_image NIFTI=image)
  string(REPLACE "=" ";" entry "${entry}")
  list(POP_FRONT entry library file)
  if(NOT "ISOCHOR_WITH_${library}" IN_LIST isochor_format_definitions)
    list(FILTER test_sources EXCLUDE REGEX "/io/${file}_test\\.cc$")
  endif()
endforeach()
# The tests are compiled once, and linked with each build of the library. The time goes into the library, so their own
# code is not worth optimizing in full.
add_library(isochor_tests OBJECT ${test_sources})
target_include_directories(isochor_tests PRIVATE .)
target_compile_definitions(isochor_tests PRIVATE ISOCHOR_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_compile_options(isochor_tests PRIVATE $<$<CONFIG:Release>:-O1>)
target_link_libraries(isochor_tests PRIVATE isochor_core isochor::libraries GTest::GTest)
isochor_compile_in_units(isochor_tests ${test_sources})

function(isochor_link_tests name)
  add_executable(${name} "${CMAKE_CURRENT_SOURCE_DIR}/main.cc")
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}")
  target_link_libraries(${name} PRIVATE ${ARGN} isochor::libraries GTest::GTest)
endfunction()

isochor_link_tests(isochor-tests $<TARGET_OBJECTS:isochor_tests> isochor_core)
if(ISOCHOR_SANITIZE)
  # The library's objects come first, so that the linker keeps their checked copies of the inline functions.
  isochor_link_tests(isochor-checked-tests $<TARGET_OBJECTS:isochor_checked> $<TARGET_OBJECTS:isochor_tests> isochor_checked)
  set_target_properties(isochor-checked-tests PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
  add_dependencies(isochor-checked-tests isochor_tests)
endif()
add_dependencies(isochor-tests isochor_tests)

# The launcher must belong to deal.II's MPI.
if(EXISTS "${DEAL_II_MPIEXEC}")
  set(ISOCHOR_MPIEXEC "${DEAL_II_MPIEXEC}" CACHE FILEPATH "The MPI launcher for the tests")
else()
  find_program(ISOCHOR_MPIEXEC NAMES mpiexec mpirun REQUIRED DOC "The MPI launcher for the tests")
endif()
set(ISOCHOR_PYTHON /usr/bin/python3 CACHE FILEPATH "The Python that has pytest, NumPy and VTK")

# Open MPI is to run as root, as in a container, with more ranks than cores, and without a search for networks, which
# would take longer than most tests. Other MPIs ignore these. MPI keeps memory until the end, so leaks are not sought.
set(environment
  OMPI_ALLOW_RUN_AS_ROOT=1
  OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
  OMPI_MCA_rmaps_base_oversubscribe=1
  PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
  OMPI_MCA_hwloc_base_binding_policy=none
  OMPI_MCA_mpi_yield_when_idle=1
  OMPI_MCA_pml=ob1
  ASAN_OPTIONS=detect_leaks=0
  UBSAN_OPTIONS=print_stacktrace=1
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

# Adds the unit tests of `program` that `filter` selects, dealt into so many `shards` that ctest can balance them.
function(isochor_add_unit_tests name program ranks shards filter)
  set(launcher "")
  if(ranks GREATER 1)
    set(launcher "${ISOCHOR_MPIEXEC}" -np ${ranks})
  endif()
  foreach(shard RANGE 1 ${shards})
    math(EXPR index "${shard} - 1")
    isochor_add_test(${name}/${shard} ${ranks} ${launcher} $<TARGET_FILE:${program}> "--gtest_filter=${filter}")
    set_property(TEST ${name}/${shard} APPEND PROPERTY ENVIRONMENT GTEST_TOTAL_SHARDS=${shards} GTEST_SHARD_INDEX=${index})
  endforeach()
endfunction()

# The suites whose names begin with Parallel run on two ranks and on three, and the others on one. The slow tests only
# repeat on larger grids what others do, so they run once, and without sanitizers.
set(parallel "Parallel*:*/Parallel*")
set(slow_parallel "Parallel*.CopesWith*:Parallel*.IterationsDependOn*:Parallel*.SolveRubberOnManyLevels")
set(slow_serial "*MeshConvergence.OnRough*:SecondOrderConvergence.*")
if(ISOCHOR_SANITIZE)
  isochor_add_unit_tests(sanitized_1 isochor-checked-tests 1 4 "-${parallel}:${slow_serial}")
  isochor_add_unit_tests(sanitized_2 isochor-checked-tests 2 2 "${parallel}-${slow_parallel}")
  isochor_add_unit_tests(unit isochor-tests 1 2 "${slow_serial}")
  isochor_add_unit_tests(parallel_2 isochor-tests 2 1 "${slow_parallel}")
else()
  isochor_add_unit_tests(unit isochor-tests 1 4 "-${parallel}")
  isochor_add_unit_tests(parallel_2 isochor-tests 2 2 "${parallel}")
endif()
isochor_add_unit_tests(parallel_3 isochor-tests 3 2 "${parallel}-${slow_parallel}")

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
