#pragma once

#include "isochor/base/geometry.h"
#include "isochor/io/sample_type.h"

#include <memory>
#include <optional>
#include <string>
#include <vector>

// These two functions are all that is asked of GDCM. Both throw InputError, also if the program lacks GDCM.
namespace isochor::images {

/// A calibration by a table of the values for consecutive stored numbers. Its ends hold beyond it.
struct ModalityTable {
  double first = 0;
  std::vector<double> values;
};

/// One picture of a DICOM file. A list of numbers is empty where the file lacks the attribute.
struct DicomFrame {
  std::string file;
  int number = 0; ///< within the file, from 0

  std::string series_uid;
  std::string series_number;
  std::string series_description;
  double instance = 0;

  int columns = 0;
  int rows = 0;
  int samples = 1;
  int bits = 0; ///< that a sample takes

  std::vector<double> position;      ///< of the centre of the first pixel
  std::vector<double> orientation;   ///< the directions along a row and along a column
  std::vector<double> pixel_spacing; ///< between the rows, and between the columns
  std::vector<double> slice_spacing;
  std::vector<double> slice_thickness;
  double slope = 1;
  double intercept = 0;
  std::shared_ptr<const ModalityTable> table; ///< If there is one, it replaces the slope and the intercept.
  bool has_real_world_values = false;         ///< whether the file maps its values in one more way

  std::string spacing_name;         ///< of the attribute that gives `pixel_spacing`
  std::vector<double> aspect_ratio; ///< of the height of a pixel to its width
  std::optional<double> location;   ///< along the normal, for a frame without a position
  int segment = 0;                  ///< its number from 1, if the frame is of a segmentation with one bit
};

/// The frames of a file, without their pixels. There are none in a file that is no image, such as a report.
/// They have their calibrations only if `calibrated`.
std::vector<DicomFrame> read_dicom_frames(const std::string &file, bool calibrated);

/// The decoded pixels of all frames of a file. Single bits have become bytes.
struct DicomPixels {
  SampleType sample;
  bool in_planes = false; ///< whether each sample of a frame has a plane of its own
  std::string bytes;
};

/// The pixels of the file that holds `frame`.
DicomPixels read_dicom_pixels(const DicomFrame &frame);

} // namespace isochor::images
