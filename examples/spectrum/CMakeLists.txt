cmake_minimum_required(VERSION 3.20)
project(spectrum LANGUAGES C CXX)

find_package(isochor REQUIRED)

add_executable(spectrum spectrum.cc)
target_link_libraries(spectrum PRIVATE isochor::isochor)
