// Finds a spectrum's rows in a sample sheet that does not give its file as it lies here. Both classes keep no reference
// to the sheet, and are thread-safe once built.
#pragma once

#include <map>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "protocol/records.pb.h"

namespace peakd {

// The origin if the source is its tail, since a sheet may name more of the path than the source has.
std::string_view FullPath(const v1::Acquisition& acquisition);

// Rows that name the vendor's file from which a spectrum was converted, or a path on the instrument's computer.
class OriginalFiles {
 public:
  void Add(int row, const std::string& file, const std::string& sample);
  // Those of the same stem that share the most folders with it.
  std::vector<int> Find(const v1::Acquisition& acquisition) const;

 private:
  struct Entry {
    int row = 0;
    std::vector<std::string> folders;
    std::string extension;  // Empty if it fits a file of any.
  };

  std::vector<int> Best(const std::string& stem, const std::string& extension, const std::vector<std::string>& folders,
                        size_t fewest_shared) const;

  std::unordered_map<std::string, std::vector<Entry>> by_stem_;
};

// Rows that give a spot, and perhaps its plate. A lone grid names no plate, and fits any.
class PlateSpots {
 public:
  void Add(int row, std::string_view plate, std::string_view spot);
  // `plate` is what a pattern has called its plate, if anything.
  std::vector<int> Find(const v1::Acquisition& acquisition, std::string_view plate) const;

 private:
  struct Entry {
    int row = 0;
    std::string plate;
  };

  std::map<std::string, std::vector<Entry>> by_spot_;
};

}  // namespace peakd
