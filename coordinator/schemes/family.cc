#include "coordinator/schemes/family.h"

#include <array>

#include "absl/strings/escaping.h"
#include "common/base/status.h"

namespace sdmm {

std::span<const Family* const> Families() {
  static constexpr std::array kFamilies = {&kGasp,   &kGaspRs, &kDog,     &kShift,
                                           &kCover,  &kCat,    &kPoleGap, &kA3s,
                                           &kCyclic, &kMatDot, &kDft,     &kGrid};
  return kFamilies;
}

absl::StatusOr<const Family*> FindFamily(const std::string& name) {
  std::string names;
  for (const Family* family : Families()) {
    if (name == family->name) return family;
    absl::StrAppend(&names, names.empty() ? "" : ", ", family->name);
  }
  return InvalidArgument("there is no scheme called '", absl::CHexEscape(name.substr(0, 40)),
                         "'; choose one of ", names);
}

}  // namespace sdmm
