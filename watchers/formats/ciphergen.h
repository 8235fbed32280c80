#pragma once

#include "protocol/raw_acquisition.h"
#include "watchers/formats/input_file.h"

namespace peakd {

// The raw trace of a Ciphergen (SELDI) XML export, in detector counts. The earliest channels have negative m/z.
// Throws InputError.
RawAcquisition ReadCiphergen(InputFile& file);

}  // namespace peakd
