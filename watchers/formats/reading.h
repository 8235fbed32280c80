#pragma once

#include <chrono>
#include <functional>
#include <stop_token>
#include <string>
#include <vector>

#include "protocol/raw_acquisition.h"
#include "protocol/records.pb.h"

namespace peakd {

// An acquisition, or the reason why one could not be had. A failed one has names and no samples.
struct Reading {
  RawAcquisition acquisition;
  v1::Fault fault = v1::FAULT_UNSPECIFIED;
  std::string reason;
  size_t part = 0;  // From 1 in a file that holds several; otherwise 0.

  bool failed() const { return fault != v1::FAULT_UNSPECIFIED; }
};

// Takes a reading, and says whether it had that one already.
using ReadingSink = std::function<bool(Reading)>;

// Of the files in vendors' closed formats, from the table in registry.cc.
std::vector<std::string> ClosedFormatExtensions();

// The program that turns a vendor's closed format into mzML.
struct ConverterOptions {
  std::vector<std::string> command;  // With {input}, and {output} or {outdir}, in its arguments.
  std::vector<std::string> extensions = ClosedFormatExtensions();
  std::chrono::milliseconds timeout = std::chrono::minutes(30);
};

// All that a reader knows beside the files.
struct ReadContext {
  v1::ReadOptions options;
  ConverterOptions converter;
  // The files have stopped changing, so samples that end in zeros are what was measured, not room still to be filled.
  bool settled = true;
  size_t parts_taken = 0;  // From an earlier reading of a file that grows.
  std::stop_token stop;    // Ends a long reading or a converter, with an InputError.
};

}  // namespace peakd
