cmake_minimum_required(VERSION 3.16)
project(standoff LANGUAGES C)

file(GLOB sources CONFIGURE_DEPENDS *.c lanes/*.c)
add_library(standoff STATIC ${sources})
add_library(standoff::standoff ALIAS standoff)
target_include_directories(standoff PUBLIC include)
set_target_properties(standoff PROPERTIES C_STANDARD 99 C_EXTENSIONS OFF)

# A fused multiply-add rounds once, not twice, and would change the bits from target to target.
target_compile_options(standoff PRIVATE -O2 -ffp-contract=off -fno-math-errno)

find_library(math_library m)
if(math_library)
  target_link_libraries(standoff PUBLIC ${math_library})
endif()
