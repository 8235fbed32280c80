#include "clients/peaksim/analytes.h"

#include <algorithm>
#include <array>
#include <map>

namespace peakd::sim {
namespace {

using Formula = std::array<int, 5>;  // C, H, N, O, S.

struct Residue {
  Formula formula;
  double percent;  // In Swiss-Prot.
};

const std::map<char, Residue>& Residues() {
  static const std::map<char, Residue> kResidues = {
      {'A', {{3, 5, 1, 1, 0}, 8.3}},  {'R', {{6, 12, 4, 1, 0}, 5.5}}, {'N', {{4, 6, 2, 2, 0}, 4.1}},
      {'D', {{4, 5, 1, 3, 0}, 5.5}},  {'C', {{3, 5, 1, 1, 1}, 1.4}},  {'Q', {{5, 8, 2, 2, 0}, 3.9}},
      {'E', {{5, 7, 1, 3, 0}, 6.7}},  {'G', {{2, 3, 1, 1, 0}, 7.1}},  {'H', {{6, 7, 3, 1, 0}, 2.3}},
      {'I', {{6, 11, 1, 1, 0}, 5.9}}, {'L', {{6, 11, 1, 1, 0}, 9.7}}, {'K', {{6, 12, 2, 1, 0}, 5.8}},
      {'M', {{5, 9, 1, 1, 1}, 2.4}},  {'F', {{9, 9, 1, 1, 0}, 3.9}},  {'P', {{5, 7, 1, 1, 0}, 4.7}},
      {'S', {{3, 5, 1, 2, 0}, 6.6}},  {'T', {{4, 7, 1, 2, 0}, 5.4}},  {'W', {{11, 10, 2, 1, 0}, 1.1}},
      {'Y', {{9, 9, 1, 2, 0}, 2.9}},  {'V', {{5, 9, 1, 1, 0}, 6.9}}};
  return kResidues;
}

// By nominal mass above the lightest.
struct Isotope {
  double mass = 0;
  double abundance = 0;
};
using Pattern = std::vector<Isotope>;

// The pattern of two parts joined: a convolution, in which each nominal mass keeps its mean exact mass.
Pattern Combine(const Pattern& a, const Pattern& b) {
  constexpr size_t kMostIsotopes = 32;
  Pattern sum(std::min(a.size() + b.size() - 1, kMostIsotopes));
  for (size_t i = 0; i < a.size(); ++i) {
    for (size_t j = 0; j < b.size() && i + j < sum.size(); ++j) {
      sum[i + j].abundance += a[i].abundance * b[j].abundance;
      sum[i + j].mass += a[i].abundance * b[j].abundance * (a[i].mass + b[j].mass);
    }
  }
  for (Isotope& isotope : sum) isotope.mass = isotope.abundance > 0 ? isotope.mass / isotope.abundance : 0;
  return sum;
}

Pattern PatternOf(const Formula& formula) {
  const std::array<Pattern, 5> elements = {{{{12, 0.9893}, {13.0033548378, 0.0107}},
                                            {{1.00782503207, 0.999885}, {2.0141017778, 0.000115}},
                                            {{14.0030740048, 0.99636}, {15.0001088982, 0.00364}},
                                            {{15.99491461956, 0.99757}, {16.9991317, 0.00038}, {17.999161, 0.00205}},
                                            {{31.972071, 0.9499}, {32.97145876, 0.0075}, {33.9678669, 0.0425}}}};
  Pattern total = {{0, 1}};
  for (size_t element = 0; element < formula.size(); ++element) {
    // By repeated squaring.
    Pattern power = elements[element];
    for (int count = formula[element]; count > 0; count /= 2, power = Combine(power, power)) {
      if (count % 2 == 1) total = Combine(total, power);
    }
  }
  return total;
}

}  // namespace

double Analyte::AverageMz() const {
  double sum = 0;
  double weight = 0;
  for (const Isotopologue& isotope : isotopes) {
    sum += isotope.mz * isotope.share;
    weight += isotope.share;
  }
  return sum / weight;
}

Analyte Peptide(const std::string& sequence, int charge) {
  constexpr double kProton = 1.007276467;
  Formula formula = {0, 2, 0, 1, 0};
  for (const char letter : sequence)
    std::ranges::transform(formula, Residues().at(letter).formula, formula.begin(), std::plus{});
  const Pattern pattern = PatternOf(formula);
  const double tallest = std::ranges::max(pattern, {}, &Isotope::abundance).abundance;
  Analyte analyte{.sequence = sequence, .charge = charge};
  for (const Isotope& isotope : pattern) {
    if (analyte.isotopes.empty() || isotope.abundance > 1e-3 * tallest)
      analyte.isotopes.push_back({isotope.mass / charge + kProton, isotope.abundance / tallest});
  }
  return analyte;
}

Analyte RandomPeptide(double low_mz, double high_mz, Random& random, int charge) {
  constexpr double kMeanResidueMass = 109;
  std::string letters;
  std::vector<double> weights;
  for (const auto& [letter, residue] : Residues()) {
    letters += letter;
    weights.push_back(letter == 'K' || letter == 'R' ? 0 : residue.percent);
  }
  std::discrete_distribution<size_t> pick(weights.begin(), weights.end());
  for (;;) {
    std::string sequence(static_cast<size_t>(random.Uniform(low_mz, high_mz) * charge / kMeanResidueMass), 'K');
    for (char& letter : sequence) letter = letters[pick(random.engine())];
    sequence.back() = random.Uniform() < 0.5 ? 'K' : 'R';
    Analyte analyte = Peptide(sequence, charge);
    if (analyte.mz() >= low_mz && analyte.mz() <= high_mz) return analyte;
  }
}

std::vector<Analyte> ActinPeptides() {
  return {Peptide("AVFPSIVGRPR"), Peptide("IWHHTFYNELR"), Peptide("SYELPDGQVITIGNER"), Peptide("DLYANTVLSGGTTMYPGIADR"),
          Peptide("TTGIVMDSGDGVTHTVPIYEGYALPHAILR")};
}

std::vector<Analyte> TrypsinPeptides() {
  return {Peptide("VATVSLPR"), Peptide("LSSPATLNSR"), Peptide("LGEHNIDVLEGNEQFINAAK"), Peptide("IITHPNFNGNTLDNDIMLIK")};
}

}  // namespace peakd::sim
