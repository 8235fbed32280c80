#include "daemon/upkeep/verification.h"

#include <fmt/format.h>
#include <google/protobuf/util/message_differencer.h>

#include <algorithm>
#include <array>

#include "daemon/study/columns/columns.h"
#include "daemon/study/membership.h"
#include "daemon/study/stored_edition.h"
#include "protocol/errors.h"
#include "protocol/raw_acquisition.h"
#include "store/raw_archive.h"

namespace peakd {
namespace {

// The hash covers the polarity, and processing may have chosen another for a run that has both.
bool HasHash(RawAcquisition raw, const std::string& hash) {
  if (!raw.header.run().both_polarities()) return ContentHash(raw) == hash;
  return std::ranges::any_of(std::array{v1::POLARITY_POSITIVE, v1::POLARITY_NEGATIVE, v1::POLARITY_UNSPECIFIED},
                             [&](v1::Polarity polarity) {
                               raw.header.set_polarity(polarity);
                               return ContentHash(raw) == hash;
                             });
}

class Verifier {
 public:
  Verifier(StoreReader store, std::stop_token stop) : store_(std::move(store)), stop_(std::move(stop)) {}

  // Runs `check`, and lists what it throws as a fault of `what`.
  template <typename Check>
  void Try(const std::string& what, const Check& check) {
    constexpr int kMostListed = 100;
    try {
      check();
    } catch (const Error& error) {
      if (reply.faults_size() < kMostListed) reply.add_faults(what + error.what());
    }
  }

  void CheckStudies() {
    store_.Scan(keys::Studies(), [this](std::string_view /*key*/, const v1::Study& study) {
      Try(fmt::format("study '{}': ", study.name()), [&] { CheckStudy(study); });
      reply.set_studies(reply.studies() + 1);
      return true;
    });
  }

  void CheckEvents() {
    uint64_t last = 0;
    store_.Scan(keys::Events(), [&](std::string_view /*key*/, const v1::Event& event) {
      if (last != 0 && event.sequence() != last + 1) throw Error("event {} is missing; restore a backup", last + 1);
      last = event.sequence();
      return true;
    });
    if (last != store_.Count(keys::LastEventNumber())) throw Error("the latest events are missing; restore a backup");
  }

  v1::VerifyReply reply;

 private:
  void CheckStudy(const v1::Study& study) {
    const StoredEdition edition(store_, study.edition());
    const std::unique_ptr<Columns> columns = Columns::Open(edition);
    v1::Edition totals;
    store_.Scan(keys::Spectra(edition.number()), [&](std::string_view /*origin*/, const v1::Spectrum& spectrum) {
      Tally(totals, spectrum, 1);
      Try(fmt::format("study '{}': {}: ", study.name(), spectrum.acquisition().source()), [&] {
        edition.Load(spectrum);
        CheckRest(edition.number(), spectrum);
      });
      return !stop_.stop_requested();
    });
    if (stop_.stop_requested()) throw Error("the check was stopped; run it again");
    reply.set_spectra(reply.spectra() + totals.spectra());
    reply.set_features(reply.features() + columns->Count(study));

    google::protobuf::util::MessageDifferencer differencer;
    differencer.set_repeated_field_comparison(google::protobuf::util::MessageDifferencer::AS_SET);
    totals.set_number(edition.number());
    totals.set_outdated_columns(study.edition().outdated_columns());
    *totals.mutable_method() = study.edition().method();
    if (!differencer.Compare(totals, study.edition()))
      throw Error("its totals are not those of its spectra; run peakctl reprocess, or restore a backup");
    // Outdated ones are never used for a snapshot, and a daemon forms them anew at its start.
    if (!study.edition().outdated_columns()) columns->Verify(MembersOf(edition));
    // All that was acknowledged is either committed or waiting.
    store_.Scan(keys::Admission(study.id(), ""), [&](std::string_view origin, const v1::Admission& admission) {
      const auto spectrum = edition.Find(origin);
      if ((!spectrum || spectrum->id() != admission.id()) && !store_.Has(keys::SpoolEntry(admission.id())))
        throw Error("{} was acknowledged and is missing; restore a backup", admission.source());
      return true;
    });
  }

  void CheckRest(uint32_t edition, const v1::Spectrum& spectrum) {
    if (spectrum.state() != v1::STATE_FAILED && spectrum.kind() != v1::KIND_PEAK_LIST)
      store_.Require(keys::Background(edition, spectrum.id()));
    store_.Get(keys::Identifications(spectrum.id()));  // If there are any, they must parse.
    if (spectrum.raw_kept() && !HasHash(LoadRaw(store_, spectrum), spectrum.content_hash()))
      throw Error("its raw input is not what was received; restore a backup");
  }

  StoreReader store_;
  std::stop_token stop_;
};

}  // namespace

v1::VerifyReply Verify(const Store& store, const std::stop_token& stop) {
  Verifier verifier(store.AsOfNow(), stop);
  verifier.Try("", [&] { store.VerifyTables(); });
  verifier.Try("", [&] { verifier.CheckStudies(); });
  verifier.Try("", [&] { verifier.CheckEvents(); });
  return verifier.reply;
}

}  // namespace peakd
