# The library once more, with assertions and with the address and undefined-behaviour sanitizers.
#
# The checks that are turned off act on every use of a pointer or a temporary, and make Eigen's templates compile four
# times slower. The address sanitizer finds most of their faults too, and scripts/fuzz runs the readers with all.

isochor_add_library(isochor_checked)
set_target_properties(isochor_checked PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
target_compile_options(isochor_checked PRIVATE -O1 -UNDEBUG -D_GLIBCXX_ASSERTIONS -w
  -fsanitize=address,undefined -fno-sanitize-recover=all -fno-sanitize-address-use-after-scope
  -fno-sanitize=null,alignment,vptr,object-size,pointer-overflow,nonnull-attribute)
# Eigen changes its allocator where it sees this macro, and the tests, which free its memory too, are compiled without it.
target_compile_options(isochor_checked PRIVATE -U__SANITIZE_ADDRESS__)
target_link_options(isochor_checked INTERFACE -fsanitize=address,undefined)
