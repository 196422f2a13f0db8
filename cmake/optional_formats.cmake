# The image formats whose libraries a machine may lack. The reader of each is compiled in any case, and without
# its library it tells the user what to install.

set(isochor_OPTIONAL_LIBRARIES "")

# isochor_optional_format(NAME SOURCE HEADER DEBIAN_PACKAGE LIBRARY...) defines ISOCHOR_WITH_<NAME> for SOURCE
# alone, and links the libraries, if they are found and the option of that name is on.
function(isochor_optional_format name source header debian_package)
  option(ISOCHOR_WITH_${name} "Read images with ${name}, if it is found" ON)
  find_path(ISOCHOR_${name}_INCLUDE_DIR ${header} PATH_SUFFIXES gdcm-3.0 gdcm-3.1 gdcm-3.2 gdcm liblzf)
  mark_as_advanced(ISOCHOR_${name}_INCLUDE_DIR)
  if(NOT (ISOCHOR_WITH_${name} AND ISOCHOR_${name}_INCLUDE_DIR))
    message(STATUS "${name} (${debian_package}) is not used: its image format is left out")
    return()
  endif()
  foreach(library IN LISTS ARGN)
    isochor_import_library(${library} "" ${debian_package})
  endforeach()
  set(isochor_MISSING ${isochor_MISSING} PARENT_SCOPE)
  set(isochor_OPTIONAL_LIBRARIES ${isochor_OPTIONAL_LIBRARIES} ${ARGN} PARENT_SCOPE)
  set_source_files_properties("${source}" PROPERTIES COMPILE_DEFINITIONS ISOCHOR_WITH_${name})
  if(NOT ISOCHOR_${name}_INCLUDE_DIR IN_LIST CMAKE_CXX_IMPLICIT_INCLUDE_DIRECTORIES)
    set_source_files_properties("${source}" PROPERTIES COMPILE_OPTIONS "-isystem${ISOCHOR_${name}_INCLUDE_DIR}")
  endif()
endfunction()

isochor_optional_format(GDCM source/io/images/dicom_file.cc gdcmImageReader.h libgdcm-dev
  gdcmMSFF gdcmDSED gdcmCommon)
isochor_optional_format(TEEM source/io/images/nrrd_image.cc teem/nrrd.h libteem-dev teem)

# Two builds of HDF5 do not go together in one program, so the reader uses the one that deal.II brings.
if(DEAL_II_WITH_HDF5)
  isochor_optional_format(LZF source/io/images/hdf5_lzf.cc lzf.h liblzf-dev lzf)
  file(GLOB hdf5_sources source/io/images/hdf5_*.cc)
  set_property(SOURCE ${hdf5_sources} APPEND PROPERTY COMPILE_DEFINITIONS ISOCHOR_WITH_HDF5)
else()
  message(STATUS "deal.II lacks HDF5: that image format is left out")
endif()
