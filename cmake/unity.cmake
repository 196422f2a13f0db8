# isochor_compile_in_units(TARGET SOURCE...) joins the sources to a few large units. Most of the work for a single file
# goes into the headers of deal.II, Eigen and GoogleTest, which are then read once for the unit. So the files of a unit
# must not give one name to different things in one namespace, even in anonymous namespaces within it.

# A source belongs to the first unit whose pattern matches its folder.
set(isochor_units
  "second_order=^source/(triangulation/second_order|library)"
  "triangulation=^source/triangulation"
  "tetrahedra=^source/tetrahedra"
  "grid=^source/(grid|bridge)"
  "io=^source/io"
  "common=^source"
  "grid_tests=^tests/(base|grid|io|problem|solver)"
  "mesh_tests=^tests")

function(isochor_compile_in_units target)
  if(NOT ISOCHOR_UNITY)
    return()
  endif()
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  foreach(source IN LISTS ARGN)
    get_filename_component(folder "${source}" DIRECTORY)
    file(RELATIVE_PATH folder "${PROJECT_SOURCE_DIR}" "${folder}")
    string(MAKE_C_IDENTIFIER "${folder}" group)
    foreach(unit IN LISTS isochor_units)
      string(REPLACE "=" ";" unit "${unit}")
      list(GET unit 1 pattern)
      if(folder MATCHES "${pattern}" AND NOT ISOCHOR_UNITY STREQUAL "folders")
        list(GET unit 0 group)
        break()
      endif()
    endforeach()
    set_source_files_properties("${source}" PROPERTIES UNITY_GROUP ${group})
  endforeach()
endfunction()
