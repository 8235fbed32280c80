#pragma once

#include <filesystem>
#include <memory>
#include <set>
#include <string>

#include "daemon/science/profile/sample_row.h"
#include "daemon/study/matrix.h"
#include "daemon/study/roster.h"
#include "daemon/study/study_view.h"
#include "protocol/output_file.h"
#include "protocol/staged_folder.h"

namespace peakd {

// The matrix in the layouts of other tools, written row by row beside the TSV set: those in the study's `formats`.
class OtherFormats {
 public:
  OtherFormats(const StudyView& study, const Matrix& matrix, const std::filesystem::path& folder);

  void Add(const Roster::Sample& sample, const SampleRow& row);
  void Close(v1::Manifest& manifest);

 private:
  const Matrix& matrix_;
  std::unique_ptr<OutputFile> excel_;
  std::unique_ptr<OutputFile> msstats_;
  std::unique_ptr<OutputFile> metaboanalyst_;
  std::set<std::string> plain_names_;
};

// Every accepted spectrum's peak list, as one mzML 1.1.0 document.
void WritePeakLists(const StudyView& study, const Roster& roster, OutputFile& file);

}  // namespace peakd
