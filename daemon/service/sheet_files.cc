#include "daemon/service/sheet_files.h"

#include "watchers/formats/sample_sheet.h"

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
    ledger_.With(study, [&](Study& target) {
      if (target.record().sheet_file_hash() != hash) target.SetSheet(sheet, hash);
    });
    ledger_.Flush();
  } catch (const InputError& error) {
    ledger_.Announce(NewEvent("sheet.failed", study, error.what()));
  }
  signatures_[study] = signature->value;
}

}  // namespace peakd
