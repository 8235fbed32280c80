#pragma once

#include "watchers/tables/sample_sheet.h"
