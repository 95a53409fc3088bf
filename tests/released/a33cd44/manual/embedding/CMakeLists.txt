cmake_minimum_required(VERSION 3.16)
project(formation_app LANGUAGES C)

add_subdirectory(../../c_kernels standoff)
add_executable(formation_app app.c)
target_link_libraries(formation_app PRIVATE standoff::standoff)
