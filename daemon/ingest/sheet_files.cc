#include "daemon/ingest/sheet_files.h"

#include "daemon/study/command.h"
#include "daemon/study/event_log.h"
#include "daemon/study/sample_assigner.h"
#include "protocol/errors.h"
#include "protocol/raw_acquisition.h"
#include "watchers/candidate.h"
#include "watchers/tables/sample_sheet.h"

namespace peakd {

void SheetFiles::Refresh(const std::string& study) {
  const auto settings = config_.For(study);
  const auto signature = settings->sheet ? SignatureOf({*settings->sheet}) : std::nullopt;
  const std::scoped_lock lock(mutex_);
  if (!settings->sheet || !signature || signatures_[study] == signature->value) return;
  try {
    const v1::Sheet sheet = ReadSampleSheet(*settings->sheet, settings->reading.options.encoding());
    const std::string hash = ContentHash({.frame = sheet.SerializeAsString()});
    const SampleAssigner check(sheet, "");
    writer_.Run(study, command::SetSheet{sheet, hash});
  } catch (const InputError& error) {
    writer_.Announce(NewEvent("sheet.failed", study, error.what()));
  }
  signatures_[study] = signature->value;
}

}  // namespace peakd
