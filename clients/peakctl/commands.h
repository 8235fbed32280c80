#pragma once

#include <optional>
#include <string>
#include <vector>

#include "clients/cpp/client.h"
#include "watchers/formats/reading.h"

// The commands of peakctl that are more than one request. Each returns its exit status.
namespace peakd {

int ShowStatus(Client& client, bool json);

// Reads the inputs as the study's settings say, and goes on past bad ones, which are listed in the study as failed.
int PushInputs(Client& client, const std::string& study, const std::vector<std::string>& inputs,
               ConverterOptions converter);

// Which events ShowEvents prints, and how.
struct EventFilter {
  uint64_t from = 1;
  bool only_new = false;
  bool follow = true;             // Otherwise stop at the latest event.
  std::optional<uint64_t> count;  // Stop after printing so many.
  std::string type;               // A prefix.
  std::string study;
  bool text = false;  // Sentences in place of JSON.
};

// One line for each event, to standard output.
int ShowEvents(Client& client, EventFilter filter);

// Writes a spectrum's raw input in a form that peakd reads back the same.
// Throws UsageError unless `out` is a new or empty folder.
int SaveRaw(Client& client, const v1::SpectrumRequest& spectrum, const std::string& out);

}  // namespace peakd
