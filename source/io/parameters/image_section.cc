// The sections Image, which chooses a volume of a scan and makes a grid of it, and Images on the same voxels.

#include "isochor/base/vectors.h"
#include "isochor/io/images/cropped_image.h"
#include "isochor/io/parameters/grid_nodes.h"
#include "isochor/io/parameters/sections.h"
#include "isochor/io/parameters/text.h"

#include <cmath>

namespace isochor::parameters {
namespace {

constexpr Entry file{"File",
                     "",
                     {Form::path},
                     "A scan in one of the formats that doc/using/scans.md lists, or a folder of TIFF, PNG, "
                     "BMP or DICOM slices. An image of one layer suits Dimension 2."};
constexpr Entry spacing{
    "Spacing", "", {Form::point}, "The widths of a voxel, in place of those in the file."};
constexpr Entry subdivision{"Subdivision", "1", integer_in(1, 1024), "Cells per voxel in each direction."};
constexpr Entry crop{"Crop",
                     "",
                     {Form::ranges},
                     "The first and the last voxel to solve in each direction, counted from 0, as in "
                     "`0 to 99, 20 to 119, 0 to 49`. In two dimensions a third number picks a layer."};
constexpr Entry voxel_values{
    "Values", "", one_of("stored, calibrated"),
    "Whether a voxel's value is the number in the file, or that number after the file's calibration. By "
    "default NIfTI and DICOM are calibrated, and the other formats give stored values and warn of a "
    "calibration."};
constexpr Entry channel{"Channel", "", integer_in(0, 1 << 20),
                        "The channel or colour, from 0, where the file has several."};
constexpr Entry time_point{"Time point", "", integer_in(0, 1 << 20),
                           "The time point, from 0, where the file has several."};
constexpr Entry dataset{
    "Dataset",
    "",
    {Form::text},
    "The name of the HDF5 dataset, VTI array, OME image or DICOM series, where there are "
    "several. In a folder of TIFF, PNG or BMP slices it is a pattern for their names, such as `scan_*.tif`."};

ImageOptions read_options(const Values &image, int dim) {
  ImageOptions options;
  options.needs_depth = dim == 3;
  if (image.given(channel))
    options.channel = image.integer(channel);
  if (image.given(time_point))
    options.time_point = image.integer(time_point);
  if (image.given(dataset)) // The name is the file's own, so its symbols stay as they are.
    options.dataset = unquote(image.block().find(dataset.name)->value);
  if (image.given(voxel_values))
    options.values = image.choice<ImageValues>(
        voxel_values, {{"stored", ImageValues::stored}, {"calibrated", ImageValues::calibrated}});
  return options;
}

std::shared_ptr<const VoxelImage> open(const Values &image, const ImageOptions &options,
                                       const Sources &sources) {
  const std::string path = image.path(file);
  try {
    return sources.open_image(path, options);
  } catch (const InputError &error) {
    image.fail(file, error.what());
  }
}

Box read_crop(const Values &image, const Index &voxels, int dim) {
  Box box{{}, voxels};
  if (!image.given(crop))
    return box;
  std::vector<ValueRange> ranges = image.ranges(crop);
  if (ranges.size() == 1)
    ranges.assign(dim, ValueRange(ranges.front()));
  if (ranges.size() > 3 || ranges.size() < static_cast<std::size_t>(dim))
    image.fail(crop, "give one range for each direction, as in 0 to 99, 20 to 119, 0 to 49, or one for all");
  for (std::size_t j = 0; j < ranges.size(); ++j) {
    const auto [first, last] = ranges[j];
    if (first != std::floor(first) || last != std::floor(last) || first < 0 || last >= voxels[j])
      image.fail(crop, describe(first, 15) + " to " + describe(last, 15) +
                           " is not a range of whole voxels in " + "xyz"[j] +
                           ", where the image has those from 0 to " + std::to_string(voxels[j] - 1));
    box.lower[j] = static_cast<int>(first);
    box.upper[j] = static_cast<int>(last) + 1;
  }
  return box;
}

/// The widths of a voxel. `facts` learn where they come from.
Point read_widths(const Values &image, const VoxelImage &whole, ImageFacts &facts, Draft &draft) {
  const int dim = draft.result.problem.dim;
  Point widths = whole.spacing();
  if (image.given(spacing)) {
    std::copy_n(image.point(spacing).begin(), dim, widths.begin());
    if (!(*std::min_element(widths.begin(), widths.end()) > 0))
      image.fail(spacing, "the widths of a voxel must be positive");
    facts.spacing_source = image.block().path_of(spacing.name);
    facts.unit.clear();
    return widths;
  }
  const std::string advice = "; set Image/Spacing to the widths of a voxel";
  for (const std::string &doubt : {facts.spacing_doubt, dim == 3 ? facts.depth_doubt : ""})
    if (!doubt.empty())
      image.fail(file, image.path(file) + ": " + doubt + advice);
  if (!facts.spacing_hint.empty())
    draft.warn(image.origin(file), image.path(file) + ": " + facts.spacing_hint + "; the voxel is taken as " +
                                       describe(widths, dim) + advice);
  return widths;
}

void pass_on_warnings(const Values &image, const ImageOptions &options, const ImageFacts &facts,
                      Draft &draft) {
  if (options.values == ImageValues::calibrated && !facts.is_calibrated)
    draft.warn(image.origin(voxel_values),
               image.path(file) + " has no calibration that changes its values, so this has no effect");
  for (const std::string &warning : facts.warnings)
    draft.warn(image.origin(file), warning);
}

/// Files round their widths and places differently, but not by this share of a voxel.
constexpr double voxel_tolerance = 1e-3;

bool have_same_widths(const Point &a, const Point &b, int dim) {
  return std::equal(a.begin(), a.begin() + dim, b.begin(),
                    [](double x, double y) { return std::abs(x - y) <= voxel_tolerance * y; });
}

/// Whether two files both state where they lie, and the first voxels or the axes do not match.
bool lie_apart(const ImageFacts &a, const ImageFacts &b, const Point &widths) {
  const auto is_placed = [](const ImageFacts &facts) {
    return facts.placement_fault.empty() && (facts.origin != Point{} || facts.axes != identity_tensor);
  };
  if (!is_placed(a) || !is_placed(b) || a.space != b.space)
    return false;
  bool is_apart = norm(a.origin - b.origin) > norm(widths) / 4;
  for (int j = 0; j < 3; ++j)
    is_apart |= norm(a.axes[j] - b.axes[j]) > voxel_tolerance;
  return is_apart;
}

std::string describe_shape(const Index &voxels) {
  return join_integers(voxels, " x ");
}

/// `first` is the whole Image/File, of which the problem has the part `first_box`.
FurtherImage read_further_image(const Values &image, const VoxelImage &first, const Box &first_box,
                                Draft &draft) {
  const Problem &problem = draft.result.problem;
  const Point widths = problem.image->spacing();
  check_image_name(image.block().name, draft.scope.constants, image.block().origin);
  if (!image.given(file))
    throw InputError(image.block().origin, "this needs a File");
  if (image.given(subdivision) && image.integer(subdivision) != problem.subdivision)
    image.fail(subdivision, "this differs from Image/Subdivision, which holds for all images; remove it");
  if (image.given(spacing) && !have_same_widths(image.point(spacing), widths, problem.dim))
    image.fail(spacing, "the voxels of Image have the widths " + describe(widths, problem.dim) +
                            ", and nothing is resampled");

  // Its depth is that of the first image, so a doubt about it is worth no warning.
  const ImageOptions options = read_options(image, 2);
  const std::shared_ptr<const VoxelImage> whole = open(image, options, draft.sources);
  const ImageFacts facts = whole->facts();
  const bool has_same_shape = whole->extents() == first.extents();
  const Box box =
      has_same_shape && !image.given(crop) ? first_box : read_crop(image, whole->extents(), problem.dim);
  if (const Index shape = box.upper - box.lower; shape != problem.image->extents())
    image.fail(image.given(crop) ? crop : file,
               image.path(file) + " gives " + describe_shape(shape) + " voxels, but Image has " +
                   describe_shape(problem.image->extents()) +
                   (first_box.size() < Box{{}, first.extents()}.size()
                        ? " after its Crop, and " + describe_shape(first.extents()) + " before"
                        : ""));
  pass_on_warnings(image, options, facts, draft);

  const auto cropped = std::make_shared<const images::CroppedImage>(whole, box, widths, facts);
  const auto warn = [&](const std::string &doubt) {
    draft.warn(image.origin(file), image.path(file) + doubt +
                                       "; the voxels are matched by their numbers, and nothing is resampled");
  };
  if (!image.given(spacing) && !facts.spacing_source.empty() &&
      !have_same_widths(whole->spacing(), widths, problem.dim) &&
      !have_same_widths(whole->spacing(), first.spacing(), problem.dim))
    warn(" has voxels of the widths " + describe(whole->spacing(), problem.dim) + ", unlike Image");
  else if (has_same_shape && lie_apart(facts, first.facts(), first.spacing()))
    warn(" has another origin or other axes than Image/File");
  return {image.block().name, cropped};
}

} // namespace

const Section &image_section() {
  static const Section section{
      "Image",
      SectionKind::single,
      "A voxel image, which sets the cells and their size. Of the Mesh, only Lower "
      "corner and Engine may then be given.",
      {&file, &spacing, &subdivision, &crop, &voxel_values, &channel, &time_point, &dataset}};
  return section;
}

const Section &further_image_section() {
  static const Section section{
      "Images", SectionKind::named,
      "Further images on the voxels of Image, with the same entries. The expressions of a material use the "
      "value of each by its NAME. One that has the shape of the whole Image/File takes its Crop. Spacing and "
      "Subdivision are those of Image, and may only be repeated.",
      image_section().entries};
  return section;
}

bool has_image(Draft &draft) {
  const Values image = draft.values(image_section());
  for (const Entry *entry : image_section().entries)
    if (image.given(*entry) && !image.given(file))
      image.fail(*entry, "this needs an Image/File");
  if (const auto further = draft.document.blocks(further_image_section());
      !further.empty() && !image.given(file))
    throw InputError(further.front()->origin, "a further image needs an Image/File, which sets the voxels");
  return image.given(file);
}

void read_image(Draft &draft, const Point &lower_corner) {
  Problem &problem = draft.result.problem;
  const Values image = draft.values(image_section());
  if (problem.benchmark != Benchmark::none)
    image.fail(file, "a benchmark takes no image; remove this, or Benchmark/Name");
  problem.mesh_origin = image.origin(file);
  problem.subdivision = image.integer(subdivision);

  const ImageOptions options = read_options(image, problem.dim);
  const std::shared_ptr<const VoxelImage> whole = open(image, options, draft.sources);
  ImageFacts facts = whole->facts();
  const Box box = read_crop(image, whole->extents(), problem.dim);
  if (problem.dim == 2 && box.extent(2) > 1)
    image.fail(file, "the image has " + std::to_string(box.extent(2)) +
                         " layers; set Dimension = 3, or pick one by Image/Crop");
  if (problem.dim == 3 && !facts.slice_doubt.empty() && !image.given(crop))
    facts.warnings.push_back(
        image.path(file) + ": " + facts.slice_doubt +
        "; set Image/File to the folder, or confirm the single layer by Image/Crop = 0 to " +
        std::to_string(box.upper[0] - 1) + ", 0 to " + std::to_string(box.upper[1] - 1) + ", 0");
  pass_on_warnings(image, options, facts, draft);
  const Point widths = read_widths(image, *whole, facts, draft);
  problem.image = std::make_shared<const images::CroppedImage>(whole, box, widths, std::move(facts));
  for (const Block *block : draft.document.blocks(further_image_section()))
    problem.further_images.push_back(read_further_image(draft.values(*block), *whole, box, draft));

  for (int j = 0; j < problem.dim; ++j) {
    if (box.extent(j) > most_cells / problem.subdivision)
      image.fail(problem.subdivision > 1 ? subdivision : file,
                 "there may be at most " + std::to_string(most_cells) + " cells per direction");
    problem.nodes[j] = uniform_nodes(lower_corner[j], lower_corner[j] + box.extent(j) * widths[j],
                                     box.extent(j) * problem.subdivision, problem.mesh_origin);
  }
}

} // namespace isochor::parameters
