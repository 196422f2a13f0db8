cmake_minimum_required(VERSION 3.20)
project(mandel LANGUAGES C CXX)

find_package(isochor REQUIRED)

add_executable(mandel mandel.cc)
target_link_libraries(mandel PRIVATE isochor::isochor)
