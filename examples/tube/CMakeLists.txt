cmake_minimum_required(VERSION 3.20)
project(tube LANGUAGES C CXX)

# With CMAKE_BUILD_TYPE=Debug the program gets deal.II's debug library, and else its release library.
find_package(isochor REQUIRED)

add_executable(tube tube.cc)
target_link_libraries(tube PRIVATE isochor::isochor)
