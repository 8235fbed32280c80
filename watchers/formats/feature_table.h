#pragma once

#include "watchers/tables/feature_table.h"
