# The libraries that a machine may lack. Without its library, the reader of a format tells the user what to install.

set(isochor_OPTIONAL_LIBRARIES "")
set(isochor_format_definitions "")

# isochor_optional_library(NAME HEADER DEBIAN_PACKAGE LIBRARY...) links the libraries and defines ISOCHOR_WITH_<NAME>,
# if all are found and the option of that name is on.
function(isochor_optional_library name header debian_package)
  option(ISOCHOR_WITH_${name} "Use ${name}, if it is found" ON)
  find_path(ISOCHOR_${name}_INCLUDE_DIR ${header} PATH_SUFFIXES gdcm-3.0 gdcm-3.1 gdcm-3.2 gdcm liblzf nifti)
  mark_as_advanced(ISOCHOR_${name}_INCLUDE_DIR)
  set(needs ISOCHOR_WITH_${name} ISOCHOR_${name}_INCLUDE_DIR)
  foreach(library IN LISTS ARGN)
    find_library(ISOCHOR_${library}_LIBRARY ${library})
    list(APPEND needs ISOCHOR_${library}_LIBRARY)
  endforeach()
  foreach(need IN LISTS needs)
    if(NOT ${need})
      message(STATUS "${name} (${debian_package}) is not used")
      return()
    endif()
  endforeach()
  foreach(library IN LISTS ARGN)
    isochor_import_library(${library} "" ${debian_package})
  endforeach()
  target_include_directories(isochor::libraries SYSTEM INTERFACE "${ISOCHOR_${name}_INCLUDE_DIR}")
  set(isochor_OPTIONAL_LIBRARIES ${isochor_OPTIONAL_LIBRARIES} ${ARGN} PARENT_SCOPE)
  set(isochor_format_definitions ${isochor_format_definitions} ISOCHOR_WITH_${name} PARENT_SCOPE)
endfunction()

isochor_optional_library(TIFF tiffio.h libtiff-dev tiff)
isochor_optional_library(PNG png.h libpng-dev png)
isochor_optional_library(NIFTI nifti2_io.h libnifti2-dev nifti2)
isochor_optional_library(GDCM gdcmImageReader.h libgdcm-dev gdcmMSFF gdcmDSED gdcmCommon)
isochor_optional_library(TEEM teem/nrrd.h libteem-dev teem)
isochor_optional_library(DEFLATE libdeflate.h libdeflate-dev deflate)

# Two builds of HDF5 do not go together in one program, so the reader uses the one that deal.II brings.
if(DEAL_II_WITH_HDF5)
  list(APPEND isochor_format_definitions ISOCHOR_WITH_HDF5)
  isochor_optional_library(LZF lzf.h liblzf-dev lzf)
else()
  message(STATUS "deal.II lacks HDF5: that image format is left out")
endif()
