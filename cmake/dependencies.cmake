# Everything that building isochor needs.

include("${CMAKE_CURRENT_LIST_DIR}/link_dependencies.cmake")
include("${CMAKE_CURRENT_LIST_DIR}/optional_formats.cmake")
if(isochor_MISSING)
  list(JOIN isochor_MISSING "\n  " missing)
  message(FATAL_ERROR "isochor needs\n  ${missing}\nOn Debian 12, scripts/run installs them: see doc/start/install.md.")
endif()
message(STATUS "Using deal.II ${DEAL_II_PACKAGE_VERSION} at ${DEAL_II_PATH}, with MPI, p4est and Trilinos")
if(NOT DEAL_II_TRILINOS_WITH_MUMPS)
  message(STATUS "deal.II's Trilinos may lack MUMPS. Direct solves then run on one rank, and large ones are slow.")
endif()

# The part of Boost that deal.II bundles lacks this header. From 9.5 on, deal.II names its Boost only in a target.
set(boost_hints ${DEAL_II_INCLUDE_DIRS})
if(TARGET dealii::interface_boost)
  get_target_property(boost_hints dealii::interface_boost INTERFACE_INCLUDE_DIRECTORIES)
endif()
find_path(ISOCHOR_BOOST_INCLUDE_DIR boost/locale/utf.hpp HINTS ${boost_hints} ENV BOOST_DIR ENV BOOST_ROOT
  PATH_SUFFIXES include DOC "The headers of Boost")
if(NOT ISOCHOR_BOOST_INCLUDE_DIR)
  message(FATAL_ERROR "isochor needs the headers of Boost (libboost-dev): see doc/start/install.md.")
endif()
set_source_files_properties(source/io/encoding.cc PROPERTIES COMPILE_OPTIONS "-idirafter${ISOCHOR_BOOST_INCLUDE_DIR}")

find_package(Eigen3 3.3 REQUIRED NO_MODULE)
find_package(nlohmann_json 3.9 REQUIRED)
