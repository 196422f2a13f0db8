# isochor_compile_by_folder(TARGET SOURCE...) compiles the sources of each folder as one unit. Most of the work for a
# single file goes into the headers of deal.II, Eigen and GoogleTest, which are then read once for the folder. So the
# files of a folder must not give one name to different things, even in anonymous namespaces.
function(isochor_compile_by_folder target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${ISOCHOR_UNITY} UNITY_BUILD_MODE GROUP)
  foreach(source IN LISTS ARGN)
    get_filename_component(folder "${source}" DIRECTORY)
    file(RELATIVE_PATH folder "${PROJECT_SOURCE_DIR}" "${folder}")
    string(MAKE_C_IDENTIFIER "${folder}" group)
    set_source_files_properties("${source}" PROPERTIES UNITY_GROUP ${group})
  endforeach()
endfunction()
