# isochor_add_kernels(TARGET SOURCE...) compiles the SIMD kernels once for each instruction set and adds the
# objects to TARGET.
function(isochor_add_kernels target)
  if(NOT ARGN)
    return()
  endif()

  set(widths 2)
  if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$")
    list(APPEND widths 4 8)
    set(flags_4 -mavx2 -mfma)
    set(flags_8 -mavx512f -mavx512dq -mavx512vl -mfma)
    target_compile_definitions(${target} PUBLIC $<BUILD_INTERFACE:ISOCHOR_X86_KERNELS>)
  endif()

  foreach(lanes IN LISTS widths)
    set(objects ${target}_kernels_${lanes})
    add_library(${objects} OBJECT ${ARGN})
    target_include_directories(${objects} PRIVATE "${PROJECT_SOURCE_DIR}/include")
    target_compile_definitions(${objects} PRIVATE ISOCHOR_LANES=${lanes})
    target_compile_options(${objects} PRIVATE -ffp-contract=fast ${flags_${lanes}}
      $<TARGET_PROPERTY:${target},COMPILE_OPTIONS>)
    target_link_libraries(${objects} PRIVATE isochor::deal_ii)
    if(NOT (lanes EQUAL 2 AND target STREQUAL isochor_core)) # clang-tidy is to read each kernel once
      set_target_properties(${objects} PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
    endif()
    target_sources(${target} PRIVATE $<TARGET_OBJECTS:${objects}>)
  endforeach()
endfunction()
