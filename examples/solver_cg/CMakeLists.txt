cmake_minimum_required(VERSION 3.20)
project(solver_cg LANGUAGES C CXX)

find_package(isochor REQUIRED)

add_executable(solver_cg solver_cg.cc)
target_link_libraries(solver_cg PRIVATE isochor::isochor)
target_compile_definitions(solver_cg PRIVATE CASE_FILE="${CMAKE_CURRENT_SOURCE_DIR}/stretch.prm")
