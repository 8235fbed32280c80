// The XML readers on documents built by hand, with planted values.
#include <gmock/gmock.h>

#include "protocol/run_frame.h"
#include "tests/unit/scratch_files.h"
#include "tests/unit/watchers/formats/readings.h"
#include "watchers/formats/any_file.h"
#include "watchers/formats/binary_array.h"

namespace peakd::xml_formats_test {
namespace {

using testing::DoubleNear;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::ThrowsMessage;

// RFC 4648, written out so that it shares nothing with the reader's library.
std::string InBase64(std::string_view bytes) {
  constexpr std::string_view kDigits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::string text;
  for (size_t at = 0; at < bytes.size(); at += 3) {
    const size_t count = std::min<size_t>(3, bytes.size() - at);
    uint32_t group = 0;
    for (size_t i = 0; i < 3; ++i) group = group << 8U | (i < count ? static_cast<uint8_t>(bytes[at + i]) : 0U);
    for (size_t i = 0; i < 4; ++i) text += i <= count ? kDigits[group >> (18 - 6 * i) & 63U] : '=';
  }
  return text;
}

// RFC 1950 around one stored block of RFC 1951.
std::string InZlib(const std::string& bytes) {
  uint32_t low = 1;
  uint32_t high = 0;
  for (const char byte : bytes) {
    low = (low + static_cast<uint8_t>(byte)) % 65521;
    high = (high + low) % 65521;
  }
  const auto size = static_cast<uint16_t>(bytes.size());
  return "\x78\x01\x01" + StoredBytes<uint16_t>({size, static_cast<uint16_t>(~size)}) + bytes +
         StoredBytes<uint32_t>({high << 16U | low}, std::endian::big);
}

std::string Term(int accession, const std::string& rest = "") {
  return "<cvParam accession='MS:" + std::to_string(accession) + "' " + rest + "/>";
}

std::string Array(const std::string& terms, const std::string& bytes) {
  return "<binaryDataArray>" + terms + "<binary>" + InBase64(bytes) + "</binary></binaryDataArray>";
}

// Two centroids: 64-bit m/z, and compressed 32-bit intensities.
std::string Spectrum(const std::string& terms = "", int level = 1, int declared = 2) {
  return "<spectrum defaultArrayLength='" + std::to_string(declared) + "'>" +
         Term(1000511, "value='" + std::to_string(level) + "'") + Term(1000127) + terms +
         Array(Term(1000514) + Term(1000523), StoredBytes<double>({1200.25, 842.5094})) +
         Array(Term(1000515) + Term(1000521) + Term(1000574), InZlib(StoredBytes<float>({30, 20}))) + "</spectrum>";
}

std::string Mzml(const std::string& spectra, const std::string& head = "") {
  return "<?xml version='1.0'?>\n<mzML>" + head + "<run>" + spectra + "</run></mzML>";
}

std::string AtMinute(int minute) { return Term(1000016, "unitName='minute' value='" + std::to_string(minute) + "'"); }

std::string TimedSpectra(int count) {
  std::string spectra;
  for (int minute = 1; minute <= count; ++minute) spectra += Spectrum(AtMinute(minute));
  return spectra;
}

class XmlReader : public testing::Test {
 protected:
  std::vector<Reading> Read(const std::string& document) const {
    std::vector<Reading> readings;
    ReadAnyFile(files_.Write("input.xml", document), {}, CollectInto(readings));
    return readings;
  }

  void ExpectThePlantedPeaks(const std::string& document) const {
    const std::vector<Reading> readings = Read(document);
    ASSERT_EQ(readings.size(), 1U);
    ASSERT_FALSE(readings[0].failed()) << readings[0].reason;
    EXPECT_EQ(readings[0].part, 0U);
    EXPECT_TRUE(readings[0].acquisition.header.table().centroided());
    EXPECT_THAT(ValuesIn(readings[0].acquisition.Mz()), ElementsAre(842.5094, 1200.25));
    EXPECT_THAT(ValuesIn(readings[0].acquisition.Intensities<float>()), ElementsAre(20, 30));
  }

  ScratchFiles files_;
};

TEST_F(XmlReader, MzmlGivesItsPointsSortedByMz) { ExpectThePlantedPeaks(Mzml(Spectrum())); }

TEST_F(XmlReader, MzmlAppliesParameterGroupsAndRefusesMissingOnes) {
  const std::string spectrum = Spectrum("<referenceableParamGroupRef ref='g'/>");
  const std::string group = "<referenceableParamGroup id='g'>" + Term(1000129) + "</referenceableParamGroup>";
  EXPECT_EQ(Read(Mzml(spectrum, group)).at(0).acquisition.header.polarity(), v1::POLARITY_NEGATIVE);
  EXPECT_THAT([&] { Read(Mzml(spectrum)); }, ThrowsMessage<InputError>(HasSubstr("parameter group 'g'")));
}

TEST_F(XmlReader, ABadSpectrumFailsAlone) {
  const std::vector<Reading> readings = Read(Mzml(Spectrum() + Spectrum("", 1, 3) + Spectrum()));
  ASSERT_EQ(readings.size(), 3U);
  for (size_t i = 0; i < 3; ++i) {
    EXPECT_EQ(readings[i].part, i + 1);
    EXPECT_EQ(readings[i].failed(), i == 1);
  }
  EXPECT_THAT(readings[1].reason, HasSubstr("2 values where 3 are declared"));
}

TEST_F(XmlReader, AFileWithoutIntactMassesIsPassedOver) {
  EXPECT_THROW(Read(Mzml(Spectrum("", 2))), PassedOver);
  EXPECT_THROW(Read(Mzml("")), PassedOver);
}

TEST_F(XmlReader, TenScansInOrderOfTimeAreARunUnlessTheyAreMaldi) {
  EXPECT_EQ(Read(Mzml(TimedSpectra(9))).size(), 9U);
  EXPECT_EQ(Read(Mzml(TimedSpectra(10))).size(), 1U);
  const std::string maldi = "<instrumentConfiguration>" + Term(1000075) + "</instrumentConfiguration>";
  EXPECT_EQ(Read(Mzml(TimedSpectra(10), maldi)).size(), 10U);
}

TEST_F(XmlReader, ARunKeepsItsTimesInSecondsAndItsPrecursors) {
  const std::string fragments = Spectrum(AtMinute(11) + Term(1000744, "value='600.5'") + Term(1000041, "value='2'"), 2);
  std::vector<ScanHead> scans;
  ForEachScan(Read(Mzml(TimedSpectra(10) + fragments)).at(0).acquisition,
              [&](const RunScan& scan) { scans.push_back(scan); });
  ASSERT_EQ(scans.size(), 11U);
  for (size_t i = 0; i < scans.size(); ++i) EXPECT_EQ(scans[i].time_s, 60.0 * static_cast<double>(i + 1));
  EXPECT_EQ(scans[10].level, 2);
  EXPECT_EQ(scans[10].precursor_mz, 600.5);
  EXPECT_EQ(scans[10].charge, 2);
}

TEST_F(XmlReader, ARunSurvivesOneBadScanInTwentyAndNoMore) {
  const std::string bad = Spectrum(AtMinute(30), 1, 3);
  EXPECT_THAT(Read(Mzml(TimedSpectra(19) + bad)).at(0).acquisition.header.warnings(),
              ElementsAre(HasSubstr("1 of 20 scans")));
  EXPECT_THAT([&] { Read(Mzml(TimedSpectra(18) + bad)); }, ThrowsMessage<InputError>(HasSubstr("1 of its 19 scans")));
}

TEST_F(XmlReader, ADocumentThatIsCutOrPreallocatedIsUnfinished) {
  const std::string whole = Mzml(Spectrum());
  for (size_t size = whole.find("<run>"); size < whole.size(); size += 7) {
    EXPECT_THROW(Read(whole.substr(0, size)), IncompleteInput) << size;
    EXPECT_THROW(Read(whole.substr(0, size) + std::string(whole.size() - size, '\0')), IncompleteInput) << size;
  }
}

TEST_F(XmlReader, RefusesBrokenXmlEntitiesAndDeepNesting) {
  EXPECT_THAT([&] { Read(Mzml("\n<a></b>")); }, ThrowsMessage<InputError>(HasSubstr("broken at line 3")));
  EXPECT_THAT([&] { Read("<!DOCTYPE mzML [<!ENTITY a 'b'>]><mzML>&a;</mzML>"); },
              ThrowsMessage<InputError>(HasSubstr("entity")));
  std::string deep;
  for (int i = 0; i < 100; ++i) deep += "<a>";
  EXPECT_THAT([&] { Read(Mzml(deep)); }, ThrowsMessage<InputError>(HasSubstr("nested")));
}

TEST_F(XmlReader, MzxmlHoldsBigEndianPairsAndMayNestItsFragments) {
  const auto peaks = [](const std::vector<double>& pairs) {
    return "<peaks precision='64' byteOrder='network'>" + InBase64(StoredBytes(pairs, std::endian::big)) + "</peaks>";
  };
  ExpectThePlantedPeaks("<mzXML><scan msLevel='1' peaksCount='2' centroided='1'>" + peaks({842.5094, 20, 1200.25, 30}) +
                        "<scan msLevel='2' peaksCount='1'>" + peaks({175.1, 5}) + "</scan></scan></mzXML>");
  EXPECT_TRUE(Read("<mzXML><scan peaksCount='2'>" + peaks({842.5094, 20}) + "</scan></mzXML>").at(0).failed());
}

TEST_F(XmlReader, EachDialectOfPeakListGivesTheSamePeaks) {
  ExpectThePlantedPeaks(
      "<pklist><pk><absi>20</absi><area>9</area><mass>842,5094</mass></pk>"
      "<pk><mass>1200.25</mass><absi>30</absi></pk></pklist>");
  ExpectThePlantedPeaks(
      "<root><ms_spectrum><ms_peaks><pk mz='842.5094' i='20'/><pk mz='1200.25' "
      "i='30'/></ms_peaks></ms_spectrum></root>");
  ExpectThePlantedPeaks(
      "<list><Compound Mass='842.5094' AbsoluteIntensity='20'/><Compound Mass='1200.25' "
      "AbsoluteIntensity='30'/></list>");
  EXPECT_THAT([&] { Read("<pklist><pk><mass>842.5</mass></pk></pklist>"); },
              ThrowsMessage<InputError>(HasSubstr("peak 1 lacks")));
}

TEST_F(XmlReader, ACompoundStandsForItsPrecursorAndNotItsFragments) {
  const RawAcquisition list =
      Read(
          "<root><cmpd rt='1.5' rt_unit='m'><precursor mz='842.5' i='20'/>"
          "<ms_spectrum><ms_peaks><pk mz='175.1' i='5'/></ms_peaks></ms_spectrum></cmpd></root>")
          .at(0)
          .acquisition;
  EXPECT_THAT(ValuesIn(list.Mz()), ElementsAre(842.5));
  EXPECT_THAT(ValuesIn(list.RetentionSeconds()), ElementsAre(90));
}

TEST_F(XmlReader, CiphergenMassesFollowTheVendorsEquation) {
  const auto document = [](const std::string& samples) {
    return "<spectrum><massCalibrationA>2e8</massCalibrationA><massCalibrationB>0.001</massCalibrationB>"
           "<massCalibrationT0>1e-6</massCalibrationT0><massCalibrationU>20000</massCalibrationU>"
           "<digitizerRate>1e6</digitizerRate><shotsKept>65</shotsKept><tofDataNumSamples>4</tofDataNumSamples>"
           "<tofDataSamples>" +
           samples + "</tofDataSamples></spectrum>";
  };
  const RawAcquisition trace = Read(document("5 6\n7 8")).at(0).acquisition;
  // U (A sign(t - T0) (t - T0)^2 + B) is 20 + 4 k |k|, for k = -1, 0, 1 and 2 microseconds after T0.
  EXPECT_THAT(ValuesIn(trace.Mz()),
              ElementsAre(DoubleNear(16, 1e-9), DoubleNear(20, 1e-9), DoubleNear(24, 1e-9), DoubleNear(36, 1e-9)));
  EXPECT_THAT(ValuesIn(trace.Intensities<float>()), ElementsAre(5, 6, 7, 8));
  EXPECT_EQ(trace.header.saturation(), 255 * 65);
  EXPECT_THAT([&] { Read(document("5 6 7")); }, ThrowsMessage<InputError>(HasSubstr("3 of 4 samples")));
}

TEST(XmlArray, MustHoldJustWhatItDeclares) {
  const ArrayEncoding packed{.type = ArrayEncoding::Type::kInt32, .zlib = true};
  const std::string zlib = InZlib(StoredBytes<int32_t>({-1, 70000}));
  EXPECT_THAT(DecodeArray(InBase64(zlib), packed, 2), ElementsAre(-1, 70000));
  EXPECT_THROW(DecodeArray(InBase64(zlib.substr(0, zlib.size() - 1)), packed, 2), InputError);
  EXPECT_THROW(DecodeArray("not*base64", packed, 2), InputError);
  EXPECT_THROW(DecodeArray(InBase64("1234567"), {.type = ArrayEncoding::Type::kInt32}, 1), InputError);
  EXPECT_THROW(DecodeArray(InBase64("1234"), {}, 1), InputError);
  EXPECT_THAT([&] { DecodeArray(InBase64(InZlib(std::string(4000, 'x'))), packed, 2); },
              ThrowsMessage<InputError>(HasSubstr("more than its declared length")));
  for (const double count : {-1.0, 0.5, 1e12}) EXPECT_THROW(PointCount(count), InputError);
}

}  // namespace
}  // namespace peakd::xml_formats_test
