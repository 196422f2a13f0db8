// What a deck says about its model beside the mesh. Materials, supports, loads and steps are the business of
// the parameter file. Whatever else could change the answer is named in a warning, or refused.

#include "isochor/io/encoding.h"
#include "isochor/io/meshes/abaqus_model.h"

#include <functional>
#include <set>

namespace isochor::meshes {
namespace {

/// The keywords that are read, that the parameter file replaces, or that have no effect by themselves.
constexpr std::string_view quiet_keywords =
    // The mesh
    " heading preprint parameter part endpart assembly endassembly instance endinstance node element nset"
    " elset surface system solidsection shellsection membranesection sectioncontrols hourglassstiffness"
    " transverseshearstiffness normal"
    // Materials
    " material elastic density expansion conductivity specificheat electricalconductivity"
    " magneticpermeability hyperelastic hyperfoam plastic cyclichardening deformationplasticity creep"
    " viscoelastic damping usermaterial depvar uniaxialtestdata biaxialtestdata planartestdata"
    " volumetrictestdata fluidconstants specificgasconstant physicalconstants"
    // The properties of what has a warning of its own
    " surfaceinteraction surfacebehavior friction gapconductance contactdamping contactinclusions"
    " contactpropertyassignment contactcontrols kinematic distributing"
    // Steps, supports, loads and output
    " step endstep static dynamic frequency buckle visco heattransfer modaldynamic modaldamping"
    " steadystatedynamics complexfrequency coupledtemperature-displacement uncoupledtemperature-displacement"
    " noanalysis controls bulkviscosity amplitude timepoints boundary cload dload dsload temperature cflux"
    " dflux dsflux film sfilm radiate sradiate restart monitor print output nodeoutput elementoutput"
    " contactoutput energyoutput nodeprint elprint contactprint sectionprint faceprint energyprint nodefile"
    " elfile contactfile energyfile fileformat";

bool is_quiet(const DeckBlock &block) {
  if (block.keyword == "initialconditions" && block.has("type"))
    return has_prefix(lower_case(block.parameters.at("type")), "temp velo");
  return is_listed(block.keyword, quiet_keywords);
}

void note_keywords(const Deck &deck, RawMesh &mesh) {
  std::set<std::string> named;
  for (const DeckBlock &block : deck.blocks()) {
    if (is_quiet(block) || !named.insert(block.keyword).second)
      continue;
    std::string name = to_utf8(block.line.fields().at(0));
    for (char &c : name)
      c = c >= 'a' && c <= 'z' ? static_cast<char>(c - 'a' + 'A') : c;
    const bool joins = has_prefix(block.keyword, "equation mpc contact");
    mesh.warnings.push_back(
        block.line.remark(name + " is ignored, so the model that is solved lacks it" +
                          (joins ? ". To bond parts whose nodes coincide, set Mesh/Join = true" : "")));
  }
}

/// meshio gives all elements of a shape one type, such as CAX4P, whatever they stand for.
bool types_are_arbitrary(const Deck &deck) {
  for (const DeckBlock &block : deck.blocks())
    for (std::size_t l = 0; block.keyword == "heading" && l < block.data.size(); ++l)
      if (starts_with(lower_case(block.data[l].text), "written by meshio"))
        return true;
  return false;
}

/// Gmsh writes all surfaces as CPS and all lines as T3D, so those mean something only beside sections.
void note_types(const Deck &deck, RawMesh &mesh) {
  const std::vector<DeckBlock> &blocks = deck.blocks();
  const bool has_sections = std::any_of(blocks.begin(), blocks.end(), std::mem_fn(&DeckBlock::is_section));
  const int dim = mesh.dim();
  std::set<std::string> seen;
  std::map<std::string, const DeckBlock *> states;
  for (const DeckBlock &block : blocks) {
    if (block.keyword != "element" || block.data.empty() ||
        !seen.insert(lower_case(block.value("type"))).second)
      continue;
    const std::string type = lower_case(block.value("type"));
    const auto warn = [&](const char *fate) {
      mesh.warnings.push_back(block.line.remark("the elements of type " + block.value("type") + fate));
    };
    if (abaqus_kind(block).dim < dim) {
      if (!has_prefix(type, "cps t2d t3d sfm f3d"))
        warn(" are ignored: shells, beams, springs, masses and the like add nothing to the body");
      continue;
    }
    if (has_prefix(type, "coh ac f3d r3d cpeg cgax"))
      warn(" are solved as ordinary solid elements");
    if (has_prefix(type, "cax cgax dcax"))
      states.emplace("axisymmetric", &block);
    else if (has_prefix(type, "cpe"))
      states.emplace("plane strain", &block);
    else if (dim == 2 && has_sections && has_prefix(type, "cps m3d s"))
      states.emplace("plane stress", &block);
  }
  mesh.axisymmetric = states.count("axisymmetric") > 0;
  if (states.size() > 1)
    mesh.warnings.push_back(states.rbegin()->second->line.remark(
        "the file mixes " + states.begin()->first + " and " + states.rbegin()->first +
        " elements, but the entry Plane holds for all of them"));
  else if (!states.empty() && !mesh.axisymmetric)
    mesh.plane_stress = states.count("plane stress") > 0;
}

/// The thickness of plane elements. A composite shell has a line for each layer.
double thickness_of(const DeckBlock &section) {
  double sum = 0;
  for (std::size_t l = 0; l < section.data.size() && (l == 0 || section.has("composite")); ++l)
    if (const std::vector<std::string_view> fields = section.data[l].fields(); !fields.empty())
      sum += to_fortran_number(fields[0]).value_or(0);
  return sum == 0 ? 1 : sum;
}

} // namespace

void check_abaqus_keyword(const DeckBlock &block) {
  constexpr std::string_view generators =
      "ngen nfill ncopy nmap elgen elcopy import imperfection adjust symmetricmodelgeneration";
  if (is_listed(block.keyword, generators) || (block.keyword == "system" && !block.data.empty()) ||
      (block.keyword == "node" && block.has("system") && lower_case(block.value("system")) != "r"))
    block.line.fail(
        excerpt(block.line.text) +
        " generates or moves nodes or elements, which is not supported; write the file with every "
        "element listed and every node in global Cartesian coordinates");
  if (block.keyword != "tie")
    return;
  if (block.has("cyclicsymmetry") || block.has("multistage") || block.has("fluidcyclic"))
    block.line.fail("a *TIE for cyclic symmetry is not supported; mesh the whole body, or remove it and hold "
                    "the cuts of the sector as planes of symmetry, if they are such");
  block.line.fail("*TIE is not supported; remove it, and set Mesh/Join = true if the nodes of the parts "
                  "coincide, or else mesh the parts together");
}

void note_abaqus_mechanics(const Deck &deck, RawMesh &mesh) {
  note_keywords(deck, mesh);
  if (!types_are_arbitrary(deck))
    note_types(deck, mesh);
}

void note_abaqus_sections(const std::vector<AbaqusSection> &sections, RawMesh &mesh) {
  const int dim = mesh.dim();
  std::map<double, const DeckBlock *> thicknesses;
  for (const auto &[block, cells] : sections) {
    const auto lower =
        std::count_if(cells.begin(), cells.end(), [&](int c) { return mesh.cells[c].dim < dim; });
    if (lower > 0 && block->keyword == "solidsection")
      mesh.warnings.push_back(
          block->line.remark("this section is ignored for " + counted(lower, "element") +
                             " of lower dimension: trusses and sheets add nothing to the body"));
    if (dim == 2 && !mesh.axisymmetric && lower < static_cast<std::ptrdiff_t>(cells.size()))
      thicknesses.emplace(thickness_of(*block), block);
  }
  if (thicknesses.size() == 1)
    mesh.thickness = thicknesses.begin()->first;
  if (thicknesses.size() > 1)
    mesh.warnings.push_back(thicknesses.rbegin()->second->line.remark(
        "the thickness of the sections runs from " + describe(thicknesses.begin()->first) + " to " +
        describe(thicknesses.rbegin()->first) +
        ", but all elements are solved with one thickness; scale the moduli and loads of each by its own"));
}

} // namespace isochor::meshes
