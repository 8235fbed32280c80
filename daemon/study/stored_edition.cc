#include "daemon/study/stored_edition.h"

#include "daemon/settings/setting.h"
#include "daemon/settings/settings_reader.h"

namespace peakd {
namespace {

std::shared_ptr<const Method> StoredMethod(const v1::Edition& record) {
  SettingsReader settings(MethodOf(record));
  auto method = std::make_shared<const Method>(ReadMethod(settings));
  settings.Finish();
  return method;
}

}  // namespace

StoredEdition::StoredEdition(StoreReader store, v1::Edition record)
    : store_(std::move(store)),
      record_(std::move(record)),
      method_(StoredMethod(record_)),
      membership_(DecideMembership(record_, *method_)) {}

StoredEdition StoredEdition::In(StoreReader store) const {
  StoredEdition copy = *this;
  copy.store_ = std::move(store);
  return copy;
}

std::optional<v1::Spectrum> StoredEdition::Find(std::string_view origin) const {
  return store_.Get(keys::Spectrum(number(), origin));
}

void StoredEdition::ForEach(const std::function<void(v1::Spectrum)>& visit) const {
  store_.Scan(keys::Spectra(number()), [&](std::string_view /*origin*/, v1::Spectrum spectrum) {
    visit(std::move(spectrum));
    return true;
  });
}

Result StoredEdition::Load(const v1::Spectrum& spectrum) const {
  if (spectrum.state() == v1::STATE_FAILED) return {spectrum};
  return {spectrum, store_.Require(keys::Peaks(number(), spectrum.id()))};
}

v1::Edition NewEdition(const StoreReader& store, const Settings& settings, Batch& batch) {
  v1::Edition edition;
  edition.set_number(store.Count(keys::LastEditionNumber()) + 1);
  *edition.mutable_method() = ToList(OfScope(settings, SettingInfo::Scope::kMethod));
  batch.SetCount(keys::LastEditionNumber(), edition.number());
  return edition;
}

}  // namespace peakd
