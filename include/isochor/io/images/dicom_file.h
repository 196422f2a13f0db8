#pragma once

#include "isochor/base/geometry.h"
#include "isochor/io/images/sample_type.h"

#include <optional>
#include <string>
#include <vector>

// These two functions are all that is asked of GDCM. Both throw InputError, also if the program lacks GDCM.
namespace isochor::images {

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

  std::vector<double> position;      ///< of the centre of the first pixel
  std::vector<double> orientation;   ///< the directions along a row and along a column
  std::vector<double> pixel_spacing; ///< between the rows, and between the columns
  std::vector<double> slice_spacing;
  std::vector<double> slice_thickness;
  double slope = 1;
  double intercept = 0;
};

/// The frames of a file, without their pixels. There are none in a file that is no image, such as a report.
std::vector<DicomFrame> read_dicom_frames(const std::string &file);

/// The decoded pixels of all frames of a file.
struct DicomPixels {
  SampleType sample;
  bool in_planes = false; ///< whether each sample of a frame has a plane of its own
  std::string bytes;
};

DicomPixels read_dicom_pixels(const std::string &file);

} // namespace isochor::images
