# Settings for all of the project's own targets. There is no -march, since the kernels are chosen at run
# time, and no -ffast-math, since the checks for NaN rely on IEEE arithmetic.

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

add_compile_options(-Wall -Wextra)
if(ISOCHOR_WERROR)
  add_compile_options(-Werror)
endif()

find_program(ISOCHOR_CCACHE ccache)
if(ISOCHOR_CCACHE AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
  set(CMAKE_CXX_COMPILER_LAUNCHER "${ISOCHOR_CCACHE}")
endif()
