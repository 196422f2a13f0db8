# isochor_precompile_deal_ii(TARGET SOURCE...) precompiles deal.II's main headers for those of the sources that
# include any. Reading them is more than half of the work for such a file.
function(isochor_precompile_deal_ii target)
  target_precompile_headers(${target} PRIVATE
    <deal.II/distributed/tria.h>
    <deal.II/dofs/dof_accessor.h>
    <deal.II/dofs/dof_handler.h>
    <deal.II/lac/linear_operator.h>
    <deal.II/lac/trilinos_sparse_matrix.h>
    <deal.II/lac/trilinos_vector.h>
    <Eigen/Core>)
  foreach(source IN LISTS ARGN)
    file(STRINGS "${source}" includes REGEX "^#include <deal.II/" LIMIT_COUNT 1)
    if(NOT includes)
      set_source_files_properties("${source}" PROPERTIES SKIP_PRECOMPILE_HEADERS ON)
    endif()
  endforeach()
endfunction()
