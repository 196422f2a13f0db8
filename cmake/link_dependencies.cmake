# Finds what a program that links isochor needs, for this build and for the installed package alike. Defines
# the targets isochor::deal_ii and isochor::libraries, or lists what is lacking in isochor_MISSING.

# deal.II with its headers as system headers and without its warning flags. A Debug build gets its debug library,
# if it has one, and every other its release library, as deal_ii_setup_target would choose.
function(isochor_import_deal_ii)
  if(NOT TARGET ${DEAL_II_TARGET_RELEASE})
    include("${DEAL_II_TARGET_CONFIG}")
  endif()
  set(debug 0)
  if(DEAL_II_BUILD_TYPE MATCHES "Debug")
    set(debug "$<CONFIG:Debug>")
  endif()

  # A deal.II that was built for a particular processor, or with OpenMP, needs the same in its headers.
  separate_arguments(options UNIX_COMMAND "${DEAL_II_CXX_FLAGS} ${DEAL_II_CXX_FLAGS_RELEASE}")
  list(FILTER options INCLUDE REGEX "^-(m|fopenmp|pthread)")
  separate_arguments(link_options UNIX_COMMAND "${DEAL_II_LINKER_FLAGS} ${DEAL_II_LINKER_FLAGS_RELEASE}")
  list(REMOVE_ITEM link_options -rdynamic)
  # deal.II names the fast linker that it was built with, such as mold, which this machine may lack.
  if(link_options MATCHES "-fuse-ld=([^;]+)")
    set(linker "${CMAKE_MATCH_1}")
    include(CheckLinkerFlag)
    check_linker_flag(CXX "-fuse-ld=${linker}" ISOCHOR_HAS_LINKER_${linker})
    if(NOT ISOCHOR_HAS_LINKER_${linker})
      list(FILTER link_options EXCLUDE REGEX "^-fuse-ld=")
    endif()
  endif()

  add_library(isochor::deal_ii INTERFACE IMPORTED)
  # From 9.5 on these variables are gone, and the imported target brings the folders and the definitions.
  target_include_directories(isochor::deal_ii SYSTEM INTERFACE ${DEAL_II_INCLUDE_DIRS})
  target_compile_definitions(isochor::deal_ii INTERFACE ${DEAL_II_USER_DEFINITIONS} OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX
    "$<${debug}:${DEAL_II_USER_DEFINITIONS_DEBUG}>" "$<$<NOT:${debug}>:${DEAL_II_USER_DEFINITIONS_RELEASE}>")
  target_compile_options(isochor::deal_ii INTERFACE ${options})
  target_link_options(isochor::deal_ii INTERFACE ${link_options})
  target_link_libraries(isochor::deal_ii INTERFACE "$<IF:${debug},${DEAL_II_TARGET_DEBUG},${DEAL_II_TARGET_RELEASE}>")
endfunction()

# Adds one library to isochor::libraries, with the folder of `header` unless that is empty. Few of them come with
# a working CMake package.
function(isochor_import_library library header debian_package)
  find_library(ISOCHOR_${library}_LIBRARY ${library})
  if(header)
    find_path(ISOCHOR_${library}_INCLUDE_DIR ${header})
  endif()
  mark_as_advanced(ISOCHOR_${library}_LIBRARY ISOCHOR_${library}_INCLUDE_DIR)
  if(ISOCHOR_${library}_LIBRARY AND (ISOCHOR_${library}_INCLUDE_DIR OR NOT header))
    target_link_libraries(isochor::libraries INTERFACE "${ISOCHOR_${library}_LIBRARY}")
    target_include_directories(isochor::libraries SYSTEM INTERFACE ${ISOCHOR_${library}_INCLUDE_DIR})
  else()
    set(isochor_MISSING ${isochor_MISSING} "lib${library} (${debian_package})" PARENT_SCOPE)
  endif()
endfunction()

set(isochor_MISSING "")

# A DEAL_II_DIR that holds no deal.II is an error, not a reason to take the system's.
set(isochor_deal_ii_dir ${DEAL_II_DIR} $ENV{DEAL_II_DIR})
if(isochor_deal_ii_dir)
  find_package(deal.II 9.4 QUIET PATHS ${isochor_deal_ii_dir} NO_DEFAULT_PATH)
  set(isochor_deal_ii_place "in DEAL_II_DIR=${isochor_deal_ii_dir}")
else()
  find_package(deal.II 9.4 QUIET HINTS ${isochor_DEAL_II_HINT})
  set(isochor_deal_ii_place "(libdeal.ii-dev, or set DEAL_II_DIR)")
endif()
if(NOT deal.II_FOUND)
  list(APPEND isochor_MISSING "deal.II 9.4 or later ${isochor_deal_ii_place}")
elseif(NOT (DEAL_II_WITH_MPI AND DEAL_II_WITH_P4EST AND DEAL_II_WITH_TRILINOS))
  list(APPEND isochor_MISSING "a deal.II with MPI, p4est and Trilinos: the one at ${DEAL_II_PATH} has \
MPI=${DEAL_II_WITH_MPI}, p4est=${DEAL_II_WITH_P4EST}, Trilinos=${DEAL_II_WITH_TRILINOS}")
elseif(DEAL_II_WITH_64BIT_INDICES)
  list(APPEND isochor_MISSING "a deal.II with 32-bit indices: the one at ${DEAL_II_PATH} has \
DEAL_II_WITH_64BIT_INDICES=ON, and Trilinos's MUMPS interface and ML cannot take its matrices")
elseif(NOT DEAL_II_BUILD_TYPE MATCHES "Release")
  list(APPEND isochor_MISSING "deal.II's release library: the one at ${DEAL_II_PATH} is a debug build")
elseif(NOT TARGET isochor::deal_ii)
  isochor_import_deal_ii()
endif()

if(NOT TARGET isochor::libraries)
  add_library(isochor::libraries INTERFACE IMPORTED)
  isochor_import_library(muparser muParser.h libmuparser-dev)
  isochor_import_library(z zlib.h zlib1g-dev)
  isochor_import_library(fftw3f fftw3.h libfftw3-dev)
  foreach(isochor_library IN LISTS isochor_OPTIONAL_LIBRARIES)
    isochor_import_library(${isochor_library} "" "which isochor was built with")
  endforeach()
endif()
