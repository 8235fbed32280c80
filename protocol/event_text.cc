#include "protocol/event_text.h"

#include <fmt/core.h>

#include "protocol/counted.h"
#include "protocol/text.h"

namespace peakd {

std::string EventText(const v1::Event& event) {
  std::string text = event.type();
  if (event.has_study()) text += fmt::format(" [{}]", event.study());
  if (event.has_source()) text += " " + event.source();
  if (event.has_path()) text += " " + event.path();
  if (event.verdict() > v1::VERDICT_PASS && event.state() == v1::STATE_ACCEPTED) {
    text +=
        fmt::format(": {}: {}", event.verdict() == v1::VERDICT_FAIL ? "QC failed" : "warning", event.verdict_reason());
  } else if (event.has_reason()) {
    text += ": " + event.reason();
  } else if (event.has_quality()) {
    text += fmt::format(": {}; the study has {}", Counted(event.quality().peaks(), "peak"),
                        Counted(event.features(), "feature"));
  }
  if (event.has_predicted()) text += "; predicted: " + event.predicted();
  if (event.has_score()) text += fmt::format(" ({:.2f})", event.score());
  if (event.has_peptides()) text += ": " + Counted(event.peptides(), "peptide");
  if (event.has_message()) text += ": " + event.message();
  if (event.has_client()) text += fmt::format(" (by {})", event.client());
  return Printable(text);
}

std::string VerifyText(const v1::VerifyReply& reply) {
  if (!reply.faults().empty()) return fmt::format("the store has {} fault(s)", reply.faults_size());
  return fmt::format("the store is sound: {} studies, {} spectra and {} features", reply.studies(), reply.spectra(),
                     reply.features());
}

}  // namespace peakd
