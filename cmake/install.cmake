# `cmake --install`, the package for find_package(isochor), and the .deb from CPack.

include(CMakePackageConfigHelpers)
set(package_dir "${CMAKE_INSTALL_LIBDIR}/cmake/isochor")

# The installed program must find a deal.II that is outside the system's directories.
set_target_properties(isochor PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
install(TARGETS isochor)
install(PROGRAMS scripts/render TYPE BIN RENAME isochor-render)
install(DIRECTORY prm examples DESTINATION "${CMAKE_INSTALL_DATADIR}/isochor"
  PATTERN build EXCLUDE PATTERN output EXCLUDE PATTERN __pycache__ EXCLUDE)
# Debian's Python looks here under the prefix /usr. Under another prefix, PYTHONPATH has to name this folder.
set(ISOCHOR_INSTALL_PYTHONDIR lib/python3/dist-packages CACHE STRING "Where the Python package is installed")
install(DIRECTORY python/isochor DESTINATION "${ISOCHOR_INSTALL_PYTHONDIR}" PATTERN __pycache__ EXCLUDE)
install(DIRECTORY doc TYPE DOC)
install(FILES README.md CHANGELOG.md CONTRIBUTING.md LICENSE CITATION.cff TYPE DOC)
# The manual expects prm/ and examples/ beside it, as in the checkout. Relative links survive a move of the prefix.
set(links_dir "${PROJECT_BINARY_DIR}/package/links")
file(MAKE_DIRECTORY "${links_dir}")
foreach(folder prm examples)
  file(RELATIVE_PATH target "${CMAKE_INSTALL_FULL_DOCDIR}" "${CMAKE_INSTALL_FULL_DATADIR}/isochor/${folder}")
  file(CREATE_LINK "${target}" "${links_dir}/${folder}" SYMBOLIC)
endforeach()
install(DIRECTORY "${links_dir}/" TYPE DOC)

install(TARGETS isochor_core EXPORT isochor)
set(installed_headers include/isochor/isochor.h include/isochor/model.h include/isochor/parts.h include/isochor/system.h)
install(FILES ${installed_headers} DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}/isochor")
install(EXPORT isochor NAMESPACE isochor:: FILE isochorTargets.cmake DESTINATION "${package_dir}")
configure_file(cmake/isochorConfig.cmake.in package/isochorConfig.cmake @ONLY)
write_basic_package_version_file(package/isochorConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES
  cmake/link_dependencies.cmake
  "${PROJECT_BINARY_DIR}/package/isochorConfig.cmake"
  "${PROJECT_BINARY_DIR}/package/isochorConfigVersion.cmake"
  DESTINATION "${package_dir}")

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The isochor developers")
set(CPACK_PACKAGE_DESCRIPTION "Solves linear elasticity on meshes and voxel images without locking, with MPI.
Holds the program, its examples and manual, a Python package, and a library for deal.II programs.")
set(CPACK_RESOURCE_FILE_LICENSE "${PROJECT_SOURCE_DIR}/LICENSE")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "openmpi-bin, libopenblas0, python3 (>= 3.10), python3-numpy, python3-tqdm")
# To build against the library, and to render.
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "libdeal.ii-dev, libmuparser-dev, libtiff-dev, libnifti2-dev, libpng-dev, \
libdeflate-dev, zlib1g-dev, libfftw3-dev, libgdcm-dev, libteem-dev, liblzf-dev")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "paraview, python3-paraview, xvfb, xauth, libgl1-mesa-dri")
include(CPack)
